"""The sufficient statistics of the continuous families."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import special

from frequentist.distributions.laws.atoms import TwoPoints
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.continuous import Continuous
from frequentist.distributions.laws.standard import (
    Gaussian,
    LargestExtreme,
    LogBeta,
    LogGamma,
    Mirrored,
    SymmetricBeta,
)
from frequentist.distributions.summaries.base import Sufficient
from frequentist.errors import NotApplicableError
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import exp_excess, log_gamma_density, log_sum

if TYPE_CHECKING:
    from frequentist.distributions.families.base import Family


def template(family: Family) -> Any:
    """The family's law with every unknown at the free coordinate 0."""
    return family.law(dict.fromkeys(family.unknown, 0.0))


def signed_scale(law: Any) -> Array:
    """The s for which exp((warp(X) - loc) / s) is a standard gamma variate. It is below 0 for
    maxima.
    """
    return -law.scale if isinstance(law.standard, LargestExtreme) else law.scale


@dataclass(frozen=True, eq=False)
class RateTotal(Sufficient):
    """The sufficient statistic T = Σ g(x) of a family in which θ g(X) is a standard gamma variate.

    For an exponential g(x) = x, and for a Weibull of known shape it is x^shape. With n failures and
    a gamma shape k, the likelihood is θ^(nk) exp(-θ T).

    The total is held as `level`, the warped value y with g(y) = T, so that it cannot overflow.
    `pending` is the share of one more failure that a test used up by going on after its last.
    """

    level: Array
    censored: str | None = None
    pending: Array = 0.0

    @classmethod
    def of(cls, family: Family, values: Array, weights: Array) -> Self:
        law = template(family).column()
        warped, scale = law.warped(values), signed_scale(law)
        top = np.sign(scale) * np.max(np.sign(scale) * warped, axis=-1, keepdims=True)
        top = np.where(np.isfinite(top), top, 0.0)
        level = top + scale * log_sum((warped - top) / scale + np.log(weights))[..., None]
        return cls(float(weights.sum()), level[..., 0])

    @classmethod
    def draw(cls, family: Family, law: Any, n: int, rng: np.random.Generator, rows: int) -> Self:
        log_total = LogGamma(n * law.standard.shape).sample(rng, (rows,))
        return cls(float(n), law.loc + signed_scale(law) * log_total)

    def log_likelihood(self, law: Any) -> Array:
        log_total, shape = (self.level - law.loc) / signed_scale(law), self.n * law.standard.shape
        some = np.where(self.n > 0, shape, 1.0)
        return np.where(
            self.n > 0, -some * exp_excess(log_total - np.log(some)), -np.exp(log_total)
        )

    def start(self, family: Family) -> dict[str, Array]:
        law = template(family)
        loc = self.level - signed_scale(law) * np.log(self.n * law.standard.shape)
        return {family.location: family.location_sign * (loc - law.loc)}

    def conditional(self, family: Family) -> Law:
        law = template(family)
        if self.n == 1:
            return TwoPoints(law.unwarped(self.level), law.unwarped(self.level))
        share = LogBeta(law.standard.shape, (self.n - 1) * law.standard.shape)
        standard = share if signed_scale(law) > 0 else Mirrored(share)
        return Continuous(standard, self.level, law.scale, law.warp)

    def moved(self, old: Any, new: Any) -> Self:
        return replace(self, level=self.level + (new.loc - old.loc))

    @property
    def censoring(self) -> str | None:
        return self.censored


