"""Estimates under asymmetric losses, against a gamma posterior's transforms."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss

STRENGTH = ss.Sample([9.0, 27, 14, 31], "exponential")  # the rate is Gamma(4, 81)


@pytest.mark.parametrize("load", [20, 1, 1e-9])
@pytest.mark.parametrize("constant", [-3, 0.5, 2])
def test_both_losses(load, constant):
    problem = ss.Problem(load, STRENGTH)
    entropy = -np.expm1(4 * np.log1p(-constant * load / 81) / constant)
    found = ss.bayes_estimate(problem, loss=f"general-entropy({constant})")
    assert found.failure_probability == pytest.approx(entropy, rel=1e-3)
    rate = stats.gamma(4, scale=1 / 81)
    mean = rate.expect(lambda x: np.expm1(-constant * np.expm1(-x * load)) / load) * load
    found = ss.bayes_estimate(problem, loss=f"linex({constant})")
    assert found.failure_probability == pytest.approx(np.log1p(mean) / constant, rel=1e-3)


def test_an_infinite_expectation_is_refused():
    with pytest.raises(ss.NotApplicableError, match="may be infinite"):
        ss.bayes_estimate(ss.Problem(20, STRENGTH), loss="entropy(5)")


@pytest.mark.parametrize("loss", ["linex", "linex(0)", "squared(2)", "absolute", 3])
def test_bad_losses(loss):
    with pytest.raises(ss.InputError, match="loss"):
        ss.bayes_estimate(ss.Problem(1, STRENGTH), loss=loss)
