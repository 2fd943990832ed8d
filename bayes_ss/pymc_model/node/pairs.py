"""The logs of R and of the failure probability, for two sides made of parts."""

from itertools import product
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from bayes_ss.pymc_model.node import maps
from bayes_ss.pymc_model.node.maps import Affine
from bayes_ss.pymc_model.node.panels import ZERO
from bayes_ss.pymc_model.node.parts import Part, log_sum
from bayes_ss.pymc_model.node.quadrature import log_integral
from bayes_ss.pymc_model.node.variates import (
    NOTHING,
    Atom,
    Gaussian,
    LogExponential,
    LogGamma,
    LogitBeta,
    Variate,
    complement,
    limits,
    quick_log1p,
    tighter,
)
from bayes_ss.pymc_model.special import flag, floats

_REACH = 7.5  # of the first panels, in spreads
_STRICT = {"fail": (True,), "survive": (False,), "half": (True, False)}


def log_chances(stress: list[Part], strength: list[Part], ties: str) -> list[Any]:
    """log R and log(1 - R). Where either is impossible it is huge and negative, but finite."""
    terms = []
    for first, second in product(stress, strength):
        rules = _STRICT[ties if first.variate.discrete and second.variate.discrete else "fail"]
        weight = floats(first.log_weight + second.log_weight - np.log(len(rules)))[0]
        for strict in rules:
            both = _pair(first, second, strict)
            terms.append([pt.where(weight < ZERO, NOTHING, weight + x) for x in both])
    survival, failure = (log_sum(list(column)) for column in zip(*terms, strict=True))
    if len(terms) == 1:
        return [survival, failure]
    # A sum near 1 has lost the digits that its complement still has.
    return _both(pt.where(survival < failure, survival, failure), survival < failure)


def _both(log_small: Any, survival: Any) -> list[Any]:
    rest = complement(log_small)
    return [pt.where(survival, log_small, rest), pt.where(survival, rest, log_small)]


def _pair(stress: Part, strength: Part, strict: bool) -> list[Any]:
    """One variate, the outer, is averaged over. The other, the inner, gives its smaller tail."""
    if isinstance(stress.variate, Atom) and isinstance(strength.variate, Atom):
        gap = strength.variate.centre - stress.variate.centre
        return _both(pt.where(pt.isnan(gap), np.nan, NOTHING), gap <= 0 if strict else gap < 0)
    over_stress = stress.variate.rank >= strength.variate.rank
    first, second = (stress, strength) if over_stress else (strength, stress)
    outer, inner = first.variate, second.variate
    there, back = maps.simplified(first.maps, second.maps)
    above_survives = over_stress == maps.rising(back)

    def point(w: Any) -> Any:
        """The outer's value in the inner's terms, below a tie if that belongs to the upper tail."""
        v = maps.backward(back, maps.forward(there, w))
        return inner.before(v) if above_survives != strict else v

    middle = point(floats(outer.centre)[0])
    upper = inner.past_middle(middle)
    if isinstance(outer, Atom):
        small = inner.log_tail(middle, upper)
    elif formula := _closed_form(outer, inner, there, back):
        difference, at = formula
        upper = difference.past_middle(at)
        small = difference.log_tail(at, upper)
    else:
        # Beyond the inner's support its tail is 0 or 1, so the integral can stop at its ends.
        ends = maps.preimage(there, *maps.image(back, inner.low, inner.high))
        low, high = (None, None) if outer.discrete else ends
        batch = pt.zeros_like(middle + inner.centre + inner.spread + outer.spread)
        small = _mean(outer, lambda w: inner.log_tail(point(w), upper), low, high, batch)
        if low is not None or high is not None:
            below = upper ^ flag(maps.rising(there) != maps.rising(back))
            small = log_sum([small, outer.log_tail(pt.where(below, *limits(low, high)), ~below)])
        if not outer.trusted:
            mass = disconnected_grad(_mean(outer, pt.zeros_like, None, None, batch))
            small = pt.where(pt.abs(mass) < 1e-7, small, np.nan)
        # If the tail taken was by far the larger, the other one has no digits left.
        small = pt.where(small < -1e-5, small, np.nan)
    return _both(small, upper ^ flag(not above_survives))


def _closed_form(outer: Variate, inner: Variate, there: list[Any], back: list[Any]) -> Any:
    """A variate and a point whose tails are the answer, for two normals or two gammas."""
    if back or len(there) != 1 or not isinstance(line := there[0], Affine):
        return None
    if type(outer) is type(inner) is Gaussian:
        return inner, line.shift / pt.sqrt(1 + line.scale**2)
    gammas = LogExponential, LogGamma
    unscaled = isinstance(line.scale, float) and line.scale == 1
    if unscaled and isinstance(outer, gammas) and isinstance(inner, gammas):
        return LogitBeta(*floats(inner.shape, outer.shape)), line.shift
    return None


def _mean(outer: Variate, log_tail: Any, low: Any, high: Any, batch: Any) -> Any:
    """The log of the tail's mean over the outer variate, counting only what is within limits."""
    centre, spread = (disconnected_grad(x) for x in floats(outer.centre, outer.spread))
    if outer.discrete:
        width = 2 ** pt.ceil(pt.log2(pt.clip(_REACH * spread, 16.0, 1e25)))
        width = pt.floor(width + 0.5)
        origin = pt.floor(centre / width) * width  # so that 0 is the edge of a panel
        return log_integral(
            lambda k: [outer.log_density(origin + k), log_tail(origin + k)], width + batch, True
        )

    low, high = tighter(outer.low, low, False), tighter(outer.high, high, True)
    empty = flag(False)
    if low is not None and high is not None:
        empty = floats(low)[0] >= high
        low, high = pt.where(empty, centre, low), pt.where(empty, centre + spread, high)
        spread = disconnected_grad(pt.minimum(spread, high - low))
    if low is not None or high is not None:
        centre = disconnected_grad(pt.clip(centre, *limits(low, high)))

    def integrand(t: Any) -> list[Any]:
        log_slope = pt.log(spread)
        if outer.heavy:
            t, log_slope = 5 * pt.sinh(t / 5), log_slope + pt.log(pt.cosh(t / 5))
        w, log_bend = _squeezed(t, centre, spread, low, high)
        density = outer.log_density(w) + log_slope + log_bend
        return [pt.where(empty, NOTHING, density), log_tail(w)]

    return log_integral(integrand, _REACH + batch, False)


def _squeezed(t: Any, centre: Any, spread: Any, low: Any, high: Any) -> tuple[Any, Any]:
    """centre + spread t, bent so that it only approaches the limits, and the log of the bend.

    The limits move with the parameters, which keeps the derivatives exact, and an integrand that is
    singular there becomes smooth.
    """
    bent, log_bend, over = t, 0.0, 0.0
    if high is not None:
        past = t - (high - centre) / spread
        over = pt.softplus(past)
        bent, log_bend = t - over, -over
    if low is None:
        return centre + spread * bent, log_bend
    short = (low - centre) / spread - t
    shared = quick_log1p(pt.exp(pt.where(short > 0, -short, short)))
    log_bend -= shared + pt.where(short > 0, short, 0.0)
    if high is not None:
        log_bend += pt.log(-pt.expm1((low - high) / spread))
    # Near the lower limit, which is often 0, the distance from it keeps its digits.
    w = pt.where(short > 0, low + spread * (shared - over), centre + spread * (bent + shared))
    return w, log_bend
