"""Each test against a textbook's form of it, each remedy by following it, and the looser models."""

import gc
import re
import warnings
import weakref
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import special, stats

import frequentist as fq
from frequentist.assumptions import ASSUMPTIONS, accepted_names
from frequentist.checks import checks_of, looser_models, unchecked
from frequentist.checks.conditions import batch_by_condition, lack_of_fit
from frequentist.checks.findings import FALSE_ALARMS
from frequentist.checks.outliers import outlier_p_value
from frequentist.checks.series import series_of
from frequentist.goodness.positions import Positions
from frequentist.likelihood.fit import Fit
from tests.calibration import verdicts
from tests.calibration.verdicts import HEAT, LOTS, against, heated, logged
from tests.frequentist.checks.test_cautions import FANNING

FILES = Path(__file__).parents[2] / "bayes_ss/io/reading/files"
NOISE = np.random.default_rng(5).standard_normal(400)


def rng(seed=1):
    return np.random.default_rng(seed)


def failed(model):
    return {one.name: one.message for one in checks_of(model) if one.failed}


def check(model, name):
    return next(one for one in checks_of(model) if one.name == name)


def looser(model, name, target=None):
    return [one.model for one in looser_models(model, target) if one.name == name]


def bound(model):
    with unchecked():
        return fq.interval(model, side="lower").failure_high


def f_test(values, smaller, larger):
    squares, ranks = [], []
    for columns in (smaller, larger):
        fitted, _, rank, _ = np.linalg.lstsq(columns, values)
        squares.append(np.sum((values - columns @ fitted) ** 2))
        ranks.append(rank)
    added, freedom = ranks[1] - ranks[0], len(values) - ranks[1]
    return stats.f.sf((squares[0] / squares[1] - 1) * freedom / added, added, freedom)


def test_sound_data_give_every_assumption_and_no_warning():
    problem = against(heated(500 - HEAT / 2 + NOISE[:24] + LOTS, batch=LOTS))
    found = fq.interval(problem).checks
    tested = {"trend", "spread", "interaction", "independence", "family", "outliers"}
    assert {one.name for one in found if one.status == "passed"} >= tested
    assert {one.name for one in found if one.status == "not tested"} == {"tail", "subpopulation"}
    assert all(one.name in ASSUMPTIONS and one.premise and one.message for one in found)


def test_checks_are_repeatable_and_do_not_keep_the_model_alive():
    first, second = verdicts.run_outs(rng()), verdicts.run_outs(rng())
    assert checks_of(first) is checks_of(first) and checks_of(first) == checks_of(second)
    with unchecked():
        assert checks_of(first) == ()
    sample = weakref.ref(first.strength)
    del first
    gc.collect()
    assert sample() is None


def test_accept_takes_only_the_names_of_assumptions():
    assert accepted_names("family") == {"family"} and not accepted_names(None)
    with pytest.raises(fq.InputError, match="Did you mean 'independence'"):
        accepted_names(["independance"])


def test_a_logger_names_its_fault_and_block_maxima_mend_it():
    loads = np.loadtxt(FILES / "logger.csv", delimiter=",", skiprows=1)[:, 1]
    problem = fq.Problem(fq.Sample(loads, "normal"), 130)
    with pytest.warns(fq.ReliabilityWarning, match="not independent") as raised:
        fq.interval(problem)
    assert len(raised) == 1 and raised[0].filename == __file__
    block = int(re.search(r"block=(\d+)", failed(problem)["independence"])[1])
    mended = fq.Problem(fq.Sample.from_series(loads, "gumbel", block=block), 130)
    found = fq.interval(mended, side="lower")
    assert found.failure_high > special.ndtr(-3)
    assert any(f"largest of each {block}" in note for note in found.notes)
    assert bound(*looser(problem, "independence")) > 3 * bound(problem)


def test_a_logged_strength_is_thinned_and_not_maximised():
    values = 100 + logged(rng(), 2000, 0.8)
    every = int(
        re.search(
            r"one row in every (\d+)", failed(against(fq.Sample(values, "normal")))["independence"]
        )[1]
    )
    assert not failed(against(fq.Sample(values[::every], "normal")))


