"""Laws made from another: moved and stretched, cut to a range, or the extreme of several."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from frequentist.distributions.laws.base import Law
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log1mexp


@dataclass(frozen=True, eq=False)
class Derived(Law):
    law: Law

    @property
    def discrete(self) -> bool:  # type: ignore[override]
        return self.law.discrete

    def before(self, x: Array) -> Array:
        return self.law.before(x)

    def tail_error(self, upper: bool) -> float:
        return self.law.tail_error(upper)

    @property
    def score_limit(self) -> float:
        return self.law.score_limit


@dataclass(frozen=True, eq=False)
class Affine(Derived):
    """shift + factor X, for a continuous X and a factor above 0."""

    shift: Array = 0.0
    factor: Array = 1.0

    def _undone(self, x: Array) -> Array:
        return (x - self.shift) / self.factor

    def log_tail(self, x: Array, upper: bool) -> Array:
        return self.law.log_tail(self._undone(x), upper)

    def log_density(self, x: Array) -> Array:
        return self.law.log_density(self._undone(x)) - np.log(self.factor)

    def quantile(self, z: Array) -> Array:
        return self.shift + self.factor * self.law.quantile(z)

    def sample(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return self.shift + self.factor * self.law.sample(rng, size)

    def centre(self) -> Array:
        return self.shift + self.factor * self.law.centre()

    def link(self, x: Array) -> Array:
        return self.law.link(self._undone(x))

    @property
    def width(self) -> Array:
        return self.law.width

    def with_random_effect(self, sd: Array) -> Law | None:
        inner = self.law.with_random_effect(sd)
        return inner and replace(self, law=inner)


@dataclass(frozen=True, eq=False)
class Extreme(Derived):
    """The largest of `count` independent values, with cdf F^count; or the smallest, with survival
    function S^count. The count can be any positive number.
    """

    count: Array
    largest: bool

    def _log_hazard(self, x: Array) -> Array:
        """log(-log p), where p is the chance that one value is not beyond x."""
        beyond, short = (self.law.log_tail(x, self.largest == way) for way in (True, False))
        return _log_hazard(beyond, short)

    def log_tail(self, x: Array, upper: bool) -> Array:
        log_hazard = self._log_hazard(x) + np.log(self.count)
        return _log_beyond(log_hazard) if upper == self.largest else -np.exp(log_hazard)

    def log_density(self, x: Array) -> Array:
        if self.discrete:
            return self.log_between(x - 1, x)
        others = np.where(self.count == 1, 0.0, (self.count - 1) * np.exp(self._log_hazard(x)))
        return np.log(self.count) + self.law.log_density(x) - others

    def _score(self, z: Array) -> Array:
        way = 1 if self.largest else -1
        log_hazard = _log_hazard(special.log_ndtr(-way * z), special.log_ndtr(way * z))
        log_hazard = log_hazard - np.log(self.count)
        near = -special.ndtri_exp(_log_beyond(log_hazard))
        return way * np.where(log_hazard < 0, near, special.ndtri_exp(-np.exp(log_hazard)))

    def quantile(self, z: Array) -> Array:
        return self.law.quantile(self._score(z))

    def tail_error(self, upper: bool) -> float:
        return float(np.max(self.count)) * self.law.tail_error(upper)

    @property
    def score_limit(self) -> float:
        return self.law.score_limit - 1 if self.law.score_limit else 0.0

    def smooth_over(self, other: Law) -> bool:
        return self.law.smooth_over(other)


def _log_hazard(beyond: Array, short: Array) -> Array:
    return np.where(beyond < -37, beyond, np.log(-np.where(beyond < -1, log1mexp(beyond), short)))


def _log_beyond(log_hazard: Array) -> Array:
    return np.where(log_hazard < -37, log_hazard, log1mexp(-np.exp(log_hazard)))


@dataclass(frozen=True, eq=False)
class Within(Derived):
    """X, given that low < X <= high. Where that cannot happen, all its mass is at the near end."""

    low: Array
    high: Array

    def log_tail(self, x: Array, upper: bool) -> Array:
        x, whole = np.clip(x, self.low, self.high), self.law.log_between(self.low, self.high)
        part = self.law.log_between(*((x, self.high) if upper else (self.low, x)))
        at_low = self.law.log_tail(self.low, True) == -np.inf
        passed = np.where(at_low, x > self.low, x >= self.high)
        return np.where(
            whole == -np.inf, np.log(1.0 * (passed != upper)), np.minimum(part - whole, 0)
        )

    def log_density(self, x: Array) -> Array:
        density = self.law.log_density(x) - self.law.log_between(self.low, self.high)
        inside = (x > self.low if self.discrete else x >= self.low) & (x <= self.high)
        return np.where(inside, density, -np.inf)

    def quantile(self, z: Array) -> Array:
        law, whole = self.law, self.law.log_between(self.low, self.high)
        below = np.logaddexp(law.log_tail(self.low, False), whole + special.log_ndtr(z))
        above = np.logaddexp(law.log_tail(self.high, True), whole + special.log_ndtr(-z))
        score = np.where(below < above, 1, -1) * special.ndtri_exp(np.minimum(below, above))
        return np.clip(law.quantile(score), self.low + self.discrete, self.high)
