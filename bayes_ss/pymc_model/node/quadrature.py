"""An integral as a weighted sum in PyTensor, at nodes that adapt to the parameters.

Only the choice of nodes is an operation of our own, and nothing is differentiated through it. So
the derivatives are PyTensor's or JAX's own, of the sum.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.logprob.utils import local_check_parameter_to_ninf_switch
from pytensor.gradient import DisconnectedType, disconnected_grad
from pytensor.graph import Apply, Constant, Op, graph_replace
from pytensor.graph.basic import equal_computations
from pytensor.graph.replace import _vectorize_node
from pytensor.graph.rewriting.basic import in2out
from pytensor.graph.traversal import ancestors, truncated_graph_inputs
from pytensor.tensor.blockwise import Blockwise

from bayes_ss.pymc_model.backends import for_jax, for_numba, jax_function, numba_function
from bayes_ss.pymc_model.node import panels
from bayes_ss.pymc_model.node.variates import NOTHING


class Nodes(Op):
    """Nodes and weights for the integrand whose graph runs from `inputs` to `outputs`."""

    def __init__(self, inputs: list[Any], outputs: list[Any], discrete: bool, padded: bool) -> None:
        self.inputs, self.outputs, self.discrete, self.padded = inputs, outputs, discrete, padded

    def _signature(self) -> tuple[Any, ...]:
        return self.discrete, self.padded, tuple(x.type for x in self.inputs)

    def __hash__(self) -> int:
        return hash(self._signature())

    def __eq__(self, other: object) -> bool:
        """So that R and the failure probability of one pair are computed together."""
        return (
            isinstance(other, Nodes)
            and self._signature() == other._signature()
            and equal_computations(self.outputs, other.outputs, self.inputs, other.inputs)
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_choose"}

    def make_node(self, reach: Any, *parameters: Any) -> Apply:
        rules = panels.table(self.discrete)
        length = rules.capacity * rules.offsets.shape[1] if self.padded else None
        kind = pt.TensorType("float64", (length, *reach.type.shape))
        return Apply(self, [reach, *parameters], [kind(), kind()])

    @cached_property
    def _choose(self) -> Callable[..., Any]:
        integrand = pytensor.function(self.inputs, self.outputs, mode=pytensor.Mode("py", None))
        return panels.chooser(integrand, self.discrete, self.padded)

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Any) -> None:
        with np.errstate(all="ignore"):
            outputs[0][0], outputs[1][0] = self._choose(*inputs)

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[False, False] for _ in node.inputs]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [DisconnectedType()() for _ in inputs]


@_vectorize_node.register(Nodes)
def _vectorized(op: Nodes, node: Apply, *inputs: Any) -> Apply:
    """Each member of a batch must give as many nodes as the others."""
    padded = Nodes(op.inputs, op.outputs, op.discrete, padded=True)
    rows = [f"row{i}" for i in range(node.inputs[0].ndim)]
    axes = [[f"axis{i}_{j}" for j in range(x.ndim)] for i, x in enumerate(node.inputs[1:])]
    sides = [rows, *axes], [["nodes", *rows]] * 2
    signature = "->".join(",".join(f"({','.join(x)})" for x in side) for side in sides)
    return Blockwise(padded, signature=signature).make_node(*inputs)


@for_numba(Nodes)
def _numba_nodes(op: Nodes) -> Any:
    return panels.chooser(numba_function(op.inputs, op.outputs), op.discrete, op.padded)


@for_jax(Nodes)
def _jax_nodes(op: Nodes) -> Any:
    from bayes_ss.pymc_model.node.panels_jax import chooser

    return chooser(jax_function(op.inputs, op.outputs), op.discrete)


def is_constant(value: Any) -> bool:
    return all(x.owner or isinstance(x, Constant) for x in ancestors([value]))


def parameters_of(outputs: list[Any], variables: list[Any]) -> list[Any]:
    """The tensors at which the graph of the outputs stops depending on the variables."""
    found, waiting = {}, truncated_graph_inputs(outputs, variables)
    for x in waiting:
        if x.owner and not isinstance(x, pt.TensorVariable):
            waiting += x.owner.inputs
        elif x not in variables and not is_constant(x):
            found[x] = True
    return list(found)


def log_integral(integrand: Callable[[Any], list[Any]], reach: Any, discrete: bool) -> Any:
    """The log of an integral over the line, or of a sum over the integers. NaN if unsettled.

    The integrand gives the logs of a density and of a monotone tail. Most of the density lies
    within `reach` of 0, which has the shape of the batch, and for a sum is a power of 2.
    """
    point = pt.tensor(dtype="float64", shape=(None, *reach.type.shape))
    outputs = [pt.broadcast_arrays(part, point)[0] for part in integrand(point)]
    parameters = parameters_of(outputs, [point])
    slots = [x.type() for x in parameters]
    inner = graph_replace(outputs, dict(zip(parameters, slots, strict=True)))
    # PyMC cannot see in here to turn its checks from errors into rejections.
    inputs, inner = _without_checks([point, *slots], inner)
    nodes, weights = Nodes(inputs, inner, discrete, padded=False)(reach, *parameters)

    density, tail = integrand(nodes)
    empty = pt.eq(weights, 0).all(axis=0)
    terms = density + tail
    terms = pt.where(terms < NOTHING, NOTHING, terms)
    top = disconnected_grad(terms.max(axis=0))
    total = (weights * pt.exp(terms - top)).sum(axis=0) + empty
    return pt.where(empty, NOTHING, top + pt.log(pt.abs(total)))


def _without_checks(inputs: list[Any], outputs: list[Any]) -> tuple[list[Any], list[Any]]:
    graph = pytensor.graph.FunctionGraph(inputs, outputs, clone=True)
    in2out(local_check_parameter_to_ninf_switch).rewrite(graph)
    return list(graph.inputs), list(graph.outputs)
