"""Many data sets of one structure, and the coordinates in which their likelihood is searched.

Search coordinates are the free ones with two changes. A location is offset so that it hardly
depends on its spread parameter. A parameter with an `Edge` is written as sinh(t)², so the edge
becomes the ordinary point t = 0, about which the likelihood is even.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from frequentist.model.arrays import Array
from frequentist.model.families.base import Edge, Family
from frequentist.model.laws.base import Law
from frequentist.model.laws.continuous import Continuous
from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.model.sample import summarise
from frequentist.model.structure import Structure
from frequentist.model.summaries.base import Summary
from frequentist.model.summaries.raw import Raw, Scheme

_NEAR_LIMIT = 1e-10  # a spread parameter this near its edge gives the limiting family


@dataclass(frozen=True, eq=False)
class Batch:
    """Points are arrays of shape (..., rows, unknowns). The data are measured from `origin`."""

    structure: Structure
    summaries: dict[str, Summary]
    origin: float = 0.0

    @classmethod
    def of(cls, model: Model) -> Self:
        """The model's own data, as a batch of one."""
        structure, samples, origin = structure_of(model), samples_of(model), 0.0
        if all(family.lowest == -np.inf for family in structure.families.values()):
            origin = float(np.median(samples[structure.sampled[0]].values))
            structure = replace(
                structure, families={s: _shifted(f, origin) for s, f in structure.families.items()}
            )
        summaries = {
            s: summarise(samples[s], structure.families[s], origin) for s in structure.sampled
        }
        return cls(structure, summaries, origin)

    @classmethod
    def draw(
        cls,
        structure: Structure,
        laws: Mapping[str, Law],
        sizes: Mapping[str, int],
        rng: np.random.Generator,
        rows: int,
    ) -> Self:
        """Complete samples from laws with scalar parameters, drawn as statistics where possible."""
        summaries: dict[str, Summary] = {}
        for side in structure.sampled:
            family, law, n = structure.families[side], laws[side], sizes[side]
            if family.statistic:
                summaries[side] = family.statistic.draw(family, law, n, rng, rows)
            else:
                summaries[side] = Raw(law.sample(rng, (rows, n)), Scheme(np.ones(n)))
        return cls(structure, summaries)

    @cached_property
    def size(self) -> int:
        return len(next(next(iter(self.summaries.values())).arrays()))

    @cached_property
    def names(self) -> list[str]:
        return list(self.structure.domains)

    def take(self, rows: Array) -> Self:
        taken = replace(self, summaries={s: data.take(rows) for s, data in self.summaries.items()})
        vars(taken).update(names=self.names, edges=self.edges)
        vars(taken)["anchors"] = {
            side: anchor[rows] if np.ndim(anchor) else anchor
            for side, anchor in self.anchors.items()
        }
        return taken

    def columns(self, side: str) -> list[int]:
        unknown = self.structure.families[side].unknown
        return [self.names.index(self.structure.name(side, name)) for name in unknown]

    @cached_property
    def anchors(self) -> dict[str, Array]:
        return {side: data.anchor() for side, data in self.summaries.items()}

    @cached_property
    def edges(self) -> dict[str, tuple[str, Edge]]:
        """The side and edge of each unknown that has one."""
        found: dict[str, tuple[str, Edge]] = {}
        for side in self.summaries:
            family = self.structure.families[side]
            if (edge := family.edge) and not (
                edge.sign < 0 and family.location in self.structure.shared
            ):
                found.setdefault(self.structure.name(side, edge.parameter), (side, edge))
        return found

    def _floor(self, side: str, edge: Edge) -> float:
        return _NEAR_LIMIT if edge.parameter == self.structure.families[side].spread else 0.0

    def offsets(self, free: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
        """The locations that are offset, and by how much."""
        structure = self.structure
        for side in self.summaries:
            family = structure.families[side]
            if family.spread and not family.known and family.location not in structure.shared:
                spread = free[structure.name(side, family.spread)]
                offset = family.location_offset(spread, self.anchors[side])
                yield structure.name(side, family.location), offset

    def free(self, points: Array) -> dict[str, Array]:
        free = {name: points[..., column] for column, name in enumerate(self.names)}
        for name, (side, edge) in self.edges.items():
            square = np.sinh(free[name]) ** 2 + self._floor(side, edge)
            free[name] = edge.sign * np.log(square / self.anchors[side])
        for name, offset in self.offsets(free):
            free[name] = free[name] - offset
        return free

    def points(self, free: Mapping[str, Array]) -> Array:
        search = dict(free)
        for name, offset in self.offsets(free):
            search[name] = search[name] + offset
        for name, (side, edge) in self.edges.items():
            search[name] = np.arcsinh(np.sqrt(np.exp(edge.sign * free[name]) * self.anchors[side]))
        return np.stack([np.broadcast_to(search[name], self.size) for name in self.names], axis=-1)

    def start(self) -> dict[str, Array]:
        """Free coordinates near the peak."""
        structure, families = self.structure, self.structure.families
        starts = {side: data.start(families[side]) for side, data in self.summaries.items()}
        for name in structure.shared:
            own = np.array([start[name] for start in starts.values()])
            common = np.mean(own, axis=0, where=np.isfinite(own))
            for side, data in self.summaries.items():
                rest = families[side].given(
                    **{name: families[side].domains[name].from_free(common)}
                )
                starts[side] = (data.start(rest) if rest.unknown else {}) | {name: common}
        return {structure.name(s, n): value for s in starts for n, value in starts[s].items()}

    def units(self, points: Array) -> Array:
        """Each coordinate's natural unit: a change of one matters to a single observation."""
        units = np.ones(points.shape)
        free = self.free(points)
        for side in self.summaries:
            family, law = self.structure.families[side], self.structure.law(side, free)
            if isinstance(law, Continuous) and family.location in family.unknown:
                units[..., self.names.index(self.structure.name(side, family.location))] = law.scale
        return units

    def log_likelihood(self, points: Array) -> Array:
        free = self.free(points)
        return sum(d.log_likelihood(self.structure.law(s, free)) for s, d in self.summaries.items())

    def log_odds(self, points: Array) -> Array:
        return self.structure.log_odds(self.free(points))

    def natural(self, free: Mapping[str, Array]) -> dict[str, Array]:
        """The unknowns as users know them, measured from the data's own origin."""
        values = self.structure.natural(free)
        return {n: v + self.origin if n.endswith("_mu") else v for n, v in values.items()}


def _shifted(family: Family, origin: float) -> Family:
    """A large common offset would otherwise cost digits in every difference."""
    known = family.known.get(family.location)
    return family if known is None else family.given(**{family.location: known - origin})
