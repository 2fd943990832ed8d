"""The families of counts."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from frequentist.distributions.families.base import Edge, Family
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.counts import LogarithmicLaw, NegativeBinomialLaw, PoissonLaw
from frequentist.distributions.summaries.base import Sufficient
from frequentist.distributions.summaries.counts import (
    LogarithmicTotal,
    NegativeBinomialTotal,
    PoissonTotal,
)
from frequentist.numerics.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Poisson(Family):
    """Mass exp(-rate) rate^x / x!, for x = 0, 1, ...

    Args:
        rate: The mean.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Poisson(rate=2).pmf(0), 4))
    0.1353
    """

    name = "poisson"
    parameters: ClassVar = {"rate": "shape"}
    location = "rate"
    discrete = True
    rate: Array = None

    def _law(self, log_rate: Array) -> Law:
        return PoissonLaw(np.exp(log_rate) if self.rate is None else self.rate)

    @property
    def statistic(self) -> type[Sufficient] | None:
        return PoissonTotal

    @property
    def edge(self) -> Edge | None:
        return Edge("rate", 1, "0") if self.unknown else None


@dataclass(frozen=True, eq=False, repr=False)
class Geometric(Family):
    """Mass p (1 - p)^(x - 1), for x = 1, 2, ...

    Args:
        p: 1 over the mean.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Geometric(p=0.25).mean(), 4))
    4.0
    """

    name = "geometric"
    parameters: ClassVar = {"p": "probability"}
    location, location_sign = "p", -1
    discrete, lowest = True, 1.0
    p: Array = None

    def _law(self, logit: Array) -> Law:
        return NegativeBinomialLaw(1.0, logit, 1)

    @property
    def statistic(self) -> type[Sufficient] | None:
        return NegativeBinomialTotal

    @property
    def edge(self) -> Edge | None:
        return Edge("p", -1, "1") if self.unknown else None


@dataclass(frozen=True, eq=False, repr=False)
class NegativeBinomial(Family):
    """Failures before `size` successes of probability p, for x = 0, 1, ..., as in SciPy.

    Args:
        size, p: The mean is size (1 - p) / p.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.NegativeBinomial(size=2, p=0.25).mean(), 4))
    6.0
    """

    name = "negative_binomial"
    parameters: ClassVar = {"size": "shape", "p": "probability"}
    location, location_sign, spread = "p", -1, "size"
    discrete = True
    size: Array = None
    p: Array = None

    def _law(self, size: Array, logit: Array) -> Law:
        return NegativeBinomialLaw(size, logit)

    @property
    def statistic(self) -> type[Sufficient] | None:
        return None if self.size is None else NegativeBinomialTotal

    @property
    def edge(self) -> Edge | None:
        edges: dict[tuple[str, ...], Edge] = {
            ("size", "p"): Edge("size", -1, "infinity, the Poisson limit"),
            ("size",): Edge("size", 1, "0"),
            ("p",): Edge("p", -1, "1"),
        }
        return edges.get(self.unknown)

    def guess_spread(self, values: Array, weights: Array) -> Array:
        mean = np.average(values, axis=-1, weights=weights)
        if self.p is not None:
            return np.maximum(mean, 0.5 / weights.sum()) * self.p / (1 - self.p)
        variance = np.average((values - mean[..., None]) ** 2, axis=-1, weights=weights)
        return np.where(mean > 0, mean**2 / np.maximum(variance - mean, mean / 4), 1.0)

    def location_offset(self, spread: Array, anchor: Array) -> Array:
        return -spread


@dataclass(frozen=True, eq=False, repr=False)
class Logarithmic(Family):
    """Mass -p^x / (x log(1 - p)), for x = 1, 2, ...

    Args:
        p: Between 0 and 1.
            Give a value if known, or leave it out to estimate it.

    >>> import frequentist as fq
    >>> print(round(fq.Logarithmic(p=0.5).pmf(1), 4))
    0.7213
    """

    name = "logarithmic"
    parameters: ClassVar = {"p": "probability"}
    location = "p"
    discrete, lowest = True, 1.0
    p: Array = None

    def _law(self, logit: Array) -> Law:
        return LogarithmicLaw(logit)

    @property
    def statistic(self) -> type[Sufficient] | None:
        return LogarithmicTotal

    @property
    def edge(self) -> Edge | None:
        return Edge("p", 1, "0") if self.unknown else None
