"""The MLE's bias and standard deviation, by a product rule over the two estimates."""

from functools import reduce

import numpy as np

from frequentist.errors import NotApplicableError
from frequentist.numerics.special import softplus
from frequentist.sampling.experiment import Experiment

_MOST_CELLS = 300_000
_FARTHEST = 36.0


def moments(experiment: Experiment) -> tuple[float, float]:
    """The bias and the standard deviation of the MLE, for one experiment.

    They are found on the smaller of R and 1 - R, to keep their digits.
    """
    truth = float(experiment.odds(experiment.truth)[0])
    way = -1 if truth > 0 else 1
    own = np.exp(-softplus(-way * truth))
    sides = experiment.estimators
    reach, count = dict.fromkeys(sides, 9.0), dict.fromkeys(sides, 36)
    while max(reach.values()) <= _FARTHEST:
        nodes = [one.nodes(experiment.truth[s], reach[s], count[s]) for s, one in sides.items()]
        weights = reduce(np.multiply.outer, (rule.weights[0] for rule in nodes))
        if weights.size > _MOST_CELLS:
            break
        grid = np.ix_(*(rule.free[0] for rule in nodes))
        gaps = np.exp(-softplus(-way * experiment.odds(dict(zip(sides, grid, strict=True))))) - own
        if np.isnan(gaps).any():
            break
        bias = np.sum(weights * gaps) / weights.sum()
        # Scaled before squaring: the variance of a probability of 1e-200 would underflow.
        roots = np.sqrt(weights) * (gaps - bias)
        unit = np.abs(roots).max() or 1.0
        squares, settled = (roots / unit) ** 2, True
        for axis, (side, rule) in enumerate(zip(sides, nodes, strict=True)):
            mass, square = (_margin(terms, axis) for terms in (weights, squares))
            # A tiny probability's variance comes from far out in the estimates' tails.
            if max(square[-1], square[0] if np.isfinite(rule.free[0, 0]) else 0) > 1e-11:
                reach[side], count[side], settled = 2 * reach[side], 2 * count[side], False
            elif not rule.exact[0] and max(map(_alternating, (mass, square))) > 1e-6:
                count[side], settled = 2 * count[side], False
        if settled:
            return float(way * bias), float(unit * np.sqrt(squares.sum()))
    raise NotApplicableError(
        "The MLE's moments cannot be computed accurately for this model. Estimate them by "
        "simulation."
    )


def _margin(terms: np.ndarray, axis: int) -> np.ndarray:
    """Each node's share of the sum."""
    sums = np.moveaxis(terms, axis, 0).reshape(terms.shape[axis], -1).sum(axis=1)
    return sums / (sums.sum() or 1.0)


def _alternating(shares: np.ndarray) -> float:
    """The error of a rule with half the nodes."""
    return abs(shares[::2].sum() - shares[1::2].sum())
