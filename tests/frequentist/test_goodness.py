"""Goodness of fit, against SciPy and against the uniform law that p-values must follow."""

import numpy as np
import pytest
from scipy import integrate, stats

import frequentist as fq
from frequentist.goodness import goodness_of_fit
from frequentist.goodness.empirical import empirical_survival
from tests.cases import LOADS, STRENGTHS


def checks(sample, **options):
    return goodness_of_fit(fq.Problem(sample, fq.Normal(0, 1)), **{"rng": 1} | options)


@pytest.mark.parametrize(
    ("family", "distribution", "known"),
    [
        (fq.Normal(sigma=4), stats.norm, {"scale": 4}),
        (fq.Normal(50, 4), stats.norm, {"loc": 50, "scale": 4}),
        (fq.Rayleigh(), stats.rayleigh, {"loc": 0}),
        (fq.Gamma(), stats.gamma, {"loc": 0}),
        (fq.Gumbel(), stats.gumbel_r, {}),
    ],
)
def test_against_scipy(family, distribution, known):
    for ours, name in zip(checks(fq.Sample(STRENGTHS, family)), ("ks", "ad"), strict=True):
        theirs = stats.goodness_of_fit(
            distribution, STRENGTHS, known_params=known, statistic=name, n_mc_samples=999, rng=2
        )
        assert ours.statistic == pytest.approx(theirs.statistic, rel=1e-5)
        error = np.sqrt(2 * theirs.pvalue * (1 - theirs.pvalue) / 999)
        assert ours.p_value == pytest.approx(theirs.pvalue, abs=4 * error + 0.001)


def test_kaplan_meier_against_scipy():
    values = [5.137, 1, 3, 3, 8, 2, 9]  # at no even step, so the ties are not put down to rounding
    gone, counts = [0, 0, 1, 0, 0, 1, 1], [2, 1, 3, 2, 1, 1, 2]
    sample = fq.Sample(values, fq.Exponential(0.2), right_censored=gone, counts=counts)
    data = stats.CensoredData.right_censored(np.repeat(values, counts), np.repeat(gone, counts))
    curve = stats.ecdf(data).sf
    x, survival = empirical_survival(sample)
    assert x == pytest.approx(curve.quantiles)
    assert survival == pytest.approx(curve.probabilities)

    def gap(u):
        return (1 - curve.evaluate(-5 * np.log1p(-u)) - u) ** 2 / (u * (1 - u))

    steps = -np.expm1(-x / 5)
    area = integrate.quad(gap, 0, steps[-1], points=steps[:-1])[0]
    assert checks(sample)[1].statistic == pytest.approx(12 * area)


def test_repeat_counts_and_origin_change_nothing():
    plain = checks(fq.Sample(np.repeat(LOADS, 2), fq.Gumbel()))
    moved = fq.Sample(np.add(LOADS, 1e9), fq.Gumbel(), counts=[2] * 10)
    for first, second in zip(plain, checks(moved), strict=True):
        assert [first.statistic, first.p_value] == pytest.approx(
            [second.statistic, second.p_value], rel=1e-5
        )


def censored(values, limits, family):
    return fq.Sample(np.minimum(values, limits), family, right_censored=values > limits)


def type_two(rng):
    values = np.sort(rng.exponential(size=20))
    return censored(values, values[7], fq.Exponential())


def stopped(values, limit):
    return fq.Sample(np.round(values.clip(max=limit)), fq.Normal(), right_censored=values > limit)


