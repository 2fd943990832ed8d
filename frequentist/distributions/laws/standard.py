"""Standard variates on the real line. Each continuous law shifts, scales and warps one."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from scipy import special

from frequentist.numerics.arrays import Array, Record
from frequentist.numerics.special import (
    LOG_2PI,
    beta_logit_quantile,
    log1mexp,
    log_beta_cdf,
    log_gamma_density,
    log_gamma_tail,
    score_odds,
    softplus,
)


@dataclass(frozen=True, eq=False)
class Standard(Record):
    score_limit: ClassVar[float] = 37.0
    analytic: ClassVar[bool] = True

    def log_tail(self, w: Array, upper: bool) -> Array:
        raise NotImplementedError

    def log_density(self, w: Array) -> Array:
        raise NotImplementedError

    def quantile(self, z: Array) -> Array:
        raise NotImplementedError

    def sample(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return self.quantile(rng.standard_normal(size))

    def middle(self) -> Array:
        return self.quantile(np.float64(0.0))

    @property
    def width(self) -> Array:
        """About the standard deviation."""
        return 1.25


@dataclass(frozen=True, eq=False)
class Gaussian(Standard):
    score_limit = np.inf

    def log_tail(self, w: Array, upper: bool) -> Array:
        return special.log_ndtr(-w if upper else w)

    def log_density(self, w: Array) -> Array:
        return -(w * w + LOG_2PI) / 2

    def quantile(self, z: Array) -> Array:
        return z

    @property
    def width(self) -> Array:
        return 1.0


@dataclass(frozen=True, eq=False)
class Sigmoid(Standard):
    """The standard logistic variate."""

    score_limit = np.inf

    def log_tail(self, w: Array, upper: bool) -> Array:
        return -softplus(w if upper else -w)

    def log_density(self, w: Array) -> Array:
        return -softplus(w) - softplus(-w)

    def quantile(self, z: Array) -> Array:
        return score_odds(z)

    @property
    def width(self) -> Array:
        return 1.8


@dataclass(frozen=True, eq=False)
class LogExponential(Standard):
    """The log of a unit exponential: the Gumbel law for minima."""

    score_limit = np.inf
    shape: ClassVar[float] = 1.0

    def log_tail(self, w: Array, upper: bool) -> Array:
        hazard = np.exp(w)
        return -hazard if upper else np.where(w < -40, w, np.log(-np.expm1(-hazard)))

    def log_density(self, w: Array) -> Array:
        return w - np.exp(w)

    def quantile(self, z: Array) -> Array:
        return np.where(z < -9, special.log_ndtr(z), np.log(-special.log_ndtr(-z)))


@dataclass(frozen=True, eq=False)
class Mirrored(Standard):
    """Minus another variate."""

    analytic = False
    original: Standard

    def log_tail(self, w: Array, upper: bool) -> Array:
        return self.original.log_tail(-w, not upper)

    def log_density(self, w: Array) -> Array:
        return self.original.log_density(-w)

    def quantile(self, z: Array) -> Array:
        return -self.original.quantile(-z)


@dataclass(frozen=True, eq=False)
class LargestExtreme(Mirrored):
    """The Gumbel law for maxima."""

    analytic, score_limit = True, np.inf
    shape: ClassVar[float] = 1.0
    original: Standard = field(default_factory=LogExponential)


@dataclass(frozen=True, eq=False)
class GeneralExtreme(Standard):
    """expm1(shape G) / shape, where G has the Gumbel law for maxima."""

    analytic, score_limit = False, np.inf
    shape: Array

    def _gumbel(self, w: Array) -> Array:
        product = np.maximum(self.shape * w, -1.0)
        small = np.abs(product) < 1e-8
        exact = np.log1p(product) / np.where(small, 1.0, self.shape)
        return np.where(small, w * (1 - product / 2), np.where(np.isinf(w), w, exact))

    def log_tail(self, w: Array, upper: bool) -> Array:
        return LargestExtreme().log_tail(self._gumbel(w), upper)

    def log_density(self, w: Array) -> Array:
        g = self._gumbel(w)
        return np.where(np.isinf(g), -np.inf, -(1 + self.shape) * g - np.exp(-g))

    def quantile(self, z: Array) -> Array:
        g = LargestExtreme().quantile(z)
        return np.where(self.shape == 0, g, np.expm1(self.shape * g) / self.shape)


@dataclass(frozen=True, eq=False)
class LogGamma(Standard):
    """The log of a Gamma(shape, 1) variate."""

    shape: Array

    @property
    def width(self) -> Array:
        return np.sqrt(1 + self.shape) / self.shape

    def log_tail(self, w: Array, upper: bool) -> Array:
        return log_gamma_tail(self.shape, w, upper)

    def log_density(self, w: Array) -> Array:
        return log_gamma_density(self.shape, w)

    def quantile(self, z: Array) -> Array:
        a, z = np.broadcast_arrays(self.shape, z)
        tail, above, x = special.ndtr(-np.abs(z)), z > 0, np.empty(z.shape)
        x[above] = special.gammainccinv(a[above], tail[above])
        x[~above] = special.gammaincinv(a[~above], tail[~above])
        leading = (special.log_ndtr(z) + special.gammaln(a + 1)) / a
        w = np.array(np.where(leading < -40, leading, np.log(x)))
        # SciPy's lower tail loses digits for a huge shape; Newton's method restores them.
        rough = (a > 1e4) & (z < -4)
        for _ in range(4 if rough.any() else 0):
            log_cdf = log_gamma_tail(a[rough], w[rough], False)
            slope = np.exp(log_gamma_density(a[rough], w[rough]) - log_cdf)
            w[rough] -= (log_cdf - special.log_ndtr(z[rough])) / slope
        return w

    def sample(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        # Drawn at shape + 1 and scaled back, so that a small shape cannot underflow to 0.
        larger = rng.standard_gamma(self.shape + 1, size)
        return np.log(larger) - rng.standard_exponential(size) / self.shape


@dataclass(frozen=True, eq=False)
class LogitBeta(Standard):
    """The logit of a Beta(a, b) variate: the log ratio of two gamma variates."""

    a: Array
    b: Array

    def log_tail(self, w: Array, upper: bool) -> Array:
        if np.ndim(self.a) == 0 and self.a == 1:
            log_survival = -self.b * softplus(w)
            return log_survival if upper else log1mexp(log_survival)
        return log_beta_cdf(self.b, self.a, -w) if upper else log_beta_cdf(self.a, self.b, w)

    def quantile(self, z: Array) -> Array:
        if np.ndim(self.a) == 0 and self.a == 1:
            exponent = -special.log_ndtr(-z) / self.b
            return exponent + np.log(-np.expm1(-exponent))
        return beta_logit_quantile(self.a, self.b, z)

    def sample(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return LogGamma(self.a).sample(rng, size) - LogGamma(self.b).sample(rng, size)


@dataclass(frozen=True, eq=False)
class LogBeta(Standard):
    """The log of a Beta(a, b) variate: one value's share of a total."""

    analytic = False
    a: Array
    b: Array

    def log_tail(self, w: Array, upper: bool) -> Array:
        return LogitBeta(self.a, self.b).log_tail(w - log1mexp(w), upper)

    def quantile(self, z: Array) -> Array:
        return -softplus(-LogitBeta(self.a, self.b).quantile(z))


@dataclass(frozen=True, eq=False)
class SymmetricBeta(Standard):
    """Beta(a, a) stretched over (-1, 1)."""

    analytic = False
    a: Array

    def log_tail(self, w: Array, upper: bool) -> Array:
        return LogitBeta(self.a, self.a).log_tail(2 * np.arctanh(np.clip(w, -1, 1)), upper)

    def quantile(self, z: Array) -> Array:
        return np.tanh(LogitBeta(self.a, self.a).quantile(z) / 2)


@dataclass(frozen=True, eq=False)
class StudentT(Standard):
    freedom: Array

    # asinh(t / sqrt(freedom)) is half the logit of a Beta(freedom / 2, freedom / 2) variate.
    def log_tail(self, w: Array, upper: bool) -> Array:
        logit = 2 * np.arcsinh(w / np.sqrt(self.freedom))
        return LogitBeta(self.freedom / 2, self.freedom / 2).log_tail(logit, upper)

    def quantile(self, z: Array) -> Array:
        logit = LogitBeta(self.freedom / 2, self.freedom / 2).quantile(z)
        return np.sqrt(self.freedom) * np.sinh(logit / 2)
