"""The chance that a margin falls below 0, by line sampling on a fixed Sobol net.

Lines run parallel to a design point's direction α. One that enters failure at the distance c
fails with probability Φ(-c), and the answer is the mean over the lines. That is exact where the
boundary is a plane in normal scores, as for one part, a sum of normals or a product of lognormals.

The lines are spread as the boundary's curvature says that the probability is, with Student's
tails for safety, and are weighted back. With several design points, each takes the region in which
it has the greatest α·u - β, so nothing is counted twice.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from frequentist.engine.accuracy import ROUGH
from frequentist.engine.design_points import crossing, design_points, sobol_scores
from frequentist.engine.margin import REACH, Margin, extremes
from frequentist.numerics.arrays import Array
from frequentist.numerics.differences import derivatives, norm
from frequentist.numerics.special import LOG_2PI, log_sum

TOLERANCE = 0.003  # on the relative standard error, so that the answer holds to 1%
_AIM = 0.002  # since the error is itself only an estimate
LEAST_VOUCHED = np.log(1e-12)
_LINES, _MOST_LINES, _LINES_IN_ALL = 256, 2**18, 2**20
_ROUGH_LINES, _MOST_ROUGH_LINES, _ROUGH_TOLERANCE = 32, 512, 0.1
_BLOCKS = 8  # nets with different scrambles, whose scatter gives the standard error
_FREEDOM = 10.0
_CELLS_AT_ONCE = 2**18


class Chance(NamedTuple):
    """For each row: the log probability, its relative error, the likeliest point of the event, and
    each part's share of the variance, α², averaged over the design points by their probability.
    """

    log: Array
    error: Array
    point: Array
    shares: Array


def chance_below_zero(margin: Margin) -> Chance:
    directions, indexes = design_points(margin)
    size, rough = len(margin.way), ROUGH.get()
    logs, doubtful = np.full((2, *indexes.shape, _BLOCKS), -np.inf)
    lines, waiting = _ROUGH_LINES if rough else _LINES, np.ones(size, dtype=bool)
    most = _MOST_ROUGH_LINES if rough else np.clip(_LINES_IN_ALL // size, 16 * _LINES, _MOST_LINES)
    while waiting.any() and lines <= most:
        point, row = np.nonzero(~np.isnan(indexes) & waiting)
        at_once = max(1, _CELLS_AT_ONCE // (lines * len(margin.names)))
        for start in range(0, row.size, at_once):
            k, rows = point[start : start + at_once], row[start : start + at_once]
            found = _along_lines(margin.take(rows), directions[:, rows], indexes[:, rows], k, lines)
            logs[k, rows], doubtful[k, rows] = found
        blocks = log_sum(logs, 0)
        total = log_sum(blocks)
        error = np.exp(blocks - total[:, None]).std(axis=1, ddof=1) * np.sqrt(_BLOCKS)
        waiting = (error > (_ROUGH_TOLERANCE if rough else _AIM)) & (total > LEAST_VOUCHED)
        lines *= 4

    error = np.nan_to_num(error + np.exp(log_sum(log_sum(doubtful, 0)) - total))
    if (lost := np.flatnonzero(total == -np.inf)).size:
        # No failure was found. That is right only if the parts' ranges rule it out.
        low, high = extremes(
            margin.tree,
            margin.take(lost).ranges(np.sqrt(-2 * LEAST_VOUCHED) / np.sqrt(len(margin.names))),
        )
        error[lost] = np.where(np.where(margin.way[lost] > 0, low, -high) < 0, np.inf, 0.0)
    weights = np.nan_to_num(np.exp(log_sum(logs) - total))
    likeliest = np.nan_to_num(indexes[..., None] * directions)[
        weights.argmax(axis=0), np.arange(size)
    ]
    shares = np.sum(weights[..., None] * np.nan_to_num(directions) ** 2, axis=0)
    return Chance(np.minimum(total, 0.0), error, likeliest, shares)


def _along_lines(
    margin: Margin, directions: Array, indexes: Array, own: Array, lines: int
) -> tuple[Array, Array]:
    """For each row's design point `own`: each block's part of its probability, in logs, and the
    part of that on lines which leave failure again, and so are overrated.
    """
    size, parts = directions.shape[1:]
    direction, index = directions[own, np.arange(size)], indexes[own, np.arange(size)]
    across = np.eye(parts) - direction[:, :, None] * direction[:, None, :]
    slope, curvature, stretch, log_volume = _proposal(margin, direction, index, across)

    net = np.vstack([sobol_scores(lines // 2 // _BLOCKS, parts + 1, k) for k in range(_BLOCKS)])
    radii = np.sqrt(special.chdtri(_FREEDOM, special.ndtr(net[:, :1])) / _FREEDOM)
    student = np.stack([net[:, 1:] / radii, -net[:, 1:] / radii], axis=1).reshape(lines, parts)
    student = student @ across
    starts, squares = student @ stretch, np.vecdot(student, student)
    log_proposal = -(_FREEDOM + parts - 1) / 2 * np.log1p(squares / _FREEDOM)
    weights = log_volume[:, None] - np.vecdot(starts, starts) / 2 - log_proposal

    row = np.repeat(np.arange(size), lines)
    each, flat = margin.take(row), starts.reshape(-1, parts)
    guess = index[:, None] + np.clip(np.vecdot(starts @ curvature, starts) / 2, -3, 3)
    tolerance = 1e-2 if ROUGH.get() else 1e-9
    entry = crossing(each, flat, direction[row], guess.ravel(), slope[row], tolerance)
    entry = np.where(entry > REACH - 0.01, np.inf, np.nan_to_num(entry, nan=-REACH))
    entry = entry.reshape(size, lines)
    for k, (other, distance) in enumerate(zip(directions, indexes, strict=True)):
        apart = np.where(own == k, np.nan, 1 - np.vecdot(direction, other))[:, None]
        entry = np.fmax(
            entry, ((index - distance)[:, None] + np.vecdot(starts, other[:, None])) / apart
        )

    # Each block is scaled by its own estimate of a plane's known answer.
    plane = log_sum((-squares / 2 - log_proposal).reshape(size, _BLOCKS, -1)) + np.log(_BLOCKS)
    terms = weights + special.log_ndtr(-entry)
    far = np.sqrt(np.clip(entry, 0, REACH) ** 2 - 2 * np.log(TOLERANCE)).reshape(-1, 1)
    leaves = (each(flat + far * direction[row]) > 0).reshape(size, lines)
    return tuple(
        log_sum(x.reshape(size, _BLOCKS, -1)) - plane
        for x in (terms, np.where(leaves, terms, -np.inf))
    )


def _proposal(
    margin: Margin, direction: Array, index: Array, across: Array
) -> tuple[Array, Array, Array, Array]:
    """The margin's slope, the boundary's curvature K, the matrix that spreads the lines, and its
    log determinant.

    A line through y enters failure at about β + y'Ky/2, so the probability is spread over y as a
    normal with precision I + hK, where h = φ(β)/Φ(-β).
    """
    axes = np.broadcast_to(np.eye(across.shape[1]), across.shape)
    _, rise, bend = derivatives(margin, index[:, None] * direction, axes, np.full(len(index), 1e-3))
    slope = norm(rise)
    curvature = np.nan_to_num(across @ bend @ across / slope[:, None, None], posinf=0, neginf=0)
    hazard = np.exp(-(index**2 + LOG_2PI) / 2 - special.log_ndtr(-index))
    precisions, vectors = np.linalg.eigh(axes + hazard[:, None, None] * curvature)
    sds = np.clip(precisions, 0.25, 16) ** -0.5
    return slope, curvature, (vectors * sds[:, None]) @ vectors.mT, np.log(sds).sum(axis=1)
