"""P(A < B) as the mean, over one law (the outer), of the other's tail (the inner).

Quick fixed rules come first, each with its own error check. Rows that no rule settles go to
adaptive bisection.
"""

from collections.abc import Iterator
from functools import cache, reduce

import numpy as np

from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.counts import PoissonLaw
from frequentist.engine import trapezoid
from frequentist.engine.accuracy import ROUGH
from frequentist.engine.bisection import bisect
from frequentist.engine.integrands import (
    CountIntegrand,
    Integrand,
    ScoreIntegrand,
    resolved,
    waves,
)
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log_sum

_REACH = 11.0  # normal scores covered by the lattice


def log_less(a: Law, b: Law, strict: bool, size: int) -> Array:
    """log P(A < B), or log P(A <= B) unless strict. Parameters are columns of `size` rows."""
    orders = [(a, b, True), (b, a, False)]
    for outer, inner, upper in orders:
        if outer.atoms:
            tail = CountIntegrand(outer, inner, upper, strict).log_inner
            terms = (tail(point) + np.log(mass) for point, mass in outer.atoms)
            return np.broadcast_to(reduce(np.logaddexp, terms), (size, 1))[:, 0]
    if a.discrete or b.discrete:
        # The Poisson's light tail ends a sum soonest.
        order = max(orders, key=lambda pair: (pair[0].discrete, isinstance(pair[0], PoissonLaw)))
        return _sum(CountIntegrand(*order, strict), size)
    result, settled = trapezoid.log_less(a, b, size)
    if settled.all():
        return result
    choices = [ScoreIntegrand(*order) for order in orders if order[0].score_limit]
    choices.sort(key=lambda choice: (-choice.outer.score_limit, not choice.smooth))
    return _integrate(choices, result, np.flatnonzero(~settled))


def _sum(integrand: CountIntegrand, size: int) -> Array:
    """For each row, the log of the sum over the counts. It stops once the rest is negligible."""
    result, rows = np.full(size, -np.inf), np.arange(size)
    if integrand.edges()[0] < 0:
        return bisect(integrand, size)
    for start, stop in ((0, 24), (24, 64), (64, 256)):
        part, points = integrand.take(rows), np.arange(start, stop, dtype=float)[None]
        inner = part.log_inner(points)
        result[rows] = np.logaddexp(result[rows], log_sum(part.log_outer(points) + inner))
        rest = part.log_mass(points[:, -1:], True) + (inner[:, -1:] if part.upper else 0.0)
        rows = rows[~(rest[:, 0] <= result[rows] + np.log(1e-14))]
        if not rows.size:
            return result
    result[rows] = bisect(integrand.take(rows), rows.size)
    return result


def _integrate(choices: list[ScoreIntegrand], result: Array, rows: Array) -> Array:
    """Fills these rows of `result` by the first lattice that converges, and else by bisection."""
    for integrand, step in _lattices(choices):
        result[rows], settled = _on_lattice(integrand.take(rows), step, rows.size)
        rows = rows[~settled]
        if not rows.size:
            return result
    result[rows] = bisect(choices[0].take(rows), rows.size)
    return result


def _lattices(choices: list[ScoreIntegrand]) -> Iterator[tuple[ScoreIntegrand, float]]:
    """The integrands and steps to try, cheapest first. A finite score limit means a
    slow quantile.
    """
    quick = [choice for choice in choices if choice.outer.score_limit == np.inf]
    for step in (0.6, 0.2, 0.07) if ROUGH.get() else (0.2, 0.07):
        for choice in quick:
            yield choice, step
    for choice in choices[len(quick) :] * ROUGH.get():
        yield choice, 0.6
    for choice in choices[len(quick) :]:
        if choice.smooth or ROUGH.get():
            yield choice, 0.2


@cache
def _lattice(step: float) -> tuple[Array, Array]:
    """The nodes, and the rows that give their sum and its content near the Nyquist frequency."""
    half = int(np.ceil(_REACH / step))
    index = np.arange(-half, half + 1)
    return step * index[None], waves(index)


def _on_lattice(integrand: Integrand, step: float, size: int) -> tuple[Array, Array]:
    """The trapezoid rule in the normal score, and whether it has converged."""
    z, probes = _lattice(step)
    inner = np.broadcast_to(integrand.log_inner(z), (size, z.size))
    terms = integrand.log_outer(z) + inner
    top = terms.max(axis=1)
    sums = np.einsum("rk,pk->rp", np.exp(terms - top[:, None]), probes)
    total = top + np.log(step * sums[:, 0])
    covered = integrand.log_mass(_REACH, True) < total + np.log(1e-12)
    return total, resolved(sums, integrand.smooth) & covered
