"""Limits on R as quantiles of the generalised fiducial distribution (Hannig et al., 2016).

For a location and a scale that is the posterior under the prior 1/scale, whose bounds against a
fixed value are exact. For two samples it gives the generalised pivot. It needs no MLE and no seed.
Where the plain quantile is known to be optimistic, a second limit is found, and the outer one is
taken. docs/methods.md specifies the whole method.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from frequentist.errors import NotApplicableError
from frequentist.intervals.field import log_field_weights
from frequentist.intervals.options import POINTS_FOR_ONE, Options, outer
from frequentist.intervals.profile import profile
from frequentist.intervals.redundancy import backups, can_be_coupled, coupled
from frequentist.intervals.screening import limiting_cases, with_limiting_case
from frequentist.intervals.weighted import quantile, tail_size, weighted_odds
from frequentist.likelihood.continuity import has_no_count, log_continuity
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fiducial import Fiducial
from frequentist.likelihood.fit import Fit
from frequentist.likelihood.importance import importance_sample
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log_sum

# How many equal points the tail beyond a limit must be worth: to be given at all, which is enough
# for a replicate of a study; to be given with no warning; and for no more points to be added.
_LEAST, _SOUND, _AMPLE = 10, 25, 100
_MOST_POINTS = 2**17
_MOST_DENSITIES = 2**26  # a long sample starts with fewer points, as its density is nearly normal
_POINTS_AT_ONCE = 2**15
_USUAL_TAIL = 0.02  # so that the 95% bound and interval need R at the same points


def fiducial(fit: Fit, z: Array, options: Options) -> Array:
    """The log-odds of the limits at the normal scores z; NaN where they did not converge."""
    for side in fit.data_sets.summaries:
        family = fit.structure.families[side]
        if family.discrete and family.unknown != (family.location,):
            raise NotApplicableError("for counts it needs a built-in family with one unknown")
    found, sizes = _converged(fit, z, options.points)
    found, edges = np.where(sizes >= _LEAST, found, np.nan), fit.data_sets.edges.values()
    if any(edge.parameter == fit.structure.families[side].spread for side, edge in edges):
        # Data often point past such a family's exponential limit, where the density must stop.
        found = np.where(np.isnan(found), np.nan, outer(z, found, profile(fit, z, Options())))
    return found


def is_rough(fit: Fit, z: Array) -> bool:
    """Whether the limits of one data set rest on few points, even after more were added."""
    return bool(_converged(fit, z, POINTS_FOR_ONE)[1][0] < _SOUND)


def _converged(fit: Fit, z: Array, wanted: int) -> tuple[Array, Array]:
    """The limits, and each data set's least `tail_size`. Points are added where that is small."""
    cost = sum(data.cost for data in fit.data_sets.summaries.values())
    affordable = max(2 ** (_MOST_DENSITIES // cost).bit_length(), 2048)
    fewest = 2 ** int(np.ceil(np.log2(_LEAST / max(ndtr(-np.abs(z)).min(), 1e-9))))
    points = max(min(wanted, affordable), fewest)
    if points > _MOST_POINTS:
        raise NotApplicableError("this level is too near 1 for its integration")
    found, sizes = np.full((len(z), fit.size), np.nan), np.zeros(fit.size)
    rows = np.arange(fit.size)
    while rows.size:
        for part in np.array_split(rows, min(rows.size, 1 + rows.size * points // _POINTS_AT_ONCE)):
            some = fit if part.size == fit.size else fit.take(part)
            found[:, part], sizes[part] = _over_families(some, z, points)
        if points >= _MOST_POINTS:
            break
        points = min(4 * points, _MOST_POINTS)
        needed = _LEAST if wanted < POINTS_FOR_ONE else _AMPLE if points <= affordable else _SOUND
        rows = np.flatnonzero(sizes < needed)
    return found, sizes


def _over_families(fit: Fit, z: Array, points: int) -> tuple[Array, Array]:
    """The outer of the limits under the families, and under those that go on past their limits."""
    structure = fit.structure
    found, sizes = _limits(fit, fit.data_sets, ("own", points), z)
    wider = {
        side: family.wider
        for side, family in structure.families.items()
        if family.wider and not structure.design(side).domains and not structure.shared
    }
    if not wider:
        return found, sizes
    built = structure.as_built
    built = built and replace(built, families=built.families | wider)
    widened = replace(structure, families=structure.families | wider, as_built=built)
    other, more = _limits(fit, replace(fit.data_sets, structure=widened), ("wider", points), z)
    further = outer(z, found, other)
    decides = np.any(further != found, axis=0) | (sizes < _LEAST)
    return further, np.where(decides, more, sizes)


def _limits(fit: Fit, data_sets: DataSets, key: tuple[str, int], z: Array) -> tuple[Array, Array]:
    structure = data_sets.structure
    if key not in fit.weighted_points:
        density = Fiducial(structure, data_sets.summaries, data_sets.origin)
        free, weights = importance_sample(density, key[1])
        field = log_field_weights(data_sets, free, weights)
        directed = {low: _corrected(data_sets, free, weights + field[low], low) for low in field}
        fit.weighted_points[key] = [free, directed, list(limiting_cases(data_sets))]
    free, directed, cases = fit.weighted_points[key]
    tail = min(float(ndtr(-np.abs(z)).min()), _USUAL_TAIL)
    if (key, tail) not in fit.weighted_odds:
        heaviest = np.fmax(*directed.values())
        fit.weighted_odds[key, tail] = weighted_odds(structure, free, heaviest, tail)
    odds, found, sizes = fit.weighted_odds[key, tail], [], []
    for score in z:
        if (key, "limit", score) not in fit.weighted_odds:
            weights = directed[score < 0]
            limit = quantile(odds, weights, score)
            others = [with_limiting_case(structure, free, odds, weights, one) for one in cases]
            others += _moved(data_sets, free, weights, score, tail)
            fit.weighted_odds[key, "limit", score] = (
                (np.fmin if score < 0 else np.fmax).reduce(
                    [limit, *(quantile(*one, score) for one in others)]
                ),
                tail_size(odds, weights, score, limit),
            )
        limit, size = fit.weighted_odds[key, "limit", score]
        found.append(limit)
        sizes.append(size)
    if data_sets.size == 1:  # R was found roughly. This warns if it is inaccurate at a limit.
        nearest = np.argmin(np.nan_to_num(np.abs(odds - np.ravel(found)), nan=np.inf), axis=0)
        structure.log_odds({name: x[nearest, 0] for name, x in free.items()})
    return np.array(found), np.min(sizes, axis=0)


def _corrected(data_sets: DataSets, free: Mapping[str, Array], weights: Array, low: bool) -> Array:
    """The log weights with the continuity correction for a lower limit on R, or an upper one."""
    for side, data in data_sets.summaries.items():
        smaller, larger = log_continuity(data_sets.structure, side, data, free)
        weights = weights + (larger if low == (side in data_sets.structure.loads) else smaller)
    weights = np.fmax(weights, -np.inf)
    return weights - log_sum(weights, 0)


def _moved(
    data_sets: DataSets, free: Mapping[str, Array], weights: Array, score: float, tail: float
) -> Iterator[tuple[Array, Array]]:
    """The log-odds and log weights of other points that the limit at this score must allow for."""
    structure, at_zero = data_sets.structure, {}
    for side, data in data_sets.summaries.items():
        family = structure.families[side]
        if (score < 0) != (side in structure.loads) and np.any(none := has_no_count(family, data)):
            name = structure.name(side, family.location)
            at_zero[name] = np.where(none, -family.location_sign * np.inf, free[name])
    if at_zero:
        free = {**free, **at_zero}
        yield weighted_odds(structure, free, weights, tail), weights
    if score < 0 and backups(structure) and can_be_coupled(structure):
        even = np.full(weights.shape, -np.log(len(weights)))
        yield weighted_odds(structure, coupled(structure, free, weights), even, tail), even
