"""Trends and spreads by condition."""

import inspect
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import optimize, stats

import frequentist as fq
from frequentist.data.sample import tempered
from frequentist.likelihood.data_sets import DataSets

pytestmark = pytest.mark.usefixtures("unchecked")


RNG = np.random.default_rng(4)
KELVIN = np.repeat([300.0, 350.0, 400.0], 8)
VALUES = np.exp(2 + 900 / KELVIN + RNG.normal(0, (KELVIN - 250) / 1000))


def arrhenius(values=VALUES, kelvin=KELVIN, family="lognormal", **more):
    covariates, trend = {"kelvin": kelvin}, {"kelvin": "reciprocal"}
    return fq.Sample(values, family, covariates=covariates, trend=trend, **more)


def test_a_trend_is_the_straight_line_in_the_transformed_covariate():
    by_hand = fq.Sample(VALUES, "lognormal", covariates={"x": 1 / KELVIN}).at(x=1 / 330)
    ours, theirs = (fq.interval(fq.Problem(80, s)) for s in (arrhenius().at(kelvin=330), by_hand))
    assert ours.method == "exact"
    assert ours.failure_high == pytest.approx(theirs.failure_high, rel=1e-7)


def test_the_spread_is_linear_in_the_transformed_covariate():
    x = 1000 * (1 / KELVIN - 1 / 380)

    def loss(p):
        return -stats.norm(p[0] + p[1] * x, np.exp(p[2] + p[3] * x)).logpdf(np.log(VALUES)).sum()

    best = optimize.minimize(loss, [4.4, 0.9, -2, 0], method="Nelder-Mead", tol=1e-10).x
    found = fq.mle(fq.Problem(55, arrhenius(spread_by="kelvin").at(kelvin=380)))
    assert found.params["strength_spread_reciprocal_kelvin"] == pytest.approx(1000 * best[3], 1e-4)
    expected = stats.norm(best[0], np.exp(best[2])).cdf(np.log(55))
    assert found.failure_probability == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("family", ["normal", "weibull", "gamma", "gumbel", "loglogistic"])
def test_a_spread_for_each_category_is_a_separate_fit(family):
    state = np.where(KELVIN == 400, "hot/wet", KELVIN.astype(str))
    together = fq.Sample(VALUES, family, covariates={"state": state}, spread_by=["state"])
    found = fq.mle(fq.Problem(50, together.at(state="hot/wet")))
    alone = fq.mle(fq.Problem(50, fq.Sample(VALUES[KELVIN == 400], family)))
    assert found.failure_probability == pytest.approx(alone.failure_probability, rel=1e-4)
    assert found.se == pytest.approx(alone.se, rel=1e-3)


def test_batches_with_a_spread_by_condition_have_the_multivariate_normal_likelihood():
    lots = np.arange(24) % 4
    sample = fq.Sample(VALUES, "normal", batch=lots, covariates={"k": KELVIN}, spread_by="k")
    data = DataSets.of(fq.Problem(50, sample.at(k=350)))
    free = {"mu": 100, "sigma": np.log(9), "k": -0.8, "spread_k": 0.004, "batch_sd": np.log(4)}
    found = data.log_likelihood_at({f"strength_{n}": np.array([x]) for n, x in free.items()})
    covariance = np.diag(81 * np.exp(0.008 * (KELVIN - 350))) + 16 * (lots[:, None] == lots)
    expected = stats.multivariate_normal(100 - 0.8 * (KELVIN - 350), covariance).logpdf(VALUES)
    assert found[0] == pytest.approx(expected, abs=1e-9)


@given(st.floats(1e-3, 1e3), st.floats(1e-3, 1e3), st.sampled_from(["log", "quadratic"]))
def test_units_do_not_matter(unit, degree, trend):
    def failure(unit, degree):
        more = {"covariates": {"t": KELVIN * degree}, "trend": {"t": trend}, "spread_by": ["t"]}
        sample = fq.Sample(VALUES * unit, "weibull", **more).at(t=390 * degree)
        return fq.mle(fq.Problem(50 * unit, sample)).failure_probability

    assert failure(unit, degree) == pytest.approx(failure(1, 1), rel=1e-5)


def test_a_tempered_sample_has_the_errors_of_a_smaller_one():
    whole = fq.Sample(VALUES, "weibull")
    full, part = (fq.mle(fq.Problem(50, s)) for s in (whole, tempered(whole, 0.25)))
    assert (part.value, part.se) == pytest.approx((full.value, 2 * full.se), rel=1e-4)


def test_decimals_are_numbers():
    column = [Decimal(int(k)) for k in KELVIN]
    found = fq.mle(fq.Problem(80, arrhenius(kelvin=column).at(kelvin=Decimal(330))))
    assert found.value == fq.mle(fq.Problem(80, arrhenius().at(kelvin=330))).value


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"trend": {"heat": "log"}}, "no covariate 'heat', which trend names"),
        ({"trend": "log"}, "trend without a name"),
        ({"trend": {"k": "cubic"}}, "Choose from: linear, quadratic"),
        ({"trend": {"k": "log"}, "covariates": {"k": KELVIN - 300}}, "must be above 0"),
        ({"trend": {"k": "log"}, "covariates": {"k": ["350", "b"] * 12}}, "holds categories"),
        ({"trend": {"k": "quadratic"}, "covariates": {"k": [1, 2] * 12}}, "three tested levels"),
        ({"spread_by": ["heat"]}, "which spread_by names"),
        ({"spread_by": "k", "family": "exponential"}, "no spread left"),
        ({"spread_by": "k", "covariates": {"k": ["350"] * 23 + ["b"]}}, "its own spread"),
        ({"values": range(2000), "covariates": {"k": list(map(str, range(2000)))}}, "2,000 categ"),
    ],
)
def test_a_fault_is_named(more, words):
    given = {"values": VALUES, "family": "normal", "covariates": {"k": KELVIN}} | more
    with pytest.raises(fq.InputError, match=words):
        fq.mle(fq.Problem(50, fq.Sample(**given).at(k=350)))


def test_the_signature_shows_no_internals():
    assert not [name for name in inspect.signature(fq.Sample).parameters if name.startswith("_")]
