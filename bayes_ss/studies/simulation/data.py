"""Simulated data sets, reduced and refused as each would be if a user brought it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from scipy.special import expit

from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.studies.simulation.observation import sample_in, with_modes
from bayes_ss.studies.simulation.setting import Setting, moved, stand_in
from frequentist import Family, Sample
from frequentist.choice import Families, usual, with_families
from frequentist.data import Observations, Raw, following, rate_total
from frequentist.distributions import POSITIVE, Summary
from frequentist.errors import InputError, NoPosteriorError
from frequentist.likelihood import DataSets, Fit
from frequentist.model import Model, gaps
from frequentist.numerics import Array

# What a method asks of the data: a peak of the likelihood, a peak or a finite mass, or a posterior.
type Need = Literal["peak", "mass", "posterior"] | None

_COMPLETE, _AT_FAILURES, _OTHER = range(3)
_LARGEST_LOG = 700.0


@dataclass(frozen=True, eq=False)
class SimulatedData:
    """Some replicates of one cell, one in each row. Methods share one fit of them."""

    setting: Setting
    summaries: dict[str, Summary]
    field_failures: Array = None  # if each replicate has a field record of its own
    _parts: dict[bytes, list[tuple[Array, Self]]] = field(default_factory=dict, init=False)

    @classmethod
    def draw(
        cls, setting: Setting, rng: np.random.Generator, rows: int, with_values: bool = False
    ) -> Self:
        summaries, record = setting.draw(rng, rows, with_values), setting.structure.field
        if not (record and setting.redraws_field):
            return cls(setting, summaries)
        return cls(setting, summaries, rng.binomial(record.units, expit(-setting.odds), rows))

    @cached_property
    def data_sets(self) -> DataSets:
        """The replicates as the estimators take them."""
        return replace(self.setting.frame, summaries=self.summaries)

    @property
    def size(self) -> int:
        return self.data_sets.size

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.data_sets)

    def take(self, rows: Array) -> Self:
        failures = None if self.field_failures is None else self.field_failures[rows]
        summaries = {side: data.take(rows) for side, data in self.summaries.items()}
        return type(self)(self.setting, summaries, failures)

    def by_model(self) -> list[tuple[Array, Self]]:
        """Sets of rows whose analyses have one structure, and their data.

        Field records differ between replicates. So do failure modes, since an analysis knows
        nothing of a mode by which no unit failed. Rows that make no model at all are left out.
        """
        if self.field_failures is None and not self.setting.structure.modes:
            return [(np.arange(self.size), self)]
        return self._by_model

    @cached_property
    def _by_model(self) -> list[tuple[Array, Self]]:
        data: dict[str, Any] = self.summaries
        keys = [data[s].observations.exact.any(axis=1) for s in self.setting.structure.modes]
        keys += [] if self.field_failures is None else [self.field_failures]
        found = []
        for rows in _groups(keys, np.arange(self.size)):
            if model := next(filter(None, map(self._problem_or_none, rows)), None):
                found.append((rows, self.take(rows)._as(model, self.setting.usual)))
        return found

    def under(self, families: Families) -> Self:
        """For data that were drawn for an `AnyOf`: the same, with these families named."""
        return self._as(with_families(self.problem(0), families), usual=())

    def _as(self, template: Model, usual: tuple[str, ...]) -> Self:
        tests = {side: self.setting.tests[side] for side in template._structure.sampled}
        setting = replace(self.setting, template=template, tests=tests, usual=usual)
        data: dict[str, Any] = self.summaries
        shift = setting.frame.origin - self.setting.frame.origin
        return type(self)(setting, {s: moved(data[s], shift) if shift else data[s] for s in tests})

    def problem(self, row: int) -> Model:
        """What a user would build from one row. A side drawn as a statistic gets a stand-in."""
        setting, structure, samples = self.setting, self.setting.structure, {}
        for name, sides in setting.by_sample.items():
            if sides[0] not in structure.modes:
                samples[name] = self._sample(name, row)
                continue
            by_label = {structure.modes[side][1]: self._sample(side, row) for side in sides}
            samples[name] = with_modes(by_label, setting.template._sides[name].family)
        model: Any = setting.template._with_samples(samples)
        if self.field_failures is not None:
            model = replace(model, field=replace(model.field, failures=self.field_failures[row]))
        return with_families(model, {s: structure.families[s] for s in model._structure.modes})

    def _sample(self, side: str, row: int) -> Sample:
        setting, data = self.setting, self.summaries[side]
        family = setting.structure.families[side]
        if not isinstance(data, Raw):
            return Sample(
                stand_in(family, setting.sizes[side]),
                family,
                _steps=setting.structure.design(side).steps,
            )
        sample = sample_in(data, row, setting.samples[side], family, setting.frame.origin)
        return following(sample, usual(side, sample)) if side in setting.usual else sample

    def _problem_or_none(self, row: int) -> Model | None:
        try:
            return self.problem(row)
        except InputError:
            return None

    @cached_property
    def problems(self) -> list[Model | None]:
        """None where a value has overflowed, or is outside the range of the family fitted."""
        return [self._problem_or_none(row) for row in range(self.size)]

    def refused(self, need: Need, prior: object) -> Array:
        """The rows that leave a parameter undetermined, or that the family cannot hold."""
        setting, families = self.setting, self.setting.structure.families
        counted = any(one.discrete and len(one.unknown) > 1 for one in families.values())
        censored = setting.structure.modes or any(t.censoring for t in setting.tests.values())
        doubtful = np.full(self.size, bool(counted or censored))
        for side, data in self.summaries.items():
            if isinstance(data, Raw) and not setting.well_specified:
                doubtful |= outside(data.values + setting.frame.origin, families[side])
        found = np.zeros(self.size, dtype=bool)
        for row in np.flatnonzero(doubtful) if need else ():
            problem = self.problems[row]
            found[row] = not problem or _is_refused(problem, need, prior)
        return found

    def unfitted(self, need: Need) -> Array:
        """The rows for which `Fit.of` would raise, though they determine every parameter."""
        lost = need == "peak" and np.isnan(self.fit.point).any(axis=1)
        # The start tells a parameter's order of magnitude, so it spares a search for the peak.
        typical = self.fit.free if "peak" in vars(self.fit) else self.data_sets.start()
        return lost | unrepresentable(self.data_sets, typical)

    def parts(self, wanted: Array) -> list[tuple[Array, Self]]:
        """Sets of rows that reduce alike, and their data. Together they hold those wanted."""
        if all(not isinstance(data, Raw) for data in self.summaries.values()):
            return [(np.arange(self.size), self)]
        wanted = wanted | self.setting.plain
        if (key := wanted.tobytes()) not in self._parts:
            alike = self._alike(np.flatnonzero(wanted))
            self._parts[key] = [(rows, self.take(rows)._reduced()) for rows in alike]
        return self._parts[key]

    def _alike(self, rows: Array) -> list[Array]:
        keys: list[Array] = [np.zeros(self.size)]
        for side, data in self.summaries.items():
            if isinstance(data, Raw):
                keys.append(_censoring(data))
                if _has_total(self.setting.structure.families[side], data.observations):
                    keys.append(data.observations.exact.sum(axis=-1))
        return _groups(keys, rows)

    def _reduced(self) -> Self:
        families = self.data_sets.structure.families
        summaries = {
            side: reduced_rows(data, families[side]) if isinstance(data, Raw) else data
            for side, data in self.summaries.items()
        }
        return replace(self, summaries=summaries)


def _groups(keys: list[Array], rows: Array) -> list[Array]:
    """These rows, in sets that agree in every key."""
    table = np.column_stack(np.broadcast_arrays(*keys))[rows]
    kinds, which = np.unique(table, axis=0, return_inverse=True)
    return [rows[which == kind] for kind in range(len(kinds))]


def outside(values: Array, family: Family) -> Array:
    """The rows with a value that may be outside the family's support."""
    low, high = family.ends()
    fractional = family.discrete & (values % 1 != 0)
    return np.any((values <= low - family.discrete) | (values >= high) | fractional, axis=-1)


