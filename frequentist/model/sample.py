"""One side's measurements, and the family they are taken to follow."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from frequentist.errors import InputError
from frequentist.model.arrays import Array
from frequentist.model.families import parse_family
from frequentist.model.families.base import Family
from frequentist.model.sample_checks import check_support, clean_columns
from frequentist.model.summaries.base import Summary
from frequentist.model.summaries.continuous import RateTotal
from frequentist.model.summaries.raw import Raw, Scheme


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """Measurements and their family. The `Problem` they go into reports any fault in them.

    Args:
        values: A list, or a NumPy, pandas, Polars or xarray column.
        family: Parameters given to it are known; the others are estimated.
        right_censored: True where the real value is above the one given (the unit survived).
        left_censored: True where the real value is at or below the one given.
        interval_upper: Where not NaN, the real value is above the one given, and at most this.
        counts: How many units each row stands for.
    """

    values: Any
    family: Family
    _: KW_ONLY
    right_censored: Any = None
    left_censored: Any = None
    interval_upper: Any = None
    counts: Any = None
    _fault: str | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        family: Any = self.family
        if isinstance(family, str):
            family = parse_family(family)
        elif isinstance(family, type) and issubclass(family, Family):
            family = family()
        if not isinstance(family, Family):
            raise InputError(
                f"A Sample takes its values and then a family such as Normal(), not a "
                f"{type(family).__name__}. A SciPy distribution can only be a fully known side."
            )
        vars(self)["family"] = family
        try:
            vars(self).update(clean_columns(self))
            check_support(self)
        except InputError as error:
            vars(self)["_fault"] = str(error)

    def _check(self, side: str) -> None:
        if self._fault:
            raise InputError(f"The {side} sample {self._fault}")

    @property
    def size(self) -> int:
        """The number of units, censored ones included."""
        return len(self.values) if self.counts is None else int(self.counts.sum())

    @cached_property
    def _scheme(self) -> Scheme:
        weights = np.ones(len(self.values)) if self.counts is None else self.counts
        return Scheme(weights, self.right_censored, self.left_censored, self.interval_upper)

    def __repr__(self) -> str:
        if self._fault:
            return f"Sample(faulty, {self.family!r})"
        censored = int(self._scheme.weights[~self._scheme.exact].sum())
        detail = f", {censored} censored" if censored else ""
        return f"Sample({self.size} values{detail}, {self.family!r})"


def scheme_of(sample: Sample) -> Scheme:
    return sample._scheme


def units(sample: Sample) -> tuple[Array, Scheme]:
    """One entry for each unit tested, unless repeat counts make that over a million."""
    scheme = scheme_of(sample)
    if sample.counts is None or sample.size > 1e6:
        return sample.values, scheme
    rows = np.repeat(np.arange(len(sample.values)), sample.counts.astype(int))
    each = Scheme(np.ones(rows.size), scheme.right[rows], scheme.left[rows], scheme.upper[rows])
    return sample.values[rows], each


@np.errstate(all="ignore")
def summarise(sample: Sample, family: Family | None = None, origin: float = 0.0) -> Summary:
    """The sample as a batch of one row, reduced as far as its family and censoring allow."""
    family, scheme = family or sample.family, scheme_of(sample)
    values, statistic = sample.values[None] - origin, family.statistic
    if scheme.exact.all():
        if statistic:
            return statistic.of(family, values, scheme.weights)
        return _grouped(values[0], scheme.weights)
    right_only = not (scheme.left | scheme.between).any()
    at_failures = np.isin(sample.values[scheme.right], sample.values[scheme.exact]).all()
    censoring = "failure" if right_only and at_failures else "other"
    if right_only and family.has_rate_under_censoring:
        level = RateTotal.of(family, values, scheme.weights).level
        return RateTotal(float(scheme.weights[scheme.exact].sum()), level, censoring)
    shifted = Scheme(scheme.weights, scheme.right, scheme.left, scheme.upper - origin)
    return Raw(values, shifted, censoring)


def _grouped(values: Array, weights: Array) -> Raw:
    distinct, which = np.unique(values, return_inverse=True)
    return Raw(distinct[None], Scheme(np.bincount(which, weights)))
