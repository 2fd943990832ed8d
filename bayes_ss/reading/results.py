"""What the reader hands back."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from frequentist.model.families.base import Family
from frequentist.model.sample import Sample


@dataclass(frozen=True, eq=False)
class Column:
    """One sample. Every array has one entry per value, and is None where it would say nothing."""

    name: str
    values: NDArray[np.float64]
    right_censored: NDArray[np.bool_] | None
    left_censored: NDArray[np.bool_] | None
    interval_upper: NDArray[np.float64] | None
    counts: NDArray[np.int64] | None
    lines: NDArray[np.int64]
    empty_cells: int

    def sample(self, family: Family | str) -> Sample:
        """As a side of a `Problem`. A faulty value is then reported by its line in the file."""
        names = ("right_censored", "left_censored", "interval_upper", "counts")
        sample = Sample(self.values, family, **{name: getattr(self, name) for name in names})  # type: ignore[arg-type]
        if sample._fault:
            where = re.sub(r"at index (\d+)", self._line_of, sample._fault)
            vars(sample)["_fault"] = f"(column {self.name!r}) {where}"
        return sample

    def _line_of(self, index: re.Match[str]) -> str:
        return f"on line {self.lines[int(index[1])]}"


@dataclass(frozen=True, eq=False)
class Reading:
    """The samples in a file, with notes on what was taken, skipped and assumed.

    `warnings` holds what casts doubt on the result, and is not repeated in `notes`.
    """

    stress: Column | None
    strength: Column | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
