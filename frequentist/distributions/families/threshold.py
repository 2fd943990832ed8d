"""The families whose support ends at a point that the parameters set."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.continuous import Continuous, Warp
from frequentist.distributions.laws.derived import Affine
from frequentist.distributions.laws.standard import GeneralExtreme, LogExponential, Mirrored
from frequentist.numerics.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Weibull3(Family):
    """Survival exp(-((x - threshold) / scale)^shape), for x > threshold.

    Args:
        shape, scale, threshold: A Weibull's two, and the least possible value.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Weibull3(shape=2, scale=50, threshold=100).cdf(150), 4))
    0.6321
    """

    name = "weibull3"
    parameters: ClassVar = {"shape": "shape", "scale": "scale", "threshold": "threshold"}
    location, spread, spread_power = "scale", "shape", -1.0
    lowest = -np.inf
    shape: Array = None
    scale: Array = None
    threshold: Array = None

    def _law(self, shape: Array, log_scale: Array, threshold: Array) -> Law:
        return Affine(Continuous(LogExponential(), log_scale, 1 / shape, Warp()), threshold)

    @property
    def wider(self) -> Family | None:
        return None if self.known else _MinimaGEV()


@dataclass(frozen=True, eq=False, repr=False)
class GEV(Family):
    """The generalised extreme value law, with cdf exp(-(1 + shape (x - mu) / scale)^(-1 / shape)).

    A shape above 0 is a heavy upper tail, and one below 0 an upper limit. SciPy's c is -shape.

    Args:
        mu, scale, shape: At shape 0 the first two are the Gumbel's.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.GEV(mu=300, scale=20, shape=-0.25).ppf(1), 4))
    380.0
    """

    name = "gev"
    parameters: ClassVar = {"mu": "location", "scale": "scale", "shape": "real"}
    location, spread, spread_power = "mu", "scale", 1.0
    usual: ClassVar = {"shape": (0.0, 0.4)}
    lowest = -np.inf
    mu: Array = None
    scale: Array = None
    shape: Array = None

    def _law(self, mu: Array, scale: Array, shape: Array) -> Law:
        return Continuous(GeneralExtreme(shape), mu, scale)


class _MinimaGEV(GEV):
    """A shape below 0 is a three-parameter Weibull, and 0 is its limit as the threshold falls."""

    def _law(self, mu: Array, scale: Array, shape: Array) -> Law:
        return Continuous(_MirroredExtreme(GeneralExtreme(shape)), mu, scale)


class _MirroredExtreme(Mirrored):
    score_limit = np.inf
