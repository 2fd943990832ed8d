"""A small simulation-based calibration. `make calibration` runs it on every model."""

import pytest

import bayes_ss as ss
from tests.calibration import ranks

pytestmark = pytest.mark.slow
BATCHES = "normal, 4 batches of 3"


@pytest.mark.parametrize("design", [BATCHES, "10 lognormal pairs"])
def test_ranks_under_nuts_are_uniform(design):
    found = ranks.design_uniformity(design, 40)
    assert min(found.values()) > 0.001 / len(found)


def test_a_prior_that_is_not_the_truths_is_caught(monkeypatch):
    monkeypatch.setitem(ranks._PRIORS, "mu", (ss.priors.Normal(2, 0.5), ranks._PRIORS["mu"][1]))
    assert ranks.design_uniformity(BATCHES, 40)["strength_mu"] < 0.001
