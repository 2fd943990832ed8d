"""The error in one side's estimate at which the MLE of R takes a given value.

The other side's estimate is held fixed. R is monotone in this one, so a tail of the MLE is the tail
of the error beyond that crossing.
"""

from functools import cached_property

import numpy as np

from frequentist.distributions.families.counts import Poisson
from frequentist.distributions.families.hazard import Exponential
from frequentist.numerics.arrays import Array
from frequentist.numerics.roots import find_root
from frequentist.numerics.special import softplus
from frequentist.sampling.experiment import Experiment
from frequentist.sampling.tails import error_tail


class Crossing:
    """The crossings of the side `inner`, in one column for each of the other's `fixed` estimates.

    Methods take a log-odds for each of `rows`, and give a value for each row and column. Errors
    beyond `reach` in normal scores are taken never to happen.
    """

    def __init__(self, experiment: Experiment, inner: str, fixed: Array, reach: float) -> None:
        self.experiment, self.inner, self.fixed, self.reach = experiment, inner, fixed, reach
        self.error, self.truth = experiment.invertible[inner].error, experiment.truth[inner]
        self.unit = float(np.diff(self.error.quantile(np.array([-0.5, 0.5])))[0])
        self._last = np.full(fixed.shape, np.nan)

    def _odds(self, truth: Array, fixed: Array, errors: Array) -> Array:
        estimates = dict.fromkeys(self.experiment.truth, fixed) | {self.inner: truth + errors}
        return self.experiment.odds(estimates)

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        """The least and greatest errors that matter, and the log-odds at each."""
        errors = self.error.quantile(np.array([-self.reach, self.reach]))
        truth = np.broadcast_to(self.truth[:, None], self.fixed.shape)
        return errors, self._odds(truth, self.fixed, errors[:, None, None])

    def errors(self, odds: Array, rows: Array) -> tuple[Array, Array]:
        """The error at the crossing, infinite if there is none, and whether R rises with it."""
        (least, greatest), ends = self._ends
        first, last = ends[:, rows]
        way = np.where(last >= first, 1, -1)
        target, truth, fixed = np.broadcast_arrays(
            odds[:, None], self.truth[rows, None], self.fixed[rows]
        )
        errors = way * np.where(target >= np.maximum(first, last), np.inf, -np.inf)
        errors[np.isnan(first) | np.isnan(last)] = np.nan
        crosses = (target > np.minimum(first, last)) & (target < np.maximum(first, last))
        if crosses.any():
            target, truth, fixed, sign = (a[crosses] for a in (target, truth, fixed, way))
            # The rise over one standard error puts the search on the scale of a normal score.
            scale = np.abs(np.arcsinh(last) - np.arcsinh(first))[crosses] / (2 * self.reach)
            scale = np.minimum(scale, 1.0)

            def excess(error: Array, at: Array) -> Array:
                found = self._odds(truth[at], fixed[at], np.clip(error, least, greatest))
                return sign[at] * (np.arcsinh(found) - np.arcsinh(target[at])) / scale[at]

            last_found = self._last[rows][crosses]
            guess = np.where(np.isfinite(last_found), np.clip(last_found, least, greatest), 0.0)
            errors[crosses] = find_root(excess, guess, 1 / self.unit, 1e-10)
        self._last[rows] = errors
        return errors, way > 0

    def tail(self, odds: Array, rows: Array, upper: bool) -> Array:
        """P(MLE > R) if upper, else P(MLE <= R), given the column."""
        errors, rising = self.errors(odds, rows)
        if np.all(rising) or not np.any(rising):
            return error_tail(self.error, errors, upper == bool(np.any(rising)))
        return np.where(rising, *(error_tail(self.error, errors, up) for up in (upper, not upper)))

    def density(self, odds: Array, rows: Array) -> Array:
        """The density of the MLE's log-odds, given each column's fixed estimate."""
        errors, step = self.errors(odds, rows)[0], 1e-2 * min(self.unit, self.error.scale)
        finite = np.isfinite(errors)
        truth = np.broadcast_to(self.truth[rows, None], errors.shape)[finite]
        around = errors[finite] + step * np.array([-2, -1, 1, 2])[:, None]
        slope = [1, -8, 8, -1] @ self._odds(truth, self.fixed[rows][finite], around) / (12 * step)
        density, logs = np.where(np.isnan(errors), np.nan, 0.0), self.error.log_density(errors)
        density[finite] = np.where(logs[finite] < -700, 0, np.exp(logs[finite]) / np.abs(slope))
        return density


class PoissonExponential(Crossing):
    """Crossings in closed form, since P(count < exponential) is exp(-mean (1 - exp(-rate)))."""

    @cached_property
    def _minus_inverse_mean(self) -> Array:
        return -np.exp(-self.fixed)

    def errors(self, odds: Array, rows: Array) -> tuple[Array, Array]:
        rising = self.inner == "stress"
        exponent = np.maximum(softplus(odds if rising else -odds), 5e-324)
        share = np.maximum(exponent[:, None] * self._minus_inverse_mean[rows], -1)
        return np.log(-np.log1p(share)) - self.truth[rows, None], rising


def crossing(experiment: Experiment, inner: str, fixed: Array, reach: float) -> Crossing:
    """The `Crossing` that suits the two families."""
    kinds = {type(one.family) for one in experiment.estimators.values()}
    kind = PoissonExponential if kinds == {Poisson, Exponential} else Crossing
    return kind(experiment, inner, fixed, reach)
