"""Every use of nutpie's and PyTensor's internals by the sampler, none of which it depends on."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from frequentist.model.arrays import Array

type Start = Callable[[int], Array]

_MOVED = (ImportError, AttributeError, TypeError)


def starting_at(compiled: Any, start: Start) -> Any:
    """Spares compiling PyMC's own start, which has the same law and serves if this fails."""
    try:
        return replace(compiled, initial_point_func=start)
    except _MOVED:
        return compiled


def from_function(function: Any, size: int, data: dict[str, Array], start: Start) -> Any | None:
    """A nutpie model of a function from z and the data to the log density and its gradient.

    None if this release of nutpie or PyTensor cannot make one.
    """
    try:
        bare = function.vm.jit_fn
    except _MOVED:
        return None

    def logp(point: Array, **data: Array) -> tuple[float, Array]:
        value, gradient = bare(point, *data.values())
        return value.item(), gradient

    return from_callable(logp, size, data, start)


def from_callable(logp: Any, size: int, data: dict[str, Array], start: Start) -> Any | None:
    """The same from a Python function, which takes the data by name."""
    try:
        from nutpie.compiled_pyfunc import from_pyfunc

        return from_pyfunc(
            size,
            lambda: logp,
            lambda *_: lambda point, **_: {"z": point},
            [np.dtype(float)],
            [(size,)],
            ["z"],
            shared_data=data,
            make_initial_point_fn=start,
        )
    except _MOVED:
        return None
