"""The total: the sufficient statistic of each family of counts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from frequentist.distributions.laws.atoms import TwoPoints
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.counts import BinomialLaw, Tables, Tabulated
from frequentist.distributions.summaries.base import Sufficient
from frequentist.distributions.summaries.conditional_counts import (
    beta_binomial_masses,
    logarithmic_masses,
)
from frequentist.distributions.summaries.continuous import template
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import deviance, log_binomial, softplus

if TYPE_CHECKING:
    from frequentist.distributions.families.base import Family


@dataclass(frozen=True, eq=False)
class CountTotal(Sufficient):
    """`excess` is the total less its smallest possible value."""

    excess: Array

    @classmethod
    def of(cls, family: Family, values: Array, weights: Array) -> Self:
        return cls(float(weights.sum()), (values - family.lowest) @ weights)

    def conditional(self, family: Family) -> Law:
        if self.n == 1:
            return TwoPoints(self.excess + family.lowest, self.excess + family.lowest)
        return self._share(family)

    def _share(self, family: Family) -> Law:
        totals, row = np.unique(self.excess, return_inverse=True)
        return Tabulated(Tables(self._log_masses(family, totals)), row, int(family.lowest))

    def _log_masses(self, family: Family, totals: Array) -> Array:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class PoissonTotal(CountTotal):
    @classmethod
    def draw(cls, family: Family, law: Any, n: int, rng: np.random.Generator, rows: int) -> Self:
        return cls(float(n), rng.poisson(n * law.rate, rows).astype(float))

    def log_likelihood(self, law: Any) -> Array:
        return -deviance(self.excess, self.n * law.rate)

    def start(self, family: Family) -> dict[str, Array]:
        return {"rate": np.log(self.excess / self.n)}

    def _share(self, family: Family) -> Law:
        return BinomialLaw(self.excess, -np.log(self.n - 1))


@dataclass(frozen=True, eq=False)
class NegativeBinomialTotal(CountTotal):
    @classmethod
    def draw(cls, family: Family, law: Any, n: int, rng: np.random.Generator, rows: int) -> Self:
        return cls(float(n), type(law)(n * law.size, law.logit).sample(rng, (rows,)))

    def log_likelihood(self, law: Any) -> Array:
        return log_binomial(self.n * law.size, self.excess, law.logit)

    def start(self, family: Family) -> dict[str, Array]:
        return {"p": np.log(self.n * template(family).size) - np.log(self.excess)}

    def _log_masses(self, family: Family, totals: Array) -> Array:
        size = template(family).size
        return beta_binomial_masses(totals, size, (self.n - 1) * size)


@dataclass(frozen=True, eq=False)
class LogarithmicTotal(CountTotal):
    def log_likelihood(self, law: Any) -> Array:
        log_p = -softplus(-law.logit)
        log_first_mass = np.where(law.logit < -40, 0.0, log_p - np.log(softplus(law.logit)))
        return self.n * log_first_mass + np.where(self.excess > 0, self.excess * log_p, 0.0)

    def start(self, family: Family) -> dict[str, Array]:
        # The mean is expm1(u) / u with u = -log(1 - p); its log is convex, which suits Newton.
        target = np.log1p(self.excess / self.n)
        u = 2 * target
        for _ in range(8):
            gap = u + np.log(-np.expm1(-u) / u) - target
            u = u - gap / np.where(u < 1e-4, 0.5, -1 / np.expm1(-u) - 1 / u)
        return {"p": np.where(self.excess > 0, np.log(np.expm1(u)), -np.inf)}

    def _log_masses(self, family: Family, totals: Array) -> Array:
        logits = LogarithmicTotal(self.n, totals).start(family)["p"]
        return logarithmic_masses(totals, int(self.n), -softplus(-logits))
