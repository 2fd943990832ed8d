"""A family whose parameters differ from row to row, with the conditions and the batch.

Each parameter is a constant or a linear predictor, in its free coordinate. The location has the
covariates and the batch effect, and the spread has the covariates that `spread_by` names.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from frequentist.distributions.laws.base import Law
from frequentist.numerics.arrays import Array
from frequentist.numerics.normal_mean import refined

if TYPE_CHECKING:
    from frequentist.distributions.families.base import Family


@dataclass(frozen=True, eq=False)
class Regression(Law):
    """It has no tails of its own, so nothing can take it for the law of a plain sample.

    `free` holds the family's unknowns at the condition in service, in an average batch.
    """

    family: Family
    free: tuple[Array, ...]
    slopes: tuple[Array, ...] = ()
    batch_sd: Array = None
    spread_slopes: tuple[Array, ...] = ()

    def at(self, covariates: Array, spread_covariates: Array) -> Regression:
        """The model at each row of covariates, which are measured from the condition in service."""
        family = self.family
        free = dict(zip(family.unknown, self.free, strict=True))
        for parameter, sign, slopes, columns in (
            (family.effect_parameter, 1, self.slopes, covariates),
            (family.spread_parameter, family.spread_sign, self.spread_slopes, spread_covariates),
        ):
            if slopes:
                free[parameter] = free[parameter] + sign * _predictor(slopes, columns)
        return replace(self, free=tuple(free.values()), slopes=(), spread_slopes=())

    def moved(self, shift: Array = 0.0) -> Law:
        """The family's law, with this added to the location."""
        free = dict(zip(self.family.unknown, self.free, strict=True))
        free[self.family.effect_parameter] = free[self.family.effect_parameter] + shift
        return self.family.law(free)

    def shift(self, covariates: Array) -> Array:
        """What each row of covariates adds to the location."""
        return _predictor(self.slopes, covariates)

    def in_new_batch(self) -> Law:
        """The law of one unit in service, whose batch has not been tested."""
        law = self.moved()
        if self.batch_sd is None:
            return law
        quick = self.family.effect_parameter == self.family.location and law.with_random_effect(
            self.batch_sd
        )
        return quick or OverBatches(self)

    @property
    def width(self) -> Array:
        """The scatter within a batch, in the units of the location."""
        return self.family.width(dict(zip(self.family.unknown, self.free, strict=True)))


def _predictor(slopes: tuple[Array, ...], columns: Array) -> Array:
    return sum(slope * columns[:, j] for j, slope in enumerate(slopes))


@dataclass(frozen=True, eq=False)
class OverBatches(Law):
    """The average over batches of any family. `RandomEffect` is quicker where it applies."""

    regression: Regression

    def _averaged(self, method: str, x: Array, *arguments: bool) -> Array:
        shape = np.broadcast_shapes(self.batch_shape, np.shape(x))
        flat = self.regression.map(lambda array: np.broadcast_to(array, shape).ravel())
        x = np.broadcast_to(x, shape).ravel()

        def terms(z: Array, rows: Array) -> Array:
            part = flat.take(rows)
            found = getattr(part.moved(part.batch_sd * z), method)(x[rows], *arguments)
            return np.fmax(found, -np.inf)  # an effect this far out can overflow

        return refined(terms, x.size).reshape(shape)

    def log_tail(self, x: Array, upper: bool) -> Array:
        return np.minimum(self._averaged("log_tail", x, upper), 0.0)

    def log_density(self, x: Array) -> Array:
        return self._averaged("log_density", x)

    def sample(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        regression = self.regression
        return regression.moved(regression.batch_sd * rng.standard_normal(size)).sample(rng, size)

    def centre(self) -> Array:
        return self.regression.moved().centre()

    @property
    def score_limit(self) -> float:
        return 30.0  # its quantile is the slowest search of all

    def smooth_over(self, other: Law) -> bool:
        return True
