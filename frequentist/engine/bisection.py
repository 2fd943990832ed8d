"""Adaptive integration in logs, of a whole batch at once."""

import numpy as np

from frequentist.doubts import warn
from frequentist.engine.accuracy import ROUGH, ROUGH_TOLERANCE
from frequentist.engine.integrands import Integrand
from frequentist.errors import AccuracyWarning
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log1mexp

_NEGLIGIBLE = np.log(1e-15)
_TOLERANCE = 1e-11
_DEPTH = 110
_PANELS_PER_ROW = 400


def bisect(integrand: Integrand, size: int) -> Array:
    """The log integral for each row. Panels are halved until settled or provably negligible."""
    edges = integrand.edges()
    floor, bounds = _bounds(integrand, edges[None], size)
    row, panel = np.nonzero(bounds > floor[:, None] + _NEGLIGIBLE)
    low, high = edges[panel], edges[panel + 1]
    total, missed = _beyond(integrand, edges[None, -1:], size)

    wanted = ROUGH_TOLERANCE if ROUGH.get() else _TOLERANCE
    for depth in range(_DEPTH):
        if not row.size:
            break
        value, error, bound = _panels(integrand.take(row), low, high)
        current = total.copy()
        np.logaddexp.at(current, row, value)
        whole = current[row]
        # A log as large as 1e6 carries rounding error of its own.
        tolerance = np.log(wanted + 1e-14 * np.abs(np.where(value > -np.inf, value, 0.0)))
        settled = (
            ((error < value + tolerance) & np.isfinite(value))
            | ((error < whole + tolerance - 2) & (bound < value + 7))
            | (bound <= whole + _NEGLIGIBLE)
            | (error == np.inf)
        )
        crowded = np.bincount(row, minlength=size)[row] > _PANELS_PER_ROW
        abandoned = ~settled & (crowded | (depth == _DEPTH - 1) | np.isnan(value))
        np.logaddexp.at(missed, row[abandoned], error[abandoned])
        done = settled | abandoned
        np.logaddexp.at(total, row[done], value[done])
        row, low, high = row[~done], low[~done], high[~done]
        middle = (low + high) / 2
        row, low, high = np.tile(row, 2), np.append(low, middle), np.append(middle, high)

    # Below the smallest float there is no relative accuracy to keep.
    inaccurate = (missed > total + np.log(1e-9)) & (total > -700)
    if inaccurate.any():
        worst = np.exp(np.max((missed - total)[inaccurate]))
        warn(
            f"R or the failure probability holds only to a relative {worst:.0e}, not 1e-9: "
            "a distribution's cdf or quantile function is too rough or too imprecise.",
            AccuracyWarning,
        )
    return total


def _beyond(integrand: Integrand, edge: Array, size: int) -> tuple[Array, Array]:
    """The part past the last edge, where only a very heavy tail has mass, and its error."""
    mass, inner = integrand.log_mass(edge, True), integrand.log_inner(edge)
    error = mass + (inner if integrand.upper else log1mexp(inner))
    value, error = (np.broadcast_to(x, (size, 1))[:, 0] for x in (mass + inner, error))
    return np.fmax(value, -np.inf), np.fmax(error, -np.inf)


def _bounds(integrand: Integrand, edges: Array, size: int) -> tuple[Array, Array]:
    """A lower bound on each row's integral, and an upper bound on each panel's part of it."""
    inner, below, above = (
        np.broadcast_to(values, (size, edges.shape[1]))
        for values in (
            integrand.log_inner(edges),
            integrand.log_mass(integrand.outer.before(edges), False),
            integrand.log_mass(integrand.outer.before(edges), True),
        )
    )
    floor = np.fmax.reduce(inner + (below if integrand.upper else above), axis=1)
    bounds = np.fmin(above[:, :-1], below[:, 1:]) + np.fmax(inner[:, :-1], inner[:, 1:])
    return floor, bounds


def _panels(integrand: Integrand, low: Array, high: Array) -> tuple[Array, Array, Array]:
    """Each panel's log integral, log error estimate and log upper bound.

    The error is +inf for a panel summed term by term, which needs no estimate.
    """
    nodes, weights = integrand.rule(low, high)
    inner = integrand.log_inner(nodes)
    terms = integrand.log_outer(nodes) + inner
    top = terms.max(axis=1)
    top = np.where(top == -np.inf, 0.0, top)
    sums = np.einsum("pk,pjk->pj", np.exp(terms - top[:, None]), weights)
    value = top + np.log(np.maximum(sums[:, 0], 0.0))
    error = top + np.log(np.abs(sums[:, 1:]).max(axis=1))
    error = np.where(weights[:, 1].any(axis=1), error, np.inf)
    before = integrand.outer.before
    mass = np.fmin(
        integrand.log_mass(before(low[:, None]), True),
        integrand.log_mass(before(high[:, None]), False),
    )[:, 0]
    # No panel straddles the score 0, so the normal density peaks at one of its ends.
    if not integrand.outer.discrete:
        mass = np.fmin(mass, integrand.log_outer(nodes).max(axis=1) + np.log(high - low))
    return value, error, mass + inner.max(axis=1)
