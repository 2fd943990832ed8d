"""Parametric bootstraps: refit data sets drawn from the fitted model.

No resample is dropped. One on a parameter's boundary keeps its estimate, even if that is 0 or 1.
One with no fit counts as lying beyond whichever limit is being found, which can only widen the
interval; if such resamples fill the tail there is no limit.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri_exp

from frequentist.data.observations import Observations
from frequentist.data.raw import Raw
from frequentist.distributions.laws.base import Law
from frequentist.distributions.summaries.continuous import NormalMoments, RateTotal
from frequentist.distributions.summaries.counts import NegativeBinomialTotal, PoissonTotal
from frequentist.errors import NotApplicableError
from frequentist.intervals.options import Options, require_plain_data
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fit import Fit
from frequentist.numerics.arrays import Array
from frequentist.numerics.differences import norm
from frequentist.numerics.special import log1mexp, softplus

_DRAWN_WHOLE = (RateTotal, NormalMoments, PoissonTotal, NegativeBinomialTotal)
_ROWS_AT_ONCE = 4096
_VALUES_AT_ONCE = 2**18
_MOST_VALUES = 50_000_000

# From the resamples' fit and the log-odds of the model they were drawn from.
type Statistic = Callable[[Fit, float], Array]


def percentile(fit: Fit, z: Array, options: Options) -> Array:
    """The quantiles of the resamples' MLEs."""
    return _quantiles(fit, z, options, _estimate)


def basic(fit: Fit, z: Array, options: Options) -> Array:
    """Twice the MLE less the resamples' opposite quantile, cut to [0, 1]."""
    # Reflected on the scale of the smaller of R and 1 - R, which keeps its digits.
    way = np.where(fit.odds > 0, -1, 1)
    log_own = -softplus(-way * fit.odds)
    log_other = -softplus(-way * _quantiles(fit, -z, options, _estimate))
    log_limit = np.minimum(log_own + np.log(np.maximum(2 - np.exp(log_other - log_own), 0)), 0)
    return way * (log_limit - log1mexp(log_limit))


def studentised(fit: Fit, z: Array, options: Options) -> Array:
    """On the log-odds scale, with each resample divided by its own delta-method error."""
    odds = fit.odds - _quantiles(fit, -z, options, _t) * fit.odds_se
    return np.where(np.isfinite(odds), odds, np.nan)


def _estimate(resamples: Fit, truth: float) -> Array:
    return resamples.odds


def _t(resamples: Fit, truth: float) -> Array:
    """Each resample's error in the log-odds, over its own standard error."""
    # On a boundary, the slope just inside it stands in for the standard error.
    gap = resamples.odds - truth
    return np.where(np.isinf(gap), gap, gap / norm(resamples.slope))


def _quantiles(fit: Fit, z: Array, options: Options, statistic: Statistic) -> Array:
    """For each score and data set, the quantile at Φ(z) of the statistic over its resamples."""
    require_plain_data(fit)
    for side, data in fit.data_sets.summaries.items():
        if data.censoring == "other" or (data.censoring and fit.structure.families[side].discrete):
            raise NotApplicableError(
                "it needs complete or failure-censored (Type II) samples of measured values, as "
                "other data do not say how a resample would be censored"
            )
    tails = ndtr(-np.abs(z)) * (1 + 1e-9)  # so that rounding cannot turn rank 250 into 249
    ranks = np.floor((options.resamples + 1) * tails).astype(int)
    if ranks.min() < 1:
        least = np.ceil(1 / tails.min()) - 1
        raise NotApplicableError(f"this level needs at least {least:,.0f} resamples")
    ways, free = np.where(z > 0, -1, 1), fit.free
    result = np.full((len(z), fit.size), np.nan)
    for row in np.flatnonzero(np.isfinite(fit.odds) & ~fit.on_edge).tolist():
        drawn = _resamples(fit.data_sets, row, {name: free[name][row] for name in free}, options)
        values = np.concatenate([statistic(Fit(data_sets), fit.odds[row]) for data_sets in drawn])
        failed = np.isnan(values)
        for end, (way, rank) in enumerate(zip(ways, ranks - failed.sum(), strict=True)):
            if rank >= 1:
                result[end, row] = way * np.partition(way * values[~failed], rank - 1)[rank - 1]
    return result


def _resamples(
    data_sets: DataSets, row: int, free: dict[str, Array], options: Options
) -> Iterator[DataSets]:
    """Data sets like that in this row, from the model at `free`, some thousands at a time."""
    structure, laws = data_sets.structure, data_sets.structure.laws(free)
    summaries = data_sets.take(np.array([row])).summaries
    # A total under Type II censoring has the law of a complete sample of as many failures.
    sizes = {side: round(data.size) for side, data in summaries.items()}
    removals = {s: _removals(d) for s, d in summaries.items() if isinstance(d, Raw) and d.censoring}
    sizes |= {side: len(removed) for side, removed in removals.items()}
    values = sum(n for s, n in sizes.items() if not isinstance(summaries[s], _DRAWN_WHOLE))
    if values * options.resamples > _MOST_VALUES:
        raise NotApplicableError(
            f"{options.resamples:,} resamples of {values:,} values are more than the "
            f"{_MOST_VALUES:,} values it will draw"
        )
    at_once = int(np.clip(_VALUES_AT_ONCE // max(values, 1), 1, _ROWS_AT_ONCE))
    for done in range(0, options.resamples, at_once):
        rows = min(at_once, options.resamples - done)
        try:
            drawn = DataSets.draw(structure, laws, sizes, options.rng, rows)
        except ValueError as error:  # NumPy's generators of counts stop near 1e19
            raise NotApplicableError(f"the fitted model cannot be sampled ({error})") from None
        censored = {s: _type_two(laws[s], x, options.rng, rows) for s, x in removals.items()}
        yield replace(drawn, summaries=drawn.summaries | censored)


def _removals(data: Raw) -> Array:
    """How many survivors left the test at each failure, in order."""
    observations, values = data.observations, data.values[0]
    exact, right = np.ravel(observations.exact), np.ravel(observations.right)
    failures = np.sort(np.repeat(values[exact], observations.weights[exact].round().astype(int)))
    at = np.searchsorted(failures, values[right], side="right") - 1
    return np.bincount(at, observations.weights[right], len(failures))


def _type_two(law: Law, removals: Array, rng: np.random.Generator, rows: int) -> Raw:
    """Tests that withdraw these numbers of survivors at the successive failures.

    The cumulative hazard rises between failures by independent unit exponentials, each over the
    number of units then at risk. Plain Type II censoring withdraws them all at the last.
    """
    at_risk = np.cumsum(removals[::-1] + 1)[::-1]
    hazards = np.cumsum(rng.standard_exponential((rows, len(removals))) / at_risk, axis=1)
    failures, some = law.quantile(-ndtri_exp(-hazards)), removals > 0
    weights = np.append(np.ones(len(removals)), removals[some])
    survived = np.arange(len(weights)) >= len(removals)
    return Raw(np.hstack([failures, failures[:, some]]), Observations(weights, survived), "failure")
