"""Sides made of parts: samples, known families and numbers, joined by + - * / and **."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from frequentist.errors import InputError

_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "**": 3}


def _operators(symbol: str) -> tuple[Callable[[Any, Any], "Expression"], ...]:
    return (
        lambda self, other: Expression(symbol, self, other),
        lambda self, other: Expression(symbol, other, self),
    )


class Arithmetic:
    """Gives a sample or a family the operators that make an `Expression`."""

    __array_ufunc__ = None  # so that a NumPy number on the left hands the operation to us

    __add__, __radd__ = _operators("+")
    __sub__, __rsub__ = _operators("-")
    __mul__, __rmul__ = _operators("*")
    __truediv__, __rtruediv__ = _operators("/")
    __pow__, __rpow__ = _operators("**")

    def __neg__(self) -> "Expression":
        return Expression("*", -1.0, self)


@dataclass(frozen=True, eq=False, repr=False)
class Expression(Arithmetic):
    """`left` and `right` are each a number, a part or another expression.

    One object is one value wherever it stands, and different objects are independent.
    """

    operator: str
    left: Any
    right: Any

    def __post_init__(self) -> None:
        if self.operator not in _PRECEDENCE:
            raise InputError(f"An expression takes + - * / and **, not {self.operator!r}.")
        for name in ("left", "right"):
            operand = getattr(self, name)
            if isinstance(operand, Real) and not isinstance(operand, bool):
                if not np.isfinite(float(operand)):
                    raise InputError(f"A number in an expression must be finite, not {operand}.")
                vars(self)[name] = float(operand)
            elif not isinstance(operand, Arithmetic) and not hasattr(operand, "support"):
                raise InputError(
                    "An expression joins samples, known families, SciPy distributions and numbers, "
                    f"not a {type(operand).__name__}. Data go in as Sample(values, family)."
                )
        if self.operator == "/" and isinstance(self.right, float) and not self.right:
            raise InputError("An expression cannot divide by 0.")

    def times(self, factor: float) -> "Expression":
        return self * factor

    def _on_parts_only(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(
            "Steps and conditions go on the parts of an expression, as in "
            "dead + live.largest_of(50): only the parts say which values are drawn afresh."
        )

    largest_of = smallest_of = within = at = _on_parts_only

    def __repr__(self) -> str:
        return written(self, repr)


def parts_of(side: Any) -> Iterator[Any]:
    """The parts from left to right, with repeats. A side that is no expression is its own part."""
    if not isinstance(side, Expression):
        yield side
        return
    for operand in (side.left, side.right):
        if not isinstance(operand, float):
            yield from parts_of(operand)


def with_parts(side: Any, change: Callable[[Any], Any]) -> Any:
    """The same side with each part changed."""
    if not isinstance(side, Expression):
        return change(side)
    left, right = (
        one if isinstance(one, float) else with_parts(one, change)
        for one in (side.left, side.right)
    )
    return Expression(side.operator, left, right)


def written(side: Any, name: Callable[[Any], str], within: float = 0) -> str:
    """As Python would have it, with no needless brackets. `name` gives the text of a part."""
    if isinstance(side, float):
        return f"({side:.15g})" if side < 0 and within > 2 else f"{side:.15g}"
    if not isinstance(side, Expression):
        return name(side)
    own = _PRECEDENCE[side.operator]
    left = written(side.left, name, own + 0.5 * (side.operator == "**"))
    text = f"{left} {side.operator} {written(side.right, name, own + 0.5)}"
    return f"({text})" if own < within else text
