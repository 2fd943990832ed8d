"""Tests of fit for screened samples, conditions, batches, pairs and other families."""

import numpy as np
import pytest
from scipy import stats

import frequentist as fq
from tests.cases import STRENGTHS
from tests.designs import Burr, designs

HEAT, LOTS = np.resize([0.0, 1.0, 2.0], 24), np.arange(24) // 6


def checks(sample, **options):
    return fq.goodness_of_fit(fq.Problem(0.5, sample), **{"rng": 1} | options)


def by_heat(values, family=fq.Normal, **options):
    heat = {"heat": np.resize(HEAT, len(values))}
    return fq.Sample(values, family, covariates=heat, **options).at(heat=1)


def screened(rng):
    limits = rng.uniform(-2, 0, 30)
    values = stats.truncnorm.rvs(limits, np.inf, random_state=rng)
    return fq.Sample(values, fq.Normal(), truncated=(limits, None))


def stopped(values, limits):
    return by_heat(np.minimum(values, limits), right_censored=values > limits)


NULLS = {
    "screened": screened,
    "weibull": lambda rng: by_heat(rng.weibull(3, 24) * np.exp(HEAT), fq.Weibull),
    "batches": lambda rng: by_heat(rng.normal(HEAT + rng.normal(0, 2, 4)[LOTS]), batch=LOTS),
    "censored": lambda rng: stopped(rng.normal(HEAT), rng.uniform(0.5, 3, 24)),
    "rounded": lambda rng: by_heat(np.round(rng.normal(HEAT) * 2) / 2),
    "counts": lambda rng: by_heat(rng.poisson(np.exp(HEAT)), fq.Poisson),
    "large": lambda rng: by_heat(rng.normal(np.resize(HEAT, 1500))),
}


@pytest.mark.parametrize("name", NULLS)
@pytest.mark.slow
def test_p_values_are_uniform_under_the_true_model(name):
    rng, runs = np.random.default_rng(4), 60
    found = [checks(NULLS[name](rng), resamples=19, rng=rng) for _ in range(runs)]
    p = np.array([[test.p_value for test in both] for both in found], dtype=float)
    assert not np.isnan(p).any()
    for level in (0.1, 0.5):
        error = np.sqrt(level * (1 - level) / runs)
        assert np.mean(p <= level, axis=0) == pytest.approx([level] * 2, abs=3.5 * error)


def test_the_statistics_are_those_of_the_residuals():
    values = np.random.default_rng(1).normal(3 * HEAT)
    line = stats.linregress(HEAT, values)
    residuals = values - line.intercept - line.slope * HEAT
    known = {"loc": 0, "scale": residuals.std()}
    for ours, name in zip(checks(by_heat(values)), ("ks", "ad"), strict=True):
        theirs = stats.goodness_of_fit(
            stats.norm, residuals, known_params=known, statistic=name, n_mc_samples=2
        )
        assert ours.statistic == pytest.approx(theirs.statistic, rel=1e-5)


def test_a_known_screened_family_against_scipy():
    values = np.array(STRENGTHS)
    found = checks(fq.Sample(values, fq.Normal(50, 5), truncated=(40, None)))[0]
    theirs = stats.kstest(values, stats.truncnorm(-2, np.inf, 50, 5).cdf)
    assert found.statistic == pytest.approx(theirs.statistic)
    error = np.sqrt(theirs.pvalue * (1 - theirs.pvalue) / 999)
    assert found.p_value == pytest.approx(theirs.pvalue, abs=4 * error + 0.001)


def test_a_wrong_family_is_caught_and_a_design_is_not_held_against_the_right_one():
    rng, lots = np.random.default_rng(2), np.arange(90) // 30
    shift = np.resize(HEAT, 90) + 30 * lots
    assert all(
        t.p_value < 0.01 for t in checks(by_heat(shift + rng.lognormal(size=90), batch=lots))
    )
    values = rng.normal(shift)
    assert all(t.p_value > 0.05 for t in checks(by_heat(values, batch=lots)))
    assert all(t.p_value < 0.01 for t in checks(fq.Sample(values, fq.Normal())))


def test_a_users_family_is_tested_as_its_built_in_twin():
    own, twin = (checks(fq.Sample(STRENGTHS, one)) for one in (Burr(k=1), fq.LogLogistic()))
    for first, second in zip(own, twin, strict=True):
        assert first.statistic == pytest.approx(second.statistic, rel=1e-4)
        assert first.p_value == pytest.approx(second.p_value, abs=4 * 0.5 / np.sqrt(100))
        assert "from 100 resamples" in first.note


def test_pairs_service_and_choices_leave_each_sides_own_test():
    pairs = designs()["pairs"]
    alone = checks(pairs.stress)
    chosen = fq.Sample(pairs.stress.values, fq.AnyOf("exponential", "normal"))
    for found, note in (
        (fq.goodness_of_fit(pairs, rng=1)[:2], "copula is not tested"),
        (checks(pairs.stress.largest_of(9).times(2)), ""),
        (checks(chosen), "Normal(), the likeliest"),
    ):
        assert [t.p_value for t in found] == [t.p_value for t in alone]
        assert note in found[0].note


def test_a_summary_says_that_it_was_not_tested():
    for test in checks(fq.Sample.from_summary(10, 2, 8)):
        assert test.p_value is None and "only by its mean and sd" in test.note


def test_a_part_of_a_large_sample_keeps_a_rare_category():
    values, kinds = np.random.default_rng(3).normal(size=30_000), np.zeros(30_000, bool)
    kinds[:2] = True
    sample = fq.Sample(values, fq.Normal(), covariates={"rare": kinds}).at(rare=False)
    assert all(t.p_value > 0.01 and "of the 30,000 units" in t.note for t in checks(sample))
