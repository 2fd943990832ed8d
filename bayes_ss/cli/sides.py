"""A side as it is written: a family or a number with its steps into service, or a formula in such.

The text is parsed, and nothing in it is ever evaluated.
"""

import ast
import math
import operator
import re
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from bayes_ss.cli.model_options import STEPS, flag
from frequentist.distributions import known_family, match_name, parse_side
from frequentist.errors import InputError

_LAST_CALL = re.compile(r"(.*)\.\s*([A-Za-z][\w-]*)\s*\(([^()]*)\)\s*", re.DOTALL)
_SCIPY = re.compile(r"\bscipy(\.stats)?$", re.IGNORECASE)
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_LONGEST_FORMULA = 2000


@dataclass(frozen=True)
class Side:
    """`family` is a family, a number, or None if none is named. A step is a name and its text.

    In a formula it is one part, and `column` names its values unless its family is known.
    """

    name: str
    family: Any
    steps: tuple[tuple[str, str], ...]
    column: str | None = None

    @property
    def needs_data(self) -> bool:
        return self.family is None or bool(getattr(self.family, "unknown", ()))

    @property
    def parts(self) -> list["Side"]:
        return [self] if self.needs_data else []

    def built(self, sample_of: Callable[["Side"], Any]) -> Any:
        return sample_of(self) if self.needs_data else self.known()

    def known(self) -> Any:
        return self.in_service(known_family(self.name, self.family)) if self.steps else self.family

    def in_service(self, side: Any) -> Any:
        for name, text in self.steps:
            try:
                ends = limits(text) if name == "within" else [re.sub(r"^\s*[a-z]+\s*=", "", text)]
                side = getattr(side, name)(*(end if end is None else _number(end) for end in ends))
            except InputError as error:
                raise InputError(f"{flag(self.name, name)}: {error}") from None
        return side


@dataclass(frozen=True)
class Formula:
    """One operation on two parts, numbers or further formulas."""

    name: str
    operation: Callable[[Any, Any], Any]
    left: "Side | Formula"
    right: "Side | Formula"

    @property
    def parts(self) -> list[Side]:
        """Those that need data."""
        return self.left.parts + self.right.parts

    @property
    def needs_data(self) -> bool:
        return bool(self.parts)

    def built(self, sample_of: Callable[[Side], Any]) -> Any:
        left, right = self.left.built(sample_of), self.right.built(sample_of)
        numbers = isinstance(left, float) and isinstance(right, float)
        try:
            power = numbers and self.operation is operator.pow  # which must not turn complex
            return math.pow(left, right) if power else self.operation(left, right)
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"--{self.name}: the formula has no value. {error}") from None

    def known(self) -> Any:
        return self.built(Side.known)


def written_side(options: Namespace, name: str) -> Side | Formula:
    text = getattr(options, name) or ""
    try:
        side = _written(name, text)
    except InputError as error:
        raise InputError(f"--{name}: {error}") from None
    if not (flagged := getattr(options, f"{name}_steps")):
        return side
    if isinstance(side, Formula) or side.steps:
        raise InputError(
            f"The {name} has a formula or steps in --{name}, and a step in "
            f"{flag(name, flagged[0][0])}, so their order is unclear. Write them all in --{name}."
        )
    return replace(side, steps=tuple(flagged))


def _written(name: str, text: str) -> Side | Formula:
    steps: list[tuple[str, str]] = []
    rest = text
    try:
        while (call := _LAST_CALL.fullmatch(rest)) and not _SCIPY.search(call[1]):
            steps.insert(0, (match_name("step into service", call[2], list(STEPS)), call[3]))
            rest = call[1]
        return Side(name, parse_side(rest) if rest.strip() else None, tuple(steps))
    except InputError:
        if (tree := _formula_in(text)) is None:
            raise
    return _term(name, tree)


def _formula_in(text: str) -> ast.expr | None:
    """The text's tree, if it has an operation or a column and so is no mistyped family."""
    if len(text) > _LONGEST_FORMULA:
        raise InputError(f"A side may have at most {_LONGEST_FORMULA:,} characters.")
    try:
        tree = ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    nodes = list(ast.walk(tree))
    if sum(isinstance(node, ast.BinOp | ast.UnaryOp | ast.Call) for node in nodes) > 200:
        raise InputError("A formula may have at most 200 operations.")
    arguments = [x for node in nodes if isinstance(node, ast.Call) for x in node.args]
    operates = any(isinstance(node, ast.BinOp) for node in nodes)
    return tree if operates or any(map(_column_in, arguments)) else None


def _column_in(node: ast.expr) -> str | None:
    match node:
        case ast.Name(id=column) | ast.Constant(value=str(column)):
            return column
    return None


def _term(side: str, node: ast.expr) -> Side | Formula:
    match node:
        case ast.Constant(value=int() | float()):
            return Side(side, _number(ast.unparse(node)), ())
        case ast.Name() | ast.Constant(value=str()):
            return Side(side, None, (), _column_in(node))
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return Formula(side, operator.mul, Side(side, -1.0, ()), _term(side, operand))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return Formula(side, _OPERATORS[type(op)], _term(side, left), _term(side, right))
        case ast.Call(func=ast.Attribute(value=part, attr=step)) if step in STEPS:
            if isinstance(inner := _term(side, part), Formula):
                raise InputError(f"{step} applies to one part, not to a formula in several.")
            text = ", ".join(map(ast.unparse, [*node.args, *node.keywords]))
            return replace(inner, steps=(*inner.steps, (step, text)))
        case ast.Call(func=ast.Name() | ast.Attribute(), args=arguments):
            column = _column_in(arguments[0]) if arguments else None
            rest = ast.Call(node.func, arguments[bool(column) :], node.keywords)
            found = Side(side, parse_side(ast.unparse(rest)), (), column)
            if found.needs_data != bool(column):
                raise InputError(
                    f"In a formula, {ast.unparse(node)} needs either a column, as in "
                    "normal(dead), or every parameter, as in normal(mu=1, sigma=0.1)."
                )
            return found
    raise InputError(
        f"Cannot read {ast.unparse(node)!r}. A formula joins columns, families and numbers with "
        "+ - * / and **."
    )


def limits(text: str) -> list[str | None]:
    """The two ends of "450:", ":600", "450:600" or "low=450, high=600"."""
    named = [[word.strip() for word in part.split("=", 1)] for part in text.split(",")]
    given = {part[0].lower(): part[-1] for part in named if len(part) == 2}
    if len(given) == len(named) and given.keys() <= {"low", "high"}:
        ends = [given.get("low", ""), given.get("high", "")]
    else:
        ends = [end.strip() for end in text.split(":")]
    if len(ends) != 2 or not any(ends):
        raise InputError(
            f"Cannot read the range {text!r}. Write 450: or low=450 for a low limit, :600 or "
            "high=600 for a high one, or 450:600."
        )
    return [end or None for end in ends]


def number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _number(text: str) -> float:
    if (found := number(text)) is None:
        raise InputError(f"{text.strip()!r} is not a number.")
    return found
