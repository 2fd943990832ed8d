"""How our own operations reach Numba and JAX, through hooks that PyTensor does not publish."""

import sys
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from pytensor.compile import optdb
from pytensor.compile.mode import JAX, NUMBA
from pytensor.graph.fg import FunctionGraph
from pytensor.graph.rewriting.basic import graph_rewriter
from pytensor.link.numba.dispatch.basic import (
    numba_funcify_and_cache_key,
    numba_njit,
    register_funcify_and_cache_key,
)

_waiting: list[tuple[type, Callable[..., Any]]] = []


@cache
def _digest(module: str) -> str:
    return sha256(Path(str(sys.modules[module].__file__)).read_bytes()).hexdigest()


def for_numba(kind: type, *sources: str) -> Callable[..., Any]:
    """Registers `lower(op)`, which gives a function for Numba and what tells it from others.

    Compiled code is kept on disk until one of the modules named in `sources` changes.
    """

    def register(lower: Callable[..., Any]) -> Callable[..., Any]:
        @register_funcify_and_cache_key(kind)
        def lowered(op: Any, **_: Any) -> tuple[Any, str | None]:
            function, identity = lower(op)
            key = sha256(repr([identity, *map(_digest, sources)]).encode()).hexdigest()
            return numba_njit(function, fastmath=False), None if identity is None else key

        return lower

    return register


def for_jax(kind: type) -> Callable[..., Any]:
    """Registers `lower(op)` once a graph is compiled for JAX, so that nothing else imports JAX."""

    def register(lower: Callable[..., Any]) -> Callable[..., Any]:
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


def numba_function(inputs: list[Any], outputs: list[Any]) -> tuple[Any, str | None]:
    """A graph as a function that compiled code can call, and its key in the cache."""
    return numba_funcify_and_cache_key(_rewritten(inputs, outputs, NUMBA))


def jax_function(inputs: list[Any], outputs: list[Any]) -> Any:
    from pytensor.link.jax.dispatch import jax_funcify

    return jax_funcify(_rewritten(inputs, outputs, JAX))


def _rewritten(inputs: list[Any], outputs: list[Any], mode: Any) -> FunctionGraph:
    graph = FunctionGraph(inputs, outputs, clone=True)
    mode.excluding("inplace").optimizer.rewrite(graph)
    return graph
