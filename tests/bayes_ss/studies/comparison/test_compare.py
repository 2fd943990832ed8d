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
    assert result.check.passed and result.check.against == "importance sampling"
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


@pytest.mark.filterwarnings("ignore:Caution")
def test_draws_of_another_posterior_fail_the_check_and_decide_the_verdict():
    wrong = ss.fit(FLUID, {"strength_rate": ss.priors.Gamma(20, 400)}, **QUICK)
    with pytest.warns(ss.ConvergenceWarning, match="FAILED"):
        result = ss.compare(replace(wrong, prior={}), target=0.5, methods=[])
    assert result.check.gap > 4
    assert result.verdict.assumptions == ("the draws represent the posterior",)


@pytest.mark.parametrize("seed", range(5))
def test_exact_draws_for_a_strong_part_pass_the_check(seed):
    problem = ss.Problem(40, ss.Sample.from_summary(mean=100, sd=5, n=20))
    assert ss.compare(problem, sampler="exact", methods=[], rng=seed).check.passed


@pytest.mark.filterwarnings("ignore::frequentist.ReliabilityWarning")
@pytest.mark.slow
def test_near_one_it_shows_failure_probabilities():
    far = ss.Problem(
        ss.Sample(LOADS, ss.Exponential()),
        ss.Sample(np.multiply(STRENGTHS, 1e12), ss.Exponential()),
    )
    result = ss.compare(far, **QUICK)
    assert f"{np.mean(LOADS) / np.mean(STRENGTHS) / 1e12:.2e} (MLE)" in repr(result)
    assert not re.search(r"1\.0000|nan", result.summary(verbose=True))


def test_every_failed_check_is_a_warning_that_a_script_can_stop_at():
    exchanged = ss.Problem(ss.Sample(STRENGTHS, ss.Normal()), ss.Sample(LOADS, ss.Exponential()))
    prior = {"stress": ss.priors.NormalInverseGamma(90, 50, 9, 90)}
    with pytest.warns(ss.ReliabilityWarning) as caught:
        result = ss.compare(exchanged, prior, **QUICK)
    assert {check.name for check in result.checks if check.failed} >= {
        "settings",
        "family",
        "prior",
    }
    assert tuple(str(one.message) for one in caught) == result.warnings
    assert {one.filename for one in caught} == {__file__}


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
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::frequentist.ReliabilityWarning")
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
    text = result.summary(verbose=True)
    assert f" {np.floor(bound * 1e4) / 1e4:.4f} " in text
    for row in result.table.dropna(subset="low").itertuples():
        (line,) = (line for line in text.splitlines() if line.startswith(f"{row.label}  "))
        low, high = map(float, line.split()[-2:])
        assert row.low - 1e-4 < low <= row.low and row.high <= high < row.high + 1e-4


@pytest.mark.filterwarnings("ignore::frequentist.ReliabilityWarning")
def test_sharing_work_changes_no_limit():
    loads = ss.Sample([41.2, 38.7, 45.1, 43.9, 36.4, 40.8], ss.AnyOf("normal", "gumbel"))
    problem = ss.Problem(loads, ss.Sample([52.3, 47.8, 55.6, 49.9, 58.1], "weibull"))
    found = ss.compare(problem, sampler="importance", rng=1)
    assert found._confidence_bound.low == fq.interval(problem, side="lower").low
    assert found.table.loc["fiducial", "low"] == fq.interval(problem).low
