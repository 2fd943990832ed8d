"""Many data sets of one structure, and the coordinates in which their likelihood is searched.

Search coordinates are the free ones with three changes. A location is offset so that it hardly
depends on the other parameters. A parameter with an `Edge` is written as sinh(t)², so the edge
becomes the ordinary point t = 0, about which the likelihood is even. A threshold is the log of its
distance below the least value.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from frequentist.data.observations import Observations
from frequentist.data.pairs import partners
from frequentist.data.raw import Raw
from frequentist.data.sample import summarise
from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.continuous import Continuous
from frequentist.distributions.parameters import SHIFTS, Edge
from frequentist.distributions.summaries.base import Summary
from frequentist.errors import NotApplicableError
from frequentist.likelihood.regression import rough_design
from frequentist.model.copula import paired_log_likelihood
from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.model.structure import BATCH_SD, DEPENDENCE, Structure
from frequentist.numerics.arrays import Array

_NEAR_LIMIT = 1e-10  # a spread parameter this near its edge gives the limiting family
_NO_BATCH_EFFECT = Edge(BATCH_SD, 0.5, "0")


@dataclass(frozen=True, eq=False)
class DataSets:
    """One or many data sets that have the same structure, so that all can be fitted at once.

    A point in search coordinates has the shape (..., data sets, unknowns). The data are measured
    from `origin`, so that a large common offset costs no digits.
    """

    structure: Structure
    summaries: dict[str, Summary]
    origin: float = 0.0

    @classmethod
    def of(cls, model: Model, reduce: bool = True) -> Self:
        """The model's own data, as the only data set. Unless `reduce`, each keeps all its rows."""
        structure, samples, origin = structure_of(model), samples_of(model), 0.0
        if structure.ignores_origin and all(map(is_shiftable, structure.families.values())):
            origin = float(np.median(samples[structure.sampled[0]].values))
            families = {side: shifted(one, origin) for side, one in structure.families.items()}
            structure = replace(structure, families=families)
        summaries: dict[str, Summary] = {}
        for side, other in zip(structure.sampled, reversed(structure.sampled), strict=True):
            partner = partners(samples[side], samples[other]) if structure.paired else None
            family = structure.families[side]
            summaries[side] = summarise(samples[side], family, origin, partner, reduce)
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
                summaries[side] = Raw(law.sample(rng, (rows, n)), Observations(np.ones(n)))
        return cls(structure, summaries)

    @cached_property
    def size(self) -> int:
        return len(next(next(iter(self.summaries.values())).arrays()))

    @cached_property
    def names(self) -> list[str]:
        return list(self.structure.domains)

    @property
    def plain(self) -> bool:
        """Whether nothing is screened, batched, paired, under conditions or changed in service."""
        return not self.structure.complication and all(d.plain for d in self.summaries.values())

    def require_plain(self) -> None:
        """Raises `NotApplicableError` unless `plain`, for a method that holds only then."""
        self.structure.require_plain()
        for side, data in self.summaries.items():
            if not data.plain:
                raise NotApplicableError(f"it does not apply where the {side} was screened")

    def take(self, rows: Array) -> Self:
        taken = replace(self, summaries={s: data.take(rows) for s, data in self.summaries.items()})
        vars(taken).update(names=self.names, edges=self.edges)
        for name in ("anchors", "ceilings"):
            vars(taken)[name] = {
                key: value[rows] if np.ndim(value) else value
                for key, value in getattr(self, name).items()
            }
        return taken

    def part(self, sides: list[str]) -> Self:
        """One of the structure's `groups` alone. It has a likelihood, but no R."""
        structure = replace(self.structure, families={s: self.structure.families[s] for s in sides})
        return replace(self, structure=structure, summaries={s: self.summaries[s] for s in sides})

    def columns(self, side: str) -> list[int]:
        return [
            self.names.index(self.structure.name(side, n)) for n in self.structure.unknown(side)
        ]

    @cached_property
    def anchors(self) -> dict[str, Array]:
        """Each side's typical value, and the unit in which each unknown with an edge
        is searched.
        """
        anchors = {side: data.anchor() for side, data in self.summaries.items()}
        for name, (side, edge) in self.edges.items():
            anchors[name] = anchors[side]
            if edge is _NO_BATCH_EFFECT:
                anchors[name] = np.exp(
                    -2 * self._side_start(side, self.structure.families[side])[BATCH_SD]
                )
        return anchors

    @cached_property
    def ceilings(self) -> dict[str, Array]:
        """For each unknown threshold, the value that it must stay below."""
        found: dict[str, Array] = {}
        for side, data in self.summaries.items():
            family = self.structure.families[side]
            if (own := family.with_role("threshold")) in family.unknown and isinstance(data, Raw):
                name, least = (
                    self.structure.name(side, str(own)),
                    data.observations.ends(data.values)[1],
                )
                found[name] = np.minimum(found.get(name, np.inf), least.min(axis=-1))
        return found

    @cached_property
    def edges(self) -> dict[str, tuple[str, Edge]]:
        """The side and edge of each unknown that has one."""
        found: dict[str, tuple[str, Edge]] = {}
        for side in self.summaries:
            family, design = self.structure.families[side], self.structure.design(side)
            # Where conditions move a parameter, its edge is no longer a distribution.
            if (edge := family.edge) and not (
                (edge.sign < 0 and family.location in self.structure.shared)
                or (design.slopes and edge.parameter == family.location)
            ):
                found.setdefault(self.structure.name(side, edge.parameter), (side, edge))
            if design.batched:
                found[self.structure.name(side, BATCH_SD)] = side, _NO_BATCH_EFFECT
        return found

    def _floor(self, side: str, edge: Edge) -> float:
        return _NEAR_LIMIT if edge.parameter == self.structure.families[side].spread else 0.0

    def offsets(self, free: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
        """The locations that are offset, and by how much."""
        structure = self.structure
        for side, data in self.summaries.items():
            family = structure.families[side]
            threshold = structure.name(side, str(family.with_role("threshold")))
            if threshold in self.ceilings and isinstance(data, Raw):
                if family.effect_parameter in set(family.unknown) - set(structure.shared):
                    reach = np.log(data.values.max(axis=-1) - free[threshold])
                    yield structure.name(side, family.effect_parameter), -family.effect_sign * reach
            elif family.spread and not family.known and family.location not in structure.shared:
                spread = free[structure.name(side, family.spread)]
                offset = family.location_offset(spread, self.anchors[side])
                yield structure.name(side, family.location), offset

    def free(self, points: Array) -> dict[str, Array]:
        """The free coordinates of these search points, by name."""
        free = {name: points[..., column] for column, name in enumerate(self.names)}
        for name, (side, edge) in self.edges.items():
            square = np.sinh(free[name]) ** 2 + self._floor(side, edge)
            free[name] = edge.sign * np.log(square / self.anchors[name])
        for name, ceiling in self.ceilings.items():
            free[name] = ceiling - np.exp(free[name])
        for name, offset in self.offsets(free):
            free[name] = free[name] - offset
        return free

    def points(self, free: Mapping[str, Array]) -> Array:
        """The search points of these free coordinates: the inverse of `free`."""
        search = dict(free)
        for name, offset in self.offsets(free):
            search[name] = search[name] + offset
        for name, (_, edge) in self.edges.items():
            search[name] = np.arcsinh(np.sqrt(np.exp(free[name] / edge.sign) * self.anchors[name]))
        for name, ceiling in self.ceilings.items():
            search[name] = np.log(np.abs(ceiling - free[name]))
        columns = np.broadcast_arrays(np.empty(self.size), *(search[name] for name in self.names))
        return np.stack(columns[1:], axis=-1)

    def _side_start(self, side: str, family: Family) -> dict[str, Array]:
        data, design = self.summaries[side], self.structure.design(side)
        if not design.domains:
            return data.start(family) if family.unknown else {}
        level, extras = rough_design(self.structure.families[side], data)  # type: ignore[arg-type]
        own = level.start(family) if family.unknown else {}
        return own | dict(zip(design.domains, extras, strict=True))

    def start(self) -> dict[str, Array]:
        """Free coordinates near the peak."""
        structure, families = self.structure, self.structure.families
        starts = {side: self._side_start(side, families[side]) for side in self.summaries}
        for name in structure.shared:
            own = np.array([start[name] for start in starts.values()])
            common = np.mean(own, axis=0, where=np.isfinite(own))
            if structure.name("stress", name) in self.ceilings:
                common = own.min(axis=0)
            for side, start in starts.items():
                family = families[side]
                if family.location and len(family.domains) < 3:
                    rest = family.given(**{name: family.domains[name].from_free(common)})
                    start |= self._side_start(side, rest)
                start[name] = common
        free = {structure.name(s, n): value for s in starts for n, value in starts[s].items()}
        return free | ({DEPENDENCE: np.zeros(self.size)} if structure.paired else {})

    def units(self, points: Array) -> Array:
        """Each coordinate's natural unit: a change of one matters to a single observation."""
        units, free, structure = np.ones(points.shape), self.free(points), self.structure
        for side, data in self.summaries.items():
            family, design = structure.families[side], structure.design(side)
            if family.effect_parameter not in family.unknown:
                continue
            own = {name: free[structure.name(side, name)] for name in family.unknown}
            law = family.law(own)
            simple = isinstance(law, Continuous) and family.effect_parameter == family.location
            unit = law.scale if simple else family.width(own)  # type: ignore[attr-defined]
            units[..., self.names.index(structure.name(side, family.effect_parameter))] = unit
            observations: Any = getattr(data, "observations", None)
            for names, columns, size in (
                (design.slopes, "covariates", unit),
                (design.spread_slopes, "spread_covariates", 1.0),
            ):
                for j, name in enumerate(names):
                    spread = getattr(observations, columns)[:, j].std()
                    units[..., self.names.index(structure.name(side, name))] = size / spread
        return units

    def log_likelihood_at(self, free: Mapping[str, Array], sides: list[str] | None = None) -> Array:
        """The log-likelihood at these free coordinates, of all the sides or of one of
        the `groups`.
        """
        data: Any = {side: self.summaries[side] for side in sides or self.summaries}
        laws = {side: self.structure.law(side, free) for side in data}
        field = self.structure.field_log_likelihood(free) if len(data) == len(self.summaries) else 0
        if self.structure.paired:
            return field + paired_log_likelihood(data, laws, free[DEPENDENCE])
        return field + sum(data[side].log_likelihood(law) for side, law in laws.items())

    def log_density(self, points: Array) -> Array:
        """The function whose peak is sought. Here it is the log-likelihood; a subclass adds a
        prior.
        """
        return self.log_likelihood_at(self.free(points))

    def log_odds(self, points: Array) -> Array:
        return self.structure.log_odds(self.free(points))

    def unshifted(self, free: Mapping[str, Array], way: int = 1) -> dict[str, Array]:
        """Free coordinates measured from the data's own origin; with -1, from `origin` again."""
        shifts = self.structure.shifts if self.origin else ()
        return {n: x + way * self.origin if n in shifts else x for n, x in free.items()}

    def natural(self, free: Mapping[str, Array]) -> dict[str, Array]:
        """The unknowns as users know them."""
        return self.structure.natural(self.unshifted(free))


def is_shiftable(family: Family) -> bool:
    return bool(family.with_role(*SHIFTS)) and family.lowest == -np.inf and not family.discrete


def shifted(family: Family, origin: float) -> Family:
    """A large common offset would otherwise cost digits in every difference."""
    name = str(family.with_role(*SHIFTS))
    return family.given(**{name: family.known[name] - origin}) if name in family.known else family


def centred(true: dict[str, Family]) -> tuple[dict[str, Family], float]:
    """Fully known families measured from the first one's location, where all can be; and that."""
    if not all(map(is_shiftable, true.values())):
        return true, 0.0
    first = next(iter(true.values()))
    origin = float(first.known[str(first.with_role(*SHIFTS))])
    return {side: shifted(family, origin) for side, family in true.items()}, origin