@dataclass(frozen=True, eq=False)
class NormalMoments(Sufficient):
    """The mean of the values, or of their logs, and the root mean square distance from it."""

    mean: Array
    deviation: Array

    @classmethod
    def of(cls, family: Family, values: Array, weights: Array) -> Self:
        warped, n = template(family).warped(values), float(weights.sum())
        gaps = warped - warped[..., :1]
        shift = gaps @ weights / n
        unit = np.maximum(np.abs(gaps).max(axis=-1), 1e-300)
        gaps = (gaps - shift[..., None]) / unit[..., None]
        return cls(n, warped[..., 0] + shift, unit * np.sqrt(gaps**2 @ weights / n))

    @classmethod
    def draw(cls, family: Family, law: Any, n: int, rng: np.random.Generator, rows: int) -> Self:
        mean = law.loc + law.scale * rng.standard_normal(rows) / np.sqrt(n)
        return cls(float(n), mean, law.scale * np.sqrt(2 * rng.gamma((n - 1) / 2, size=rows) / n))

    def log_likelihood(self, law: Any) -> Array:
        unit = np.where(self.deviation > 0, self.deviation, 1.0)
        squares = (self.deviation / law.scale) ** 2 + ((self.mean - law.loc) / law.scale) ** 2
        return -self.n * (np.log(law.scale / unit) + (squares - 1) / 2)

    def about(self, family: Family) -> Array:
        """The root mean square distance from mu, known or fitted."""
        return np.hypot(self.deviation, self.mean - family.known.get("mu", self.mean))

    def start(self, family: Family) -> dict[str, Array]:
        both = {"mu": self.mean, "sigma": np.log(self.about(family))}
        return {name: both[name] for name in family.unknown}

    def conditional(self, family: Family) -> Law:
        law = template(family)
        centre = family.known.get("mu", self.mean)
        freedom = self.n - ("mu" in family.unknown)
        if "sigma" in family.known and freedom:
            return Continuous(Gaussian(), centre, law.scale * np.sqrt(freedom / self.n), law.warp)
        reach = self.about(family) * np.sqrt(freedom)
        if freedom <= 1:
            return TwoPoints(law.unwarped(centre - reach), law.unwarped(centre + reach))
        return Continuous(SymmetricBeta((freedom - 1) / 2), centre, reach, law.warp)

    def moved(self, old: Any, new: Any) -> Self:
        stretch = new.scale / old.scale
        mean = new.loc + stretch * (self.mean - old.loc)
        return replace(self, mean=mean, deviation=stretch * self.deviation)


@dataclass(frozen=True, eq=False)
class GammaMeans(Sufficient):
    """The log of the mean, and the gap by which it exceeds the mean of the logs."""

    log_mean: Array
    gap: Array

    @classmethod
    def of(cls, family: Family, values: Array, weights: Array) -> Self:
        return cls._of_logs(np.log(values), weights)

    @classmethod
    def draw(cls, family: Family, law: Any, n: int, rng: np.random.Generator, rows: int) -> Self:
        return cls._of_logs(law.loc + law.standard.sample(rng, (rows, n)), np.ones(n))

    @classmethod
    def _of_logs(cls, logs: Array, weights: Array) -> Self:
        n = float(weights.sum())
        log_mean = log_sum(logs + np.log(weights / n))
        return cls(n, log_mean, exp_excess(logs - log_mean[..., None]) @ weights / n)

    def log_likelihood(self, law: Any) -> Array:
        shape = law.standard.shape
        return self.n * (log_gamma_density(shape, self.log_mean - law.loc) - shape * self.gap)

    def start(self, family: Family) -> dict[str, Array]:
        """Minka's (2002) approximations to the two likelihood equations."""
        if "shape" in family.known:
            return {"rate": np.log(family.known["shape"]) - self.log_mean}
        if "rate" in family.known:
            digamma = self.log_mean - self.gap + np.log(family.known["rate"])
            shape = np.where(digamma > -2.22, np.exp(digamma) + 0.5, 1 / (special.psi(1) - digamma))
            return {"shape": np.log(shape)}
        gap = self.gap
        log_shape = np.log((3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap))
        return {"shape": log_shape, "rate": log_shape - self.log_mean}

    def conditional(self, family: Family) -> Law:
        raise NotApplicableError("one value has no usable law given a gamma sample's two means")

    def moved(self, old: Any, new: Any) -> Self:
        # In an exponential family any move of the statistic serves, so this one is rough.
        growth = new.standard.shape / old.standard.shape
        log_mean = self.log_mean + (new.loc - old.loc) + np.log(growth)
        return replace(self, log_mean=log_mean, gap=self.gap / growth)

    @property
    def start_is_peak(self) -> bool:
        return False
