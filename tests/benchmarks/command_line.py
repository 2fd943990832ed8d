"""What a user of the command line waits for."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.timing import best_of, python

_REPORT = ["-m", "bayes_ss", "report", "--example", "insulating-fluid", "--seed", "1"]


def against_importing_pymc():
    theirs, peer = best_of(lambda _: python("-c", "import pymc"), 3), "`import pymc`"
    yield "`bayes-ss --help`", best_of(lambda _: python("-m", "bayes_ss", "--help")), theirs, peer
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={folder}"}
        for name, more in {
            "first run": [],
            "second run": [],
            "with `-o report.html`": ["-o", f"{folder}/report.html"],
            "with `--sampler exact`": ["--sampler", "exact"],
        }.items():
            start = time.perf_counter()
            python(*_REPORT, *more, env=env)
            yield f"The default report, {name}", time.perf_counter() - start, theirs, peer


def reports():
    """In CPU time, one run each after one that fills the caches."""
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
        _used(small)
        (unit, one, any_of, thousand, million), (*_, peak) = zip(*map(_used, commands), strict=True)
    yield "The page for Gumbel against Weibull, 14 values each", one, unit, "`import pymc`"
    yield "The same with no family named", any_of, unit, "`import pymc`"
    yield f"That page for 1,000,000 loads, at a peak of {peak:.0f} MB", million, thousand, "1,000"


def _used(arguments):
    """One process's CPU seconds, and its peak memory in MB."""
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
