"""How each value was observed, and so what it adds to the likelihood."""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np

from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.derived import Within
from frequentist.distributions.laws.regression import Regression
from frequentist.errors import NotApplicableError
from frequentist.numerics.arrays import Array

_CENSORING = ("right", "left", "upper", "between", "exact")
_BY_COLUMN = ("covariates", "spread_covariates", "batch", "partner")


class Observations:
    """One entry for each column of values. Only the censoring may differ between data sets.

    Attributes:
        weights: Repeat counts.
        right, left, upper: The censoring, as in `Sample`; or one row of it for each data set.
        screen: The range (low, high] in which a unit could be seen, as numbers or columns.
        covariates: One row for each column, measured from the condition in service.
        spread_covariates: The same, for the spread.
        batch: Each column's batch, numbered from 0 with none left out.
        partner: In a paired problem, the other side's column for the same unit, or -1.
    """

    def __init__(
        self,
        weights: Array,
        right: Array = None,
        left: Array = None,
        upper: Array = None,
        *,
        screen: tuple[Array, Array] | None = None,
        covariates: Array = None,
        spread_covariates: Array = None,
        batch: Array = None,
        partner: Array = None,
    ) -> None:
        none = np.zeros(len(weights), dtype=bool)
        self.weights = weights
        self.right = none if right is None else right
        self.left = none if left is None else left
        self.upper = np.full(len(weights), np.nan) if upper is None else upper
        self.between = ~np.isnan(self.upper)
        self.exact = ~(self.right | self.left | self.between)
        self.screen, self.covariates, self.batch, self.partner = screen, covariates, batch, partner
        self.spread_covariates = spread_covariates

    @property
    def plain(self) -> bool:
        """Whether the values, censored or not, are independent draws from the family itself."""
        return self.screen is None and all(vars(self)[name] is None for name in _BY_COLUMN)

    def changed(self, **columns: Array) -> Self:
        other = copy(self)
        vars(other).update(columns)
        vars(other).pop("_by_batch", None)
        return other

    def take(self, rows: Array) -> Self:
        """The observations of some of the data sets."""
        if self.exact.ndim == 1:
            return self
        shape = self.exact.shape
        return self.changed(**{n: np.broadcast_to(vars(self)[n], shape)[rows] for n in _CENSORING})

    def select(self, columns: Array) -> Self:
        """The observations of some of the values."""
        picked = {n: vars(self)[n][..., columns] for n in ("weights", *_CENSORING)}
        for name in _BY_COLUMN:
            if vars(self)[name] is not None:
                picked[name] = vars(self)[name][columns]
        if self.screen:
            picked["screen"] = tuple(x[columns] if np.ndim(x) else x for x in self.screen)
        return self.changed(**picked)

    def of_units(self, columns: Array) -> Self:
        """With one unit from each of these columns, which may repeat."""
        observations = self.select(columns).changed(weights=np.ones(len(columns)))
        if observations.batch is None:
            return observations
        return observations.changed(batch=np.unique(observations.batch, return_inverse=True)[1])

    def shifted(self, origin: float) -> Self:
        screen = self.screen and tuple(end - origin for end in self.screen)
        return self.changed(upper=self.upper - origin, screen=screen)

    def ends(self, values: Array) -> tuple[Array, Array]:
        """The range (low, high] in which each value lies; for an exact one, that value twice."""
        low = np.where(self.left, -np.inf, values)
        return low, np.where(self.right, np.inf, np.fmax(values, self.upper))

    def unscreened(self, law: Law, effect: Array = None) -> Law:
        """Each row's law before any screening, at its own conditions.

        `law` has a last axis that broadcasts against the rows, and `effect` is that of each row's
        batch.
        """
        if not isinstance(law, Regression):
            return law
        if self.batch is not None and effect is None:
            raise NotApplicableError("values of one batch are not independent")
        rows = law.at(self.covariates, self.spread_covariates)
        return rows.moved(0.0 if effect is None else effect)

    def seen(self, law: Law, effect: Array = None) -> Law:
        """Each row's law among the units that could be seen: `unscreened`, cut to the screen."""
        law = self.unscreened(law, effect)
        return Within(law, *self.screen) if self.screen else law

    def log_terms(self, law: Law, values: Array, effect: Array = None) -> Array:
        """Each row's log-likelihood, without its repeat count.

        It is the log density of a measured value, and the log probability of a censored value's
        range.
        """
        law = self.seen(law, effect)
        if self.exact.all():
            return law.log_density(values)
        terms = np.zeros(np.broadcast_shapes(law.batch_shape, values.shape, self.exact.shape))
        for kind, term in TERMS.items():
            mask = vars(self)[kind]
            if (columns := np.flatnonzero(np.atleast_2d(mask).any(axis=0))).size:
                found = term(
                    in_columns(law, columns), values[..., columns], self.upper[..., columns]
                )
                if mask.ndim > 1:
                    found = np.where(mask[:, columns], found, terms[..., columns])
                terms[..., columns] = found
        return terms

    @cached_property
    def _by_batch(self) -> tuple[Array, Array]:
        order = np.argsort(self.batch, kind="stable")
        return order, np.flatnonzero(np.diff(self.batch[order], prepend=-1))

    def batch_totals(self, terms: Array) -> Array:
        """Each batch's sum of the terms along the last axis, weighted by the repeat counts."""
        order, firsts = self._by_batch
        return np.add.reduceat((terms * self.weights)[..., order], firsts, axis=-1)

    @property
    def batch_size(self) -> float:
        return float(self.weights.sum() / (self.batch.max() + 1))


TERMS: dict[str, Callable[[Law, Array, Array], Array]] = {
    "exact": lambda law, x, upper: law.log_density(x),
    "right": lambda law, x, upper: law.log_tail(x, True),
    "left": lambda law, x, upper: law.log_tail(x, False),
    "between": lambda law, x, upper: law.log_between(x, upper),
}


def in_columns(law: Law, columns: Array) -> Law:
    return law.map(lambda array: array[..., columns] if array.shape[-1] > 1 else array)
