"""Simulated data sets, reduced and refused as each would be if a user brought it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.studies.simulation.setting import Setting
from frequentist.data.observations import Observations
from frequentist.data.raw import Raw
from frequentist.data.reduction import rate_total
from frequentist.distributions.families.base import Family
from frequentist.distributions.parameters import POSITIVE
from frequentist.distributions.summaries.base import Summary
from frequentist.errors import InputError, NoPosteriorError
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fit import Fit
from frequentist.model.identification import gaps
from frequentist.model.problem import Problem
from frequentist.numerics.arrays import Array

# What a method asks of the data: a peak of the likelihood, a peak or a finite mass, or a posterior.
type Need = Literal["peak", "mass", "posterior"] | None

_COMPLETE, _AT_FAILURES, _OTHER = range(3)
_LARGEST_LOG = 700.0


@dataclass(frozen=True, eq=False)
class SimulatedData:
    """Some data sets of one cell. The methods that assume a family share one fit of them."""

    setting: Setting
    data_sets: DataSets
    _parts: dict[bytes, list[tuple[Array, Self]]] = field(default_factory=dict, init=False)

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.data_sets)

    def take(self, rows: Array) -> Self:
        return type(self)(self.setting, self.data_sets.take(rows))

    @cached_property
    def problems(self) -> list[Problem | None]:
        """None where a value has overflowed, or rounded to the end of its range."""
        found: list[Problem | None] = []
        for row in range(self.data_sets.size):
            try:
                found.append(self.setting.problem_in(self.data_sets, row))
            except InputError:
                found.append(None)
        return found

    def refused(self, need: Need, prior: Any) -> Array:
        """The rows that leave a parameter undetermined. Only counts and censoring do by chance."""
        models, observed = self.setting.models.values(), self.setting.observed.values()
        counted = any(model.discrete and len(model.unknown) > 1 for model in models)
        if not need or not (counted or any(one.censoring for one in observed)):
            return np.zeros(self.data_sets.size, dtype=bool)
        return np.array([not one or _is_refused(one, need, prior) for one in self.problems])

    def unfitted(self, need: Need) -> Array:
        """The rows for which `Fit.of` would raise, though they determine every parameter."""
        lost = need == "peak" and np.isnan(self.fit.point).any(axis=1)
        # The start tells a parameter's order of magnitude, so it spares a search for the peak.
        typical = self.fit.free if "peak" in vars(self.fit) else self.data_sets.start()
        return lost | unrepresentable(self.data_sets, typical)

    def parts(self, wanted: Array) -> list[tuple[Array, Self]]:
        """Sets of rows that reduce alike, and their data. Together they hold those wanted."""
        if all(not isinstance(data, Raw) for data in self.data_sets.summaries.values()):
            return [(np.arange(self.data_sets.size), self)]
        wanted = wanted | self.setting.plain
        if (key := wanted.tobytes()) not in self._parts:
            self._parts[key] = [
                (rows, type(self)(self.setting, _reduced(self.data_sets.take(rows))))
                for rows in _alike(self.data_sets, np.flatnonzero(wanted))
            ]
        return self._parts[key]


def unrepresentable(data_sets: DataSets, typical: dict[str, Array]) -> Array:
    """`Structure.check_representable`, row by row."""
    found = np.zeros(data_sets.size, dtype=bool)
    for name, domain in data_sets.structure.domains.items():
        if domain is POSITIVE:
            found |= np.isfinite(typical[name]) & (np.abs(typical[name]) > _LARGEST_LOG)
    return found


def _is_refused(problem: Problem, need: Need, prior: Any) -> bool:
    if need == "peak":
        return bool(gaps(problem))
    if not gaps(problem, for_posterior=True):
        return False
    if need == "mass":
        return bool(gaps(problem))
    try:
        proper_log_posterior(problem, prior)
    except NoPosteriorError:
        return True
    return False


def _censoring(data: Raw) -> Array:
    """Each row's kind. A row has at most one limit at which units survive, or no exact value."""
    observations, values = data.observations, data.values
    top = values.max(axis=-1, keepdims=True)
    at_failure = np.any(observations.exact & (values == top), axis=-1)
    at_failure &= np.all(observations.exact | observations.right, axis=-1)
    return np.where(
        observations.exact.all(axis=-1), _COMPLETE, np.where(at_failure, _AT_FAILURES, _OTHER)
    )


def _has_total(family: Family, observations: Observations) -> bool:
    right_only = not (observations.left | observations.between).any()
    return observations.plain and right_only and family.has_rate_under_censoring


def _alike(data_sets: DataSets, rows: Array) -> list[Array]:
    keys = np.zeros((2 * len(data_sets.summaries), data_sets.size))
    for k, (side, data) in enumerate(data_sets.summaries.items()):
        if isinstance(data, Raw):
            keys[2 * k] = _censoring(data)
            if _has_total(data_sets.structure.families[side], data.observations):
                keys[2 * k + 1] = data.observations.exact.sum(axis=-1)
    kinds, which = np.unique(keys[:, rows].T, axis=0, return_inverse=True)
    return [rows[which.ravel() == kind] for kind in range(len(kinds))]


def _reduced(data_sets: DataSets) -> DataSets:
    families = data_sets.structure.families
    summaries = {
        side: _summary(data, families[side]) if isinstance(data, Raw) else data
        for side, data in data_sets.summaries.items()
    }
    return replace(data_sets, summaries=summaries)


def _summary(data: Raw, family: Family) -> Summary:
    observations, kind = data.observations, _censoring(data)[0]
    censoring = (None, "failure", "other")[kind]
    if observations.plain and kind == _COMPLETE and family.statistic:
        return family.statistic.of(family, data.values, observations.weights)
    if kind != _COMPLETE and _has_total(family, observations):
        return rate_total(data.values, observations, family, censoring)
    masks = np.atleast_2d(observations.right), np.atleast_2d(observations.left)
    if not observations.between.any() and all(np.all(mask == mask[0]) for mask in masks):
        observations = observations.take(0)
    return Raw(data.values, observations, censoring)
