"""From a sample to the least that its likelihood needs."""

import numpy as np
from scipy import special

from frequentist.data.observations import Observations
from frequentist.data.raw import Raw
from frequentist.distributions.families.base import Family
from frequentist.distributions.summaries.base import Summary
from frequentist.distributions.summaries.continuous import RateTotal, signed_scale, template
from frequentist.numerics.arrays import Array

_MANY = 5000
_RANK_CUTS, _VALUE_CUTS = 384, 96


@np.errstate(all="ignore")
def reduced(values: Array, observations: Observations, family: Family) -> Summary:
    """One data set as a summary: its sufficient statistic if it has one, and else its rows."""
    complete, right_only = (
        observations.exact.all(),
        not (observations.left | observations.between).any(),
    )
    censoring = None
    if not complete:
        at_failures = np.isin(values[observations.right], values[observations.exact]).all()
        censoring = "failure" if right_only and at_failures else "other"
    if observations.plain and complete and family.statistic:
        return family.statistic.of(family, values[None], observations.weights)
    if observations.plain and right_only and family.has_rate_under_censoring:
        return rate_total(values[None], observations, family, censoring)
    alike = observations.changed(screen=None).plain and not any(
        map(np.ndim, observations.screen or ())
    )
    if alike and (complete or len(values) > _MANY):
        values, observations = merged(values, observations, family.discrete)
    return Raw(values[None], observations, censoring)


def rate_total(
    values: Array, observations: Observations, family: Family, censoring: str | None
) -> RateTotal:
    """The `RateTotal` of right-censored data sets, one in each row, with equally many failures."""
    failures = float(np.max(observations.exact @ observations.weights))
    last = np.where(observations.exact, values, -np.inf).max(axis=-1, keepdims=True)
    level, earlier = (
        RateTotal.of(family, x, observations.weights).level
        for x in (values, np.minimum(values, last))
    )
    pending = -np.expm1(failures * (earlier - level) / signed_scale(template(family)))
    return RateTotal(failures, level, censoring, pending)


def merged(
    values: Array, observations: Observations, discrete: bool, many: int = _MANY
) -> tuple[Array, Observations]:
    """The values and their observations with equal rows merged, and a very long sample thinned."""
    parts = []
    for kind, mask in enumerate((observations.exact, observations.right, observations.left)):
        x, which = np.unique(values[mask], return_inverse=True)
        weights = np.bincount(which, observations.weights[mask], len(x))
        if len(x) > many and not discrete:
            x, weights = _thinned(x, weights)
        parts.append((x, weights, np.full(len(x), kind), np.full(len(x), np.nan)))
    ranges, which = np.unique(
        (values + 1j * observations.upper)[observations.between], return_inverse=True
    )
    weights = np.bincount(which, observations.weights[observations.between], len(ranges))
    parts.append((ranges.real, weights, np.full(len(ranges), 3), ranges.imag))
    x, weights, kinds, upper = map(np.concatenate, zip(*parts, strict=True))
    return x, Observations(weights, kinds == 1, kinds == 2, upper, screen=observations.screen)


def _thinned(x: Array, weights: Array) -> tuple[Array, Array]:
    """Each short run of sorted values as Gauss's two points, which keep its first four moments.

    The runs narrow to single values at the ends. Estimates move by about 1e-8 of the spread.
    """
    ranks = len(x) * special.expit(np.log(2 * len(x)) * np.linspace(-1, 1, _RANK_CUTS))
    gaps = np.searchsorted(x, np.linspace(x[0], x[-1], _VALUE_CUTS))
    firsts = np.unique(np.concatenate([[0, 1, len(x) - 1], ranks.astype(int), gaps]))
    total = np.add.reduceat(weights, firsts)
    lengths = np.diff(firsts, append=len(x))
    offsets = x - np.repeat(x[firsts], lengths)
    shift = np.add.reduceat(weights * offsets, firsts) / total
    offsets -= np.repeat(shift, lengths)
    second, third = (np.add.reduceat(weights * offsets**k, firsts) / total for k in (2, 3))
    half = np.where(second > 0, third / second / 2, 0.0)
    reach = np.sqrt(half**2 + second)
    upper_share = np.where(second > 0, (1 - half / reach) / 2, 0.0)
    points = (x[firsts] + shift + half + reach * np.array([[-1], [1]])).T.ravel()
    shares = (total * np.array([1 - upper_share, upper_share])).T.ravel()
    return points[shares > 0], shares[shares > 0]
