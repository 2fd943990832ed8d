"""Residuals that are standard normal under any family and censoring, and tests on them.

A value's residual is its normal score under its own row's fitted law. A censored, rounded or
counted value is known only to lie in a range, so its score is drawn from within that range. These
are Dunn and Smyth's randomised quantile residuals. Sums of squares are averaged over many such
draws from a fixed seed, which makes a test repeatable.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self
from weakref import WeakKeyDictionary

import numpy as np
from scipy import linalg, special

from frequentist.data.observations import Observations
from frequentist.data.raw import Raw
from frequentist.data.sample import Sample, observations_of
from frequentist.data.subsets import part_of_design
from frequentist.distributions.families.location_scale import Normal
from frequentist.distributions.laws.derived import Within
from frequentist.distributions.laws.regression import Regression
from frequentist.errors import InputError
from frequentist.goodness.rounding import Rounding
from frequentist.likelihood.fit import Fit
from frequentist.model.problem import Problem
from frequentist.numerics.arrays import Array

MOST_TESTED = 600  # units; of a larger sample a random part is tested
STANDARD = Normal(0, 1).law()
_DRAWS = 64
_FARTHEST = 30.0


@dataclass(frozen=True, eq=False)
class Residuals:
    """A sample's residuals under the fit of that sample alone.

    Attributes:
        low, high: For every row of the sample, the range of its normal score.
        rows: The row of each unit that the tests use.
        observations: Of those units.
        scores: One column for each of those units, and one row for each draw.
        precision: How far a shift of the location moves each unit's score, up to a factor.
    """

    low: Array
    high: Array
    rows: Array
    observations: Observations
    scores: Array
    precision: Array

    def span(self, *blocks: Array) -> Array:
        """An orthonormal basis of the scores' changes when the location moves along columns."""
        return basis(self.precision[:, None] * np.column_stack(blocks))

    @cached_property
    def fitted(self) -> Array:
        """The span of the model's own batches and conditions."""
        return self.span(model_columns(self.observations))

    @cached_property
    def flexible(self) -> Array:
        """The same, with a mean for each repeated condition, so that a wrong trend does no harm."""
        return self.span(model_columns(self.observations), condition_cells(self.observations))

    def gain(self, smaller: Array, larger: Array) -> float:
        """The sum of squares that the larger span explains beyond the smaller.

        It is Rao's score statistic, so a censored value counts for as much as it tells.
        """
        mean, information = moments(self.low[self.rows], self.high[self.rows])
        root = np.sqrt(information)
        before, after = (basis(root[:, None] * one).T @ (mean / root) for one in (smaller, larger))
        return max(float(after @ after - before @ before), 0.0)

    def f_test(self, smaller: Array, larger: Array) -> float | None:
        """The p-value of the F test that the larger span explains no more than the smaller.

        None if it adds nothing, or leaves nothing from which to judge the scatter.
        """
        added, freedom = larger.shape[1] - smaller.shape[1], len(self.rows) - larger.shape[1]
        if added < 1 or freedom < 1:
            return None
        left = np.sum(remainder(self.scores, larger) ** 2) / len(self.scores) + 1e-12
        return float(
            special.fdtrc(added, freedom, self.gain(smaller, larger) / added * freedom / left)
        )

    @classmethod
    def of(cls, sample: Sample) -> Self:
        observations, values = observations_of(sample), sample.values
        law = _fitted_law(sample)
        rows_law = Raw(values[None], observations).row_laws(law)
        low, high = observations.ends(values)
        if sample.family.discrete:
            low = low - observations.exact
        elif rounding := Rounding.of(sample):
            half = rounding.step / 2 * observations.exact
            low, high = np.maximum(low - half, sample.family.ends()[0]), high + half
        low, high = (
            np.clip(
                np.where(np.isinf(end), end, rows_law.score(end)), -_FARTHEST, _FARTHEST
            ).ravel()
            for end in (low, high)
        )
        rng = np.random.default_rng(0)
        rows = part_of_design(observations, MOST_TESTED, rng)
        units, scores = observations.of_units(rows), low[None, rows]
        if (ranged := low[rows] < high[rows]).any():
            drawn = rng.standard_normal((_DRAWS, len(rows)))
            within = Within(STANDARD, low[rows], high[rows]).quantile(drawn)
            scores = np.where(ranged & np.isfinite(within), within, scores)
        precision = np.ones(len(rows))
        if isinstance(law, Regression) and law.spread_slopes:
            width = law.at(units.covariates, units.spread_covariates).width
            precision = precision * np.ravel(np.min(width) / width)
        return cls(low, high, rows, units, scores, precision)


_FOUND: WeakKeyDictionary[Sample, Residuals | None] = WeakKeyDictionary()


