"""Stress and strength measured on one unit, joined by a Gaussian copula.

R can also be had under Student's t copula at the same correlation, whose extremes go together
more. That serves only to show whether an answer depends on the copula.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from frequentist.data.observations import in_columns
from frequentist.data.raw import Coupling, Raw
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.continuous import Continuous
from frequentist.distributions.laws.derived import Within
from frequentist.distributions.laws.regression import Regression
from frequentist.distributions.laws.standard import Gaussian
from frequentist.distributions.service import Step, served
from frequentist.numerics.arrays import Array, Record
from frequentist.numerics.normal_mean import hermite, mean_log_odds, refined
from frequentist.numerics.special import log1mexp, log_sum, score_odds

_NORMAL = Continuous(Gaussian(), 0.0)
_NODES = 31
_FAR = 1e4
_FARTHEST_T = 20.0  # a normal score beyond which SciPy's quantiles of t are not reliable

type Range = tuple[Array, Array]


def _conditional(z: Array, free: Array) -> Continuous:
    """The law of one normal score given the other. `free` is arctanh of the correlation."""
    return Continuous(Gaussian(), np.tanh(free) * z, 1 / np.cosh(free))


def t_score(z: Array, freedom: float) -> Array:
    """The quantile of Student's t that has the same probability as the normal score z."""
    tail = special.ndtr(-np.minimum(np.abs(z), _FARTHEST_T))
    return -np.sign(z) * special.stdtrit(freedom, tail)


@dataclass(frozen=True, eq=False)
class _Joined(Record):
    stress: Law
    strength: Law
    free: Array
    freedom: float

    def log_chance(self, z: Array, survives: bool) -> Array:
        """The log probability of survival, or of failure, given the stress's normal score.

        Of a bivariate t with correlation r, Y given X = x is r x plus a t with one more degree of
        freedom, scaled by the root of (freedom + x²)(1 - r²) / (freedom + 1).
        """
        score = self.strength.score(self.stress.quantile(z))
        if self.freedom == np.inf:
            return _conditional(z, self.free).log_tail(score, survives)
        x, y = t_score(z, self.freedom), t_score(score, self.freedom)
        scale = np.sqrt((self.freedom + x * x) / (self.freedom + 1)) / np.cosh(self.free)
        gap = (y - np.tanh(self.free) * x) / scale
        return np.log(special.stdtr(self.freedom + 1, -gap if survives else gap))


@dataclass(frozen=True, eq=False)
class _Sides(Record):
    laws: tuple[Law, ...]
    free: Array

    def in_service(self, steps: list[tuple[Step, ...]], z: Array) -> list[Law]:
        """In a batch whose effect is z standard deviations."""
        laws = [
            law.moved(0.0 if law.batch_sd is None else law.batch_sd * z)
            if isinstance(law, Regression)
            else law
            for law in self.laws
        ]
        return list(map(served, laws, steps))


def paired_odds(
    laws: list[Law], steps: list[tuple[Step, ...]], free: Array, freedom: float = np.inf
) -> Array:
    """R's log-odds. The copula holds within a batch, and one side at most has batches.

    `free` is arctanh of the correlation. A finite `freedom` makes the copula Student's t.
    """
    sides = _Sides(tuple(laws), np.asarray(free))
    stress, strength = sides.in_service(steps, 0.0)
    spreads = [sd for law in laws if (sd := getattr(law, "batch_sd", None)) is not None]
    if not spreads:
        return _log_odds(stress, strength, free, freedom)
    if freedom == np.inf and (gap := _normal_gap(stress, strength, free)) is not None:
        moved = _normal_gap(*sides.in_service(steps, 1.0), free)  # type: ignore[call-arg]
        return score_odds(gap[0] / np.hypot(gap[1], moved[0] - gap[0]))  # type: ignore[index]
    shape = sides.batch_shape
    way = np.broadcast_to(np.where(stress.centre() < strength.centre(), 1, -1), shape).ravel()
    sides = sides.map(lambda array: np.broadcast_to(array, shape).ravel())

    def given(z: Array, rows: Array) -> Array:
        part = sides.take(rows)
        stress, strength = part.in_service(steps, z)
        return _log_odds(stress, strength, part.free, freedom)

    return mean_log_odds(given, way).reshape(shape)


def _log_odds(stress: Law, strength: Law, free: Array, freedom: float) -> Array:
    if freedom == np.inf and (both := _normal_gap(stress, strength, free)) is not None:
        return score_odds(both[0] / both[1])
    if stress.score_limit < strength.score_limit:
        return -_log_odds(strength, stress, free, freedom)
    joined = _Joined(stress, strength, np.asarray(free), freedom)
    shape = joined.batch_shape
    joined = joined.map(lambda array: np.broadcast_to(array, shape).ravel())
    size = int(np.prod(shape))
    rarely = np.broadcast_to(joined.stress.centre() > joined.strength.centre(), size)
    odds = np.empty(size)
    for survives in (True, False):
        if (rows := np.flatnonzero(rarely == survives)).size:
            small = _log_mean(joined.take(rows), survives, rows.size)
            odds[rows] = (1 if survives else -1) * (small - log1mexp(small))
    return odds.reshape(shape)


