"""Design points: where the boundary of failure comes nearest the origin, in normal scores.

A design point is β α, with α a unit vector. The search is Hasofer and Lind's iteration: α turns
against the margin's gradient. Here β is found as a root along α at each step, so the search does
not depend on the margin's scale. It need not be precise, since line sampling corrects for it.
"""

from functools import cache

import numpy as np
from scipy.special import ndtri

from frequentist.engine.accuracy import ROUGH
from frequentist.engine.margin import REACH, Margin
from frequentist.numerics.arrays import Array
from frequentist.numerics.differences import gradient, norm
from frequentist.numerics.roots import find_root

_ITERATIONS = 40
_STEP = 1e-4
_SAME = 0.95  # the cosine above which two directions lead to one design point
_NEGLIGIBLE = 25.0  # a point whose β² is this much above the least has 4e-6 of its probability
_PROBES = 64


@cache
def sobol_scores(points: int, size: int, scramble: int = 0) -> Array:
    """Normal scores of a fixed Sobol net, so that no result needs a seed."""
    from scipy.stats import qmc

    return ndtri(qmc.Sobol(size, rng=np.random.default_rng(scramble)).random(points) + 2.0**-31)


def crossing(
    margin: Margin,
    start: Array,
    direction: Array,
    guess: Array,
    slope: Array,
    tolerance: float,
    least: float = -REACH,
) -> Array:
    """For each row, the t at which start + t direction enters failure, from `least` to REACH."""

    def excess(t: Array, rows: Array) -> Array:
        part = margin if rows.size == len(guess) else margin.take(rows)
        depth = np.arcsinh(-part(start[rows] + t[:, None] * direction[rows]) / slope[rows])
        return np.clip(depth, t - REACH, t - least)

    return find_root(excess, guess, tolerance=tolerance)


def design_points(margin: Margin) -> tuple[Array, Array]:
    """α of shape (points, rows, parts) and β of shape (points, rows), NaN where a row has fewer.

    The first search starts at the origin. Others start from each axis that meets failure not far
    beyond that point, and from the two failing probes that it explains least.
    """
    size, parts = len(margin.way), len(margin.names)
    fall = -_gradient(margin, np.zeros((size, parts)))
    first, index = _search(margin, fall / norm(fall)[:, None], np.full(size, 2.0))

    axes, others = np.eye(parts), sobol_scores(_PROBES, parts)
    probes = np.vstack([axes, -axes, others / norm(others)[:, None]])
    radius = np.fmin(1.5 * index + 2.5, REACH)
    fails = margin(radius[:, None] * probes[:, None]) < 0
    beyond = np.nan_to_num(radius * (probes @ first.T) - index, nan=-1.0)[2 * parts :]
    beyond = np.where(fails[2 * parts :], beyond, 0.0)
    fails[2 * parts :] = (beyond < 0) & (np.argsort(np.argsort(beyond, axis=0), axis=0) < 2)

    probe, row = np.nonzero(fails)
    place = np.cumsum(fails, axis=0)[probe, row]
    directions = np.full((1 + place.max(initial=0), size, parts), np.nan)
    indexes = np.full(directions.shape[:2], np.nan)
    directions[0], indexes[0] = first, index
    if row.size:
        found = _search(margin.take(row), probes[probe], radius[row], first[row])
        directions[place, row], indexes[place, row] = found

    indexes[indexes**2 > np.fmin.reduce(indexes) ** 2 + _NEGLIGIBLE] = np.nan
    for k in range(1, len(indexes)):
        repeats = (np.vecdot(directions[:k], directions[k]) > _SAME) & ~np.isnan(indexes[:k])
        indexes[k, repeats.any(axis=0)] = np.nan
    return directions, indexes


def _gradient(margin: Margin, points: Array) -> Array:
    rows, parts = points.shape
    axes = np.broadcast_to(np.eye(parts), (rows, parts, parts))
    return gradient(margin, points, axes, np.full(rows, _STEP))


def _search(
    margin: Margin, direction: Array, index: Array, known: Array = None
) -> tuple[Array, Array]:
    """α and β from these starts. β is NaN where none is found, or the search reaches `known`."""
    direction, index = direction.copy(), index.copy()
    tolerance = 1e-2 if ROUGH.get() else 1e-5
    pace, last = np.ones(len(index)), np.zeros(direction.shape)
    slope = np.abs(margin(last)) / index + 1e-300
    rows = np.arange(len(index))
    for iteration in range(_ITERATIONS + 1):
        part, here = margin.take(rows), direction[rows]
        index[rows] = crossing(part, 0 * here, here, index[rows], slope[rows], tolerance**2, 0.0)
        fall = -_gradient(part, index[rows, None] * here)
        slope[rows] = norm(fall)
        turn = fall / slope[rows, None] - here
        if known is not None:
            index[rows[np.vecdot(here, known[rows]) > _SAME]] = np.nan
        going = (norm(turn) > tolerance) & ~np.isnan(index[rows]) & (iteration < _ITERATIONS)
        if not going.any():
            break
        rows, turn = rows[going], turn[going]
        # On a strongly curved boundary full turns swing from side to side.
        pace[rows] *= np.where(
            np.vecdot(turn, last[rows]) < -0.3 * np.vecdot(last[rows], last[rows]), 0.5, 1
        )
        last[rows], moved = turn, direction[rows] + pace[rows, None] * turn
        direction[rows] = moved / norm(moved)[:, None]
    return direction, np.where(
        (np.abs(index) < REACH - 0.01) & (norm(direction) > 0), index, np.nan
    )
