"""The UMVUE of the UMVUE's variance.

Let q be the UMVUE of the rarer of failure and survival. That the event befalls two separate pairs
of values has the probability q2 given the statistics, and q2 is unbiased for the event's squared
probability. So q² - q2 is unbiased for the variance. Both terms come from one grid of cells, so
that the grid's error is a share of their difference, however small that is. Where the grid holds
every count it is exact; elsewhere it is refined until the variance has three or four digits.
"""

import numpy as np
from scipy import special

from frequentist.distributions.laws.base import Law
from frequentist.errors import NotApplicableError
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import softplus
from frequentist.unbiased.pairs import Pair

_CREDIT = {"fail": 0.0, "half": 0.5, "survive": 1.0}
_SETTLED, _PASSABLE = 1e-3, 5e-3
_SCORE_LIMIT = 37.0
_ROUNDING = 1e-13
_UNSETTLED = "its integral did not settle for these data"


def relative_variance(stress: Pair, strength: Pair, ties: str, odds: float) -> tuple[float, float]:
    """The UMVUE of the variance over q², and log q, where q is the rarer outcome's UMVUE."""
    log_q = -float(softplus(abs(odds)))
    if log_q < np.log(1e-140):
        raise NotApplicableError("the estimate is too near 0 or 1")
    low, high, credit = stress, strength, _CREDIT[ties]
    if odds > 0:
        low, high, credit = strength, stress, 1 - credit
    laws, most = (low.first, high.first), min(low.most_cells, high.most_cells)
    counts = all(law.discrete for law in laws)
    coarse = _coarse_edges(*laws, np.exp(log_q) * (1e-14 if counts else 1e-8))
    if counts and coarse[-1] - coarse[0] < most:
        exact, q = _on_grid(low, high, credit, np.arange(coarse[0], coarse[-1] + 1))
        if abs(np.log(q) - log_q) < 1e-6:
            return float(exact) if abs(exact) > _ROUNDING else 0.0, log_q

    plain, best, error, parts = np.nan, np.nan, np.inf, 1
    while len(edges := _split(coarse, laws, parts)) <= most and parts <= 256:
        finer, q = _on_grid(low, high, credit, edges)
        # The error falls with the square of the cells' width, so a third of the change is left.
        better = finer + (finer - plain) / 3
        error = abs(better / best - 1) if abs(np.log(q) - log_q) < 0.05 else np.inf
        plain, best, parts = finer, better, 2 * parts
        if error < _SETTLED:
            break
    if not error < _PASSABLE:
        raise NotApplicableError(_UNSETTLED)
    return float(best), log_q


def _on_grid(low: Pair, high: Pair, credit: float, edges: Array) -> tuple[float, float]:
    """1 - q2 / q², and q, for the event low < high, from the cells that end at `edges`."""
    # Within a cell the order is a toss-up, but that a count may sit on the cell's upper edge.
    on_edge = 1 / np.fmax(np.diff(np.floor(edges), prepend=-np.inf, append=np.inf), 1)
    directed = {(True, True): credit - 0.5, (True, False): -0.5, (False, True): 0.5}
    within = 0.5 + on_edge * directed.get((low.first.discrete, high.first.discrete), 0.0)
    within[[0, -1]] = 0.0  # the grid ends where the event all but stops happening
    order = np.triu(np.ones((len(within), len(within))), 1) + np.diag(within)
    (a, both_a), (b, both_b) = _joint_masses(low, edges), _joint_masses(high, edges)
    q = a @ order @ b
    return 1 - np.sum((both_a @ order / q) * (order @ both_b / q)), np.float64(q)


