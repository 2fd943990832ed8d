"""Derivatives by central differences, along the columns of a basis."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from frequentist.numerics.arrays import Array

type Function = Callable[[Array], Array]


def along(basis: Array, z: Array) -> Array:
    """Each row's basis times its vector."""
    return np.einsum("rij,rj->ri", basis, z)


def norm(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...j,...j->...", vectors, vectors))


@cache
def _stencil(size: int) -> Array:
    axes = np.eye(size)
    diagonals = np.array([a + b for a, b in combinations(axes, 2)]).reshape(-1, size)
    return np.vstack([np.zeros(size), axes, -axes, diagonals, -diagonals])


def _around(points: Array, basis: Array, step: Array, stencil: Array) -> Array:
    # Built with the coordinates first, so that each one's values are contiguous.
    moves = stencil @ (basis * step[:, None, None]).transpose(1, 2, 0)
    return (moves + points.T[:, None]).transpose(1, 2, 0)


def gradient(function: Function, points: Array, basis: Array, step: Array) -> Array:
    """With the direction last. The function may put axes of its own first."""
    size = points.shape[1]
    values = function(_around(points, basis, step, _stencil(size)[1 : 2 * size + 1]))
    return np.swapaxes((values[..., :size, :] - values[..., size:, :]) / (2 * step), -1, -2)


def derivatives(
    function: Function, points: Array, basis: Array, step: Array
) -> tuple[Array, Array, Array]:
    """The value, gradient and Hessian."""
    rows, size = points.shape
    values = function(_around(points, basis, step, _stencil(size)))
    centre, up, down = values[0], values[1 : size + 1], values[size + 1 : 2 * size + 1]
    bends = up + down - 2 * centre
    diagonals = values[2 * size + 1 :].reshape(2, -1, rows).sum(axis=0) - 2 * centre
    hessian = np.empty((rows, size, size))
    hessian[:, range(size), range(size)] = bends.T
    for (i, j), bend in zip(combinations(range(size), 2), diagonals, strict=True):
        hessian[:, i, j] = hessian[:, j, i] = (bend - bends[i] - bends[j]) / 2
    return centre, ((up - down) / (2 * step)).T, hessian / step[:, None, None] ** 2


def eigen(matrices: Array) -> tuple[Array, Array]:
    """Ascending eigenvalues and their vectors. A row that is not finite gets NaN values."""
    if matrices.shape[1] == 1:
        return matrices[:, 0], np.ones(matrices.shape)
    if matrices.shape[1] == 2:  # ten times quicker than LAPACK, for the commonest case
        a, b, c = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
        half, angle = np.hypot((a - c) / 2, b), np.arctan2(2 * b, a - c) / 2
        cos, sin = np.cos(angle), np.sin(angle)
        values = np.stack([(a + c) / 2 - half, (a + c) / 2 + half], axis=1)
        return values, np.stack([-sin, cos, cos, sin], axis=1).reshape(-1, 2, 2)
    finite = np.isfinite(matrices).all(axis=(1, 2))
    values, vectors = np.linalg.eigh(np.where(finite[:, None, None], matrices, 0.0))
    return np.where(finite[:, None], values, np.nan), vectors
