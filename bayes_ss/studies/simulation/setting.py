"""One cell of a study: the true distributions, the test, and what is estimated."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from typing import Any

import numpy as np

from bayes_ss.studies.simulation.observation import Observation, paired_values
from frequentist.data.raw import Raw
from frequentist.data.sample import Sample
from frequentist.distributions.families.base import Family
from frequentist.distributions.summaries.continuous import NormalMoments, RateTotal
from frequentist.distributions.summaries.counts import NegativeBinomialTotal, PoissonTotal
from frequentist.engine import Ties
from frequentist.errors import InputError
from frequentist.likelihood.data_sets import DataSets, centred
from frequentist.model.problem import Problem
from frequentist.model.structure import Design, OneComponent, Structure

_DRAWN_WHOLE = (RateTotal, NormalMoments, PoissonTotal, NegativeBinomialTotal)


@dataclass(frozen=True, eq=False)
class Setting:
    """`true` has every parameter, as one number. `sizes` has only the sides that are sampled.

    `observed` has only the sides that are censored, screened or in batches.
    """

    true: dict[str, Family]
    sizes: dict[str, int]
    known: tuple[str, ...]
    ties: Ties
    shared: tuple[str, ...]
    odds: float  # of the true R
    observed: dict[str, Observation] = field(default_factory=dict)
    correlation: float | None = None

    @property
    def plain(self) -> bool:
        """Whether the samples are complete, and all their values independent."""
        return not self.observed and self.correlation is None

    def observation(self, side: str) -> Observation:
        return self.observed.get(side, Observation())

    @cached_property
    def models(self) -> dict[str, Family]:
        """The families as the analysis knows them."""
        return self._models(self.true)

    @property
    def values_drawn(self) -> int:
        """How many values one replicate takes; a statistic that is drawn directly takes none."""
        whole = _DRAWN_WHOLE if self.plain else ()
        return sum(n for s, n in self.sizes.items() if self.models[s].statistic not in whole)

    def generator(self, seed: int, *purpose: object) -> np.random.Generator:
        """A stream that depends on this cell's values, and not on its place in a grid."""
        values = [(family.name, *family.known.values()) for family in self.true.values()]
        test = () if self.plain else (sorted(self.observed.items()), self.correlation)
        digest = sha256(repr((seed, values, self.sizes, purpose, *test)).encode()).digest()
        return np.random.default_rng(int.from_bytes(digest))

    def draw(self, rng: np.random.Generator, rows: int, with_values: bool = False) -> DataSets:
        """Plain samples come as statistics where they can, unless the values are asked for."""
        true, origin = centred(self.true)
        batched = (side for side, one in self.observed.items() if one.batch_sd is not None)
        structure = Structure(
            self._models(true),
            OneComponent(self.ties),
            self.shared,
            dict.fromkeys(batched, Design(batched=True)),
            self.correlation is not None,
        )
        try:
            if self.plain and not with_values:
                laws = {side: true[side].law() for side in self.sizes}
                return replace(DataSets.draw(structure, laws, self.sizes, rng, rows), origin=origin)
            summaries: dict[str, Any] = {
                side: Raw(data.values - origin, data.observations.shifted(origin))
                for side, data in self._records(rng, rows).items()
            }
        except ValueError as error:  # NumPy's generators of counts stop near 1e19
            raise InputError(f"Cannot draw samples for {self}: {str(error).rstrip('.')}.") from None
        return DataSets(structure, summaries, origin)

    def _records(self, rng: np.random.Generator, rows: int) -> dict[str, Raw]:
        observed = {side: self.observation(side) for side in self.sizes}
        shapes = {side: (rows, size) for side, size in self.sizes.items()}
        laws = {
            side: one.law(self.true[side], self.models[side].effect_parameter, rng, *shapes[side])
            for side, one in observed.items()
        }
        partners = dict.fromkeys(self.sizes)
        if self.correlation is None:
            values = {s: observed[s].screened(laws[s]).sample(rng, shapes[s]) for s in laws}
        else:
            values = paired_values(laws, observed, shapes, self.correlation, rng)
            for side, size in self.sizes.items():
                units = np.arange(size)
                partners[side] = np.where(units < min(self.sizes.values()), units, -1)
        return {s: observed[s].recorded(values[s], self.models[s], partners[s]) for s in laws}

    def problem(self, samples: dict[str, Sample]) -> Problem:
        """What a user would build from these samples."""
        stress, strength = (samples.get(side, model) for side, model in self.models.items())
        return Problem(stress, strength, self.ties, self.shared, self.correlation is not None)

    def problem_in(self, drawn: DataSets, row: int) -> Problem:
        """The same for one data set. A side that was drawn as a statistic gets a stand-in."""
        samples = {}
        for side, data in drawn.summaries.items():
            length = self.sizes[side] if self.correlation is None else max(self.sizes.values())
            samples[side] = (
                self.observation(side).sample(data, row, self.models[side], drawn.origin, length)
                if isinstance(data, Raw)
                else self.stand_in(side)
            )
        return self.problem(samples)

    def stand_in(self, side: str) -> Sample:
        """A few distinct values, which fit the family unless the side's own are too few."""
        model, steps = self.models[side], np.arange(min(self.sizes[side], 4))
        if model.discrete:
            return Sample(steps + 2, model)
        low, high = model.ends()
        unit = (high - low) / 5 if np.isfinite(high - low) else 1.0
        start = low if np.isfinite(low) else min(high - 5, 0.0)
        return Sample(start + unit * (steps + np.euler_gamma), model)

    def _models(self, true: dict[str, Family]) -> dict[str, Family]:
        return {
            side: family.given(
                **{p: None for p in family.domains if f"{side}_{p}" not in self.known}
            )
            for side, family in true.items()
        }

    @property
    def batches(self) -> dict[str, int]:
        """How many batches each side has, if it has any."""
        found = {side: one.batch(self.sizes[side]) for side, one in self.observed.items()}
        return {side: int(batch[-1]) + 1 for side, batch in found.items() if batch is not None}

    @property
    def sizes_text(self) -> str:
        parts = []
        for side, size in self.sizes.items():
            one = self.observation(side)
            batches = f" in {one.batches} batches" * bool(one.batches)
            batches += f" in batches of {one.batch_size}" * bool(one.batch_size)
            parts.append(f"{'n' if side == 'stress' else 'm'} = {size}{batches}")
        return ", ".join(parts)

    def __str__(self) -> str:
        return f"{self.true['stress']!r} against {self.true['strength']!r}, {self.sizes_text}"
