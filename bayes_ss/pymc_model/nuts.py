"""Samples the model with nutpie. A process compiles each structure once, whatever its data."""

import warnings
from collections.abc import Hashable
from contextlib import suppress
from threading import Lock
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import xarray as xr
from pytensor.compile import SharedVariable

from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.progress import progress_bar, working
from bayes_ss.pymc_model.coordinates import Place
from bayes_ss.pymc_model.model import add_deterministics, add_variables
from bayes_ss.pymc_model.swappable import Numbers, fingerprint
from bayes_ss.pymc_model.unknowns import Unknowns
from frequentist.errors import NoPosteriorError
from frequentist.model import Model
from frequentist.numerics import Array

TUNE = 400
_TARGET_ACCEPT = (0.9, 0.99)  # the second is for a repeat after divergences
_MOST_KEPT = 32

_compiled: dict[Hashable, tuple[Any, list[SharedVariable]]] = {}
# PyTensor cannot compile in two threads at once, and a compiled model has one set of start values.
_lock = Lock()


@np.errstate(all="ignore")
def sample(
    problem: Model,
    log_posterior: LogPosterior,
    rng: np.random.Generator,
    shape: tuple[int, int],
    tune: int | None,
    target_accept: float | None,
) -> tuple[dict[str, Array], xr.Dataset]:
    """The free coordinates and batch effects by chain and draw, and the sampler's statistics.

    Unless `target_accept` is given, a run with divergences is repeated with shorter steps.
    """
    with _lock, Numbers().collecting() as numbers:
        with pm.Model(model=None) as model:  # no part of any model that the caller has open
            unknowns = add_variables(problem, log_posterior, reduce=True)
        compiled = _compile(problem, model, unknowns, numbers)
        for rate in (target_accept,) if target_accept else _TARGET_ACCEPT:
            trace = _run(compiled, rng, shape, tune or TUNE, rate)
            if not trace["sample_stats"]["diverging"].any():
                break

    def at_draws(name: str, place: Place) -> Array:
        value = model.rvs_to_values[model[unknowns.labels[name]]]
        z = trace["unconstrained_posterior"].to_dataset()[value.name].values
        return place.at(z.reshape(*shape, -1))

    # The transforms are applied here to all the draws at once. A probability that rounds to 1
    # keeps its logit that way.
    free = {name: x for group in unknowns.groups for name, x in group.walk(at_draws).items()}
    free |= {name: free[name][..., 0] for name in log_posterior.names}
    statistics = trace["sample_stats"].to_dataset().drop_vars("unconstrained_draw")
    statistics = statistics.drop_dims("unconstrained_parameter", errors="ignore")
    return free, statistics.assign_attrs(tune=tune or TUNE, target_accept=rate)


def _compile(problem: Model, model: pm.Model, unknowns: Unknowns, numbers: Numbers) -> Any:
    """nutpie's form of the model: compiled now, or an earlier one with this model's data."""
    key, shared = fingerprint([model.logp()], model.value_vars)
    key = key, tuple(len(model.coords[dim]) for dim in model.coords if dim.endswith("_batch"))
    numbers.full = True
    if key not in _compiled:
        with model, working("Compiling the model"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Numba will use object mode to run bayes_ss")
            add_deterministics(problem, unknowns)
            _compiled[key] = nutpie.compile_pymc_model(model, var_names=[]), shared
    compiled, own = _compiled[key] = _compiled.pop(key)
    for stale in list(_compiled)[:-_MOST_KEPT]:
        del _compiled[stale]
    for old, new in zip(own, shared, strict=True):
        old.set_value(new.get_value())  # the start values are computed from these
        with suppress(KeyError):  # nutpie knows only those that its rewrites left in the graph
            compiled = compiled.with_data(**{old.name: new.get_value()})
    return compiled


def _run(
    compiled: Any, rng: np.random.Generator, shape: tuple[int, int], tune: int, target_accept: float
) -> xr.DataTree:
    chains, draws = shape
    with progress_bar("Sampling", chains * (tune + draws)) as bar:

        def report(states: list[Any]) -> None:
            bar.update(sum(state.finished_draws for state in states) - bar.n)

        # Left to wait by itself, nutpie takes Ctrl-C as a request for the draws so far.
        running = nutpie.sample(
            compiled,
            draws=draws,
            tune=tune,
            chains=chains,
            seed=int(rng.integers(2**31)),
            target_accept=target_accept,
            save_warmup=False,
            store_unconstrained=True,
            progress_bar=False,
            progress_callback=None if bar.disable else report,
            blocking=False,
        )
        try:
            return running.wait()
        except KeyboardInterrupt:
            running.cancel()
            raise
        except RuntimeError as error:
            running.cancel()
            raise NoPosteriorError(
                f"NUTS could not run: {str(error).splitlines()[0]}. Give more informative "
                'priors, or try sampler="importance".'
            ) from None
