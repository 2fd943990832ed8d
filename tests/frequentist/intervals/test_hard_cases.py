"""Where a plain fiducial quantile overstates R, the default holds its level or warns."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
import frequentist as fq
from frequentist.checks import unchecked
from frequentist.intervals import NAMES

FIVE = [96.0, 103.5, 99.2, 107.1, 94.4]


def normal(shift=0.0):
    return fq.Sample(np.add(FIVE, shift), "normal")


def failure_bound(model):
    return fq.interval(model, side="lower").failure_high


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (
            fq.Standby([fq.Problem(100, normal()) for _ in range(3)]),
            {f"strength_{i}": fq.Normal(120, 10) for i in (1, 2, 3)},
        ),
        (
            fq.Problem(fq.Sample(np.linspace(2, 9.9, 30), "weibull", truncated=(None, 10)), 40),
            {"stress": fq.Weibull(2, 30)},
        ),
        (
            fq.Problem(100, normal(), field=fq.FieldRecord(200, 1)),
            {"strength": fq.Normal(125.76, 10)},
        ),
    ],
    ids=["redundant", "capped", "field record"],
)
def test_it_holds_its_level(model, truth):
    """The plain quantile overstates R in 18%, 40% and 13% of these data sets."""
    study = ss.simulate(
        model, truth=truth, methods="auto", side="lower", replicates=250, workers=1, rng=1
    )
    assert study["failures"].item() == 0
    assert study["lower_miss"].item() < 0.05 + 3 * np.sqrt(0.0475 / 250)


def test_a_likelihood_that_is_flat_out_to_certain_failure_gives_no_small_bound():
    loads = 10 * np.sqrt((np.arange(30) + 0.9) / 30)
    found = fq.interval(fq.Problem(fq.Sample(loads, "weibull", truncated=(None, 10)), 40))
    assert found.low < 1e-12
    assert any("nearly all screened out" in note for note in found.notes)


@pytest.mark.usefixtures("unchecked")
def test_the_limiting_case_does_no_harm_where_only_screened_parts_serve():
    tests = fq.Sample(
        95 + stats.expon.ppf((np.arange(20) + 0.5) / 20), "normal", truncated=(95, None)
    )
    assert failure_bound(fq.Problem(95.01, tests.within(low=95))) < 0.02


def test_copies_of_one_sample_and_series_systems_are_not_coupled():
    one, others = normal(), [normal(1), normal(2)]
    each = failure_bound(fq.Problem(90, one))
    assert failure_bound(fq.SOutOfK(1, 90, [one] * 3)) == pytest.approx(each**3, rel=0.03)
    assert not fq.interval(fq.SOutOfK(3, 90, [one, *others])).notes


def test_redundant_components_with_loads_of_their_own_are_coupled_too():
    parts = [fq.Problem(normal(shift), 112) for shift in (0, 1)]
    expected = np.prod([failure_bound(part) for part in parts])
    assert failure_bound(fq.Standby(parts)) == pytest.approx(expected, rel=0.03)


def test_a_field_record_that_dominates_gives_about_clopper_and_pearsons_bound():
    found = failure_bound(fq.Problem(88, normal(), field=fq.FieldRecord(1000, 8)))
    assert found == pytest.approx(stats.beta.ppf(0.95, 9, 992), rel=0.04)


def test_a_clean_field_record_never_lowers_the_bound():
    alone = failure_bound(fq.Problem(55, normal()))
    for units in (1, 500, 10**6):
        assert failure_bound(fq.Problem(55, normal(), field=fq.FieldRecord(units, 0))) <= alone


@pytest.mark.usefixtures("unchecked")
@pytest.mark.parametrize("method", NAMES)
def test_no_method_ignores_a_field_record(method):
    problem = fq.Problem(80, normal(), field=fq.FieldRecord(100, 20))
    if method in ("auto", "fiducial", "profile", "wald", "logit", "arcsine"):
        assert 0.7 < fq.interval(problem, method, side="lower").low < 0.8
    else:
        with pytest.raises(fq.NotApplicableError):
            fq.interval(problem, method, side="lower")


@pytest.mark.parametrize(
    ("model", "method", "message"),
    [
        (
            fq.Problem(40, fq.Sample([52, 60], "weibull", right_censored=[0, 1], counts=[1, 9])),
            "auto",
            "1 measured values for 2 unknowns",
        ),
        (fq.SOutOfK(1, 90, [normal(), normal(1)], shared=["sigma"]), "auto", "back each other up"),
        (fq.SOutOfK(1, 90, [normal(), normal(1)]), "logit", "back each other up"),
    ],
)
def test_a_doubt_about_the_method_is_a_failed_check_that_warns_the_caller(model, method, message):
    for call in (
        lambda: fq.interval(model, method, side="lower"),
        lambda: fq.design_factor(model, 0.6, method=method),
    ):
        with unchecked(), pytest.warns(fq.ReliabilityWarning, match=message) as caught:
            result = call()
        (check,) = result.checks
        assert (check.name, check.status, check.message in result.notes) == (
            "method",
            "failed",
            True,
        )
        assert [one.filename for one in caught] == [__file__]


def test_a_method_that_was_asked_for_is_noted_but_does_not_warn():
    found = fq.interval(fq.Problem(80, normal()), "profile")
    assert any("no correction for a small sample" in note for note in found.notes)
