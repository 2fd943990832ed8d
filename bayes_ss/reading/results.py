"""What the reader hands back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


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


@dataclass(frozen=True, eq=False)
class Reading:
    """The samples in a file, with notes on what was taken, skipped and assumed."""

    stress: Column | None
    strength: Column | None
    notes: tuple[str, ...]
