"""The cautious bound of AnyOf: a cell of docs/calibration.md, with fewer replicates."""

import numpy as np
import pytest

import frequentist as fq
from tests.calibration.families import overstates, setting, trial

TRUE = setting("strength", fq.Weibull(12, 100))


@pytest.fixture(scope="module")
def found():
    return trial(TRUE, 100, 1500, 1)


def test_it_holds_its_level_where_the_best_fit_does_not(found):
    assert overstates(found.cautious()) < 0.06 + 3 * np.sqrt(0.06 * 0.94 / 1500)
    assert overstates(found.cautious(ruled_out=1.0001)) > 0.08


def test_the_study_measures_the_public_bound(found):
    family = fq.AnyOf(*found.families["strength"])
    for values, odds in zip(found.values["strength"][:10], found.cautious(), strict=False):
        bound = fq.interval(fq.Problem(TRUE["stress"], fq.Sample(values, family)), side="lower")
        assert np.log(bound.low / bound.failure_high) == pytest.approx(odds, abs=1e-4)
