"""Random parts of a large sample, for checks that would be slow on all of it."""

import numpy as np
from scipy import linalg

from frequentist.data.observations import Observations
from frequentist.numerics.arrays import Array

_LEAST_IN_BATCH = 6


def some_units(weights: Array, most: int, rng: np.random.Generator) -> Array:
    """The row of each unit, or of `most` of them at random."""
    passed = np.cumsum(weights.astype(np.int64))
    units = np.arange(passed[-1]) if passed[-1] <= most else rng.choice(passed[-1], most, False)
    return np.searchsorted(passed, np.sort(units), side="right")


def part_of_design(observations: Observations, most: int, rng: np.random.Generator) -> Array:
    """The rows of about `most` random units, such that every slope and batch spread can
    be fitted.
    """
    weights = observations.weights
    if weights.sum() <= most:
        return some_units(weights, most, rng)
    if observations.batch is not None:
        count = max(3, int(most / min(observations.batch_size, _LEAST_IN_BATCH)))
        weights = (
            weights * (rng.permutation(observations.batch.max() + 1) < count)[observations.batch]
        )
    rows = some_units(weights, most, rng)
    if observations.covariates is None:
        return rows
    matrix = np.column_stack([np.ones(len(weights)), observations.covariates])
    matrix[:, 1:] = (matrix[:, 1:] - matrix[:, 1:].mean(axis=0)) / matrix[:, 1:].std(axis=0)
    if np.linalg.matrix_rank(matrix[rows]) == matrix.shape[1]:
        return rows
    spanning = linalg.qr(matrix.T, mode="r", pivoting=True)[1][: matrix.shape[1]]
    return np.sort(np.append(rows, np.setdiff1d(spanning, rows)))
