"""The values themselves, for samples with no sufficient statistic."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from frequentist.data.observations import Observations
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.continuous import Continuous
from frequentist.distributions.laws.standard import Gaussian
from frequentist.distributions.summaries.base import Summary
from frequentist.errors import NotApplicableError
from frequentist.numerics.arrays import Array
from frequentist.numerics.normal_mean import centred, peak_of

if TYPE_CHECKING:
    from frequentist.distributions.families.base import Family

_CELLS_AT_ONCE = 2**20
_BATCH_NODES = 15

# From each column's unscreened law, a term to add to that column's.
type Coupling = Callable[[Law], Array]


@dataclass(frozen=True, eq=False)
class Raw(Summary):
    values: Array
    observations: Observations
    censored: str | None = None

    def take(self, rows: Array) -> Self:
        return replace(self, values=self.values[rows], observations=self.observations.take(rows))

    def log_likelihood(self, law: Law, coupling: Coupling | None = None) -> Array:
        """Each data set's log-likelihood, with every constant.

        With batches it is Σ log ∫ L(batch | effect) N(effect; 0, batch_sd²) d effect. That integral
        is exact for a complete normal or lognormal sample, and else takes 15 adaptive Gauss-Hermite
        nodes.
        """
        shape = np.broadcast_shapes(law.batch_shape, self.values.shape[:-1])
        if len(shape) > 1 and np.prod(shape) * self.cost > _CELLS_AT_ONCE and not coupling:
            whole = law.map(lambda array: np.broadcast_to(array, shape))
            step = max(1, int(_CELLS_AT_ONCE // (np.prod(shape[1:]) * self.cost)))
            parts = [slice(i, i + step) if step > 1 else i for i in range(0, shape[0], step)]
            found = [self.log_likelihood(whole.take(part)) for part in parts]
            return np.concatenate(found) if step > 1 else np.array(found)
        law, observations = law.column(), self.observations
        if observations.batch is None:
            return self._terms(law, coupling) @ observations.weights
        total, (peak, width) = self.by_batch(law, coupling), self.effect_scores(law)
        gaussian = isinstance(getattr(law.moved(), "standard", None), Gaussian)  # type: ignore[attr-defined]
        if gaussian and observations.exact.all() and not observations.screen and not coupling:
            return np.sum(total(peak) - peak**2 / 2 + np.log(width), axis=-1)
        return centred(total, peak, width, _BATCH_NODES).sum(axis=-1)

    def _terms(self, law: Law, coupling: Coupling | None, effect: Array = None) -> Array:
        own = self.observations.log_terms(law, self.values, effect)
        return own + coupling(self.observations.unscreened(law, effect)) if coupling else own

    def by_batch(self, law: Any, coupling: Coupling | None) -> Callable[[Array], Array]:
        """Each batch's log-likelihood, as a function of its effect over `batch_sd`."""

        def total(z: Array) -> Array:
            terms = self._terms(law, coupling, law.batch_sd * z[..., self.observations.batch])
            return np.fmax(self.observations.batch_totals(terms), -np.inf)

        return total

    def effect_scores(self, law: Any) -> tuple[Array, Array]:
        """The posterior mean and sd of each batch's effect over `batch_sd`, if the values were
        normal.

        With residuals e and sds w, the precision is 1 + Σ (batch_sd / w)², and the mean is Σ e
        batch_sd / w² over that. For other families it is where the search for the mode starts.
        """
        observations, family, middle = self.observations, law.family, law.moved()
        linked = family.link(middle, self.points(family)) - family.link(middle, middle.centre())
        gaps = family.effect_sign * linked - law.shift(observations.covariates)
        width = law.at(observations.covariates, observations.spread_covariates).width
        ratio = (law.batch_sd / width) ** 2 * np.ones(len(observations.weights))
        precision = 1 + observations.batch_totals(ratio)
        total = observations.batch_totals(np.nan_to_num(gaps, neginf=0) * law.batch_sd / width**2)
        return total / precision, np.broadcast_to(precision**-0.5, total.shape)

    def row_laws(self, law: Any) -> Law:
        """Each column's law among the units that could be seen, at its batch's likeliest effect."""
        observations, effect = self.observations, None
        if observations.batch is not None:
            likeliest, _ = peak_of(self.by_batch(law, None), *self.effect_scores(law))
            effect = law.batch_sd * likeliest[..., observations.batch]
        return observations.seen(law, effect)

    def points(self, family: Family) -> Array:
        """One number for each row, for starting values: a censored row's limit, or its range's
        middle.
        """
        points = np.where(
            self.observations.between, (self.values + self.observations.upper) / 2, self.values
        )
        if family.takes_lowest or family.lowest:
            return np.maximum(points, family.lowest)
        return np.where(points > 0, points, points.max(axis=-1, keepdims=True) / 10)

    def start(self, family: Family) -> dict[str, Array]:
        points = self.points(family)
        if family.discrete and self.censored:
            points = points + 0.5 * self.observations.right  # keeps the start off the edge
        return family.start(points, self.observations.weights)

    @property
    def size(self) -> float:
        return float(self.observations.weights.sum())

    @property
    def cost(self) -> int:
        return self.values.shape[-1] * (1 if self.observations.batch is None else _BATCH_NODES)

    @property
    def plain(self) -> bool:
        return self.observations.plain

    def anchor(self) -> Array:
        mean = np.average(self.values, axis=-1, weights=self.observations.weights)
        return np.where(mean > 0, mean, 1.0)

    def moved(self, old: Any, new: Any) -> Self:
        if not self.plain:
            raise NotApplicableError(
                "it needs plain samples, with no screening, batch or covariate"
            )
        if old.discrete:
            return super().moved(old, new)
        old, new = old.column(), new.column()
        if isinstance(old, Continuous) and not list(old.standard.arrays()):
            values = new.unwarped(new.loc + new.scale * old.standardised(self.values))
        else:
            values = new.quantile(old.score(self.values))
        return replace(self, values=values)

    @property
    def censoring(self) -> str | None:
        return self.censored
