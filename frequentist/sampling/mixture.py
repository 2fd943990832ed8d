"""The MLE's distribution when at least one side is continuous.

Given the estimate of the other side, the outer one, a tail of the MLE is a tail of this side's
estimate, the inner one. The result is the mean of that over the outer estimate, by a quadrature
rule whose nodes are doubled until it has converged.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from frequentist.numerics.arrays import Array
from frequentist.numerics.roots import find_root
from frequentist.sampling.crossing import Crossing, crossing
from frequentist.sampling.estimators import Counted, Nodes
from frequentist.sampling.experiment import Experiment

_STEP = 0.4  # of the first rule, in normal scores
_LEVELS = 8
_CELLS_AT_ONCE = 2**15  # keeps the working arrays in the processor's cache
_AGREEMENT = 1e-6  # of a rule's odd and even nodes; the whole rule is far closer than that

# From a rule's crossings and weights, and the rows they serve: a result, and the terms of its sum.
type Task = Callable[[Crossing, Array, Array], tuple[Array, Array]]


class Mixture:
    """The tails, density and quantiles for each experiment; NaN where no rule converges."""

    def __init__(self, experiment: Experiment, reach: float) -> None:
        self.experiment, self.reach = experiment, reach
        self.centre = experiment.odds(experiment.truth)

    @cached_property
    def _moves(self) -> dict[str, Array]:
        """How far the log-odds go down and up as each estimate moves by a standard error."""
        experiment, moves = self.experiment, {}
        for side, one in experiment.estimators.items():
            free = np.array([one.at_score(experiment.truth[side], z) for z in (-1.0, 1.0)])
            moves[side] = np.sort(experiment.odds(experiment.truth | {side: free}), 0) - self.centre
        return moves

    @cached_property
    def _spreads(self) -> dict[str, Array]:
        return {side: (up - down) / 2 for side, (down, up) in self._moves.items()}

    @cached_property
    def _spread(self) -> Array:
        spread = np.sqrt(sum(one**2 for one in self._spreads.values()))
        return np.where((spread > 0) & np.isfinite(spread), spread, 1.0)

    def tail(self, odds: Array, upper: bool) -> Array:
        """P(MLE > R) if upper, else P(MLE <= R), for each row's finite log-odds."""

        def task(cross: Crossing, weights: Array, rows: Array) -> tuple[Array, Array]:
            terms = weights * cross.tail(odds[rows], np.arange(rows.size), upper)
            return terms.sum(axis=1), terms

        return self._refined(task, 1e-6)

    def density(self, odds: Array) -> Array:
        def task(cross: Crossing, weights: Array, rows: Array) -> tuple[Array, Array]:
            terms = weights * cross.density(odds[rows], np.arange(rows.size))
            return terms.sum(axis=1), terms * self._spread[rows, None]

        return self._refined(task, 1e-4)

    def quantile(self, z: float, wanted: Array) -> Array:
        """The log-odds at which the cdf is Φ(z), for the rows wanted."""
        upper, spread = z > 0, self._spread
        middle = sum((up + down) / 2 for down, up in self._moves.values())
        found = self.centre + z * spread + np.where(np.abs(middle) < spread, middle, 0.0)

        def task(cross: Crossing, weights: Array, rows: Array) -> tuple[Array, Array]:
            terms = np.empty(weights.shape)

            def excess(odds: Array, at: Array) -> Array:
                terms[at] = part = weights[at] * cross.tail(odds, at, upper)
                score = ndtri(np.minimum(part.sum(axis=1), 1))
                return (-score if upper else score) - z

            root = find_root(excess, found[rows], 1 / spread[rows], 1e-8)
            found[rows] = np.where(np.isnan(root), found[rows], root)
            return root, terms

        return self._refined(task, 0.0, wanted)

    def _refined(self, task: Task, negligible: float, wanted: Array = True) -> Array:
        """The task's result for each row, from the first rule that converges.

        A sum below `negligible` need be no more accurate than one of that size.
        """
        size, sides = self.experiment.size, list(self.experiment.invertible)
        result = np.full(size, np.nan)
        # A tail of the side that moves R more is the smoother function of the other.
        choice = np.argmax([self._spreads[side] for side in sides], axis=0)
        for index, inner in enumerate(sides):
            rows = np.flatnonzero((choice == index) & wanted)
            first = self._first_level(inner, rows)
            for level in range(_LEVELS):
                due = rows[(first <= level) & np.isnan(result[rows])]
                if due.size:
                    result[due] = self._at_level(task, negligible, inner, due, level)
        return result

    def _count(self, level: int) -> int:
        return int(np.ceil(2 * self.reach / _STEP)) << level

    def _first_level(self, inner: str, rows: Array) -> Array:
        """How often the first rule's step must be halved to resolve the inner tail's rise."""
        level = np.zeros(rows.size)
        for side, outer in self.experiment.estimators.items():
            if side != inner and rows.size:
                level = np.log2(self._spreads[side] / self._spreads[inner])[rows]
                if isinstance(outer, Counted) and np.any(level > 1):
                    low, high = outer.window(self.experiment.truth[side][rows], self.reach)
                    level = np.fmin(level, np.log2((high - low) / self._count(0)))
        return np.floor(np.nan_to_num(level))

    def _at_level(
        self, task: Task, negligible: float, inner: str, rows: Array, level: int
    ) -> Array:
        results, count = [], self._count(level)
        # Nodes are found for many rows at once, as rows with one total share them.
        for block in np.array_split(rows, -(-rows.size * count // (16 * _CELLS_AT_ONCE))):
            nodes = self._nodes(inner, block, count)
            at_once = max(_CELLS_AT_ONCE // nodes.free.shape[1], 1)
            for start in range(0, block.size, at_once):
                part = slice(start, start + at_once)
                experiment, weights = self.experiment.take(block[part]), nodes.weights[part]
                cross = crossing(experiment, inner, nodes.free[part], self.reach)
                found, terms = task(cross, weights, block[part])
                gap = np.abs(terms[:, ::2].sum(axis=1) - terms[:, 1::2].sum(axis=1))
                settled = gap <= _AGREEMENT * np.maximum(terms.sum(axis=1), negligible)
                settled &= np.abs(weights.sum(axis=1) - 1) < 1e-8
                results.append(np.where(settled | nodes.exact[part], found, np.nan))
        return np.concatenate(results)

    def _nodes(self, inner: str, rows: Array, count: int) -> Nodes:
        for side, outer in self.experiment.estimators.items():
            if side != inner:
                return outer.nodes(self.experiment.truth[side][rows], self.reach, count)
        one = np.ones((rows.size, 1))
        return Nodes(one, one, np.ones(rows.size, dtype=bool))
