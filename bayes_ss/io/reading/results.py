"""What the reader hands back."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from frequentist import Family, Normal, Sample
from frequentist.doubts import warn
from frequentist.errors import InputError, ReliabilityWarning


@dataclass(frozen=True, eq=False)
class Column:
    """One sample. Every array has one entry per value, and is None where it would say nothing.

    `others` maps the name of each unused column of the table to its cells: floats with NaN where
    empty, else strings with None. Labels that would merge as numbers, such as 1.1 and 1.10, stay
    strings. Summary statistics give `summary` as (mean, sd, n), with None
    for an n that is not stated, and no values.
    """

    name: str
    values: NDArray[np.float64]
    right_censored: NDArray[np.bool_] | None
    left_censored: NDArray[np.bool_] | None
    interval_upper: NDArray[np.float64] | None
    counts: NDArray[np.int64] | None
    lines: NDArray[np.int64]
    empty_cells: int
    others: Mapping[str, NDArray[Any]] = field(default_factory=dict, repr=False)
    summary: tuple[float, float, int | None] | None = None
    _converted_to: str | None = field(default=None, repr=False)
    _gaps: tuple[int, ...] = field(
        default=(), repr=False
    )  # how many values precede each empty cell
    _unit: str | None = field(default=None, repr=False)
    _line_word: str = field(default="line", repr=False)

    def sample(self, family: Family | str, **design: Any) -> Sample:
        """As a side of a `Problem`. A faulty value is then reported by its line in the file.

        Args:
            family: The family of the values, or its name.
            design: Further arguments of `Sample`, such as `batch=column.others["lot"]`.

        Returns:
            A `Sample` with the column's values, censoring and counts.
        """
        if self.summary and design:
            raise InputError(f"{self.name!r} has no single values, which {min(design)} needs.")
        if self.summary:
            sample = self._from_summary(family, *self.summary)
        else:
            names = ("right_censored", "left_censored", "interval_upper", "counts")
            columns = {name: getattr(self, name) for name in names}
            sample = Sample(self.values, family, **columns, **design)  # type: ignore[arg-type]
        if self._converted_to and sample.family.discrete:
            raise InputError(f"{self.name!r} holds counts, which cannot change their unit.")
        if self._converted_to and (known := set(sample.family.known) - {"shape"}):
            text = f"The values of {self.name!r} were converted, so its known {min(known)} has to "
            warn(f"{text}suit {self._converted_to}.", ReliabilityWarning)
        if sample._fault:
            where = re.sub(r"at index (\d+)", self._line_of, sample._fault)
            vars(sample)["_fault"] = f"(column {self.name!r}) {where}"
        return sample

    def _from_summary(self, family: Family | str, mean: float, sd: float, n: int | None) -> Sample:
        if n is None:
            raise InputError(
                f"{self.name!r} is given by its mean and standard deviation, which say little "
                "without the number of values n. Add a column n, or give --sample-size "
                "(--stress-sample-size and --strength-sample-size if they differ)."
            )
        given = Sample([mean], family).family  # type: ignore[arg-type]
        if not isinstance(given, Normal):
            raise InputError(
                f"{self.name!r} is given by its mean and standard deviation, which suffice only "
                f"for a normal sample, not for {given!r}. Choose normal, or give the single values."
            )
        return replace(Sample.from_summary(mean=mean, sd=sd, n=n), family=given)

    def _line_of(self, index: re.Match[str]) -> str:
        place = "in column" if self._line_word == "column" else "on line"
        return f"{place} {self.lines[int(index[1])]}"


@dataclass(frozen=True, eq=False)
class Reading:
    """The samples in a file, with notes on what was taken, skipped and assumed.

    `warnings` holds what casts doubt on the result, and is not repeated in `notes`. `side_by_side`
    says that the samples are two columns of one table, so that equal `lines` mean the same row.
    """

    stress: Column | None
    strength: Column | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    side_by_side: bool = False
