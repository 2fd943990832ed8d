"""The law of one side's estimate of its one unknown, in that unknown's free coordinate."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.continuous import Continuous
from frequentist.distributions.laws.counts import NegativeBinomialLaw
from frequentist.distributions.laws.standard import Gaussian, LogGamma, Mirrored
from frequentist.distributions.summaries.continuous import (
    NormalMoments,
    RateTotal,
    signed_scale,
    template,
)
from frequentist.distributions.summaries.counts import CountTotal, LogarithmicTotal, PoissonTotal
from frequentist.errors import NotApplicableError
from frequentist.numerics.arrays import Array
from frequentist.numerics.roots import find_root
from frequentist.numerics.special import LOG_2PI, log_poisson

_MOST_STEPS = 3e7  # of the recurrence for a logarithmic total


@dataclass(frozen=True)
class Nodes:
    """Nodes and weights for a mean over the estimate, in one row for each true value.

    `exact` marks the rows whose nodes are every total that matters.
    """

    free: Array
    weights: Array
    exact: Array


@dataclass(frozen=True, eq=False)
class Smooth:
    """The estimate is the true value plus an error whose law does not depend on it."""

    family: Family
    error: Continuous

    def at_score(self, truth: Array, z: Array) -> Array:
        """The estimate's quantile at Φ(z)."""
        return truth + self.error.quantile(np.asarray(z, dtype=float))

    def nodes(self, truth: Array, reach: float, count: int) -> Nodes:
        """The trapezoid rule over normal scores within `reach`, in `count` steps."""
        z = np.linspace(-reach, reach, count + 1)
        free = self.at_score(truth[:, None], z)
        weights = np.exp(-(z * z + LOG_2PI) / 2) * 2 * reach / count
        return Nodes(free, np.broadcast_to(weights, free.shape), np.zeros(len(truth), dtype=bool))


@dataclass(frozen=True, eq=False)
class Counted:
    """The estimate is a function of the sample's total, measured from its least possible value."""

    family: Family
    n: float

    @cached_property
    def _statistic(self) -> Any:
        return self.family.statistic

    def estimate(self, totals: Array) -> Array:
        """The MLE's free coordinate, for each total."""
        return self._statistic(self.n, totals).start(self.family)[self.family.location]

    def _law(self, free: Array) -> Any:
        return self.family.law({self.family.location: free})

    def log_mass(self, truth: Array, totals: Array) -> Array:
        """The log probability of each total, under the true value."""
        law = self._law(truth)
        if self._statistic is PoissonTotal:
            return log_poisson(totals, self.n * law.rate)
        if self._statistic is LogarithmicTotal:
            ways = _log_series_power(int(self.n), np.max(totals))[np.asarray(totals, dtype=int)]
            return ways + LogarithmicTotal(self.n, totals).log_likelihood(law)
        return NegativeBinomialLaw(self.n * law.size, law.logit).log_density(totals)

    def _root(self, truth: Array, totals: Array) -> Array:
        """The likelihood root r. By Chernoff's bound, the tail beyond is below exp(-r²/2)."""
        data, best = self._statistic(self.n, totals), self.estimate(totals)
        gain = data.log_likelihood(self._law(best)) - data.log_likelihood(self._law(truth))
        way = self.family.location_sign * np.sign(best - truth)
        return way * np.sqrt(2 * np.maximum(gain, 0))

    def _total_at(self, truth: Array, z: float) -> Array:
        """Roughly the total whose likelihood root is z, or 0 if there is none so low."""
        values, which = np.unique(truth, return_inverse=True)
        totals = np.zeros(values.size)
        inside = self._root(values, totals) < z
        values = values[inside]

        def excess(log_total: Array, rows: Array) -> Array:
            return self._root(values[rows], np.exp(log_total)) - z

        if values.size:
            guess = np.log1p(self.n * (self._law(values).centre() - self.family.lowest))
            totals[inside] = np.exp(find_root(excess, guess, np.exp(guess / 2), 1e-2))
        if not np.all(totals < 2.0**53):
            raise NotApplicableError("the total of the counts is too large to hold exactly")
        return totals[which]

    def window(self, truth: Array, reach: float) -> tuple[Array, Array]:
        """The least and greatest totals that matter."""
        return np.floor(self._total_at(truth, -reach)), np.ceil(self._total_at(truth, reach))

    def at_score(self, truth: Array, z: float) -> Array:
        """Roughly the estimate's quantile at Φ(z), kept off the boundary."""
        return self.estimate(np.maximum(self._total_at(truth, self.family.location_sign * z), 0.3))

    def nodes(self, truth: Array, reach: float, count: int) -> Nodes:
        """Every total within `reach`, or evenly spaced ones: from `count` to twice as many."""
        values, which = np.unique(truth, return_inverse=True)
        low, high = self.window(values, reach)
        stride = np.maximum((high - low) // count, 1)
        index = np.arange(np.ceil((high - low) / stride).max() + 1)
        totals = low[:, None] + stride[:, None] * index
        weights = stride[:, None] * np.exp(self.log_mass(values[:, None], totals))
        return Nodes(self.estimate(totals)[which], weights[which], (stride == 1)[which])


type Estimator = Smooth | Counted


def estimator(side: str, family: Family, n: float) -> Estimator:
    """The law of the side's estimate from n values, or the reason why it is not known."""
    name, statistic = type(family).__name__, family.statistic
    if len(family.unknown) > 1:
        raise NotApplicableError(
            f"it needs one unknown per side, and the {side}'s {name} family has "
            f"{' and '.join(family.unknown)}"
        )
    if statistic and issubclass(statistic, CountTotal):
        return Counted(family, n)
    law = template(family)
    if statistic is RateTotal:
        shape, scale = n * law.standard.shape, family.location_sign * signed_scale(law)
        standard = LogGamma(shape) if scale > 0 else Mirrored(LogGamma(shape))
        return Smooth(family, Continuous(standard, -scale * np.log(shape), abs(scale)))
    if statistic is NormalMoments and family.unknown == ("mu",):
        return Smooth(family, Continuous(Gaussian(), 0.0, law.scale / np.sqrt(n)))
    if statistic is NormalMoments:
        return Smooth(family, Continuous(LogGamma(n / 2), -np.log(n / 2) / 2, 0.5))
    raise NotApplicableError(
        f"the estimate of the {side}'s {name} {family.unknown[0]} has no law in closed form"
    )


def _log_series_power(n: int, last: float) -> Array:
    """The log coefficients of (-log(1 - s) / s)^n, up to that of s^last."""
    if last == 0:
        return np.zeros(1)
    if n * (last + 100) > _MOST_STEPS:
        raise NotApplicableError("the logarithmic sample's total is too large to find its law")
    k = np.arange(last + 1)
    logs = -np.log1p(k)
    for power in range(2, n + 1):
        logs = np.logaddexp.accumulate(logs) - np.log1p(k / power)
    return logs
