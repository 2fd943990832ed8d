"""Immutable records of arrays that are reshaped and indexed as one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

# A NumPy array, or a number that stands for the same value in every row.
type Array = Any


@dataclass(frozen=True, eq=False)
class Record:
    """Every array field, nested ones too, holds one row per member of a batch."""

    def arrays(self) -> Iterator[Array]:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Record):
                yield from value.arrays()
            elif isinstance(value, np.ndarray) and value.ndim:
                yield value

    def map(self, change: Callable[[Array], Array]) -> Self:
        changed: dict[str, Any] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Record):
                changed[field.name] = value.map(change)
            elif isinstance(value, np.ndarray) and value.ndim:
                changed[field.name] = change(value)
        return replace(self, **changed) if changed else self

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(array.shape for array in self.arrays()))

    def take(self, rows: Array) -> Self:
        return self.map(lambda array: array[rows])

    def column(self) -> Self:
        """With a last axis added, to broadcast against several points per row."""
        return self.map(lambda array: array[..., None])
