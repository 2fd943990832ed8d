"""A family with every parameter known, used as a distribution."""

from typing import Any

import numpy as np
from scipy import special

from frequentist.arguments import generator
from frequentist.distributions.laws.base import Law
from frequentist.errors import InputError, NotApplicableError
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import LOG_2PI

_LONGEST_SUM = 2**22


class Distribution:
    """Each method broadcasts its argument against the parameters."""

    def _known_law(self) -> Law:
        raise NotImplementedError

    @np.errstate(all="ignore")
    def _density(self, x: Any, discrete: bool) -> Array:
        law, x = self._known_law(), _numbers(x)
        if law.discrete != discrete:
            kind, method = ("is for counts", "pmf") if law.discrete else ("is continuous", "pdf")
            raise InputError(f"{self!r} {kind}. Use {method}.")
        return np.where(np.isinf(x), 0.0, np.exp(law.log_density(x)))[()]

    def pdf(self, x: Any) -> Array:
        """The density of a continuous family."""
        return self._density(x, False)

    def pmf(self, x: Any) -> Array:
        """The probability of a count."""
        return self._density(x, True)

    @np.errstate(all="ignore")
    def _tail(self, x: Any, upper: bool) -> Array:
        x = _numbers(x)
        tail = np.exp(self._known_law().log_tail(x, upper))
        return np.where(np.isinf(x), (x < 0) == upper, tail)[()]

    def cdf(self, x: Any) -> Array:
        """P(X <= x)."""
        return self._tail(x, False)

    def sf(self, x: Any) -> Array:
        """P(X > x), with its own digits however small it is."""
        return self._tail(x, True)

    @np.errstate(all="ignore")
    def ppf(self, q: Any) -> Array:
        """The least x with P(X <= x) >= q."""
        q = _numbers(q)
        if np.any((q < 0) | (q > 1)):
            raise InputError("ppf takes probabilities, from 0 to 1.")
        return np.asarray(self._known_law().quantile(special.ndtri(q)))[()]

    @np.errstate(all="ignore")
    def mean(self) -> Array:
        """The expected value, which is inf for a tail too heavy to have one."""
        law = self._known_law().column()
        return (_summed_mean(law) if law.discrete else _integrated_mean(law))[()]

    @np.errstate(all="ignore")
    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Any = None) -> Array:
        """Random values. `rng` is a seed or a Generator."""
        law = self._known_law()
        shape = law.batch_shape if size is None else np.broadcast_shapes(size)
        return np.asarray(law.sample(generator(rng), shape))[()]


def _numbers(given: Any) -> Array:
    try:
        x = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"Expected numbers, not {given!r}.") from None
    if np.isnan(x).any():
        raise InputError("Expected numbers, not NaN.")
    return x


def _integrated_mean(law: Law) -> Array:
    """Over normal scores. Past the last, a tail is taken to go on falling as a power."""
    step, reach = 1 / 32, 20.0
    z = np.arange(-reach + step / 2, reach, step)
    x = law.quantile(z)
    total = np.sum(x * np.exp(-(z * z + LOG_2PI) / 2), axis=-1) * step
    for way in (-1, 1):
        near, far = np.moveaxis(law.quantile(way * np.array([reach - 1, reach])), -1, 0)
        drop = special.log_ndtr(1 - reach) - special.log_ndtr(-reach)
        power = np.where(way * near > 0, np.log(far / near) / drop, 0.0)
        rest = far * special.ndtr(-reach) / (1 - power)
        total = total + np.where(power < 1 - 1e-9, rest, way * np.inf)
    return total


def _summed_mean(law: Law) -> Array:
    ends = law.quantile(np.array([-9.0, 9.0]))
    low, high = ends.min(), ends.max()
    if not high - low < _LONGEST_SUM:
        raise NotApplicableError("These counts range too widely for their mean to be summed.")
    return low + np.exp(law.log_tail(np.arange(low, high + 1), True)).sum(axis=-1)
