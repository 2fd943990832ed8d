"""Reiser and Guttman's limits, and Guo and Krishnamoorthy's bound."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

import frequentist as fq
from tests.cases import LOADS, STRENGTHS

pytestmark = pytest.mark.usefixtures("unchecked")

METHODS = ["reiser-guttman", "guo-krishnamoorthy"]


def pair(loads=LOADS, strengths=STRENGTHS, family=fq.Normal, shared=()):
    return fq.Problem(fq.Sample(loads, family()), fq.Sample(strengths, family()), shared=shared)


def bound(model, method):
    return fq.interval(model, method, side="lower").failure_high


@pytest.mark.parametrize(
    "model", [pair(), pair(np.exp(LOADS), np.exp(STRENGTHS), fq.LogNormal)], ids=["x", "log x"]
)
def test_values_from_the_stressstrength_package(model):
    found = fq.interval(model, "reiser-guttman")
    assert [found.low, found.high] == pytest.approx([0.82784, 0.99487], abs=1e-5)
    assert [1 - bound(model, m) for m in METHODS] == pytest.approx([0.85904, 0.85423], abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
@given(power=st.floats(-6, 9), offset=st.floats(-1e7, 1e7))
def test_units_origin_and_a_mirror_do_not_matter(method, power, offset):
    # Negated, the strengths become loads and the loads strengths, with the same R.
    moved = pair(*(-(10**power) * (np.array(x) + offset) for x in (STRENGTHS, LOADS)))
    assert bound(moved, method) == pytest.approx(bound(pair(), method), rel=1e-6)


def test_exchanging_sides_mirrors_the_interval():
    found, mirror = (fq.interval(p, "reiser-guttman") for p in (pair(), pair(STRENGTHS, LOADS)))
    assert [mirror.low, mirror.high] == pytest.approx([found.failure_low, found.failure_high])


@pytest.mark.parametrize("method", METHODS)
def test_far_apart_and_very_unequal(method):
    model = pair(np.tile(LOADS, 1000), np.array(STRENGTHS) + 80)
    assert 0 < fq.mle(model).failure_probability < bound(model, method) < 1e-12


@pytest.mark.parametrize("side", ["two-sided", "upper"])
def test_guo_krishnamoorthy_is_a_lower_bound_only(side):
    with pytest.raises(fq.NotApplicableError, match='side="lower"'):
        fq.interval(pair(), "guo-krishnamoorthy", side=side)


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (pair(family=fq.Gumbel), "both sides normal"),
        (pair(shared=["sigma"]), "own mu and sigma"),
        (pair(LOADS[:3]), "at least 4"),
        (
            fq.Problem(
                fq.Sample(LOADS, fq.Normal(), right_censored=[True] + [False] * 9),
                fq.Sample(STRENGTHS, fq.Normal()),
            ),
            "complete",
        ),
    ],
)
def test_refusals(model, reason):
    with pytest.raises(fq.NotApplicableError, match=reason):
        bound(model, "guo-krishnamoorthy")
