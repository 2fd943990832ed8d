"""Some of the worst cells of docs/calibration.md, with fewer replicates, and the cautions."""

import numpy as np
import pytest

import bayes_ss as ss
import frequentist as fq
from bayes_ss.posterior.fitting import QUICKEST
from tests.calibration import designs
from tests.calibration.coverage import is_cautioned, measure
from tests.calibration.ranks import uniformity

FIVE = [96.0, 103.5, 99.2, 107.1, 94.4]


@pytest.mark.parametrize(
    ("design", "row", "column", "method", "replicates"),
    [
        (designs.complete, "gamma, shape 5", 1, "bayes", 1000),
        (designs.samples, "normal / normal with 3 times the sd", 2, "auto", 1500),
        (designs.censored, "Type I, 10 units, 50% fail", 1, "auto", 500),
        (designs.censored, "5 in bins of 0.5 sd", 1, "auto", 500),
        (designs.screened, "normal", 0, "auto", 250),
        (designs.batches, "normal", 2, "bayes", 500),
        (designs.pairs, "normal / normal", 0, "auto", 1000),
    ],
)
def test_a_bound_holds_its_level(design, row, column, method, replicates):
    found = measure(design().rows[row][column], method, replicates)
    assert found.refused < 0.01
    assert 0 < found.overstates < 0.05 + 3 * np.sqrt(0.05 * 0.95 / replicates)


@pytest.mark.parametrize(
    ("design", "row", "column"),
    [
        (designs.complete, "Gompertz, nearly exponential", 2),
        (designs.counts, "Poisson / fixed at 2.5", 1),
        (designs.censored, "pass/fail, 5 at each of 3 levels", 1),
    ],
)
def test_an_optimistic_credible_bound_is_not_silent(design, row, column):
    found = measure(design().rows[row][column], "bayes", 250)
    assert found.overstates > 0.065
    assert found.silently < 0.05


def test_cautions_reach_the_notes_of_the_designs_that_cause_them():
    def notes(sample, prior="jeffreys"):
        fitted = ss.fit(fq.Problem(2.5, sample), prior, QUICKEST, rng=1)
        return [note for note in fitted.notes if note.startswith("Caution")]

    counts = fq.Sample([4, 6, 3], fq.Poisson())
    stopped = fq.Sample([20, 60], fq.Exponential(), right_censored=[0, 1], counts=[2, 9])
    assert "add up to only 13" in notes(counts)[0]
    assert "2 of 11" in notes(stopped)[0]
    assert "threshold" in notes(fq.Sample(FIVE, fq.Weibull3()))[0]
    screened = fq.Sample(FIVE, fq.Normal(), truncated=(85, None))
    assert "screened" in notes(screened)[0]
    assert is_cautioned(fq.Problem(80, screened), "auto")
    assert not notes(counts, {"strength_rate": "gamma(2, 1)"})
    for family in (fq.Normal(), fq.Weibull(), fq.Gamma(), fq.Exponential()):
        assert not notes(fq.Sample(FIVE, family))
        assert not is_cautioned(fq.Problem(80, fq.Sample(FIVE, family)), "auto")
    for width, expected in ((10, True), (0.1, False)):
        lows = np.floor(np.divide(FIVE, width)) * width
        binned = fq.Sample(lows, fq.Normal(), interval_upper=lows + width)
        assert is_cautioned(fq.Problem(80, binned), "auto") == expected


def test_posterior_ranks_are_uniform():
    assert min(uniformity(("exponential", "gamma"), 120).values()) > 0.001
