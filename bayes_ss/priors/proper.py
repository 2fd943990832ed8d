"""The proper priors."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bayes_ss.priors.base import Prior
from frequentist.distributions import POSITIVE, PROBABILITY, REAL, LogGamma, LogitBeta
from frequentist.errors import InputError
from frequentist.numerics import LOG_2PI, Array, softplus


@dataclass(frozen=True, repr=False)
class Gamma(Prior):
    """Density proportional to x^(shape - 1) exp(-rate x). Conjugate for a rate.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(1, ss.Sample([9, 27], "exponential"))
    >>> prior = {"strength_rate": ss.priors.Gamma(shape=2, rate=14)}
    >>> round(ss.bayes_estimate(problem, prior).value, 3)
    0.924
    """

    domain = POSITIVE
    shape: float
    rate: float

    def _logp(self, *free: Array) -> Array:
        scaled = free[0] + np.log(self.rate)
        return self.shape * scaled - np.exp(scaled) - special.gammaln(self.shape)

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        return (LogGamma(self.shape).sample(rng, (size,)) - np.log(self.rate),)


@dataclass(frozen=True, repr=False)
class InverseGamma(Prior):
    """Density proportional to x^(-shape - 1) exp(-scale / x). Conjugate for a variance.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(90, ss.Sample([95, 101, 105], ss.Normal()))
    >>> prior = {"strength_variance": ss.priors.InverseGamma(shape=3, scale=50)}
    >>> round(ss.bayes_estimate(problem, prior).value, 3)
    0.963
    """

    domain = POSITIVE
    shape: float
    scale: float

    def _logp(self, *free: Array) -> Array:
        return Gamma._unchecked(shape=self.shape, rate=self.scale)._logp(-free[0])

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        return (-Gamma(self.shape, self.scale)._draw(rng, size)[0],)


@dataclass(frozen=True, repr=False)
class Beta(Prior):
    """Density proportional to p^(a - 1) (1 - p)^(b - 1).

    Conjugate for the geometric and negative binomial p.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(ss.Sample([1, 3, 2], ss.Geometric()), 6)
    >>> prior = {"stress_p": ss.priors.Beta(a=2, b=3)}
    >>> round(ss.bayes_estimate(problem, prior).value, 3)
    0.916
    """

    domain = PROBABILITY
    a: float
    b: float

    def _logp(self, *free: Array) -> Array:
        norm = special.gammaln(self.a + self.b) - special.gammaln(self.a) - special.gammaln(self.b)
        return norm - self.a * softplus(-free[0]) - self.b * softplus(free[0])

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        return (LogitBeta(self.a, self.b).sample(rng, (size,)),)


@dataclass(frozen=True, repr=False)
class Normal(Prior):
    """Mean mu and standard deviation sigma. Conjugate for a mu whose sigma is known.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(90, ss.Sample([95, 101, 105], ss.Normal(sigma=5)))
    >>> prior = {"strength_mu": ss.priors.Normal(mu=100, sigma=3)}
    >>> round(ss.bayes_estimate(problem, prior).value, 3)
    0.97
    """

    domain = REAL
    mu: float
    sigma: float

    def _logp(self, *free: Array) -> Array:
        return -(((free[0] - self.mu) / self.sigma) ** 2 + LOG_2PI) / 2 - np.log(self.sigma)

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        return (rng.normal(self.mu, self.sigma, size),)


@dataclass(frozen=True, repr=False)
class LogNormal(Prior):
    """log x is normal with mean mu and standard deviation sigma.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(1, ss.Sample([9, 27], "exponential"))
    >>> prior = {"strength_rate": ss.priors.LogNormal(mu=-3, sigma=0.5)}
    >>> round(ss.bayes_estimate(problem, prior).value, 3)
    0.947
    """

    domain = POSITIVE
    mu: float
    sigma: float

    def _logp(self, *free: Array) -> Array:
        return Normal._unchecked(**vars(self))._logp(*free)

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        return (rng.normal(self.mu, self.sigma, size),)


@dataclass(frozen=True, repr=False)
class HalfNormal(Prior):
    """The size of a normal variate with mean 0 and standard deviation sigma.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(90, ss.Sample([95, 101, 105], ss.Normal()))
    >>> prior = {"strength_sigma": ss.priors.HalfNormal(sigma=10)}
    >>> round(ss.bayes_estimate(problem, prior).value, 3)
    0.894
    """

    domain = POSITIVE
    sigma: float

    def _logp(self, *free: Array) -> Array:
        variance = Gamma._unchecked(shape=0.5, rate=0.5 / self.sigma**2)
        return variance._logp(2 * free[0]) + np.log(2)

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        return (np.log(np.abs(rng.normal(0, self.sigma, size))),)


@dataclass(frozen=True, repr=False)
class NormalInverseGamma(Prior):
    """sigma² ~ InverseGamma(shape, scale), and mu given sigma ~ Normal(mu, sigma / sqrt(n)).

    Conjugate for a normal or lognormal side. Its key is the side: "stress" or "strength".

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(90, ss.Sample([95, 101, 105], ss.Normal()))
    >>> prior = {"strength": ss.priors.NormalInverseGamma(mu=100, n=2, shape=3, scale=50)}
    >>> round(ss.bayes_estimate(problem, prior).value, 3)
    0.976
    """

    domain = REAL
    mu: float
    n: float
    shape: float
    scale: float

    def _logp(self, *free: Array) -> Array:
        mu, log_sigma = free
        variance = InverseGamma._unchecked(shape=self.shape, scale=self.scale)
        mean = Normal._unchecked(mu=self.mu, sigma=np.exp(log_sigma) / self.n**0.5)
        return variance._logp(2 * log_sigma) + np.log(2) + mean._logp(mu)

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        log_sigma = InverseGamma(self.shape, self.scale)._draw(rng, size)[0] / 2
        return self.mu + np.exp(log_sigma) * rng.standard_normal(size) / self.n**0.5, log_sigma


@dataclass(frozen=True, repr=False)
class LogarithmicConjugate(Prior):
    """Density proportional to p^a (-log(1 - p))^-b: b earlier counts that added up to a.

    Conjugate for the logarithmic p. It is proper when a > b - 1.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(ss.Sample([1, 3, 2, 1, 1], ss.Logarithmic()), 6)
    >>> prior = {"stress_p": ss.priors.LogarithmicConjugate(a=4, b=2)}
    >>> round(ss.bayes_estimate(problem, prior).value, 3)
    0.961
    """

    domain = PROBABILITY
    signed = ("a", "b")
    a: float
    b: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.a <= self.b - 1:
            raise InputError(f"{self!r} is improper. Give it an a above b - 1.")

    def _logp(self, *free: Array) -> Array:
        """Without its normalising constant, which has no formula."""
        rising = softplus(free[0])
        return -(self.a + 1) * softplus(-free[0]) - rising - self.b * np.log(rising)

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        logit = np.sinh(np.linspace(-7, 7, 20_001))
        density = self._logp(logit) + np.log(np.hypot(1, logit))
        mass = np.exp(density - density.max())
        return (np.interp(rng.random(size), (np.cumsum(mass) - mass / 2) / mass.sum(), logit),)