def test_the_effective_size_is_that_of_an_autoregression():
    sample = fq.Sample(logged(rng(), 50_000, 0.8), "normal")
    found = series_of(sample, against(sample))
    assert found.correlation == pytest.approx(0.8, abs=0.01)
    assert found.run == pytest.approx(1.8 / 0.2, rel=0.15)


def test_a_slow_drift_under_noise_shrinks_the_effective_size():
    sample = fq.Sample(logged(rng(), 20_000, 0.98) + rng(2).normal(0, 2, 20_000), "normal")
    assert series_of(sample, against(sample)).run > 10  # 20.6, where the first lag suggests 1.5


def test_the_order_s_p_value_is_that_of_all_the_permutations():
    values = logged(rng(3), 20, 0.5)
    scores = special.ndtri((stats.rankdata(values) - 0.5) / 20)
    expected = stats.permutation_test(
        [scores],
        lambda x, axis: np.sum(np.diff(x) ** 2, axis=axis),
        permutation_type="pairings",
        alternative="less",
        n_resamples=50_000,
        rng=1,
    ).pvalue
    sample = fq.Sample(values, "normal")
    assert series_of(sample, against(sample)).p_value == pytest.approx(expected, rel=0.2)


def survivors_last():
    order = np.argsort(NOISE[:60] > 0, kind="stable")
    return verdicts.censored(NOISE[:60][order], 0, "normal")


