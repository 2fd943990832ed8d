"""A model's numbers as data, so that code that was compiled once serves new measurements.

Within `Numbers.collecting`, each number that enters the graph becomes an entry of a shared
variable, as with `pm.Data`. Two models can share compiled code if their graphs are then the same,
node for node, which `fingerprint` tests. So nothing has to list what makes two structures alike.
"""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.graph import Constant, Variable
from pytensor.graph.traversal import toposort
from pytensor.tensor import TensorVariable

from frequentist.numerics import Array

_OF_FORMULAS = (0, 0.5, 1, 2, np.inf)  # PyTensor simplifies a formula only if it can see these
_open: ContextVar["Numbers | None"] = ContextVar("numbers", default=None)


class Numbers:
    """One shared table for each shape, because nutpie compiles code for each shared variable."""

    def __init__(self) -> None:
        self._tables: dict[tuple[int, ...], tuple[SharedVariable, list[Array]]] = {}
        self._entries: dict[Hashable, TensorVariable] = {}
        self.full = False  # once it is, a number that is not yet in a table stays a constant

    @contextmanager
    def collecting(self) -> Iterator[Self]:
        token = _open.set(self)
        try:
            yield self
        finally:
            _open.reset(token)

    def entry(self, value: Array) -> TensorVariable:
        """The same value gives the same entry, so a formula may be traced more than once."""
        core, key = value.squeeze(), (value.shape, value.tobytes())
        if key not in self._entries:
            if self.full:
                return pt.constant(value)
            if core.shape not in self._tables:
                table = pytensor.shared(core[None], name=f"numbers_{len(self._tables)}")
                self._tables[core.shape] = table, []
            table, rows = self._tables[core.shape]
            rows.append(core)
            table.set_value(np.array(rows))
            ones = [axis for axis, length in enumerate(value.shape) if length == 1]
            self._entries[key] = pt.expand_dims(table[len(rows) - 1], ones)
        return self._entries[key]


def constant(value: Array) -> TensorVariable:
    """Numbers become doubles: PyTensor would make 0.5 a single, and 2 a byte."""
    numbers, array = _open.get(), np.asarray(value)
    if array.dtype == bool:
        return pt.constant(array)
    if numbers is None or (type(value) in (int, float) and abs(value) in _OF_FORMULAS):
        return pt.constant(array.astype(float))
    return numbers.entry(array.astype(float))


def index(rows: Array) -> TensorVariable:
    return pt.constant(rows) if _open.get() is None else constant(rows).astype("int64")


def observed(name: str, values: Array) -> Array:
    """PyMC takes a shared variable as observed values, but no entry of one."""
    return values if _open.get() is None else pytensor.shared(values.astype(float), name=name)


def fingerprint(
    outputs: list[Variable], inputs: list[Variable]
) -> tuple[Hashable, list[SharedVariable]]:
    """All that there is to a graph but the values of its shared variables; and those variables."""
    places = {variable: place for place, variable in enumerate(inputs)}
    steps: list[Hashable] = [(variable.name, variable.type) for variable in inputs]
    shared = []
    for node in toposort(outputs):
        for x in node.inputs:
            if x not in places:
                places[x] = len(places)
                steps.append(x.signature() if isinstance(x, Constant) else x.type)
                shared += [x] * isinstance(x, SharedVariable)
        steps.append((node.op, tuple(places[x] for x in node.inputs)))
        places |= {x: len(places) + i for i, x in enumerate(node.outputs)}
    return (*steps, *(places[x] for x in outputs)), shared
