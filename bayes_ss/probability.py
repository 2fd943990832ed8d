"""R and the failure probability of two distributions, as numbers or as a node in a PyMC model."""

from typing import Any

import frequentist
from frequentist.model.engine import Ties


def reliability(stress: Any, strength: Any, ties: Ties = "fail") -> Any:
    """R = P(stress < strength), to a relative 1e-9, broadcast over array parameters.

    Each side is a fully known family, a SciPy distribution, or a PyMC distribution such as
    `pm.Weibull.dist(shape, scale)`. With a PyMC one, the result is a PyTensor expression that has a
    gradient. `ties="survive"` gives P(stress <= strength), and `"half"` splits ties.
    """
    return _probability(stress, strength, ties, failure=False)


def failure_probability(stress: Any, strength: Any, ties: Ties = "fail") -> Any:
    """1 - R, computed directly, so that 1e-30 is as precise as 0.1. See `reliability`."""
    return _probability(stress, strength, ties, failure=True)


def _probability(stress: Any, strength: Any, ties: Ties, failure: bool) -> Any:
    if any(type(side).__module__.startswith("pytensor") for side in (stress, strength)):
        from bayes_ss.graph.node import probability

        return probability(stress, strength, ties, failure)
    numeric = frequentist.failure_probability if failure else frequentist.reliability
    return numeric(stress, strength, ties)
