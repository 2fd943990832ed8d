"""The profile likelihood interval."""

import numpy as np

from frequentist.intervals.options import Options
from frequentist.likelihood.contour import extreme
from frequentist.likelihood.fit import Fit
from frequentist.model.arrays import Array


def profile(fit: Fit, z: Array, options: Options) -> Array:
    """The values of R whose signed likelihood root is z."""
    return extreme(*per_score(fit, z))[1].reshape(len(z), fit.size)


def per_score(fit: Fit, z: Array) -> tuple[Fit, Array]:
    """The fit repeated for each score, so that all the limits are found as one batch."""
    _ = fit.odds, fit.slope  # computed once, before the rows are copied
    return fit.take(np.tile(np.arange(fit.size), len(z))), np.repeat(z, fit.size)
