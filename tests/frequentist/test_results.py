"""What a result holds, and how it shows."""

import numpy as np
import pytest
from scipy import stats

import frequentist as fq

VALUES = np.array([96.0, 103.5, 99.2, 107.1, 94.4, 101.3, 98.1])


def bound(failure, **more):
    ends = {"low": 1 - failure, "high": 1.0, "failure_low": 0.0, "failure_high": failure}
    return fq.Interval(**ends, method="exact", level=0.95, side="lower", event="P", **more)


@pytest.mark.parametrize("origin", [0, 1e6])
def test_a_normal_fit_has_the_textbook_errors_and_scipys_likelihood(origin):
    found = fq.mle(fq.Problem(origin + 80, fq.Sample(origin + VALUES, "normal")))
    sd = VALUES.std()
    assert list(found.params_se.values()) == pytest.approx([sd / 7**0.5, sd / 14**0.5], rel=1e-5)
    assert found.log_likelihood == pytest.approx(stats.norm(VALUES.mean(), sd).logpdf(VALUES).sum())


def test_a_censored_exponential_has_its_rate_over_the_root_of_its_failures():
    sample = fq.Sample([3, 50, 90, 150], "exponential", right_censored=[0, 0, 0, 1])
    found, rate = fq.mle(fq.Problem(1, sample)), 3 / 293
    assert found.params_se == {"strength_rate": pytest.approx(rate / 3**0.5, rel=1e-5)}
    assert found.log_likelihood == pytest.approx(3 * np.log(rate) - 3)


def test_an_estimate_on_a_boundary_has_no_standard_errors():
    found = fq.mle(fq.Problem(fq.Sample([0, 0, 0], "poisson"), 2.5))
    assert (found.params_se, found.log_likelihood) == ({}, 0)


@pytest.mark.parametrize(
    ("failure", "low", "high"),
    [
        (0.0240401, "0.9759", "0.02405"),
        (1.0001e-5, "0.9999899", "1.001e-05"),
        (2e-30, "1 - 2e-30", "2e-30"),
    ],
)
def test_a_bound_is_shown_rounded_outwards(failure, low, high):
    assert repr(bound(failure)).splitlines() == [
        f"95% confidence bound (exact): R = P is at least {low}",
        f"  failure probability  at most {high}",
    ]


def test_notes_are_shown_and_stay_text():
    found = bound(0.1, notes=("Lot <b> is weak.",))
    assert "- Lot <b> is weak." in repr(found) and "Lot &lt;b&gt; is" in found._repr_html_()


def test_mann_whitney_takes_two_lists():
    loads, tests = [1, 2, 5, 4], [4, 6, 7]
    estimate, limits = fq.mann_whitney(loads, tests, level=0.9, ties="half")
    assert estimate.value == stats.mannwhitneyu(tests, loads).statistic / 12
    problem = fq.Problem(fq.Sample(loads, "weibull"), fq.Sample(tests, "gumbel"), "half")
    assert limits == fq.mann_whitney(problem, 0.9)[1]
