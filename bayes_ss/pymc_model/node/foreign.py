"""Variates that take PyMC's own formulas."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.distribution import support_point
from pymc.distributions.transforms import Interval, _default_transform
from pymc.logprob.transforms import LogOddsTransform, LogTransform
from pytensor.gradient import disconnected_grad
from pytensor.graph import graph_replace

from bayes_ss.pymc_model.node.quadrature import parameters_of
from bayes_ss.pymc_model.node.variates import FAR, NOTHING, Lattice, Variate, complement, limits
from bayes_ss.pymc_model.special import flag, floats

type Formula = Callable[[Any, Any], Any]


def _finite(log_p: Any) -> Any:
    return pt.where(log_p < NOTHING, NOTHING, log_p)


def _guarded(log_p: Callable[[Any], Any], w: Any, safe: Any) -> Any:
    """Where a probability is 0 or 1, its formula often has a slope of NaN and not of 0."""
    first = disconnected_grad(log_p(w))
    flat = (first <= NOTHING) | (first >= 0)
    return pt.where(flat, pt.where(first >= 0, 0.0, NOTHING), log_p(pt.where(flat, safe, w)))


def support(variable: Any) -> tuple[Any, Any]:
    """The limits that PyMC's sampler would keep the variable within."""
    transform = _default_transform(variable.owner.op, variable)
    if isinstance(transform, Interval):
        ends = transform.args_fn(*variable.owner.inputs)
    else:
        kinds = {LogTransform: (0.0, None), LogOddsTransform: (0.0, 1.0)}
        ends = kinds.get(type(transform), (None, None))
    low, high = (end if end is None else floats(end)[0] for end in ends)
    return low, high


class Named(Variate):
    """One of PyMC's continuous distributions, whose support and middle PyMC knows."""

    heavy, rank = True, 4

    def __init__(self, variable: Any) -> None:
        self.variable = variable
        self.low, self.high = support(variable)
        self.centre = disconnected_grad(floats(support_point(variable))[0])
        self.spread = 0.4 * pt.exp(-self.log_density(self.centre))

    def formula(self, function: Any, w: Any) -> Any:
        return function(self.variable, w, warn_rvs=False)

    def log_density(self, w: Any) -> Any:
        return self.formula(pm.logp, w)

    def log_tail(self, w: Any, upper: Any) -> Any:
        low, high = limits(self.low, self.high)
        outside = (w <= low) | (w >= high)
        above = self.formula(pm.logccdf, pt.where(upper & ~outside, w, self.centre))
        below = self.formula(pm.logcdf, pt.where(upper | outside, self.centre, w))
        beyond = pt.where(pt.eq(w <= low, upper), 0.0, NOTHING)
        return pt.where(outside, beyond, _finite(pt.where(upper, above, below)))

    def past_middle(self, w: Any) -> Any:
        return disconnected_grad(self.log_tail(w, flag(False))) > np.log(0.5)


class Opaque(Named):
    """A law known only by its `logcdf`. Its density is used only against another of its kind."""

    rank, trusted = -1, False

    def __init__(self, variable: Any, formula: Formula) -> None:
        self.variable, self._formula = variable, formula
        low, self.centre, high = _quartiles(lambda x: formula(pm.logcdf, x))
        self.spread = pt.maximum(high - low, 1e-15)

    def formula(self, function: Any, w: Any) -> Any:
        return self._formula(function, w)

    def log_tail(self, w: Any, upper: Any) -> Any:
        return _guarded(lambda x: Named.log_tail(self, x, upper), w, self.centre)

    def log_density(self, w: Any) -> Any:
        try:
            return self.formula(pm.logp, w)
        except NotImplementedError:
            x = pt.broadcast_arrays(w, self.centre)[0].copy()
            log_cdf = self.formula(pm.logcdf, x)
            slope = pytensor.grad(log_cdf.sum(), x)
            return pt.where(log_cdf > NOTHING, log_cdf + pt.log(slope), NOTHING)


class Counted(Lattice):
    """Any other law on the whole numbers."""

    rank, low = 13, None

    def __init__(self, variable: Any, formula: Formula, named: bool) -> None:
        self.formula, self.trusted = formula, named
        if named:
            self.centre = disconnected_grad(floats(support_point(variable))[0])
            self.spread = 0.4 * pt.exp(-self.log_density(self.centre))
        else:
            low, middle, high = _quartiles(lambda x: formula(pm.logcdf, pt.floor(x)))
            self.centre, self.spread = pt.floor(middle + 0.5), high - low

    def log_density(self, w: Any) -> Any:
        try:
            return _finite(self.formula(pm.logp, w))
        except NotImplementedError:
            return self.log_between(w - 1, w)

    def log_tail(self, w: Any, upper: Any) -> Any:
        k = -self.before(-w) - 1
        far = pt.abs(k) >= FAR / 2
        safe = self.centre - (disconnected_grad(self.formula(pm.logcdf, self.centre)) >= 0)
        below = _guarded(lambda x: self.formula(pm.logcdf, x), pt.where(far, safe, k), safe)
        below = pt.where(far, pt.where(k > 0, 0.0, NOTHING), below)
        return pt.where(upper, complement(below), below)


def _quartiles(log_cdf: Callable[[Any], Any]) -> list[Any]:
    """By bisection on a scale that reaches from 1e-15 to 1e100."""
    batch = pt.zeros_like(log_cdf(pt.as_tensor(np.float64(1))), dtype="float64")
    levels = np.log([0.25, 0.5, 0.75]).reshape(3, *[1] * batch.ndim)
    start = batch + 0 * levels
    guess = start.type()
    value = log_cdf(pt.sinh(guess))
    # A formula may give NaN far out, and there the answer lies towards 0.
    side = pt.where((value >= levels) | (pt.isnan(value) & (guess > 0)), -1.0, 1.0)
    parameters = parameters_of([side], [guess])

    def step(size: Any, now: Any, *given: Any) -> Any:
        places = dict(zip([guess, *parameters], [now, *given], strict=True))
        return now + size * graph_replace(side, places)

    sizes = pt.as_tensor(116.0 / 2.0 ** np.arange(58))
    path = pytensor.scan(step, sizes, start, parameters, return_updates=False)
    found = disconnected_grad(pt.sinh(path[-1]))
    return [found[0], found[1], found[2]]
