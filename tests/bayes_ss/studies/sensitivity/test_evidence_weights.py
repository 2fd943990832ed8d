"""The bound without each piece of evidence, against exact posteriors."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_ss as ss
from bayes_ss.studies.sensitivity.conflict import prior_checks

NEW, OLD = np.array([90.0, 270.0]), np.array([140.0, 310, 80, 220, 190, 400, 150, 260])
PROBLEM = ss.Problem(1, ss.Sample(NEW, "exponential"))
PRIOR = {
    "strength": ss.priors.from_data(ss.Sample(OLD, "exponential"), 0.5),
    "strength_rate": ss.priors.Gamma(1, 300),
}


def exact(weight, shape=1, rate=300):
    total = rate + NEW.sum() + weight * OLD.sum()
    return -np.expm1(-stats.gamma.ppf(0.95, shape + 2 + 8 * weight) / total)


@pytest.fixture(scope="module")
def study():
    return ss.prior_sensitivity(PROBLEM, PRIOR, target=0.992)


def test_each_piece_is_left_out_in_turn(study):
    assert list(study.table.index) == [
        *("with all", "without strength_earlier", "without strength_rate", "with none")
    ]
    expected = [exact(0.5), exact(0), exact(0.5, 0, 0), exact(0, 0, 0)]
    assert study["failure_bound"].values == pytest.approx(expected, rel=0.005)
    assert [piece.name for piece in study.pieces] == ["earlier", "prior"]
    assert "8 values at weight 0.5" in study.pieces[0].words
    assert study.verdict_changes


def test_the_tipping_point_is_the_least_weight_that_serves(study):
    least = optimize.brentq(lambda weight: exact(weight) - 0.008, 0, 1)
    assert -0.002 < study.tipping_point - least < 0.012
    curve = study["failure_bound_by_weight"]
    assert curve.values == pytest.approx(exact(curve["weight"].values), rel=0.005)
    assert f"a weight of {study.tipping_point:g}" in repr(study)


def test_the_plot_shows_the_curve(study):
    (line,) = (x for x in study.plot().axes[1].lines if x.get_gid() == "by weight")
    assert line.get_ydata() == pytest.approx(study["failure_bound_by_weight"].values)


@pytest.mark.parametrize(("target", "tipping"), [(0.9, 0.0), (0.999, None)])
def test_a_target_that_no_weight_decides(target, tipping):
    assert ss.prior_sensitivity(PROBLEM, PRIOR, target=target).tipping_point == tipping


def test_a_field_record_is_a_piece():
    """With no failure, the record multiplies the posterior by exp(-units rate)."""
    problem = ss.Problem(1, PROBLEM.strength, field=ss.FieldRecord(units=500, failures=0))
    found = ss.prior_sensitivity(problem)
    assert found.failure_with_all == pytest.approx(exact(0, 0, 500), rel=0.005)
    assert found.pieces[0].failure_without == pytest.approx(exact(0, 0, 0), rel=0.005)


def test_new_tests_with_no_posterior_of_their_own():
    survivors = ss.Problem(1, ss.Sample(NEW, "exponential", right_censored=[1, 1]))
    found = ss.prior_sensitivity(survivors, {"strength": PRIOR["strength"]}, target=0.99)
    assert found.failure_with_none is None
    assert "improper" in found.pieces[0].reason
    assert found.tipping_point == 0.01


def test_nothing_to_weigh_and_a_faulty_prior_are_refused():
    with pytest.raises(ss.InputError, match="no prior, earlier test or field record"):
        ss.prior_sensitivity(PROBLEM)
    with pytest.raises(ss.InputError, match="strength_rate"):
        ss.prior_sensitivity(PROBLEM, {"strength_rat": ss.priors.Gamma(1, 1)})


@pytest.mark.parametrize(("ends", "failed"), [((0.03, 0.1), False), ((0.002, 0.004), True)])
def test_a_cv_that_the_data_contradict_fails_its_check(ends, failed):
    problem = ss.Problem(70, ss.Sample([96.0, 103.5, 99.2, 107.1, 94.4, 101.3], "weibull"))
    prior = {"strength_cv": ss.priors.from_range(*ends)}
    (check,) = prior_checks(ss.fit(problem, prior, sampler="importance", rng=1))
    assert (check.name, check.failed) == ("prior", failed)


def test_earlier_tests_that_disagree_are_named_beside_the_weights():
    prior = {"strength": ss.priors.from_data(ss.Sample(OLD * 300, "exponential"), 0.5)}
    assert "Warning: The new and the earlier" in repr(ss.prior_sensitivity(PROBLEM, prior))
