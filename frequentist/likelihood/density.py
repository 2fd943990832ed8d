"""A likelihood times a weight, as a density over the unknowns: a posterior, or a fiducial one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from frequentist.data.conditions import rank
from frequentist.distributions.parameters import Edge
from frequentist.likelihood.centring import Centring
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.newton import climb
from frequentist.model.structure import BATCH_SD
from frequentist.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Density(DataSets):
    """Its `log_density` is the log density of the search coordinates, up to a constant."""

    centrings: dict[str, Centring] = field(default_factory=dict, kw_only=True)

    def centred(self, sides: list[str]) -> Self:
        """The same density, with a `Centring` for each of these sides that needs one."""
        structure, found = self.structure, {}
        for side in sides:
            family = structure.families[side]
            if not family.location and not family.discrete and len(family.unknown) > 1:
                start = self._own(side, self.finite_start())
                found[side] = Centring.of(family, start, self._values(side))
        found = {s: one for s, one in found.items() if one.parameter not in structure.shared}
        return replace(self, centrings=found) if found else self

    def offsets(self, free: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
        centred = {self.structure.name(s, one.parameter): s for s, one in self.centrings.items()}
        yield from (pair for pair in super().offsets(free) if pair[0] not in centred)
        for name, side in centred.items():
            yield name, -self.centrings[side].centre(self._own(side, free), self._values(side))

    def units(self, points: Array) -> Array:
        units = super().units(points)
        for side, one in self.centrings.items():
            column = self.names.index(self.structure.name(side, one.parameter))
            units[..., column] = one.width(self._own(side, self.free(points)), self._values(side))
        return units

    def _own(self, side: str, free: Mapping[str, Array]) -> dict[str, Array]:
        return {
            n: free[self.structure.name(side, n)] for n in self.structure.families[side].unknown
        }

    def _values(self, side: str) -> Array:
        data: Any = self.summaries[side]
        return data.points(self.structure.families[side])

    @cached_property
    def edges(self) -> dict[str, tuple[str, Edge]]:
        return {}  # in free coordinates a proper density always falls away

    def finite_start(self) -> dict[str, Array]:
        """Free coordinates from which the search for the mode can start."""
        return {n: np.nan_to_num(x, posinf=3.0, neginf=-3.0) for n, x in self.start().items()}

    @cached_property
    def mode(self) -> tuple[Array, Array]:
        """The mode in search coordinates, and a basis of about one sd each way."""
        start = self.starting_points()
        peak = climb(self, start)
        lost = np.isnan(peak.point).any(axis=1)
        rough = self.units(start)[:, None, :] * np.eye(len(self.names))
        point = np.where(lost[:, None], start, peak.point)
        return point, np.where(lost[:, None, None], rough, peak.basis)

    def starting_points(self) -> Array:
        return self.points(self.finite_start())

    def log_widths(self, points: Array) -> dict[int, Array]:
        """By column, up to a constant: the uncertainty of each location, given the spreads."""
        return {
            self.names.index(name): np.broadcast_to(np.log(width), points.shape[:-1])
            for name, width in self.widths(self.free(points)).items()
        }

    def widths(self, free: Mapping[str, Array]) -> dict[str, Array]:
        """The same by name, and not in logs. A slope counts as a location."""
        structure = self.structure
        found: dict[str, Array] = {}
        for side, data in self.summaries.items():
            family, design = structure.families[side], structure.design(side)
            centring, own = self.centrings.get(side), self._own(side, free)
            location = centring.parameter if centring else family.effect_parameter
            if location not in set(family.unknown) - set(structure.shared):
                continue
            within = centring.width(own, self._values(side)) if centring else family.width(own)
            between = within
            observations: Any = getattr(data, "observations", None)
            if design.batched:
                batch_sd = np.exp(free[structure.name(side, BATCH_SD)])
                between = np.hypot(batch_sd, within / np.sqrt(observations.batch_size))
            widths = {location: between}
            for j, name in enumerate(design.slopes):
                varies = not design.batched or rank(
                    observations.covariates[:, j : j + 1], observations.batch
                )
                widths[name] = within if varies else between
            found |= {structure.name(side, name): width for name, width in widths.items()}
        return found


def log_batch_weight(density: DataSets, side: str, free: Mapping[str, Array]) -> Array:
    """The log of τ / sqrt(τ² + s²), the weight of log τ, where τ is the sd between batches.

    s is the sd of a batch's mean given its effect, so the root is the sd of the batches' means. The
    weight of τ is 1 over that, as it is for any scale. As the batches grow apart it therefore gives
    the exact bound from their means. Unlike 1/τ, it has a finite mass near 0.
    """
    structure, family = density.structure, density.structure.families[side]
    within = family.width({name: free[structure.name(side, name)] for name in family.unknown})
    size = density.summaries[side].observations.batch_size  # type: ignore[attr-defined]
    ratio = np.log(within) - free[structure.name(side, BATCH_SD)] - np.log(size) / 2
    return -np.logaddexp(0.0, 2 * ratio) / 2
