"""Jeffreys's prior for pass/fail tests: the root determinant of the design's Fisher information.

Such data leave the usual priors improper, since a huge spread explains them nearly as well as any.
This one is proper: it measures length or area in the bounded space of the levels' failure chances.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from bayes_ss.priors.invariant import Volume, volume_term
from bayes_ss.priors.jeffreys import Jeffreys
from bayes_ss.priors.term import Term
from frequentist import Family
from frequentist.data import Raw
from frequentist.likelihood import DataSets
from frequentist.numerics import Array

_STEP = 1e-3
_TINY = 1e-290
# The point itself, a step each way in the spread, and a step each way in the location.
_SPREAD_STEPS = _STEP * np.array([[0.0], [1], [-1], [0], [0]])
_LOCATION_STEPS = _STEP * np.array([[0.0], [0], [0], [1], [-1]])


class Design(Jeffreys):
    """Holds the `levels`, the `units` tested at each, their `origin` and any `known` location."""

    def __repr__(self) -> str:
        return "Jeffreys, for these pass/fail levels"


@dataclass(frozen=True)
class PassFailTerm(Term):
    """One joint prior for all of a side's unknowns."""

    family: Family = field(kw_only=True)
    doubt: str = field(default="", kw_only=True)
    general: Volume | None = field(default=None, kw_only=True)  # the rule for a user's family

    def take(self, rows: Array) -> Self:
        return self

    def logp(self, free: Mapping[str, Array]) -> Array:
        if self.general:
            return self.general.logp(free)
        family, design = self.family, vars(self.prior)
        own = {p: np.positive(free[n]) for p, n in zip(family.unknown, self.names, strict=True)}
        spread = own[str(family.spread)]
        spreads = spread[..., None, None] + _SPREAD_STEPS
        log_unit = family.spread_power * spread
        if family.known:
            locations = design["known"]
        else:
            locations = (own[family.location] - design["origin"])[..., None, None]
            locations = locations + np.exp(log_unit)[..., None, None] * _LOCATION_STEPS
            # A shear keeps the determinant, and parts two slopes that are nearly parallel.
            locations = locations + (
                family.location_offset(spread[..., None, None], design["anchor"])
                - family.location_offset(spreads, design["anchor"])
            )
        points = {str(family.spread): spreads, family.location: locations}
        law = type(family)().law(points)
        below, above = (law.log_tail(design["levels"], upper) for upper in (False, True))
        # A level's information is n p (1 - p) times the square of its logit's gradient.
        logits = np.maximum(below, -600.0) - np.maximum(above, -600.0)
        weights = design["units"] * np.exp(below[..., 0, :] + above[..., 0, :])
        by_spread, by_location = (
            (logits[..., k, :] - logits[..., k + 1, :]) / (2 * _STEP) for k in (1, 3)
        )
        if family.known:
            return np.log((weights * by_spread**2).sum(axis=-1) + _TINY) / 2
        # Taken as a regression's residual, the determinant cannot cancel to below 0.
        first = (weights * by_location**2).sum(axis=-1) + _TINY
        slope = (weights * by_location * by_spread).sum(axis=-1) / first
        second = (weights * (by_spread - slope[..., None] * by_location) ** 2).sum(axis=-1) + _TINY
        return (np.log(first) + np.log(second)) / 2 - log_unit


def pass_fail_term(data_sets: DataSets, side: str) -> PassFailTerm | None:
    """None unless the side has only passes and failures, at enough levels to show its spread."""
    structure, data = data_sets.structure, data_sets.summaries[side]
    family = structure.families[side]
    if family.location:
        suits = len(family.domains) == 2 and family.spread in family.unknown
    else:
        suits = len(family.unknown) > 1 and not (family.discrete or data_sets.ceilings)
    if not (suits and data.plain and isinstance(data, Raw)) or structure.shared:
        return None
    observations, values = data.observations, data.values[0]
    if not (observations.left | observations.right).all() or np.any(data.values != values):
        return None
    # At these levels the chance of failure is the same whatever the unknowns.
    telling = (values > family.lowest - family.discrete) & (values != family.pinned_at)
    levels, which = np.unique(values[telling], return_inverse=True)
    failed, passed = (
        np.atleast_2d(mask).any(axis=0) for mask in (observations.left, observations.right)
    )
    if len(levels) < len(family.unknown) or not (failed.any() and passed[telling].any()):
        return None
    design = Design._unchecked(
        levels=levels,
        units=np.bincount(which, observations.weights[telling]),
        origin=data_sets.origin,
        anchor=float(data.anchor()[0]),
        known=family.known_free.get(family.location, 0.0),
    )
    names = tuple(structure.name(side, name) for name in family.unknown)
    doubt = ""
    if len(names) > 1 and values[passed].max() <= values[failed].min():
        doubt = (
            f"No {side} unit failed at a level below one that another passed, so the data set no "
            "lower limit on the spread, and the prior decides it. Test at levels closer together."
        )
    term = PassFailTerm(side, names, design, chosen=False, family=family, doubt=doubt)
    if family.location:
        return term
    general, units = volume_term(data_sets, side, list(family.unknown)), vars(design)["units"]
    return replace(
        term, general=replace(general, at=levels[None] + data_sets.origin, weights=units)
    )
