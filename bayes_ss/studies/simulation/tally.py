"""Running totals of a method's results, whose size does not grow with the replicates."""

from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np
from scipy.special import expit

from bayes_ss.studies.simulation.methods import Answer
from frequentist.numerics import Array

_POWERS = np.arange(5)
_STEPS = 2**13  # in each unit of the arcsinh of the log-odds


@dataclass(frozen=True)
class Moments:
    """Sums of the powers 0 to 4, in a unit that keeps even errors of 1e-200 from underflowing."""

    unit: float = 0.0
    sums: Array = field(default_factory=lambda: np.zeros(5))

    @classmethod
    def of(cls, values: Array) -> Self:
        unit = float(np.abs(values).max(initial=0.0))
        return cls(unit, np.vander(values / (unit or 1.0), 5, increasing=True).sum(axis=0))

    def __add__(self, other: Self) -> Self:
        unit = max(self.unit, other.unit)
        first, second = (one.sums * (one.unit / (unit or 1.0)) ** _POWERS for one in (self, other))
        return type(self)(unit, first + second)

    def mean(self) -> tuple[float, float]:
        """The mean, and its Monte Carlo error: the standard deviation over √count."""
        mean, error = self._average(1)
        return self.unit * mean, self.unit * error

    def root_mean_square(self) -> tuple[float, float]:
        """With its Monte Carlo error, by the delta method: that of the mean square over 2 RMS."""
        square, error = self._average(2)
        root = np.sqrt(square)
        return self.unit * root, self.unit * error / (2 * root or 1.0)

    def _average(self, power: int) -> tuple[float, float]:
        count = self.sums[0]
        if count < 2:
            return self.sums[power] if count else np.nan, np.nan
        mean, square = self.sums[power] / count, self.sums[2 * power] / count
        return mean, np.sqrt(max(square - mean**2, 0.0) / (count - 1))


@dataclass(frozen=True)
class Histogram:
    """How often each log-odds occurred, rounded far more finely than a median can be known."""

    steps: Array = field(default_factory=lambda: np.zeros(0))
    counts: Array = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, odds: Array) -> Self:
        return cls(
            *np.unique(np.round(_STEPS * np.arcsinh(odds.clip(-800, 800))), return_counts=True)
        )

    def __add__(self, other: Self) -> Self:
        steps, which = np.unique(np.append(self.steps, other.steps), return_inverse=True)
        return type(self)(steps, np.bincount(which, np.append(self.counts, other.counts)))

    def median(self) -> tuple[float, float]:
        """The median as a probability, and its Monte Carlo error.

        The rank of the true median has the standard deviation √count / 2. The error is a quarter
        of the distance between the values that lie two of those either side of the middle.
        """
        if not (count := self.counts.sum()):
            return np.nan, np.nan
        ranks = np.clip(count / 2 + np.sqrt(count) * np.array([-1, 0, 1]), 1, count)
        places = np.searchsorted(np.cumsum(self.counts), ranks)
        low, middle, high = np.sinh(self.steps[places] / _STEPS)
        return expit(middle), float(_difference(high, low)) / 4


@dataclass(frozen=True)
class Tally:
    """One method's results in one cell. Tallies of different replicates add up with `+`."""

    replicates: int = 0
    failures: int = 0
    errors: Moments = field(default_factory=Moments)
    lengths: Moments = field(default_factory=Moments)
    lows: Histogram = field(default_factory=Histogram)
    covered: int = 0
    lower_misses: int = 0
    upper_misses: int = 0
    demonstrated: int = 0  # lower limits at or above the target

    @classmethod
    def of(cls, answer: Answer, truth: float, target: float) -> Self:
        """`truth` and `target` are log-odds, like the answer."""
        parts = [part for part in (answer.estimate, answer.limits) if part is not None]
        failed = np.isnan(np.vstack(parts)).any(axis=0)
        estimate = np.empty(0) if answer.estimate is None else answer.estimate[~failed]
        low, high = np.empty((2, 0)) if answer.limits is None else answer.limits[:, ~failed]
        return cls(
            replicates=failed.size,
            failures=int(failed.sum()),
            errors=Moments.of(_difference(estimate, truth)),
            lengths=Moments.of(_difference(high, low)),
            lows=Histogram.of(low),
            covered=int(np.sum((low <= truth) & (truth <= high))),
            lower_misses=int(np.sum(low > truth)),
            upper_misses=int(np.sum(high < truth)),
            demonstrated=int(np.sum(low >= target)),
        )

    def __add__(self, other: Self) -> Self:
        return type(self)(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    def share(self, count: int) -> tuple[float, float]:
        """A share of all the replicates, failed ones too, and its binomial standard error."""
        share = count / self.replicates
        return share, np.sqrt(share * (1 - share) / self.replicates)


def _difference(first: Array, second: Array) -> Array:
    """Of two probabilities given as log-odds. Near 1 it is taken between their complements."""
    near_one = np.minimum(first, second) > 0
    return np.where(near_one, expit(-second) - expit(-first), expit(first) - expit(second))
