"""What a user of the command line waits for."""

import os
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.timing import best_of, python, used


def against_importing_pymc():
    theirs, peer = best_of(lambda _: python("-c", "import pymc"), 3), "`import pymc`"
    yield "`bayes-ss --help`", best_of(lambda _: python("-m", "bayes_ss", "--help")), theirs, peer


def reports():
    """In CPU time. The first run fills a cache of its own."""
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
        first = used(small, env)[0]
        (unit, one, any_of, thousand, million), (*_, peak) = zip(
            *(min(used(command, env) for _ in range(3)) for command in commands), strict=True
        )
    yield "The page for Gumbel against Weibull, 14 values each", one, unit, "`import pymc`"
    yield "The same with nothing compiled yet", first, unit, "`import pymc`"
    yield "The same with no family named", any_of, unit, "`import pymc`"
    yield f"That page for 1,000,000 loads, at a peak of {peak:.0f} MB", million, thousand, "1,000"
