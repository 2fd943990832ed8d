"""R at many posterior draws, from its values on a small grid, where each value is slow."""

from collections.abc import Mapping

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from frequentist.distributions import FAMILIES
from frequentist.model import Structure
from frequentist.numerics import Array

_NODES = (9, 17, 33)  # along each unknown, tried in turn
_TOLERANCE = 1e-4  # in log-odds; a limit from 1,000 draws has several hundred times this error
_TESTED = 32


def is_interpolated(structure: Structure) -> bool:
    built_in = all(type(structure.families[s]) in FAMILIES.values() for s in structure.sampled)
    return not built_in and len(structure.domains) <= 2


def log_odds_at(structure: Structure, free: Mapping[str, Array]) -> Array:
    """`structure.log_odds(free)`, by interpolation where that is quicker and proves accurate.

    A user's family has no quantile function, which makes each integral slow. But with one or two
    unknowns the log-odds of R is a smooth curve or surface. It is interpolated at Chebyshev's
    points, and the result is kept only if it matches the integral at a spread of the draws.
    """
    if not is_interpolated(structure):
        return structure.log_odds(free)
    points = np.array([np.ravel(x) for x in free.values()])
    if not (usable := np.isfinite(points).all(axis=0)).any():
        return structure.log_odds(free)

    def exact(at: Array) -> Array:
        return structure.log_odds(dict(zip(free, at, strict=True)))

    points = points[:, usable]
    low, high = points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True)
    middle, reach = (low + high) / 2, (high - low) / 2
    spread = np.linspace(0, points.shape[1] - 1, _TESTED).astype(int)
    tested = np.concatenate([points.argmin(axis=1), points.argmax(axis=1), spread])
    expected = exact(points[:, tested])
    for count in (count for count in _NODES if 2 * count ** len(free) < points.shape[1]):
        nodes = chebpts2(count)
        values = exact(np.meshgrid(*(middle + reach * nodes), indexing="ij"))
        to_series = np.linalg.inv(chebvander(nodes, count - 1))
        first, *second = (chebvander(x, count - 1) @ to_series for x in (points - middle) / reach)
        odds = np.sum(first @ values * second[0], axis=1) if second else first @ values
        if np.all(np.abs(odds[tested] - expected) < _TOLERANCE):
            found = np.full(usable.shape, np.nan)
            found[usable] = odds
            return found.reshape(np.shape(next(iter(free.values()))))
    return structure.log_odds(free)
