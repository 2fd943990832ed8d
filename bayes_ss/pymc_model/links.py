"""Maps from the whole line onto the values that an unknown can take, given the earlier unknowns.

Each works on arrays and on traced variables. What it needs of the earlier unknowns comes as
`given`, because PyMC hands a transform only the inputs of its own random variable.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from frequentist.numerics import Array

_RESOLUTION = 16 * np.finfo(float).eps


class Link:
    """The identity, for an unknown whose free coordinate can be any number."""

    def forward(self, x: Array, *given: Array) -> Array:
        """The point on the whole line that stands for the free coordinate x."""
        return x

    def backward(self, u: Array, *given: Array) -> Array:
        """The inverse of `forward`."""
        return u

    def log_slope(self, u: Array, *given: Array) -> Array:
        """The log of the size of `backward`'s derivative."""
        return 0.0


@dataclass(frozen=True)
class Bounded(Link):
    """The log of the distance from one limit, or the logit of the place between two."""

    low: float
    high: float

    def forward(self, x: Array, *given: Array) -> Array:
        if self.high == np.inf:
            return np.log(x - self.low)
        if self.low == -np.inf:
            return np.log(self.high - x)
        return np.log(x - self.low) - np.log(self.high - x)

    def backward(self, u: Array, *given: Array) -> Array:
        if self.high == np.inf:
            return self.low + np.exp(u)
        if self.low == -np.inf:
            return self.high - np.exp(u)
        return self.low + (self.high - self.low) * special.expit(u)

    def log_slope(self, u: Array, *given: Array) -> Array:
        if np.isinf(self.high - self.low):
            # Any nearer, a threshold would round onto the least value, whose density has no limit.
            limit = self.low if self.high == np.inf else self.high
            return np.where(u > np.log(_RESOLUTION * abs(limit) + 1e-300), u, -np.inf)
        return np.log(self.high - self.low) + special.log_expit(u) + special.log_expit(-u)


class GumbelRange(Link):
    """For a GEV's scale: the log of the range d of the values' Gumbel scores.

    A value x has the score log(t) / shape, where t = 1 + shape (x - mu) / scale, and lies in the
    support if t > 0. Let the values reach `below` under mu and `above` over it. Then

        scale = shape below + (below + above) shape / (exp(shape d) - 1),

    which leaves both extreme values inside the support at every d > 0.

    `given` holds the shape, `below` and `above`.
    """

    def forward(self, x: Array, *given: Array) -> Array:
        shape, below, above = given
        width = (below + above) / (np.exp(x) - shape * below)
        return np.log(width * _log1p_ratio(shape * width))

    def backward(self, u: Array, *given: Array) -> Array:
        return np.log(self._scale(np.exp(u), *given))

    def log_slope(self, u: Array, *given: Array) -> Array:
        (shape, below, above), d = given, np.exp(u)
        slope = np.log(below + above) + shape * d - u - 2 * np.log(_expm1_ratio(shape * d))
        # Any further, an extreme value would round onto the end of the support.
        resolved = np.abs(shape * d) < -np.log(_RESOLUTION)
        return np.where(resolved, slope - np.log(self._scale(d, *given)), -np.inf)

    def _scale(self, d: Array, shape: Array, below: Array, above: Array) -> Array:
        return shape * below + (below + above) / (d * _expm1_ratio(shape * d))


def _log1p_ratio(x: Array) -> Array:
    return np.where(np.abs(x) < 1e-8, 1 - x / 2, np.log1p(x) / x)


def _expm1_ratio(x: Array) -> Array:
    return np.where(np.abs(x) < 1e-8, 1 + x / 2, np.expm1(x) / x)
