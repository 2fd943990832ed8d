"""A limit state's margin, strength less stress, as a function of its parts' normal scores.

A formula is a tree: a part's name, a number, or an operator with its two operands.
"""

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.interpolated import quick_quantiles
from frequentist.numerics.arrays import Array, Record

type Tree = str | float | tuple[str, Tree, Tree]

REACH = 30.0  # the greatest normal score at which a part is evaluated
_TINY = 1e-150
_OPERATIONS: dict[str, Callable[[Array, Array], Array]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": np.divide,
    "**": np.power,
    "min": np.minimum,
}


def names_in(tree: Tree) -> list[str]:
    if isinstance(tree, tuple):
        return list(dict.fromkeys(names_in(tree[1]) + names_in(tree[2])))
    return [tree] if isinstance(tree, str) else []


def substituted(tree: Tree, trees: Mapping[str, Tree]) -> Tree:
    if isinstance(tree, tuple):
        return tree[0], substituted(tree[1], trees), substituted(tree[2], trees)
    return trees.get(tree, tree) if isinstance(tree, str) else tree


def _restricted(tree: tuple[str, Tree, Tree]) -> Tree | None:
    """The operand that must keep its sign: a divisor, or the base of a root or an inverse power."""
    symbol, left, right = tree
    whole = isinstance(right, float) and right.is_integer() and right >= 0
    return right if symbol == "/" else left if symbol == "**" and not whole else None


def restrictions(tree: Tree) -> Iterator[tuple[Tree, bool]]:
    """Each such operand, and whether it must be above 0 and not only of one sign."""
    if isinstance(tree, tuple):
        yield from restrictions(tree[1])
        yield from restrictions(tree[2])
        if (operand := _restricted(tree)) is not None:
            whole = isinstance(tree[2], float) and tree[2].is_integer()
            yield operand, tree[0] == "**" and not whole


def evaluated(tree: Tree, values: Mapping[str, Array], signs: dict[Any, Array]) -> Array:
    """The formula's value. A restricted operand stops at 0, so that no value is NaN.

    `signs` holds each such operand's proper sign. One that it lacks is taken from these values.
    """
    if not isinstance(tree, tuple):
        return values[tree] if isinstance(tree, str) else tree
    operands = [evaluated(operand, values, signs) for operand in tree[1:]]
    if _restricted(tree) is not None:
        which = int(tree[0] == "/")
        any_sign = which or (isinstance(tree[2], float) and tree[2].is_integer())
        if tree not in signs:
            signs[tree] = np.where(any_sign & np.less(operands[which], 0), -1.0, 1.0)
        operands[which] = signs[tree] * np.maximum(signs[tree] * operands[which], _TINY)
    return _OPERATIONS[tree[0]](*operands)


def extremes(tree: Tree, ranges: Mapping[str, tuple[Array, Array]]) -> tuple[Array, Array]:
    """Limits on the formula's value while each part keeps to its range: interval arithmetic."""
    if not isinstance(tree, tuple):
        return ranges[tree] if isinstance(tree, str) else (tree, tree)
    left, right = extremes(tree[1], ranges), extremes(tree[2], ranges)
    corners = np.array(
        np.broadcast_arrays(*(_OPERATIONS[tree[0]](a, b) for a in left for b in right))
    )
    low, high = corners.min(axis=0), corners.max(axis=0)
    if tree[0] in ("/", "**"):
        first, last = right if tree[0] == "/" else left
        spans_zero = np.less(first, 0) & np.greater(last, 0)
        low = np.where(spans_zero, np.minimum(low, 0.0), low)
        if _restricted(tree) is not None:
            low, high = np.where(spans_zero, -np.inf, low), np.where(spans_zero, np.inf, high)
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


@dataclass(frozen=True, eq=False)
class Margin(Record):
    """A formula of independent parts, for several rows of their parameters.

    It is multiplied by `way` so that it is above 0 at the parts' medians. The event that it falls
    below 0 is then the rarer one, which is the one that needs its own digits.
    """

    tree: Tree
    names: tuple[str, ...]
    laws: tuple[Law, ...]
    restricted: tuple[Any, ...]
    signs: tuple[Array, ...]
    way: Array

    @classmethod
    def of(cls, tree: Tree, laws: Mapping[str, Law], size: int) -> Self:
        """From laws whose parameters are numbers, or arrays of `size` rows."""
        names = tuple(names_in(tree))
        quick = tuple(quick_quantiles(laws[name], REACH) for name in names)
        medians = {
            name: law.quantile(np.zeros(size)) for name, law in zip(names, quick, strict=True)
        }
        signs: dict[Any, Array] = {}
        way = np.where(evaluated(tree, medians, signs) > 0, 1.0, -1.0)
        return cls(tree, names, quick, tuple(signs), tuple(signs.values()), way)

    def values(self, scores: Array) -> dict[str, Array]:
        """Each part's value, at scores of shape (..., rows, parts)."""
        columns = np.moveaxis(np.clip(scores, -REACH, REACH), -1, 0)
        return {
            n: law.quantile(z) for n, law, z in zip(self.names, self.laws, columns, strict=True)
        }

    def at(self, values: Mapping[str, Array]) -> Array:
        found = evaluated(self.tree, values, dict(zip(self.restricted, self.signs, strict=True)))
        return self.way * np.fmax(found, -np.inf)  # where overflow leaves no value, it fails

    def __call__(self, scores: Array) -> Array:
        return self.at(self.values(scores))

    def ranges(self, reach: float) -> dict[str, tuple[Array, Array]]:
        """Each part's values at the scores -reach and reach."""
        ones = np.ones((len(self.way), len(self.names)))
        low, high = self.values(-reach * ones), self.values(reach * ones)
        return {name: (low[name], high[name]) for name in self.names}
