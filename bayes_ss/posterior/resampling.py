"""Draws without MCMC from any posterior of few unknowns, by resampling weighted points."""

import numpy as np

from bayes_ss.priors.log_posterior import LogPosterior
from frequentist.likelihood.importance import effective_size, importance_sample
from frequentist.numerics.arrays import Array


def resampled_draws(
    target: LogPosterior, rng: np.random.Generator, draws: int, points: int
) -> tuple[dict[str, Array], Array]:
    """Free coordinates of shape (draws, rows), and how many independent draws each row is worth.

    `points` is a power of 2. A row that could not be weighed is NaN.
    """
    free, log_weights = importance_sample(target, points)
    passed = np.cumsum(np.exp(np.nan_to_num(log_weights, nan=0.0)), axis=0)
    places = (np.arange(draws) + rng.random((target.size, 1))) / draws
    picked = [
        np.searchsorted(total, u * total[-1]) for total, u in zip(passed.T, places, strict=True)
    ]
    rows, size = rng.permutation(np.transpose(picked)), effective_size(log_weights)
    drawn = {n: np.where(size > 1, np.take_along_axis(x, rows, 0), np.nan) for n, x in free.items()}
    return drawn, np.minimum(np.nan_to_num(size), draws)
