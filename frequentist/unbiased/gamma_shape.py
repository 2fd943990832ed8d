"""The UMVUE for a gamma sample with only its shape unknown, against a known exponential.

The gamma value is the smaller with probability exp(-d shape), where d = log(1 + exponential's
rate / gamma's rate). The complete statistic S = sum(log(rate x)) has a density proportional to
exp(shape S) k(S), with k(s) the inverse Mellin transform of Gamma(z)^n at exp(s). So k(S + d) /
k(S) is unbiased for that probability.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from frequentist.distributions.laws.continuous import Warp
from frequentist.distributions.summaries.continuous import GammaMeans
from frequentist.errors import NotApplicableError
from frequentist.likelihood.data_sets import DataSets
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log1mexp

# The upper half of a hyperbola through the saddle point. Bent to the left, it damps the
# oscillation that a straight line meets when the shape is small.
_U = 0.05 * np.arange(125)
_PATH = 1j * np.sinh(_U) - (np.cosh(_U) - 1) / 2
_STEPS = (np.cosh(_U) + 0.5j * np.sinh(_U)) * np.where(_U > 0, 1.0, 0.5)
_NEAR = 0.15  # within this many standard deviations of S, one path serves for S + d too


def shape_side(data_sets: DataSets) -> str | None:
    """The side whose only unknown is a gamma shape, if there is one."""
    for side, data in data_sets.summaries.items():
        if isinstance(data, GammaMeans) and data_sets.structure.families[side].unknown == (
            "shape",
        ):
            return side
    return None


@dataclass(frozen=True, eq=False)
class ShapeEstimator:
    """k(S + d) / k(S) for each data set, with k found by integrating along a contour."""

    n: float
    mean_log: Array  # S / n, for each row
    d: float
    sign: int  # +1 if the gamma side is the stress

    @classmethod
    def of(cls, data_sets: DataSets, side: str) -> Self:
        families = data_sets.structure.families
        data: Any = data_sets.summaries[side]
        other = families["strength" if side == "stress" else "stress"]
        law: Any = None if other.unknown else other.law()
        on_log_scale = type(getattr(law, "warp", None)) is Warp and law.scale == 1
        if not (on_log_scale and getattr(law.standard, "shape", None) == 1):
            raise NotApplicableError(
                f"with the {side}'s gamma shape unknown, it is offered only against a fully "
                "known exponential"
            )
        log_rate = np.log(families[side].known["rate"])
        d = np.logaddexp(0.0, -law.loc - log_rate)
        return cls(data.n, data.log_mean - data.gap + log_rate, d, 1 if side == "stress" else -1)

    def odds(self) -> Array:
        """The log-odds of the UMVUE of R."""
        log_ratio = self._log_ratio(self.d)
        return self.sign * (log_ratio - log1mexp(log_ratio))

    def variance(self) -> tuple[float, float]:
        """For one data set, (f, log u) such that the UMVUE of the variance is f u²."""
        shape, offsets, weights, _ = self._contour(self.mean_log)
        if self._near(shape, self.d)[0]:
            moves = special.expm1(-self.d * offsets)
            factor = np.sum(weights * moves).real ** 2 - np.sum(weights * moves**2).real
            return float(factor), float(-shape[0] * self.d)
        once, twice = self._log_ratio(self.d)[0], self._log_ratio(2 * self.d)[0]
        return float(-np.expm1(twice - 2 * once)), float(once)

    def _near(self, shape: Array, d: float) -> Array:
        return d < _NEAR * np.sqrt(self.n * special.polygamma(1, shape))

    def _log_ratio(self, d: float) -> Array:
        """log k(S + d) - log k(S)."""
        if self.n == 1:
            return -np.exp(self.mean_log) * np.expm1(d)
        shape, offsets, weights, log_k = self._contour(self.mean_log)
        result = np.log1p(np.sum(weights * special.expm1(-d * offsets), axis=1).real) - shape * d
        far = ~self._near(shape, d)
        result[far] = self._contour(self.mean_log[far] + d / self.n)[3] - log_k[far]
        return result

    def _contour(self, mean_log: Array) -> tuple[Array, Array, Array, Array]:
        """The saddle point, the nodes' offsets from it, their shares of k, and log k."""
        shape = np.where(mean_log > -2.22, np.exp(mean_log) + 0.5, 1 / (special.psi(1) - mean_log))
        for _ in range(6):
            shape = shape - (special.psi(shape) - mean_log) / special.polygamma(1, shape)
        width = 1 / np.sqrt(self.n * special.polygamma(1, shape))
        offsets, peak = width[:, None] * _PATH, special.gammaln(shape)
        rise = special.loggamma(shape[:, None] + offsets) - peak[:, None]
        terms = _STEPS * np.exp(self.n * (rise - offsets * mean_log[:, None]))
        total = terms.sum(axis=1).real
        log_k = self.n * (peak - shape * mean_log) + np.log(width * total)
        return shape, offsets, terms / total[:, None], log_k
