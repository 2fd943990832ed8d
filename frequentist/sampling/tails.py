"""Tails of an estimate's error. The incomplete gamma function is too slow for large batches."""

from functools import lru_cache

import numpy as np

from frequentist.distributions.laws.continuous import Continuous
from frequentist.distributions.laws.standard import LogGamma, Mirrored
from frequentist.numerics.arrays import Array

_PANELS = 4096
_REACH = 13.0  # in normal scores
_WORTH_A_TABLE = 2000


def error_tail(law: Continuous, x: Array, upper: bool) -> Array:
    """P(error > x) if upper, else P(error <= x), to a relative 1e-10 or an absolute 1e-38."""
    standard, w = law.standard, law.standardised(x)
    if isinstance(standard, Mirrored):
        standard, w, upper = standard.original, -w, not upper
    large = isinstance(standard, LogGamma) and w.size >= _WORTH_A_TABLE
    table = _table(float(vars(standard)["shape"]), upper) if large else None
    if table is None:
        return np.exp(standard.log_tail(w, upper))
    start, step, cubic = table
    place = (w - start) / step
    inside = np.fmin(np.fmax(place, 0), _PANELS - 1e-9)
    tail = np.exp(_interpolate(cubic, inside))
    tail[place > _PANELS if upper else place < 0] = 0.0
    tail[np.isnan(place)] = np.nan
    return tail


def _interpolate(cubic: Array, place: Array) -> Array:
    panel = place.astype(np.intp)
    t, value = place - panel, cubic[0].take(panel)
    for coefficients in cubic[1:]:
        value *= t
        value += coefficients.take(panel)
    return value


@lru_cache(maxsize=16)
def _table(shape: float, upper: bool) -> tuple[float, float, Array] | None:
    """Hermite cubics through the log tail, or None if they miss it between their nodes."""
    law = LogGamma(shape)
    low, high = law.quantile(np.array([-_REACH, _REACH]))
    w, step = np.linspace(low, high, _PANELS + 1, retstep=True)
    value = law.log_tail(w, upper)
    slope = (-step if upper else step) * np.exp(law.log_density(w) - value)
    rise, left, right = np.diff(value), slope[:-1], slope[1:]
    cubic = np.array([left + right - 2 * rise, 3 * rise - 2 * left - right, left, value[:-1]])
    miss = _interpolate(cubic, np.arange(_PANELS) + 0.5) - law.log_tail(w[:-1] + step / 2, upper)
    return (w[0], step, cubic) if np.abs(miss).max() < 1e-10 else None
