"""Continuous laws: warp(X) = loc + scale * W, for a standard variate W."""

from dataclasses import dataclass, replace

import numpy as np

from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.derived import Extreme, Within
from frequentist.distributions.laws.random_effect import RandomEffect
from frequentist.distributions.laws.standard import Gaussian, Standard
from frequentist.numerics.arrays import Array, Record
from frequentist.numerics.special import softplus


@dataclass(frozen=True, eq=False)
class Warp(Record):
    """A rising map of the positive numbers onto the real line, log g(x). Here g(x) = x.

    It takes and gives log x, so that neither tiny nor huge values are lost.
    """

    def forward(self, log_x: Array) -> Array:
        return log_x

    def backward(self, y: Array) -> Array:
        return y

    def log_slope(self, log_x: Array) -> Array:
        """The log derivative of the map with respect to x."""
        return -log_x


@dataclass(frozen=True, eq=False)
class GompertzWarp(Warp):
    """g(x) = expm1(shape x) / shape."""

    shape: Array

    def forward(self, log_x: Array) -> Array:
        return _log_expm1_exp(log_x + np.log(self.shape)) - np.log(self.shape)

    def backward(self, y: Array) -> Array:
        return _log_log1p_exp(y + np.log(self.shape)) - np.log(self.shape)

    def log_slope(self, log_x: Array) -> Array:
        return self.shape * np.exp(log_x) - self.forward(log_x)


@dataclass(frozen=True, eq=False)
class LomaxWarp(Warp):
    """g(x) = log1p(x / scale)."""

    scale: Array

    def forward(self, log_x: Array) -> Array:
        return _log_log1p_exp(log_x - np.log(self.scale))

    def backward(self, y: Array) -> Array:
        return _log_expm1_exp(y) + np.log(self.scale)

    def log_slope(self, log_x: Array) -> Array:
        return -np.logaddexp(log_x, np.log(self.scale)) - self.forward(log_x)


def _log_expm1_exp(t: Array) -> Array:
    x = np.exp(t)
    return np.where(t < -40, t, x + np.log(-np.expm1(-x)))


def _log_log1p_exp(t: Array) -> Array:
    return np.where(t < -40, t, np.log(softplus(t)))


@dataclass(frozen=True, eq=False)
class Continuous(Law):
    """The law of X, where warp(X) = loc + scale W for a standard variate W.

    With no warp the support is the real line, as for a normal. With one it is the positive numbers:
    a Weibull is the log warp of a smallest extreme value, with a scale of 1 / shape.
    """

    standard: Standard
    loc: Array
    scale: Array = 1.0
    warp: Warp | None = None

    def warped(self, x: Array) -> Array:
        return x if self.warp is None else self.warp.forward(np.log(np.maximum(x, 0.0)))

    def unwarped(self, y: Array) -> Array:
        return y if self.warp is None else np.exp(self.warp.backward(y))

    def standardised(self, x: Array) -> Array:
        return (self.warped(x) - self.loc) / self.scale

    def log_tail(self, x: Array, upper: bool) -> Array:
        return self.standard.log_tail(self.standardised(x), upper)

    def log_density(self, x: Array) -> Array:
        if self.warp is None:
            return self.standard.log_density(self.standardised(x)) - np.log(self.scale)
        # A value of 0 takes the density's limit there.
        log_x = np.log(np.maximum(x, 1e-300))
        w = (self.warp.forward(log_x) - self.loc) / self.scale
        density = self.standard.log_density(w) - np.log(self.scale) + self.warp.log_slope(log_x)
        return np.where((x < 0) | (w == np.inf), -np.inf, density)

    def quantile(self, z: Array) -> Array:
        return self.unwarped(self.loc + self.scale * self.standard.quantile(z))

    def sample(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return self.unwarped(self.loc + self.scale * self.standard.sample(rng, size))

    def centre(self) -> Array:
        return self.unwarped(self.loc + self.scale * self.standard.middle())

    def score(self, x: Array) -> Array:
        return self.standardised(x) if isinstance(self.standard, Gaussian) else super().score(x)

    def link(self, x: Array) -> Array:
        return self.warped(x)

    @property
    def width(self) -> Array:
        return self.scale * self.standard.width

    def with_random_effect(self, sd: Array) -> Law:
        if isinstance(self.standard, Gaussian):
            return replace(self, scale=np.hypot(self.scale, sd))
        return replace(self, standard=RandomEffect(self.standard, sd / self.scale))

    def times(self, factor: Array) -> Law:
        if self.warp is None:
            return replace(self, loc=self.loc * factor, scale=self.scale * factor)
        if type(self.warp) is Warp:
            return replace(self, loc=self.loc + np.log(factor))
        return super().times(factor)

    def same_warp(self, other: "Continuous") -> bool:
        if type(self.warp) is not type(other.warp):
            return False
        if self.warp is None:
            return True
        pairs = zip(vars(self.warp).values(), vars(other.warp).values(), strict=True)
        return all(np.all(mine == theirs) for mine, theirs in pairs)

    def log_tail_at(self, other: Law, z: Array, upper: bool) -> Array:
        if not isinstance(other, Continuous):
            return super().log_tail_at(other, z, upper)
        spread = other.scale * other.standard.quantile(z)
        if self.same_warp(other):
            # The locations cancel first, so a large common offset costs no digits.
            gap = (other.loc - self.loc) + spread
        elif self.warp is not None and other.warp is not None:
            gap = self.warp.forward(other.warp.backward(other.loc + spread)) - self.loc
        else:
            gap = self.warped(other.unwarped(other.loc + spread)) - self.loc
        return self.standard.log_tail(gap / self.scale, upper)

    @property
    def score_limit(self) -> float:
        return self.standard.score_limit

    def smooth_over(self, other: Law) -> bool:
        while isinstance(other, Within | Extreme):  # each keeps within its own law's support
            other = other.law
        if not isinstance(other, Continuous):
            return False
        return self.standard.analytic and (self.warp is None or other.warp is not None)
