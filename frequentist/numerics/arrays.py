"""Immutable records of arrays that are reshaped and indexed as one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import wraps
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

# Checked as a NumPy array. The `Any` admits what stands for one: a number that is the same in every
# row, or a PyTensor variable that is being traced.
type Array = NDArray[Any] | Any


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
    """A frozen dataclass whose arrays describe many cases at once, one in each row.

    Mapping or indexing a record does so to every array in it, those of nested records too.
    """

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
        """The shape of the cases, as in PyMC. It has nothing to do with production batches."""
        return np.broadcast_shapes(*(array.shape for array in self.arrays()))

    def take(self, rows: Array) -> Self:
        """The record for these rows alone."""
        return self.map(lambda array: array[rows])

    def column(self) -> Self:
        """With a last axis added, to broadcast against several points per row."""
        return self.map(lambda array: array[..., None])
