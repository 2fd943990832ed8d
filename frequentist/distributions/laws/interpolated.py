"""Quantiles by interpolation, for laws whose own take a search."""

from dataclasses import dataclass

import numpy as np

from frequentist.distributions.laws.base import Law
from frequentist.numerics.arrays import Array

_BEND = 4.0  # the knots are evenly spaced out to about this normal score, and then spread out
_KNOTS_FOR_EACH, _KNOTS_FOR_ONE = 49, 513


class _Splines:
    """For each row, a cubic spline of asinh((x - origin) / unit) over the normal score.

    For a positive law that is nearly log x, so each quantile keeps its relative accuracy.
    """

    def __init__(self, law: Law, reach: float) -> None:
        from scipy.interpolate import CubicSpline

        self.reach = min(reach, law.score_limit)
        knots = _KNOTS_FOR_EACH if law.batch_shape else _KNOTS_FOR_ONE
        self.knots = np.linspace(-1, 1, knots) * np.arcsinh(self.reach / _BEND)
        z = _BEND * np.sinh(self.knots)
        x = np.clip(np.nan_to_num(law.quantile(z[:, None])), -1e150, 1e150)
        positive, quartiles = x[0] >= 0, x[np.searchsorted(z, [-0.7, 0.7])]
        self.origin = np.where(positive, 0.0, x[knots // 2])
        self.unit = np.fmax(np.where(positive, x[0], 10 * np.ptp(quartiles, axis=0)), 1e-150)
        self.cubics = CubicSpline(self.knots, np.arcsinh((x - self.origin) / self.unit)).c

    def __call__(self, z: Array, row: Array) -> Array:
        t = np.arcsinh(np.clip(z, -self.reach, self.reach) / _BEND)
        place = np.nan_to_num((t - self.knots[0]) / (self.knots[1] - self.knots[0]))
        piece = np.clip(place.astype(int), 0, len(self.knots) - 2)
        (a, b, c, d), s = self.cubics[:, piece, row], t - self.knots[piece]
        return self.origin[row] + self.unit[row] * np.sinh(((a * s + b) * s + c) * s + d)


@dataclass(frozen=True, eq=False)
class Interpolated(Law):
    """A stand-in that has only quantiles. `row` picks each law's spline."""

    splines: _Splines
    row: Array

    def quantile(self, z: Array) -> Array:
        return self.splines(z, self.row)


def quick_quantiles(law: Law, reach: float) -> Law:
    """The law itself if its quantile is a formula, and else a stand-in. Its parameters are rows."""
    if law.score_limit == np.inf:
        return law
    return Interpolated(_Splines(law, reach), np.arange(*law.batch_shape) if law.batch_shape else 0)
