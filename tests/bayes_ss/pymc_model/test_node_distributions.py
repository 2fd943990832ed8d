"""The node on distributions beyond our own families, against SciPy's through the NumPy engine."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import stats

import bayes_ss as ss

PLAIN = pytensor.Mode("py", None)  # nothing to compile, and no rewrite to mend a NaN
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings(
        "ignore::RuntimeWarning", "ignore::frequentist.errors.AccuracyWarning"
    ),
]


@pytest.fixture(autouse=True)
def uncompiled_loops():
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        yield


def logistic_log_cdf(value, mu):
    return -pt.softplus(mu - value)


def shifted(shift, size):
    return shift + pm.Weibull.dist(0.7, 1, size=size)


def listed(values, masses):
    return stats.rv_discrete(values=(values, masses / np.sum(masses)))


COUNTS = np.arange(60)
# From one parameter near 2: the PyMC distribution, and SciPy's as weighted components.
LAWS = {
    "student": (lambda x: pm.StudentT.dist(x, mu=1, sigma=0.5), lambda x: stats.t(x, 1, 0.5)),
    "half student": (
        lambda x: pm.HalfStudentT.dist(1, sigma=x),
        lambda x: stats.halfcauchy(scale=x),
    ),
    "beta": (lambda x: 4 * pm.Beta.dist(x, 0.6), lambda x: stats.beta(x, 0.6, scale=4)),
    "inverse gamma": (lambda x: pm.InverseGamma.dist(x, 3), lambda x: stats.invgamma(x, scale=3)),
    "uniform": (lambda x: pm.Uniform.dist(-1, x), lambda x: stats.uniform(-1, x + 1)),
    "cauchy": (lambda x: pm.Cauchy.dist(x, 0.01), lambda x: stats.cauchy(x, 0.01)),
    "pareto": (lambda x: pm.Pareto.dist(1.5, x), lambda x: stats.pareto(1.5, scale=x)),
    "half normal": (lambda x: pm.HalfNormal.dist(x), lambda x: stats.halfnorm(scale=x)),
    "laplace": (lambda x: pm.Laplace.dist(x, 0.5), lambda x: stats.laplace(x, 0.5)),
    "triangular": (lambda x: pm.Triangular.dist(0, 5, x), lambda x: stats.triang(x / 5, scale=5)),
    "truncated normal": (
        lambda x: pm.Truncated.dist(pm.Normal.dist(3, 1), lower=x),
        lambda x: stats.truncnorm(x - 3, np.inf, 3, 1),
    ),
    "truncated weibull": (
        lambda x: pm.Truncated.dist(pm.Weibull.dist(3, 2), lower=0.5, upper=x),
        lambda x: stats.truncweibull_min(3, 0.25, x / 2, scale=2),
    ),
    "censored": (
        lambda x: pm.Censored.dist(pm.Normal.dist(1, 1), lower=None, upper=x),
        lambda x: {
            stats.truncnorm(-np.inf, x - 1, 1): stats.norm.cdf(x - 1),
            x: stats.norm.sf(x - 1),
        },
    ),
    "narrow mixture": (
        lambda x: pm.NormalMixture.dist([0.99, 0.01], mu=pt.stack([x, 7]), sigma=[1, 1e-3]),
        lambda x: {ss.Normal(x, 1): 0.99, ss.Normal(7, 1e-3): 0.01},
    ),
    "stacked weibulls": (
        lambda x: pm.Mixture.dist([0.4, 0.6], pm.Weibull.dist([2, 5], x)),
        lambda x: {ss.Weibull(2, x): 0.4, ss.Weibull(5, x): 0.6},
    ),
    "listed mixture": (
        lambda x: pm.Mixture.dist(
            [x / 8, 1 - x / 8], [pm.Exponential.dist(1), pm.Logistic.dist(3, 1)]
        ),
        lambda x: {ss.Exponential(1): x / 8, stats.logistic(3): 1 - x / 8},
    ),
    "hurdle": (
        lambda x: pm.HurdleLogNormal.dist(0.7, mu=0, sigma=x),
        lambda x: {0.0: 0.3, ss.LogNormal(0, x): 0.7},
    ),
    "mirrored": (lambda x: 3 - pm.Gumbel.dist(0, 1) / x, lambda x: stats.gumbel_l(3, 1 / x)),
    "exponentiated": (
        lambda x: pt.exp(pm.Logistic.dist(0, 1 / x)),
        lambda x: stats.fisk(x),
    ),
    "custom graph": (
        lambda x: pm.CustomDist.dist(x, dist=shifted),
        lambda x: stats.weibull_min(0.7, loc=x),
    ),
    "custom logcdf": (
        lambda x: pm.CustomDist.dist(x, logcdf=logistic_log_cdf),
        lambda x: stats.logistic(x),
    ),
    "power": (
        lambda x: pt.sqrt(pm.Exponential.dist(scale=x)),
        lambda x: stats.weibull_min(2, scale=np.sqrt(x)),
    ),
    "binomial": (lambda x: pm.Binomial.dist(9, x / 8), lambda x: stats.binom(9, x / 8)),
    "zero inflated": (
        lambda x: pm.ZeroInflatedPoisson.dist(0.7, x),
        lambda x: {0.0: 0.3, ss.Poisson(x): 0.7},
    ),
    "truncated count": (
        lambda x: pm.Truncated.dist(pm.Poisson.dist(x), lower=1, upper=5),
        lambda x: listed(COUNTS[1:6], stats.poisson(x).pmf(COUNTS[1:6])),
    ),
    "scaled count": (
        lambda x: np.float64(0.1) * pm.Poisson.dist(5 * x),
        lambda x: listed(0.1 * COUNTS, stats.poisson(5 * x).pmf(COUNTS)),
    ),
    "fixed": (lambda x: x, lambda x: x),
}
OWN = {
    "weibull": (lambda x: pm.Weibull.dist(4, 2 * x), lambda x: ss.Weibull(4, 2 * x)),
    "normal": (lambda x: pm.Normal.dist(x - 1, 0.5), lambda x: ss.Normal(x - 1, 0.5)),
}
PAIRS = [
    *((name, "weibull") if i % 2 else ("normal", name) for i, name in enumerate(LAWS)),
    ("uniform", "student"),
    ("beta", "triangular"),
    ("laplace", "truncated normal"),
    ("truncated weibull", "pareto"),
    ("custom logcdf", "custom logcdf"),
    ("fixed", "half normal"),
    ("binomial", "zero inflated"),
    ("truncated count", "binomial"),
    ("scaled count", "scaled count"),
]


def expected_log(stress, strength, x, y):
    sides = [(LAWS | OWN)[name][1](value) for name, value in ((stress, x), (strength, y))]
    first, second = (side if isinstance(side, dict) else {side: 1.0} for side in sides)
    return np.log(
        sum(
            u * v * ss.failure_probability(a, b, "half")
            for a, u in first.items()
            for b, v in second.items()
        )
    )


@pytest.mark.parametrize(("stress", "strength"), PAIRS)
def test_value_and_gradient(stress, strength):
    x, y = pt.dscalars("x", "y")
    sides = (LAWS | OWN)[stress][0](x), (LAWS | OWN)[strength][0](y)
    failure = ss.failure_probability(*sides, "half", log=True)
    slope = sum(pytensor.grad(failure, [x, y]) * np.array([1, -2]))
    found = pytensor.function([x, y], [failure, slope], mode=PLAIN)(2.1, 1.8)
    low, middle, high = (
        expected_log(stress, strength, 2.1 + h, 1.8 - 2 * h) for h in (-1e-4, 0, 1e-4)
    )
    assert found[0] == pytest.approx(middle, abs=1e-7)
    assert found[1] == pytest.approx((high - low) / 2e-4, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("name", ["uniform", "laplace", "student", "weibull"])
def test_second_derivatives_follow_moving_ends_and_corners(name):
    x = pt.dscalar()
    failure = ss.failure_probability((LAWS | OWN)[name][0](x), OWN["normal"][0](2.5), log=True)
    found = pytensor.grad(pytensor.grad(failure, x), x).eval({x: 2.0}, mode=PLAIN)
    values = [expected_log(name, "normal", 2 + h, 2.5) for h in 0.01 * np.arange(-2, 3)]
    assert found == pytest.approx(np.dot(values, [-1, 16, -30, 16, -1]) / 12e-4, rel=1e-5)


def test_a_small_failure_probability_keeps_its_digits():
    for stress, theirs in [
        (pm.StudentT.dist(40, mu=0, sigma=1), stats.t(40)),
        (pm.Logistic.dist(0, 0.5), stats.logistic(0, 0.5)),
    ]:
        found = ss.failure_probability(stress, pm.Normal.dist(60, 2)).eval(mode=PLAIN)
        expected = ss.failure_probability(theirs, ss.Normal(60, 2))
        assert found == pytest.approx(expected, rel=1e-8, abs=0)
        assert found < 1e-30


def test_ranges_that_do_not_meet_give_certainty_and_no_slope():
    top = pt.dvector()
    r = ss.reliability(pm.Uniform.dist(0, top), pm.Uniform.dist(2, 3))
    found, slope = pytensor.function([top], [r, pytensor.grad(r.sum(), top)], mode=PLAIN)([1, 4])
    assert found == pytest.approx([1, 2.5 / 4], rel=1e-9)
    assert slope == pytest.approx([0, -2.5 / 16], rel=1e-8)


def test_a_vector_of_fixed_loads():
    loads = np.array([-1.0, 2.0, 30.0])
    for given in (loads, pt.as_tensor(loads)):
        found = ss.reliability(given, pm.Weibull.dist(2, 3), log=True).eval(mode=PLAIN)
        assert found == pytest.approx(stats.weibull_min(2, scale=3).logsf(loads), rel=1e-12)


def test_what_cannot_be_integrated_is_nan():
    def rough(value, mu):
        return logistic_log_cdf(value, mu) * (1 + 1e-3 * pt.sin(1e6 * value))

    def with_an_atom(value, mu):
        return pt.log((pt.sigmoid(value - mu) + (value > 5)) / 2)

    smooth, noisy, mixed = (
        pm.CustomDist.dist(0.0, logcdf=f) for f in (logistic_log_cdf, rough, with_an_atom)
    )
    assert np.isnan(ss.reliability(ss.Normal(0, 1), noisy).eval(mode=PLAIN))
    assert np.isnan(ss.reliability(mixed, smooth).eval(mode=PLAIN))
