"""What the intervals read off the MLE's distribution have in common."""

import numpy as np

from frequentist.model.arrays import Array


def with_width(odds: Array, z: Array) -> Array:
    """NaN for the rows whose limits, with any open end, close on a single value of R."""
    closed = np.any(odds == -np.copysign(np.inf, z)[:, None], axis=0)
    if len(z) == 2:
        closed |= odds[0] == odds[1]
    return np.where(closed, np.nan, odds)
