"""Jeffreys's priors. With two unknowns, a location and a spread are taken as independent."""

from dataclasses import dataclass
from typing import Any

from bayes_ss.priors.base import Prior
from frequentist.distributions.families.base import Family
from frequentist.numerics.arrays import Array


@dataclass(frozen=True, repr=False)
class Jeffreys(Prior):
    """Flat in the free coordinate: 1 for a mu, and 1/x for a rate, a scale or a Weibull shape."""

    proper = False

    def _log_density(self, math: Any, *free: Any) -> Array:
        return 0.0 * free[0]

    def __repr__(self) -> str:
        return "Jeffreys"


class PoissonJeffreys(Jeffreys):
    """rate^-½."""

    def _log_density(self, math: Any, *free: Any) -> Array:
        return free[0] / 2


class NegativeBinomialJeffreys(Jeffreys):
    """p^-1 (1 - p)^-½."""

    def _log_density(self, math: Any, *free: Any) -> Array:
        return -math.softplus(free[0]) / 2


class LogarithmicJeffreys(Jeffreys):
    """sqrt(Var x) / p, where Var x = p (u - p) / ((1 - p) u)² and u = -log(1 - p)."""

    def _log_density(self, math: Any, *free: Any) -> Array:
        log_p = -math.softplus(-free[0])
        p, u = math.exp(log_p), math.softplus(math.maximum(free[0], -10.0))
        log_share = math.log(u - math.exp(-math.softplus(-math.maximum(free[0], -10.0))))
        small = log_p - math.log(2.0) - p / 3  # u - p cancels here
        return math.where(free[0] < -10, small, log_p + log_share - 2 * math.log(u)) / 2


class GammaShapeJeffreys(Jeffreys):
    """sqrt(trigamma(shape) - 1/shape), for an unknown rate: shape and mean taken as independent."""

    def _log_density(self, math: Any, *free: Any) -> Array:
        return free[0] + math.log(_trigamma_excess(math.exp(free[0]))) / 2


class JointJeffreys(Jeffreys):
    """sqrt(shape trigamma(shape) - 1), from the gamma's whole information matrix.

    It favours a small spread, so its bounds are optimistic, and it is used only by name.
    """

    def _log_density(self, math: Any, *free: Any) -> Array:
        return (free[0] * 3 + math.log(_trigamma_excess(math.exp(free[0])))) / 2

    def __repr__(self) -> str:
        return "joint-jeffreys"


class KnownRateJeffreys(Jeffreys):
    """sqrt(trigamma(shape)), for a known rate."""

    def _log_density(self, math: Any, *free: Any) -> Array:
        shape = math.exp(free[0])
        return free[0] + math.log(_trigamma_excess(shape) + 1 / shape) / 2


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
