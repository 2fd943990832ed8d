"""The load or the factor at which a lower bound on R just meets a target. Both schools use it."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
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


def largest_load(problem: Problem, bound: Bound, reliability: float) -> float:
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

    def at(t: float) -> float:
        return bound(loaded(structure, load(t)))

    reach = _FARTHEST / max(np.log1p(spread / middle), 1e-300) if positive else _FARTHEST
    found = load(_crossing(at, reliability, 1.0, reach, "load"))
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


def least_factor(structure: Structure, bound: Bound, reliability: float) -> float:
    def at(t: float) -> float:
        return bound(strengthened(structure, float(np.exp(t / 4))))

    return float(np.exp(_crossing(at, reliability, 0.0, 4 * 50.0, "factor") / 4))


def _crossing(
    bound: Callable[[float], float], reliability: float, guess: float, reach: float, sought: str
) -> float:
    """Where a rising bound reaches the reliability."""
    target = np.arcsinh(logit(reliability))
    tried: list[float] = []

    def excess(t: Array, _: Array) -> Array:
        tried.append(np.arcsinh(bound(t[0])) - target if abs(t[0]) < reach else np.nan)
        return np.array(tried[-1:])

    (t,) = find_root(excess, np.array([guess]), tolerance=1e-8)
    if np.isnan(t) and tried[0] > 0 and not np.nanmin(tried) < 0:
        raise NotApplicableError(
            f"No {sought} is the limit: the lower bound on R is above {reliability:.15g} at every "
            "one that could be tried."
        )
    if np.isnan(t):
        raise NotApplicableError(
            f"No {sought} brings the lower bound on R to {reliability:.15g}. The data say too "
            "little about the weak end, or the family allows strengths at or below 0."
        )
    return float(t)
