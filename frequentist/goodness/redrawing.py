"""Data sets like the observed one, censoring included, drawn from the fitted law."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from frequentist.data.raw import Observations, Raw
from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.base import Law
from frequentist.distributions.summaries.base import Summary
from frequentist.goodness.empirical import Units
from frequentist.numerics.arrays import Array

_WIDEST_TABLE = 200
_CENSORING_TIMES = 100


@dataclass(frozen=True, eq=False)
class RedrawnUnits(Summary):
    """Rows that differ in their repeat counts or censoring. Searches start as the real one did."""

    units: Units
    real_start: Callable[[Family], dict[str, Array]]
    typical: float

    def log_likelihood(self, law: Law) -> Array:
        law, units = law.column(), self.units
        terms = law.log_density(units.values)
        if not units.failed.all():
            terms = np.where(units.failed, terms, law.log_tail(units.values, True))
        return np.vecdot(np.where(units.weights > 0, terms, 0.0), units.weights)

    def start(self, family: Family) -> dict[str, Array]:
        # With fewer failures than unknowns the likelihood has no peak to search for.
        fits = np.vecdot(self.units.weights, self.units.failed) >= len(family.unknown)
        return {n: np.where(fits, x, np.nan) for n, x in self.real_start(family).items()}

    def anchor(self) -> Array:
        return np.full(len(self.units.values), self.typical)

    @property
    def size(self) -> float:
        return float(np.vecdot(self.units.weights, self.units.failed).mean())


@dataclass(frozen=True, eq=False)
class FittedSide:
    """One side's observed data and fitted law. `summary` is None if nothing is estimated."""

    family: Family
    law: Law
    units: Units
    summary: Summary | None

    @cached_property
    def size(self) -> int:
        return int(self.units.weights.sum())

    @cached_property
    def censored(self) -> bool:
        return not self.units.failed.all()

    @cached_property
    def cost(self) -> float:
        """About how many values a replicate of full size must draw one by one."""
        if self._support is not None:
            return 1.0
        failures = np.vecdot(self.units.weights, self.units.failed)[0]
        if not self.censored:
            return float(failures)
        times, masses = self._censoring_law
        return float(max(failures, self.size * masses @ np.exp(self.law.log_tail(times, False)), 1))

    def draw(self, n: int, rng: np.random.Generator, rows: int) -> Units:
        if self.censored:
            at_failures = n == self.size and self._left_at_failures
            return self._type_two(rng, rows) if at_failures else self._censored(n, rng, rows)
        if self._support is not None:
            masses = np.exp(self.law.log_density(self._support))
            counts = rng.multinomial(n, masses / masses.sum(), rows).astype(float)
            return Units(*np.broadcast_arrays(self._support, counts, True))
        return Units(*np.broadcast_arrays(np.sort(self.law.sample(rng, (rows, n))), 1.0, True))

    def summarise(self, units: Units) -> Summary:
        assert self.summary is not None
        family, weights = self.family, units.weights[0]
        statistic: Any = family.statistic
        if self._support is not None and statistic:
            return statistic(weights.sum(), units.weights @ (self._support - family.lowest))
        if self._support is not None or self.censored:
            return RedrawnUnits(units, self.summary.start, float(np.mean(self.summary.anchor())))
        if statistic:
            return statistic.of(family, units.values, weights)
        return Raw(units.values, Observations(weights))

    @cached_property
    def _support(self) -> Array | None:
        """The counts that can occur, if a table of them is shorter than the sample."""
        if not self.family.discrete:
            return None
        low, high = self.law.quantile(special.ndtri(1e-4 / self.size) * np.array([1, -1]))
        return np.arange(low, high + 1) if high - low < min(self.size, _WIDEST_TABLE) else None

    @cached_property
    def _left_at_failures(self) -> bool:
        values, weights, failed = (array[0] for array in self.units.arrays())
        return bool(np.all(weights[failed] == 1) and np.isin(values[~failed], values[failed]).all())

    def _type_two(self, rng: np.random.Generator, rows: int) -> Units:
        """The same numbers leave at the same failures; between them, hazard is exponential."""
        failed = self.units.failed[0]
        at_risk = self.units.at_risk[0, failed]
        hazard = np.cumsum(rng.standard_exponential((rows, len(at_risk))) / at_risk, axis=1)
        values = self.law.quantile(-special.ndtri_exp(-hazard))
        leaving = -np.diff(at_risk, append=0.0) - 1
        return Units.ordered(
            np.hstack([values, values[:, leaving > 0]]),
            np.append(np.ones(len(at_risk)), leaving[leaving > 0]),
            np.arange(len(at_risk) + np.count_nonzero(leaving)) < len(at_risk),
        )

    @cached_property
    def _censoring_law(self) -> tuple[Array, Array]:
        """The times at which a unit would leave, and their Kaplan-Meier masses."""
        staying = np.append(self.units.survival(censoring=True)[0], 0.0)
        times, masses = np.append(self.units.values[0], np.inf), -np.diff(staying, prepend=1.0)
        times, which = np.unique(times[masses > 0], return_inverse=True)
        masses = np.bincount(which, masses[masses > 0])
        if len(times) <= _CENSORING_TIMES:
            return times, masses
        middles = (np.arange(_CENSORING_TIMES) + 0.5) / _CENSORING_TIMES
        picked = times[np.searchsorted(np.cumsum(masses), middles)]
        return picked, np.full(_CENSORING_TIMES, 1 / _CENSORING_TIMES)

    def _censored(self, n: int, rng: np.random.Generator, rows: int) -> Units:
        """Survivors are only counted, so a million of them cost nothing."""
        times, masses = self._censoring_law
        below = np.exp(self.law.log_tail(times, False))
        failing, surviving = masses * below, masses * (1 - below)
        counts = rng.multinomial(n, np.append(surviving, failing.sum()).clip(0, 1), rows)
        shape = rows, max(int(counts[:, -1].max()), 1)
        limits = rng.choice(below, shape, p=failing / failing.sum() if failing.any() else None)
        values = self.law.quantile(special.ndtri(limits * rng.random(shape)))
        finite = np.isfinite(times)
        return Units.ordered(
            np.hstack([values, np.broadcast_to(times[finite], (rows, finite.sum()))]),
            np.hstack([np.arange(shape[1]) < counts[:, -1:], counts[:, :-1][:, finite]]) * 1.0,
            np.arange(shape[1] + finite.sum()) < shape[1],
        )
