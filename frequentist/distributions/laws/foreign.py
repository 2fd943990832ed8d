"""SciPy's distributions, frozen or new-style, as laws."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from frequentist.distributions.laws.base import Law
from frequentist.errors import InputError
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log1mexp

_FROZEN_NAMES = {"logccdf": "logsf", "icdf": "ppf", "iccdf": "isf"}
_MOST_SUMMED = 2.0**20
_UNDERFLOW = np.log(1e-300)


class Source:
    """Calls either kind of distribution by the new-style method names."""

    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution
        self.frozen = hasattr(distribution, "dist")
        kinds = type(distribution.dist if self.frozen else distribution).__mro__
        self.discrete = any(k.__name__ in ("rv_discrete", "DiscreteDistribution") for k in kinds)
        low = np.asarray(distribution.support()[0], dtype=float)
        self.shape = low.shape
        self._last_tails: dict[bool, tuple[Array, Array, Array]] = {}
        if np.isnan(low).any():
            raise InputError("The SciPy distribution has invalid parameters.")
        if self.shape and not self.frozen:
            raise InputError(
                "A new-style SciPy distribution must have scalar parameters here. "
                "For arrays use a frozen one, such as scipy.stats.norm(loc, scale)."
            )
        if self.discrete and not self.atoms and np.any(distribution.median() % 1):
            raise InputError("A discrete SciPy distribution must be shifted by a whole number.")

    @cached_property
    def atoms(self) -> list[tuple[Array, float]]:
        """Values and masses, if the distribution was made by listing them."""
        listed = getattr(self.distribution, "dist", None)
        if listed is None or not hasattr(listed, "xk"):
            return []
        shift = self.distribution.support()[0] - listed.xk[0]
        return list(zip(listed.xk + shift, listed.pk, strict=True))

    @cached_property
    def furthest(self) -> float:
        """Where a cdf that SciPy adds up term by term is cut off, before it fills the memory."""
        if not (self.discrete and self.frozen):
            return np.inf
        from scipy.stats import rv_discrete

        low, high = self.distribution.support()
        summed = type(self.distribution.dist)._cdf is rv_discrete._cdf
        far = np.max(high - low) > 16 * _MOST_SUMMED
        return float(np.max(low)) + _MOST_SUMMED if summed and far else np.inf

    def call(self, method: str, x: Array, row: Array) -> Array:
        if not self.frozen:
            return np.real(getattr(self.distribution, method)(x))

        def pick(value: Array) -> Array:
            return np.broadcast_to(value, self.shape).flat[row] if self.shape else value

        function = getattr(self.distribution.dist, _FROZEN_NAMES.get(method, method))
        named = {name: pick(value) for name, value in self.distribution.kwds.items()}
        return function(x, *map(pick, self.distribution.args), **named)

    def last_tail(self, upper: bool) -> tuple[Array, Array, Array]:
        """For each row: the last point with a tail above 0, that log tail, the support's end."""
        if upper not in self._last_tails:
            law = Foreign(self, np.arange(int(np.prod(self.shape))))
            last = law._search(np.full(law.row.shape, -np.finfo(float).max), upper)
            last = np.nextafter(last, -np.inf) if upper else last
            end = np.broadcast_to(self.distribution.support()[upper], self.shape)
            self._last_tails[upper] = last, law.log_tail(last, upper), end
        return self._last_tails[upper]

    @cached_property
    def tail_errors(self) -> list[float]:
        """The absolute error of the lower and upper tails: 1e-16 where one is 1 less the other."""
        if self.atoms:
            return [0.0, 0.0]
        if np.isfinite(self.furthest):
            beyond = max(float(np.max(self.distribution.sf(self.furthest))), 0.0)
            return [beyond, beyond + 1e-16]
        low, middle, high = (self.call("icdf", p, 0) for p in (0.25, 0.5, 0.75))
        reach = ((high - low) or 1.0) * 2.0 ** np.arange(0, 200, 0.125)
        reach = np.ceil(reach) if self.discrete else reach
        errors = []
        for sign, tail in ((-1, "logcdf"), (1, "logccdf")):
            x = middle + sign * reach
            rough = self.call("logpmf" if self.discrete else "logpdf", x, 0) + np.log(reach)
            far = np.flatnonzero((rough < -60) & (rough > -300))[:2]
            gaps = np.abs(self.call(tail, x[far], 0) - rough[far])
            errors.append(0.0 if np.all(gaps < 18) else 1e-16)
        return errors


