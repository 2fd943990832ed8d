"""Draws without MCMC from any posterior of few unknowns, by resampling weighted points."""

import numpy as np

from bayes_ss.priors.log_posterior import LogPosterior
from frequentist.errors import NotApplicableError
from frequentist.likelihood import effective_size, importance_sample
from frequentist.numerics import Array

_FEWEST_POINTS, _MOST_POINTS = 2**12, 2**20
_MOST_UNKNOWNS = 40
_GROWTH = (1, 4, 16)
_LEAST_EFFECTIVE_SIZE = 400  # as for NUTS
_LARGEST_PARETO_K = 0.7  # Vehtari, Simpson, Gelman, Yao and Gabry (2024)


def importance_draws(
    log_posterior: LogPosterior, rng: np.random.Generator, draws: int, rough: bool = False
) -> tuple[dict[str, Array], float]:
    """Draws for one data set in free coordinates, and their effective sample size.

    Sides that share no unknown are weighed and resampled apart, so that their errors do not
    multiply. The points have Kish's effective size E = 1 / sum(w²). Resampling n draws from them
    adds the error of n independent draws at most, so the draws are worth 1 / (1/E + 1/n).

    Raises `NotApplicableError` where the weights are too uneven to trust. With `rough`, a tenth of
    the usual effective size is enough, and no points are added to reach more.
    """
    free: dict[str, Array] = {}
    sizes = []
    for sides in log_posterior.structure.groups:
        points, weights = _weighted_points(log_posterior.part(sides), draws, rough)
        passed = np.cumsum(weights)
        places = (np.arange(draws) + rng.random()) / draws * passed[-1]
        picked = rng.permutation(np.searchsorted(passed, places))
        free |= {name: values[picked, 0] for name, values in points.items()}
        sizes.append(1 / (weights @ weights + 1 / draws))
    return free, float(min(sizes))


def _weighted_points(part: LogPosterior, draws: int, rough: bool) -> tuple[dict[str, Array], Array]:
    """Points and weights that add up to 1. There are more where the first are worth too little."""
    sides = " and ".join(part.summaries)
    if len(part.names) > _MOST_UNKNOWNS:
        raise NotApplicableError(
            f"Importance sampling is limited to {_MOST_UNKNOWNS} unknowns that depend on each "
            f'other, and the {sides} has {len(part.names)}. Use sampler="nuts".'
        )
    first = max(2 ** (2 * draws).bit_length(), _FEWEST_POINTS)
    least = _LEAST_EFFECTIVE_SIZE / (10 if rough else 1)
    for count in sorted({min(first * k, _MOST_POINTS) for k in _GROWTH[: 1 if rough else None]}):
        points, log_weights = importance_sample(part, count)
        size = float(np.nan_to_num(effective_size(log_weights)[0]))
        weights = np.exp(log_weights[:, 0])
        if size < least:
            fault = f"its {len(weights)} points are worth only {size:.0f} independent draws"
        elif weights.max() > 1 / least and (k := _pareto_k(log_weights)) > _LARGEST_PARETO_K:
            fault = f"a few points carry too much of the weight (Pareto k is {k:.2f})"
        else:
            fault = ""
        if not fault and size >= draws / 2:
            break
    if fault:
        raise NotApplicableError(
            f'Importance sampling is unreliable for the {sides}: {fault}. Use sampler="nuts".'
        )
    return points, weights


def _pareto_k(log_weights: Array) -> float:
    """The shape of the weights' upper tail. Above 0.7, more points hardly reduce the error."""
    from arviz_stats.base import array_stats

    weights = np.exp(log_weights.T - log_weights.max())
    return float(array_stats.pareto_khat(weights, r_eff=1.0, tail="right"))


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
