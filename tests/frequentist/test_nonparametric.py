"""The Mann-Whitney estimate and its interval."""

import numpy as np
import pytest
from scipy import stats

import frequentist as fq
from frequentist.nonparametric import mann_whitney
from tests.cases import LOADS, STRENGTHS
from tests.designs import designs


def pair(stress, strength, family=fq.Normal, **options):
    return fq.Problem(fq.Sample(stress, family), fq.Sample(strength, family), **options)


@pytest.mark.parametrize("family", [fq.Poisson, fq.Normal])
@pytest.mark.parametrize(("ties", "credit"), [("fail", 0), ("half", 0.5), ("survive", 1)])
def test_estimate_and_error_from_every_pair(family, ties, credit):
    rng = np.random.default_rng(1)
    x, y = rng.poisson(3, 17), rng.poisson(5, 11)
    wins = (x[:, None] < y) + credit * (x[:, None] == y)
    estimate, interval = mann_whitney(pair(x, y, family, ties=ties))
    assert estimate.value == pytest.approx(wins.mean(), rel=1e-14)
    assert estimate.failure_probability == pytest.approx(1 - wins.mean(), rel=1e-14)
    variance = wins.mean(1).var(ddof=1) / 17 + wins.mean(0).var(ddof=1) / 11
    assert estimate.se == pytest.approx(np.sqrt(variance), rel=1e-12)
    assert interval.low < estimate.value < interval.high
    assert estimate.method == interval.method == "mann-whitney"
    assert any("tie" in note for note in estimate.notes) == (family is fq.Normal and ties != "half")


def test_repeat_counts_stand_for_repeated_values():
    stress = fq.Sample([3, 1, 5], fq.Normal(), counts=[2, 4, 1])
    strength = fq.Sample([3, 6, 2], fq.Normal(), counts=[3, 5, 0])
    written_out = pair([3, 3, 1, 1, 1, 1, 5], [3] * 3 + [6] * 5)
    assert mann_whitney(fq.Problem(stress, strength)) == mann_whitney(written_out)


def test_no_overlap_gives_the_exact_bound():
    apart = np.add(STRENGTHS, 20)
    estimate, interval = mann_whitney(pair(LOADS, apart))
    assert (estimate.value, estimate.se, interval.high) == (1, None, 1)
    assert interval.low == pytest.approx(0.025**0.1)
    assert mann_whitney(pair(LOADS, apart), 0.9, "lower")[1].low == pytest.approx(0.1**0.1)
    assert mann_whitney(pair(apart, LOADS))[1].high == pytest.approx(1 - 0.025**0.1)
    assert mann_whitney(pair(LOADS, STRENGTHS))[1].low <= interval.low


def test_tiny_failure_probabilities_keep_their_digits():
    stress = fq.Sample([1, 3], fq.Normal(), counts=[10**9 - 1, 1])
    strength = fq.Sample([2, 4], fq.Normal(), counts=[1, 10**9 - 1])
    estimate, interval = mann_whitney(fq.Problem(stress, strength))
    assert estimate.failure_probability == pytest.approx(1e-18, rel=1e-12, abs=0)
    assert interval.failure_low < 1e-18 < interval.failure_high < 1e-8


@pytest.mark.parametrize(("x", "y"), [([1], [2]), ([0, 0], [0, 0, 0]), ([2], [1, 3])])
def test_degenerate_samples_never_give_zero_width(x, y):
    estimate, interval = mann_whitney(pair(x, y, ties="half"))
    assert estimate.se is None and estimate.notes
    assert interval.high - interval.low > 0.5


