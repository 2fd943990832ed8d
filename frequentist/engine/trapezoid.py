"""A first, cheap pass of the trapezoid rule for pairs of the commonest continuous laws.

The rule settles only probabilities above about 1e-16, so it needs no logs. It takes the narrower
law as the outer, stops where the rest is provably negligible, and weighs a gamma law by its
density, which costs far less than its tails or quantiles.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.continuous import Continuous, Warp
from frequentist.distributions.laws.standard import (
    Gaussian,
    LargestExtreme,
    LogExponential,
    LogGamma,
)
from frequentist.engine.integrands import resolved, waves
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import LOG_2PI, exp_excess, stirling_error

_STEP = 0.1
_EDGES = (-74, 84, 110)  # in steps, counted in the direction in which the inner tail grows
_NEGLIGIBLE = 1e-12


def _normal_tail(w: Array, upper: bool) -> Array:
    return special.ndtr(np.negative(w, out=w) if upper else w, out=w)


def _hazard_tail(w: Array, upper: bool) -> Array:
    np.negative(np.exp(w, out=w), out=w)
    return np.exp(w, out=w) if upper else np.negative(np.expm1(w, out=w), out=w)


# Each overwrites its argument.
_TAILS: dict[type, Callable[[Array, bool], Array]] = {
    Gaussian: _normal_tail,
    LogExponential: _hazard_tail,
    LargestExtreme: lambda w, upper: _hazard_tail(np.negative(w, out=w), not upper),
}


def _is_plain(law: Law) -> bool:
    return (
        type(law) is Continuous
        and type(law.standard) in (*_TAILS, LogGamma)
        and (law.warp is None or type(law.warp) is Warp)
    )


def log_less(a: Any, b: Any, size: int) -> tuple[Array, Array]:
    """log P(A < B), and the rows in which it is settled."""
    result, settled = np.full(size, np.nan), np.zeros(size, dtype=bool)
    gammas = [_is_plain(law) and type(law.standard) is LogGamma for law in (a, b)]
    beside_gamma = (gammas[0] and b.smooth_over(a)) or (gammas[1] and a.smooth_over(b))
    if all(gammas) or not (beside_gamma or (_is_plain(a) and _is_plain(b))):
        return result, settled
    over_a = gammas[0] if any(gammas) else _cost(a, b, -2.0) <= _cost(b, a, 2.0)
    over_a = np.broadcast_to(over_a, (size, 1))[:, 0]
    for outer, inner, upper, chosen in ((a, b, True, over_a), (b, a, False, ~over_a)):
        if (rows := np.flatnonzero(chosen)).size:
            pair = (outer, inner) if rows.size == size else (outer.take(rows), inner.take(rows))
            result[rows], settled[rows] = _trapezoid(*pair, upper, rows.size)
    return result, settled


def _cost(outer: Continuous, inner: Continuous, z: float) -> Array:
    """How poor a choice `outer` is: the slope of its quantile at the score z, towards the other
    law.

    The narrower law is the better one to integrate over, since the other's tail is then smooth.
    """
    kind: Any = type(outer.standard)
    w, rise = _slope(kind, z)
    rise *= 0.6 if kind is Gaussian else 1.0  # its tail is the dearest, and its quantile the tamest
    if outer.warp and not inner.warp:
        return outer.scale * rise * np.exp(outer.loc + outer.scale * w)
    if inner.warp and not outer.warp:  # the inner's tail has a corner at 0
        return np.where(outer.loc > 7 * outer.scale, outer.scale * rise, np.inf)
    return outer.scale * rise


@cache
def _slope(standard: Any, z: float) -> tuple[float, float]:
    low, high = standard().quantile(np.array([z - 0.5, z + 0.5]))
    return (low + high) / 2, high - low


@cache
def _block(far: bool, odd: bool, upper: bool) -> tuple[Array, Array]:
    """Normal scores, and rows for their sum and its error: on the fine lattice, then the coarse."""
    index = np.arange(_EDGES[far], _EDGES[far + 1], 2) + 2 - odd
    probes = waves(index) if odd else np.vstack([waves(index), waves(index // 2)])
    return (-_STEP if upper else _STEP) * index[None], probes


def _trapezoid(outer: Any, inner: Any, upper: bool, size: int) -> tuple[Array, Array]:
    """The log integral from every other node, or if need be from all, and whether it holds."""

    def sums(rows: Array, far: bool, odd: bool) -> tuple[Array, Array, Array]:
        """With bounds on the integral before the block's first node and after its last."""
        pair = (outer, inner) if rows.size == size else (outer.take(rows), inner.take(rows))
        z, probes = _block(far, odd, upper)
        w, density, beyond = _nodes(pair[0].standard, z)
        terms = _inner_tail(*pair, w, upper, rows.size)
        before = beyond[:, 0] * terms[:, 0]
        terms *= density
        return np.einsum("rk,pk->rp", terms, probes), before, np.full(rows.size, beyond[:, 1])

    even, before, after = sums(np.arange(size), False, False)
    far = ~(before + after < _NEGLIGIBLE * 2 * _STEP * even[:, 0])
    if (rows := np.flatnonzero(far)).size:
        more, _, after[rows] = sums(rows, True, False)
        even[rows] += more
    total, smooth = 2 * _STEP * even[:, 0], inner.smooth_over(outer)
    covered, settled = before + after < _NEGLIGIBLE * total, resolved(even[:, 5:], smooth)
    if (rows := np.flatnonzero(covered & ~settled)).size:
        fine = even[rows, :5] + sums(rows, False, True)[0]
        if far[rows].any():
            fine[far[rows]] += sums(rows[far[rows]], True, True)[0]
        total[rows], settled[rows] = _STEP * fine[:, 0], resolved(fine, smooth)
    return np.log(total), covered & settled


