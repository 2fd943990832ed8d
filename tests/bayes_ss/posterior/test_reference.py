"""Posteriors against values computed apart from the product, and the paper's closed form."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.special import expit, logsumexp, softmax

import bayes_ss as ss
from bayes_ss.posterior.fitting import QUICKEST
from bayes_ss.posterior.geometric_poisson import equation_4_1, hypergeometric_odds
from tests.cases import ESTIMATES, problem, with_total


def weibull_predictive(side, log_x):
    """Survival and density of log x under Jeffreys's prior. The scale integrates out exactly."""
    x, shape = np.array(side["values"]), np.geomspace(0.01, 8, 600)[:, None]
    failed = ~np.array(side.get("right_censored") or [0] * x.size, dtype=bool)
    events, log_total = failed.sum(), logsumexp(shape * np.log(x), axis=1, keepdims=True)
    weight = softmax(
        (events - 1) * np.log(shape) + shape * np.log(x[failed]).sum() - events * log_total
    )
    u = shape * log_x - log_total
    survival = weight * np.exp(-events * np.logaddexp(0, u))
    return survival.sum(axis=0), (survival * events * shape * expit(u)).sum(axis=0)


def test_the_censored_mean_against_plain_quadrature():
    case, log_x = ESTIMATES["leukaemia_remission"], np.arange(-40, 30, 0.05)
    density, survival = (
        weibull_predictive(case["stress"], log_x)[1],
        weibull_predictive(case["strength"], log_x)[0],
    )
    expected = np.trapezoid(density * survival, log_x)
    assert case["expected"]["posterior_mean"] == pytest.approx(expected, abs=1e-6)
    assert ss.bayes_estimate(problem("leukaemia_remission")).value == pytest.approx(
        expected, abs=1e-10
    )


@pytest.mark.parametrize("name", ESTIMATES)
def test_mean_without_sampling(name):
    expected = ESTIMATES[name]["expected"]["posterior_mean"]
    assert ss.bayes_estimate(problem(name)).value == pytest.approx(expected, abs=1e-4)


# Each model that NUTS samples must first be compiled, so it takes only a few.
COMPILED = ("insulating_fluid", "leukaemia_remission", "geometric/poisson")


@pytest.mark.usefixtures("unchecked")
@pytest.mark.parametrize(
    ("name", "sampler"),
    [
        *((name, "importance") for name in ESTIMATES),
        *(pytest.param(name, QUICKEST, id=f"{name}-independent") for name in ESTIMATES),
        *(pytest.param(name, "nuts", marks=pytest.mark.slow) for name in COMPILED),
    ],
)
def test_draws(name, sampler):
    expected = ESTIMATES[name]["expected"]
    posterior = ss.fit(problem(name), sampler=sampler, draws=2500, rng=1)
    assert abs(posterior.mean - expected["posterior_mean"]) < 4 * posterior.mcse
    assert posterior.sd == pytest.approx(expected["posterior_sd"], abs=0.003 + 4 * posterior.mcse)
    # A normal's 2.5% quantile has 2.7 times the Monte Carlo error of its mean.
    error = 2.7 * posterior.sd / np.sqrt(posterior.diagnostics.ess_tail)
    assert list(posterior.interval()) == pytest.approx(
        expected["posterior_eti"], abs=0.003 + 4 * error
    )


def geometric_poisson(n, m, totals):
    return ss.Sample(with_total(n, totals[0], 1), ss.Geometric()), ss.Sample(
        with_total(m, totals[1]), ss.Poisson()
    )


@pytest.mark.parametrize(
    ("n", "m", "totals", "beta", "gamma", "expected"),
    [
        (10, 15, (21, 14), (1, 1), (1, 1), 0.35416281402322),
        (10, 15, (21, 5), (2, 3), (2, 0.5), 0.184849810813157),
        (3, 4, (5, 20), (1, 1), (1, 1), 0.869398035638962),
        (20, 20, (45, 31), (0.5, 2.5), (1.5, 0.25), 0.4893010962692),
        (500, 500, (2000, 1000), (1, 1), (1, 1), 0.3932802300575),
    ],
)
def test_geometric_poisson_estimates(n, m, totals, beta, gamma, expected):
    geometric, poisson = geometric_poisson(n, m, totals)
    on_p, on_rate = ss.priors.Beta(*beta), ss.priors.Gamma(*gamma)
    paper = ss.Problem(geometric, poisson, ties="survive")
    estimate = ss.bayes_estimate(paper, {"stress_p": on_p, "strength_rate": on_rate})
    assert estimate.value == pytest.approx(expected, abs=1e-13)
    # With the sides exchanged, the general quadrature answers in place of the formula.
    exchanged = ss.bayes_estimate(
        ss.Problem(poisson, geometric), {"strength_p": on_p, "stress_rate": on_rate}
    )
    assert exchanged.method == "quadrature"
    assert exchanged.failure_probability == pytest.approx(expected, abs=1e-10)


@given(st.integers(1, 25), st.integers(1, 25), st.integers(1, 40), st.floats(1.1, 30))
def test_equation_4_1_is_the_hypergeometric_form(a, b, shape, rate):
    assert equation_4_1(a, b, shape, rate) == pytest.approx(
        expit(hypergeometric_odds(a, b, shape, rate)), rel=1e-12
    )
