"""Problems, each beside the same model as a PyMC user would write it, with R as a node.

`python -m tests.benchmarks.by_hand CASE WAY` prints the CPU seconds of one first fit.
"""

import logging
import sys
import time
import warnings

import arviz  # noqa: F401 (imported here so that no fit is timed for it)
import numpy as np
import nutpie  # noqa: F401
import pymc as pm

import bayes_ss as ss

_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(64)
_WEIGHTS /= _WEIGHTS.sum()


def _positive(name, start):
    """With Jeffreys's prior."""
    return pm.math.exp(pm.Flat(f"log_{name}", initval=np.log(start)))


def poisson_exponential(rng):
    counts, lives = rng.poisson(1, 15), rng.exponential(8, 15)

    def model():
        first, second = pm.Gamma("stress_rate", 2, 2), pm.Gamma("strength_rate", 2, 10)
        pm.Poisson("stress", first, observed=counts)
        pm.Exponential("strength", second, observed=lives)
        pm.Deterministic("R", pm.math.exp(-first * (1 - pm.math.exp(-second))))

    prior = {"stress_rate": ss.priors.Gamma(2, 2), "strength_rate": ss.priors.Gamma(2, 10)}
    problem = ss.Problem(ss.Sample(counts, "poisson"), ss.Sample(lives, "exponential"))
    return problem, prior, model


def gumbel_weibull(rng):
    loads, strengths = rng.gumbel(300, 20, 14), 500 * rng.weibull(10, 14)

    def model():
        from scipy import stats

        mu, beta = pm.Flat("mu", initval=300), _positive("beta", 20)
        shape, scale = _positive("shape", 10), _positive("scale", 500)
        pm.Gumbel("stress", mu, beta, observed=loads)
        pm.Weibull("strength", shape, scale, observed=strengths)
        nodes = pm.math.maximum(mu + beta * stats.gumbel_r.isf(stats.norm.sf(_SCORES[16:-16])), 0)
        pm.Deterministic("R", pm.math.exp(-((nodes / scale) ** shape)) @ _WEIGHTS[16:-16])

    problem = ss.Problem(ss.Sample(loads, "gumbel"), ss.Sample(strengths, "weibull"))
    return problem, "jeffreys", model


def covariate(rng):
    heat = np.repeat([20.0, 60, 100], 6)
    strengths = 500 * np.exp(-heat / 500) * rng.weibull(12, 18)

    def model():
        shape, scale, slope = _positive("shape", 12), _positive("scale", 420), pm.Flat("slope")
        scales = scale * pm.math.exp(slope * (heat - 80) / 100)
        pm.Weibull("strength", shape, scales, observed=strengths)
        pm.Deterministic("R", pm.math.exp(-((300 / scale) ** shape)))

    sample = ss.Sample(strengths, "weibull", covariates={"heat": heat}).at(heat=80)
    return ss.Problem(300, sample), "jeffreys", model


def pairs(rng):
    loads, strengths = rng.multivariate_normal([40, 55], [[16, 10], [10, 25]], 15).T

    def model():
        first, second = pm.Flat("first", initval=40), pm.Flat("second", initval=55)
        a, b, rho = _positive("a", 4), _positive("b", 5), pm.math.tanh(pm.Flat("angle"))
        pm.Normal("stress", first, a, observed=loads)
        given = second + rho * b * (loads - first) / a
        pm.Normal("strength", given, b * pm.math.sqrt(1 - rho**2), observed=strengths)
        margin = (second - first) / pm.math.sqrt(a**2 + b**2 - 2 * rho * a * b)
        pm.Deterministic("R", pm.math.invprobit(margin))

    sides = ss.Sample(loads, "normal"), ss.Sample(strengths, "normal")
    return ss.Problem(*sides, paired=True), "jeffreys", model


def batches(rng):
    lot = np.arange(1000) // 10
    strengths = 500 * np.exp(rng.normal(0, 0.05, 100))[lot] * rng.weibull(15, 1000)

    def model():
        shape, scale = _positive("shape", 15), _positive("scale", 500)
        between = pm.HalfNormal("between", 0.2)
        effects = pm.Normal("effects", 0, between, shape=100)
        pm.Weibull("strength", shape, scale * pm.math.exp(effects)[lot], observed=strengths)
        new = scale * pm.math.exp(between * _SCORES)
        pm.Deterministic("R", pm.math.exp(-((350 / new) ** shape)) @ _WEIGHTS)

    prior = {"strength_batch_sd": ss.priors.HalfNormal(0.2)}
    return ss.Problem(350, ss.Sample(strengths, "weibull", batch=lot)), prior, model


def seconds(case, way, seed=1):
    """The CPU time of 4,000 draws by one of our samplers, or with "pymc" by `pm.sample`."""
    problem, prior, model = globals()[case](np.random.default_rng(seed))
    fit, start = ss.fit, time.process_time()
    logging.getLogger("pymc").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ss.ReliabilityWarning)
        if way != "pymc":
            fit(problem, prior, way, rng=1)
        else:
            with pm.Model():
                model()
                pm.sample(1000, chains=4, random_seed=1, progressbar=False)
    return time.process_time() - start


if __name__ == "__main__":
    print(seconds(*sys.argv[1:]))
