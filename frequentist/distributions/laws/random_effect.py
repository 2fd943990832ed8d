"""The law of a unit from a new batch, whose location has a normal effect added."""

from dataclasses import dataclass

import numpy as np

from frequentist.distributions.laws.standard import Gaussian, Standard
from frequentist.numerics.arrays import Array
from frequentist.numerics.normal_mean import TAIL_NODES, TAIL_WEIGHTS
from frequentist.numerics.roots import find_root
from frequentist.numerics.special import log_sum, score_odds

_AT_ONCE = 512


@dataclass(frozen=True, eq=False)
class RandomEffect(Standard):
    """The standard variate W + sd Z, where Z is an independent standard normal.

    Its tails and density are convolutions, taken over whichever of the two terms is the narrower.
    """

    score_limit = 36.0
    original: Standard
    sd: Array

    def _averaged(self, w: Array, upper: bool | None) -> Array:
        """A log tail, or with None the log density."""
        shape = np.broadcast_shapes(self.batch_shape, np.shape(w))
        flat = self.map(lambda array: np.broadcast_to(array, shape).ravel())
        w, sd = (np.broadcast_to(array, shape).ravel() for array in (w, self.sd))
        narrow, result = sd < 1.6 * flat.original.width, np.empty(w.size)
        weights = TAIL_WEIGHTS[:, None]
        for over_normal in (True, False):
            chosen = np.flatnonzero(narrow == over_normal)
            for start in range(0, chosen.size, _AT_ONCE):
                rows = chosen[start : start + _AT_ONCE]
                inner = flat.original.take(rows)
                high = w[rows] > inner.quantile(np.float64(0.0)) if upper is None else upper
                z = TAIL_NODES[:, None] * np.where(high, 1, -1)
                at, stretch = w[rows] - sd[rows] * z, np.zeros(rows.size)
                if not over_normal:
                    at = (w[rows] - inner.quantile(z)) / sd[rows]
                    inner, stretch = Gaussian(), np.log(sd[rows])
                terms = (
                    inner.log_density(at) - stretch if upper is None else inner.log_tail(at, upper)
                )
                result[rows] = log_sum(terms + weights, 0)
        return result.reshape(shape)

    def log_tail(self, w: Array, upper: bool) -> Array:
        return np.minimum(self._averaged(w, upper), 0.0)

    def log_density(self, w: Array) -> Array:
        return self._averaged(w, None)

    @property
    def width(self) -> Array:
        return np.hypot(self.original.width, self.sd)

    def middle(self) -> Array:
        return self.original.middle()

    def quantile(self, z: Array) -> Array:
        shape = np.broadcast_shapes(self.batch_shape, np.shape(z))
        flat, z = (
            self.map(lambda a: np.broadcast_to(a, shape).ravel()),
            np.broadcast_to(z, shape).ravel(),
        )

        def excess(w: Array, rows: Array) -> Array:
            part = flat.take(rows)
            odds = part.log_tail(w, False) - part.log_tail(w, True)
            return np.arcsinh(odds) - np.arcsinh(score_odds(z[rows]))

        middle = flat.middle()
        guess = middle + np.sign(z) * np.hypot(flat.original.quantile(z) - middle, flat.sd * z)
        slope = 2 / (flat.width * np.hypot(1, z))
        return find_root(excess, guess, slope, tolerance=1e-12).reshape(shape)

    def sample(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return self.original.sample(rng, size) + self.sd * rng.standard_normal(size)
