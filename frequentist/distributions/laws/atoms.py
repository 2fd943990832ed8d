"""Laws with all their mass on a few points."""

from dataclasses import dataclass

import numpy as np

from frequentist.distributions.laws.base import Law
from frequentist.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class TwoPoints(Law):
    """Half the mass at each of two points, which may coincide: a draw from a tiny sample."""

    discrete = True
    low: Array
    high: Array

    def log_tail(self, x: Array, upper: bool) -> Array:
        below = 0.5 * (self.low <= x) + 0.5 * (self.high <= x)
        return np.log(1 - below if upper else below)

    def before(self, x: Array) -> Array:
        return np.nextafter(x, -np.inf)

    def quantile(self, z: Array) -> Array:
        return np.where(z > 0, self.high, self.low)

    @property
    def atoms(self) -> list[tuple[Array, float]]:
        return [(self.low, 0.5), (self.high, 0.5)]
