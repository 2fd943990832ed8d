"""Means over a standard normal Z, in logs: log E[exp f(Z)].

They average a likelihood or a probability over a batch's effect. Nodes run along a new first axis.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from frequentist.numerics.arrays import Array
from frequentist.numerics.special import LOG_2PI, log1mexp, log_sum, softplus

_BEND = 6.0  # the lattice is even out to about this score, and then widens
_STEP = 0.27
_STEPS_TO_EDGE = 57  # which is the score 38, where a float ends
_STEPS_TO_SEVEN = 23
_HALVINGS = 7
_CELLS_AT_ONCE = 2**17


def _lattice(index: Array, step: float) -> tuple[Array, Array]:
    t = index * step / _BEND
    z = _BEND * np.sinh(t)
    return z, np.log(step * np.cosh(t)) - (z * z + LOG_2PI) / 2


# For an f that changes slowly, and can pull the mass far only towards positive scores.
TAIL_NODES, TAIL_WEIGHTS = _lattice(np.arange(-_STEPS_TO_SEVEN, _STEPS_TO_EDGE + 1), _STEP)


def refined(f: Callable[[Array, Array], Array], size: int, change: float = 1e-5) -> Array:
    """log E[exp f(Z)] for each of `size` rows.

    It is the trapezoid rule in t, where z = 6 sinh(t / 6), with the step halved until the log moves
    by less than `change`. The error is then about the square of that. `f(z, rows)` takes a column
    of nodes. The last step resolves a cliff 0.003 wide.
    """

    def total(rows: Array, index: Array, step: float) -> Array:
        z, weights = (column[:, None] for column in _lattice(index, step))
        parts = np.array_split(rows, 1 + rows.size * z.size // _CELLS_AT_ONCE)
        return np.concatenate([log_sum(f(z, part) + weights, 0) for part in parts if part.size])

    rows, reach, step = np.arange(size), _STEPS_TO_EDGE // 2, 2 * _STEP
    result = total(rows, np.arange(-reach, reach + 1), step)
    for _ in range(_HALVINGS + 1):
        reach, step, before = 2 * reach, step / 2, result[rows]
        between = total(rows, np.arange(1 - reach, reach, 2), step)
        result[rows] = np.logaddexp(before - np.log(2), between)
        rows = rows[(np.abs(result[rows] - before) > change) & (result[rows] > -700)]
        if not rows.size:
            break
    return result


@cache
def hermite(nodes: int) -> tuple[Array, Array]:
    """Gauss's nodes and log weights for the standard normal."""
    z, weights = special.roots_hermitenorm(nodes)
    return z, np.log(weights / weights.sum())


def peak_of(f: Callable[[Array], Array], peak: Array, width: Array) -> tuple[Array, Array]:
    """The mode of exp f(z) φ(z) and its standard deviation there, by Newton's method from
    a guess.
    """
    column = (-1,) + (1,) * np.ndim(peak)
    for _ in range(12):
        z = peak + width * np.reshape([-0.5, 0.0, 0.5], column)
        low, middle, high = f(z) - z * z / 2
        bend = 4 * (2 * middle - low - high)
        usable = (bend > 0) & np.isfinite(bend)
        # Beside the end of a support, step away from the side that is impossible.
        away = np.nan_to_num(np.sign(high - low))
        move = np.where(usable, np.clip((high - low) / bend, -4, 4), away)
        peak = peak + width * move
        width = np.minimum(width / np.sqrt(np.where(usable, np.clip(bend, 0.1, 1e4), 1.0)), 2.0)
        if not np.any((np.abs(move) + np.abs(np.log(bend)) > 0.3) & (middle > -700)):
            break
    return peak, width


def centred(f: Callable[[Array], Array], peak: Array, width: Array, nodes: int) -> Array:
    """log E[exp f(Z)] by adaptive Gauss-Hermite quadrature, given a guess at the
    integrand's mode.
    """
    peak, width = peak_of(f, peak, width)
    t, weights = (np.reshape(array, (-1,) + (1,) * peak.ndim) for array in hermite(nodes))
    z = peak + width * t
    return log_sum(f(z) + (t * t - z * z) / 2 + weights, 0) + np.log(width)


def mean_log_odds(odds: Callable[[Array, Array], Array], way: Array, change: float = 1e-5) -> Array:
    """The log-odds of the mean over Z of a probability whose log-odds are `odds(z, rows)`.

    `way` is 1 for a row whose probability is the greater of it and its complement, and else -1. The
    smaller is averaged, so that it keeps its digits. `change` is as in `refined`.
    """

    def rarer(z: Array, rows: Array) -> Array:
        return np.fmax(-softplus(way[rows] * odds(z, rows)), -np.inf)

    small = refined(rarer, way.size, change)
    return way * (log1mexp(small) - small)
