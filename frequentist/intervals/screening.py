"""The chance that a screened sample is the far tail of a population that was nearly all unseen.

Loads recorded only below a low cap look alike whether the cap removed 80% of them or 99.999%. The
likelihood is then flat out to that limiting case, which is a boundary of the model. A density that
stops at a boundary moves the probability beyond it back inside, and so overstates R. A confidence
distribution keeps that probability on the boundary, as the one-sided p-value of the boundary. In a
normal linear model with n values and p unknowns that is exactly Student's tail, with n - p degrees
of freedom, beyond t² = (n - p) (exp(2 d / n) - 1). Here d is the drop in the log-likelihood from
its peak to the boundary. The same formula serves for the limiting case.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from frequentist.data.raw import Raw
from frequentist.intervals.weighted import medians, weighted_odds
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.density import Density
from frequentist.likelihood.fiducial import Fiducial
from frequentist.likelihood.newton import climb
from frequentist.model.structure import Structure
from frequentist.numerics.arrays import Array

# The search is led out in stages, to where a unit passes the screen with probability exp(-64).
# The likelihood no longer changes there, so that point stands for the limit.
_STAGES = (4.0, 16.0, 64.0)
_SLACK = 0.1  # how closely the search is held to a stage, as a share of it


class LimitingCase(NamedTuple):
    """For each data set: the probability on the boundary, and the likeliest point there."""

    side: str
    mass: Array
    free: dict[str, Array]


@dataclass(frozen=True, eq=False)
class _Held(Density):
    """The likelihood, held to where the log probability of passing a screen is -`depth`.

    With no `depth` it is the likelihood itself.
    """

    side: str = field(default="", kw_only=True)
    depth: float = field(default=0.0, kw_only=True)

    def log_density(self, points: Array) -> Array:
        free = self.free(points)
        if not self.depth:
            return self.log_likelihood_at(free)
        seen = self.summaries[self.side].observations  # type: ignore[attr-defined]
        law = seen.unscreened(self.structure.law(self.side, free).column(), 0.0)
        depth = -np.mean(law.log_between(*seen.screen), axis=-1)
        return self.log_likelihood_at(free) - (np.log(depth / self.depth) / _SLACK) ** 2 / 2


def limiting_cases(data_sets: DataSets) -> Iterator[LimitingCase]:
    """One for each screened side. A data set whose search fails gets no mass."""
    for sides in data_sets.structure.groups:
        part = data_sets.part(sides)
        model = part.structure, part.summaries, part.origin
        for side, data in part.summaries.items():
            if not (isinstance(data, Raw) and data.observations.screen):
                continue
            likelihood, point = _Held(*model), Fiducial(*model).mode[0]
            top = np.fmax(likelihood.log_density(point), climb(likelihood, point).log_density)
            for depth in _STAGES:
                peak = climb(_Held(*model, side=side, depth=depth), point)
                point = np.where(np.isnan(peak.point), point, peak.point)
            n, drop = sum(one.size for one in part.summaries.values()), top - peak.log_density
            freedom = max(n - len(part.names), 1)
            mass = stdtr(freedom, -np.sqrt(freedom * np.expm1(2 * np.maximum(drop, 0) / n)))
            yield LimitingCase(side, np.nan_to_num(mass), likelihood.free(point))


def with_limiting_case(
    structure: Structure, free: Mapping[str, Array], odds: Array, weights: Array, case: LimitingCase
) -> tuple[Array, Array]:
    """The points' log-odds and log weights with one more point, which has the case's mass."""
    point = medians(free, weights) | case.free
    own = np.log(case.mass)[None]
    there = weighted_odds(structure, {name: x[None] for name, x in point.items()}, own, 1e-9)
    return np.vstack([odds, there]), np.vstack([weights + np.log1p(-case.mass), own])


def unseen_sides(data_sets: DataSets) -> list[str]:
    """For one data set: the sides whose limiting case a two-sided 95% test does not rule out."""
    return [case.side for case in limiting_cases(data_sets) if case.mass[0] > 0.025]
