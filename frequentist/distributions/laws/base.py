"""What the engine asks of a distribution."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from frequentist.numerics.arrays import Array, Record
from frequentist.numerics.special import log1mexp


@dataclass(frozen=True, eq=False)
class Law(Record):
    """A distribution with every parameter given, or many of one kind if the parameters are arrays.

    Methods broadcast the parameters against their argument. Infinities are ordinary values here, so
    callers run under `np.errstate(all="ignore")`.
    """

    discrete: ClassVar[bool] = False

    def log_tail(self, x: Array, upper: bool) -> Array:
        """log P(X > x) if upper, else log P(X <= x)."""
        raise NotImplementedError

    def log_density(self, x: Array) -> Array:
        """The log density, or the log mass of a discrete law."""
        raise NotImplementedError

    def log_between(self, low: Array, high: Array) -> Array:
        """log P(low < X <= high), as a difference in whichever tail is the smaller."""
        if isinstance(high, float) and high == np.inf:
            return self.log_tail(low, True)
        if isinstance(low, float) and low == -np.inf:
            return self.log_tail(high, False)
        above, below = self.log_tail(low, True), self.log_tail(high, False)
        mass = np.where(
            above < below,
            above + log1mexp(self.log_tail(high, True) - above),
            below + log1mexp(self.log_tail(low, False) - below),
        )
        return np.where(np.minimum(above, below) == -np.inf, -np.inf, mass)

    def quantile(self, z: Array) -> Array:
        """The quantile at the normal score z, which keeps both tails precise.

        With no formula, it is found by bisecting the floats' bits, which rise with their values.
        """

        def value(bits: Array) -> Array:
            return np.sign(bits) * np.abs(bits).view(float)

        shape = np.broadcast_shapes(self.batch_shape, np.shape(z))
        flat = self.map(lambda array: np.broadcast_to(array, shape).ravel())
        z = np.broadcast_to(z, shape).ravel()
        result = np.empty(z.size)
        for upper, rows in ((True, z > 0), (False, ~(z > 0))):
            law, target = flat.take(rows), special.log_ndtr(-np.abs(z[rows]))
            high = np.full(target.shape, 1e300).view(np.int64)
            low = -high
            for _ in range(64 if target.size else 0):
                middle = low // 2 + high // 2 + (low & high & 1)
                tail = law.log_tail(value(middle), upper)
                reached = tail <= target if upper else (tail >= target) & (tail > -np.inf)
                reached = np.where(np.isnan(tail), middle > 0, reached)
                low, high = np.where(reached, low, middle), np.where(reached, middle, high)
            result[rows] = value(high)
        return result.reshape(shape)

    def score(self, x: Array) -> Array:
        """The normal score of x: the inverse of `quantile`."""
        below, above = self.log_tail(x, False), self.log_tail(x, True)
        return np.where(below < above, 1, -1) * special.ndtri_exp(np.minimum(below, above))

    def link(self, x: Array) -> Array:
        """x on the scale along which the law's `loc` shifts it, such as log x for a Weibull."""
        raise NotImplementedError

    @property
    def width(self) -> Array:
        """Roughly the standard deviation of one value, on the scale of `link`."""
        return 1.0

    def with_random_effect(self, sd: Array) -> "Law | None":
        """The law with a N(0, sd²) effect added to its `loc`, or None if it has no `loc`."""
        return None

    def times(self, factor: Array) -> "Law":
        """The law of the values multiplied by `factor`."""
        from frequentist.distributions.laws.derived import Affine

        return Affine(self, 0.0, factor)

    def sample(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return self.quantile(rng.standard_normal(size))

    def centre(self) -> Array:
        """A rough middle, to guess which of R and 1 - R is the smaller."""
        return self.quantile(np.float64(0.0))

    def before(self, x: Array) -> Array:
        """A point y with P(X <= y) = P(X < x)."""
        return x

    def log_tail_at(self, other: "Law", z: Array, upper: bool) -> Array:
        """The log tail at the other law's quantile."""
        return self.log_tail(other.quantile(z), upper)

    def tail_error(self, upper: bool) -> float:
        """The absolute error of a tail that is not computed to relative accuracy."""
        return 0.0

    @property
    def atoms(self) -> list[tuple[Array, float]]:
        """Each point and its mass, if the law is no more than a short list of them."""
        return []

    @property
    def score_limit(self) -> float:
        """The largest normal score at which `quantile` works; 0 if it does not."""
        return 37.0

    def smooth_over(self, other: "Law") -> bool:
        """Whether this law's cdf is analytic over the whole support of the other."""
        return False
