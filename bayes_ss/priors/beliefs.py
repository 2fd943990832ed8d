"""Priors as people think of them. Each becomes a distribution once its parameter is known."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from bayes_ss.priors.base import Prior
from bayes_ss.priors.proper import Beta, Gamma, LogNormal, Normal
from frequentist import Family
from frequentist.arguments import probability as checked_probability
from frequentist.distributions import (
    PROBABILITY,
    REAL,
    Domain,
    LogGamma,
    LogitBeta,
    RateTotal,
    template,
)
from frequentist.errors import InputError

_LARGEST_LOG = 600  # of a rate that a float can safely hold


@dataclass(frozen=True)
class MeanBelief:
    mean: float
    sample_size: float

    def __repr__(self) -> str:
        return f"from_mean({self.mean:.10g}, {self.sample_size:.10g})"


@dataclass(frozen=True)
class RangeBelief:
    low: float
    high: float
    probability: float

    def __repr__(self) -> str:
        return f"from_range({self.low:.10g}, {self.high:.10g}, {self.probability:.10g})"


def from_mean(mean: float, sample_size: float) -> MeanBelief:
    """The conjugate prior with this mean that weighs as much as `sample_size` observations.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(1, ss.Sample([9, 27], "exponential"))
    >>> prior = {"strength_rate": ss.priors.from_mean(0.05, sample_size=2)}
    >>> round(ss.bayes_estimate(problem, prior).value, 3)
    0.949
    """
    _check_numbers(mean, sample_size)
    if sample_size <= 0:
        raise InputError(f"A prior's sample size must be above 0, not {sample_size:g}.")
    return MeanBelief(mean, sample_size)


def from_range(low: float, high: float, probability: float = 0.9) -> RangeBelief:
    """A prior with this probability between `low` and `high`, and equal tails outside.

    It is the conjugate prior where there is one; otherwise normal or lognormal.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(1, ss.Sample([9, 27], "exponential"))
    >>> prior = {"strength_rate": ss.priors.from_range(0.02, 0.1, probability=0.9)}
    >>> round(ss.bayes_estimate(problem, prior).value, 3)
    0.948
    """
    _check_numbers(low, high)
    if low >= high:
        raise InputError(f"A prior's range needs low < high, not {low:g} and {high:g}.")
    return RangeBelief(low, high, checked_probability("range's probability", probability, 0.9))


def _check_numbers(*values: Any) -> None:
    for value in values:
        if not isinstance(value, Real) or not np.isfinite(float(value)):
            raise InputError(f"A prior takes finite numbers, not {value!r}.")


def rate_power(family: Family) -> float | None:
    """The power of the scale that is the conjugate rate, for a Rayleigh or a known shape."""
    by_scale = family.statistic is RateTotal and family.location == "scale"
    return -1 / template(family).scale if by_scale else None


def settle(belief: Any, family: Family, quantity: str, domain: Domain) -> tuple[str, Prior]:
    """The distribution, and the quantity it is on: a belief about a scale may move to the rate."""
    ranged = isinstance(belief, RangeBelief)
    for value in (belief.low, belief.high) if ranged else (belief.mean,):
        hint = (
            ". For an upper limit alone, use HalfNormal(limit / 2)" if ranged and value == 0 else ""
        )
        if not domain.low < value < domain.high:
            raise InputError(f"{value:g} is not {domain.wording}{hint}")
    power = rate_power(family) if quantity == "scale" else None
    if ranged:
        ends = domain.to_free(np.array([belief.low, belief.high], dtype=float))
        z = special.ndtri((1 + belief.probability) / 2) * np.array([-1.0, 1.0])
        if power and np.abs(power * ends).max() < _LARGEST_LOG:
            return "rate", _gamma_between(power * ends[::-1], z)
        if domain is PROBABILITY:
            return quantity, _beta_between(ends, z)
        if domain is not REAL and quantity in ("rate", family.location) and quantity != "scale":
            return quantity, _gamma_between(ends, z)
        kind = Normal if domain is REAL else LogNormal
        return quantity, kind(ends.mean(), np.ptp(ends) / np.ptp(z))
    if power:
        size = belief.sample_size
        if size <= -1 / power:
            raise InputError(f"a mean scale needs a sample size above {-1 / power:g}")
        if abs(power * np.log(belief.mean)) > _LARGEST_LOG:
            raise InputError("its rate, scale^-shape, overflows. Use from_range, or other units")
        return "rate", Gamma(size, (belief.mean / special.poch(size, 1 / power)) ** -power)
    return quantity, _worth(belief.mean, belief.sample_size, family, quantity)


def _worth(mean: float, size: float, family: Family, quantity: str) -> Prior:
    law = template(family)
    if quantity != family.location:
        raise InputError(
            f"a sample size has no one meaning for the {quantity} of {family!r}; use from_range"
        )
    if family.name == "poisson":
        return Gamma(mean * size, size)
    if family.unknown == ("p",) and hasattr(law, "size"):
        return Beta(size * law.size, size * law.size * (1 - mean) / mean)
    if family.unknown == ("mu",) and hasattr(law, "scale"):
        return Normal(mean, law.scale / np.sqrt(size))
    if family.statistic is RateTotal:
        return Gamma(size * law.standard.shape, size * law.standard.shape / mean)
    raise InputError(
        f"a sample size has no one meaning for the {quantity} of {family!r}; use from_range"
    )


def _solve(function: Callable[[float], float]) -> float:
    """The positive root of a monotone function."""
    from scipy.optimize import brentq

    try:
        return float(np.exp(brentq(lambda log: function(np.exp(log)), -9, 32, xtol=1e-12)))
    except ValueError:
        raise InputError("the range is too narrow or too wide to fit a distribution") from None


def _gamma_between(log_ends: Any, z: Any) -> Gamma:
    shape = _solve(lambda a: np.ptp(LogGamma(a).quantile(z)) - np.ptp(log_ends))
    return Gamma(shape, np.exp(LogGamma(shape).quantile(z)[0] - log_ends[0]))


def _beta_between(logits: Any, z: Any) -> Beta:
    def b_for(a: float) -> float:
        return float(special.btdtrib(a, special.ndtr(z[0]), special.expit(logits[0])))

    def miss(a: float) -> float:
        return float(
            np.nan_to_num(LogitBeta(a, b_for(a)).quantile(z)[1] - logits[1], nan=a_sign(a))
        )

    def a_sign(a: float) -> float:
        return 1.0 if a < 1 else -1.0

    a = _solve(miss)
    return Beta(a, b_for(a))