def _log_mean(joined: _Joined, survives: bool, size: int) -> Array:
    def terms(z: Array, rows: Array) -> Array:
        return np.broadcast_to(joined.take(rows).log_chance(z, survives), (len(z), len(rows)))

    return refined(terms, size)


def _normal_gap(stress: Law, strength: Law, free: Array) -> Range | None:
    """For two normals or two lognormals, the mean and sd of the difference."""
    if not (isinstance(stress, Continuous) and isinstance(strength, Continuous)):
        return None
    if not all(isinstance(law.standard, Gaussian) for law in (stress, strength)):
        return None
    if not stress.same_warp(strength):
        return None
    a, b = stress.scale, strength.scale
    return strength.loc - stress.loc, np.sqrt((a - b) ** 2 + 4 * a * b * special.expit(-2 * free))


def paired_log_likelihood(data: Mapping[str, Raw], laws: Mapping[str, Law], free: Array) -> Array:
    """Each side's own terms, and for each pair the log ratio of its joint term to those two."""
    outer, inner = sorted(data, key=lambda side: data[side].observations.batch is None)
    joined = data[outer].log_likelihood(laws[outer], coupling_of(data, laws, free, outer))
    return joined + data[inner].log_likelihood(laws[inner])


def coupling_of(
    data: Mapping[str, Raw], laws: Mapping[str, Law], free: Array, side: str
) -> Coupling:
    """For the columns of one side. The other must have no batches."""
    (other,) = data.keys() - {side}
    law, free = (
        data[other].observations.unscreened(laws[other].column()),
        np.asarray(free)[..., None],
    )
    return lambda own: log_dependence(data[side], own, data[other], law, free)


def log_dependence(first: Raw, first_law: Law, second: Raw, second_law: Law, free: Array) -> Array:
    """For each of the first side's columns; 0 where the unit lacks the second side."""
    own = np.flatnonzero(first.observations.partner >= 0)
    a, a_exact, a_screen = _scores(first, first_law, own)
    b, b_exact, b_screen = _scores(second, second_law, first.observations.partner[own])
    ratio = _conditional(a[0], free).log_density(b[0]) - _NORMAL.log_density(b[0])
    for mask, point, span in ((a_exact & ~b_exact, a, b), (b_exact & ~a_exact, b, a)):
        if mask.any():
            given = _conditional(point[0], free).log_between(*span)
            ratio = np.where(mask, given - _NORMAL.log_between(*span), ratio)
    if (neither := ~a_exact & ~b_exact).any():
        ratio = np.where(neither, _log_ratio(a, b, free), ratio)
    if a_screen and b_screen:
        ratio = ratio - _log_ratio(a_screen, b_screen, free)
    if len(own) == len(first.observations.partner):
        return ratio
    terms = np.zeros((*ratio.shape[:-1], len(first.observations.partner)))
    terms[..., own] = ratio
    return terms


def _scores(data: Raw, law: Law, columns: Array) -> tuple[Range, Array, Range | None]:
    """The normal scores between which each value lies, whether it is exact, and the screen's."""
    observations, law, values = (
        data.observations.select(columns),
        in_columns(law, columns),
        data.values[..., columns],
    )

    def score(x: Array) -> Array:
        return np.clip(np.where(np.isinf(x), x, law.score(x)), -_FAR, _FAR)

    screen = observations.screen and (score(observations.screen[0]), score(observations.screen[1]))
    if observations.exact.all():
        return (score(values),) * 2, observations.exact, screen
    low, high = (
        np.clip(x, *observations.screen or (-np.inf, np.inf)) for x in observations.ends(values)
    )
    return (score(low), score(high)), observations.exact, screen


def _log_ratio(a: Range, b: Range, free: Array) -> Array:
    """The log of a rectangle's probability over the product of its sides'."""
    ends = np.array(np.broadcast_arrays(*a, *b, free)[:4])
    masses = _NORMAL.log_between(ends[0], ends[1]), _NORMAL.log_between(ends[2], ends[3])
    # Averaged over the rarer side, the other's chance changes the least.
    ends = np.where(masses[0] <= masses[1], ends, ends[[2, 3, 0, 1]])
    t, weights = (np.reshape(x, (-1,) + (1,) * ends[0].ndim) for x in hermite(_NODES))
    z = Within(_NORMAL, ends[0], ends[1]).quantile(t)
    chance = log_sum(_conditional(z, free).log_between(ends[2], ends[3]) + weights, 0)
    return chance - np.maximum(*masses)
