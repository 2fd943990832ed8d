"""A few cells of docs/calibration.md, with fewer replicates."""

import numpy as np
import pytest

from tests.calibration.censoring import censored_coverage
from tests.calibration.coverage import coverage
from tests.calibration.ranks import uniformity


@pytest.mark.parametrize(
    ("pair", "method"),
    [("normal / normal", "auto"), ("Poisson / exponential", "auto"), ("gamma / gamma", "bayes")],
)
def test_coverage(pair, method):
    found = coverage(pair, 10, 0.99, method, 3000)
    assert found.failures == 0
    assert found.coverage == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / 3000))
    assert found.lower_miss < 0.025 + 4 * np.sqrt(0.025 * 0.975 / 3000)


def test_the_exact_interval_holds_its_level_under_type_two_censoring():
    found = censored_coverage("exponential / exponential", "Type II", 10, 0.99, 600)
    assert found.failures == 0
    assert found.coverage == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / 600))


def test_posterior_ranks_are_uniform():
    assert min(uniformity(("exponential", "gamma"), 120).values()) > 0.001
