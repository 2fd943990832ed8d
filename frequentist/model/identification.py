"""Whether the data alone pin the parameters down.

Where they do not, the likelihood has no peak and the Jeffreys posterior is improper.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from frequentist.data.conditions import centred_within, rank
from frequentist.data.sample import Sample, observations_of
from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.model.structure import BATCH_SD
from frequentist.numerics.arrays import Array

_NO_SPREAD = "has no spread"


@dataclass(frozen=True)
class Gap:
    """A reason, and the parameters that it leaves undetermined.

    It `collapses` if the likelihood grows without bound as the distribution shrinks to a point.
    """

    parameters: tuple[str, ...]
    reason: str
    collapses: bool = False


@dataclass(frozen=True)
class Evidence:
    """How closely a sample locates its distribution.

    Each value lies in a range of its own. These are the highest lower end and the lowest upper end.
    """

    highest_low: float
    lowest_high: float
    measured: float  # units bounded on both sides


def evidence(sample: Sample) -> Evidence:
    observations, family = observations_of(sample), sample.family
    if observations.exact.all():
        return Evidence(sample.values.max(), sample.values.min(), sample.size)
    low, high = observations.ends(sample.values)
    floor = family.lowest - family.discrete
    low = np.where(~observations.exact & (low <= floor), -np.inf, low)
    return Evidence(low.max(), high.min(), observations.weights[np.isfinite(high - low)].sum())


def gaps(model: Model, for_posterior: bool = False) -> list[Gap]:
    """Each reason why the data do not determine the unknowns; none if they do.

    With `for_posterior`, it asks whether the default posterior is proper, which is not the same as
    whether there is an MLE. Pass/fail tests can give the likelihood a peak but no finite mass.
    """
    structure, samples = structure_of(model), samples_of(model)
    seen = {side: evidence(samples[side]) for side in structure.sampled}
    found = []
    for side in structure.sampled:
        family = structure.families[side]
        names = tuple(structure.name(side, name) for name in family.unknown)
        if reason := _location_gap(samples[side], seen[side]):
            found.append(Gap(names, f"The {side} sample {reason}"))
        elif family.spread in family.unknown:
            group = structure.sampled if family.spread in structure.shared else [side]
            members = [samples[s] for s in group], [seen[s] for s in group]
            few, flat = _too_few(*members), _spread_gap(*members)
            peaked = not (flat or family.edge or family.discrete)
            if for_posterior and all(map(_straddles, *members)):
                flat = None
            if (reason := few or flat) and (for_posterior or not peaked):
                spread = (structure.name(side, family.spread),)
                collapses = not few and not (family.edge and family.edge.sign < 0)
                found.append(Gap(spread, f"The {side} sample {reason}", collapses))
        elif len(names) > 1 and (reason := _spread_gap([samples[side]], [seen[side]])):
            found.append(Gap(names, f"The {side} sample {reason}"))
        if structure.design(side).domains:
            for own, reason, collapses in _design_gaps(samples[side]):
                names = tuple(structure.name(side, name) for name in own)
                found.append(Gap(names, f"The {side} sample {reason}", collapses))
    return list(dict.fromkeys(found))


def _location_gap(sample: Sample, seen: Evidence) -> str | None:
    """Why the sample does not bound its location on both sides, if it does not."""
    if seen.lowest_high == np.inf:
        return "has only right-censored values, so it sets no upper limit"
    if seen.highest_low == -np.inf:
        return "has only left-censored values, so it sets no lower limit"
    family = sample.family
    if seen.highest_low == family.lowest:
        if not family.discrete:
            return "has no value above 0"
        if len(family.unknown) > 1:
            return "has no count above 0, so it cannot fit two parameters"
    return None


def _straddles(sample: Sample, seen: Evidence) -> bool:
    """Whether the values fill two bins that touch. A narrow law fits only at that one point."""
    observations = observations_of(sample)
    if (
        observations.exact.any()
        or not observations.between.any()
        or sample.family.pinned_at is not None
    ):
        return False
    return seen.lowest_high - seen.highest_low <= 1e-9 * np.nanmin(
        observations.upper - sample.values
    )


def _too_few(samples: list[Sample], seen: list[Evidence]) -> str | None:
    """Why samples that share a spread have too few measured values to estimate it, if they have."""
    family = samples[0].family
    locations = sum(sample.family.location in sample.family.unknown for sample in samples)
    unknowns = " and ".join(family.unknown)
    if sum(one.measured for one in seen) <= locations:
        count = int(seen[0].measured)
        return (
            f"has too few values: {count} measured, and estimating {unknowns} "
            f"takes at least {locations + 1}"
        )
    return None


def _spread_gap(samples: list[Sample], seen: list[Evidence]) -> str | None:
    """Why the likelihood grows without bound as the spread shrinks, if it does."""
    family, unknowns = samples[0].family, " and ".join(samples[0].family.unknown)
    if family.discrete:
        return None
    if family.edge and family.edge.sign < 0:
        at_zero = any(np.any(s.values[observations_of(s).exact] == 0) for s in samples)
        return f"has a 0, which makes the likelihood of {unknowns} unbounded" if at_zero else None
    for sample, one in zip(samples, seen, strict=True):
        low, high = one.highest_low, one.lowest_high
        if family.location in sample.family.known:
            pin = sample.family.pinned_at
            if pin is None:
                return None
            low, high = max(low, pin), min(high, pin)
        if low - high > 4 * np.spacing(abs(high)):
            return None
    return f"{_NO_SPREAD}: every value is consistent with {seen[0].lowest_high:.15g}"


def _measured(sample: Sample) -> tuple[Array, Array, Array]:
    """The rows bounded on both sides, with their covariates and batches."""
    observations = observations_of(sample)
    rows = observations.exact | observations.between
    matrix = (
        np.empty((len(rows), 0)) if observations.covariates is None else observations.covariates
    )
    return rows, matrix[rows], None if observations.batch is None else observations.batch[rows]


def batch_freedom(sample: Sample) -> int:
    """How many differences between batches are left once the covariates have explained theirs."""
    _, matrix, batch = _measured(sample)
    return len(np.unique(batch)) - 1 + rank(matrix, batch) - rank(matrix)


def _shows_each_spread(sample: Sample) -> bool:
    """Whether the rows that the location does not fit exactly span the spread's conditions."""
    rows, matrix, batch = _measured(sample)
    observations, values = observations_of(sample), sample.values[rows]
    linked = values if sample.family.lowest < 0 else np.log(np.maximum(values, 1e-300))
    columns, y = centred_within(matrix, batch), centred_within(linked[:, None], batch)[:, 0]
    columns = columns / np.maximum(np.abs(columns).max(axis=0), 1e-300)
    scattered = np.abs(y - columns @ np.linalg.lstsq(columns, y)[0]) > 1e-10 * np.ptp(linked)
    spreads = observations.spread_covariates[rows]
    return rank(spreads[scattered]) == spreads.shape[1]


