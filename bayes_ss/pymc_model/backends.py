"""How our own operations reach Numba and JAX, through PyTensor's dispatchers."""

from collections.abc import Callable
from typing import Any

import numba
from pytensor.compile import optdb
from pytensor.compile.mode import JAX, NUMBA, Mode
from pytensor.graph import FunctionGraph, Variable
from pytensor.graph.rewriting.basic import graph_rewriter
from pytensor.link.numba.dispatch import numba_funcify
from pytensor.link.numba.dispatch.basic import register_funcify_and_cache_key

type Lowering = Callable[[Any], Callable[..., Any]]  # from an operation to its implementation

_waiting: list[tuple[type, Lowering]] = []


def for_numba(kind: type) -> Callable[[Lowering], Lowering]:
    """Registers `lower(op)`, which gives a function that Numba can compile. It is not cached."""

    def register(lower: Lowering) -> Lowering:
        # Registering with numba_funcify alone is not enough for a scalar operation: PyTensor
        # would take its general rule for those, and run it in Python.
        @register_funcify_and_cache_key(kind)
        def lowered(op: Any, *_: Any, **__: Any) -> tuple[Callable[..., Any], None]:
            return numba.njit(lower(op), fastmath=False, error_model="numpy"), None

        return lower

    return register


def for_jax(kind: type) -> Callable[[Lowering], Lowering]:
    """Registers `lower(op)` once a graph is compiled for JAX, so that nothing else imports JAX."""

    def register(lower: Lowering) -> Lowering:
        _waiting.append((kind, lower))
        return lower

    return register


@graph_rewriter
def _meet_jax(_: FunctionGraph) -> None:
    from pytensor.link.jax.dispatch import jax_funcify

    while _waiting:
        kind, lower = _waiting.pop()
        jax_funcify.register(kind)(lambda op, lower=lower, **_: lower(op))


optdb.register("bayes_ss_meet_jax", _meet_jax, "jax", position=0)


def numba_function(inputs: list[Variable], outputs: list[Variable]) -> Callable[..., Any]:
    """A graph as a function that compiled code can call."""
    return numba_funcify(_rewritten(inputs, outputs, NUMBA))


def jax_function(inputs: list[Variable], outputs: list[Variable]) -> Callable[..., Any]:
    from pytensor.link.jax.dispatch import jax_funcify

    return jax_funcify(_rewritten(inputs, outputs, JAX))


def _rewritten(inputs: list[Variable], outputs: list[Variable], mode: Mode) -> FunctionGraph:
    graph = FunctionGraph(inputs, outputs, clone=True)
    mode.excluding("inplace").optimizer.rewrite(graph)
    return graph
