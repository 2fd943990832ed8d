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
from frequentist.model.structure import Structure
from frequentist.numerics.arrays import Array

_OF_A_COUNT = 0.3  # 0.5 is Garwood's limit, which is needlessly wide beside another sample
_AGAINST_NARROW = 0.6  # by simulation, with 5 values in bins of up to 1.5 sds
_CELLS_AT_ONCE = 2**18


def log_count_step(family: Family, law: Law) -> Array:
    """The log of the factor by which one more count changes the likelihood."""
    return law.log_density(family.lowest + 1) - law.log_density(family.lowest)


def log_continuity(
    structure: Structure, side: str, data: Summary, free: Mapping[str, Array]
) -> tuple[Array, Array]:
    """Log factors that make the side's values smaller, and that make them larger."""
    family, law = structure.families[side], structure.law(side, free)
    if family.discrete:
        own = family.law({name: free[structure.name(side, name)] for name in family.unknown})
        step = _OF_A_COUNT * log_count_step(family, own)
        return -step, step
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
    """The total hazard, to the power of the chance that a failure was due after the last seen.

    That chance is 0 for a test stopped at a failure and 1 for pass/fail data. For a test stopped
    at a fixed load it is uniform, so it does what an exact test's random draw would.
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


def log_coarseness(data: Raw, law: Law) -> Array:
    """Against laws far narrower than the bins, which no data tell apart. 0 for fine bins."""
    observations = data.observations
    masses = np.exp(observations.seen(law.column()).log_between(data.values, observations.upper))
    filled = (
        np.where(observations.between, masses, 0.0)
        @ observations.weights
        / observations.weights.sum()
    )
    return _AGAINST_NARROW * np.log1p(-filled)
