"""Runs nutpie. A posterior with no compiled form needs nothing more, and so not PyMC."""

from functools import partial
from typing import Any

import numpy as np
import nutpie

from bayes_ss.graph import private
from bayes_ss.posterior.mapped import Mapped
from bayes_ss.posterior.target import Target
from bayes_ss.progress import progress_bar
from frequentist.errors import NoPosteriorError
from frequentist.model.arrays import Array


def start(size: int, seed: int) -> Array:
    return np.random.default_rng(seed).uniform(-1, 1, size)


def run(
    model: Any,
    rng: np.random.Generator,
    shape: tuple[int, int],
    tune: int,
    target_accept: float,
    cores: int | None,
) -> tuple[Array, Any]:
    """The draws of z, and the sampler's statistics."""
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
            cores=cores,
            seed=int(rng.integers(2**31)),
            target_accept=target_accept,
            save_warmup=False,
            progress_bar=False,
            progress_callback=None if bar.disable else report,
            blocking=False,
        )
        try:
            trace = running.wait()
        except KeyboardInterrupt:
            running.cancel()
            raise
    statistics = trace["sample_stats"].to_dataset()
    return trace["posterior"]["z"].values, statistics.assign_attrs(
        tune=tune, target_accept=target_accept
    )


def sample_mapped(
    target: Target,
    rng: np.random.Generator,
    shape: tuple[int, int],
    tune: int,
    target_accept: float,
) -> tuple[dict[str, Array], Any]:
    mapped = Mapped(target)
    model = private.from_callable(mapped, mapped.size, {}, partial(start, mapped.size))
    if model is None:
        raise NoPosteriorError("This release of nutpie cannot sample this model. Install 0.16.")
    try:
        z, statistics = run(model, rng, shape, tune, target_accept, 1)
    except RuntimeError as error:
        raise NoPosteriorError(
            f"NUTS could not start ({error}). Give more informative priors."
        ) from None
    return mapped.free(z), statistics
