"""Barbiero's interval: quantiles of the MLE's exact distribution at the fitted parameters."""

import numpy as np

from frequentist.intervals.options import Options
from frequentist.likelihood.fit import Fit
from frequentist.numerics.arrays import Array
from frequentist.sampling.experiment import Experiment
from frequentist.sampling.quantiles import quantiles


def estimated_cdf(fit: Fit, z: Array, options: Options) -> Array:
    """The quantiles at Φ(z) of the MLE's exact distribution, were the fitted model true."""
    experiment = Experiment.at_fit(fit)
    # On a boundary the fitted model repeats that side's data for ever, and shows no uncertainty.
    rows = np.flatnonzero(np.isfinite(fit.odds) & ~fit.on_edge)
    odds = np.full((len(z), fit.size), np.nan)
    if rows.size:
        odds[:, rows] = quantiles(experiment.take(rows), z)
    return odds
