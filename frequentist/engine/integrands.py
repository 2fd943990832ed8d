"""An outer law's density times an inner law's tail, over normal scores or whole numbers."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from frequentist.distributions.laws.base import Law
from frequentist.engine.accuracy import ROUGH, ROUGH_TOLERANCE
from frequentist.numerics.arrays import Array, Record
from frequentist.numerics.special import LOG_2PI

_NODES = 17
_CHEBYSHEV = -np.cos(np.linspace(0, np.pi, _NODES))
_SUMMED_WHOLE = 16


@dataclass(frozen=True, eq=False)
class Integrand(Record):
    """The product that R integrates: the outer law's density times the inner law's tail.

    The inner tail is monotone: it falls if `upper`, and else it rises. So its values at a panel's
    ends bound the panel's integral.
    """

    outer: Law
    inner: Law
    upper: bool

    @property
    def smooth(self) -> bool:
        return self.inner.smooth_over(self.outer)

    def log_outer(self, t: Array) -> Array:
        raise NotImplementedError

    def log_inner(self, t: Array) -> Array:
        raise NotImplementedError

    def log_mass(self, t: Array, upper: bool) -> Array:
        """The outer law's log tail."""
        raise NotImplementedError

    def edges(self) -> Array:
        """The first panels. Each runs from one edge up to, and without, the next."""
        raise NotImplementedError

    def rule(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Nodes for each panel, and weights for its sum followed by those for its error."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class ScoreIntegrand(Integrand):
    def log_outer(self, t: Array) -> Array:
        return -(t * t + LOG_2PI) / 2

    def log_inner(self, t: Array) -> Array:
        return self.inner.log_tail_at(self.outer, t, self.upper)

    def log_mass(self, t: Array, upper: bool) -> Array:
        return special.log_ndtr(-t if upper else t)

    def edges(self) -> Array:
        positive = np.unique(np.minimum(2.0 ** np.arange(1, 17), self.outer.score_limit))
        return np.concatenate([-positive[::-1], [0.0], positive])

    def rule(self, low: Array, high: Array) -> tuple[Array, Array]:
        width = (high - low)[:, None]
        return low[:, None] + width * (_CHEBYSHEV + 1) / 2, width[..., None] * _unit_weights()


@dataclass(frozen=True, eq=False)
class CountIntegrand(Integrand):
    strict: bool

    def log_outer(self, t: Array) -> Array:
        return self.outer.log_density(t)

    def log_inner(self, t: Array) -> Array:
        # The inner law's own mass at t belongs to P(inner >= t) and not to P(inner < t).
        point = self.inner.before(t) if self.upper != self.strict else t
        return self.inner.log_tail(point, self.upper)

    def log_mass(self, t: Array, upper: bool) -> Array:
        return self.outer.log_tail(t, upper)

    def edges(self) -> Array:
        positive = np.concatenate([[0.0], 2.0 ** np.arange(4, 101)])
        if np.all(self.outer.log_tail(np.float64(-1.0), False) == -np.inf):
            return positive
        return np.concatenate([-positive[:0:-1], positive])

    def rule(self, low: Array, high: Array) -> tuple[Array, Array]:
        widths, which = np.unique(high - low, return_inverse=True)
        offsets, weights = zip(*(count_rule(width) for width in widths), strict=True)
        return low[:, None] + np.array(offsets)[which], np.array(weights)[which]


def waves(index: Array) -> Array:
    """Rows that give a lattice's sum, and then its content near the Nyquist frequency."""
    rows = [wave(np.pi * part * index) for part in (0.9, 0.97) for wave in (np.cos, np.sin)]
    return np.array([np.ones(index.size), *rows])


def resolved(sums: Array, smooth: bool) -> Array:
    """Whether a trapezoid sum has converged, judged from the sums that `waves` gives.

    The rule's error is the integrand's Fourier content at twice the Nyquist frequency. For an
    analytic integrand that is about the square of the content that is measured.
    """
    tolerance = ROUGH_TOLERANCE if ROUGH.get() else 3e-9 if smooth else 1e-11
    return np.abs(sums[:, 1:]).max(axis=1) < tolerance * sums[:, 0]


def _weights(nodes: Array, means: Array) -> Array:
    """Weights for the mean of the interpolating polynomial, then for its last coefficients."""
    coefficients = np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1))
    return np.vstack([means @ coefficients, coefficients[-3:]])


@cache
def _unit_weights() -> Array:
    means = [0.0 if degree % 2 else 1 / (1 - degree**2) for degree in range(_NODES)]
    return _weights(_CHEBYSHEV, np.array(means))


@cache
def count_rule(width: float) -> tuple[Array, Array]:
    """Sum a smooth function over `width` whole numbers from its values at a few of them."""
    index = np.arange(_NODES, dtype=float)
    if width <= _SUMMED_WHOLE:
        return index, np.vstack([index < width, np.zeros((3, _NODES))])
    offsets = np.round((width - _NODES) * (_CHEBYSHEV + 1) / 2) + index
    # Gauss's rule for equal masses on a lattice, from the discrete Chebyshev recurrence.
    k = np.arange(1.0, _NODES)
    links = k * np.sqrt((width**2 - k**2) / (4 * k**2 - 1)) / (width - 1)
    points, vectors = np.linalg.eigh(np.diag(links, 1) + np.diag(links, -1))
    means = vectors[0] ** 2 @ chebyshev.chebvander(points, _NODES - 1)
    return offsets, width * _weights(2 * offsets / (width - 1) - 1, means)
