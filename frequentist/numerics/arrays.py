"""Immutable records of arrays that are reshaped and indexed as one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import wraps
from typing import Any, Self

import numpy as np

# A NumPy array, or a number that stands for the same value in every row.
type Array = Any


def overridable(function: Callable[..., Array]) -> Callable[..., Array]:
    """Lets an argument that only stands for an array supply its own form of the function."""

    @wraps(function)
    def call(*arguments: Any) -> Array:
        for argument in arguments:
            if hasattr(argument, "override"):
                return argument.override(call, arguments)
        return function(*arguments)

    return call


@dataclass(frozen=True, eq=False)
class Record:
    """Every array field, nested ones too, holds one row per member of a batch."""

    def arrays(self) -> Iterator[Array]:
        for field in fields(self):
            value = getattr(self, field.name)
            for part in value if isinstance(value, tuple) else (value,):
                if isinstance(part, Record):
                    yield from part.arrays()
                elif isinstance(part, np.ndarray) and part.ndim:
                    yield part

    def map(self, change: Callable[[Array], Array]) -> Self:
        def mapped(value: Any) -> Any:
            if isinstance(value, Record):
                return value.map(change)
            if isinstance(value, tuple):
                return tuple(mapped(part) for part in value)
            return change(value) if isinstance(value, np.ndarray) and value.ndim else value

        return type(self)(*(mapped(getattr(self, field.name)) for field in fields(self)))

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(array.shape for array in self.arrays()))

    def take(self, rows: Array) -> Self:
        return self.map(lambda array: array[rows])

    def column(self) -> Self:
        """With a last axis added, to broadcast against several points per row."""
        return self.map(lambda array: array[..., None])
