"""NumPy functions in a PyTensor graph: traced where they can be, and else called back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from bayes_ss.pymc_model.tracing import Traced, tensor
from frequentist.model import Structure
from frequentist.numerics import Array

_STEP = 3e-5  # balances the engine's 1e-11 against the central difference's truncation


class Function(Protocol):
    """An elementwise function of free coordinates, followed by data that need no gradient."""

    def __call__(self, *arrays: Array) -> Array: ...

    def units(self, *arrays: Array) -> list[Array]:
        """The scale on which each free coordinate matters."""


@dataclass(frozen=True)
class LogOdds:
    structure: Structure

    def __call__(self, *arrays: Array) -> Array:
        return self.structure.log_odds(dict(zip(self.structure.domains, arrays, strict=True)))

    def units(self, *arrays: Array) -> list[Array]:
        structure, units = self.structure, dict.fromkeys(self.structure.domains, 1.0)
        for side, law in structure.laws(dict(zip(units, arrays, strict=True))).items():
            family = structure.families[side]
            if family.unknown and family.location in family.unknown:
                units[structure.name(side, family.location)] = getattr(law, "scale", 1.0)
        return list(units.values())


@dataclass(frozen=True, eq=False)
class _WithUnits:
    function: Callable[..., Array]
    sizes: list[float]

    def __call__(self, *arrays: Array) -> Array:
        return self.function(*arrays)

    def units(self, *arrays: Array) -> list[Array]:
        return list(self.sizes)


class _NumPyOp(Op):
    __props__ = ("function",)

    def __init__(self, function: Function, coordinates: int) -> None:
        self.function, self.coordinates = function, coordinates

    def __str__(self) -> str:
        return f"bayes_ss.{type(self).__name__}"


class Value(_NumPyOp):
    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, list(inputs), [inputs[0].type()])

    def perform(self, node: Apply, inputs: Sequence[Array], outputs: Any) -> None:
        with np.errstate(all="ignore"):
            outputs[0][0] = np.array(self.function(*inputs), dtype=float, order="C")

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        slopes = Slopes(self.function, self.coordinates)(*inputs)
        return [
            cotangents[0] * slopes[i] if i < self.coordinates else grad_not_implemented(self, i, x)
            for i, x in enumerate(inputs)
        ]


class Slopes(_NumPyOp):
    """Central differences in every coordinate, evaluated as one batch."""

    def make_node(self, *inputs: Any) -> Apply:
        shape = (self.coordinates, *inputs[0].type.shape)
        return Apply(self, list(inputs), [pt.tensor(dtype="float64", shape=shape)])

    def perform(self, node: Apply, inputs: Sequence[Array], outputs: Any) -> None:
        count = self.coordinates
        with np.errstate(all="ignore"):
            points = np.repeat(np.array(inputs)[:, None], 2 * count, axis=1)
            widths = np.empty((count, *points.shape[2:]))
            for i, unit in enumerate(self.function.units(*inputs)):
                points[i, i] += _STEP * unit
                points[i, count + i] -= _STEP * unit
                widths[i] = points[i, i] - points[i, count + i]
            values = self.function(*points)
            # Where the function is infinite throughout, it is flat.
            rise = np.where(values[:count] == values[count:], 0.0, values[:count] - values[count:])
            outputs[0][0] = np.ascontiguousarray(rise / widths)


def apply(function: Function, free: Sequence[Any], data: Sequence[Any] = ()) -> Any:
    inputs = pt.broadcast_arrays(*(pt.as_tensor(x).astype("float64") for x in (*free, *data)))
    return Value(function, len(free))(*inputs)


def expression(
    function: Callable[..., Array],
    free: Sequence[Any],
    units: list[float],
    data: Sequence[Any] = (),
) -> Any:
    """An elementwise NumPy function of tensors. `units` has one for each free coordinate."""
    try:
        with np.errstate(all="ignore"):
            return tensor(function(*map(Traced, (*free, *data))))
    except Exception:  # it has run on arrays already, so the tracing is at fault
        return apply(_WithUnits(function, units), free, data)
