"""Simulated data sets, reduced and refused as each would be if a user brought it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from bayes_ss.posterior.target import proper_target
from bayes_ss.simulation.setting import Setting
from frequentist.errors import InputError, NoPosteriorError
from frequentist.likelihood.batch import Batch
from frequentist.likelihood.fit import Fit
from frequentist.model.arrays import Array
from frequentist.model.families.base import Family
from frequentist.model.identification import gaps
from frequentist.model.parameters import POSITIVE
from frequentist.model.problem import Problem
from frequentist.model.scheme import Scheme
from frequentist.model.summaries.base import Summary
from frequentist.model.summaries.raw import Raw
from frequentist.model.summaries.reduction import rate_total

# What a method asks of the data: a peak of the likelihood, a peak or a finite mass, or a posterior.
type Need = Literal["peak", "mass", "posterior"] | None

_COMPLETE, _AT_FAILURES, _OTHER = range(3)
_LARGEST_LOG = 700.0


@dataclass(frozen=True, eq=False)
class SimulatedData:
    """Some data sets of one cell. The methods that assume a family share one fit of them."""

    setting: Setting
    batch: Batch
    _parts: dict[bytes, list[tuple[Array, Self]]] = field(default_factory=dict, init=False)

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.batch)

    def take(self, rows: Array) -> Self:
        return type(self)(self.setting, self.batch.take(rows))

    @cached_property
    def problems(self) -> list[Problem | None]:
        """None where a value has overflowed, or rounded to the end of its range."""
        found: list[Problem | None] = []
        for row in range(self.batch.size):
            try:
                found.append(self.setting.problem_in(self.batch, row))
            except InputError:
                found.append(None)
        return found

    def refused(self, need: Need, prior: Any) -> Array:
        """The rows that leave a parameter undetermined. Only counts and censoring do by chance."""
        models, observed = self.setting.models.values(), self.setting.observed.values()
        counted = any(model.discrete and len(model.unknown) > 1 for model in models)
        if not need or not (counted or any(one.censoring for one in observed)):
            return np.zeros(self.batch.size, dtype=bool)
        return np.array([not one or _is_refused(one, need, prior) for one in self.problems])

    def unfitted(self, need: Need) -> Array:
        """The rows for which `Fit.of` would raise, though they determine every parameter."""
        lost = need == "peak" and np.isnan(self.fit.point).any(axis=1)
        # The start tells a parameter's order of magnitude, so it spares a search for the peak.
        typical = self.fit.free if "peak" in vars(self.fit) else self.batch.start()
        return lost | unrepresentable(self.batch, typical)

    def parts(self, wanted: Array) -> list[tuple[Array, Self]]:
        """Sets of rows that reduce alike, and their data. Together they hold those wanted."""
        if all(not isinstance(data, Raw) for data in self.batch.summaries.values()):
            return [(np.arange(self.batch.size), self)]
        wanted = wanted | self.setting.plain
        if (key := wanted.tobytes()) not in self._parts:
            self._parts[key] = [
                (rows, type(self)(self.setting, _reduced(self.batch.take(rows))))
                for rows in _alike(self.batch, np.flatnonzero(wanted))
            ]
        return self._parts[key]


def unrepresentable(batch: Batch, typical: dict[str, Array]) -> Array:
    """`Structure.check_representable`, row by row."""
    found = np.zeros(batch.size, dtype=bool)
    for name, domain in batch.structure.domains.items():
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
        proper_target(problem, prior)
    except NoPosteriorError:
        return True
    return False


def _censoring(data: Raw) -> Array:
    """Each row's kind. A row has at most one limit at which units survive, or no exact value."""
    scheme, values = data.scheme, data.values
    top = values.max(axis=-1, keepdims=True)
    at_failure = np.any(scheme.exact & (values == top), axis=-1)
    at_failure &= np.all(scheme.exact | scheme.right, axis=-1)
    return np.where(
        scheme.exact.all(axis=-1), _COMPLETE, np.where(at_failure, _AT_FAILURES, _OTHER)
    )


def _has_total(family: Family, scheme: Scheme) -> bool:
    right_only = not (scheme.left | scheme.between).any()
    return scheme.plain and right_only and family.has_rate_under_censoring


def _alike(batch: Batch, rows: Array) -> list[Array]:
    keys = np.zeros((2 * len(batch.summaries), batch.size))
    for k, (side, data) in enumerate(batch.summaries.items()):
        if isinstance(data, Raw):
            keys[2 * k] = _censoring(data)
            if _has_total(batch.structure.families[side], data.scheme):
                keys[2 * k + 1] = data.scheme.exact.sum(axis=-1)
    kinds, which = np.unique(keys[:, rows].T, axis=0, return_inverse=True)
    return [rows[which.ravel() == kind] for kind in range(len(kinds))]


def _reduced(batch: Batch) -> Batch:
    families = batch.structure.families
    summaries = {
        side: _summary(data, families[side]) if isinstance(data, Raw) else data
        for side, data in batch.summaries.items()
    }
    return replace(batch, summaries=summaries)


def _summary(data: Raw, family: Family) -> Summary:
    scheme, kind = data.scheme, _censoring(data)[0]
    censoring = (None, "failure", "other")[kind]
    if scheme.plain and kind == _COMPLETE and family.statistic:
        return family.statistic.of(family, data.values, scheme.weights)
    if kind != _COMPLETE and _has_total(family, scheme):
        return rate_total(data.values, scheme, family, censoring)
    masks = np.atleast_2d(scheme.right), np.atleast_2d(scheme.left)
    if not scheme.between.any() and all(np.all(mask == mask[0]) for mask in masks):
        scheme = scheme.take(0)
    return Raw(data.values, scheme, censoring)
