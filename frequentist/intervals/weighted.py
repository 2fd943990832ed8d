"""Quantiles of R over weighted points. Arrays have the shape (points, data sets)."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr

from frequentist.engine.accuracy import roughly
from frequentist.likelihood.importance import effective_size
from frequentist.model.structure import Structure
from frequentist.numerics.arrays import Array

_WINDOW = 0.08  # of the tail's probability; averaging over it moves a normal score by under 0.001
_NEGLIGIBLE = 1e-3  # of the tail's probability, for all the skipped points together


def weighted_odds(
    structure: Structure, free: Mapping[str, Array], log_weights: Array, tail: float
) -> Array:
    """The log-odds of R at each point; NaN at those too light to matter, which are the slowest."""
    odds = np.full(log_weights.shape, np.nan)
    heavy = log_weights > np.log(_NEGLIGIBLE * tail / len(log_weights))
    with roughly():
        odds[heavy] = structure.log_odds({name: x[heavy] for name, x in free.items()})
    return odds


def quantile(values: Array, log_weights: Array, score: float) -> Array:
    """The weighted quantile at the probability Φ(score). A NaN counts as lying beyond it.

    It is the mean of the quantiles in a narrow window, so it is continuous in the weights.
    """
    way, tail = -1 if score > 0 else 1, ndtr(-abs(score))
    values = np.where(np.isnan(values), -np.inf, way * values)
    order = np.argsort(values, axis=0)
    passed = np.cumsum(np.exp(np.take_along_axis(log_weights, order, 0)), axis=0)
    shares = np.diff(np.clip((passed / tail - 1) / _WINDOW, -1, 1), axis=0, prepend=-1.0) / 2
    values = np.where(shares > 0, np.take_along_axis(values, order, 0), 0.0)
    lost = (values == -np.inf).any(axis=0)
    return way * np.where(lost, -np.inf, np.sum(shares * values, axis=0))


def tail_size(values: Array, log_weights: Array, score: float, limit: Array) -> Array:
    """About how many equal points the tail beyond a limit is worth.

    It is 1 over the relative variance of the tail's probability p, were the points independent:
    p² / sum(w² (beyond - p)²). The effective size of all the points says little of that, since one
    heavy point can fill a tail.
    """
    way, weights = -1 if score > 0 else 1, np.exp(log_weights)
    beyond = ~(way * values > way * limit)
    tail = np.maximum(np.sum(weights * beyond, axis=0), ndtr(-abs(score)))  # ties can add to it
    size = tail**2 / np.sum((weights * (beyond - tail)) ** 2, axis=0)
    return np.nan_to_num(np.minimum(size, effective_size(log_weights)))


def medians(free: Mapping[str, Array], log_weights: Array) -> dict[str, Array]:
    """The weighted median of each unknown."""
    return {name: quantile(x, log_weights, 0.0) for name, x in free.items()}
