"""R's quantiles over weighted points, of shape (points, rows)."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr, ndtri

from frequentist.engine.accuracy import roughly
from frequentist.likelihood.data_sets import DataSets
from frequentist.model.structure import Structure
from frequentist.numerics.arrays import Array

_LARGEST_BIAS = 0.3
_MULTIPLE, _FADING = 1.65, 0.45


def weighted_odds(
    structure: Structure, free: Mapping[str, Array], weights: Array, tail: float
) -> Array:
    """R's log-odds at each point; NaN at those too light to matter, which are the slowest."""
    odds, heavy = np.full(weights.shape, np.nan), weights > np.log(1e-3 * tail / len(weights))
    with roughly():
        odds[heavy] = structure.log_odds({name: x[heavy] for name, x in free.items()})
    return odds


def quantile(values: Array, log_weights: Array, score: Array, window: float = 0.08) -> Array:
    """The mean of the quantiles near Φ(score), which is continuous, and rises with every value.

    `window` is a share of the tail. A NaN counts as beyond the limit.
    """
    way, tail = np.where(score > 0, -1, 1), ndtr(-np.abs(score))
    values = np.where(np.isnan(values), -np.inf, way * values)
    order = np.argsort(values, axis=0)
    passed = np.cumsum(np.exp(np.take_along_axis(log_weights, order, 0)), axis=0)
    shares = np.diff(np.clip((passed / tail - 1) / window, -1, 1), axis=0, prepend=-1.0) / 2
    values = np.where(shares > 0, np.take_along_axis(values, order, 0), 0.0)
    lost = (values == -np.inf).any(axis=0)
    return way * np.where(lost, -np.inf, np.sum(shares * values, axis=0))


def median_bias(
    data_sets: DataSets, free: Mapping[str, Array], weights: Array, odds: Array
) -> Array:
    """The shift of normal scores that makes up for R's median falling short of each side's own.

    Either sample's spread can sink R alone, so R bends between them. That bend lowers the estimate
    once in the data and again in the integration, so Efron's (1982) bias-corrected
    percentiles would shift by twice the shortfall. That overshoots when the larger spread comes
    out low, most of all in the smaller sample, so the multiple here was found by simulation.
    """
    structure = data_sets.structure
    if len(structure.groups) < 2:
        return np.zeros(odds.shape[1])

    def median(values: Array, log_weights: Array = weights) -> Array:
        return quantile(values, log_weights, 0.0, 0.4)

    centre = {name: median(x) for name, x in free.items()}
    with roughly():
        expected = (1 - len(structure.groups)) * structure.log_odds(centre)
    for side, *_ in structure.groups:
        own = [structure.name(side, name) for name in structure.unknown(side)]
        alone = {n: x if n in own else np.broadcast_to(centre[n], x.shape) for n, x in free.items()}
        expected = expected + median(weighted_odds(structure, alone, weights, 0.5))
    low, high = (quantile(odds, weights, ndtri(p), 0.4) for p in (0.3, 0.7))
    bias = (expected - median(odds)) / (high - low) * 2 * ndtri(0.7)
    sizes = [max(data.size - 1, 1) for data in data_sets.summaries.values()]
    share = _MULTIPLE * (min(sizes) / max(sizes)) ** _FADING
    return share * np.clip(np.where(np.isfinite(bias), bias, 0.0), -_LARGEST_BIAS, _LARGEST_BIAS)
