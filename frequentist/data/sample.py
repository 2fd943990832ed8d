"""One side's measurements, and the family they are taken to follow."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from frequentist.arguments import finite_number, hide_private_arguments, whole_number
from frequentist.data.conditions import (
    checked_condition,
    checked_spread_by,
    checked_trends,
    design_matrix,
    plain_name,
    terms_of,
)
from frequentist.data.design import Design
from frequentist.data.observations import Observations
from frequentist.data.raw import Raw
from frequentist.data.reduction import reduced
from frequentist.data.series import Series, block_maxima
from frequentist.data.validation import (
    Rows,
    check_design,
    check_modes,
    check_support,
    clean_columns,
    numbers_of,
    outside_support,
)
from frequentist.distributions.families import as_family
from frequentist.distributions.families.any_of import AnyOf
from frequentist.distributions.families.base import Family
from frequentist.distributions.families.location_scale import Normal
from frequentist.distributions.service import Serviceable, Step, check_possible
from frequentist.distributions.summaries.base import Summary
from frequentist.errors import InputError
from frequentist.numerics.arrays import Array

_COLUMNS = (
    "values",
    "right_censored",
    "left_censored",
    "interval_upper",
    "counts",
    "batch",
    "mode",
)


@dataclass(frozen=True, eq=False, repr=False)
class Sample(Serviceable):
    """Measurements and their family. The `Problem` they go into reports any fault in them.

    Args:
        values: A list; a NumPy, pandas, Polars or xarray column; or `scipy.stats.CensoredData`.
        family: Parameters given to it are known; the others are estimated. Or an `AnyOf`.
        right_censored: True where the real value is above the one given (the unit survived).
        left_censored: True where the real value is at or below the one given.
        interval_upper: Where not NaN, the real value is above the one given, and at most this.
        counts: How many units each row stands for.
        truncated: (low, high), if only units in that range could be seen. Each is None, a
            number, or one number for each row. R is for the population before that screening.
        batch: Each row's batch. Batches differ by a normal effect on the location, and R is
            for a unit from a new one.
        covariates: A dict or DataFrame of conditions. The location is linear in numbers, and
            has a step for each category of text. `at` says which condition is in service.
        trend: By covariate, "quadratic", "log" (a power law, as in an S-N curve) or "reciprocal"
            (Arrhenius's law) in place of the straight line. `at` stays in the covariate's units.
        spread_by: Covariates in which the log of the spread is linear, after any "log" or
            "reciprocal". Each category of text gets its own spread.
        mode: Each failure's cause, such as a surface or a volume flaw. The modes are competing
            risks: each has its own parameters and censors the others, and a part in service fails
            by the weakest. A right-censored row needs no label.

    >>> import frequentist as fq
    >>> fq.Sample([48.0, 57.5, 60.0], fq.Weibull(), right_censored=[0, 0, 1], counts=[1, 1, 6])
    Sample(8 values, 6 censored, Weibull())
    """

    values: Any
    family: Family
    _: KW_ONLY
    right_censored: Any = None
    left_censored: Any = None
    interval_upper: Any = None
    counts: Any = None
    truncated: Any = None
    batch: Any = None
    covariates: Any = None
    trend: Any = None
    spread_by: Any = None
    mode: Any = None
    # These are arguments so that `dataclasses.replace` keeps them.
    _at: Mapping[str, Any] = field(default_factory=dict)
    _steps: tuple[Step, ...] = ()
    _summary: tuple[float, float, int] | None = None
    _power: float = 1.0  # of the likelihood
    _series: Series | None = None
    _changed_modes: Mapping[str, "Sample"] = field(default_factory=dict)
    _rows: Rows | None = None
    _index: Any = None  # the values' pandas index
    _fault: str | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        family = as_family(self.family)
        if not isinstance(family, Family):
            raise InputError(
                f"A Sample takes its values and then a family such as Normal(), not a "
                f"{type(family).__name__}. A frozen SciPy distribution can only be a fully known "
                "side; to estimate one, use Family.from_scipy."
            )
        vars(self)["family"] = family
        try:
            vars(self).update(clean_columns(self))
            covariates = self.covariates or {}
            vars(self)["_at"] = checked_condition(covariates, self._at)
            vars(self)["trend"] = checked_trends(covariates, self._at, self.trend)
            vars(self)["spread_by"] = checked_spread_by(covariates, self.spread_by)
            for one in _possible(self):
                check_support(self, one)
                check_design(self, one)
            if self.mode is not None:
                check_modes(self)
        except InputError as error:
            vars(self)["_fault"] = str(error)

    @classmethod
    def from_summary(cls, mean: float, sd: float, n: int) -> Self:
        """A normal sample of which only the mean, the standard deviation and the size are known.

        `sd` is the usual one, with n - 1 as its divisor. Results equal those from any raw data
        with this summary. Checks that need the values are not made, and say so.

        >>> import frequentist as fq
        >>> problem = fq.Problem(80, fq.Sample.from_summary(mean=100, sd=5, n=7))
        >>> round(fq.interval(problem, side="lower").failure_high, 5)
        0.02404
        """
        mean, sd, n = finite_number("mean", mean), finite_number("sd", sd), whole_number("n", n, 2)
        if sd <= 0:
            raise InputError(f"sd must be above 0, not {sd:g}.")
        reach = sd * np.sqrt((n - 1) / (n - n % 2))
        values, counts = [mean - reach, mean + reach, mean], [n // 2, n // 2, n % 2]
        return cls(values, Normal(), counts=counts, _summary=(mean, sd, n))

    @classmethod
    def from_series(cls, values: Any, family: Any, block: int) -> Self:
        """The largest of each `block` values in a row, from a logger's series.

        Logged values depend on their neighbours, but the maxima of long blocks hardly do. One value
        of this sample is one block's worst, so `.largest_of(k)` is the worst of k blocks.

        Args:
            values: The series, in order of time. NaN marks a gap.
            family: That of the maxima, usually `Gumbel()` or `GEV()`.
            block: How many logged values make a block.

        Returns:
            A `Sample`. Gaps are closed, and an incomplete last block is left out unless it holds
            the largest value of all. The notes of each result say what was done.

        >>> import frequentist as fq
        >>> fq.Sample.from_series([3, 5, 4, 9, 2, 1, 6, 7, 2], "gumbel", block=3).values
        array([5., 9., 7.])
        """
        block = whole_number("block", block)
        try:
            maxima, series = block_maxima(numbers_of("values", values), block)
        except InputError as error:
            raise InputError(f"The series {error}") from None
        censored = np.arange(len(maxima)) == len(maxima) - 1 if series.kept else None
        return cls(maxima, family, right_censored=censored, _series=series)

    def at(self, condition: Mapping[str, Any] | None = None, /, **named: Any) -> Self:
        """The side at the condition in service: a value for each covariate, by name or as a dict.

        >>> import frequentist as fq
        >>> heat = {"temperature": [20, 20, 60, 60, 100, 100]}
        >>> tests = fq.Sample([98, 102, 91, 89, 83, 77], fq.Normal(), covariates=heat)
        >>> round(fq.mle(fq.Problem(85, tests.at(temperature=80))).value, 4)
        0.5
        """
        if not isinstance(condition, Mapping | None):
            raise InputError("Name the condition, as in .at(temperature=80).")
        given = {str(name): value for name, value in (condition or {}).items()}
        modes = {key: one.at(given, **named) for key, one in self._changed_modes.items()}
        return replace(self, _at={**self._at, **given, **named}, _changed_modes=modes)

    def _then(self, step: Step) -> Self:
        steps, family = (*self._steps, step), self.family
        low, high = (family.lowest, np.inf) if isinstance(family, AnyOf) else family.ends()
        check_possible(steps, float(np.min(low)), float(high), family.discrete)
        modes = {key: one._then(step) for key, one in self._changed_modes.items()}
        return replace(self, _steps=steps, _changed_modes=modes)

    def _check(self, side: str, paired: bool = False) -> None:
        fault = self._fault or (not paired and self._rows and self._rows.missing)
        if fault:
            raise InputError(f"The {side} sample {fault}")

    @property
    def size(self) -> int:
        """The number of units, censored ones included."""
        return len(self.values) if self.counts is None else int(self.counts.sum())

    @cached_property
    def _modes(self) -> dict[str, "Sample"]:
        """For each mode, the sample in which every other failure is right-censored."""
        if self.mode is None:
            return {}
        labels = np.unique(self.mode[self._observations.exact]).tolist()
        return {
            label: self._changed_modes.get(label)
            or replace(self, mode=None, right_censored=self.mode != label, _changed_modes={})
            for label in labels
        }

    @cached_property
    def _matrix(self) -> dict[str, Array]:
        return design_matrix(self.covariates, self._at, self.trend or {}) if self.covariates else {}

    @cached_property
    def _spread_matrix(self) -> dict[str, Array]:
        tested = ((name, self.covariates[name]) for name in self.spread_by or ())
        return {key: x for pair in tested for key, x in predictor_terms(self, *pair)[1].items()}

    @cached_property
    def _observations(self) -> Observations:
        screen = None
        if self.truncated:
            low, high = self.truncated
            low = -np.inf if low is None else np.ceil(low) - 1 if self.family.discrete else low
            screen = low, np.inf if high is None else high
        return Observations(
            self._power * (np.ones(len(self.values)) if self.counts is None else self.counts),
            *(self.right_censored, self.left_censored, self.interval_upper),
            screen=screen,
            covariates=_stacked(self._matrix),
            spread_covariates=_stacked(self._spread_matrix),
            batch=None if self.batch is None else np.unique(self.batch, return_inverse=True)[1],
        )

    def __repr__(self) -> str:
        if self._fault:
            return f"Sample(faulty, {self.family!r})"
        parts, observations = [f"{self.size} values"], self._observations
        if self._summary:
            parts = ["{2} values with mean {0:.15g} and sd {1:.15g}".format(*self._summary)]
        if censored := int(observations.weights[~observations.exact].sum()):
            parts.append(f"{censored} censored")
        if self._series:
            parts[0] = f"{self.size} maxima of {self._series.block:,} logged values"
        if self._modes:
            parts.append(f"modes {' and '.join(self._modes)}")
        if self.truncated:
            parts.append("screened")
        if observations.batch is not None:
            parts.append(f"{observations.batch.max() + 1} batches")
        if self.covariates:
            trends = {name: f"{name} ({trend})" for name, trend in (self.trend or {}).items()}
            parts.append(f"by {' and '.join(trends.get(name, name) for name in self.covariates)}")
        if self.spread_by:
            parts.append(f"spread by {' and '.join(self.spread_by)}")
        return f"Sample({', '.join(parts)}, {self.family!r}){in_service_text(self)}"


hide_private_arguments(Sample)


def _stacked(columns: Mapping[str, Array]) -> Array:
    return np.column_stack([*columns.values()]) if columns else None


def predictor_terms(
    sample: Sample, name: str, values: Array
) -> tuple[dict[str, Array], dict[str, Array]]:
    """What multiplies each of a covariate's slopes at these values: in the location, and in the
    log spread. Both are by the slope's name, and are 0 at the condition in service.
    """
    tested, trend = sample.covariates[name], (sample.trend or {}).get(name, "linear")
    terms = terms_of(name, tested, sample._at.get(name, tested[0]), trend, np.asarray(values))
    location = {plain_name(key): column for key, column in terms.items()}
    in_spread = list(location)[: 1 if trend == "quadratic" else None]
    varies = name in (sample.spread_by or ())
    return location, {f"spread_{key}": location[key] for key in in_spread if varies}


def rows_of(sample: Sample, rows: Array) -> Sample:
    """These rows, which may repeat, with every column that the sample has."""

    def taken(column: Any) -> Any:
        return column[rows] if np.ndim(column) else column

    return replace(
        sample,
        **{name: taken(getattr(sample, name)) for name in _COLUMNS},
        truncated=sample.truncated and tuple(map(taken, sample.truncated)),
        covariates=sample.covariates and {name: x[rows] for name, x in sample.covariates.items()},
        _changed_modes={key: rows_of(one, rows) for key, one in sample._changed_modes.items()},
        _rows=None,
        _index=None,
    )


def tempered(sample: Sample, weight: float) -> Sample:
    """The sample with each value counted `weight` times, as for an effective sample size."""
    return replace(sample, _power=sample._power * weight)


def _possible(sample: Sample) -> list[Family]:
    """The candidates that can hold the values; or all, if none can or the values are not known."""
    if not isinstance(sample.family, AnyOf):
        return [sample.family]
    every = list(sample.family.families)
    possible = [family for family in every if not outside_support(sample, family)]
    return every if sample._summary or not possible else possible


def following(sample: Sample, family: Family) -> Sample:
    """The same sample with another family. Each is made once."""
    made = vars(sample).setdefault("_following", {})
    if family not in made:
        made[family] = replace(sample, family=family, _changed_modes={})
    return made[family]


def in_service_text(sample: Sample) -> str:
    """The calls that lead to what is in service, such as ".at(heat=80).times(1.2)"."""
    at = ", ".join(f"{n}={x!r}".removesuffix(".0") for n, x in sample._at.items())
    return f".at({at})" * bool(at) + "".join(map(str, sample._steps))


def observations_of(sample: Sample) -> Observations:
    return sample._observations


def summarise(
    sample: Sample,
    family: Family | None = None,
    origin: float = 0.0,
    partner: Array = None,
    reduce: bool = True,
) -> Summary:
    """The sample as one data set, measured from `origin`. Unless `reduce`, it keeps every row."""
    values = sample.values - origin
    observations = observations_of(sample).shifted(origin).changed(partner=partner)
    if not reduce:
        return Raw(values[None], observations)
    return reduced(values, observations, family or sample.family)


def design_of(sample: Sample, side: str) -> Design:
    if lacking := [name for name in sample.covariates or () if name not in sample._at]:
        firsts = {name: sample.covariates[name][0].item() for name in lacking}
        named = all(name.isidentifier() for name in firsts)
        example = ", ".join(f"{n}={x!r}" for n, x in firsts.items()) if named else repr(firsts)
        raise InputError(
            f"The {side} sample has covariates, so R depends on the condition in service. Give "
            f"it, as in .at({example})."
        )
    slopes, spread_slopes = tuple(sample._matrix), tuple(sample._spread_matrix)
    return Design(slopes, sample.batch is not None, sample._steps, spread_slopes)


def not_plain(sample: Sample) -> str | None:
    """Why the values are not independent draws from one law, if so. It follows "The sample"."""
    reasons = {
        "is known only by its mean and sd": sample._summary,
        "comes in batches": sample.batch is not None,
        "was tested under several conditions": sample.covariates,
        "has several failure modes": sample.mode is not None,
        "was screened": sample.truncated,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def units(sample: Sample) -> tuple[Array, Observations]:
    """One entry for each unit tested, unless repeat counts make that over a million."""
    observations = observations_of(sample)
    if sample.counts is None or sample.size > 1e6:
        return sample.values, observations
    rows = np.repeat(np.arange(len(sample.values)), sample.counts.astype(int))
    return sample.values[rows], observations.of_units(rows)
