import re

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss.studies.comparison import priors


def exponential(n, mean):
    return ss.Sample(stats.expon.ppf((np.arange(n) + 0.5) / n) * mean, ss.Exponential())


def exact_failure_bound(stress, strength):
    """Each rate's posterior is gamma, given as its shape and rate."""
    odds = stats.betaprime(strength[0], stress[0]).ppf(0.95) * stress[1] / strength[1]
    return odds / (1 + odds)


@pytest.mark.parametrize(("n", "refits"), [(2, 2), (40, 0)])
def test_imagined_priors_give_the_answer_of_the_values_stated(n, refits, compared, monkeypatch):
    calls = []
    monkeypatch.setattr(priors, "fit", lambda *given: calls.append(given) or ss.fit(*given))
    samples = exponential(n, 1), exponential(n, 9)
    used, worse, better = compared(ss.Problem(*samples), draws=10_000)._decided.priors
    assert worse.bound.low < used.bound.low < better.bound.low
    assert len(calls) == refits
    for outcome in (worse, better):
        stated = np.reshape(re.findall(r"\d+(?:\.\d+)?", outcome.statement), (2, 2)).astype(float)
        values = [np.append(sample.values, x) for sample, x in zip(samples, stated, strict=True)]
        bound = exact_failure_bound(*((n + 2, x.sum()) for x in values))
        assert outcome.bound.failure_high == pytest.approx(bound, rel=0.012)
        again = ss.Problem(*(ss.Sample(x, ss.Exponential()) for x in values))
        assert outcome.mean == pytest.approx(ss.bayes_estimate(again).value, rel=1e-9)


def test_a_chosen_prior_is_tried_weaker_and_stronger(compared):
    stress, strength = exponential(10, 1), exponential(10, 9)
    prior = {"strength_rate": ss.priors.Gamma(8, 160)}
    found = compared(ss.Problem(stress, strength), prior=prior, draws=10_000)._decided.priors
    weights = {"As used": 1, "Jeffreys": 0, "Weaker": 0.25, "Stronger": 4}
    assert [outcome.name for outcome in found] == list(weights)
    for outcome, weight in zip(found, weights.values(), strict=True):
        after = 10 + 8 * weight, strength.values.sum() + 160 * weight
        bound = exact_failure_bound((10, stress.values.sum()), after)
        assert outcome.bound.failure_high == pytest.approx(bound, rel=0.015)


def test_the_page_shows_the_verdict_under_each_prior(page):
    assert [row[-1] for row in page.rows["sensitivity"][1:]] == ["yes", "no", "yes"]


def test_a_verdict_within_sampling_error_is_undecided():
    assert priors.UnderPrior("", "", chance=0.951, draws=4000).verdict(0.95) == "undecided"
