"""The load or the factor at which a lower bound on R just meets a target. Both schools use it."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import logit

from frequentist.data.sample import Sample
from frequentist.distributions.families.base import InService
from frequentist.distributions.families.foreign import known_family
from frequentist.distributions.service import Step, factor_of
from frequentist.errors import InputError, NotApplicableError
from frequentist.model.problem import Model, Problem
from frequentist.model.structure import Structure
from frequentist.numerics.arrays import Array
from frequentist.numerics.roots import find_root

# The log-odds of the lower bound on R, for the same unknowns under another structure.
type Bound = Callable[[Structure], float]

_FARTHEST = 300.0
_MOST_STEPS = 40


def under_a_load(strength: Any) -> Problem:
    """The strength against a stand-in for the load that is sought."""
    if not isinstance(strength, Sample):
        raise InputError(
            f"allowable takes the strength as a Sample, not a {type(strength).__name__}. For a "
            "known family, use its ppf(1 - reliability)."
        )
    strength._check("strength")
    return Problem(float(np.median(strength.values)) * factor_of(strength._steps), strength)


def loaded(structure: Structure, load: float) -> Structure:
    fixed = known_family("stress", load)
    return replace(structure, families=structure.families | {"stress": fixed})


def largest_load(
    problem: Problem, bound: Bound, reliability: float, estimate: Bound | None = None
) -> float:
    """The fixed load at which the bound is `reliability`. For `estimate`, see `_crossing`."""
    structure, sample = problem._structure, problem.strength
    factor = factor_of(sample._steps)
    middle, spread = (
        problem.stress,
        factor * float(np.ptp(sample.values) or abs(sample.values[0]) or 1),
    )
    positive = sample.family.lowest == 0 and not sample.family.discrete
    middle = middle if middle > 0 or not positive else spread

    def load(t: float) -> float:
        if positive:
            return float(middle * np.exp(-np.log1p(spread / middle) * t))
        return float(middle - spread * np.sinh(t))

    def at(t: float) -> Structure:
        return loaded(structure, load(t))

    reach = _FARTHEST / max(np.log1p(spread / middle), 1e-300) if positive else _FARTHEST
    found = load(_crossing(at, bound, estimate, reliability, 1.0, reach, "load"))
    return float(np.ceil(found - 1e-6) - 1) if sample.family.discrete else found


def strengthened(structure: Structure, factor: float) -> Structure:
    """With every strength multiplied, as the last step into service."""
    families, designs, step = (
        dict(structure.families),
        dict(structure.designs),
        Step("times", (factor,)),
    )
    for side in {strength for _, strength in structure.rule.pairs}:
        family, design = families[side], structure.design(side)
        law = None if family.unknown else family.law()
        if law and len(law.atoms) == 1:
            families[side] = known_family(side, float(law.atoms[0][0] * factor))
        elif (law or family).discrete:
            raise NotApplicableError("No design factor: counts cannot be multiplied by a factor.")
        elif law:
            families[side] = InService(family, (*designs.pop(side, design).steps, step))
        else:
            designs[side] = replace(design, steps=(*design.steps, step))
    return replace(structure, families=families, designs=designs)


def with_structure[Kind: Model](model: Kind, structure: Structure) -> Kind:
    changed = copy(model)
    vars(changed)["_structure"] = structure
    return changed


def least_factor(
    structure: Structure, bound: Bound, reliability: float, estimate: Bound | None = None
) -> float:
    """The factor on the strengths at which the bound is `reliability`."""

    def at(t: float) -> Structure:
        return strengthened(structure, float(np.exp(t / 4)))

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

    t = _root(excess, guess)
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


def _root(function: Callable[[float], float], guess: float) -> float:
    def values(t: Array, _: Array) -> Array:
        return np.array([function(t[0])])

    return float(find_root(values, np.array([guess]), tolerance=1e-8)[0])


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
