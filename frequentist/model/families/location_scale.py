"""The families with a location mu and a scale."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from frequentist.model.arrays import Array
from frequentist.model.families.base import POSITIVE, REAL, Family, deviation
from frequentist.model.laws.base import Law
from frequentist.model.laws.continuous import Continuous, Warp
from frequentist.model.laws.standard import Gaussian, LargestExtreme
from frequentist.model.summaries.base import Sufficient
from frequentist.model.summaries.continuous import NormalMoments, RateTotal


@dataclass(frozen=True, eq=False, repr=False)
class Normal(Family):
    """Mean mu and standard deviation sigma."""

    name = "normal"
    domains: ClassVar = {"mu": REAL, "sigma": POSITIVE}
    location, spread, spread_power = "mu", "sigma", 1.0
    lowest = -np.inf
    mu: Array = None
    sigma: Array = None

    def _law(self, mu: Array, sigma: Array) -> Law:
        return Continuous(Gaussian(), mu, sigma)

    @property
    def statistic(self) -> type[Sufficient] | None:
        return NormalMoments

    @property
    def pinned_at(self) -> float | None:
        return self.mu


@dataclass(frozen=True, eq=False, repr=False)
class LogNormal(Family):
    """log x is normal with mean mu and standard deviation sigma, for x > 0."""

    name = "lognormal"
    domains: ClassVar = {"mu": REAL, "sigma": POSITIVE}
    location, spread, spread_power = "mu", "sigma", 1.0
    takes_lowest = False
    mu: Array = None
    sigma: Array = None

    def _law(self, mu: Array, sigma: Array) -> Law:
        return Continuous(Gaussian(), mu, sigma, Warp())

    @property
    def statistic(self) -> type[Sufficient] | None:
        return NormalMoments

    @property
    def pinned_at(self) -> float | None:
        return None if self.mu is None else float(np.exp(self.mu))


@dataclass(frozen=True, eq=False, repr=False)
class Gumbel(Family):
    """The law of maxima, with cdf exp(-exp(-(x - mu) / scale))."""

    name = "gumbel"
    domains: ClassVar = {"mu": REAL, "scale": POSITIVE}
    location, spread, spread_power = "mu", "scale", 1.0
    lowest = -np.inf
    mu: Array = None
    scale: Array = None

    def _law(self, mu: Array, scale: Array) -> Law:
        return Continuous(LargestExtreme(), mu, scale)

    @property
    def statistic(self) -> type[Sufficient] | None:
        return None if self.scale is None else RateTotal

    @property
    def pinned_at(self) -> float | None:
        return self.mu

    def guess_spread(self, values: Array, weights: Array) -> Array:
        return deviation(values, weights, self.mu) * np.sqrt(6) / np.pi
