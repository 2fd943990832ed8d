"""Limits from the generalised fiducial distribution of Hannig, Iyer, Lai and Lee (2016).

Its density is the likelihood times the volume that the data sweep out as the parameters move and
their quantiles stay. For a location and a scale that is the prior 1/scale, whose bounds against a
fixed value are exact, and which gives the generalised pivot for two samples. It needs no MLE.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from frequentist.errors import NotApplicableError
from frequentist.intervals.options import POINTS_FOR_ONE, Options, outer
from frequentist.intervals.profile import profile
from frequentist.intervals.weighted import median_bias, quantile, weighted_odds
from frequentist.likelihood.continuity import log_continuity
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fiducial import Fiducial
from frequentist.likelihood.fit import Fit
from frequentist.likelihood.importance import effective_size, importance_sample
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log_sum

_LEAST_EFFECTIVE, _ENOUGH = 25, 400
_MOST_DENSITIES = 2**26
_MOST_POINTS = 2**17
_POINTS_AT_ONCE = 2**15
_USUAL_TAIL = 0.02  # so that the 95% bound and interval need R at the same points


def fiducial(fit: Fit, z: Array, options: Options) -> Array:
    for side in fit.data_sets.summaries:
        family = fit.structure.families[side]
        if family.discrete and family.unknown != (family.location,):
            raise NotApplicableError("for counts it needs a built-in family with one unknown")
    tail = float(ndtr(-np.abs(z)).min())
    cost = sum(data.cost for data in fit.data_sets.summaries.values())
    affordable = max(2 ** (_MOST_DENSITIES // cost).bit_length(), 1024)  # long samples need few
    points = max(min(options.points, affordable), 2 ** int(np.ceil(np.log2(10 / max(tail, 1e-9)))))
    if points > _MOST_POINTS:
        raise NotApplicableError("this level is too near 1 for its integration")
    parts = np.array_split(
        np.arange(fit.size), min(fit.size, 1 + fit.size * points // _POINTS_AT_ONCE)
    )
    fits = [fit] if len(parts) == 1 else map(fit.take, parts)
    found = np.hstack([_outer_limits(one, z, points) for one in fits])
    if points < POINTS_FOR_ONE and (lost := np.flatnonzero(np.isnan(found).any(axis=0))).size:
        # A study must not give up on a data set that one analysis would serve.
        found[:, lost] = fiducial(fit.take(lost), z, replace(options, points=POINTS_FOR_ONE))
    return found


def is_rough(fit: Fit) -> bool:
    """Whether too few of the points that were used for one data set carry its weight."""
    own = [kept[1] for (kind, _), kept in fit.weighted_points.items() if kind == "own"]
    return any(effective_size(weights)[0] < _ENOUGH for weights in own)


def _outer_limits(fit: Fit, z: Array, points: int) -> Array:
    """Data often point past a family's limiting case. Stopping there would cut off a tail."""
    structure = fit.structure
    own = _limits(fit, fit.data_sets, ("own", points), z)
    if any(
        edge.parameter == structure.families[s].spread for s, edge in fit.data_sets.edges.values()
    ):
        own = np.where(np.isnan(own), np.nan, outer(z, own, profile(fit, z, Options())))
    wider = {
        side: family.wider
        for side, family in structure.families.items()
        if family.wider and not structure.design(side).domains and not structure.shared
    }
    if not wider:
        return own
    data_sets = replace(
        fit.data_sets, structure=replace(structure, families=structure.families | wider)
    )
    return outer(z, own, _limits(fit, data_sets, ("wider", points), z))


def _limits(fit: Fit, data_sets: DataSets, key: tuple[str, int], z: Array) -> Array:
    structure = data_sets.structure
    if key not in fit.weighted_points:
        fit.weighted_points[key] = _weighted_points(data_sets, key[1])
    free, weights, corrections = fit.weighted_points[key]
    stresses, directed = {stress for stress, _ in structure.rule.pairs}, {}
    for lower in (True, False):
        corrected = weights + sum(
            corrections[side][int(lower == (side in stresses))] for side in corrections
        )
        corrected = np.fmax(corrected, -np.inf)
        directed[lower] = corrected - log_sum(corrected, 0)
    tail = min(float(ndtr(-np.abs(z)).min()), _USUAL_TAIL)
    if (key, tail) not in fit.weighted_odds:
        odds = weighted_odds(structure, free, np.fmax(*directed.values()), tail)
        fit.weighted_odds[key, tail] = odds, median_bias(data_sets, free, weights, odds)
    odds, bias = fit.weighted_odds[key, tail]
    found = np.array([quantile(odds, directed[score < 0], score + bias) for score in z])
    if data_sets.size == 1:  # only at a limit does a distribution's accuracy matter
        nearest = np.argmin(np.nan_to_num(np.abs(odds - found[:, 0]), nan=np.inf), axis=0)
        structure.log_odds({name: x[nearest, 0] for name, x in free.items()})
    settled = effective_size(weights) >= _LEAST_EFFECTIVE
    for score, limit in zip(z, found, strict=True):
        # The effective size is of the whole density. A limit needs several points in its own tail.
        beyond = np.where(odds <= limit if score < 0 else odds >= limit, weights, -np.inf)
        settled &= np.exp(beyond.max(axis=0)) < ndtr(-abs(score)) / 2
    return np.where(settled, found, np.nan)


def _weighted_points(data_sets: DataSets, points: int) -> list[Any]:
    density = Fiducial(data_sets.structure, data_sets.summaries, data_sets.origin)
    free, weights = importance_sample(density, points)
    if points >= POINTS_FOR_ONE and effective_size(weights).min() < _ENOUGH:
        free, weights = importance_sample(density, 4 * points)
    corrections = {
        s: log_continuity(data_sets.structure, s, data, free)
        for s, data in data_sets.summaries.items()
    }
    return [free, weights, corrections]
