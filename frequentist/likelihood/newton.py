"""The peak of each row's likelihood, by Newton's method in a basis that whitens it."""

from dataclasses import dataclass

import numpy as np

from frequentist.likelihood.batch import Batch
from frequentist.likelihood.differences import along, derivatives, eigen, norm
from frequentist.model.arrays import Array, Record

_ITERATIONS = 80


@dataclass(frozen=True, eq=False)
class Peak(Record):
    """In `basis` the observed information is the identity. `step` suits differences in it.

    A row that did not converge is NaN.
    """

    point: Array
    height: Array
    basis: Array
    step: Array


def climb(batch: Batch, start: Array, at_peak: bool = False) -> Peak:
    point, size = start.copy(), start.shape[1]
    counts = np.ones(size)
    for side, data in batch.summaries.items():
        counts[batch.columns(side)] = max(data.size, 1)
    basis = (batch.units(point) / np.sqrt(counts))[:, None, :] * np.eye(size)
    height, step = np.full(batch.size, np.nan), np.full(batch.size, 1e-3)
    converged = np.zeros(batch.size, dtype=bool)
    rows = np.flatnonzero(np.isfinite(point).all(axis=1))
    for _ in range(_ITERATIONS):
        if not rows.size:
            break
        part, here = batch.take(rows), point[rows]
        resolution = np.max(np.abs(here) / norm(basis[rows]), axis=1)
        noise = 1e-15 * (counts.max() + resolution + np.nan_to_num(np.abs(height[rows])))
        step[rows] = np.clip(noise**0.25, 1e-3, 0.1)
        height[rows], slope, hessian = derivatives(part.height, here, basis[rows], step[rows])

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
            point[rows] = _line_search(part, here, along(basis[rows], slope), height[rows] - slack)
        rows = rows[~converged[rows] & np.isfinite(bends).all(axis=1)]
    point[~converged], height[~converged] = np.nan, np.nan
    return Peak(point, height, basis, step)


def _line_search(batch: Batch, points: Array, moves: Array, floor: Array) -> Array:
    moves = moves / np.maximum(1, np.max(np.abs(moves) / batch.units(points), axis=1) / 3)[:, None]
    result, rows = points.copy(), np.arange(batch.size)
    for halvings in range(25):
        trial = points[rows] + moves[rows] / 2**halvings
        better = batch.take(rows).height(trial) >= floor[rows]
        result[rows[better]] = trial[better]
        rows = rows[~better]
        if not rows.size:
            break
    return result