def _joint_masses(pair: Pair, edges: Array) -> tuple[Array, Array]:
    """The probability of each cell for one value, and of each pair of cells for two."""
    scores = _scores(pair.first, edges)
    split = int(np.count_nonzero(scores < 0))
    masses = _masses(pair.first, edges, split)
    both = np.outer(masses, masses)
    if pair.second:
        # Each cell is represented by its median, found in the nearer tail.
        z, rows = np.concatenate([[-np.inf], scores, [np.inf]]), masses > 0
        below, above = (special.ndtr(s * z[1:]) + special.ndtr(s * z[:-1]) for s in (1, -1))
        middles = np.where(below < above, special.ndtri(below / 2), -special.ndtri(above / 2))
        values = pair.first.quantile(np.clip(middles[rows], -_SCORE_LIMIT, _SCORE_LIMIT))
        both[rows] = masses[rows, None] * _masses(pair.second(values).column(), edges, split)
    return masses, both


def _masses(law: Law, edges: Array, split: int) -> Array:
    """The probability of each cell that ends at an edge, and of the one beyond the last.

    The first `split` cells use the lower tail and the rest the upper, so that each keeps its
    digits.
    """
    below = np.exp(law.log_tail(edges[:split], False))
    above = np.exp(law.log_tail(edges[split:], True))
    middle = 1 - below[..., -1:].sum(axis=-1) - above[..., :1].sum(axis=-1)
    parts = np.diff(below, prepend=0.0), middle[..., None], -np.diff(above, append=0.0)
    return np.concatenate(parts, axis=-1)


def _scores(law: Law, x: Array) -> Array:
    """The normal score of the cdf at x, from whichever tail has the digits."""
    below, above = law.log_tail(x, False), law.log_tail(x, True)
    return np.where(below < above, special.ndtri_exp(below), -special.ndtri_exp(above))


def _coarse_edges(low: Law, high: Law, negligible: float) -> Array:
    """Both laws' quantiles at whole normal scores, wherever the event can happen."""
    points = []
    for law in (low, high):
        reach = np.floor(min(law.score_limit, _SCORE_LIMIT))
        if reach:
            quantiles = law.quantile(np.arange(-reach, reach + 1))
            points += [quantiles, law.before(quantiles)]
    edges = np.unique(np.concatenate(points))
    edges = edges[np.isfinite(edges)]
    a, b = (_masses(law, edges, int(np.sum(_scores(law, edges) < 0))) for law in (low, high))
    matters = a * np.cumsum(b[::-1])[::-1] + b * np.cumsum(a) > negligible
    if not matters.any():
        raise NotApplicableError(_UNSETTLED)
    return edges[matters[:-1] | matters[1:]]


def _split(edges: Array, laws: tuple[Law, Law], parts: int) -> Array:
    """The edges with each cell cut into `parts`, evenly in the score that changes more in it."""
    scores = np.array([_scores(law, edges) for law in laws])
    scores = np.clip(scores, -_SCORE_LIMIT, _SCORE_LIMIT)
    usable = [
        np.abs(z) < min(law.score_limit, _SCORE_LIMIT) for law, z in zip(laws, scores, strict=True)
    ]
    rises = np.diff(scores) * np.array([inside[1:] & inside[:-1] for inside in usable])
    points = [edges]
    for index, law in enumerate(laws):
        # A count's quantiles cannot cut between whole numbers, so there the other law must.
        leads = (rises.argmax(axis=0) == index) | (laws[1 - index].discrete and not law.discrete)
        own = leads & (rises[index] > 0)
        z = scores[index, :-1][own, None] + rises[index, own, None] * np.arange(1, parts) / parts
        if z.size:
            points.append(law.quantile(z.ravel()))
    fine = np.unique(np.concatenate(points))
    if not any(law.discrete and not law.atoms for law in laws):
        return fine
    # No cell may hold both a whole number and part of the stretch after it.
    gaps = np.diff(fine, prepend=-np.inf, append=np.inf)
    close = fine[np.minimum(gaps[1:], gaps[:-1]) < 1]
    return np.unique(np.concatenate([np.round(fine), close, np.floor(close), np.ceil(close)]))
