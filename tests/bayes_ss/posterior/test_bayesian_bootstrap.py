"""The Bayesian bootstrap, against Dirichlet weights on every value."""

import numpy as np
import pytest
from scipy import stats

import frequentist as fq
from bayes_ss.posterior.bayesian_bootstrap import bayesian_bootstrap
from frequentist.nonparametric import mann_whitney
from tests.cases import LOADS, STRENGTHS


def pair(stress, strength, **options):
    return fq.Problem(fq.Sample(stress, fq.Normal()), fq.Sample(strength, fq.Normal()), **options)


@pytest.mark.parametrize(("n", "m", "digits"), [(8, 13, 0), (300, 500, 9)])
@pytest.mark.parametrize(("ties", "credit"), [("fail", 0), ("half", 0.5), ("survive", 1)])
def test_against_plain_dirichlet_weights(n, m, digits, ties, credit):
    rng, draws = np.random.default_rng(1), 4000
    x, y = rng.normal(0, 2, n).round(digits), rng.normal(2, 2, m).round(digits)
    wins = (x[:, None] < y) + credit * (x[:, None] == y)
    loads, strengths = rng.dirichlet(np.ones(n + 1), draws), rng.dirichlet(np.ones(m), draws)
    seen, unseen = np.sum(loads[:, :n] @ wins * strengths, axis=1), loads[:, n]
    estimate, interval = bayesian_bootstrap(pair(x, y, ties=ties), 0.9, draws=draws, rng=2)
    assert estimate.value == pytest.approx(wins.mean(), rel=1e-13)
    assert estimate.se == pytest.approx(np.std(seen / (1 - unseen)), rel=4 * np.sqrt(2 / draws))
    error = 4 * np.sqrt(2 * 0.05 * 0.95 / draws)
    assert np.mean(seen < interval.low) == pytest.approx(0.05, abs=error)
    assert np.mean(seen + unseen > interval.high) == pytest.approx(0.05, abs=error)
    assert estimate.method == interval.method == "bayesian-bootstrap"


def test_no_overlap_gives_the_exact_bound():
    apart = np.add(STRENGTHS, 20)
    estimate, interval = bayesian_bootstrap(pair(LOADS, apart), 0.9999, "lower")
    assert (estimate.value, estimate.se, interval.high) == (1, None, 1)
    assert interval.low == pytest.approx(1e-4**0.1)
    reverse = bayesian_bootstrap(pair(apart, LOADS))[1]
    assert [reverse.low, reverse.high] == pytest.approx([0, 1 - 0.025**0.1])


def test_samples_that_all_tie_still_have_width():
    estimate, interval = bayesian_bootstrap(pair([1] * 5, [1] * 9, ties="half"))
    assert (estimate.value, estimate.se) == (0.5, None)
    assert interval.low == pytest.approx(0.5 * 0.025**0.2)


def test_a_million_values_agree_with_mann_whitney():
    rng = np.random.default_rng(3)
    problem = pair(rng.normal(size=500_000), rng.normal(5, 1, 500_000))
    (estimate, _), (ranked, _) = bayesian_bootstrap(problem, rng=1), mann_whitney(problem)
    assert estimate.failure_probability == ranked.failure_probability
    assert estimate.se == pytest.approx(ranked.se, rel=4 / np.sqrt(2 * 4000))


def test_the_seed_fixes_the_result():
    problem = pair(LOADS, STRENGTHS)
    assert bayesian_bootstrap(problem, rng=5) == bayesian_bootstrap(problem, rng=5)


def test_refusals_give_the_reason():
    with pytest.raises(fq.NotApplicableError, match="draws="):
        bayesian_bootstrap(pair(LOADS, STRENGTHS), level=0.99999)
    censored = fq.Sample([1, 2], fq.Normal(), left_censored=[1, 0])
    with pytest.raises(fq.NotApplicableError, match="stress sample is censored"):
        bayesian_bootstrap(fq.Problem(censored, fq.Sample(LOADS, fq.Normal())))


def test_pairs_give_a_beta_posterior():
    loads = np.arange(12.0)
    sides = [fq.Sample(x, fq.Normal()) for x in (loads, loads + np.resize([1, 2, 3, -1], 12))]
    estimate, interval = bayesian_bootstrap(fq.Problem(*sides, paired=True))
    assert (estimate.value, estimate.se) == pytest.approx((0.75, stats.beta(9, 3).std()))
    assert tuple(interval) == pytest.approx(
        (stats.beta(9, 4).ppf(0.025), stats.beta(10, 3).ppf(0.975))
    )
