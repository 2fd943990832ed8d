"""The ways to draw from a posterior without a Markov chain, which compile nothing."""

from dataclasses import dataclass

import numpy as np

from bayes_ss.posterior.blocks import blocks, independent_draws
from bayes_ss.posterior.resampling import importance_draws
from bayes_ss.priors.log_posterior import LogPosterior
from frequentist.errors import NotApplicableError
from frequentist.numerics import Array


@dataclass(frozen=True)
class DirectDraws:
    """Free coordinates, measured from the log posterior's origin, and their effective size."""

    free: dict[str, Array]
    effective_size: float


def quickest_method(log_posterior: LogPosterior) -> str:
    """It is "exact" if conjugate, "grid" if so once one unknown is fixed, and else "importance"."""
    try:
        return "exact" if all(block.is_conjugate for block in blocks(log_posterior)) else "grid"
    except NotApplicableError:
        return "importance"


def direct_draws(
    log_posterior: LogPosterior,
    method: str,
    rng: np.random.Generator,
    size: int,
    rough: bool = False,
) -> DirectDraws:
    """By one of those three methods. Raises `NotApplicableError` where it does not serve."""
    if method == "importance":
        return DirectDraws(*importance_draws(log_posterior, rng, size, rough))
    if method == "exact" and quickest_method(log_posterior) != "exact":
        raise NotApplicableError(
            'sampler="exact" needs a conjugate posterior, which this model with this prior and '
            'data does not have. Use sampler="nuts" or sampler="importance".'
        )
    drawn = independent_draws(log_posterior, rng, size)
    return DirectDraws({name: values.ravel() for name, values in drawn.items()}, size)
