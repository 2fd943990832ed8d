"""Tests for rows that differ in their laws, through screening, conditions or batches.

Each value becomes its normal score under its own row's fitted law. Resamples keep the design.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from frequentist.data.observations import Observations
from frequentist.data.raw import Raw
from frequentist.data.sample import Sample, observations_of
from frequentist.data.subsets import part_of_design
from frequentist.distributions.families.location_scale import Normal
from frequentist.errors import NotApplicableError
from frequentist.goodness import distances, verdicts
from frequentist.goodness.empirical import Units
from frequentist.goodness.rounding import Rounding
from frequentist.goodness.verdicts import AD, KS, FitTest
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fit import Fit
from frequentist.model.structure import Structure
from frequentist.numerics.arrays import Array

_MOST_TESTED, _MOST_DRAWN, _DRAWN_PER_UNKNOWN = 20_000, 150, 15
_MOST_DENSITIES = 100_000  # in one likelihood of all the resamples
_STANDARD = Normal(0, 1).law()
_DISTANCES = {KS: distances.kolmogorov_smirnov, AD: distances.anderson_darling}


@dataclass(frozen=True, eq=False)
class _Side:
    """One column for each unit. Values lie on a lattice of this `step`, unless that is 0."""

    structure: Structure
    name: str
    values: Array
    observations: Observations
    step: float

    def part(self, most: int, rng: np.random.Generator) -> Self:
        rows = part_of_design(self.observations, most, rng)
        return replace(
            self, values=self.values[rows], observations=self.observations.of_units(rows)
        )

    def data(self, values: Array, right: Array) -> Raw:
        if not right.any():
            return Raw(values, self.observations.changed(right=right[0], exact=~right[0]))
        return Raw(values, self.observations.changed(right=right, exact=~right), "other")

    def fitted(self, data: Raw) -> tuple[dict[str, Array], Array]:
        """The MLE of each data set, and whether it has one."""
        if not self.structure.domains:
            return {}, np.ones(len(data.values), dtype=bool)
        fit = Fit(DataSets(self.structure, {self.name: data}))
        return fit.free, ~np.isnan(fit.point).any(axis=1)

    def statistics(self, data: Raw, free: dict[str, Array], rng: Any) -> dict[str, Array]:
        observations, x = data.observations, data.values
        law = data.row_laws(self.structure.law(self.name, free).column())
        z = law.score(x)
        if self.step:  # a random place within the step has the uniform law again
            top, u = x if law.discrete else x + self.step / 2, rng.random(x.shape)
            ends = special.ndtr(law.score(top - self.step)), special.ndtr(law.score(top))
            spread = special.ndtri(np.clip(ends[0] + u * (ends[1] - ends[0]), 1e-300, 1 - 1e-16))
            z = np.where(observations.exact, spread, z)
        units = Units.ordered(z, observations.weights, observations.exact)
        least = verdicts.LEAST_AT_RISK * self.observations.right.any()
        return {test: measure(units, _STANDARD, least) for test, measure in _DISTANCES.items()}

    def drawn(self, free: dict[str, Array], rows: int, rng: np.random.Generator) -> Raw:
        """New data sets, from new batches, screened, rounded and censored alike."""
        observations, effect, shape = self.observations, None, (rows, len(self.values))
        law: Any = self.structure.law(self.name, free).column()
        if observations.batch is not None:
            effects = rng.standard_normal((rows, observations.batch.max() + 1))
            effect = law.batch_sd * effects[:, observations.batch]
        x = observations.seen(law, effect).sample(rng, shape)
        if self.step:
            origin, (low, high) = (
                self.values[observations.exact][0],
                observations.screen or (-np.inf, np.inf),
            )
            rounded = origin + self.step * np.round((x - origin) / self.step)
            possible = rounded > self.structure.families[self.name].ends()[0]
            x = np.where(possible & (rounded >= low) & (rounded <= high), rounded, x)
        limits = self._limits(shape, rng)
        return self.data(np.minimum(x, limits), x > limits)

    def _limits(self, shape: tuple[int, int], rng: np.random.Generator) -> Array:
        """A survivor keeps its limit. A failure takes a later one, by its Kaplan-Meier mass."""
        if not (right := self.observations.right).any():
            return np.inf
        units = Units.ordered(self.values[None], 1.0, ~right)
        times, staying = units.values[0], units.survival(censoring=True)[0]
        before = np.append(1.0, staying)[np.searchsorted(times, self.values)]
        later = np.append(times, np.inf)[np.searchsorted(-staying, -before * rng.random(shape))]
        return np.where(right, self.values, later)


def transformed_tests(
    structure: Structure, name: str, sample: Sample, resamples: int, rng: np.random.Generator
) -> list[FitTest]:
    """`structure` holds this side alone."""
    observations, rounding = observations_of(sample), Rounding.of(sample)
    if (observations.left | observations.between).any():
        raise NotApplicableError("left- or interval-censored values have no Kaplan-Meier estimate")
    unknowns, step = (
        len(structure.domains),
        rounding.step if rounding else 1.0 * sample.family.discrete,
    )
    whole = _Side(structure, name, sample.values, observations, step)
    # Batches, steps and censoring make the statistic's law depend on the size.
    scales = observations.batch is None and not step and observations.exact.all()
    small = max(_MOST_DRAWN, _DRAWN_PER_UNKNOWN * unknowns)
    if not scales and observations.batch is None:
        small *= 4
    tested = whole.part(_MOST_TESTED if scales else small, rng)
    if unknowns and tested.observations.exact.sum() <= unknowns + 1:
        among = f"among the {len(tested.values):,} units that it uses"
        raise NotApplicableError(f"{among}, too few are measured for the {unknowns} estimated")
    data = tested.data(tested.values[None], tested.observations.right[None])
    free, (found,) = tested.fitted(data)
    if not found:
        raise NotApplicableError("the maximum likelihood fit did not converge")
    observed = {test: float(x[0]) for test, x in tested.statistics(data, free, rng).items()}
    model, size = tested.part(small, rng) if scales else tested, len(tested.values)

    def draw(rows: int) -> dict[str, Array]:
        new = model.drawn(free, rows, rng)
        refitted, found = model.fitted(new)
        null = model.statistics(new, refitted, rng)
        null[KS] = verdicts.rescaled(null[KS], len(model.values), size, True)
        return {test: np.where(found, x, np.nan) for test, x in null.items()}

    cost = Raw(model.values[None], model.observations).cost
    most = min(resamples, max(verdicts.FEWEST_RESAMPLES, _MOST_DENSITIES // cost))
    null = verdicts.resampled(draw, observed, most, costly=bool(unknowns))
    notes = _notes(sample, tested, len(model.values))
    return [
        verdicts.refused(
            name, test, "a value at the end of its range makes this statistic infinite"
        )
        if np.isinf(statistic)
        else verdicts.judged(name, test, statistic, null[test], resamples, notes)
        for test, statistic in observed.items()
    ]


def _notes(sample: Sample, tested: _Side, drawn: int) -> list[str]:
    observations, size = tested.observations, len(tested.values)
    given = {
        "screen": observations.screen,
        "condition": observations.covariates,
        "batch": observations.batch,
    }
    kinds = " and ".join(kind for kind, column in given.items() if column is not None)
    notes = {
        f"Each value is judged given its {kinds}.": True,
        "That the batch effects are normal is not tested.": observations.batch is not None,
        f"It uses a random {size:,} of the {sample.size:,} units.": size < sample.size,
        verdicts.smaller_resamples(drawn): drawn < size,
        verdicts.WHILE_AT_RISK: observations.right.any(),
        f"Each is spread at random within its step of {tested.step:.4g}.": tested.step,
    }
    return [note for note, holds in notes.items() if holds]
