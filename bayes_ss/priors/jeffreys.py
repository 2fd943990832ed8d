"""Jeffreys's priors. With two unknowns, a location and a spread are taken as independent."""

from dataclasses import dataclass

import numpy as np

from bayes_ss.priors.base import Prior
from frequentist import Family
from frequentist.numerics import Array, softplus


@dataclass(frozen=True, repr=False)
class Jeffreys(Prior):
    """Flat in the free coordinate: 1 for a mu, and 1/x for a rate, a scale or a Weibull shape."""

    proper = False

    def _logp(self, *free: Array) -> Array:
        return 0.0 * free[0]

    def __repr__(self) -> str:
        return "Jeffreys"


class PoissonJeffreys(Jeffreys):
    """rate^-½."""

    def _logp(self, *free: Array) -> Array:
        return free[0] / 2


class NegativeBinomialJeffreys(Jeffreys):
    """p^-1 (1 - p)^-½."""

    def _logp(self, *free: Array) -> Array:
        return -softplus(free[0]) / 2


class LogarithmicJeffreys(Jeffreys):
    """sqrt(Var x) / p, where Var x = p (u - p) / ((1 - p) u)² and u = -log(1 - p)."""

    def _logp(self, *free: Array) -> Array:
        log_p = -softplus(-free[0])
        p, u = np.exp(log_p), softplus(np.maximum(free[0], -10.0))
        log_share = np.log(u - np.exp(-softplus(-np.maximum(free[0], -10.0))))
        small = log_p - np.log(2.0) - p / 3  # u - p cancels here
        return np.where(free[0] < -10, small, log_p + log_share - 2 * np.log(u)) / 2


class GammaShapeJeffreys(Jeffreys):
    """sqrt(trigamma(shape) - 1/shape), for an unknown rate: shape and mean taken as independent."""

    def _logp(self, *free: Array) -> Array:
        return free[0] + np.log(_trigamma_excess(np.exp(free[0]))) / 2


class JointJeffreys(Jeffreys):
    """sqrt(shape trigamma(shape) - 1), from the gamma's whole information matrix.

    It favours a small spread, so its bounds are optimistic, and it is used only by name.
    """

    def _logp(self, *free: Array) -> Array:
        return (free[0] * 3 + np.log(_trigamma_excess(np.exp(free[0])))) / 2

    def __repr__(self) -> str:
        return "joint-jeffreys"


class KnownRateJeffreys(Jeffreys):
    """sqrt(trigamma(shape)), for a known rate."""

    def _logp(self, *free: Array) -> Array:
        shape = np.exp(free[0])
        return free[0] + np.log(_trigamma_excess(shape) + 1 / shape) / 2


def _trigamma_excess(a: Array) -> Array:
    """trigamma(a) - 1/a, by recurrence up to the asymptotic series: all its terms are positive."""
    near = sum(1 / ((a + k) ** 2 * (a + k + 1)) for k in range(8))
    x = 1 / (a + 8)
    return near + x**2 * (0.5 + x * (1 / 6 - x**2 * (1 / 30 - x**2 * (1 / 42 - x**2 / 30))))


_NOT_FLAT: dict[tuple[str, str], type[Jeffreys]] = {
    ("poisson", "rate"): PoissonJeffreys,
    ("geometric", "p"): NegativeBinomialJeffreys,
    ("negative_binomial", "p"): NegativeBinomialJeffreys,
    ("logarithmic", "p"): LogarithmicJeffreys,
    ("gamma", "shape"): GammaShapeJeffreys,
}


def jeffreys(family: Family, parameter: str) -> Jeffreys | None:
    """None where the likelihood may level off, so that no improper prior is known to be safe."""
    if parameter != family.location and not (parameter == family.spread and family.spread_power):
        return None
    if family.name == "gamma" and "rate" in family.known:
        return KnownRateJeffreys()
    return _NOT_FLAT.get((family.name, parameter), Jeffreys)()
