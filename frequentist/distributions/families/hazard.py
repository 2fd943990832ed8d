"""The families with survival exp(-theta g(x)), where theta is the one usual unknown."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from frequentist.distributions.families.base import Edge, Family, deviation
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.continuous import Continuous, GompertzWarp, LomaxWarp, Warp
from frequentist.distributions.laws.standard import LogExponential
from frequentist.distributions.summaries.base import Sufficient
from frequentist.distributions.summaries.continuous import RateTotal
from frequentist.numerics.arrays import Array

_EXTREME_VALUE_SD = np.pi / np.sqrt(6)


@dataclass(frozen=True, eq=False, repr=False)
class ProportionalHazards(Family):
    @property
    def statistic(self) -> type[Sufficient] | None:
        return RateTotal if self.unknown == (self.location,) else None

    @property
    def has_rate_under_censoring(self) -> bool:
        return self.statistic is RateTotal


@dataclass(frozen=True, eq=False, repr=False)
class Exponential(ProportionalHazards):
    """Survival exp(-rate x), for x >= 0.

    Args:
        rate: 1 over the mean.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Exponential(rate=0.5).sf(2), 4))
    0.3679
    """

    name = "exponential"
    parameters: ClassVar = {"rate": "rate"}
    location, location_sign = "rate", -1
    rate: Array = None

    def _law(self, log_rate: Array) -> Law:
        return Continuous(LogExponential(), -log_rate, 1.0, Warp())


@dataclass(frozen=True, eq=False, repr=False)
class Rayleigh(ProportionalHazards):
    """Survival exp(-x² / (2 scale²)), for x > 0.

    Args:
        scale: The mode.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Rayleigh(scale=2).sf(2), 4))
    0.6065
    """

    name = "rayleigh"
    parameters: ClassVar = {"scale": "scale"}
    location = "scale"
    takes_lowest = False
    scale: Array = None

    def _law(self, log_scale: Array) -> Law:
        return Continuous(LogExponential(), log_scale + np.log(2) / 2, 0.5, Warp())


@dataclass(frozen=True, eq=False, repr=False)
class Weibull(ProportionalHazards):
    """Survival exp(-(x / scale)^shape), for x > 0.

    Args:
        shape, scale: The modulus, and the value that 63% are below.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Weibull(shape=12, scale=55).cdf(55), 4))
    0.6321
    """

    name = "weibull"
    parameters: ClassVar = {"shape": "shape", "scale": "scale"}
    location, spread, spread_power = "scale", "shape", -1.0
    takes_lowest = False
    shape: Array = None
    scale: Array = None

    def _law(self, shape: Array, log_scale: Array) -> Law:
        return Continuous(LogExponential(), log_scale, 1 / shape, Warp())

    def guess_spread(self, values: Array, weights: Array) -> Array:
        centre = None if self.scale is None else np.log(self.scale)
        return _EXTREME_VALUE_SD / deviation(np.log(values), weights, centre)


@dataclass(frozen=True, eq=False, repr=False)
class Gompertz(ProportionalHazards):
    """Hazard rate exp(shape x), for x >= 0.

    Args:
        shape, rate: The hazard's rate of growth, and its value at 0.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Gompertz(shape=1, rate=1).sf(1), 4))
    0.1794
    """

    name = "gompertz"
    parameters: ClassVar = {"shape": "rate", "rate": "rate"}
    location, location_sign, spread = "rate", -1, "shape"
    shape: Array = None
    rate: Array = None

    def _law(self, shape: Array, log_rate: Array) -> Law:
        return Continuous(LogExponential(), -log_rate, 1.0, GompertzWarp(shape))

    @property
    def edge(self) -> Edge | None:
        return Edge("shape", 1, "0, the exponential limit") if self.shape is None else None

    def guess_spread(self, values: Array, weights: Array) -> Array:
        if self.rate is None:
            return 0.5 / deviation(values, weights)
        top = values.max(axis=-1)
        return np.maximum(-np.log(self.rate * top), 0.5) / top

    def location_offset(self, spread: Array, anchor: Array) -> Array:
        growth = np.exp(spread) * anchor
        return growth + np.log(-np.expm1(-growth)) - spread


@dataclass(frozen=True, eq=False, repr=False)
class Lomax(ProportionalHazards):
    """Survival (1 + x / scale)^-shape, for x >= 0: the generalized Pareto with a heavy tail.

    Args:
        shape, scale: The power of the tail, and the unit of x.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Lomax(shape=3, scale=10).mean(), 4))
    5.0
    """

    name = "lomax"
    parameters: ClassVar = {"shape": "shape", "scale": "scale"}
    location, location_sign, spread = "shape", -1, "scale"
    shape: Array = None
    scale: Array = None

    def _law(self, log_shape: Array, scale: Array) -> Law:
        return Continuous(LogExponential(), -log_shape, 1.0, LomaxWarp(scale))

    @property
    def effect_parameter(self) -> str:
        return "scale" if self.scale is None else "shape"

    @property
    def edge(self) -> Edge | None:
        return None if self.known else Edge("scale", -1, "infinity, the exponential limit")

    def guess_spread(self, values: Array, weights: Array) -> Array:
        floor = 1e-6 * np.median(values, axis=-1, keepdims=True) + 1e-300
        typical = np.exp(np.average(np.log(values + floor), axis=-1, weights=weights))
        return typical * (3.0 if self.shape is None else self.shape)

    def location_offset(self, spread: Array, anchor: Array) -> Array:
        return np.log(np.log1p(anchor * np.exp(-spread)))
