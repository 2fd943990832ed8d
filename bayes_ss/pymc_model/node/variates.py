"""The basic variates of the node, in PyTensor. Every side is made of these, mapped and mixed.

An impossible event has a huge finite log, and an unused branch gets harmless values: an infinity
in either would turn the gradient into NaN.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.dist_math import normal_lcdf

from bayes_ss.pymc_model import special
from frequentist.numerics import LOG_2PI

NOTHING = special.NOTHING
FAR = -NOTHING


def complement(log_p: Any) -> Any:
    return special.tail_or_rest(log_p, False)


def quick_log1p(x: Any) -> Any:
    """log(1 + x) to 1e-12. C's log1p and expm1 are slow, and they would set the node's pace."""
    series = x * (1 - x * (1 / 2 - x * (1 / 3 - x / 4)))
    # Doubled, or PyTensor would turn it back into log1p.
    return pt.where(pt.abs(x) < 1e-3, series, pt.log(2 + 2 * x) - np.log(2))


class Variate:
    """`centre` and `spread` are rough, and only tell the quadrature where to start.

    Of two variates, the one of higher `rank` gives its density, and the other its tails.
    """

    discrete, heavy, trusted = False, False, True
    rank = 0
    low: Any = None  # the support is (low, high], and None is no limit
    high: Any = None
    centre: Any = 0.0
    spread: Any = 1.0

    def log_density(self, w: Any) -> Any:
        raise NotImplementedError

    def log_tail(self, w: Any, upper: Any) -> Any:
        """log P(W > w) where the tensor `upper` holds, and else log P(W <= w)."""
        raise NotImplementedError

    def before(self, w: Any) -> Any:
        """A point v with P(W <= v) = P(W < w)."""
        return w

    def past_middle(self, w: Any) -> Any:
        return w >= self.centre

    def log_between(self, low: Any, high: Any) -> Any:
        """log P(low < W <= high), as a difference in the smaller tail."""
        above = self.past_middle(low)
        near = self.log_tail(pt.where(above, low, high), above)
        return near + complement(self.log_tail(pt.where(above, high, low), above) - near)


class Gaussian(Variate):
    rank = 1

    def log_density(self, w: Any) -> Any:
        return -(w * w + LOG_2PI) / 2

    def log_tail(self, w: Any, upper: Any) -> Any:
        w = pt.clip(pt.where(upper, -w, w), -FAR, FAR)
        # Far out the slope of PyMC's formula cancels, and the leading terms are exact.
        far = pt.minimum(w, -1e4)
        leading = -(far * far + LOG_2PI) / 2 - pt.log(-far)
        return pt.where(w < -1e4, leading, normal_lcdf(0.0, 1.0, pt.clip(w, -1e4, 40.0)))


class LogExponential(Variate):
    shape, centre, spread = 1.0, -0.4, 1.0

    def log_density(self, w: Any) -> Any:
        return w - pt.exp(pt.minimum(w, 230.0))

    def log_tail(self, w: Any, upper: Any) -> Any:
        hazard = pt.exp(pt.minimum(w, 230.0))
        small = pt.minimum(hazard, 1e-3)
        series = w - small / 2 + small**2 / 24
        below = pt.where(hazard < 1e-3, series, quick_log1p(-pt.exp(-pt.clip(hazard, 1e-3, 500.0))))
        return pt.where(upper, -hazard, below)


class LogGamma(Variate):
    rank = 2

    def __init__(self, shape: Any) -> None:
        self.shape = shape
        self.centre, self.spread = pt.log(shape) - 0.5 / shape, pt.sqrt(shape + 1) / shape

    def log_density(self, w: Any) -> Any:
        return special.log_gamma_density(self.shape, w)

    def log_tail(self, w: Any, upper: Any) -> Any:
        return special.log_gamma_tail(self.shape, pt.minimum(w, 230.0), upper)


class LogitBeta(Variate):
    rank = 3

    def __init__(self, a: Any, b: Any) -> None:
        self.a, self.b, top, bottom = a, b, LogGamma(a), LogGamma(b)
        self.centre = top.centre - bottom.centre
        self.spread = pt.sqrt(top.spread**2 + bottom.spread**2)

    def log_density(self, w: Any) -> Any:
        return special.log_beta_density(self.a, self.b, w)

    def log_tail(self, w: Any, upper: Any) -> Any:
        return special.log_beta_tail(self.a, self.b, w, upper)


def _snapped(w: Any) -> Any:
    """Undoes the rounding of a map and its inverse, which could break a tie."""
    whole = pt.floor(w + 0.5)
    return pt.where(pt.abs(w - whole) <= 2e-15 * pt.abs(whole), whole, w)


class Lattice(Variate):
    """A law on the whole numbers. Subclasses with a `low` of -1 describe those from 0 up."""

    discrete, rank = True, 10
    low: Any = -1.0

    def _log_mass(self, k: Any) -> Any:
        raise NotImplementedError

    def _log_tail(self, count: Any, upper: Any) -> Any:
        """The tail on either side of the first `count` values."""
        raise NotImplementedError

    def log_density(self, w: Any) -> Any:
        return pt.where(w < 0, NOTHING, self._log_mass(pt.maximum(w, 0.0)))

    def log_tail(self, w: Any, upper: Any) -> Any:
        count = pt.floor(_snapped(w)) + 1
        inside = self._log_tail(pt.clip(count, 1.0, FAR), upper)
        return pt.where(count < 1, pt.where(upper, 0.0, NOTHING), inside)

    def before(self, w: Any) -> Any:
        return pt.ceil(_snapped(w)) - 1


class Poisson(Lattice):
    rank = 12  # its light tail ends a sum soonest

    def __init__(self, log_rate: Any) -> None:
        self.log_rate = log_rate
        self.centre, self.spread = pt.floor(pt.exp(log_rate)), pt.exp(log_rate / 2)

    def _log_mass(self, k: Any) -> Any:
        return special.log_gamma_density(k + 1, self.log_rate) - self.log_rate

    def _log_tail(self, count: Any, upper: Any) -> Any:
        return special.log_gamma_tail(count, self.log_rate, ~upper)


class Geometric(Lattice):
    """Failures before the first success."""

    def __init__(self, logit: Any) -> None:
        self.logit, self.spread = logit, pt.exp(-logit)
        self.centre = pt.floor(0.7 * self.spread)

    def _log_mass(self, k: Any) -> Any:
        return -pt.softplus(-self.logit) - k * pt.softplus(self.logit)

    def _log_tail(self, count: Any, upper: Any) -> Any:
        return special.tail_or_rest(-count * pt.softplus(self.logit), upper)


class NegativeBinomial(Lattice):
    rank = 11

    def __init__(self, size: Any, logit: Any) -> None:
        self.size, self.logit = size, logit
        self.centre = pt.floor(pt.exp(LogGamma(size).centre - logit))
        self.spread = pt.sqrt(size * pt.exp(-logit) * (1 + pt.exp(-logit)))

    def _log_mass(self, k: Any) -> Any:
        density = special.log_beta_density(self.size, k + 1, self.logit)
        return density + pt.softplus(self.logit) - pt.log(self.size + k)

    def _log_tail(self, count: Any, upper: Any) -> Any:
        return special.log_beta_tail(self.size, count, self.logit, upper)


class Logarithmic(Lattice):
    """One less than a logarithmic count."""

    rank = 11

    def __init__(self, logit: Any) -> None:
        self.logit, self.log_norm = logit, pt.log(pt.softplus(logit))
        self.centre, self.spread = pt.floor(pt.exp(logit / 2)), pt.exp(logit / 2)

    def _log_mass(self, k: Any) -> Any:
        return -(k + 1) * pt.softplus(-self.logit) - pt.log1p(k) - self.log_norm

    def _log_tail(self, count: Any, upper: Any) -> Any:
        above = special.log_series_remainder(count + 1, self.logit) - self.log_norm
        return special.tail_or_rest(above, upper)


class Atom(Variate):
    """A fixed value."""

    discrete, rank = True, 100

    def __init__(self, value: Any) -> None:
        self.centre = value


@dataclass(eq=False)
class Truncated(Variate):
    whole: Variate
    low: Any
    high: Any

    def __post_init__(self) -> None:
        whole = self.whole
        self.discrete, self.heavy, self.trusted = whole.discrete, whole.heavy, whole.trusted
        self.rank, self.spread = whole.rank, whole.spread
        self.ends = low, high = limits(self.low, self.high)
        if self.discrete:
            self.centre = pt.clip(whole.centre, low + 1, high)
        else:
            margin = pt.minimum(whole.spread / 10, (high - low) / 2)
            self.centre = pt.clip(whole.centre, low + margin, high - margin)

    @cached_property
    def log_mass(self) -> Any:
        return self.whole.log_between(*self.ends)

    def log_density(self, w: Any) -> Any:
        density = self.whole.log_density(w) - self.log_mass
        # An integral keeps within the limits, but a sum does not know them.
        inside = (w > self.ends[0]) & (w <= self.ends[1])
        return pt.where(inside, density, NOTHING) if self.discrete else density

    def log_tail(self, w: Any, upper: Any) -> Any:
        low, high = self.ends
        w = pt.clip(w, low, high)
        part = self.whole.log_between(pt.where(upper, w, low), pt.where(upper, high, w))
        return part - self.log_mass

    def before(self, w: Any) -> Any:
        return self.whole.before(w)


def limits(low: Any, high: Any) -> list[Any]:
    return special.floats(-FAR if low is None else low, FAR if high is None else high)


def tighter(first: Any, second: Any, upper: bool) -> Any:
    """The closer of two limits. At a tie only the first has a gradient."""
    if first is None or second is None:
        return second if first is None else first
    first, second = special.floats(first, second)
    return pt.where(first <= second if upper else first >= second, first, second)
