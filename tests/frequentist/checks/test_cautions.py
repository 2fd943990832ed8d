"""Unequal scatter between conditions."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import frequentist as fq
from frequentist.checks import checks_of
from frequentist.checks.conditions import wider_in_service

HEAT = np.repeat([20.0, 60, 100], 8)
FANNING = np.array(
    [
        *(509.4, 510.1, 504.3, 511.3, 507.4, 513.4, 509.5, 512.7),
        *(499.8, 493.1, 483.0, 477.9, 504.0, 489.1, 484.5, 491.2),
        *(465.2, 491.3, 470.8, 470.3, 452.1, 481.7, 444.2, 486.6),
    ]
)
LOTS = np.tile([0, 1, 2, 3], 6)


def at(heat, values=FANNING, family="normal", **design):
    return fq.Sample(values, family, covariates={"heat": HEAT}, **design).at(heat=heat)


@pytest.mark.parametrize("state", ["cold", "hot"])
def test_two_conditions_give_the_f_test(state):
    groups = {"cold": FANNING[8:13], "hot": FANNING[16:]}
    states = [name for name, values in groups.items() for _ in values]
    sample = fq.Sample(np.concatenate([*groups.values()]), "normal", covariates={"state": states})
    own, (other,) = groups.pop(state), groups.values()
    expected = stats.f.sf(own.var(ddof=1) / other.var(ddof=1), len(own) - 1, len(other) - 1)
    assert wider_in_service(sample.at(state=state)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"family": "lognormal"},
        {"family": "weibull"},
        {"truncated": (400, None)},
        {"counts": np.full(24, 100)},
        {"values": FANNING + 15 * LOTS, "batch": LOTS},
        {"values": np.minimum(FANNING, 511), "right_censored": FANNING > 511},
    ],
)
def test_more_scatter_in_service_is_seen_and_less_is_no_fault(design):
    hot, cold = (
        next(one for one in checks_of(fq.Problem(440, at(heat, **design))) if one.name == "spread")
        for heat in (100, 20)
    )
    assert hot.p_value < 0.025 and cold.status == "passed"


def test_it_reaches_intervals_and_allowables():
    for result in (lambda: fq.interval(fq.Problem(440, at(100))), lambda: fq.allowable(at(100))):
        with pytest.warns(fq.ReliabilityWarning, match="scatters more"):
            assert any("scatters more" in note for note in result().notes)


def test_a_wide_middle_is_seen_though_it_has_no_trend():
    values = np.random.default_rng(1).normal(500 - HEAT / 2, np.repeat([4, 25, 4], 8))
    assert wider_in_service(at(60, values)) < 0.001


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(1e-6, 1e6), st.floats(-1e3, 1e3), st.permutations(range(24)))
def test_units_and_order_do_not_matter(factor, shift, order):
    columns = {"heat": 1.8 * HEAT[order] + 32}
    other = fq.Sample(factor * (FANNING[order] + shift), "normal", covariates=columns)
    assert wider_in_service(other.at(heat=212)) == pytest.approx(wider_in_service(at(100)), 1e-4)