@dataclass(frozen=True, eq=False)
class Foreign(Law):
    """`row` picks among the members of a distribution with array parameters."""

    source: Source
    row: Array

    def log_tail(self, x: Array, upper: bool) -> Array:
        tail = self._reported(x, upper)
        if np.isnan(tail).any():
            return np.where(np.isnan(tail), log1mexp(self._reported(x, not upper)), tail)
        return tail

    def _reported(self, x: Array, upper: bool) -> Array:
        """NaN where SciPy's formula breaks down, and gives a probability above 1."""
        tail = self.source.call("logccdf" if upper else "logcdf", x, self.row)
        return np.where(tail < 1e-6, np.minimum(tail, 0.0), np.nan)

    def log_lost(self, other: Law, upper: bool) -> Array:
        """A log bound on what is missed because SciPy's tail drops to 0 inside the support.

        That is the last tail it does give, times the other law's mass from there to the end.
        """
        if self.discrete:
            return -np.inf
        # With under 1e-10 of the other's mass out there, under 1e-10 of the result is missed.
        far = other.quantile(np.float64(6.4 if upper else -6.4)) if other.score_limit else np.nan
        if np.all(self.log_tail(far, upper) > -np.inf):
            return -np.inf
        last, tail, end = (np.ravel(array)[self.row] for array in self.source.last_tail(upper))
        low, high = (last, end) if upper else (end, last)
        mass = other.log_between(low, other.before(high))
        return np.where((tail > _UNDERFLOW) & (low < high), tail + mass, -np.inf)

    def log_density(self, x: Array) -> Array:
        return self.source.call("logpdf", x, self.row)

    def quantile(self, z: Array) -> Array:
        z, row = np.broadcast_arrays(z, self.row)
        result = np.empty(z.shape)
        for upper, part in ((True, z > 0), (False, z <= 0)):
            if part.any():
                law = type(self)(self.source, row[part])
                result[part] = law._at_tail(special.log_ndtr(-np.abs(z[part])), upper)
        return result

    def _at_tail(self, log_tail: Array, upper: bool) -> Array:
        """SciPy's own inverses are often rough far out, so the tail function has the last word."""
        x, near = np.full(log_tail.shape, np.nan), log_tail > -30
        method = "iccdf" if upper else "icdf"
        x[near] = self.source.call(method, np.exp(log_tail[near]), self.row[near])
        wrong = ~near
        if not self.discrete:
            wrong[near] = ~(
                np.abs(self.take(near).log_tail(x[near], upper) - log_tail[near]) < 1e-11
            )
        if wrong.any():
            x[wrong] = self.take(wrong)._search(log_tail[wrong], upper)
        return x

    def _search(self, log_tail: Array, upper: bool) -> Array:
        """Bisection over the floats' bit patterns, which are ordered as their values are."""

        def value(bits: Array) -> Array:
            return np.sign(bits) * np.abs(bits).view(float)

        high = np.full(log_tail.shape, 1e300).view(np.int64)
        low = -high
        for _ in range(64):
            middle = low // 2 + high // 2 + (low & high & 1)
            x = value(middle)
            tail = self.log_tail(x, upper)
            reached = np.where(
                np.isnan(tail), x > 0, tail <= log_tail if upper else tail >= log_tail
            )
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return value(high)

    def centre(self) -> Array:
        return self.source.call("icdf", 0.5, self.row)

    def tail_error(self, upper: bool) -> float:
        return self.source.tail_errors[upper]

    @property
    def score_limit(self) -> float:
        return 36.0  # below that of every built-in law, whose quantiles are preferred


@dataclass(frozen=True, eq=False)
class ForeignCount(Foreign):
    discrete = True

    def log_tail(self, x: Array, upper: bool) -> Array:
        if np.isfinite(furthest := self.source.furthest):
            # Each point costs a long sum, and most of those asked for are cut off to the same one.
            points = np.array(np.broadcast_arrays(np.minimum(np.floor(x), furthest), self.row))
            (at, row), which = np.unique(points.reshape(2, -1), axis=1, return_inverse=True)
            tails = Foreign(self.source, row.astype(int)).log_tail(at, upper)
            return tails[which].reshape(points.shape[1:])
        if not self.source.atoms:
            return super().log_tail(np.floor(x), upper)
        values, masses = np.array(self.source.atoms).T
        return np.log(((np.asarray(x)[..., None] < values) == upper) @ masses)

    def log_density(self, x: Array) -> Array:
        return self.source.call("logpmf", x, self.row)

    def before(self, x: Array) -> Array:
        return np.nextafter(x, -np.inf) if self.source.atoms else np.ceil(x) - 1

    @property
    def atoms(self) -> list[tuple[Array, float]]:
        return self.source.atoms
