"""For an `AnyOf`: each family's weight in each replicate, and whether the data rule it out."""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from bayes_ss.studies.simulation.data import SimulatedData, outside, reduced_rows
from frequentist import Family
from frequentist.choice import Families, candidates
from frequentist.data import Raw
from frequentist.likelihood import DataSets, Fit, weigh
from frequentist.model import Structure, choices_of
from frequentist.numerics import Array


class Weighed(NamedTuple):
    """Both have one entry for each replicate."""

    weight: Array
    plausible: Array


def combinations(data: SimulatedData) -> Iterator[tuple[Families, Weighed]]:
    """Each way to give every side one family, as `frequentist.choice.combinations` weighs it."""
    by_side = {side: _weighed(data, side) for side in choices_of(data.setting.template)}
    for picked in product(*(found.items() for found in by_side.values())):
        families, weighed = zip(*picked, strict=True)
        weights, plausible = zip(*weighed, strict=True)
        yield (
            dict(zip(by_side, families, strict=True)),
            Weighed(np.prod(weights, axis=0), np.all(plausible, axis=0)),
        )


def _weighed(data: SimulatedData, side: str) -> dict[Family, Weighed]:
    """Regular fits are weighed all at once, and the rest by the code of a single analysis."""
    families = choices_of(data.setting.template)[side].families
    peaks = np.column_stack([_greatest_log_likelihood(data, side, one) for one in families])
    regular, unknowns = np.isfinite(peaks).all(axis=1), [len(one.unknown) for one in families]
    weights, plausible = weigh(peaks, np.array(unknowns), data.setting.sizes[side])
    found = {
        family: Weighed(np.where(regular, weights[:, i], 0.0), regular & plausible[:, i])
        for i, family in enumerate(families)
    }
    for row in np.flatnonzero(~regular):
        problem = data.problems[row]
        for one in candidates(problem)[side] if problem else ():
            empty = Weighed(np.zeros(data.size), np.zeros(data.size, dtype=bool))
            own = found.setdefault(one.family, empty)
            own.weight[row], own.plausible[row] = one.weight, one.plausible
    return found


def _greatest_log_likelihood(data: SimulatedData, side: str, family: Family) -> Array:
    """Of one side alone, with every constant. It is NaN where that takes more care."""
    drawn: Any = data.summaries[side]
    found, structure = np.full(data.size, np.nan), data.setting.structure
    rows = np.flatnonzero(~outside(drawn.values, family))
    if family.discrete or not drawn.observations.exact.all() or not rows.size:
        return found
    own = Raw(drawn.values, drawn.observations.changed(partner=None)).take(rows)
    alone = Structure({side: family}, structure.rule, designs=structure.designs)
    fit = Fit(DataSets(alone, {side: reduced_rows(own, family)}))
    found[rows] = own.log_likelihood(alone.law(side, fit.free))
    return found