@pytest.mark.parametrize(("n", "m", "spread"), [(10, 10, 1), (30, 30, 20), (5, 100, 0.05)])
@pytest.mark.parametrize("r", [0.5, 0.9, 0.99])
def test_coverage_whatever_the_spreads(n, m, spread, r):
    rng, runs = np.random.default_rng(2), 500
    centre = stats.norm.ppf(r) * np.hypot(1, spread)
    problems = (pair(rng.normal(size=n), rng.normal(centre, spread, m)) for _ in range(runs))
    intervals = [mann_whitney(problem)[1] for problem in problems]
    allowed = 0.025 + 3 * np.sqrt(0.025 * 0.975 / runs)
    assert np.mean([interval.low > r for interval in intervals]) < allowed
    assert np.mean([interval.high < r for interval in intervals]) < allowed


def test_large_samples_give_the_normal_interval():
    rng = np.random.default_rng(3)
    estimate, interval = mann_whitney(pair(rng.normal(size=50_000), rng.normal(1, 2, 20_000)))
    assert interval.high - interval.low == pytest.approx(2 * 1.96 * estimate.se, rel=1e-3)


def test_refusals_give_the_reason():
    censored = fq.Sample([1, 2], fq.Normal(), right_censored=[0, 1])
    with pytest.raises(fq.NotApplicableError, match="strength sample is censored"):
        mann_whitney(fq.Problem(fq.Sample(LOADS, fq.Normal()), censored))
    with pytest.raises(fq.NotApplicableError, match="stress is a known distribution"):
        mann_whitney(fq.Problem(fq.Normal(0, 1), fq.Sample(LOADS, fq.Normal())))
    with pytest.raises(fq.InputError, match="level"):
        mann_whitney(pair(LOADS, STRENGTHS), level=95)


@pytest.mark.parametrize("side", ["two-sided", "lower", "upper"])
def test_pairs_give_the_exact_binomial_interval(side):
    loads, strengths = [5, 9, 7, 4, np.nan, 8, 6, 3], [6, 8, 9, 5, 2, np.nan, 6, 9]
    counts = [1, 2, 3, 1, 1, 4, 1, 5]
    sides = [fq.Sample(x, fq.Normal(), counts=counts) for x in (loads, strengths)]
    estimate, interval = mann_whitney(fq.Problem(*sides, paired=True), 0.9, side)
    way = {"lower": "greater", "upper": "less"}.get(side, side)
    expected = stats.binomtest(10, 13, alternative=way).proportion_ci(0.9)
    assert (estimate.value, estimate.method) == (10 / 13, "paired-share")
    assert tuple(interval) == pytest.approx(tuple(expected), rel=1e-9)
    assert "left out: 5 of them" in estimate.notes[1]


def test_a_censored_pair_counts_only_if_its_order_is_known():
    tests = fq.Sample([6, 8, 7, 3.5], fq.Normal(), right_censored=[0, 0, 1, 0])
    problem = fq.Problem(fq.Sample([5, 9, 7, 3], fq.Normal()), tests, paired=True)
    assert mann_whitney(problem)[0].value == 3 / 4
    with pytest.raises(fq.NotApplicableError, match="whether 1 of the units survive"):
        mann_whitney(fq.Problem(problem.stress.times(1.1), tests, paired=True))


@pytest.mark.parametrize("paired", [False, True])
def test_a_factor_multiplies_the_values(paired):
    loads, tests = fq.Sample(LOADS, fq.Normal()), STRENGTHS[: len(LOADS)]
    scaled = fq.Problem(loads, fq.Sample(tests, fq.Normal()).times(0.75), paired=paired)
    found = mann_whitney(scaled)
    assert found == mann_whitney(pair(LOADS, np.multiply(tests, 0.75), paired=paired))
    assert 0 < found[0].value < 1


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("screened", "screened"),
        ("batches", "batches"),
        ("conditions", "conditions"),
        ("served", "within"),
    ],
)
def test_values_that_do_not_stand_for_service_are_refused(name, reason):
    with pytest.raises(fq.NotApplicableError, match=reason):
        mann_whitney(fq.Problem(fq.Sample(LOADS, fq.Normal()), designs()[name].strength))
