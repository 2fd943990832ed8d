"""What a parameter can be: its range, and the part that it plays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from frequentist.numerics.arrays import Array


@dataclass(frozen=True)
class Domain:
    """A parameter's range, and its map onto the whole line: the parameter's free coordinate."""

    wording: str
    low: float
    high: float
    to_free: Callable[[Array], Array]
    from_free: Callable[[Array], Array]


def _same(value: Array) -> Array:
    return value


REAL = Domain("a finite number", -np.inf, np.inf, _same, _same)
POSITIVE = Domain("a finite number above 0", 0.0, np.inf, np.log, np.exp)
PROBABILITY = Domain("between 0 and 1, exclusive", 0.0, 1.0, special.logit, special.expit)
CORRELATION = Domain("between -1 and 1, exclusive", -1.0, 1.0, np.arctanh, np.tanh)

ROLES = {
    "location": REAL,  # adding to it adds the same to every value
    "threshold": REAL,  # a location that is also the least possible value
    "scale": POSITIVE,  # in the data's units
    "rate": POSITIVE,  # in their inverse
    "shape": POSITIVE,
    "real": REAL,
    "probability": PROBABILITY,
}
SHIFTS = ("location", "threshold")


@dataclass(frozen=True)
class Edge:
    """An end of a parameter's range where the model is still a distribution.

    `sign` is positive if that is where the free coordinate goes to -inf, and negative for +inf.
    The likelihood is smooth there in exp(free / sign).
    """

    parameter: str
    sign: float
    meaning: str