def _nodes(standard: Any, z: Array) -> tuple[Array, Array, Array]:
    """The standard variate at each node, its density in z, and bounds on its mass beyond
    the ends.
    """
    if type(standard) is not LogGamma:
        ends = special.ndtr(-np.abs(z[:, [0, -1]]))
        return standard.quantile(z), np.exp(-(z * z + LOG_2PI) / 2), ends
    # Any smooth map will do, so similar shapes share one. It follows the quantile of
    # log(X / shape) to second order at the centre, and grows as that does in both tails.
    shape = np.reshape(standard.shape, (-1, 1))
    levels, which = np.unique(np.floor(8 * np.log2(shape[:, 0])), return_inverse=True)
    unit = 1.1 / 3 / 2 ** (levels[:, None] / 16)
    root = np.hypot(1, z * unit)
    v = root - z * unit
    gap = (1 - v) * (1.125 * v - 0.125) - 2 * np.log(v)
    density = exp_excess(gap)[which]
    np.exp(np.multiply(density, -shape, out=density), out=density)
    ends = np.where(shape < 1e6, density[:, [0, -1]], np.inf)  # Chernoff's, until rounding tells
    density *= (unit * (2 + v * (2.25 * v - 1.25)) / root)[which]
    density *= np.exp((np.log(shape) - LOG_2PI) / 2 - stirling_error(shape))
    w = gap[which]
    return np.add(w, np.log(shape), out=w), density, ends


def _inner_tail(outer: Any, inner: Any, w: Array, upper: bool, size: int) -> Array:
    x = np.multiply(outer.scale, w, out=np.empty((size, w.shape[1])))
    if not _is_plain(inner):
        return np.exp(inner.log_tail(outer.unwarped(x + outer.loc), upper))
    if outer.same_warp(inner):
        x += outer.loc - inner.loc  # first, so that a large common offset costs no digits
    else:
        x += outer.loc
        if outer.warp:
            np.exp(x, out=x)
        else:
            np.log(np.maximum(x, 0.0, out=x), out=x)
        x -= inner.loc
    x /= inner.scale
    return _TAILS[type(inner.standard)](x, upper)
