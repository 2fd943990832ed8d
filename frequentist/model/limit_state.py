"""The rule for sides made of parts: R is the chance that one formula stays below another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from frequentist.distributions.expression import Expression
from frequentist.distributions.laws.base import Law
from frequentist.doubts import warn
from frequentist.engine.line_sampling import LEAST_VOUCHED, TOLERANCE, chance_below_zero
from frequentist.engine.margin import Margin, Tree, extremes, names_in, restrictions, substituted
from frequentist.errors import AccuracyWarning
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log1mexp

_ROWS_AT_ONCE = 1024
_POSSIBLE = 8.5  # a part lies beyond this normal score with a chance of 1e-17


def tree_of(side: Any, names: Mapping[int, str]) -> Tree:
    """A side's formula, with each part under the name that `names` has for its id."""
    if not isinstance(side, Expression):
        return names.get(id(side), side)
    return side.operator, tree_of(side.left, names), tree_of(side.right, names)


@dataclass(frozen=True)
class LimitState:
    """The parts are independent, and one name is one value wherever it stands."""

    stress: Tree
    strength: Tree
    event = "P(stress < strength)"
    has_corners = False
    pairs = ()  # no one part meets another

    @property
    def loads(self) -> frozenset[str]:
        """The parts whose rise lowers R, if all are positive. A load's divisor is not one."""
        signs = list(_signs(("-", self.strength, self.stress), 1))
        return frozenset(n for n, _ in signs if sum(sign for m, sign in signs if m == n) < 0)

    @np.errstate(all="ignore")
    def log_odds(self, laws: Mapping[str, Law]) -> Array:
        """To 1% of the smaller of R and 1 - R, or with a warning. NaN parameters give NaN."""
        tree, parts, shape = self._flattened(laws)
        result = np.full(int(np.prod(shape)), np.nan)
        usable = np.ones(result.size, dtype=bool)
        for array in (array for law in parts.values() for array in law.arrays()):
            usable &= ~np.isnan(array)
        for start in range(0, usable.sum(), _ROWS_AT_ONCE):
            rows = np.flatnonzero(usable)[start : start + _ROWS_AT_ONCE]
            result[rows] = _log_odds(
                tree, {n: law.take(rows) for n, law in parts.items()}, rows.size
            )
        return result.reshape(shape)

    @np.errstate(all="ignore")
    def variance_shares(self, laws: Mapping[str, Law]) -> dict[str, float]:
        """Each part's α² at the design point, for one value of the parameters. They add up to 1."""
        tree, parts, _ = self._flattened(laws)
        margin = Margin.of(tree, parts, 1)
        return dict(zip(margin.names, chance_below_zero(margin).shares[0].tolist(), strict=True))

    def _flattened(self, laws: Mapping[str, Law]) -> tuple[Tree, dict[str, Law], tuple[int, ...]]:
        """The margin's formula, its parts' laws as rows, and the shape that those rows had."""
        fixed = {name: float(law.atoms[0][0]) for name, law in laws.items() if law.atoms}
        tree = substituted(("-", self.strength, self.stress), fixed)
        shape = np.broadcast_shapes(*(law.batch_shape for law in laws.values()))
        parts = {
            n: laws[n].map(lambda a: np.broadcast_to(a, shape).ravel()) for n in names_in(tree)
        }
        return tree, parts, shape


def _signs(tree: Tree, sign: float) -> Iterator[tuple[str, float]]:
    """Each appearance of a part, and whether the formula rises with it there."""
    if isinstance(tree, str):
        yield tree, sign
    elif isinstance(tree, tuple):
        symbol, left, right = tree
        first, second = (-1 if isinstance(x, float) and x < 0 else 1 for x in (left, right))
        ways = {"-": (1, -1), "*": (second, first), "/": (second, -first), "**": (second, 1)}
        for operand, way in zip((left, right), ways.get(symbol, (1, 1)), strict=True):
            yield from _signs(operand, sign * way)


def _log_odds(tree: Tree, laws: dict[str, Law], size: int) -> Array:
    margin = Margin.of(tree, laws, size)
    chance = chance_below_zero(margin)
    doubted = (chance.error > TOLERANCE) & ((chance.log > LEAST_VOUCHED) | np.isinf(chance.error))
    if doubted.any():
        worst = 3 * chance.error[doubted].max()
        found = f"may be off by {worst:.0%}" if worst < 1 else "may be far off"
        warn(
            f"The failure probability of this formula {found}: its failures lie in several "
            "regions, or behind a boundary that folds back. Check it by plain simulation, or "
            "analyse each way of failing alone.",
            AccuracyWarning,
        )
    rare, usual = chance.log, log1mexp(chance.log)
    log_r, log_failure = (
        np.where(margin.way > 0, *pair) for pair in ((usual, rare), (rare, usual))
    )
    for rows, log_undefined, overlooked in _undefined(margin):
        if np.any(log_undefined > np.maximum(log_failure[rows] + np.log(TOLERANCE), LEAST_VOUCHED)):
            warn(
                "A divisor in the formula reaches 0, or the base of a power is negative, with a "
                f"chance of up to {np.exp(log_undefined.max()):.2g}. That counts as failure. If it "
                "cannot happen, give the part a positive family or .within(low=0).",
                AccuracyWarning,
            )
        more = np.where(overlooked, np.minimum(log_undefined, log_r[rows]), -np.inf)
        log_failure[rows] = np.logaddexp(log_failure[rows], more)
        log_r[rows] += np.where(more > -np.inf, log1mexp(more - log_r[rows]), 0.0)
    return log_r - log_failure


def _undefined(margin: Margin) -> Iterator[tuple[Array, Array, Array]]:
    """For each operand that can take the wrong sign: the rows where it can, the log chance that it
    does, and whether the margin, with the operand stopped at 0, would take that for survival.
    """
    laws = dict(zip(margin.names, margin.laws, strict=True))
    for operand, positive in dict.fromkeys(restrictions(margin.tree)):
        if not names_in(operand):
            continue
        low, high = extremes(operand, margin.ranges(_POSSIBLE))
        if not (rows := np.flatnonzero((low < 0) & (positive | (high > 0)))).size:
            continue
        part = margin.take(rows)
        own = Margin.of(operand, {name: law.take(rows) for name, law in laws.items()}, rows.size)
        chance = chance_below_zero(own)
        values = part.values(np.zeros((rows.size, len(laws)))) | own.values(1.001 * chance.point)
        wrong_at_median = positive & (own.way < 0)
        log_chance = np.where(wrong_at_median, log1mexp(chance.log), chance.log)
        yield rows, log_chance, wrong_at_median | (part.way * part.at(values) > 0)
