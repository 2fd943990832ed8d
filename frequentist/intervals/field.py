"""The fiducial weight of a field record, whose binomial term is already in the likelihood.

A few tests leave the failure probability p spread over decades. Their density is then nearly flat
in log p, and against that weight a binomial term gives a bound for one failure fewer than Clopper
and Pearson's. It overstates R in up to 13% of campaigns.

Let I be the record's information on the reliability index, over that of the tests. Information
adds, so the weight grows by sqrt(1 + I), as Jeffreys's prior does. Where the record dominates, I is
nearly proportional to p, so that is half a failure. The continuity correction is the other half.
Together they are 1 + I, which tends to 1 for a record that says nothing.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from frequentist.intervals.weighted import quantile, weighted_odds
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fiducial import Fiducial
from frequentist.likelihood.importance import importance_sample
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import softplus

_POINTS = 1024
_TAIL = 1e-3  # R is needed at nearly every point


def log_field_weights(
    data_sets: DataSets, free: Mapping[str, Array], log_weights: Array
) -> dict[bool, Array]:
    """log(1 + I) at each point, by whether it is for a lower limit on R. 0 with no record."""
    record, built = data_sets.structure.field, data_sets.structure.as_built
    if not record or not built:
        return {True: 0.0, False: 0.0}
    tests = Fiducial(replace(built, field=None), data_sets.summaries, data_sets.origin)
    points, weights = importance_sample(tests, _POINTS)
    index = _index(weighted_odds(built, points, weights, _TAIL))
    variance = ((quantile(index, weights, 1.0) - quantile(index, weights, -1.0)) / 2) ** 2
    index = np.nan_to_num(_index(weighted_odds(built, free, log_weights, _TAIL)))

    def weight(beta: Array) -> Array:
        beta = np.clip(beta, 0, 40)  # the rarer outcome is added only where that widens the limit
        information = np.exp(-(beta**2) - log_ndtr(beta) - log_ndtr(-beta)) / (2 * np.pi)
        return np.log1p(record.units * information * np.fmin(variance, 1e6))

    return {True: weight(index), False: weight(-index)}


def _index(odds: Array) -> Array:
    return np.copysign(ndtri_exp(-softplus(np.abs(odds))), odds)
