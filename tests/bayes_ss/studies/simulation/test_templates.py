"""Studies of whole models, and of families that are not known, against theory and single fits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.studies.simulation.data import SimulatedData
from bayes_ss.studies.simulation.methods import Choices, answer
from bayes_ss.studies.simulation.study import grid_of
from frequentist.checks import unchecked

FIVE = [96.0, 103.5, 99.2, 107.1, 94.4]
HEAT = np.repeat([20.0, 60, 100], 4)
CHOICES = Choices(0.9, "two-sided", "jeffreys", 2000, 99)


def sample(family="normal", **design):
    return fq.Sample(np.resize(FIVE, 12) + np.arange(12) / 7, family, **design)


def heated(**design):
    return sample(covariates={"heat": HEAT}, **design).at(heat=100)


def drawn(rows, stress, strength=None, n=None, m=None, **options):
    (setting,) = grid_of(stress, strength, n, m, **options).settings
    return SimulatedData.draw(setting, np.random.default_rng(1), rows)


def values(data, side="strength"):
    return data.summaries[side].values + data.data_sets.origin


def agrees(study, name, expected):
    assert abs(study[name].item() - expected) <= 4 * study[f"{name}_mcse"].item()


def log_odds(reliability, failure):
    return np.log(reliability) - np.log(failure)


def test_a_template_gives_the_study_of_its_two_distributions():
    sides = fq.Normal(80, 4), fq.Normal(100, 5)
    template = fq.Problem(fq.Sample(FIVE, "normal"), sample())
    truth = {"stress": sides[0], "strength_mu": 100, "strength_sigma": 5}
    options = {"replicates": 200, "methods": ["mle", "wald"], "rng": 1}
    ours, plain = (
        ss.simulate(template, truth=truth, **options),
        ss.simulate(*sides, 5, 12, **options),
    )
    for name in ("R", "bias", "coverage"):
        assert ours[name].values == pytest.approx(plain[name].values, nan_ok=True)


def test_what_the_truth_leaves_out_is_the_templates_mle():
    template = fq.Problem(85, heated())
    study = ss.simulate(template, truth={"strength_sigma": [4, 8]}, methods="mle", replicates=2)
    fitted = fq.mle(template).params
    assert study["strength_heat"] == pytest.approx(fitted["strength_heat"])
    expected = special.ndtr(np.divide(fitted["strength_mu"] - 85, [4, 8]))
    assert study["R"].values == pytest.approx(expected)


def test_a_shared_parameter_is_given_once_or_may_break_the_assumption():
    template = fq.Problem(fq.Sample(FIVE, "normal"), sample(), shared="sigma")
    truth = {"stress_mu": 0, "strength_mu": 6, "strength_sigma": 2}
    for extra, variance in (({}, 8), ({"stress_sigma": 6}, 40)):
        study = ss.simulate(template, truth=truth | extra, methods="mle", replicates=2)
        assert study["R"] == pytest.approx(special.ndtr(6 / np.sqrt(variance)))


def test_a_trend_and_a_spread_by_condition_shape_the_values():
    template = fq.Problem(85, heated(trend={"heat": "quadratic"}, spread_by=["heat"]))
    truth = {"strength": fq.Normal(100, 6), "strength_heat": -0.1, "strength_heat_squared": 0.002}
    data = drawn(3000, template, truth=truth | {"strength_spread_heat": 0.01})
    gap = HEAT - 100
    scores = (values(data) - (100 - 0.1 * gap + 0.002 * gap**2)) / (6 * np.exp(0.01 * gap))
    assert stats.kstest(scores.ravel(), "norm").pvalue > 1e-3
    assert special.expit(data.setting.odds) == pytest.approx(special.ndtr(2.5))


def test_the_bound_of_a_normal_regression_is_that_of_the_noncentral_t():
    truth = {"strength": fq.Normal(100, 5), "strength_heat": -0.3}
    study = ss.simulate(
        fq.Problem(85, heated()), truth=truth, methods="auto", side="lower", replicates=300, rng=2
    )
    root = (1 / 12 + 40**2 / np.sum((HEAT - 60) ** 2)) ** -0.5
    middle = stats.nct(10, 3 * root).median()
    agrees(study, "median_low", special.ndtr(special.nctdtrinc(10, 0.95, middle) / root))


def test_another_size_keeps_the_conditions_balanced_and_adds_batches():
    problem = drawn(1, fq.Problem(85, heated()), m=6).problem(0)
    assert sorted(problem.strength.covariates["heat"]) == [20, 20, 60, 60, 100, 100]
    lots = fq.Problem(85, sample(batch=np.tile(list("abc"), 4)))
    batch = drawn(1, lots, m=20, truth={"strength_batch_sd": 2}).problem(0).strength.batch
    assert list(np.unique(batch, return_counts=True)[1]) == [4] * 5


def test_a_sampled_side_keeps_its_steps():
    template = fq.Problem(0.5, fq.Sample(FIVE, "exponential").smallest_of(10))
    truth = {"strength_rate": 0.01}
    study = ss.simulate(template, truth=truth, methods="mle", replicates=2000, rng=3)
    assert study["R"] == pytest.approx(np.exp(-0.05))
    agrees(study, "bias", stats.gamma(5).expect(lambda t: np.exp(-0.25 / t)) - np.exp(-0.05))


def test_a_system_has_its_true_r_and_an_unbiased_umvue():
    parts = [fq.Problem(30, fq.Sample(FIVE, "exponential")) for _ in range(2)]
    truth = {"strength_1_rate": 0.01, "strength_2_rate": 0.02}
    study = ss.simulate(fq.Standby(parts), truth=truth, m=3, methods="mle", replicates=3000, rng=4)
    assert study["failure_probability"] == pytest.approx(np.expm1(-0.3) * np.expm1(-0.6))
    mean = np.prod([stats.gamma(3).expect(lambda t, x=x: -np.expm1(-x / t)) for x in (0.9, 1.8)])
    agrees(study, "bias", study["failure_probability"].item() - mean)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stress", "strength", "test"),
    [
        (60, fq.Weibull(6, 100), {"m": 40}),
        (-9, fq.Normal(10, 6), {"m": 12}),
        (70, fq.Normal(100, 5), {"m": 9, "censoring": "type1(103)"}),
    ],
)
@np.errstate(all="ignore")
def test_with_no_family_named_each_replicate_is_the_single_analysis(stress, strength, test):
    data, rng = drawn(4, stress, strength, family="usual", **test), np.random.default_rng(0)
    found = {name: answer(name, data, CHOICES, rng) for name in ("mle", "auto", "bayes")}
    for row, problem in enumerate(data.problems):
        with unchecked():
            best, ends = fq.mle(problem), fq.interval(problem, level=0.9)
            mixed = ss.fit(problem, sampler="importance", rng=1)
        assert isinstance(problem.strength.family, fq.AnyOf)
        expected = log_odds(best.value, best.failure_probability)
        assert found["mle"].estimate[row] == pytest.approx(expected, rel=1e-4)
        expected = log_odds([ends.low, ends.high], [ends.failure_high, ends.failure_low])
        assert found["auto"].limits[:, row] == pytest.approx(expected, rel=0.04)
        above = mixed.prob_above(special.expit(found["bayes"].limits[0, row]))
        assert above == pytest.approx(0.95, abs=4 * np.sqrt(2 * 0.05 * 0.95 / 2000))


def test_a_wrong_family_overstates_and_is_refused_values_that_it_cannot_hold():
    truth = fq.Weibull(12, 100)
    options = {"m": 50, "methods": "auto", "side": "lower", "replicates": 200, "rng": 5}
    study = ss.simulate(float(truth.ppf(0.001)), truth, family="lognormal", **options)
    assert study["lower_miss"] > 0.8
    assert study.attrs["strength_fitted_as"] == "LogNormal()"
    with pytest.warns(fq.ReliabilityWarning, match="no answer"):
        study = ss.simulate(0.1, fq.Normal(2.5, 1), family="lognormal", **options)
    negative = stats.binom(200, 1 - special.ndtr(2.5) ** 50)
    assert abs(study["failures"] - negative.mean()) < 4 * negative.std()


def test_progressive_censoring_has_the_known_spacings_and_an_exact_bound():
    scheme = {"censoring": "progressive(3, 0, 2, 1)", "m": 10}
    data = drawn(4000, 5, fq.Exponential(0.01), **scheme)
    times = values(data)[:, data.summaries["strength"].observations.exact[0]]
    # Between failures, the units at risk times the wait are independent exponentials.
    for spacing in (np.diff(times, prepend=0) * [10, 6, 5, 2]).T:
        assert stats.kstest(spacing, stats.expon(scale=100).cdf).pvalue > 1e-3
    study = ss.simulate(
        5, fq.Exponential(0.01), methods="exact", side="lower", replicates=400, rng=6, **scheme
    )
    total = stats.gamma(4)
    agrees(study, "median_low", np.exp(-0.05 * total.ppf(0.95) / total.median()))


def test_the_hdi_is_the_shortest_interval_of_the_posterior():
    data = drawn(3, 5, fq.Exponential(0.01), m=4)
    choices = Choices(0.9, "two-sided", "jeffreys", 40_000, 99)
    found = special.expit(answer("bayes-hdi", data, choices, np.random.default_rng(0)).limits)
    tails = np.linspace(0, 0.1, 2001)
    for total, ends in zip(np.exp(data.summaries["strength"].level), found.T, strict=True):
        low, high = np.exp(-5 * stats.gamma(4, scale=1 / total).ppf([tails + 0.9, tails]))
        assert np.ptp(ends) == pytest.approx(np.min(high - low), rel=0.02)


STOPPED = fq.Problem(85, sample(right_censored=np.arange(12) > 9))


@pytest.mark.parametrize(
    ("template", "options", "message"),
    [
        (STOPPED, {}, "Say how the test censors"),
        (STOPPED, {"censoring": "progressive(1, 1)"}, "Make them agree"),
        (STOPPED, {"censoring": "progressive(1.5)"}, "withdrawn at each failure"),
        (STOPPED, {"censoring": "none", "methods": "bayes-hdi", "side": "lower"}, "two sides"),
        (fq.Problem(85, heated()), {"m": 10}, "multiple of 3"),
        (fq.Problem(85, heated()), {"n": 10}, "no sample whose size is n"),
        (fq.Problem(85, heated()), {"batches": np.array([2, 3])}, "batches has no place"),
        (fq.Problem(85, heated()), {"truth": {"strength_hat": 1}}, "strength_heat"),
        (fq.Problem(85, heated()), {"truth": {"strength_sigma": -1}}, "sigma must be"),
        (fq.Problem(85, heated()), {"truth": {"strength": fq.Weibull(9, 99)}}, "strength_heat too"),
        (fq.Problem(85, heated()), {"truth": {"strength": 100}}, "must be a family"),
        (fq.Problem(85, heated()), {"truth": [100]}, "is a dict"),
        (fq.Problem(85, fq.Sample(np.ones(5), "normal")), {}, "truth is incomplete"),
        (fq.Problem(85, sample("normal or weibull")), {"methods": "umvue"}, "one named family"),
        (fq.Problem(85, fq.Normal(100, 5)), {}, "nothing is estimated"),
        (85, {}, "as the template"),
    ],
)
def test_bad_templates_are_refused(template, options, message):
    with pytest.raises(fq.InputError, match=message):
        ss.simulate(template, replicates=2, **options)


def as_alone(data):
    """Checks each replicate's MLE against that of the model which a user would build from it."""
    with np.errstate(all="ignore"), unchecked():
        found = answer("mle", data, CHOICES, np.random.default_rng(0)).estimate
        for odds, problem in zip(found, data.problems, strict=True):
            try:
                expected = fq.mle(problem).failure_probability
            except fq.InputError:
                expected = np.nan
            assert special.expit(-odds) == pytest.approx(expected, rel=1e-3, nan_ok=True)


