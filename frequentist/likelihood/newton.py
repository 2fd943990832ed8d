"""The peak of each row's likelihood, by Newton's method in a basis that whitens it."""

from dataclasses import dataclass

import numpy as np

from frequentist.likelihood.data_sets import DataSets
from frequentist.numerics.arrays import Array, Record
from frequentist.numerics.differences import along, derivatives, eigen, norm

_ITERATIONS = 80


@dataclass(frozen=True, eq=False)
class Peak(Record):
    """In `basis` the observed information is the identity. `step` suits differences in it.

    A row that did not converge is NaN.
    """

    point: Array
    log_density: Array
    basis: Array
    step: Array


def climb(data_sets: DataSets, start: Array, at_peak: bool = False) -> Peak:
    """The peak of each data set's `log_density`, by Newton's method from `start`.

    Each step rescales the basis so that the Hessian is minus the identity, which makes the
    numerical derivatives accurate in any units. With `at_peak`, the start is the peak and only that
    basis is found.
    """
    point, size = start.copy(), start.shape[1]
    counts = np.ones(size)
    for side, data in data_sets.summaries.items():
        counts[data_sets.columns(side)] = max(data.size, 1)
    basis = (data_sets.units(point) / np.sqrt(counts))[:, None, :] * np.eye(size)
    log_density, step = np.full(data_sets.size, np.nan), np.full(data_sets.size, 1e-3)
    converged = np.zeros(data_sets.size, dtype=bool)
    rows = np.flatnonzero(np.isfinite(point).all(axis=1))
    for _ in range(_ITERATIONS):
        if not rows.size:
            break
        part, here = data_sets.take(rows), point[rows]
        resolution = np.max(np.abs(here) / norm(basis[rows]), axis=1)
        noise = 1e-15 * (counts.max() + resolution + np.nan_to_num(np.abs(log_density[rows])))
        step[rows] = np.clip(noise**0.25, 1e-3, 0.1)
        log_density[rows], slope, hessian = derivatives(
            part.log_density, here, basis[rows], step[rows]
        )

        bends, axes = eigen(-hessian)
        whitening = (axes / np.sqrt(np.clip(np.abs(bends), 1e-2, 1e6))[:, None]) @ axes.mT
        basis[rows], slope = basis[rows] @ whitening, along(whitening, slope)
        white = np.all(np.abs(bends - 1) < 0.1, axis=1)
        flat = norm(slope) < 1e-6 + 100 * noise / step[rows]
        if at_peak:
            converged[rows] = np.all((bends > 0.1) & (bends < 10), axis=1)
        else:
            converged[rows] = white & flat
            slack = 1e-9 + 100 * noise
            point[rows] = _line_search(
                part, here, along(basis[rows], slope), log_density[rows] - slack
            )
        rows = rows[~converged[rows] & np.isfinite(bends).all(axis=1)]
    point[~converged], log_density[~converged] = np.nan, np.nan
    return Peak(point, log_density, basis, step)


def _line_search(data_sets: DataSets, points: Array, moves: Array, floor: Array) -> Array:
    """Each point after the longest of its move, half of it and so on, that stays above `floor`."""
    moves = (
        moves / np.maximum(1, np.max(np.abs(moves) / data_sets.units(points), axis=1) / 3)[:, None]
    )
    result, rows = points.copy(), np.arange(data_sets.size)
    for halvings in range(25):
        trial = points[rows] + moves[rows] / 2**halvings
        better = data_sets.take(rows).log_density(trial) >= floor[rows]
        result[rows[better]] = trial[better]
        rows = rows[~better]
        if not rows.size:
            break
    return result
