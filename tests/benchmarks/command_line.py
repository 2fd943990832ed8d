"""What a user of the command line waits for."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.timing import best_of, python


def against_importing_pymc():
    theirs, peer = best_of(lambda _: python("-c", "import pymc"), 3), "`import pymc`"
    yield "`bayes-ss --help`", best_of(lambda _: python("-m", "bayes_ss", "--help")), theirs, peer


def reports():
    """In CPU time, one run each. The first fills a cache of its own."""
    rng, named = np.random.default_rng(5), ["--stress", "gumbel", "--strength", "weibull"]
    with tempfile.TemporaryDirectory() as folder:

        def written(name, values):
            path = Path(folder, f"{name}{len(values)}.csv")
            np.savetxt(path, values, "%.4f", header=name, comments="")
            return path

        def report(loads, *families):
            files = written("load", rng.gumbel(50, 4, loads)), strengths
            return ["-m", "bayes_ss", "report", *files, *families, "--seed", "1", "-o", page]

        strengths, page = written("strength", 100 * rng.weibull(12, 14)), f"{folder}/report.html"
        small = report(14, *named)
        commands = [["-c", "import pymc"], small, small[:5] + small[9:]]
        commands += [report(1000, *named), report(1_000_000, *named)]
        # An installed package has its bytecode, as PyMC does. A checkout may have to write it.
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
        env["PYTENSOR_FLAGS"] = f"base_compiledir={folder}"
        first = _used(small, env)[0]
        (unit, one, any_of, thousand, million), (*_, peak) = zip(
            *(_used(command, env) for command in commands), strict=True
        )
    yield "The page for Gumbel against Weibull, 14 values each", one, unit, "`import pymc`"
    yield "The same with nothing compiled yet", first, unit, "`import pymc`"
    yield "The same with no family named", any_of, unit, "`import pymc`"
    yield f"That page for 1,000,000 loads, at a peak of {peak:.0f} MB", million, thousand, "1,000"


def _used(arguments, env):
    """One process's CPU seconds, and its peak memory in MB."""
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, env=env)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