def test_modes_compete_and_one_that_is_never_seen_is_left_out_of_the_analysis():
    template = fq.Problem(5, sample("exponential", mode=np.tile(["rare", "usual"], 6)))
    truth = {"strength_rare_rate": 0.001, "strength_usual_rate": 0.009}
    data = drawn(3000, template, truth=truth, censoring="type1(200)")
    assert special.expit(data.setting.odds) == pytest.approx(np.exp(-0.05))
    for side, share in (("strength_rare", 0.1), ("strength_usual", 0.9)):
        failed = data.summaries[side].observations.exact
        assert stats.binomtest(failed.sum(), failed.size, -share * np.expm1(-2)).pvalue > 1e-3
    few = data.take(np.arange(12))
    assert {len(problem._structure.modes) for problem in few.problems} == {1, 2}
    as_alone(few)


def test_each_replicate_has_a_field_record_of_its_own():
    template = fq.Problem(90, sample().times(1.1), field=fq.FieldRecord(40, 0))
    data = drawn(2000, template, truth={"strength": fq.Normal(90, 5)})
    chance = stats.norm(99, 5.5).cdf(90)
    assert stats.binomtest(data.field_failures.sum(), 80_000, chance).pvalue > 1e-3
    (setting,) = grid_of(template, None, None, None).settings
    few = SimulatedData.draw(setting, np.random.default_rng(3), 4, with_values=True)
    as_alone(replace(few, field_failures=np.array([0, 3, 0, 1])))
    assert data.take([0]).by_model()[0][1].setting.structure.designs == setting.structure.designs


