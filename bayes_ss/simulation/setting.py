"""One cell of a study: the true distributions, the sample sizes, and what is estimated."""

from dataclasses import dataclass, replace
from hashlib import sha256

import numpy as np

from frequentist.errors import InputError
from frequentist.likelihood.batch import Batch, centred
from frequentist.model.engine import Ties
from frequentist.model.families.base import Family
from frequentist.model.problem import Problem
from frequentist.model.sample import Sample
from frequentist.model.structure import OneComponent, Structure
from frequentist.model.summaries.continuous import NormalMoments, RateTotal
from frequentist.model.summaries.counts import NegativeBinomialTotal, PoissonTotal

_DRAWN_WHOLE = (RateTotal, NormalMoments, PoissonTotal, NegativeBinomialTotal)


@dataclass(frozen=True, eq=False)
class Setting:
    """`true` has every parameter, as one number. `sizes` has only the sides that are sampled."""

    true: dict[str, Family]
    sizes: dict[str, int]
    known: tuple[str, ...]
    ties: Ties
    shared: tuple[str, ...]
    odds: float  # of the true R

    @property
    def values_drawn(self) -> int:
        """How many values one replicate takes; a statistic that is drawn directly takes none."""
        models = self._models(self.true)
        return sum(n for s, n in self.sizes.items() if models[s].statistic not in _DRAWN_WHOLE)

    def generator(self, seed: int, *purpose: object) -> np.random.Generator:
        """A stream that depends on this cell's values, and not on its place in a grid."""
        values = [(family.name, *family.known.values()) for family in self.true.values()]
        digest = sha256(repr((seed, values, self.sizes, purpose)).encode()).digest()
        return np.random.default_rng(int.from_bytes(digest))

    def draw(self, rng: np.random.Generator, rows: int) -> Batch:
        true, origin = centred(self.true)
        structure = Structure(self._models(true), OneComponent(self.ties), self.shared)
        laws = {side: true[side].law() for side in self.sizes}
        try:
            return replace(Batch.draw(structure, laws, self.sizes, rng, rows), origin=origin)
        except ValueError as error:  # NumPy's generators of counts stop near 1e19
            raise InputError(f"Cannot draw samples for {self}: {error}.") from None

    def problem(self, values: dict[str, np.ndarray]) -> Problem:
        """What a user would build from these samples."""
        stress, strength = (
            Sample(values[side], model) if side in values else getattr(model, "distribution", model)
            for side, model in self._models(self.true).items()
        )
        return Problem(stress, strength, self.ties, self.shared)

    def _models(self, true: dict[str, Family]) -> dict[str, Family]:
        return {
            side: family.given(
                **{p: None for p in family.domains if f"{side}_{p}" not in self.known}
            )
            for side, family in true.items()
        }

    @property
    def sizes_text(self) -> str:
        return ", ".join(f"{'n' if s == 'stress' else 'm'} = {n}" for s, n in self.sizes.items())

    def __str__(self) -> str:
        return f"{self.true['stress']!r} against {self.true['strength']!r}, {self.sizes_text}"
