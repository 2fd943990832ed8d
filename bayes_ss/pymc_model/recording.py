"""What the PyMC model and the groups of `fit` share about the data, so that the two agree."""

import numpy as np
from scipy.special import betaln

from frequentist import FieldRecord
from frequentist.data import Observations
from frequentist.model import field_log_likelihood
from frequentist.numerics import Array

FIELD = "field_failures"


def field_terms(record: FieldRecord, log_odds: Array) -> Array:
    """The log of the binomial probability of a field record, at R's log-odds."""
    ways = -np.log1p(record.units) - betaln(record.units - record.failures + 1, record.failures + 1)
    return ways + field_log_likelihood(record, log_odds)


def recorded_range(values: Array, observations: Observations) -> tuple[Array, Array]:
    """For each row, the range (low, high] within which the test could not tell values apart.

    A censored row has its own range. If the greatest value is a survivor, the test ended there, and
    so it would have for the rows that failed sooner. Likewise for a least value that was below a
    detection limit. The other rows have an empty range.
    """
    low, high = observations.ends(values)
    for censored, limit, beyond in (
        (observations.left, values.min(), (-np.inf, values.min())),
        (observations.right, values.max(), (values.max(), np.inf)),
    ):
        if np.any(censored & (values == limit)):
            also = observations.exact & (values != limit)
            low, high = np.where(also, beyond[0], low), np.where(also, beyond[1], high)
    return low, high


def as_recorded(drawn: Array, values: Array, observations: Observations) -> Array:
    """A draw within its row's range becomes that range's limit, as in the observed data.

    It then ties with a censored observation, and ArviZ's probability integral transform, which
    breaks ties at random, is uniform under a correct model.
    """
    if observations.exact.all():
        return drawn
    low, high = recorded_range(values, observations)
    return np.where((drawn > low) & (drawn <= high), np.where(np.isinf(low), high, low), drawn)