NULLS = {
    "weibull": lambda rng: fq.Sample(rng.weibull(2, 12), fq.Weibull()),
    "poisson": lambda rng: fq.Sample(rng.poisson(8, 25), fq.Poisson()),
    "table": lambda rng: fq.Sample(rng.geometric(0.4, 3000), fq.Geometric()),
    "large": lambda rng: fq.Sample(rng.normal(size=3000), fq.Normal()),
    "type II": type_two,
    "rounded": lambda rng: fq.Sample(np.round(rng.normal(size=30) * 2) / 2, fq.Normal()),
    "many rounded": lambda rng: fq.Sample(np.round(rng.exponential(2, 2000)), fq.Exponential()),
    "rounded, type I": lambda rng: stopped(rng.normal(50, 2, 40), 51),
    "random": lambda rng: censored(rng.lognormal(size=30), rng.uniform(0, 5, 30), fq.LogNormal()),
    "rare": lambda rng: censored(rng.exponential(size=5000), 0.004, fq.Exponential()),
}


@pytest.mark.parametrize("name", NULLS)
@pytest.mark.slow
def test_p_values_are_uniform_under_the_true_family(name):
    rng, runs = np.random.default_rng(4), 120
    found = [checks(NULLS[name](rng), resamples=39, rng=rng) for _ in range(runs)]
    p = np.array([[test.p_value for test in both] for both in found])
    for level in (0.1, 0.5):
        error = np.sqrt(level * (1 - level) / runs)
        assert np.mean(p <= level, axis=0) == pytest.approx([level] * 2, abs=3.5 * error)


def test_wrong_families_are_caught():
    rng = np.random.default_rng(5)
    for sample in (
        fq.Sample(rng.lognormal(size=80), fq.Normal()),
        fq.Sample(rng.negative_binomial(1, 0.2, 80), fq.Poisson()),
        censored(rng.weibull(4, 80), rng.uniform(0, 3, 80), fq.Exponential()),
        fq.Sample(rng.standard_t(30, 200_000), fq.Normal()),
        fq.Sample(np.round(rng.lognormal(size=80)), fq.Normal()),
    ):
        assert all(test.p_value < 0.01 for test in checks(sample))


def test_a_shared_parameter_is_tested_too():
    rng = np.random.default_rng(6)
    sides = [fq.Sample(rng.normal(0, sigma, 60), fq.Normal()) for sigma in (1, 5)]
    assert min(test.p_value for test in goodness_of_fit(fq.Problem(*sides), rng=1)) > 0.01
    shared = goodness_of_fit(fq.Problem(*sides, shared=("sigma",)), rng=1)
    assert [test.side for test in shared] == ["stress", "stress", "strength", "strength"]
    assert shared[1].p_value == 0.001


@pytest.mark.parametrize(
    ("sample", "reason"),
    [
        (fq.Sample([1, 2], fq.Normal()), "more measured values"),
        (fq.Sample([2, 2, 2], fq.Normal()), "no spread"),
        (fq.Sample([0, 0, 0], fq.Poisson()), "every count is 0"),
        (fq.Sample([1, 2, 3], fq.Poisson(), right_censored=[0, 0, 1]), "counts are censored"),
        (fq.Sample([1, 2, 3], fq.Normal(), left_censored=[1, 0, 0]), "Kaplan-Meier"),
    ],
)
def test_a_side_with_no_test_says_why_and_spares_the_other(sample, reason):
    found = goodness_of_fit(fq.Problem(sample, fq.Sample(STRENGTHS, fq.Normal())), rng=1)
    assert all(t.statistic is None and t.p_value is None and reason in t.note for t in found[:2])
    assert all(test.p_value > 0.05 for test in found[2:])


def test_a_rounded_zero_does_not_condemn_the_family():
    first, second = checks(fq.Sample([0, 0.3, 0.7, 1.2, 2.9], fq.Exponential()))
    assert first.p_value > 0.05 and second.p_value is None


@pytest.mark.parametrize("family", [fq.Normal(), fq.Normal(7.1, 0.6)])
def test_a_billion_rounded_values(family):
    x = 7 + 0.3 * np.arange(-10, 11)
    counts = np.round(1e9 * np.diff(stats.norm.cdf([x - 0.15, x + 0.15], 7.1, 0.6), axis=0)[0])
    for test in checks(fq.Sample(x, family, counts=counts)):
        assert test.p_value > 0.01
        assert "rounded to the nearest 0.3," in test.note
