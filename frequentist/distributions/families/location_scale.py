"""The families with a location mu and a scale."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from frequentist.distributions.families.base import Family, deviation
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.continuous import Continuous, Warp
from frequentist.distributions.laws.standard import (
    Gaussian,
    LargestExtreme,
    LogExponential,
    Sigmoid,
)
from frequentist.distributions.summaries.base import Sufficient
from frequentist.distributions.summaries.continuous import NormalMoments, RateTotal
from frequentist.numerics.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Normal(Family):
    """Mean mu and standard deviation sigma.

    Args:
        mu, sigma: In the units of the data.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Normal(mu=100, sigma=5).ppf(0.1), 4))
    93.5922
    """

    name = "normal"
    parameters: ClassVar = {"mu": "location", "sigma": "scale"}
    location, spread, spread_power = "mu", "sigma", 1.0
    lowest = -np.inf
    mu: Array = None
    sigma: Array = None

    def _law(self, mu: Array, sigma: Array) -> Law:
        return Continuous(Gaussian(), mu, sigma)

    @property
    def statistic(self) -> type[Sufficient] | None:
        return NormalMoments


@dataclass(frozen=True, eq=False, repr=False)
class LogNormal(Family):
    """log x is normal with mean mu and standard deviation sigma, for x > 0.

    Args:
        mu, sigma: Those of the natural log.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.LogNormal(mu=1, sigma=0.5).ppf(0.5), 4))
    2.7183
    """

    name = "lognormal"
    parameters: ClassVar = {"mu": "real", "sigma": "shape"}
    location, spread, spread_power = "mu", "sigma", 1.0
    takes_lowest = False
    mu: Array = None
    sigma: Array = None

    def _law(self, mu: Array, sigma: Array) -> Law:
        return Continuous(Gaussian(), mu, sigma, Warp())

    @property
    def statistic(self) -> type[Sufficient] | None:
        return NormalMoments


@dataclass(frozen=True, eq=False, repr=False)
class Gumbel(Family):
    """The law of maxima, with cdf exp(-exp(-(x - mu) / scale)).

    Args:
        mu, scale: The mode, and 0.78 standard deviations.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Gumbel(mu=300, scale=20).cdf(300), 4))
    0.3679
    """

    name = "gumbel"
    parameters: ClassVar = {"mu": "location", "scale": "scale"}
    location, spread, spread_power = "mu", "scale", 1.0
    lowest = -np.inf
    mu: Array = None
    scale: Array = None

    def _law(self, mu: Array, scale: Array) -> Law:
        return Continuous(LargestExtreme(), mu, scale)

    @property
    def statistic(self) -> type[Sufficient] | None:
        return None if self.scale is None else RateTotal

    def guess_spread(self, values: Array, weights: Array) -> Array:
        return deviation(values, weights, self.mu) * np.sqrt(6) / np.pi


@dataclass(frozen=True, eq=False, repr=False)
class SmallestExtreme(Family):
    """The law of minima, with survival exp(-exp((x - mu) / scale)): the log of a Weibull.

    Args:
        mu, scale: The mode, and 0.78 standard deviations.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.SmallestExtreme(mu=500, scale=20).cdf(500), 4))
    0.6321
    """

    name = "smallest_extreme"
    parameters: ClassVar = {"mu": "location", "scale": "scale"}
    location, spread, spread_power = "mu", "scale", 1.0
    lowest = -np.inf
    mu: Array = None
    scale: Array = None

    def _law(self, mu: Array, scale: Array) -> Law:
        return Continuous(LogExponential(), mu, scale)

    @property
    def statistic(self) -> type[Sufficient] | None:
        return None if self.scale is None else RateTotal

    @property
    def has_rate_under_censoring(self) -> bool:
        return self.scale is not None


@dataclass(frozen=True, eq=False, repr=False)
class Logistic(Family):
    """The cdf is 1 / (1 + exp(-(x - mu) / scale)).

    Args:
        mu, scale: The mean, and 0.55 standard deviations.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Logistic(mu=500, scale=20).cdf(520), 4))
    0.7311
    """

    name = "logistic"
    parameters: ClassVar = {"mu": "location", "scale": "scale"}
    location, spread, spread_power = "mu", "scale", 1.0
    lowest = -np.inf
    mu: Array = None
    scale: Array = None

    def _law(self, mu: Array, scale: Array) -> Law:
        return Continuous(Sigmoid(), mu, scale)


@dataclass(frozen=True, eq=False, repr=False)
class LogLogistic(Family):
    """Survival 1 / (1 + (x / scale)^shape), for x > 0.

    Args:
        shape, scale: The power of both tails, and the median.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.LogLogistic(shape=2, scale=10).sf(30), 4))
    0.1
    """

    name = "loglogistic"
    parameters: ClassVar = {"shape": "shape", "scale": "scale"}
    location, spread, spread_power = "scale", "shape", -1.0
    takes_lowest = False
    shape: Array = None
    scale: Array = None

    def _law(self, shape: Array, log_scale: Array) -> Law:
        return Continuous(Sigmoid(), log_scale, 1 / shape, Warp())
