"""`fit` against PyMC by hand, and against itself on a large sample."""

import logging
from functools import partial

import numpy as np

import bayes_ss as ss
from tests.benchmarks.timing import best_of, in_turns, python, used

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
    code = "from tests.benchmarks.sampling import data, fit; fit(*data(0, 500_000))"
    _, peak = used(["-c", code])
    ours, theirs = (best_of(lambda _, values=values: fit(*values), 9) for values in (large, small))
    yield f"NUTS on 1,000,000 values (peak memory {peak:.0f} MB)", ours, theirs, "100 values"


_FIRST_FIT = """
import time
start = time.process_time()
import pymc
unit = time.process_time() - start
import numpy as np, nutpie, bayes_ss as ss
fit, rng = ss.fit, np.random.default_rng(1)
stress = ss.Sample(rng.gumbel(300, 20, 14), ss.Gumbel())
strength = ss.Sample(500 * rng.weibull(10, 14), ss.Weibull())
start = time.process_time()
fit(ss.Problem(stress, strength), rng=1)
print(time.process_time() - start, unit)
"""


def first_fit():
    times = [python("-c", _FIRST_FIT).split() for _ in range(4)][1:]  # the first fills the cache
    work = "The first `fit` in a process, Gumbel against Weibull"
    yield work, *np.array(times, dtype=float).min(axis=0), "`import pymc`"


def many_batches():
    def problem(batches):
        rng, lot = np.random.default_rng(1), np.arange(10 * batches) // 10
        values = 500 * np.exp(rng.normal(0, 0.05, batches))[lot] * rng.weibull(15, lot.size)
        return ss.Problem(350, ss.Sample(values, ss.Weibull(), batch=lot))

    times = in_turns(*(partial(ss.fit, problem(n), rng=1) for n in (100, 10)), repeats=1)
    yield "NUTS on 100 batches of 10 Weibull values", *times, "10 batches of 10"