@np.errstate(all="ignore")
def _design_gaps(sample: Sample) -> Iterator[tuple[tuple[str, ...], str, bool]]:
    """For each thing that the batches or covariates leave open: the fields of its `Gap`."""
    family, observations = sample.family, observations_of(sample)
    rows, matrix, batch = _measured(sample)
    if not rows.any() or rank(matrix) < matrix.shape[1]:
        reason = "has too few conditions or batches with a measured value, and not only limits"
        yield (*sample._matrix, *[BATCH_SD] * (batch is not None)), reason, False
        return
    if batch is not None and batch_freedom(sample) < 1:
        reason = "has no two batches with measured values that differ other than in a covariate"
        yield (BATCH_SD,), reason, False
    if family.spread not in family.unknown or family.discrete:
        return
    if sample.spread_by and not _shows_each_spread(sample):
        reason = "has a condition with too few distinct measured values to show its own spread"
        yield tuple(sample._spread_matrix), reason, False
    levels, spread = 1 if batch is None else len(np.unique(batch)), (str(family.spread),)
    if observations.weights[rows].sum() <= levels + rank(matrix, batch):
        yield spread, "has too few measured values: its batches and covariates fit them all", False
    elif observations.exact.all():
        linked = sample.values if family.lowest < 0 else np.log(np.maximum(sample.values, 1e-300))
        if rank(np.column_stack([matrix, linked]), batch, 1e-12) == rank(matrix, batch, 1e-12):
            yield spread, f"{_NO_SPREAD} once its batches and covariates are allowed for", True
