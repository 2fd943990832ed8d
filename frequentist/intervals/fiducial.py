"""Limits from the generalised fiducial distribution of Hannig, Iyer, Lai and Lee (2016).

Its density is the likelihood times the volume that the data sweep out as the parameters move and
their quantiles stay. For a location and a scale that is the prior 1/scale, whose bounds against a
fixed value are exact, and which gives the generalised pivot for two samples. It needs no MLE.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from frequentist.errors import NotApplicableError
from frequentist.intervals.leans import log_coarseness, log_count_step, log_leans
from frequentist.intervals.options import POINTS_FOR_ONE, Options, outer
from frequentist.intervals.profile import profile
from frequentist.intervals.weighted import median_bias, quantile, weighted_odds
from frequentist.likelihood.batch import Batch
from frequentist.likelihood.cloud import cloud, effective_size
from frequentist.likelihood.density import Density, log_batch_weight
from frequentist.likelihood.fit import Fit
from frequentist.likelihood.volume import Probes, log_volume, probes
from frequentist.model.arrays import Array
from frequentist.model.special import log_sum
from frequentist.model.summaries.continuous import GammaMeans
from frequentist.model.summaries.raw import Raw

_LEAST_EFFECTIVE, _ENOUGH = 25, 400
_MOST_DENSITIES = 2**26
_MOST_POINTS = 2**17
_POINTS_AT_ONCE = 2**15
_USUAL_TAIL = 0.02  # so that the 95% bound and interval need R at the same points


@dataclass(frozen=True, eq=False)
class Fiducial(Density):
    def height(self, points: Array) -> Array:
        structure, free = self.structure, self.free(points)
        height = self.log_likelihood_at(free)
        for side, data in self.summaries.items():
            family, scheme = structure.families[side], getattr(data, "scheme", None)
            own = {name: free[structure.name(side, name)] for name in family.unknown}
            if family.discrete:
                height = height + log_count_step(family, family.law(own)) / 2
            elif isinstance(data, GammaMeans):
                height = height + _log_gamma_weight(np.exp(own["shape"]), "rate" in own)
            if scheme and scheme.batch is not None:
                height = height + log_batch_weight(self, side, free)
            if scheme and family.spread in own and family.spread_power:
                # With under two values measured, ever wider laws would keep their share.
                measured = (scheme.exact | scheme.between) @ scheme.weights
                height = height - np.maximum(2 - measured, 0) * np.log(family.width(own))
                if isinstance(data, Raw) and scheme.between.any() and scheme.batch is None:
                    height = height + log_coarseness(data, structure.law(side, free))
        if not self._probes:
            return height
        names = (structure.name(s, n) for s in self._probes for n in structure.families[s].unknown)
        return height + log_volume(self, self._probes, list(dict.fromkeys(names)), points)

    @cached_property
    def _probes(self) -> dict[str, Probes]:
        """For each side whose volume is not constant."""
        families = self.structure.families
        return {
            side: probes(families[side], data)
            for side, data in self.summaries.items()
            if isinstance(data, Raw)
            and not families[side].discrete
            and (data.scheme.screen or not families[side].is_group)
        }


def _log_gamma_weight(shape: Array, rate_unknown: bool) -> Array:
    """The statistic has no values to move, so this is the matching prior of the log shape."""
    from scipy.special import polygamma

    excess = np.where(shape < 1e4, polygamma(1, shape) - 1 / shape, 0.5 / shape**2)
    return np.log(shape) + np.log(excess + (not rate_unknown) / shape) / 2


def fiducial(fit: Fit, z: Array, options: Options) -> Array:
    for side in fit.batch.summaries:
        family = fit.structure.families[side]
        if family.discrete and family.unknown != (family.location,):
            raise NotApplicableError("for counts it needs a built-in family with one unknown")
    tail = float(ndtr(-np.abs(z)).min())
    cost = sum(data.cost for data in fit.batch.summaries.values())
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
    own = [kept[1] for (kind, _), kept in fit.clouds.items() if kind == "own"]
    return any(effective_size(weights)[0] < _ENOUGH for weights in own)


def _outer_limits(fit: Fit, z: Array, points: int) -> Array:
    """Data often point past a family's limiting case. Stopping there would cut off a tail."""
    structure = fit.structure
    own = _limits(fit, fit.batch, ("own", points), z)
    if any(edge.parameter == structure.families[s].spread for s, edge in fit.batch.edges.values()):
        own = np.where(np.isnan(own), np.nan, outer(z, own, profile(fit, z, Options())))
    wider = {
        side: family.wider
        for side, family in structure.families.items()
        if family.wider and not structure.design(side).domains and not structure.shared
    }
    if not wider:
        return own
    batch = replace(fit.batch, structure=replace(structure, families=structure.families | wider))
    return outer(z, own, _limits(fit, batch, ("wider", points), z))


def _limits(fit: Fit, batch: Batch, key: tuple[str, int], z: Array) -> Array:
    structure = batch.structure
    if key not in fit.clouds:
        fit.clouds[key] = _cloud(batch, key[1])
    free, weights, leans = fit.clouds[key]
    stresses, leaning = {stress for stress, _ in structure.rule.pairs}, {}
    for lower in (True, False):
        leant = weights + sum(leans[side][int(lower == (side in stresses))] for side in leans)
        leant = np.fmax(leant, -np.inf)
        leaning[lower] = leant - log_sum(leant, 0)
    tail = min(float(ndtr(-np.abs(z)).min()), _USUAL_TAIL)
    if (key, tail) not in fit.cloud_odds:
        odds = weighted_odds(structure, free, np.fmax(*leaning.values()), tail)
        fit.cloud_odds[key, tail] = odds, median_bias(batch, free, weights, odds)
    odds, bias = fit.cloud_odds[key, tail]
    found = np.array([quantile(odds, leaning[score < 0], score + bias) for score in z])
    if batch.size == 1:  # only at a limit does a distribution's accuracy matter
        nearest = np.argmin(np.nan_to_num(np.abs(odds - found[:, 0]), nan=np.inf), axis=0)
        structure.log_odds({name: x[nearest, 0] for name, x in free.items()})
    settled = effective_size(weights) >= _LEAST_EFFECTIVE
    for score, limit in zip(z, found, strict=True):
        # The effective size is of the whole density. A limit needs several points in its own tail.
        beyond = np.where(odds <= limit if score < 0 else odds >= limit, weights, -np.inf)
        settled &= np.exp(beyond.max(axis=0)) < ndtr(-abs(score)) / 2
    return np.where(settled, found, np.nan)


def _cloud(batch: Batch, points: int) -> list[Any]:
    density = Fiducial(batch.structure, batch.summaries, batch.origin)
    free, weights = cloud(density, points)
    if points >= POINTS_FOR_ONE and effective_size(weights).min() < _ENOUGH:
        free, weights = cloud(density, 4 * points)
    leans = {s: log_leans(batch.structure, s, data, free) for s, data in batch.summaries.items()}
    return [free, weights, leans]
