"""Runs nutpie on the compact model, compiling each structure once."""

from collections.abc import Callable
from threading import Lock
from typing import Any

import numpy as np
import nutpie

from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.progress import progress_bar, working
from bayes_ss.pymc_model import private
from bayes_ss.pymc_model.compact import free_coordinates, inputs, packed
from bayes_ss.pymc_model.kernels import copy_kernel, density_kernel
from frequentist.numerics.arrays import Array

_compiled: dict[Any, Callable[[Array], Any]] = {}
_compiling = Lock()  # PyTensor cannot compile in two threads at once


def _compile(target: LogPosterior, key: Any) -> Callable[[Array], Any]:
    """A function from the packed numbers to a model for nutpie."""

    def build() -> Any:
        from bayes_ss.pymc_model.compact_model import density_function

        return private.numba_function(density_function(target))

    try:
        parts = density_kernel(key, build), copy_kernel(), len(target.names)
        private.nutpie_model(*parts, np.zeros(1))
    except private.MOVED:
        from bayes_ss.pymc_model.compact_model import compact_model

        public = nutpie.compile_pymc_model(compact_model(target), freeze_model=False)
        return lambda numbers: public.with_data(numbers=numbers)
    return lambda numbers: private.nutpie_model(*parts, numbers)


def sample(
    target: LogPosterior,
    rng: np.random.Generator,
    shape: tuple[int, int],
    tune: int,
    target_accept: float,
) -> tuple[dict[str, Array], Any]:
    """Free coordinates of shape (chains, draws), and the sampler's statistics."""
    data = inputs(target)
    key = (
        tuple((name, value.ndim) for name, value in data.items()),
        tuple((type(target.structure.families[s]), type(d)) for s, d in target.summaries.items()),
        tuple((term.names, type(term.prior)) for term in target.terms),
        target.structure.shared,
    )
    with _compiling:
        if key not in _compiled:
            with working("Compiling the model"):
                _compiled[key] = _compile(target, key)
    trace = _run(_compiled[key](packed(data)), rng, shape, tune, target_accept)
    free = free_coordinates(target, data, trace["posterior"]["z"].values)[0]
    statistics = trace["sample_stats"].to_dataset()
    return free, statistics.assign_attrs(tune=tune, target_accept=target_accept)


def _run(
    model: Any, rng: np.random.Generator, shape: tuple[int, int], tune: int, target_accept: float
) -> Any:
    chains, draws = shape
    with progress_bar("Sampling", chains * (tune + draws)) as bar:

        def report(states: Any) -> None:
            bar.update(sum(state.finished_draws for state in states) - bar.n)

        # Left to wait by itself, nutpie takes Ctrl-C as a request for the draws so far.
        running = nutpie.sample(
            model,
            draws=draws,
            tune=tune,
            chains=chains,
            seed=int(rng.integers(2**31)),
            target_accept=target_accept,
            save_warmup=False,
            progress_bar=False,
            progress_callback=None if bar.disable else report,
            blocking=False,
        )
        try:
            return running.wait()
        except KeyboardInterrupt:
            running.cancel()
            raise
