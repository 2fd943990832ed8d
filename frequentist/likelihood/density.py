"""A likelihood times a weight, as a density over the unknowns: a posterior, or a fiducial one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from frequentist.data.conditions import rank
from frequentist.distributions.parameters import Edge
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.newton import climb
from frequentist.model.structure import BATCH_SD
from frequentist.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Density(DataSets):
    """Its `log_density` is the log density of the search coordinates, up to a constant."""

    @cached_property
    def edges(self) -> dict[str, tuple[str, Edge]]:
        return {}  # in free coordinates a proper density always falls away

    def finite_start(self) -> dict[str, Array]:
        return {n: np.nan_to_num(x, posinf=3.0, neginf=-3.0) for n, x in self.start().items()}

    @cached_property
    def mode(self) -> tuple[Array, Array]:
        """The mode in search coordinates, and a basis of about one sd each way."""
        start = self.points(self.finite_start())
        peak = climb(self, start)
        lost = np.isnan(peak.point).any(axis=1)
        rough = self.units(start)[:, None, :] * np.eye(len(self.names))
        point = np.where(lost[:, None], start, peak.point)
        return point, np.where(lost[:, None, None], rough, peak.basis)

    def log_widths(self, points: Array) -> dict[int, Array]:
        """By column, up to a constant: the uncertainty of each location, given the spreads."""
        return {
            self.names.index(name): np.broadcast_to(np.log(width), points.shape[:-1])
            for name, width in self.widths(self.free(points)).items()
        }

    def widths(self, free: Mapping[str, Array]) -> dict[str, Array]:
        structure = self.structure
        found: dict[str, Array] = {}
        for side, data in self.summaries.items():
            family, design = structure.families[side], structure.design(side)
            if family.effect_parameter not in set(family.unknown) - set(structure.shared):
                continue
            within = between = family.width(
                {n: free[structure.name(side, n)] for n in family.unknown}
            )
            observations: Any = getattr(data, "observations", None)
            if design.batched:
                batch_sd = np.exp(free[structure.name(side, BATCH_SD)])
                between = np.hypot(batch_sd, within / np.sqrt(observations.batch_size))
            widths = {family.effect_parameter: between}
            for j, name in enumerate(design.slopes):
                varies = not design.batched or rank(
                    observations.covariates[:, j : j + 1], observations.batch
                )
                widths[name] = within if varies else between
            found |= {structure.name(side, name): width for name, width in widths.items()}
        return found


def log_batch_weight(density: DataSets, side: str, free: Mapping[str, Array]) -> Array:
    """For log batch_sd: flat in batch_sd where batches cannot be told apart, and in its log beyond.

    It is proper with two batches, and as they grow apart it gives the exact bound from their means.
    """
    structure, family = density.structure, density.structure.families[side]
    within = family.width({name: free[structure.name(side, name)] for name in family.unknown})
    size = density.summaries[side].observations.batch_size  # type: ignore[attr-defined]
    ratio = np.log(within) - free[structure.name(side, BATCH_SD)] - np.log(size) / 2
    return -np.logaddexp(0.0, 2 * ratio) / 2
