"""The gamma family."""

from dataclasses import dataclass
from typing import ClassVar

from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.continuous import Continuous, Warp
from frequentist.distributions.laws.standard import LogGamma
from frequentist.distributions.summaries.base import Sufficient
from frequentist.distributions.summaries.continuous import GammaMeans, RateTotal
from frequentist.numerics.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Gamma(Family):
    """Density proportional to x^(shape - 1) exp(-rate x), for x > 0.

    Args:
        shape, rate: The mean is shape / rate.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Gamma(shape=3, rate=2).mean(), 4))
    1.5
    """

    name = "gamma"
    parameters: ClassVar = {"shape": "shape", "rate": "rate"}
    location, location_sign, spread = "rate", -1, "shape"
    spread_power = -0.5
    takes_lowest = False
    shape: Array = None
    rate: Array = None

    def _law(self, shape: Array, log_rate: Array) -> Law:
        return Continuous(LogGamma(shape), -log_rate, 1.0, Warp())

    @property
    def statistic(self) -> type[Sufficient] | None:
        return GammaMeans if self.shape is None else RateTotal

    def location_offset(self, spread: Array, anchor: Array) -> Array:
        return -spread
