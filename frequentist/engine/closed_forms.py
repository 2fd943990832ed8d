"""The pairs whose R has a formula."""

import numpy as np
from scipy import special

from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.continuous import Continuous, Warp
from frequentist.distributions.laws.counts import NegativeBinomialLaw, PoissonLaw
from frequentist.distributions.laws.standard import (
    Gaussian,
    LargestExtreme,
    LogExponential,
    LogGamma,
    LogitBeta,
)
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log1mexp, score_odds


def closed_form(stress: Law, strength: Law, strict: bool) -> Array | None:
    """The log-odds of stress < strength (or <= unless strict), or None with no formula."""
    if isinstance(stress, Continuous) and isinstance(strength, Continuous):
        return _same_warp(stress, strength) if stress.same_warp(strength) else None
    if (forward := _against_poisson(stress, strength, strict)) is not None:
        return forward
    backward = _against_poisson(strength, stress, not strict)
    return None if backward is None else -backward


def _same_warp(stress: Continuous, strength: Continuous) -> Array | None:
    """The log-odds for two laws that are location-scale on one transformed scale, or None.

    Two normals give R = Φ(gap / sqrt(sum of variances)). With equal scales, two extreme-value laws
    of one kind give log-odds of gap / scale, and two gamma laws give a beta cdf.
    """
    first, second, gap = stress.standard, strength.standard, strength.loc - stress.loc
    if isinstance(first, Gaussian) and isinstance(second, Gaussian):
        return score_odds(gap / np.hypot(stress.scale, strength.scale))
    if not np.all(stress.scale == strength.scale):
        return None
    gap = gap / stress.scale
    if type(first) is type(second) and isinstance(first, LogExponential | LargestExtreme):
        return gap
    gamma = (LogExponential, LogGamma)
    if isinstance(first, gamma) and isinstance(second, gamma):
        ratio = LogitBeta(first.shape, second.shape)
        return ratio.log_tail(gap, False) - ratio.log_tail(gap, True)
    return None


def _against_poisson(count: Law, other: Law, strict: bool) -> Array | None:
    """Where P(other > k) = q^k, R is the Poisson generating function exp(-rate (1 - q))."""
    if not isinstance(count, PoissonLaw):
        return None
    if _is_exponential(other):
        log_q = other.log_tail(1.0, True)
        log_r = count.rate * np.expm1(log_q)
    elif isinstance(other, NegativeBinomialLaw) and other.is_geometric and other.start and strict:
        log_r = -count.rate * special.expit(other.logit)
    else:
        return None
    return log_r - log1mexp(log_r)


def _is_exponential(law: Law) -> bool:
    return (
        isinstance(law, Continuous)
        and isinstance(law.standard, LogExponential)
        and type(law.warp) is Warp
        and bool(np.all(law.scale == 1))
    )
