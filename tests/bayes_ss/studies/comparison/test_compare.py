import json
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, strategies as st
from scipy import special, stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss import formatting
from bayes_ss.studies.comparison import comparing
from frequentist.intervals import NAMES
from tests.cases import ESTIMATES, LOADS, STRENGTHS

FLUID = ss.example("insulating-fluid")
QUICK = {"sampler": "exact", "rng": 1}


def test_the_default_table():
    result, expected = ss.compare(FLUID, **QUICK), ESTIMATES["insulating_fluid"]["expected"]
    table = result.table
    assert table.index.tolist() == [
        "eti",
        "hdi",
        "closed-form",
        "mle",
        "umvue",
        "fiducial",
        "wald",
        "logit",
        "profile",
        "mann-whitney",
        "bayesian-bootstrap",
    ]
    assert table.loc[["mle", "umvue", "closed-form"], "estimate"].tolist() == pytest.approx(
        [expected["mle"], expected["umvue"], expected["posterior_mean"]], abs=1e-6
    )
    for method in ("wald", "logit", "profile"):
        assert table.loc[method, ["low", "high"]].tolist() == pytest.approx(
            expected[method], abs=1e-5
        )
    assert table.index[table["recommended"]].tolist() == ["fiducial"]
    draws = result.posterior.idata.posterior["R"].values
    assert result.check.gap == pytest.approx(
        (draws.mean() - expected["posterior_mean"]) / stats.sem(draws, axis=None), abs=0.01
    )
    assert result.warnings == ()
    assert "P(stress < strength)" in repr(result)


def test_every_method_has_numbers_or_a_reason():
    table = ss.compare(FLUID, methods="all", side="lower", **QUICK).table
    assert set(NAMES) - set(table.index) == {"auto"}
    silent = table["estimate"].isna() & table["low"].isna()
    assert silent.index[silent].tolist() == [
        "exact",
        "rstar",
        "reiser-guttman",
        "guo-krishnamoorthy",
    ]
    assert table.loc[silent, "note"].str.len().min() > 30
    assert table.loc["profile", "low"] == fq.interval(FLUID, "profile", side="lower").low


def test_draws_that_miss_the_closed_form_warn(monkeypatch):
    def under_another_prior(problem, prior, *rest):
        wrong = ss.fit(problem, {"stress_rate": ss.priors.Gamma(1, 0.01)}, *rest)
        return replace(wrong, prior={})

    monkeypatch.setattr(comparing, "fit", under_another_prior)
    with pytest.warns(ss.ConvergenceWarning, match="FAILED"):
        result = ss.compare(FLUID, **QUICK)
    assert result.check.gap < -4
    assert "FAILED" in result.warnings[0]


def test_near_one_it_shows_failure_probabilities_and_warns_of_extrapolation():
    far = ss.Problem(
        ss.Sample(LOADS, ss.Exponential()),
        ss.Sample(np.multiply(STRENGTHS, 1e12), ss.Exponential()),
    )
    with pytest.warns(ss.ExtrapolationWarning, match="outside the strength data"):
        result = ss.compare(far, **QUICK)
    assert f"{np.mean(LOADS) / np.mean(STRENGTHS) / 1e12:.2e}" in repr(result)
    assert not re.search(r"1\.0000|nan", repr(result))


def test_doubts_about_the_model_are_listed():
    exchanged = ss.Problem(ss.Sample(STRENGTHS, ss.Normal()), ss.Sample(LOADS, ss.Exponential()))
    doubts = " ".join(
        ss.compare(
            exchanged, {"stress": ss.priors.NormalInverseGamma(90, 50, 9, 90)}, **QUICK
        ).warnings
    )
    assert re.search(r"exchanged.*fits the strength data poorly.*stress_mu conflicts", doubts)


@pytest.mark.parametrize(
    ("target", "words"), [(0.6, "is demonstrated"), (0.9, "not demonstrated"), (0.8, "too near")]
)
def test_the_verdict(target, words):
    assert words in " ".join(repr(ss.compare(FLUID, target=target, methods=[], **QUICK)).split())


