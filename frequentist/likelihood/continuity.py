"""The continuity correction for data that hold a count: of events, or of failures before a stop.

Such data fit a range of the random numbers behind them, and a safe limit takes the worse end of
that range, as Clopper and Pearson's does. Here that is a factor on the fiducial density.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from frequentist.data.raw import Raw
from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.base import Law
from frequentist.distributions.summaries.base import Summary
from frequentist.distributions.summaries.continuous import RateTotal
from frequentist.distributions.summaries.counts import CountTotal
from frequentist.model.structure import Structure
from frequentist.numerics.arrays import Array

_CELLS_AT_ONCE = 2**18


def log_count_step(family: Family, law: Law) -> Array:
    """The log of the factor by which one more count changes the likelihood."""
    return law.log_density(family.lowest + 1) - law.log_density(family.lowest)


def has_no_count(family: Family, data: Summary) -> Array:
    """For each data set, whether every count may be the least possible.

    No count can then be taken away. The limit on that side has the parameter at its boundary.
    """
    if isinstance(data, Raw) and family.discrete:
        return np.all(data.observations.ends(data.values)[0] <= family.lowest, axis=-1) & ~np.any(
            data.observations.right | data.observations.between, axis=-1
        )
    return data.excess == 0 if isinstance(data, CountTotal) else np.False_


def log_continuity(
    structure: Structure, side: str, data: Summary, free: Mapping[str, Array]
) -> tuple[Array, Array]:
    """Two log factors on the density: one makes the side's values smaller, the other larger.

    For counts each is half a count. The density holds another half, so the limits are those of
    Garwood for a Poisson rate, and of Clopper and Pearson for a negative binomial p.
    """
    family, law = structure.families[side], structure.law(side, free)
    if family.discrete:
        own = family.law({name: free[structure.name(side, name)] for name in family.unknown})
        step = log_count_step(family, own) / 2
        return np.where(has_no_count(family, data), 0.0, -step), step
    if isinstance(data, RateTotal):
        rate: Any = law
        return data.pending * (data.level - rate.loc) / rate.scale, 0.0
    if not isinstance(data, Raw) or not data.censoring or data.observations.batch is not None:
        return 0.0, 0.0
    shape = law.batch_shape
    parts = np.array_split(np.arange(shape[0]), 1 + np.prod(shape) * data.cost // _CELLS_AT_ONCE)
    smaller, larger = (
        np.concatenate(
            [_pending_failure(data, law.take(part), upper) for part in parts if part.size]
        )
        for upper in (True, False)
    )
    return smaller, larger


def _pending_failure(data: Raw, law: Law, upper: bool) -> Array:
    """The log of (H / r)^u, for r failures and a total cumulative hazard H when the units left.

    Here u = 1 - (H' / H)^r, where H' is the total up to the last failure. A factor of
    H counts one more failure, so u is the share of one that is added. It is 0 for a test stopped at
    a failure, and 1 for pass/fail data. For a test stopped at a fixed load it is uniform on (0, 1),
    so it takes the place of the random number in an exact randomised test.
    """
    observations = data.observations
    survived = observations.right if upper else observations.left
    if not survived.any():
        return np.zeros(law.batch_shape)
    reached = observations.ends(data.values)[0 if upper else 1]
    hazards = -observations.seen(law.column()).log_tail(reached, upper)
    hazards = np.where(np.isinf(reached), 0.0, hazards)
    last = np.max(np.where(survived, 0.0, hazards), axis=-1, keepdims=True)
    total, earlier = (
        hazards @ observations.weights,
        np.minimum(hazards, last) @ observations.weights,
    )
    failures = ~survived @ observations.weights
    correction = (1 - (earlier / total) ** failures) * np.log(total / np.maximum(failures, 1))
    return np.where(np.any(survived, axis=-1), correction, 0.0)
