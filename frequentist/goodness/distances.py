"""How far each row's data lie from its law. The law's parameters are columns."""

import numpy as np
from scipy import special

from frequentist.distributions.laws.base import Law
from frequentist.goodness.empirical import Units
from frequentist.numerics.arrays import Array


def compared(units: Units, least_at_risk: float) -> Array:
    """The leading columns, at which over this share of the units are still at risk."""
    at_risk = units.at_risk
    return at_risk > least_at_risk * at_risk[..., :1]


def kolmogorov_smirnov(units: Units, law: Law, least_at_risk: float) -> Array:
    """The largest gap between the empirical and the fitted survival."""
    after = units.survival()
    before = np.concatenate([np.ones_like(after[..., :1]), after[..., :-1]], axis=-1)
    fitted = np.exp(law.log_tail(units.values, True))
    earlier = np.exp(law.log_tail(law.before(units.values), True)) if law.discrete else fitted
    gaps = np.maximum(fitted - after, before - earlier)
    return np.max(np.where(compared(units, least_at_risk), gaps, 0.0), axis=-1)


def anderson_darling(units: Units, law: Law, least_at_risk: float) -> Array:
    """Anderson and Darling's A²: n times the integral of (empirical - F)² / (F (1 - F)) dF.

    F is the fitted law. With censoring the integral stops where few units are left at risk.
    """
    after, used = units.survival(), compared(units, least_at_risk)
    before = np.concatenate([np.ones_like(after[..., :1]), after[..., :-1]], axis=-1)
    log_below, log_above = (law.log_tail(units.values, upper) for upper in (False, True))
    # Summed by parts, the integral has one term for each step, and one for its upper end.
    drop, both = before - after, before + after
    steps = -drop * ((2 - both) * log_below + both * log_above)
    total = np.sum(np.where(used & (drop > 0), steps, 0.0), axis=-1)
    last = used.sum(axis=-1, keepdims=True) - 1
    left, below, above = (
        np.take_along_axis(array, last, axis=-1)[..., 0] for array in (after, log_below, log_above)
    )
    end = np.where(left < 1, (1 - left) ** 2 * below, 0.0) - left**2 * above - np.exp(below)
    return units.weights.sum(axis=-1) * (total + np.where(left > 0, end, -1.0))


def cell_edges(law: Law, n: float) -> Array:
    """Upper ends of cells for n counts, evenly spaced in normal score to resolve the tails."""
    reach = -special.ndtri(min(1.5 / n, 0.25))
    return np.unique(law.quantile(np.linspace(-reach, reach, int(min(2 * n**0.4, 20)))))


def chi_square(units: Units, law: Law, edges: Array) -> Array:
    """Pearson's statistic, on the cells that end at the edges and one above them all."""
    n = units.weights.sum(axis=-1, keepdims=True)
    seen = np.stack([np.vecdot(units.weights, units.values > edge) for edge in edges], axis=-1)
    fitted = n * np.exp(law.log_tail(edges[None], True))
    seen, fitted = (
        -np.diff(np.broadcast_to(above, seen.shape), prepend=n, append=0.0)
        for above in (seen, fitted)
    )
    return np.sum(np.where(seen == fitted, 0.0, (seen - fitted) ** 2 / np.abs(fitted)), axis=-1)
