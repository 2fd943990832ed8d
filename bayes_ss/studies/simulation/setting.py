"""One cell of a study: the model that is fitted, the truth, and the test that gives the data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from typing import Self

import numpy as np

from bayes_ss.studies.simulation.observation import Observation, censored, join_pairs, screened
from frequentist import Family, Sample
from frequentist.choice import has_choice
from frequentist.data import Observations, Raw, observations_of, partners
from frequentist.distributions import (
    NegativeBinomialTotal,
    NormalMoments,
    PoissonTotal,
    RateTotal,
    Summary,
)
from frequentist.errors import InputError
from frequentist.likelihood import DataSets, shifted
from frequentist.model import BATCH_SD, DEPENDENCE, Model, Structure
from frequentist.numerics import Array

_DRAWN_WHOLE = (RateTotal, NormalMoments, PoissonTotal, NegativeBinomialTotal)


@dataclass(frozen=True, eq=False)
class Setting:
    """Every replicate is the model `template`, with new values drawn from the truth.

    Attributes:
        true: Each side's true family, at the condition in service and in an average batch.
        effects: The true slopes, batch sds and correlation, under their full names.
        tests: How each sampled side is observed.
        usual: The sides whose family is not named, so that their values decide the candidates.
        redraws_field: Whether each replicate has a new field record, of as many units.
    """

    template: Model
    true: dict[str, Family]
    effects: dict[str, float]
    tests: dict[str, Observation]
    usual: tuple[str, ...] = ()
    redraws_field: bool = False

    def __post_init__(self) -> None:
        for name, value in self.effects.items():
            if name.endswith(BATCH_SD) and value < 0:
                raise InputError(f"{name} must be 0 or more, not {value:g}.")
            if name == DEPENDENCE and abs(value) >= 1:
                raise InputError(f"{name} must be between -1 and 1, not {value:g}.")

    @property
    def structure(self) -> Structure:
        """The model as the analysis knows it."""
        return self.template._structure

    @property
    def sizes(self) -> dict[str, int]:
        return {side: test.size for side, test in self.tests.items()}

    def resized(self, sizes: Mapping[str, int]) -> Self:
        tests = {s: replace(test, size=sizes.get(s, test.size)) for s, test in self.tests.items()}
        return replace(self, tests=tests)

    @cached_property
    def well_specified(self) -> bool:
        """Whether the analysis takes each side's true family, with any known parameter right."""
        taken = self.structure.families
        return all(taken[side] == self._estimated(side) for side in self.tests)

    def _estimated(self, side: str) -> Family:
        true, taken = self.true[side], self.structure.families[side]
        return true.given(**dict.fromkeys(taken.unknown if taken.name == true.name else true.known))

    @cached_property
    def plain(self) -> bool:
        """Whether the data can be drawn as the sufficient statistics of the families fitted."""
        joined = self.structure.paired or self.structure.modes
        return not joined and all(t.plain for t in self.tests.values()) and self.well_specified

    @cached_property
    def _truth(self) -> tuple[Structure, dict[str, Array]]:
        """The structure with the true families, and the free coordinates of its true values."""
        families = self.structure.families | {side: self._estimated(side) for side in self.tests}
        structure = replace(self.structure, families=families, shared=())
        values = {f"{s}_{p}": x for s in self.tests for p, x in self.true[s].known.items()}
        values |= self.effects
        with np.errstate(divide="ignore"):  # a batch sd may be 0
            return structure, {n: d.to_free(values[n]) for n, d in structure.domains.items()}

    @cached_property
    def odds(self) -> float:
        """The log-odds of the true R, which is for what is in service."""
        structure, free = self._truth
        with np.errstate(all="ignore"):
            odds = float(structure.log_odds(free))
        if np.isnan(odds):
            raise InputError(f"R cannot be computed for {self}.")
        return odds

    @cached_property
    def frame(self) -> DataSets:
        """Data sets with no data: the structure and the origin that the estimators work with."""
        if has_choice(self.template):
            return DataSets(self.structure, {})
        with np.errstate(all="ignore"):
            return replace(DataSets.of(self.template), summaries={})

    @cached_property
    def samples(self) -> dict[str, Sample]:
        """Each side's template, with one row for each unit."""
        if all(test.as_given for test in self.tests.values()):
            return {side: test.sample for side, test in self.tests.items()}
        paired, longest = self.structure.paired, max(self.sizes.values())
        if paired and len({test.sample.size for test in self.tests.values()} | {self._pairs}) > 1:
            raise InputError(
                "A template in which some units lack a side takes no counts and no other size. "
                "Give it one row for each unit."
            )
        found = {s: t.laid_out(longest if paired else t.size) for s, t in self.tests.items()}
        for side, sample in found.items():
            sample._check(side, paired)
        return found

    @property
    def _pairs(self) -> int:
        first, second = (test.sample for test in self.tests.values())
        return int(observations_of(first).weights[partners(first, second) >= 0].sum())

    @cached_property
    def _layouts(self) -> dict[str, Observations]:
        found = {side: observations_of(sample) for side, sample in self.samples.items()}
        for side, other in zip(found, reversed(found), strict=True):
            if self.structure.paired:
                index = partners(self.samples[side], self.samples[other])
                found[side] = found[side].changed(partner=index)
        return found

    @property
    def values_drawn(self) -> int:
        """How many values one replicate takes; a statistic that is drawn directly takes none."""
        whole, families = _DRAWN_WHOLE if self.plain else (), self.structure.families
        return sum(n for side, n in self.sizes.items() if families[side].statistic not in whole)

    def generator(self, seed: int, *purpose: object) -> np.random.Generator:
        """A stream that depends on this cell's values, and not on its place in a grid."""
        values = [(family.name, *family.known.values()) for family in self.true.values()]
        tests = [(str(t.censoring), t.batches, t.batch_size) for t in self.tests.values()]
        rest = () if self.plain else (tests, self.effects)
        digest = sha256(repr((seed, values, self.sizes, purpose, *rest)).encode()).digest()
        return np.random.default_rng(int.from_bytes(digest))

    def draw(
        self, rng: np.random.Generator, rows: int, with_values: bool = False
    ) -> dict[str, Summary]:
        """Each side's data for `rows` replicates, measured from the origin of `frame`.

        Plain samples come as statistics where they can, unless the values are asked for.
        """
        origin = self.frame.origin
        try:
            if with_values or not self.plain:
                return {
                    side: moved(data, origin) for side, data in self._records(rng, rows).items()
                }
            true = {s: shifted(one, origin) if origin else one for s, one in self.true.items()}
            laws = {side: true[side].law() for side in self.tests}
            return DataSets.draw(self.frame.structure, laws, self.sizes, rng, rows).summaries
        except InputError:
            raise
        except ValueError as error:  # NumPy's generators of counts stop near 1e19
            raise InputError(f"Cannot draw samples for {self}: {str(error).rstrip('.')}.") from None

    def _records(self, rng: np.random.Generator, rows: int) -> dict[str, Raw]:
        (structure, free), layouts = self._truth, self._layouts
        laws, values = {}, {}
        for side, layout in layouts.items():
            effect = None
            if layout.batch is not None:  # each replicate has new batches
                scores = rng.standard_normal((rows, layout.batch.max() + 1))
                effect = self.effects[f"{side}_{BATCH_SD}"] * scores[:, layout.batch]
            laws[side] = layout.unscreened(structure.law(side, free), effect)
            values[side] = screened(laws[side], layout).sample(rng, (rows, self.sizes[side]))
        if structure.paired:
            join_pairs(values, laws, layouts, self.effects[DEPENDENCE], rng)
        found = {}
        for sides in self.by_sample.values():
            first = sides[0]
            test, layout, family = self.tests[first], layouts[first], structure.families[first]
            if first not in structure.modes:
                found[first] = test.in_order(test.recorded(values[first], layout, family, rng))
                continue
            # A unit fails by its weakest mode, which censors the others.
            weakest = np.min([values[side] for side in sides], axis=0)
            data = test.recorded(weakest, layout, family, rng)
            for side in sides:
                right = data.observations.right | (values[side] > weakest)
                found[side] = Raw(data.values, censored(layout, right=right))
        return found

    @property
    def by_sample(self) -> dict[str, list[str]]:
        """For each sample that a user gives, its sides: itself, or one for each failure mode."""
        found: dict[str, list[str]] = {}
        for side in self.tests:
            found.setdefault(self.structure.modes.get(side, (side,))[0], []).append(side)
        return found

    @property
    def sample_sizes(self) -> dict[str, int]:
        return {name: self.sizes[sides[0]] for name, sides in self.by_sample.items()}

    @property
    def batches(self) -> dict[str, int]:
        """How many batches each side has, if it has any."""
        found = {side: test.batch for side, test in self.tests.items()}
        return {side: int(batch.max()) + 1 for side, batch in found.items() if batch is not None}

    @property
    def sizes_text(self) -> str:
        parts = []
        for side, (first, *_) in self.by_sample.items():
            test = self.tests[first]
            batches = f" in {test.batches} batches" * bool(test.batches)
            batches += f" in batches of {test.batch_size}" * bool(test.batch_size)
            name = {"stress": "n", "strength": "m"}.get(side, f"the size of {side}")
            parts.append(f"{name} = {test.size}{batches}")
        return ", ".join(parts)

    def __str__(self) -> str:
        joint = " against " if len(self.true) == 2 else ", "
        return f"{joint.join(map(repr, self.true.values()))}, {self.sizes_text}"


def moved(data: Raw, origin: float) -> Raw:
    """The same data, measured from `origin`."""
    return Raw(data.values - origin, data.observations.shifted(origin))


def stand_in(family: Family, size: int = 4, centre: Array = 0.0) -> Array:
    """A few distinct values that the family can hold. `centre` moves those with no limit."""
    steps = np.arange(min(size, 4))
    if family.discrete:
        return steps + 2
    low, high = family.ends()
    unit = (high - low) / 5 if np.isfinite(high - low) else 1.0
    start = low if np.isfinite(low) else min(high - 5, centre)
    return start + unit * (steps + np.euler_gamma)
