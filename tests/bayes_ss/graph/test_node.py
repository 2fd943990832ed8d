"""R of PyMC distributions, as a node in a model of one's own."""

from itertools import product

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import stats

import bayes_ss as ss

# PyMC's distribution, ours, and parameters for a stress and for a far stronger strength.
SIDES = {
    "exponential": (pm.Exponential.dist, ss.Exponential, [0.7], [1e-9]),
    "weibull": (pm.Weibull.dist, ss.Weibull, [1.5, 2], [6, 90]),
    "gamma": (pm.Gamma.dist, ss.Gamma, [2, 1.5], [20, 0.4]),
    "normal": (pm.Normal.dist, ss.Normal, [2, 0.5], [40, 6]),
    "lognormal": (pm.LogNormal.dist, ss.LogNormal, [0.3, 0.4], [4, 0.4]),
    "gumbel": (pm.Gumbel.dist, ss.Gumbel, [1, 0.8], [25, 3]),
    "poisson": (pm.Poisson.dist, ss.Poisson, [1.5], [32]),
    "geometric": (pm.Geometric.dist, ss.Geometric, [0.6], [1e-8]),
    "negative_binomial": (
        lambda n, p: pm.NegativeBinomial.dist(n=n, p=p),
        ss.NegativeBinomial,
        [2, 0.6],
        [20, 0.3],
    ),
}


@pytest.mark.parametrize(("stress", "strength"), list(product(SIDES, SIDES)))
def test_value_and_gradient(stress, strength):
    (first, our_first, low, _), (second, our_second, _, high) = SIDES[stress], SIDES[strength]
    values, split = np.array(low + high, dtype=float), len(low)
    symbols = [pt.dscalar() for _ in values]
    failure = ss.failure_probability(first(*symbols[:split]), second(*symbols[split:]), "half")
    outputs = [failure, *pytensor.grad(failure, symbols)]
    found, *slopes = pytensor.function(symbols, outputs, mode="FAST_COMPILE")(*values)

    def engine(x):
        return ss.failure_probability(our_first(*x[:split]), our_second(*x[split:]), "half")

    assert found == pytest.approx(engine(values), rel=1e-9, abs=0)
    differences = [
        np.log(engine(values + h) / engine(values - h)) / 2e-5 for h in np.diag(1e-5 * values)
    ]
    assert slopes * values / found == pytest.approx(differences, rel=1e-5, abs=1e-5)


def test_broadcasting_and_known_sides():
    mu, scales = pt.dvector(), np.array([[5.0], [7.0]])
    r = ss.reliability(pm.Normal.dist(mu, 1), ss.Weibull(4, scales))
    found, slope = pytensor.function([mu], [r, pytensor.grad(r.sum(), mu)], mode="FAST_COMPILE")(
        [1, 2, 3]
    )

    def engine(shift):
        return ss.reliability(ss.Normal(np.array([1, 2, 3]) + shift, 1), ss.Weibull(4, scales))

    assert found == pytest.approx(engine(0))
    assert slope == pytest.approx((engine(1e-4) - engine(-1e-4)).sum(axis=0) / 2e-4, rel=1e-5)
    sized = ss.reliability(stats.uniform(0, 1), pm.Exponential.dist(1, shape=2))
    assert sized.eval(mode="FAST_COMPILE") == pytest.approx([1 - np.exp(-1)] * 2)


def test_what_is_refused():
    with pytest.raises(ss.InputError, match=r"stress is beta.*weibull"):
        ss.reliability(pm.Beta.dist(1, 2), pm.Normal.dist(0, 1))
    with pytest.raises(ValueError, match="out of range"), np.errstate(all="ignore"):
        ss.reliability(pm.Normal.dist(0, -1), pm.Normal.dist(0, 1)).eval(mode="FAST_COMPILE")


def test_a_hierarchical_model_with_field_counts_recovers_the_truth():
    rng, sigma = np.random.default_rng(4), 0.8
    means = rng.normal(10, 1, 5)
    true_r = stats.norm.cdf((means - 7) / np.hypot(sigma, 1.5))
    with pm.Model():
        batch = pm.Normal("batch", pm.Normal("mu", 10, 5), pm.Gamma("tau", 4, 4), shape=5)
        spread, load = pm.HalfNormal("sigma", 2), pm.Normal("load", 7, 2)
        pm.Normal("tests", batch, spread, observed=rng.normal(means, sigma, (8, 5)))
        r = pm.Deterministic(
            "R", ss.reliability(pm.Normal.dist(load, 1.5), pm.Normal.dist(batch, spread))
        )
        pm.Binomial("field", 200, r, observed=rng.binomial(200, true_r))
        draws = pm.sample(300, tune=300, chains=2, random_seed=1, progressbar=False).posterior
    for name, truth in {"R": true_r, "batch": means, "sigma": sigma, "load": 7}.items():
        mean, sd = draws[name].mean(["chain", "draw"]), draws[name].std(["chain", "draw"])
        assert np.all(np.abs(mean - truth) < 3 * sd)
    assert draws["load"].std() < 0.3  # only the node can carry the counts to the load
