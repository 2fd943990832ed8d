"""What a user of the command line waits for."""

import os
import tempfile
import time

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
