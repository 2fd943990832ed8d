"""The maximum likelihood fit of one or many data sets. Each part is computed when first needed."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from frequentist.data.raw import Raw
from frequentist.errors import InputError, NotApplicableError
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.newton import Peak, climb
from frequentist.model.identification import gaps
from frequentist.model.problem import Model
from frequentist.model.structure import Structure
from frequentist.numerics.arrays import Array, Record
from frequentist.numerics.differences import gradient, norm

_AT_EDGE = 1e-4
_FAR_BELOW = 8.0  # a threshold this many e-folds further down stands for its limit


class Fit:
    """The MLE of each data set, with what the intervals need of it.

    A data set with no fit gets NaN. Use it under `np.errstate(all="ignore")`.
    """

    def __init__(self, data_sets: DataSets) -> None:
        self.data_sets, self.structure, self.size = data_sets, data_sets.structure, data_sets.size
        self.weighted_points: dict[Any, list[Any]] = {}  # the fiducial method's points
        self.weighted_odds: dict[
            Any, Any
        ] = {}  # and R at them, which depends on what is in service

    @classmethod
    def of(cls, model: Model, needs_peak: bool = True) -> Self:
        """The fit of the model's own data, or an error that says why there is none."""
        found = gaps(model)
        if not needs_peak and not gaps(model, for_posterior=True):
            found = []
        for gap in found[:1]:
            raise InputError(
                f"{gap.reason}. Add measurements, give {' or '.join(gap.parameters)} a known "
                "value, or use a Bayesian fit with a proper prior."
            )
        fit = cls(DataSets.of(model))
        if needs_peak and np.isnan(fit.point).any():
            raise NotApplicableError(fit._why_no_peak())
        fit.structure.check_representable(fit.free)
        return fit

    def _why_no_peak(self) -> str:
        remedy = "The default interval and the posterior need no MLE."
        for name in self.data_sets.ceilings:
            return (
                f"There is no MLE: the likelihood has no local maximum in {name}. It grows "
                "without bound as the threshold nears the least value, as it does for shapes "
                f"under 1, or goes on rising as the threshold falls. Give it a value. {remedy}"
            )
        for side, data in self.data_sets.summaries.items():
            if isinstance(data, Raw) and data.observations.screen:
                return (
                    f"There is no MLE: the {side} values could be the far tail of a population "
                    "that was nearly all screened out. Give a parameter a known value."
                )
        return (
            "The maximum likelihood fit did not converge: the data say too little about "
            f"{', '.join(self.data_sets.names)}. Give one a known value, or try another family."
        )

    def serving(self, structure: Structure) -> Self:
        """The same data and unknowns, with another known side or other steps into service."""
        other = type(self)(replace(self.data_sets, structure=structure))
        kept = vars(self).keys() & {"point", "peak", "weighted_points"}
        vars(other).update({name: vars(self)[name] for name in kept})
        return other

    def take(self, rows: Array) -> Self:
        taken = type(self)(self.data_sets.take(rows))
        for name, value in vars(self).items():
            if isinstance(value, Record):
                vars(taken)[name] = value.take(rows)
            elif isinstance(value, np.ndarray):
                vars(taken)[name] = value[rows]
        return taken

    @cached_property
    def _has_formula(self) -> bool:
        summaries = self.data_sets.summaries.values()
        return not (self.structure.shared or self.structure.field) and all(
            data.start_is_peak for data in summaries
        )

    @cached_property
    def point(self) -> Array:
        """The MLE in search coordinates."""
        return (
            self.data_sets.points(self.data_sets.start()) if self._has_formula else self.peak.point
        )

    @cached_property
    def peak(self) -> Peak:
        """The likelihood's peak and curvature. The search restarts where a family can have two
        peaks.
        """
        data_sets = self.data_sets
        if self._has_formula:
            return climb(data_sets, self.point, at_peak=True)
        start = data_sets.points(data_sets.start())
        best = climb(data_sets, start)
        for name, (side, edge) in data_sets.edges.items():
            column = data_sets.names.index(name)
            if edge.sign < 0 and not self.structure.families[side].discrete:
                # The Lomax likelihood can peak both at its exponential limit and at a heavy tail.
                for restart in (0.02, 3.0):
                    other: Array = np.where(np.isnan(best.point), start, best.point)
                    other[:, column] = restart
                    best = _higher(best, climb(data_sets, other))
        for column in map(data_sets.names.index, data_sets.ceilings):
            # The search can run past a regular peak, towards either end of the threshold's range.
            for move in (-1.5, 1.5):
                if np.isnan(best.log_density).any():
                    best = _higher(
                        best, climb(data_sets, start + move * np.eye(start.shape[1])[column])
                    )
            lost = best.point[:, column] > start[:, column] + _FAR_BELOW
            best.point[lost], best.log_density[lost] = np.nan, np.nan
        for column in map(data_sets.names.index, data_sets.edges):
            t = np.abs(best.point[:, column])
            at_edge = t < _AT_EDGE * np.minimum(1, norm(best.basis[:, column]))
            best.point[:, column] = np.where(at_edge, 0.0, t)
        return best

    @property
    def free(self) -> dict[str, Array]:
        """The MLE in free coordinates."""
        return self.data_sets.start() if self._has_formula else self.data_sets.free(self.point)

    @cached_property
    def odds(self) -> Array:
        """The log-odds of the MLE of R."""
        return np.array(self.structure.log_odds(self.free))

    @cached_property
    def edge_columns(self) -> Array:
        """For each row and unknown, whether the MLE is at the end of its range."""
        return (self.point == 0) & np.isin(self.data_sets.names, list(self.data_sets.edges))

    @property
    def on_edge(self) -> Array:
        return self.edge_columns.any(axis=1)

    @property
    def inside(self) -> Array:
        """The MLE, moved just inside any edge that it is on."""
        return np.where(self.edge_columns, norm(self.peak.basis) / 2, self.peak.point)

    @cached_property
    def slope(self) -> Array:
        """The gradient of R's log-odds at `inside`, in the basis where the information is the
        identity.
        """
        return gradient(self.data_sets.log_odds, self.inside, self.peak.basis, self.peak.step)

    @property
    def odds_se(self) -> Array:
        """The delta method's standard error of R's log-odds: sqrt(g' J⁻¹ g).

        Here g is the gradient and J the observed information. It is NaN on an edge, where it does
        not hold.
        """
        return np.where(self.on_edge, np.nan, norm(self.slope))

    def edge_notes(self) -> list[str]:
        """For a single data set, a clause for each estimate that is at the end of its range."""
        names = np.array(self.data_sets.names)[self.edge_columns[0]]
        return [
            f"the MLE of {n} is on the boundary, at {self.data_sets.edges[n][1].meaning}"
            for n in names
        ]


def _higher(first: Peak, second: Peak) -> Peak:
    better = (second.log_density > first.log_density + 1e-7) | np.isnan(first.log_density)
    for kept, other in zip(first.arrays(), second.arrays(), strict=True):
        kept[better] = other[better]
    return first
