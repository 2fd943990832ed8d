"""Limits from the MLE and its standard error, on three scales."""

import numpy as np
from scipy.special import expit

from frequentist.intervals.options import Options
from frequentist.likelihood.fit import Fit
from frequentist.numerics.arrays import Array


def wald(fit: Fit, z: Array, options: Options) -> Array:
    """The MLE of R plus z standard errors, cut to [0, 1], as log-odds."""
    move = z[:, None] * fit.odds_se
    gained, lost = move * expit(-fit.odds), -move * expit(fit.odds)
    return fit.odds + np.log1p(np.maximum(gained, -1)) - np.log1p(np.maximum(lost, -1))


def logit(fit: Fit, z: Array, options: Options) -> Array:
    """The MLE's log-odds, plus z of their standard errors."""
    return fit.odds + z[:, None] * fit.odds_se


def arcsine(fit: Fit, z: Array, options: Options) -> Array:
    """On the scale asin(sqrt(p)), where p is the smaller of R and 1 - R."""
    way, smaller = np.where(fit.odds > 0, -1, 1), expit(-np.abs(fit.odds))
    se = fit.odds_se * np.sqrt(smaller * (1 - smaller)) / 2
    angle = np.arcsin(np.sqrt(smaller)) + way * z[:, None] * se
    return way * np.where(angle >= np.pi / 2, np.inf, 2 * np.log(np.tan(np.maximum(angle, 0))))
