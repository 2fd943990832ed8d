"""The share of the population below each value, from a sample of any kind."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from frequentist.data.observations import Observations
from frequentist.data.sample import Sample, observations_of
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.regression import Regression
from frequentist.errors import NotApplicableError
from frequentist.goodness.empirical import Units
from frequentist.numerics.arrays import Array

_MOST_KNOTS = 600
_MOST_QUANTILES = 2001
_MOST_STEPS, _SETTLED = 5000, 1e-7


@dataclass(frozen=True, eq=False)
class Positions:
    """The estimate of P(X > x) just `before` and `after` each x at which it drops.

    A drop that is not `measured` lies somewhere in a range that ends at x. `leaving` holds the
    values of the survivors.
    """

    x: Array
    before: Array
    after: Array
    measured: Array
    leaving: Array

    @classmethod
    def of(cls, sample: Sample, law: Law) -> Self:
        """Kaplan and Meier's estimate, or Turnbull's, at the condition in service.

        The fitted law of the data carries each row to that condition, and says how many units
        the screening took away. Batches keep their differences.
        """
        if sample._summary:
            raise NotApplicableError("The sample is known only by its mean and sd.")
        values, observations = _carried(sample, law)
        leaving = values[observations.right]
        if observations.screen or (observations.left | observations.between).any():
            return cls(*_turnbull(*_ranges(values, observations, in_new_batch(law))), leaving)
        units = Units.ordered(values[None], observations.weights, observations.exact)
        x, after = units.values[units.failed], units.survival()[units.failed]
        last = np.diff(x, append=np.inf) > 0
        x, after = x[last], after[last]
        return cls(x, np.append(1.0, after)[:-1], after, np.ones(len(x), dtype=bool), leaving)


def in_new_batch(law: Law) -> Law:
    """From a side's law of the data, that of one unit at the condition in service."""
    return law.in_new_batch() if isinstance(law, Regression) else law


def _carried(sample: Sample, law: Law) -> tuple[Array, Observations]:
    """Each value and limit as the one with the same probability at the condition in service."""
    observations = observations_of(sample)
    if observations.covariates is None or not isinstance(law, Regression):
        return sample.values, observations
    if sample.family.discrete:
        raise NotApplicableError("Counts from several conditions cannot be put on one scale.")
    own, served = observations.unscreened(law, 0.0), law.moved()

    def carry(x: Array) -> Array:
        x = np.array(np.broadcast_to(x, sample.values.shape))
        if (finite := np.isfinite(x)).any():
            x[finite] = _quantiles(served, np.clip(own.score(x)[finite], -1e6, 1e6))
        return x

    screen = observations.screen and tuple(map(carry, observations.screen))
    return carry(sample.values), observations.changed(
        upper=carry(observations.upper), screen=screen
    )


def _quantiles(law: Law, z: Array) -> Array:
    """Interpolated where they are many, as a law may have to search for each."""
    if len(z) <= _MOST_QUANTILES:
        return law.quantile(z)
    knots = np.sinh(np.linspace(np.arcsinh(z.min()), np.arcsinh(z.max()), _MOST_QUANTILES))
    return np.interp(z, knots, law.quantile(knots))


def _ranges(values: Array, observations: Observations, law: Law) -> tuple[Array, Array, Array]:
    """Each row's range and weight, then the units that were screened out, as censored rows."""
    (low, high), weights = observations.ends(values), observations.weights
    if not observations.screen:
        return low, high, weights
    first, last = np.broadcast_arrays(*map(np.atleast_1d, observations.screen))
    chances = [_tail(law, first, False), _tail(law, last, True)]
    seen = weights if len(first) > 1 else weights.sum()
    made = seen / np.maximum(1 - chances[0] - chances[1], 1e-12)
    far = np.full(len(first), np.inf)
    low = np.concatenate([np.maximum(low, first), -far, last])
    high = np.concatenate([np.minimum(high, last), first, far])
    weights = np.concatenate([weights, made * chances[0], made * chances[1]])
    return low[weights > 0], high[weights > 0], weights[weights > 0]


def _tail(law: Law, x: Array, upper: bool) -> Array:
    knots = _knots(x[np.isfinite(x)], _MOST_QUANTILES)
    found = np.interp(x, knots, np.exp(law.log_tail(knots, upper))) if knots.size else 0.0
    return np.where(np.isfinite(x), found, 0.0)


def spaced_ranks(size: int, most: int) -> Array:
    """At most so many indexes, closer together towards each end."""
    if size <= most:
        return np.arange(size)
    ranks = size * special.expit(np.log(2 * size) * np.linspace(-1, 1, most))
    return np.unique(ranks.astype(int))


def _knots(x: Array, most: int) -> Array:
    x = np.unique(x)
    return x[spaced_ranks(len(x), most)]


def _turnbull(low: Array, high: Array, weights: Array) -> tuple[Array, Array, Array, Array]:
    """Turnbull's estimate for values in (low, high], as the first four fields of `Positions`.

    It gives each cell between two knots the mass of greatest likelihood, by the EM algorithm:
    each unit is shared among the cells of its range in proportion to their masses, the shares
    become the new masses, and that is repeated until they settle.
    """
    ends, exact = np.append(low, high), low == high
    knots = _knots(ends[np.isfinite(ends)], _MOST_KNOTS)
    size = len(knots) + 1
    last: Array = np.searchsorted(knots, high)
    first = np.where(exact, last, np.searchsorted(knots, low, side="right"))
    measured = np.isin(knots, high[exact])
    if len(knots) < len(np.unique(ends[np.isfinite(ends)])):
        measured[:] = False  # a cell holds many values, and the share is known at its end
    spans, which = np.unique(first * size + last, return_inverse=True)
    (first, last), weights = np.divmod(spans, size), np.bincount(which, weights) / weights.sum()
    # Only a cell where one range ends, and another has begun since the last such, can have mass.
    ending, mass = np.unique(last), np.zeros(size)
    mass[ending[np.diff(np.searchsorted(first, ending, side="right"), prepend=0) > 0]] = 1.0
    mass /= mass.sum()
    for _ in range(_MOST_STEPS):
        total = np.append(0.0, np.cumsum(mass))
        per_mass = weights / np.maximum(total[last + 1] - total[first], weights)
        changes = np.bincount(first, per_mass, size + 1) - np.bincount(last + 1, per_mass, size + 1)
        old, mass = mass, mass * np.cumsum(changes)[:-1]
        mass /= mass.sum()
        if np.abs(mass - old).max() < _SETTLED * weights.min():
            break
    above = np.cumsum(mass[::-1])[::-1]
    drops = mass[:-1] > 0.01 * weights.min()
    return knots[drops], above[:-1][drops], above[1:][drops], measured[drops]
