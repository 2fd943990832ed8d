"""`fit` against PyMC by hand, and against itself on larger problems. All in CPU time."""

import os
import tempfile
import time
import warnings
from functools import partial

import numpy as np

import bayes_ss as ss
from tests.benchmarks.timing import in_turns, python, used

BY_HAND = "The model by hand and `pm.sample`"


def against_pymc():
    """New data of a structure that this process has compiled."""
    from tests.benchmarks.by_hand import seconds

    nuts, exact, theirs = (
        min(seconds("poisson_exponential", way, seed) for seed in range(count))
        for way, count in (("nuts", 8), ("exact", 4), ("pymc", 3))
    )
    yield "NUTS on new data, Poisson against exponential", nuts, theirs, BY_HAND
    yield 'The same with `sampler="exact"`', exact, theirs, BY_HAND


def _first_fits(cases, importance):
    """Each in a new process: with PyTensor's cache empty, and again with what that run left."""
    for case, title in cases.items():
        times = {}
        for way in ("nuts", "pymc"):
            with tempfile.TemporaryDirectory() as folder:
                env = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={folder}"}
                command = "-m", "tests.benchmarks.by_hand", case, way
                times[way] = [float(python(*command, env=env).split()[-1]) for _ in range(2)]
        for cache, *both in zip(("empty", "filled"), times["nuts"], times["pymc"], strict=True):
            yield f"First fit, {title}, cache {cache}", *both, BY_HAND
        if importance:
            ours = float(python("-m", "tests.benchmarks.by_hand", case, "importance"))
            yield 'The same with `sampler="importance"`', ours, times["pymc"][1], BY_HAND


def first_fit():
    cases = {"gumbel_weibull": "Gumbel against Weibull", "covariate": "a covariate"}
    return _first_fits(cases | {"pairs": "pairs"}, importance=True)


def many_batches():
    return _first_fits({"batches": "100 batches of 10 Weibull values"}, importance=False)


def _fit(problem):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ss.ReliabilityWarning)
        return ss.fit(problem, rng=1)


def counts_and_lives(size):
    rng = np.random.default_rng(0)
    counts, lives = rng.poisson(1, size), rng.exponential(8, size)
    return _fit(ss.Problem(ss.Sample(counts, "poisson"), ss.Sample(lives, "exponential")))


def large_sample():
    code = "from tests.benchmarks.sampling import counts_and_lives; counts_and_lives(500_000)"
    _, peak = used(["-c", code])
    times = in_turns(*(partial(counts_and_lives, n) for n in (500_000, 50)), repeats=2)
    yield f"NUTS on 1,000,000 values, at a peak of {peak:.0f} MB", *times, "100 values"


def _system(rng, size):
    loads = ss.Sample(rng.normal(30, 3, 10), "normal")
    return ss.Standby(
        [ss.Problem(loads, ss.Sample(45 * rng.weibull(8, 10), "weibull")) for _ in range(size)]
    )


def _categories(rng, size):
    kinds = {"kind": [f"kind {i % size}" for i in range(5 * size)]}
    sample = ss.Sample(60 * rng.weibull(8, 5 * size), "weibull", covariates=kinds)
    return ss.Problem(30, sample.at(kind="kind 0"))


def _rows_in_batches(rng, size):
    lot = np.arange(size) % 10
    values = 60 * np.exp(rng.normal(0, 0.05, 10))[lot] * rng.weibull(8, size)
    return ss.Problem(30, ss.Sample(values, "weibull", batch=lot))


def growth():
    """One fit of each, with its compiling."""
    for make, sizes, words in (
        (_system, (10, 2), "a system of {:,} Weibull samples"),
        (_categories, (20, 4), "{:,} categories"),
        (_rows_in_batches, (2000, 400), "{:,} rows in 10 batches"),
    ):
        times = []
        for size in sizes:
            from bayes_ss.pymc_model import nuts

            nuts._compiled.clear()
            problem, start = make(np.random.default_rng(1), size), time.process_time()
            _fit(problem)
            times.append(time.process_time() - start)
        yield f"NUTS on {words.format(sizes[0])}", *times, f"The same for {sizes[1]}"
