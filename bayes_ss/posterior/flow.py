"""A triangular map from normal variates, fitted to weighted points by maximum likelihood.

Each coordinate is skewed, and has a centre and a width that bend with those before it. So it
follows the narrowing ridge of a threshold or a screened sample, where NUTS would diverge.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from frequentist.numerics.arrays import Array

_KNOTS = np.array([-1.5, 0.0, 1.5, 3.0])
_PENALTY = 1.0  # in effective points, for each coefficient of 1


def _features(earlier: Array) -> Array:
    """A constant, then each earlier coordinate and its hyperbolas, which level off to lines."""
    bends = np.hypot(1.0, earlier[..., None] - _KNOTS) - np.hypot(1.0, _KNOTS)
    return np.hstack([np.ones((len(earlier), 1)), earlier, bends.reshape(len(earlier), -1)])


@dataclass(frozen=True)
class Flow:
    """For each coordinate: its skew, the log lightness of its tails, and two regressions."""

    coefficients: list[Array]

    def __call__(self, z: Array) -> tuple[Array, Array]:
        """For one point in each row: its image, and the log Jacobian up to a constant."""
        if not self.coefficients:
            return z, np.zeros(len(z))
        skew, log_lightness = np.array([own[:2] for own in self.coefficients]).T
        x = np.sinh((np.arcsinh(z) + skew) / np.exp(log_lightness))
        log_jacobian = np.log((1 + x * x) / (1 + z * z)).sum(axis=1) / 2
        for k, own in enumerate(self.coefficients):
            centre, log_width = own[2:].reshape(2, -1) @ _features(x[:, :k]).T
            x[:, k] = centre + np.exp(log_width) * x[:, k]
            log_jacobian += log_width
        return x, log_jacobian

    @classmethod
    def fitted(cls, points: Array, shares: Array) -> Self:
        return cls([_fit(_features(points[:, :k]), x, shares) for k, x in enumerate(points.T)])


def _fit(features: Array, x: Array, shares: Array) -> Array:
    from scipy.optimize import minimize

    penalty = _PENALTY * (shares @ shares)

    def loss(own: Array) -> tuple[float, Array]:
        centre, log_width = own[2:].reshape(2, -1) @ features.T
        narrowness, lightness = np.exp(-log_width), np.exp(own[1])
        r = (x - centre) * narrowness
        angle, root = lightness * np.arcsinh(r), np.hypot(1.0, r)
        z, slope = np.sinh(angle - own[0]), np.cosh(angle - own[0])
        value = shares @ (z * z / 2 + np.log(root / slope) + log_width) - own[1]
        by_angle = shares * z * (slope - 1 / slope)
        by_r = (by_angle * lightness + shares * r / root) / root
        regressions = np.array([-by_r * narrowness, shares - by_r * r]) @ features
        gradient = np.array([-by_angle.sum(), by_angle @ angle - 1, *regressions.ravel()])
        return value + penalty * own @ own, gradient + 2 * penalty * own

    start = np.zeros(2 + 2 * features.shape[1])
    found = minimize(loss, start, jac=True, method="BFGS", options={"gtol": 1e-3})
    return found.x if np.isfinite(found.fun) else start
