"""How one side of a simulated test is observed: its units, their conditions, and the censoring."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayes_ss.studies.simulation.censoring import Censoring
from frequentist import Family, Sample
from frequentist.data import Observations, Raw, observations_of, rows_of
from frequentist.distributions import Law, Within
from frequentist.errors import InputError
from frequentist.numerics import Array

_MOST_ROUNDS = 1000
_COLUMNS = ("right_censored", "left_censored", "interval_upper")


@dataclass(frozen=True, eq=False)
class Observation:
    """A test of `size` units, laid out like the template `sample`, whose values do not matter.

    `batches` or `batch_size` divides the units anew. Otherwise they repeat the template's rows,
    and each repeat has batches of its own.
    """

    sample: Sample
    size: int
    censoring: Censoring | None = None
    batches: int | None = None
    batch_size: int | None = None

    @property
    def plain(self) -> bool:
        """Whether the values are complete, independent and identically distributed."""
        return not self.censoring and observations_of(self.sample).plain

    @cached_property
    def _pattern(self) -> tuple[Array, int]:
        """The template's row for each of its units, and after how many the layout repeats."""
        seen = observations_of(self.sample)
        units = np.arange(len(seen.weights))
        conditions = [x for x in (seen.covariates, *(seen.screen or ())) if np.ndim(x)]
        if not conditions and seen.batch is None:
            return units, 1
        units = np.repeat(units, seen.weights.astype(int))
        if seen.batch is not None:
            sizes = np.bincount(seen.batch[units])
            period = len(units) if conditions or np.ptp(sizes) else int(sizes[0])
            return units[np.argsort(seen.batch[units], kind="stable")], period
        kind = np.unique(np.column_stack(conditions)[units], axis=0, return_inverse=True)[1]
        repeats = int(np.gcd.reduce(np.bincount(kind)))
        by_kind = units[np.argsort(kind, kind="stable")]
        return by_kind.reshape(-1, repeats).T.ravel(), len(units) // repeats

    @property
    def period(self) -> int:
        """Sizes that are a multiple of this keep the batches equal and the conditions balanced."""
        return self.batches or self.batch_size or self._pattern[1]

    @cached_property
    def batch(self) -> Array:
        """Each unit's batch, or None."""
        units, labels = np.arange(self.size * self._batched), observations_of(self.sample).batch
        if self.batches and self.batches >= self.size:
            raise InputError(
                f"{self.size} units are too few for {self.batches} batches. A sample's size counts "
                "the units of all its batches."
            )
        if self.batches:
            return units * self.batches // self.size
        if self.batch_size:
            return units // self.batch_size
        if labels is None:
            return None
        repeat, place = np.divmod(units, len(self._pattern[0]))
        return labels[self._pattern[0][place]] + repeat * (labels.max() + 1)

    @property
    def _batched(self) -> bool:
        return self.sample.batch is not None

    @property
    def as_given(self) -> bool:
        """Whether the template has one row for each unit already."""
        divided = self.batches or self.batch_size
        return self.size == len(self.sample.values) and self.sample.counts is None and not divided

    def laid_out(self, length: int) -> Sample:
        """The template with a row for each unit. Further rows, up to `length`, have no value."""
        sample, (pattern, period) = self.sample, self._pattern
        if self.size % period and not (self.batches or self.batch_size):
            raise InputError(
                f"The template's batches or conditions repeat after {period} units, so the size "
                f"must be a multiple of {period}, not {self.size}."
            )
        repeated = rows_of(sample, np.resize(pattern, length))
        return replace(
            repeated,
            values=np.where(np.arange(length) < self.size, repeated.values, np.nan),
            counts=None,
            batch=None if self.batch is None else np.resize(self.batch, length),
            _summary=None,
        )

    def recorded(
        self, x: Array, layout: Observations, family: Family, rng: np.random.Generator
    ) -> Raw:
        """What the test reports of the true values `x`, which have one data set in each row."""
        kinds: dict[str, Array] = {}
        if self.censoring:
            x, kinds = self.censoring.record(x, family.ends()[0] - family.discrete, rng)
        return Raw(x, censored(layout, **kinds))

    def in_order(self, data: Raw) -> Raw:
        """Exchangeable units, sorted if that censors the same columns in every row.

        The likelihood is then far quicker.
        """
        seen = data.observations
        alike = seen.changed(screen=None).plain and self._pattern[1] == 1
        if not (alike and self.censoring and self.censoring.at_failures):
            return data
        order = np.lexsort((seen.right, data.values))
        values, right = (np.take_along_axis(x, order, 1) for x in (data.values, seen.right))
        return Raw(values, censored(seen, right=right))


def censored(
    layout: Observations, right: Array = None, left: Array = None, upper: Array = None
) -> Observations:
    """The layout's conditions, batches and screens, with this censoring."""
    other = Observations(layout.weights, right, left, upper)
    names = ("right", "left", "upper", "between", "exact")
    return layout.changed(**{name: getattr(other, name) for name in names})


def sample_in(data: Raw, row: int, template: Sample, family: Family, origin: float) -> Sample:
    """What a user would build from one row of the data, which are measured from `origin`."""
    seen = data.observations.take(row)
    columns = dict(zip(_COLUMNS, (seen.right, seen.left, seen.upper + origin), strict=True))
    censoring = dict.fromkeys(columns) if seen.exact.all() else columns
    return replace(template, values=data.values[row] + origin, family=family, **censoring)


def with_modes(by_label: Mapping[str, Sample], family: Family) -> Sample:
    """One sample, from those of its failure modes, in which each censors the others."""
    failed = np.array([observations_of(one).exact for one in by_label.values()])
    mode = np.where(failed.any(axis=0), np.array(list(by_label))[failed.argmax(axis=0)], "")
    first = next(iter(by_label.values()))
    return replace(first, family=family, mode=mode, right_censored=mode == "")


def screened(law: Law, layout: Observations) -> Law:
    return Within(law, *layout.screen) if layout.screen else law


def join_pairs(
    values: Mapping[str, Array],
    laws: Mapping[str, Law],
    layouts: Mapping[str, Observations],
    correlation: float,
    rng: np.random.Generator,
) -> None:
    """Draws again, in place, the `values` that have a partner, now from a Gaussian copula.

    `laws` are those before screening. A pair is seen only if it passes both screens.
    """
    first, second = sorted(laws, key=lambda side: not layouts[side].screen)
    ours = np.flatnonzero(layouts[first].partner >= 0)
    theirs = layouts[first].partner[ours]
    low, high = layouts[second].screen or (-np.inf, np.inf)
    waiting = np.ones((len(values[first]), len(ours)), dtype=bool)
    for _ in range(_MOST_ROUNDS):
        x = screened(laws[first], layouts[first]).sample(rng, values[first].shape)
        z = rng.standard_normal(values[second].shape)
        z[:, theirs] *= np.sqrt(1 - correlation**2)
        z[:, theirs] += correlation * laws[first].score(x)[:, ours]
        y = laws[second].quantile(z)
        for side, drawn, columns in ((first, x, ours), (second, y, theirs)):
            values[side][:, columns] = np.where(
                waiting, drawn[:, columns], values[side][:, columns]
            )
        waiting &= ((y < low) | (y > high))[:, theirs]
        if not waiting.any():
            return
    raise ValueError("hardly any pair passes both screens")
