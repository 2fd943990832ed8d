"""Competing failure modes, and block maxima of a logged series."""

import numpy as np
import pytest
from scipy import integrate, stats

import frequentist as fq
from frequentist.data.sample import rows_of

pytestmark = pytest.mark.usefixtures("unchecked")


RNG = np.random.default_rng(3)
FLAWS = np.array([700 * RNG.weibull(20, 40), 1100 * RNG.weibull(4, 40)])
VALUES, ORIGIN = FLAWS.min(axis=0), np.array(["surface", "in/side"])[FLAWS.argmin(axis=0)]
BARS = fq.Sample(VALUES, "weibull", mode=ORIGIN)


def survival(values, labels):
    """The product of SciPy's own censored fits, one for each mode."""
    fits = [
        stats.weibull_min.fit(stats.CensoredData.right_censored(values, labels != mode), 9, floc=0)
        for mode in ("surface", "in/side")
    ]
    return lambda x: np.prod([stats.weibull_min.sf(x, *fit) for fit in fits], axis=0)


def test_the_part_fails_by_its_weakest_mode():
    one, load = survival(VALUES, ORIGIN), stats.norm(200, 30)
    found = fq.mle(fq.Problem(fq.Normal(200, 30), BARS.smallest_of(2.5).times(0.9)))
    expected = integrate.quad(lambda x: load.pdf(x) * (1 - one(x / 0.9) ** 2.5), 0, 500)[0]
    assert found.failure_probability == pytest.approx(expected, rel=1e-3)
    assert "strength_in_side_shape" in found.params


def test_modes_serve_in_expressions_and_systems():
    fails = 1 - survival(VALUES, ORIGIN)(640)
    assert fq.mle(fq.Problem(650, BARS + 10)).failure_probability == pytest.approx(fails, 0.01)
    for system in (fq.SOutOfK(1, 640, [BARS] * 2), fq.Standby([fq.Problem(640, BARS)] * 2)):
        assert fq.mle(system).failure_probability == pytest.approx(fails**2, rel=1e-3)


def test_a_survivor_censors_every_mode_and_needs_no_label():
    held = VALUES > 690
    values, labels = np.minimum(VALUES, 690), np.where(held, None, ORIGIN)
    found = fq.mle(fq.Problem(600, fq.Sample(values, "weibull", right_censored=held, mode=labels)))
    assert found.value == pytest.approx(survival(values, labels)(600), rel=1e-4)


def test_each_mode_can_have_its_own_family():
    either = fq.Sample(VALUES, fq.AnyOf("normal", "weibull"), mode=ORIGIN)
    found = fq.mle(fq.Problem(500, either))
    assert set(found.families) == {"strength_surface", "strength_in_side"}


def test_rows_keep_their_modes():
    assert rows_of(BARS, np.array([5, 5, 2])).mode.tolist() == ORIGIN[[5, 5, 2]].tolist()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fq.Problem(BARS, 900), "belong to a strength"),
        (lambda: fq.Problem(9, BARS.largest_of(2)), "does not apply to each mode"),
        (lambda: fq.Problem(9, BARS.within(high=700)), "does not apply to each mode"),
        (lambda: fq.Problem(9, fq.Sample([1, 2], "normal", mode=["a", None])), "missing cell"),
        (lambda: fq.Problem(9, fq.Sample([1, 2], "normal", mode=["a"])), "1 entries in mode"),
        (lambda: fq.Problem(9, fq.Sample([1, 2], "poisson", mode=[*"ab"])), "could tie"),
        (
            lambda: fq.Problem(9, fq.Sample([1, 2], "normal", left_censored=[1, 0], mode=[*"ab"])),
            "measured or right-censored",
        ),
        (lambda: fq.Sample.from_series(range(9), "gumbel", block=5), "two blocks of 5"),
        (lambda: fq.Sample.from_series([1, np.inf, 2], "gumbel", block=1), "infinite"),
        (lambda: fq.Sample.from_series(range(9), "gumbel", block=2.5), "whole number"),
    ],
)
def test_a_fault_is_named(call, words):
    with pytest.raises(fq.InputError, match=words):
        call()


def test_gaps_are_closed_and_an_incomplete_block_is_announced():
    sample = fq.Sample.from_series([3, np.nan, 5, 9, 2, None, 6, 7, 8], "gumbel", block=2)
    assert sample.values.tolist() == [5, 9, 7]
    assert "lacks 2 of its 9" in str(sample._series) and "is left out" in str(sample._series)


def test_the_record_is_never_left_out():
    sample = fq.Sample.from_series([3, 5, 9, 2, 11], "gumbel", block=2)
    assert (sample.values.tolist(), sample.right_censored.tolist()) == ([5, 9, 11], [0, 0, 1])