def unrepresentable(data_sets: DataSets, typical: dict[str, Array]) -> Array:
    """`Structure.check_representable`, row by row."""
    found = np.zeros(data_sets.size, dtype=bool)
    for name, domain in data_sets.structure.domains.items():
        if domain is POSITIVE:
            found |= np.isfinite(typical[name]) & (np.abs(typical[name]) > _LARGEST_LOG)
    return found


def _is_refused(problem: Model, need: Need, prior: object) -> bool:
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
    """Each row's kind: complete, censored only at the values of failures, or otherwise."""
    seen, values = data.observations, data.values
    if seen.exact.all():
        return np.full(len(values), _COMPLETE)
    exact = np.broadcast_to(seen.exact, values.shape)
    order = np.lexsort((~exact, values))
    ordered, failed = (np.take_along_axis(x, order, 1) for x in (values, exact))
    latest = np.maximum.accumulate(np.where(failed, ordered, -np.inf), axis=1)
    at_failures = np.all((latest == ordered) & (seen.exact | seen.right), axis=1)
    return np.where(exact.all(axis=1), _COMPLETE, np.where(at_failures, _AT_FAILURES, _OTHER))


def _has_total(family: Family, observations: Observations) -> bool:
    right_only = not (observations.left | observations.between).any()
    return observations.plain and right_only and family.has_rate_under_censoring


def reduced_rows(data: Raw, family: Family) -> Summary:
    """Rows of one kind, as the sufficient statistic that a single analysis would use."""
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
