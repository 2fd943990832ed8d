"""What every interval method takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from frequentist.likelihood.fit import Fit
from frequentist.numerics.arrays import Array

POINTS_FOR_ONE = 8192


@dataclass(frozen=True)
class Options:
    """Settings for the methods that resample, and the fiducial method's number of `points`."""

    rng: np.random.Generator = field(default_factory=np.random.default_rng)
    resamples: int = 9999
    points: int = 512  # which suits a study, where each data set's error averages out


# Takes normal scores z, and gives for each score and row the log-odds of a limit that exceeds R
# with confidence Φ(z). It gives NaN for a row it cannot serve, and raises NotApplicableError,
# with a clause that says why, for a model it cannot serve.
type Method = Callable[[Fit, Array, Options], Array]


def outer(z: Array, first: Array, second: Array) -> Array:
    """Of two sets of limits, those further out. Where one is NaN, the other is taken."""
    return np.where(z[:, None] < 0, np.fmin(first, second), np.fmax(first, second))


def require_plain_data(fit: Fit) -> None:
    """For a method that moves or redraws independent values. R may be any function of the laws."""
    joined = fit.structure.paired or fit.structure.field or fit.structure.modes
    if joined or not all(data.plain for data in fit.data_sets.summaries.values()):
        fit.data_sets.require_plain()
