"""The values themselves, for samples with no sufficient statistic."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from frequentist.errors import NotApplicableError
from frequentist.model.arrays import Array
from frequentist.model.laws.base import Law
from frequentist.model.laws.standard import LogGamma
from frequentist.model.summaries.base import Summary

if TYPE_CHECKING:
    from frequentist.model.families.base import Family

_CELLS_AT_ONCE = 2**20


class Scheme:
    """How each column was observed, the same in every row: its repeat count and its censoring."""

    def __init__(
        self, weights: Array, right: Array = None, left: Array = None, upper: Array = None
    ) -> None:
        none = np.zeros(len(weights), dtype=bool)
        self.weights = weights
        self.right = none if right is None else right
        self.left = none if left is None else left
        self.upper = np.full(len(weights), np.nan) if upper is None else upper
        self.between = ~np.isnan(self.upper)
        self.exact = ~(self.right | self.left | self.between)

    def log_terms(self, law: Law, values: Array) -> Array:
        """Each column's log-likelihood, without its repeat count."""
        if self.exact.all():
            return law.log_density(values)
        terms = np.empty(np.broadcast_shapes(law.batch_shape, values.shape))
        terms[..., self.exact] = law.log_density(values[..., self.exact])
        for columns, upper in ((self.right, True), (self.left, False)):
            if columns.any():
                terms[..., columns] = law.log_tail(values[..., columns], upper)
        if self.between.any():
            low, high = values[..., self.between], self.upper[self.between]
            terms[..., self.between] = law.log_between(low, high)
        return terms


@dataclass(frozen=True, eq=False)
class Raw(Summary):
    values: Array
    scheme: Scheme
    censored: str | None = None

    def log_likelihood(self, law: Law) -> Array:
        shape = np.broadcast_shapes(law.batch_shape, self.values.shape[:-1])
        if len(shape) > 1 and np.prod(shape) * self.values.shape[-1] > _CELLS_AT_ONCE:
            whole = law.map(lambda array: np.broadcast_to(array, shape))
            return np.array([self.log_likelihood(whole.take(i)) for i in range(shape[0])])
        return self.scheme.log_terms(law.column(), self.values) @ self.scheme.weights

    def points(self, family: Family) -> Array:
        """A stand-in for each value, as if none were censored."""
        points = np.where(self.scheme.between, (self.values + self.scheme.upper) / 2, self.values)
        if family.takes_lowest:
            return np.maximum(points, family.lowest)
        return np.where(points > 0, points, points.max(axis=-1, keepdims=True) / 10)

    def start(self, family: Family) -> dict[str, Array]:
        points, weights, free = self.points(family), self.scheme.weights, {}
        if family.discrete and self.censored:
            points = points + 0.5 * self.scheme.right  # keeps the start off the edge
        if family.statistic is None and family.spread:
            guess = family.guess_spread(points, weights)
            free[family.spread] = np.log(guess)
            family = family.given(**{family.spread: guess})
        if family.unknown and family.statistic:
            free |= family.statistic.of(family, points, weights).start(family)
        return free

    @property
    def size(self) -> float:
        return float(self.scheme.weights.sum())

    def anchor(self) -> Array:
        mean = np.average(self.values, axis=-1, weights=self.scheme.weights)
        return np.where(mean > 0, mean, 1.0)

    def moved(self, old: Any, new: Any) -> Self:
        if old.discrete:
            return super().moved(old, new)
        if isinstance(old.standard, LogGamma):
            raise NotApplicableError("it is not available for a censored gamma sample")
        old, new = old.column(), new.column()
        return replace(
            self, values=new.unwarped(new.loc + new.scale * old.standardised(self.values))
        )

    @property
    def censoring(self) -> str | None:
        return self.censored
