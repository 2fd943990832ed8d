"""R and the failure probability of two distributions, as numbers or as a node in a PyMC model."""

from typing import Any

import numpy as np
from scipy.special import log_expit

import frequentist
from frequentist.engine import Ties
from frequentist.model import known_log_odds


def reliability(stress: Any, strength: Any, ties: Ties = "fail", *, log: bool = False) -> Any:
    """R = P(stress < strength), to a relative 1e-9, broadcast over array parameters.

    Each side is a fully known family, a SciPy distribution, a fixed value, or a PyMC distribution
    such as `pm.Weibull.dist(shape, scale)`. With a PyMC distribution or a tensor, the result is a
    PyTensor expression that can be differentiated. `ties="survive"` gives P(stress <= strength),
    and `"half"` splits ties. `log=True` gives log R, which keeps its digits where R rounds to 1.

    Returns:
        A float; an array if a parameter is one; or a tensor.

    >>> import bayes_ss as ss
    >>> round(ss.reliability(ss.Exponential(rate=9), ss.Exponential(rate=1)), 6)
    0.9
    """
    return _probability(stress, strength, ties, failure=False, log=log)


def failure_probability(
    stress: Any, strength: Any, ties: Ties = "fail", *, log: bool = False
) -> Any:
    """1 - R, computed directly, so that 1e-30 is as precise as 0.1. See `reliability`.

    >>> import bayes_ss as ss
    >>> f"{ss.failure_probability(0, ss.Normal(mu=10, sigma=1)):.4g}"
    '7.62e-24'
    """
    return _probability(stress, strength, ties, failure=True, log=log)


def _probability(stress: Any, strength: Any, ties: Ties, failure: bool, log: bool) -> Any:
    if any(type(side).__module__.startswith("pytensor") for side in (stress, strength)):
        from bayes_ss.pymc_model.node import probability

        return probability(stress, strength, ties, failure, log)
    if log:
        odds = known_log_odds(stress, strength, ties)
        result = log_expit(-odds if failure else odds)
        return result if np.ndim(result) else float(result)
    numeric = frequentist.failure_probability if failure else frequentist.reliability
    return numeric(stress, strength, ties)
