"""Barbiero's interval."""

import numpy as np
import pytest
from scipy import stats

import frequentist as fq
from frequentist.intervals import limits
from frequentist.intervals.options import Options
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fit import Fit
from frequentist.model.structure import OneComponent, Structure
from frequentist.sampling import sampling_distribution
from tests.cases import LOADS, STRENGTHS, problem

pytestmark = pytest.mark.usefixtures("unchecked")


def test_barbieros_table_3():
    fluid = problem("insulating_fluid")
    assert round(fq.mle(fluid).value, 4) == 0.9070
    assert round(sampling_distribution(fluid).sd, 4) == 0.0514
    assert round(fq.umvue(fluid).value, 4) == 0.9107
    printed = {
        "wald": [0.8115, 1.0, 0.1885],
        "logit": [0.7585, 0.9680, 0.2095],
        "profile": [0.7754, 0.9724, 0.1970],
        "estimated-cdf": [0.7859, 0.9817, 0.1958],
    }
    for method, row in printed.items():
        found = fq.interval(fluid, method)
        assert [round(x, 4) for x in (found.low, found.high, found.high - found.low)] == row
    assert [found.low, found.high] == pytest.approx([0.7859276, 0.9817026], abs=1e-7)


def test_a_bound_is_one_end_of_a_wider_interval():
    fluid = problem("insulating_fluid")
    both = fq.interval(fluid, "estimated-cdf", 0.9)
    lower, upper = (fq.interval(fluid, "estimated-cdf", side=side) for side in ("lower", "upper"))
    assert [lower.low, upper.high] == pytest.approx([both.low, both.high], abs=1e-8)
    assert (lower.high, upper.low) == (1, 0)


@pytest.mark.parametrize(
    ("stress", "strength", "rows"),
    [
        (fq.Poisson(0.3), fq.Exponential(0.25), 600),
        (fq.Exponential(0.25), fq.Poisson(9), 600),
        (fq.Geometric(0.7), fq.Poisson(2), 200),
        (fq.Exponential(1), fq.Exponential(0.1), 200),
        (fq.Exponential(1), fq.Rayleigh(3), 10),
    ],
)
@np.errstate(all="ignore")
def test_a_batch_gives_what_its_rows_give_alone(stress, strength, rows):
    families = {"stress": type(stress)(), "strength": type(strength)()}
    laws, sizes = (
        {"stress": stress.law(), "strength": strength.law()},
        {"stress": 8, "strength": 11},
    )
    structure = Structure(families, OneComponent())
    fit = Fit(DataSets.draw(structure, laws, sizes, np.random.default_rng(2), rows))
    z = np.array([-1.96, 1.96])
    odds = limits(fit, "estimated-cdf", z, Options())[0]
    assert np.array_equal(np.isnan(odds[0]), fit.on_edge)
    for row in range(0, rows, rows // 5):
        alone = limits(fit.take(np.array([row])), "estimated-cdf", z, Options())[0]
        assert odds[:, row] == pytest.approx(alone[:, 0], abs=1e-7, nan_ok=True)


def test_a_tiny_failure_probability_in_pascals():
    loads, strengths = 1e6 * np.array(LOADS), 1e18 * np.array(STRENGTHS)
    model = fq.Problem(fq.Sample(loads, fq.Exponential()), fq.Sample(strengths, fq.Exponential()))
    found = fq.interval(model, "estimated-cdf")
    expected = loads.mean() / strengths.mean() * stats.f.ppf([0.025, 0.975], 20, 24)
    assert [found.failure_low, found.failure_high] == pytest.approx(expected, rel=1e-8, abs=0)


def test_the_atom_can_be_an_end_but_not_the_whole():
    strength = fq.Sample(STRENGTHS, fq.Exponential())
    model = fq.Problem(fq.Sample([0, 0, 1], fq.Poisson()), strength)
    found = fq.interval(model, "estimated-cdf")
    assert found.low < 1 and found.failure_low == 0
    with pytest.raises(fq.NotApplicableError, match="no width"):
        fq.interval(model, "estimated-cdf", 0.3, "lower")


@pytest.mark.parametrize(
    ("stress", "strength", "reason"),
    [
        (fq.Sample([0, 0], fq.Poisson()), fq.Sample(STRENGTHS, fq.Exponential()), "boundary"),
        (fq.Sample(LOADS, fq.Normal()), fq.Sample(STRENGTHS, fq.Normal()), "one unknown"),
        (fq.Sample([1e9] * 3, fq.Poisson()), fq.Sample([1e9] * 4, fq.Poisson()), "too long"),
    ],
)
def test_refusals(stress, strength, reason):
    with pytest.raises(fq.NotApplicableError, match=reason):
        fq.interval(fq.Problem(stress, strength), "estimated-cdf")
