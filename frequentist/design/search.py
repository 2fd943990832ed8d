"""The load or the factor at which a lower bound on R just meets a target. Both schools use it."""

from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any

import numpy as np
from scipy.special import logit

from frequentist.data.sample import Sample
from frequentist.distributions.expression import Expression, parts_of
from frequentist.distributions.families.foreign import known_family
from frequentist.distributions.service import factor_of
from frequentist.errors import InputError, NotApplicableError
from frequentist.model.limit_state import LimitState
from frequentist.model.problem import Model, Problem
from frequentist.model.structure import Structure
from frequentist.numerics.arrays import Array
from frequentist.numerics.roots import find_root

# The log-odds of the lower bound on R, for the same unknowns under another structure.
type Bound = Callable[[Structure], float]

_FARTHEST = 300.0
_MOST_STEPS = 40
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power}


def under_a_load(strength: Any) -> Problem:
    """The strength against a stand-in for the load that is sought."""
    if not any(isinstance(part, Sample) for part in parts_of(strength)):
        raise InputError(
            f"allowable takes the strength as a Sample, not a {type(strength).__name__}. For a "
            "known family, use its ppf(1 - reliability)."
        )
    if isinstance(strength, Sample):
        strength._check("strength")
    return Problem(float(np.nan_to_num(_typical(strength)[0])), strength)


@np.errstate(all="ignore")
def _typical(side: Any) -> Array:
    """Roughly the middle, the least and the greatest value of a side. They only start a search."""
    if isinstance(side, Expression):
        return _OPERATORS[side.operator](_typical(side.left), _typical(side.right))
    if isinstance(side, Sample):
        return np.quantile(side.values, [0.5, 0, 1]) * factor_of(side._steps)
    return np.full(3, known_family("strength", side).law().centre())


def largest_load(
    problem: Problem, bound: Bound, reliability: float, estimate: Bound | None = None
) -> float:
    """The fixed load at which the bound is `reliability`. For `estimate`, see `_crossing`."""
    structure, strength, middle = problem._structure, problem.strength, problem.stress
    spread = float(np.nan_to_num(np.ptp(_typical(strength))) or abs(middle) or 1)
    counts = isinstance(strength, Sample) and strength.family.discrete
    positive = isinstance(strength, Sample) and strength.family.lowest == 0 and not counts
    middle = middle if middle > 0 or not positive else spread

    def load(t: float) -> float:
        if positive:
            return float(middle * np.exp(-np.log1p(spread / middle) * t))
        return float(middle - spread * np.sinh(t))

    def at(t: float) -> Structure:
        return structure.loaded(load(t))

    reach = _FARTHEST / max(np.log1p(spread / middle), 1e-300) if positive else _FARTHEST
    found = load(_crossing(at, bound, estimate, reliability, 1.0, reach, "load"))
    return float(np.ceil(found - 1e-6) - 1) if counts else found


def with_structure[Kind: Model](model: Kind, structure: Structure) -> Kind:
    """A copy of the model, with the same data and this structure."""
    changed = copy(model)
    vars(changed)["_structure"] = structure
    return changed


def least_factor(
    structure: Structure, bound: Bound, reliability: float, estimate: Bound | None = None
) -> float:
    """The factor on the strengths at which the bound is `reliability`."""

    def at(t: float) -> Structure:
        return structure.strengthened(float(np.exp(t / 4)))

    return float(np.exp(_crossing(at, bound, estimate, reliability, 0.0, 4 * 50.0, "factor") / 4))


def _crossing(
    at: Callable[[float], Structure],
    bound: Bound,
    estimate: Bound | None,
    reliability: float,
    guess: float,
    reach: float,
    sought: str,
) -> float:
    """The least t at which the bound for the structure `at(t)` reaches the reliability.

    R rises with t. A bound that is built on the MLE need not: it can fall again near the end of the
    fitted support, and has no value beyond. `estimate` gives the MLE, which then guides the search.
    """
    tried: list[float] = []

    def excess(t: float, of: Bound = bound, drop: float = 0.0) -> float:
        odds = of(at(t)) if abs(t) < reach else np.nan
        found = np.arcsinh(odds) - np.arcsinh(logit(reliability) - drop)
        if of is bound:
            tried.append(found)
        return found

    # A limit state is integrated to fewer digits, and a closer search would only chase its steps.
    t = _root(excess, guess, 1e-4 if isinstance(at(guess).rule, LimitState) else 1e-8)
    if np.isnan(t) and estimate:
        # The MLE's odds are 1/e of the target's at the first, and equal to them at the second.
        before, start = (_root(partial(excess, of=estimate, drop=x), guess) for x in (1, 0))
        t = _first_root(excess, before, start - before)
    if np.isnan(t) and tried[0] > 0 and not np.nanmin(tried) < 0:
        raise NotApplicableError(
            f"No {sought} is the limit: the lower bound on R is above {reliability:.15g} at every "
            "one that could be tried."
        )
    if np.isnan(t):
        raise NotApplicableError(
            f"No {sought} brings the lower bound on R to {reliability:.15g}. The data say too "
            "little about the weak end, the family allows strengths at or below 0, or the method "
            'has no bound near the end of the fitted support, where "auto" has one.'
        )
    return t


def _root(function: Callable[[float], float], guess: float, tolerance: float = 1e-8) -> float:
    def values(t: Array, _: Array) -> Array:
        return np.array([function(t[0])])

    return float(find_root(values, np.array([guess]), tolerance=tolerance)[0])


def _first_root(function: Callable[[float], float], low: float, step: float) -> float:
    """Where a function that is negative at `low` first reaches 0, before it falls or has no value.

    The step grows until it passes the top. The search then goes back, with ever shorter steps.
    """
    from scipy.optimize import brentq

    if not (step > 0 and (value := function(low)) < 0):
        return np.nan
    path, growth = [(low, value)], 1.5
    for _ in range(_MOST_STEPS):
        low, value = path[-1]
        ahead = function(low + step)
        if ahead >= 0:
            return float(brentq(function, low, low + step, xtol=1e-7 * step, disp=False))
        if ahead >= value:
            path.append((low + step, ahead))
            step *= growth
        else:
            path, step, growth = path[:-1] or path, step / 2, 1.0
    return np.nan
