"""Least squares: exact for normal and lognormal regressions, and a start for any other."""

from dataclasses import dataclass, replace

import numpy as np

from frequentist.data.observations import Observations
from frequentist.data.raw import Raw
from frequentist.distributions.families.base import Family
from frequentist.distributions.summaries.base import Summary
from frequentist.distributions.summaries.continuous import NormalMoments, template
from frequentist.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """For each data set: the `coefficients`, intercept first, and the `residuals`.

    Their covariance is sigma² `root` @ `root`.T.
    """

    coefficients: Array
    residuals: Array
    weights: Array
    root: Array

    @classmethod
    def of(cls, values: Array, weights: Array, covariates: Array = None) -> "LeastSquares":
        columns = np.empty((len(weights), 0)) if covariates is None else covariates
        means = weights @ columns / weights.sum()
        sizes = columns.std(axis=0)
        matrix = np.column_stack([np.ones(len(weights)), (columns - means) / sizes])
        q, r = np.linalg.qr(np.sqrt(weights)[:, None] * matrix)
        back = np.diag(np.append(1.0, 1 / sizes))  # to the columns as given
        back[0, 1:] = -means / sizes
        first = values[..., :1]
        scores = (np.sqrt(weights) * (values - first)) @ q
        root = back @ np.linalg.inv(r)
        coefficients = scores @ root.T
        coefficients[..., :1] += first
        return cls(coefficients, values - first - scores @ q.T / np.sqrt(weights), weights, root)

    @property
    def freedom(self) -> float:
        return float(self.weights.sum() - len(self.root))

    @property
    def sd(self) -> Array:
        return np.sqrt(self.residuals**2 @ self.weights / self.freedom)

    def at_service(self) -> tuple[Array, Array, float, float]:
        """At the condition in service: the fitted mean, the residual sd, the size of a plain sample
        whose mean would be as precise, and the residual degrees of freedom.
        """
        return self.coefficients[..., 0], self.sd, 1 / np.sum(self.root[0] ** 2), self.freedom


def normal_regression(family: Family, data: Summary) -> LeastSquares | None:
    """The least-squares fit, if the side is a complete normal or lognormal regression;
    else None.
    """
    if not isinstance(data, Raw) or family.statistic is not NormalMoments:
        return None
    observations = data.observations
    if (
        observations.covariates is None
        or data.censoring
        or not observations.changed(covariates=None).plain
    ):
        return None
    return LeastSquares.of(
        template(family).warped(data.values), observations.weights, observations.covariates
    )


def rough_design(family: Family, data: Raw) -> tuple[Raw, list[Array]]:
    """Starting values for a design, by least squares.

    It returns the data with the fitted effects taken out, and the design's free coordinates.
    """
    observations, points = data.observations, data.points(family)
    in_logs = family.parameters[family.effect_parameter] != "location"
    floor: Array = 0.5 * family.discrete
    if family.with_role("threshold"):  # a start must not put it above any value
        span = np.ptp(points, axis=-1, keepdims=True)
        least = points.min(axis=-1, keepdims=True)
        floor = -family.known.get(
            str(family.with_role("threshold")), least - np.maximum(span, least)
        )
    above = points + floor
    linked = np.log(np.maximum(above, 1e-6 * above.mean(-1, keepdims=True))) if in_logs else points
    fit = LeastSquares.of(linked, observations.weights, observations.covariates)
    extras, residuals = list(family.effect_sign * fit.coefficients.T[1:]), fit.residuals
    if observations.spread_covariates is not None:
        extras += list(np.zeros((observations.spread_covariates.shape[1], len(points))))
    if observations.batch is not None:
        means = observations.batch_totals(residuals) / observations.batch_totals(1.0)
        extras.append(
            np.log(np.mean(means**2, axis=-1) + fit.sd**2 / observations.batch_size / 4) / 2
        )
        residuals = residuals - 0.8 * means[..., observations.batch]
    level = fit.coefficients[..., :1] + residuals
    level = np.exp(level) - floor if in_logs else level
    if family.discrete:
        level = np.maximum(level, family.lowest + 0.1)
    return replace(
        data, values=level, observations=Observations(observations.weights), censored=None
    ), extras