@pytest.mark.parametrize(
    "sample",
    [
        fq.Sample(np.sort(NOISE), "normal"),
        fq.Sample(-np.sort(NOISE.reshape(-1, 20)).ravel(), "normal"),
        fq.Sample(NOISE + 3 * (np.arange(400) // 50), "normal", batch=np.arange(400) // 50),
        heated(NOISE[:24] + (HEAT - 60) ** 2),
        survivors_last(),
    ],
)
def test_sorted_or_grouped_rows_are_no_series(sample):
    assert "independence" not in failed(against(sample))


def test_pairs_sorted_by_one_side_are_no_series():
    scores = verdicts.gaussian_scores(rng(), 100, 0.8)
    assert not failed(verdicts.pairs(scores[:, np.argsort(scores[0])], 3))


def test_lack_of_fit_is_the_f_test():
    values, line = 500 - HEAT / 2 + NOISE[:24], np.vander(HEAT, 2)
    assert lack_of_fit(heated(values)) == pytest.approx(f_test(values, line, np.vander(HEAT, 3)))


def test_ageing_names_its_fault_and_a_quadratic_mends_it():
    age, values = np.loadtxt(FILES / "ageing.csv", delimiter=",", skiprows=1).T

    def problem(**trend):
        return fq.Problem(
            365, fq.Sample(values, "normal", covariates={"age": age}, trend=trend).at(age=20)
        )

    ((name, message),) = failed(problem()).items()
    assert name == "trend" and 'trend={"age": "quadratic"}' in message
    mended = fq.interval(problem(age="quadratic"), side="lower").failure_high
    assert mended > special.ndtr(-1.5)
    assert bound(*looser(problem(), "trend")) == pytest.approx(mended)


def test_a_curve_that_does_not_fit_either_is_neither_advised_nor_tried():
    heat = np.repeat([20.0, 40, 60, 80, 100], 5)
    problem = against(heated(NOISE[:25] + np.repeat([0, 20, 0, 20, 0], 5), heat=heat))
    assert "quadratic" not in failed(problem)["trend"] and not looser(problem, "trend")


def test_a_fatigue_limit_shows_in_the_run_outs():
    lives = np.exp(np.repeat([11, 5.5, 5], 8) + NOISE[:24] / 3)
    assert (
        lack_of_fit(heated(np.minimum(lives, 2000), "lognormal", right_censored=lives > 2000))
        < 1e-3
    )


def test_two_conditions_whose_effects_do_not_add_are_seen():
    wet = LOTS % 2
    columns = {"heat": HEAT, "state": np.where(wet, "wet", "dry")}
    sample = fq.Sample(NOISE[:24] - wet * HEAT / 5, "normal", covariates=columns)
    problem = fq.Problem(-22, sample.at(heat=100, state="wet"))
    (product,) = looser(problem, "trend")
    assert "trend" in failed(problem)
    assert fq.mle(product).params["strength_mu"] == pytest.approx(-20, abs=1.5)


def test_spread_by_mends_a_spread_that_grows():
    problem = fq.Problem(440, heated(FANNING))
    assert 'spread_by=["heat"]' in failed(problem)["spread"]
    mended = fq.interval(fq.Problem(440, heated(FANNING, spread_by=["heat"])), side="lower")
    assert mended.failure_high == pytest.approx(bound(*looser(problem, "spread")))
    assert mended.failure_high > 3 * bound(problem)


def test_a_wide_middle_is_not_mended_by_a_trend_in_the_spread():
    values = rng().normal(500 - HEAT / 2, np.repeat([4, 25, 4], 8))
    problem = fq.Problem(400, heated(values).at(heat=60))
    assert "spread_by" not in failed(problem)["spread"] and not looser(problem, "spread")


def test_batch_by_condition_is_the_two_way_f_test():
    sample = verdicts.crossed(rng())[0].strength
    by_lot, by_heat = np.eye(6)[np.arange(108) // 6 % 6], np.eye(3)[np.arange(108) // 36]
    cells = (by_lot[:, :, None] * by_heat[:, None]).reshape(108, -1)
    expected = f_test(sample.values, np.hstack([by_lot, by_heat]), cells)
    assert batch_by_condition(sample) == pytest.approx(expected, rel=1e-6, abs=0)
    assert "interaction" in failed(against(sample))
    assert len(set(looser(against(sample), "interaction")[0].strength.batch)) == 18


@pytest.mark.parametrize(("size", "critical"), [(5, 1.715), (10, 2.290), (20, 2.708)])
def test_the_maximum_normed_residual_has_grubbs_s_critical_values(size, critical):
    rest = stats.zscore(NOISE[: size - 1], ddof=1)
    gap = critical * np.sqrt(
        (size - 2) * size**2 / ((size - 1) * ((size - 1) ** 2 - size * critical**2))
    )
    values = np.append(rest, gap)
    assert stats.zscore(values, ddof=1).max() == pytest.approx(critical)
    assert outlier_p_value(fq.Sample(values, "normal")) == pytest.approx(0.05, abs=0.001)


@pytest.mark.parametrize("family", ["normal", "weibull"])
@pytest.mark.parametrize("size", [30, 5000])
def test_an_outlier_is_named_and_kept(family, size):
    values = 100 * rng().weibull(30, size) if family == "weibull" else rng().normal(100, 4, size)
    values[6] = 9.75
    problem = fq.Problem(5, fq.Sample(values, family))
    assert "9.75 (value 7)" in failed(problem)["outliers"]
    assert problem.strength.size == size and not looser(problem, "outliers")


def test_rounding_and_limits_make_no_outliers():
    rounded = fq.Sample([10, 10, 10, 11, 10, 10, 10, 10, 10, 10], "normal")
    early = fq.Sample(np.append(100 + NOISE[:20], 1), "normal", right_censored=np.arange(21) == 20)
    assert outlier_p_value(rounded) > 0.05 and outlier_p_value(early) > 0.05


def test_a_wrong_family_is_answered_with_one_that_fits():
    values = rng().lognormal(0, 1, 60)
    message = failed(fq.Problem(0.01, fq.Sample(values, "normal")))["family"]
    advised = eval(re.search(r"Use (.*), which", message)[1], vars(fq))
    assert fq.interval(
        fq.Problem(0.05, fq.Sample(values, advised)), side="lower"
    ).low < special.ndtr(3)


def test_where_no_family_fits_the_limit_of_hanson_and_koopmans_is_sound():
    tests = fq.Sample(np.where(NOISE[:40] > 0, 100, 130) + NOISE[40:80], "normal")
    with pytest.warns(fq.ReliabilityWarning, match="No usual family fits.*hanson-koopmans"):
        fq.allowable(tests)
    assert 90 < fq.allowable(tests, method="hanson-koopmans").value < 100 + special.ndtri(0.2)


def test_a_shared_sigma_is_bartlett_s_test():
    loads, tests = 100 + 2 * NOISE[:10], 120 + 9 * NOISE[10:20]
    sides = fq.Sample(loads, "normal"), fq.Sample(tests, "normal")
    problem = fq.Problem(*sides, shared=["sigma"])
    expected = stats.bartlett(loads, tests).pvalue
    assert check(problem, "shared").p_value == pytest.approx(expected, rel=0.05)
    assert "shared" in failed(problem)
    assert (
        bound(*looser(problem, "shared"))
        == fq.interval(fq.Problem(*sides), side="lower").failure_high
    )
    assert not looser(fq.Standby([problem] * 2), "shared")[0]._structure.shared


@pytest.mark.parametrize(("failures", "advice"), [(0, "leave the record out"), (150, "Find what")])
def test_a_field_record_that_contradicts_the_tests(failures, advice):
    tests = fq.Sample(100 + 5 * stats.zscore(NOISE[:60]), "normal")
    assert advice in failed(fq.Problem(92, tests, field=fq.FieldRecord(500, failures)))["field"]
    assert not failed(fq.Problem(92, tests, field=fq.FieldRecord(500, 27)))


def test_pairs_with_heavy_joint_tails():
    heavy = verdicts.pairs(verdicts.t_scores(rng(), 400, 0.7, 3), 3)
    assert "copula" in failed(heavy)
    (model,) = looser(heavy, "copula")
    assert bound(heavy) < 0.0015 < 0.003 < bound(model)  # the truth is 0.0026
    many = verdicts.pairs(verdicts.gaussian_scores(rng(), 2000, 0.7), 3)
    assert not failed(many) and looser(many, "copula")[0]._structure.copula_freedom >= 10


def test_r_under_a_t_copula_is_the_share_of_pairs_that_survive():
    structure = fq.Problem(
        *[fq.Sample(NOISE, "normal")] * 2, paired=True, _copula_freedom=3.0
    )._structure
    free = dict(zip(structure.domains, np.array([[0, 0, 2, 0, np.arctanh(0.7)]]).T, strict=True))
    a, b = verdicts.t_scores(rng(), 200_000, 0.7, 3)
    share = np.mean(a > 2 + b)
    assert special.expit(-structure.log_odds(free)) == pytest.approx(
        share, abs=4 * np.sqrt(share / 2e5)
    )


def test_parts_that_may_share_a_batch_are_noted_and_tried_as_one_lot():
    side = fq.Sample(100 + NOISE[:24] + 3 * LOTS, "normal", batch=LOTS)
    for model in (
        fq.SOutOfK(1, 100, [side] * 3),
        fq.Standby([fq.Problem(100, side)] * 3),
        fq.Problem(100, side.largest_of(3)),
        fq.Problem(side.smallest_of(3), 109),
    ):
        found, (together,) = check(model, "lots"), looser(model, "lots")
        assert found.noted and found.status == "not tested"
        assert fq.mle(together).failure_probability > 5 * fq.mle(model).failure_probability
        assert "lots" not in [one.name for one in checks_of(together)]
    for model in (fq.SOutOfK(3, 100, [side] * 3), fq.Problem(100, side.smallest_of(3))):
        assert "lots" not in [one.name for one in checks_of(model)]


def test_a_heavier_tail_is_tried_only_beyond_the_data():
    problem = fq.Problem(60, fq.Sample(100 + 5 * NOISE[:25], "normal"))
    assert not looser(problem, "tail", target=0.95)
    assert looser(problem, "tail", target=0.999999)[0].strength.family == fq.Logistic()


def test_a_mode_with_few_failures_says_so():
    values, origin = np.loadtxt(FILES / "two_flaws.csv", str, delimiter=",", skiprows=1).T
    problem = against(fq.Sample(values.astype(float), "weibull", mode=origin))
    assert list(failed(problem)) == ["modes"] and '"volume" only 4' in failed(problem)["modes"]
    sides = [test.side for test in fq.goodness_of_fit(problem, resamples=19, rng=1) if test.p_value]
    assert sides == ["strength_surface"] * 2 + ["strength_volume"] * 2


def test_each_part_of_an_expression_is_checked():
    dead, live = (
        fq.Sample(50 + NOISE[:20], "normal"),
        fq.Sample(20 + logged(rng(), 200, 0.9), "normal"),
    )
    problem = fq.Problem(dead + live, 90)
    assert [(c.name, c.side) for c in checks_of(problem) if c.failed] == [
        ("independence", "stress_2")
    ]
    assert looser(problem, "independence")[0]._samples["stress_2"]._power < 0.2
    assert len(fq.goodness_of_fit(problem, resamples=19, rng=1)) == 4
    assert list(failed(fq.Problem(dead + dead.largest_of(50), 120))) == ["parts"]


def test_the_test_of_fit_allows_for_a_spread_that_varies():
    values = rng().normal(0, np.repeat([1, 10, 100], 50))
    found = [
        fq.goodness_of_fit(
            against(heated(values, heat=np.repeat([0, 50, 100], 50), **design)), rng=1
        )[1]
        for design in ({}, {"spread_by": "heat"})
    ]
    assert found[0].p_value < 0.01 and found[1].p_value > 0.05


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(1e-6, 1e6), st.floats(-1e3, 1e3), st.sampled_from([1, -1]))
def test_units_and_direction_do_not_matter(factor, shift, way):
    values = HEAT / 9 + NOISE[:24] + LOTS
    first, second = (
        [one.p_value or 1 for one in checks_of(against(heated(x, batch=LOTS)))]
        for x in (values, way * factor * (values + shift))
    )
    assert second == pytest.approx(first, rel=1e-4)


@pytest.mark.parametrize(
    "sample",
    [
        fq.Sample([1.0], "normal"),
        fq.Sample([3.0] * 12, "normal"),
        fq.Sample([0] * 12, "poisson"),
        fq.Sample([1.0, 2.0], "weibull", counts=[10**9, 10**9]),
        fq.Sample(NOISE[:12], "normal", right_censored=[True] * 12),
        fq.Sample(
            NOISE[:12], "normal", right_censored=NOISE[12:24] > 0, left_censored=NOISE[12:24] < 0
        ),
        fq.Sample(np.floor(NOISE[:40]), "normal", interval_upper=np.floor(NOISE[:40]) + 1),
        fq.Sample(NOISE[:12], fq.Normal(0, 1)),
        fq.Sample.from_summary(100, 5, 7),
        heated(HEAT / 2),
        heated([1.0, 2.0], heat=[20, 100]),
        heated(rng().poisson(HEAT), "poisson"),
        heated(100 + NOISE[:24], fq.AnyOf(fq.Normal(), fq.Weibull())),
    ],
)
def test_thin_or_odd_data_raise_no_error_and_no_python_warning(sample):
    with warnings.catch_warnings(action="error"):
        found = checks_of(against(sample))
    assert found and not any(one.p_value is not None and np.isnan(one.p_value) for one in found)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["50 lognormal values, sigma 1.5", "40 Weibull values, half censored", "40 pairs"]
)
def test_false_alarms_keep_to_their_budget(name):
    rate = verdicts.alarm_rates(verdicts.CLEAN[name], 200, rng()).get("any", 0)
    assert rate < FALSE_ALARMS + 3 * np.sqrt(FALSE_ALARMS / 200)


@pytest.mark.slow
@pytest.mark.parametrize("case", [verdicts.logger, verdicts.curved])
def test_an_unsound_analysis_is_seldom_passed(case):
    overstated, passed = verdicts.unsound_rates(case, 60, rng())
    assert overstated > 0.2 and passed < 0.05 + 3 * np.sqrt(0.05 / 60)


def test_a_plot_s_points_are_carried_to_service_with_their_spread():
    sample = heated(
        rng().normal(0, np.repeat([1, 10, 100], 200)),
        heat=np.repeat([0, 50, 100], 200),
        spread_by="heat",
    )
    fit = Fit.of(against(sample))
    law = fit.structure.law(
        "strength", {name: x[0] for name, x in fit.data_sets.unshifted(fit.free).items()}
    )
    assert stats.kstest(Positions.of(sample, law).x, stats.norm(0, 100).cdf).pvalue > 0.01


def test_a_logger_that_clips_its_peaks_is_still_a_series():
    assert "independence" in failed(
        against(verdicts.censored(logged(rng(), 300, 0.8), 1, "normal"))
    )
