"""`fit` against PyMC by hand, and against itself on a large sample."""

import logging

import numpy as np

import bayes_ss as ss
from tests.benchmarks.timing import best_of, python

PRIOR = {"stress_rate": ss.priors.Gamma(2, 2), "strength_rate": ss.priors.Gamma(2, 10)}


def data(seed, size=15):
    rng = np.random.default_rng(seed)
    return rng.poisson(1, size), rng.exponential(8, size)


def fit(stress, strength, sampler="nuts"):
    problem = ss.Problem(ss.Sample(stress, ss.Poisson()), ss.Sample(strength, ss.Exponential()))
    return ss.fit(problem, PRIOR, sampler, rng=1)


def by_hand(stress, strength):
    import pymc as pm

    logging.getLogger("pymc").setLevel(logging.ERROR)
    with pm.Model():
        first, second = pm.Gamma("stress_rate", 2, 2), pm.Gamma("strength_rate", 2, 10)
        pm.Poisson("stress", first, observed=stress)
        pm.Exponential("strength", second, observed=strength)
        pm.Deterministic("R", pm.math.exp(-first * (1 - pm.math.exp(-second))))
        return pm.sample(1000, chains=4, random_seed=1, progressbar=False)


def against_pymc():
    theirs = best_of(lambda seed: by_hand(*data(seed)), 3)
    for sampler in ("nuts", "exact"):
        ours = best_of(lambda seed, sampler=sampler: fit(*data(seed), sampler))
        yield (
            f'`fit(sampler="{sampler}")`, new data',
            ours,
            theirs,
            "the model by hand and `pm.sample`",
        )


def large_sample():
    small, large = data(0, 50), data(0, 500_000)
    code = (
        "from tests.benchmarks.sampling import data, fit; import resource;"
        "fit(*data(0, 500_000)); print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    peak = int(python("-c", code)) / 1024
    ours, theirs = (best_of(lambda _, values=values: fit(*values), 9) for values in (large, small))
    yield f"NUTS on 1,000,000 values (peak memory {peak:.0f} MB)", ours, theirs, "100 values"
