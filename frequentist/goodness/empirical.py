"""The Kaplan-Meier estimate of survival, for one sample or a batch of them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from frequentist.data.sample import Sample, not_plain, observations_of
from frequentist.errors import NotApplicableError
from frequentist.numerics.arrays import Array, Record


@dataclass(frozen=True, eq=False)
class Units(Record):
    """One data set per row, in rising order, with failures ahead of survivors at equal values.

    `weights` are repeat counts, and may be 0. A unit that has not `failed` is right-censored.
    """

    values: Array
    weights: Array
    failed: Array

    @classmethod
    def of(cls, sample: Sample, origin: float = 0.0) -> Self:
        observations = observations_of(sample)
        if reason := not_plain(sample):
            raise NotApplicableError(f"the sample {reason}")
        if (observations.left | observations.between).any():
            raise NotApplicableError(
                "left- or interval-censored values have no Kaplan-Meier estimate"
            )
        return cls.ordered(sample.values[None] - origin, observations.weights, observations.exact)

    @classmethod
    def ordered(cls, values: Array, weights: Array, failed: Array) -> Self:
        columns = np.broadcast_arrays(values, weights, failed)
        order = np.lexsort((~columns[2], columns[0]))
        return cls(*(np.take_along_axis(column, order, axis=-1) for column in columns))

    @property
    def at_risk(self) -> Array:
        """The units in this column and those after it."""
        return np.cumsum(self.weights[..., ::-1], axis=-1)[..., ::-1]

    def survival(self, censoring: bool = False) -> Array:
        """Just after each column. With `censoring`, that of the time at which units leave."""
        at_risk = self.at_risk
        if self.failed.all() and not censoring:
            return (at_risk - self.weights) / at_risk[..., :1]
        leaving = self.weights * (self.failed != censoring)
        return np.cumprod(1 - leaving / np.maximum(at_risk, 1), axis=-1)


def empirical_survival(sample: Sample) -> tuple[Array, Array]:
    """The distinct values x, censored ones too, and the Kaplan-Meier estimate of P(X > x).

    It holds from each x up to the next. Raises `NotApplicableError` for a sample with left- or
    interval-censored values.
    """
    sample._check("given")
    try:
        units = Units.of(sample)
    except NotApplicableError as error:
        raise NotApplicableError(f"No empirical survival curve: {error}.") from None
    last = np.diff(units.values[0], append=np.inf) > 0
    return units.values[0, last], units.survival()[0, last]