def residuals_of(sample: Sample) -> Residuals | None:
    """None if the single values are not known, or the sample alone has no MLE."""
    if sample not in _FOUND:
        try:
            with np.errstate(all="ignore"):
                found = None if sample._summary else Residuals.of(sample)
        except InputError:
            found = None
        _FOUND[sample] = found if found and np.isfinite(found.scores).all() else None
    return _FOUND[sample]


def alone(sample: Sample) -> Problem:
    """A problem that holds this sample as it was measured, under the name "strength"."""
    if sample._steps or sample._rows:
        sample = replace(sample, _steps=(), _rows=None)
    return Problem(0.0, sample)


def _fitted_law(sample: Sample) -> Any:
    if not sample.family.unknown:
        return sample.family.law()
    fit = Fit.of(problem := alone(sample))
    free = fit.data_sets.unshifted(fit.free)
    return problem._structure.law("strength", free).column()


@np.errstate(all="ignore")
def moments(low: Array, high: Array) -> tuple[Array, Array]:
    """The mean of a standard normal within each range, and one less its variance there.

    The second is the share of an exact value's information about the location that the range has.
    """
    mass = STANDARD.log_between(low, high)
    at_low, at_high = (np.exp(STANDARD.log_density(end) - mass) for end in (low, high))
    mean, exact = at_low - at_high, high - low < 1e-4
    information = np.clip(mean**2 - low * at_low + high * at_high, 1e-12, 1.0)
    return np.where(exact, low, mean), np.where(exact, 1.0, information)


def indicators(labels: Array) -> Array:
    """One column of 0 and 1 for each distinct label, or for each distinct row of a matrix."""
    which = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
    return 1.0 * (which[:, None] == np.arange(which.max() + 1))


def repeated_cells(labels: Array) -> Array:
    """Their `indicators` if the cells hold two units each on average, and else no column."""
    cells = indicators(labels)
    return cells if 2 * cells.shape[1] <= len(cells) else cells[:, :0]


def condition_cells(observations: Observations) -> Array:
    if observations.covariates is None:
        return np.empty((len(observations.weights), 0))
    return repeated_cells(observations.covariates)


def model_columns(observations: Observations) -> Array:
    """A mean for each batch, or one for all, and the covariates."""
    size, batch, matrix = len(observations.weights), observations.batch, observations.covariates
    means = np.ones((size, 1)) if batch is None else indicators(batch)
    return means if matrix is None else np.column_stack([means, matrix - matrix.mean(axis=0)])


def basis(columns: Array) -> Array:
    """An orthonormal basis of the columns' span, whatever their units."""
    sizes = np.linalg.norm(columns, axis=0)
    return np.asarray(linalg.orth(columns[:, sizes > 0] / sizes[sizes > 0], rcond=1e-9))


def remainder(scores: Array, span: Array) -> Array:
    """What least squares on an orthonormal basis leaves of each row of scores."""
    return scores - scores @ span @ span.T


def ratio_test(scores: Array, form: Any, span: Array) -> tuple[float, float, float]:
    """The ratio e'Ae / e'e of the remainders e, its mean for independent scores, and its p-value.

    `form` is A, a sparse symmetric matrix with eigenvalues from 0 to 1. With M = I - QQ' for the
    basis Q, and f = tr M, the ratio's mean is m = tr(MA) / f and its variance is
    2 (tr(MAMA) / f - m²) / (f + 2). The p-value is the upper tail of the beta law with those two
    moments, as Durbin and Watson took it. That is exact where A picks out one of two groups.
    """
    left, freedom = remainder(scores, span), len(span) - span.shape[1]
    moved = form @ span
    inner = span.T @ moved
    mean = (form.trace() - np.trace(inner)) / max(freedom, 1)
    second = form.multiply(form).sum() - 2 * np.sum(moved**2) + np.sum(inner**2)
    variance = 2 * (second / max(freedom, 1) - mean**2) / (freedom + 2)
    if freedom < 2 or variance < 1e-12 or not np.sum(left**2) > 1e-12:
        return mean, mean, 1.0
    ratio = float(np.clip(np.sum(left.T * (form @ left.T)) / np.sum(left**2), 0, 1))
    size = mean * (1 - mean) / variance - 1
    return ratio, mean, float(special.betaincc(mean * size, (1 - mean) * size, ratio))


def rank_scores(x: Array) -> Array:
    """The normal scores of the ranks. Values that differ only by rounding error tie."""
    scaled = np.round((x - x.mean()) / (np.ptp(x) or 1), 12)
    _, which, tied = np.unique(scaled, return_inverse=True, return_counts=True)
    return special.ndtri((np.cumsum(tied) - tied / 2) / len(x))[which]
