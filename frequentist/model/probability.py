"""R and the failure probability of two fully known distributions."""

from typing import Any

import numpy as np
from scipy.special import expit

from frequentist.distributions.families.foreign import known_family
from frequentist.engine import Ties, check_ties
from frequentist.errors import InputError
from frequentist.model.problem import sides_and_rule
from frequentist.numerics.arrays import Array


def reliability(stress: Any, strength: Any, ties: Ties = "fail") -> Array:
    """R = P(stress < strength), to a relative 1e-9, broadcast over array parameters.

    Each side is a fully known family or a SciPy distribution. `ties="survive"` gives
    P(stress <= strength), and `"half"` splits ties. A side can also be an expression of
    those and of numbers, and the result then holds to 1%.

    Returns:
        A float, or an array if a parameter is one.

    >>> import frequentist as fq
    >>> round(fq.reliability(fq.Exponential(rate=9), fq.Exponential(rate=1)), 6)
    0.9
    """
    return _probability(known_log_odds(stress, strength, ties))


def failure_probability(stress: Any, strength: Any, ties: Ties = "fail") -> Array:
    """1 - R, computed directly, so that 1e-30 is as precise as 0.1.

    The arguments and the result are as for `reliability`.

    >>> import frequentist as fq
    >>> f"{fq.failure_probability(0, fq.Normal(mu=10, sigma=1)):.4g}"
    '7.62e-24'
    """
    return _probability(-known_log_odds(stress, strength, ties))


def known_log_odds(stress: Any, strength: Any, ties: str) -> Array:
    check_ties(ties)
    sides, rule = sides_and_rule(stress, strength, ties)
    laws = {name: known_family(name, side).law() for name, side in sides.items()}
    try:
        np.broadcast_shapes(*(law.batch_shape for law in laws.values()))
    except ValueError:
        shapes = ", ".join(str(array.shape) for law in laws.values() for array in law.arrays())
        raise InputError(f"The parameter arrays' shapes do not broadcast: {shapes}.") from None
    odds = rule.log_odds(laws)
    if np.isnan(odds).any():
        raise InputError(f"R cannot be computed for {stress!r} against {strength!r}.")
    return odds


def _probability(odds: Array) -> Array:
    return expit(odds) if np.ndim(odds) else float(expit(odds))
