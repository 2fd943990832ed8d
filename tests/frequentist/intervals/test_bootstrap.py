"""The parametric bootstraps, judged by their Monte Carlo error."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

import frequentist as fq
from frequentist.intervals import bootstrap
from frequentist.sampling import sampling_distribution
from tests.cases import LOADS, STRENGTHS, problem

pytestmark = pytest.mark.usefixtures("unchecked")

METHODS = ["bootstrap-t", "bootstrap-percentile", "bootstrap-basic"]
TAILS = [0.025, 0.975]
ERROR = 4 * np.sqrt(0.025 * 0.975 / 9999)  # of the probability below an order statistic


def pair(family, loads=LOADS, strengths=STRENGTHS):
    return fq.Problem(fq.Sample(loads, family), fq.Sample(strengths, family))


def failure_ends(model, method, **options):
    found = fq.interval(model, method, rng=1, **options)
    return np.array([found.failure_low, found.failure_high])


def test_percentile_and_basic_follow_the_exact_distribution():
    model = problem("exponential/exponential")
    law, estimate = sampling_distribution(model), fq.mle(model).failure_probability
    ends = failure_ends(model, "bootstrap-percentile")
    assert law.failure_cdf(ends) == pytest.approx(TAILS, abs=ERROR)
    assert failure_ends(model, "bootstrap-basic") == pytest.approx(2 * estimate - ends[::-1])


@pytest.mark.parametrize("factor", [1, 1e12])
def test_studentised_is_exact_for_a_pivot(factor):
    strengths = factor * np.array(STRENGTHS)
    ends = failure_ends(pair(fq.Exponential(), strengths=strengths), "bootstrap-t")
    pivot = ends / (1 - ends) * strengths.mean() / np.mean(LOADS)
    assert stats.f.cdf(pivot, 24, 20) == pytest.approx(TAILS, abs=ERROR)


def test_studentised_against_one_written_out():
    def odds_and_se(values):
        mean, sigma, n = values.mean(axis=-1), values.std(axis=-1), values.shape[-1]
        d, total = (mean - 45) / np.hypot(sigma, 3), sigma**2 + 9
        se = np.sqrt(sigma**2 / total / n + d**2 * sigma**4 / total**2 / (2 * n))
        up, down = stats.norm.cdf(d), stats.norm.sf(d)
        return np.log(up / down), se * stats.norm.pdf(d) / (up * down)

    data = np.array(STRENGTHS)
    odds, se = odds_and_se(data)
    again = odds_and_se(np.random.default_rng(5).normal(data.mean(), data.std(), (9999, 12)))
    model = fq.Problem(fq.Normal(45, 3), fq.Sample(data, fq.Normal()))
    ends = failure_ends(model, "bootstrap-t")
    t = (odds - np.log((1 - ends) / ends)) / se
    below = np.mean(((again[0] - odds) / again[1])[:, None] <= t, axis=0)
    assert below == pytest.approx(TAILS, abs=np.sqrt(2) * ERROR)


@pytest.mark.parametrize("method", METHODS)
@given(power=st.floats(-6, 9), offset=st.floats(-1e7, 1e7))
def test_units_and_origin_do_not_matter(method, power, offset):
    moved = pair(fq.Normal(), *(10**power * (np.array(x) + offset) for x in (LOADS, STRENGTHS)))
    expected = failure_ends(pair(fq.Normal()), method, resamples=99)
    assert failure_ends(moved, method, resamples=99) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_families_with_no_sufficient_statistic(method):
    model = pair(fq.Weibull())
    low, high = failure_ends(model, method, resamples=199)
    assert low < fq.mle(model).failure_probability < high


def test_resamples_on_the_boundary_are_kept():
    model = fq.Problem(fq.Sample([0, 1, 1], fq.Poisson()), fq.Sample(STRENGTHS, fq.Exponential()))
    low, high = failure_ends(model, "bootstrap-percentile")
    assert low == 0
    assert sampling_distribution(model).failure_cdf(high) == pytest.approx(0.975, abs=ERROR)
    with pytest.raises(fq.NotApplicableError, match="no standard error"):
        fq.interval(model, "bootstrap-t", rng=1)


def test_failed_resamples_widen_the_interval_until_there_is_none(monkeypatch):
    def fail(count):
        def estimate(fit, truth):
            return np.where(np.arange(fit.size) < count, np.nan, fit.odds)

        monkeypatch.setattr(bootstrap, "_estimate", estimate)
        return failure_ends(pair(fq.Exponential()), "bootstrap-percentile", resamples=999)

    whole, holed = fail(0), fail(20)
    assert holed[0] < whole[0] < whole[1] < holed[1]
    with pytest.raises(fq.NotApplicableError, match="no fit"):
        fail(25)


@pytest.mark.parametrize("method", METHODS)
def test_refusals(method):
    strength = fq.Sample(STRENGTHS, fq.Exponential())
    for stress, reason in [
        (fq.Sample([0, 0], fq.Poisson()), "boundary"),
        (fq.Sample([1, 2], fq.Exponential(), right_censored=[False, True]), "Type II"),
        (fq.Sample([1, 2, 4], fq.Weibull(), counts=[10**6] * 3), "values it will draw"),
    ]:
        with pytest.raises(fq.NotApplicableError, match=reason):
            fq.interval(fq.Problem(stress, strength), method)
    with pytest.raises(fq.NotApplicableError, match="at least 39 resamples"):
        fq.interval(pair(fq.Normal()), method, resamples=38)


@pytest.mark.parametrize("method", METHODS)
def test_systems(method):
    part = pair(fq.Exponential())
    alone = failure_ends(part, method, resamples=199)
    assert failure_ends(fq.Standby([part]), method, resamples=199) == pytest.approx(alone)
    system = fq.SOutOfK(2, part.stress, [part.strength] * 3)
    low, high = failure_ends(system, method, resamples=199)
    assert low < fq.mle(system).failure_probability < high


def test_under_type_two_censoring_an_exponential_keeps_its_pivot():
    lives = fq.Sample(
        [3, 8, 20, 20], "exponential", right_censored=[0, 0, 0, 1], counts=[1, 1, 1, 4]
    )
    ends = failure_ends(fq.Problem(fq.Exponential(5), lives), "bootstrap-t")
    rates = 5 * ends / (1 - ends)
    assert stats.gamma.cdf(rates * 111, 3) == pytest.approx(TAILS, abs=ERROR)


@pytest.mark.parametrize("removals", [[0, 0, 0, 0, 4], [2, 0, 1, 0, 1]])
def test_type_two_resamples_are_those_of_a_test_run_unit_by_unit(removals):
    def run(lives, rng):
        failures = []
        for removed in removals:
            failures.append(lives.min())
            lives = rng.permutation(np.sort(lives)[1:])[removed:]
        return failures

    failures, left = np.array([52.0, 57.0, 59.0, 63.0, 64.0]), np.flatnonzero(removals)
    sample = fq.Sample(
        [*failures, *failures[left]],
        fq.Normal(sigma=6),
        right_censored=np.arange(5 + len(left)) >= 5,
        counts=[1] * 5 + [removals[i] for i in left],
    )
    model, rng = fq.Problem(45, sample), np.random.default_rng(2)
    mu = fq.mle(model).params["strength_mu"]
    runs = np.array([run(rng.normal(mu, 6, 9), rng) for _ in range(2000)])
    tried = np.linspace(mu - 12, mu + 12, 241)[:, None, None]
    likelihoods = stats.norm.logpdf(runs, tried, 6) + removals * stats.norm.logsf(runs, tried, 6)
    estimates = stats.norm.cdf(45, tried.ravel()[likelihoods.sum(axis=-1).argmax(axis=0)], 6)
    ends = failure_ends(model, "bootstrap-percentile", level=0.6, resamples=1999)
    below = np.mean(estimates[:, None] <= ends, axis=0)
    assert below == pytest.approx([0.2, 0.8], abs=4 * np.sqrt(2 * 0.16 / 2000))