@pytest.mark.parametrize(
    ("problem", "prior"),
    [
        (ss.Problem(ss.Sample([0] * 5, ss.Poisson()), ss.Sample([3, 9], ss.Exponential())), {}),
        (
            ss.Problem(stats.uniform(0, 5), ss.Sample([9], ss.Exponential(), right_censored=[1])),
            {"strength_rate": "gamma(3, 40)"},
        ),
        (ss.Problem(stats.uniform(-2, 1), ss.Sample([3, 9], ss.Exponential())), {}),
        (
            ss.Problem(
                ss.Sample([1e9, 1e9 + 4e4], ss.Poisson()), ss.Sample([1e9 + 9e4], ss.Poisson())
            ),
            {},
        ),
        (
            ss.Problem(
                ss.Sample([1e9, 3e8, 5e8], ss.Geometric()), ss.Sample([2e9, 9e9], ss.Geometric())
            ),
            {},
        ),
        (ss.SOutOfK(2, FLUID.stress, [FLUID.strength] * 3), {}),
    ],
    ids=["zeros", "no MLE", "R is 1", "huge Poisson", "huge geometric", "system"],
)
@pytest.mark.filterwarnings("ignore::frequentist.errors.ExtrapolationWarning")
def test_awkward_problems_give_strict_json(problem, prior):
    result = ss.compare(problem, prior, **QUICK)
    rows = json.loads(json.dumps(result.to_dict(), allow_nan=False))["results"]
    assert all(row["note"] or row["estimate"] is not None or row["low"] is not None for row in rows)
    assert result.check is None or result.check.passed
    assert "nan" not in repr(result)


@pytest.mark.parametrize(
    ("failure", "text"),
    [
        (0.25, "0.7500"),
        (3.2e-5, "0.999968"),
        (4e-12, "1 - 4.00e-12"),
        (0.0, "1"),
        (0.999, "1.00e-03"),
    ],
)
def test_r_is_never_rounded_to_one(failure, text):
    assert formatting.reliability(1 - failure, failure) == text


def test_an_accuracy_warning_stands_with_the_result():
    with pytest.warns(ss.AccuracyWarning, match="Raise draws"):
        result = ss.compare(FLUID, level=0.9999, **QUICK)
    assert "draws lie beyond" in result.warnings[0]


@given(st.floats(-600, 600))
@example(np.log(0.998951 / 0.001049))
@example(np.log(0.0099999 / 0.9900001))
@example(17.0)
def test_a_printed_bound_errs_on_the_safe_side(odds):
    def failure_in(text):
        return Fraction(text[4:]) if text.startswith("1 - ") else 1 - Fraction(text)

    r, failure = float(special.expit(odds)), float(special.expit(-odds))
    exact = Fraction(repr(failure)) if odds > 0 else 1 - Fraction(repr(r))
    assert 0 <= failure_in(formatting.lower_bound(r, failure)) - exact <= min(exact / 10, 1e-4)
    assert Fraction(formatting.failure_bound(min(r, failure))) >= Fraction(repr(min(r, failure)))


def test_the_text_rounds_every_interval_outwards():
    result = ss.compare(FLUID, **QUICK)
    bound = result.posterior.interval(side="lower").low
    assert f"at least {np.floor(bound * 1e4) / 1e4:.4f}." in repr(result)
    for row in result.table.dropna(subset="low").itertuples():
        (line,) = (line for line in repr(result).splitlines() if line.startswith(f"{row.label}  "))
        low, high = map(float, line.split()[-2:])
        assert row.low - 1e-4 < low <= row.low and row.high <= high < row.high + 1e-4


@pytest.mark.filterwarnings("ignore::frequentist.ReliabilityWarning")
def test_sharing_work_changes_no_limit():
    loads = ss.Sample([41.2, 38.7, 45.1, 43.9, 36.4, 40.8], ss.AnyOf("normal", "gumbel"))
    problem = ss.Problem(loads, ss.Sample([52.3, 47.8, 55.6, 49.9, 58.1], "weibull"))
    found = ss.compare(problem, rng=1)
    assert found._confidence_bound == fq.interval(problem, side="lower")
    assert found.table.loc["fiducial", "low"] == fq.interval(problem).low
