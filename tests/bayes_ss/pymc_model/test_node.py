"""R of PyMC distributions, as a node in a model of one's own."""

from collections import defaultdict
from itertools import combinations_with_replacement

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import special, stats

import bayes_ss as ss
from bayes_ss.pymc_model.node import native_log_odds
from frequentist.model.structure import OneComponent, Structure
from tests.cases import KNOWN_PAIRS, family

PLAIN = pytensor.Mode("py", None)  # nothing to compile, and no rewrite to mend a NaN
# The warnings come from unused branches.
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::RuntimeWarning")]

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
# Each pair once, and each distribution on both sides.
PAIRS = [pair[:: (-1) ** i] for i, pair in enumerate(combinations_with_replacement(SIDES, 2))]


@pytest.mark.parametrize(("stress", "strength"), PAIRS)
def test_value_and_gradient(stress, strength):
    (first, our_first, low, _), (second, our_second, _, high) = SIDES[stress], SIDES[strength]
    values, split = np.array(low + high, dtype=float), len(low)
    symbols = [pt.dscalar() for _ in values]
    failure = ss.failure_probability(first(*symbols[:split]), second(*symbols[split:]), "half")
    outputs = [failure, *pytensor.grad(failure, symbols)]
    found, *slopes = pytensor.function(symbols, outputs, mode=PLAIN)(*values)

    def engine(x):
        return ss.failure_probability(our_first(*x[:split]), our_second(*x[split:]), "half")

    assert found == pytest.approx(engine(values), rel=1e-9, abs=0)
    differences = [
        np.log(engine(values + h) / engine(values - h)) / 2e-5 for h in np.diag(1e-5 * values)
    ]
    assert slopes * values / found == pytest.approx(differences, rel=1e-5, abs=1e-5)


def test_the_reference_pairs():
    groups = defaultdict(list)
    for case in KNOWN_PAIRS:
        groups[case["stress"]["family"], case["strength"]["family"], case["ties"]].append(case)
    for (*_, ties), cases in groups.items():
        sides = {}
        for side in ("stress", "strength"):
            first = cases[0][side]
            known = {name: [case[side]["known"][name] for case in cases] for name in first["known"]}
            sides[side] = family(first | {"known": known})
        odds = native_log_odds(Structure(sides, OneComponent(ties)), {}).eval(mode=PLAIN)
        for sign, key in ((1, "R"), (-1, "failure_probability")):
            expected = [case[key] for case in cases]
            assert special.expit(sign * odds) == pytest.approx(expected, rel=1e-9, abs=0), sides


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


@pytest.mark.parametrize(
    ("stress", "strength", "message"),
    [
        (pm.VonMises.dist(0, 1), 1.0, "stress is vonmises.*no logcdf"),
        (1.0, pm.Gumbel.dist(0, 1) * pm.Gumbel.dist(0, 1), "strength is an expression.*no logcdf"),
        (pm.MvNormal.dist(np.zeros(2), np.eye(2)), 1.0, "stress is multivariate"),
        (stats.t(3), pm.Beta.dist(1, 2), "Beside a SciPy distribution, the strength"),
        (np.array([1.0, np.nan]), pm.Normal.dist(0, 1), "stress must hold finite numbers"),
    ],
)
def test_what_is_refused(stress, strength, message):
    with pytest.raises(ss.InputError, match=message):
        ss.reliability(stress, strength)


@pytest.mark.parametrize(
    "make",
    [
        lambda x: (pm.Normal.dist(0, x), pm.Normal.dist(0, 1)),
        lambda x: (pm.Normal.dist(0, x), stats.t(3)),
        lambda x: (pm.Logistic.dist(0, x), pm.Weibull.dist(2, 1)),
        lambda x: (pm.StudentT.dist(x), 1.0),
        lambda x: (x * pm.Gumbel.dist(0, 1), 1.0),
    ],
)
def test_a_parameter_out_of_range_is_an_error(make):
    x = pt.dscalar()
    with pytest.raises(ValueError, match=r"out of range|s > 0"):
        ss.reliability(*make(x)).eval({x: -1.0}, mode=PLAIN)


def test_logs_keep_their_digits():
    for side in (pm.Normal.dist, ss.Normal):
        for z, function in [(12, ss.reliability), (300, ss.failure_probability)]:
            found = function(side(0, 3), side(5 * z, 4), log=True)
            expected = special.log_ndtr(z if function is ss.reliability else -z)
            assert pt.as_tensor(found).eval(mode=PLAIN) == pytest.approx(expected, rel=1e-12, abs=0)
    far = ss.failure_probability(pm.Normal.dist(0, 1), pm.Gumbel.dist(100, 0.5), log=True)
    expected = ss.failure_probability(ss.Normal(0, 1), ss.Gumbel(100, 0.5), log=True)
    assert far.eval(mode=PLAIN) == pytest.approx(expected, rel=1e-12)
    assert expected < -4000


def test_extreme_scales():
    for stress, strength in [
        (ss.Normal(300, 1e-7), ss.Weibull(12, 500)),
        (ss.Normal(1e12, 1), ss.Gumbel(1e12 + 5, 1)),
        (ss.Gamma(0.002, 1), ss.Weibull(0.003, 1)),
        (ss.Poisson(1e9), ss.Normal(1e9 + 1e5, 1e4)),
        (ss.Normal(241, 0.01), ss.Weibull(2, 0.002)),
    ]:
        r = ss.reliability(SIDES[stress.name][0](*map(np.float64, stress.known.values())), strength)
        assert r.eval(mode=PLAIN) == pytest.approx(
            ss.reliability(stress, strength), rel=1e-9, abs=0
        )


def test_a_variable_of_the_model_is_a_law_alone_and_a_value_in_an_expression():
    with pm.Model():
        load, strength = pm.Normal("load", 1, 2), pm.Normal.dist(3, 1)
        law, value = ss.reliability(load, strength), ss.reliability(1.5 * load, strength)
    assert law.eval(mode=PLAIN) == pytest.approx(stats.norm.cdf(2 / np.sqrt(5)))
    assert value.eval({load: 1.0}, mode=PLAIN) == pytest.approx(stats.norm.cdf(1.5))


def test_the_node_can_be_vectorised():
    shape, shapes = pt.dscalar(), np.array([2.0, 9.0])
    r = ss.reliability(ss.Normal(3, 1), pm.Weibull.dist(shape, 5))
    found = pytensor.graph.vectorize_graph(r, {shape: pt.as_tensor(shapes)}).eval(mode=PLAIN)
    assert found == pytest.approx(ss.reliability(ss.Normal(3, 1), ss.Weibull(shapes, 5)), rel=1e-9)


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
