"""Runs nutpie on the compact model, compiling each structure once."""

from functools import partial
from threading import Lock
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
from pytensor.graph.replace import graph_replace

from bayes_ss.graph import private
from bayes_ss.graph.compact import compact_model, free_coordinates, inputs, packed
from bayes_ss.graph.running import run, start
from bayes_ss.posterior.target import Target
from bayes_ss.progress import progress_bar
from frequentist.model.arrays import Array

_SHORT_RUN = 30_000  # draws in all
_SMALL_DATA = 5000

_compiled: dict[Any, Any] = {}
_compiling = Lock()  # PyTensor cannot compile in two threads at once


def _native(target: Target) -> Any:
    """The quickest to run, but nutpie spends seconds on its own wrapper in every process."""
    compiled = nutpie.compile_pymc_model(compact_model(target), freeze_model=False)
    return private.starting_at(compiled, partial(start, len(target.names)))


def _through_python(target: Target) -> Any:
    """Five times slower to run, but it comes straight from PyTensor's cache on disk."""
    model, size = compact_model(target), len(target.names)
    (z,), slots = model.value_vars, {data: data.type(data.name) for data in model.data_vars}
    density = graph_replace(model.logp(), slots)
    outputs = [density, pytensor.grad(density, z)]
    function = pm.compile([z, *slots.values()], outputs, mode="NUMBA")
    values = {data.name: data.get_value() for data in slots}
    return private.from_function(function, size, values, partial(start, size)) or _native(target)


def sample(
    target: Target,
    rng: np.random.Generator,
    shape: tuple[int, int],
    tune: int,
    target_accept: float,
    only_fit: bool,
) -> tuple[dict[str, Array], Any]:
    """Free coordinates of shape (chains, draws), and the sampler's statistics."""
    data, (chains, draws) = inputs(target), shape
    steps, size = chains * (tune + draws), sum(value.size for value in data.values())
    build = _through_python if only_fit and steps < _SHORT_RUN and size < _SMALL_DATA else _native
    key = (
        build,
        tuple(data),
        tuple((type(target.structure.families[s]), type(d)) for s, d in target.summaries.items()),
        tuple((term.names, type(term.prior)) for term in target.terms),
    )
    with _compiling:
        if key not in _compiled:
            with progress_bar("Compiling the model", None, delay=0):
                _compiled[key] = build(target)
    model = _compiled[key].with_data(
        **{n: np.ascontiguousarray(x) for n, x in packed(data).items()}
    )
    z, statistics = run(model, rng, shape, tune, target_accept, None if build is _native else 1)
    return free_coordinates(target, data, z)[0], statistics