def test_a_sum_of_sampled_loads():
    template = fq.Problem(sample() + 2 * sample(), fq.Sample(FIVE, "normal") * 4)
    truth = {
        "stress_1": fq.Normal(100, 6),
        "stress_2": fq.Normal(90, 4),
        "strength": fq.Normal(80, 2),
    }
    data = drawn(3, template, n=7, truth=truth)
    assert special.expit(data.setting.odds) == pytest.approx(special.ndtr(40 / np.sqrt(164)))
    assert data.setting.sizes == {"stress_1": 7, "stress_2": 7, "strength": 5}
    as_alone(SimulatedData.draw(data.setting, np.random.default_rng(2), 3, with_values=True))


def test_parts_from_one_batch_fail_together():
    lots = sample(batch=np.tile(list("abc"), 4))
    system = fq.SOutOfK(1, 90, [lots, lots], same_batch=True)
    data = drawn(2, system, truth={"strength": fq.Normal(100, 3), "strength_batch_sd": 4})
    both = stats.multivariate_normal([100, 100], [[25, 16], [16, 25]]).cdf([90, 90])
    assert special.expit(-data.setting.odds) == pytest.approx(both, rel=1e-3)
    as_alone(data)


def test_earlier_tests_take_the_templates_conditions_and_not_its_values():
    earlier = sample(covariates={"heat": HEAT})
    prior = {"strength": ss.priors.from_data(earlier)}
    data = drawn(2, fq.Problem(105, heated()), truth={"strength": fq.Normal(120, 5)})
    with np.errstate(all="ignore"):
        found = answer("bayes", data, replace(CHOICES, prior=prior), np.random.default_rng(0))
    for odds, problem in zip(found.estimate, data.problems, strict=True):
        both = np.append(problem.strength.values, earlier.values)
        fitted = stats.linregress(np.tile(HEAT, 2) - 100, both)
        scale = np.hypot(fitted.intercept_stderr, fitted.stderr * np.sqrt(24) * HEAT.std())
        expected = stats.t(22).cdf((fitted.intercept - 105) / scale)
        assert special.expit(odds) == pytest.approx(expected, abs=0.01)
