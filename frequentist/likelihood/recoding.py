"""Coordinates in which an awkward density is nearly normal, for importance sampling.

Each is an exact change of variables with its Jacobian, so it changes only the accuracy.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from frequentist.data.raw import Raw
from frequentist.distributions.parameters import SHIFTS
from frequentist.likelihood.density import Density
from frequentist.numerics.arrays import Array
from frequentist.numerics.differences import eigen


def recoded(density: Density) -> Density:
    """The same density, in the coordinates that suit each of its sides."""
    kinds = {
        side: kind
        for side, data in density.summaries.items()
        for kind in (_ExtremeScores, _Whitened)
        if isinstance(data, Raw) and kind.suits(density, side)
    }
    density = density.centred([side for side in density.summaries if side not in kinds])
    for side, kind in kinds.items():
        density = kind(
            density.structure, density.summaries, density.origin, inner=density, side=side
        )
    return density


@dataclass(frozen=True, eq=False, kw_only=True)
class _Recoded(Density):
    """`inner`, with other coordinates for some unknowns of one side. Their unit is about 1."""

    inner: Density
    side: str

    @staticmethod
    def replaced(density: Density, side: str) -> list[str]:
        """The short names of the unknowns that get new coordinates."""
        raise NotImplementedError

    def original(self, points: Array) -> tuple[Array, Array]:
        """The points in the coordinates of `inner`, and the log Jacobian."""
        raise NotImplementedError

    @cached_property
    def own(self) -> list[int]:
        names = self.replaced(self, self.side)
        return [self.names.index(self.structure.name(self.side, name)) for name in names]

    def take(self, rows: Array) -> Self:
        inner = self.inner.take(rows)
        return replace(self, summaries=inner.summaries, inner=inner)

    def free(self, points: Array) -> dict[str, Array]:
        return self.inner.free(self.original(points)[0])

    def log_density(self, points: Array) -> Array:
        original, log_jacobian = self.original(points)
        return self.inner.log_density(original) + log_jacobian

    def units(self, points: Array) -> Array:
        units = self.inner.units(self.original(points)[0])
        units[..., self.own] = 1.0
        return units

    def log_widths(self, points: Array) -> dict[int, Array]:
        found = self.inner.log_widths(self.original(points)[0])
        return {column: x for column, x in found.items() if column not in self.own}

    def starting_points(self) -> Array:
        return self.zeroed(self.inner.starting_points())

    def zeroed(self, points: Array) -> Array:
        return np.where(np.isin(range(len(self.names)), self.own), 0.0, points)


class _ExtremeScores(_Recoded):
    """For a family of three parameters, whose support may end at a point that they set.

    Its density has a cliff or a spike where that end nears a value. Given the third parameter it is
    a location-scale family. So the location and the spread give way to the normal scores z1 < z2 of
    the least and the greatest value, as (z1 + z2) / 2 and log((z2 - z1) / 3). No point then leaves
    a value outside the support.
    """

    @staticmethod
    def replaced(density: Density, side: str) -> list[str]:
        family = density.structure.families[side]
        if family.location:
            return [family.location, str(family.spread)]
        return [str(family.with_role(*SHIFTS)), str(family.with_role("scale"))]

    @classmethod
    def suits(cls, density: Density, side: str) -> bool:
        structure, family = density.structure, density.structure.families[side]
        free = set(cls.replaced(density, side)) <= set(family.unknown) - set(structure.shared)
        plain = not structure.design(side).domains and not family.discrete
        distinct = np.all(np.less(*_extremes(density.summaries[side])))
        return len(family.domains) > 2 and free and plain and bool(distinct)

    def original(self, points: Array) -> tuple[Array, Array]:
        family, (location, spread) = self.structure.families[self.side], self.own
        half = 1.5 * np.exp(points[..., spread])
        z = np.array([points[..., location] - half, points[..., location] + half])
        found = self.zeroed(points)
        free = self.inner.free(found) | {self.names[column]: 0.0 for column in self.own}
        law: Any = self.structure.law(self.side, free)
        low, high = _extremes(self.summaries[self.side])
        if family.location:  # a built-in family is its standard variate on the scale of its link
            low, high, law = law.link(low), law.link(high), getattr(law, "law", law).standard
        w = law.quantile(z)
        scale = (high - low) / (w[1] - w[0])
        free[self.names[location]] = shift = low - scale * w[0]
        free[self.names[spread]] = (family.spread_power or 1) * np.log(scale)
        found[..., self.own] = self.inner.points(free)[..., self.own]
        stretch = -np.sum(z**2 / 2 + law.log_density(w), axis=0)  # log dw/dz, for both values
        if (ceiling := self.inner.ceilings.get(self.names[location])) is not None:
            stretch = stretch - np.log(ceiling - shift)
        stretch = np.where(w[1] - w[0] > 1e-9, stretch, -np.inf)  # or rounding merges the values
        return found, stretch + np.log(scale * half / (w[1] - w[0]))


def _extremes(data: Any) -> tuple[Array, Array]:
    """Of the exact values: a censored one may lie outside the support."""
    low, high = (np.where(data.observations.exact, data.values, x) for x in (np.inf, -np.inf))
    return low.min(axis=-1), high.max(axis=-1)


class _Whitened(_Recoded):
    """For a side whose spread varies with the conditions.

    How well the location and its slopes are known then depends on every spread. Given the spreads
    they are nearly normal about their generalised least-squares estimate b, with the precision
    P = X'V⁻¹X. The new coordinates are (P / n)^½ (coefficients - b).
    """

    @staticmethod
    def replaced(density: Density, side: str) -> list[str]:
        structure = density.structure
        return [structure.families[side].effect_parameter, *structure.design(side).slopes]

    @classmethod
    def suits(cls, density: Density, side: str) -> bool:
        structure, family = density.structure, density.structure.families[side]
        free = family.effect_parameter in set(family.unknown) - set(structure.shared)
        shifted = bool(family.spread_power) or family.with_role("location") is not None
        return bool(structure.design(side).spread_slopes) and free and shifted

    def original(self, points: Array) -> tuple[Array, Array]:
        data: Any = self.summaries[self.side]
        family, observations = self.structure.families[self.side], data.observations
        found = self.zeroed(points)
        model: Any = self.structure.law(self.side, self.inner.free(found)).column()
        model = model.at(observations.covariates, observations.spread_covariates)
        law = model.moved()
        gaps = family.link(law, data.points(family)) - family.link(law, law.centre())
        columns = np.column_stack([np.ones(gaps.shape[-1]), observations.covariates])
        sizes = np.sqrt(np.mean(columns**2, axis=0))  # so that their units do not matter
        columns = columns / sizes
        weighted = columns.T * (1 / model.width**2)[..., None, :]
        precision = (weighted * observations.weights) @ columns
        total = np.vecdot(weighted * observations.weights, gaps[..., None, :])
        if observations.batch is not None:  # Woodbury's identity takes out each batch's effect
            sums = observations.batch_totals(weighted)
            shrunk = sums / (sums[..., :1, :] + model.batch_sd[..., None] ** -2.0)
            batch_gaps = observations.batch_totals(gaps / model.width**2)
            precision, total = precision - shrunk @ sums.mT, total - _times(shrunk, batch_gaps)
        values, axes = eigen(precision.reshape(-1, len(sizes), len(sizes)))
        root = ((axes / np.sqrt(values)[:, None]) @ axes.mT).reshape(precision.shape)
        scores = np.sqrt(data.size) * points[..., self.own] + _times(root, total)
        found[..., self.own] = family.effect_sign * _times(root, scores) / sizes
        return found, -np.log(values).sum(axis=-1).reshape(points.shape[:-1]) / 2

    def log_widths(self, points: Array) -> dict[int, Array]:
        return super().log_widths(points) | dict.fromkeys(self.own, np.zeros(points.shape[:-1]))


def _times(matrices: Array, vectors: Array) -> Array:
    return np.vecdot(matrices, vectors[..., None, :])
