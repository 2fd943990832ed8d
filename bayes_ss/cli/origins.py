"""From the options on batches, conditions, screening and pairs to the arguments of a `Sample`."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayes_ss.cli.model_options import flag
from bayes_ss.cli.sides import limits, number
from bayes_ss.io.reading import Column, Reading
from bayes_ss.io.reading.names import key, words
from frequentist.data.conditions import label
from frequentist.errors import InputError
from frequentist.numerics.arrays import Array

_BY_COLUMN = ("batch_column", "covariate", "category")
_BY_ROW = ("values", "right_censored", "left_censored", "interval_upper", "counts")


@dataclass(frozen=True)
class Origins:
    """What the options say of the `sides` that are read."""

    options: Namespace
    sides: tuple[str, ...]

    def given(self, name: str, side: str | None = None) -> list[str]:
        """For one side alone, or with None for no side in particular."""
        found = getattr(self.options, f"{side}_{name}" if side else name, None)
        return [] if found is None else [found] if isinstance(found, str) else list(found)

    def checked(self) -> Self:
        for side in {"stress", "strength"} - set(self.sides):
            for name in (*_BY_COLUMN, "at", "truncated"):
                if self.given(name, side):
                    raise InputError(f"{flag(side, name)} is given, but no {side} sample is read.")
        if self.given("truncated") and len(self.sides) > 1:
            raise InputError("Say which was screened: --stress-truncated or --strength-truncated.")
        return self

    def screen(self, side: str) -> list[str | None]:
        texts = self.given("truncated", side) or self.given("truncated")
        try:
            return limits(texts[0]) if texts else [None, None]
        except InputError as error:
            raise InputError(f"{flag(side, 'truncated')}: {error}") from None

    def columns(self) -> list[str]:
        """Every column that the options name, which the reader must not take for a sample."""
        names = [n for s in (None, *self.sides) for o in _BY_COLUMN for n in self.given(o, s)]
        ends = [end for side in self.sides for end in self.screen(side) if end]
        names += [end for end in ends if number(end) is None]
        return list(dict.fromkeys([*names, *self.given("ignore_column")]))

    def arguments(self, columns: dict[str, Column]) -> dict[str, dict[str, Any]]:
        """By side. An option for no side in particular serves each that has cells in its column."""
        found = {side: self._arguments(side, column) for side, column in columns.items()}
        for option in _BY_COLUMN:
            for name in self.given(option):
                if not any(_filled(column, name) for column in columns.values()):
                    raise InputError(f"{flag(option)}: no value has a cell in {name!r} beside it.")
        covariates = {name for one in found.values() for name in one.get("covariates", ())}
        for name, _ in self._conditions(None):
            if not any(_names(name, covariate) for covariate in covariates):
                raise InputError(f"--at names {name!r}. Give its column too, as --covariate NAME.")
        return found

    def _named(self, option: str, side: str, column: Column) -> list[str]:
        for name in (own := self.given(option, side)):
            if not _filled(column, name):
                raise InputError(f"{flag(side, option)}: the {side} has no cells in {name!r}.")
        return own + [name for name in self.given(option) if _filled(column, name)]

    def _arguments(self, side: str, column: Column) -> dict[str, Any]:
        found: dict[str, Any] = {}
        if batches := self._named("batch_column", side, column):
            found["batch"] = column.others[batches[0]]
        covariates = {name: column.others[name] for name in self._named("covariate", side, column)}
        for name in self._named("category", side, column):
            labels = (None if x is None or x != x else label(x) for x in column.others[name])
            covariates[name] = np.array(list(labels), object)
        if covariates or self.given("at", side):
            found |= {"covariates": covariates, "_at": self._at(side, covariates)}
        if any(ends := self.screen(side)):
            found["truncated"] = tuple(end and _limit(side, column, end) for end in ends)
        return found

    def _conditions(self, side: str | None) -> Iterator[tuple[str, str]]:
        seen = set()
        for text in self.given("at", side):
            name, _, value = (part.strip() for part in text.rpartition("="))
            if not name or not value or "=" in name:
                raise InputError(f"--at takes one COLUMN=VALUE, as temperature=80, not {text!r}.")
            if key(name) in seen:
                raise InputError(f"--at gives {name} twice. One condition is in service.")
            seen.add(key(name))
            yield name, value

    def _at(self, side: str, covariates: dict[str, Array]) -> dict[str, Any]:
        at: dict[str, Any] = {}
        for whose in (None, side):
            for name, text in self._conditions(whose):
                meant = [n for n in covariates if key(n) == key(name)]
                meant = meant or [n for n in covariates if _names(name, n)]
                if len(meant) > 1 or (whose and not meant):
                    known = ", ".join(covariates) or "none"
                    raise InputError(f"--at {name} must name one {side} covariate, of: {known}.")
                for one in meant:
                    is_label = text in set(covariates[one]) or number(text) is None
                    at[one] = text if is_label else number(text)
        for name in (name for name in covariates if name not in at):
            example = next(label(x) for x in covariates[name] if x is not None and x == x)
            raise InputError(
                f"R depends on the {side}'s {name} in service. Give it, as in "
                f'--at "{name}={example}".'
            )
        return at


def _names(given: str, covariate: str) -> bool:
    """Whether it is the covariate's name, perhaps without its unit."""
    return key(given) == key(covariate) or words(covariate)[: len(words(given)) or 9] == words(
        given
    )


def _filled(column: Column, name: str) -> bool:
    cells = column.others.get(name)
    return cells is not None and any(x is not None and x == x for x in cells)


def _limit(side: str, column: Column, text: str) -> Any:
    if number(text) is None and text not in column.others:
        raise InputError(f"{flag(side, 'truncated')}: the {side} has no column {text!r}.")
    if number(text) is None and column._converted_to:
        raise InputError(
            f"The {side} is converted to {column._converted_to}, and its limits in {text!r} would "
            "not be. Work in their unit, with --unit."
        )
    return column.others[text] if number(text) is None else number(text)


def by_unit(
    reading: Reading, columns: dict[str, Column], arguments: dict[str, dict[str, Any]]
) -> str:
    """Gives both sides a row for every unit, with NaN where it lacks one; and says how."""
    if len(columns) < 2 or any(column.summary for column in columns.values()):
        raise InputError("--paired needs the single values of both the stress and the strength.")
    stress, strength = columns.values()
    if not reading.side_by_side:
        if len(stress.values) != len(strength.values) or stress.empty_cells or strength.empty_cells:
            cause = f"there are {len(stress.values)} stresses and {len(strength.values)} strengths"
            cause = "some cells are empty" if len(stress.values) == len(strength.values) else cause
            raise InputError(
                f"--paired cannot tell which values belong together: {cause}. Put the stress and "
                "the strength in two columns of one table, with a row for each unit."
            )
        for name in stress.others.keys() & strength.others.keys():
            first, second = ([str(x) for x in one.others[name]] for one in (stress, strength))
            if first != second and sorted(first) == sorted(second):
                raise InputError(
                    f'--paired takes the rows in order, but the two sides list "{name}" in '
                    "different orders. Sort them alike."
                )
        return "The values are paired in their order: the first stress with the first strength."
    lines = np.union1d(stress.lines, strength.lines)
    for side, column in columns.items():
        there = np.isin(lines, column.lines)
        rows = np.minimum(np.searchsorted(column.lines, lines), len(column.lines) - 1)
        changed = {name: _spread(getattr(column, name), rows) for name in _BY_ROW}
        changed["values"] = np.where(there, changed["values"], np.nan)
        if column.interval_upper is not None:
            changed["interval_upper"] = np.where(there, changed["interval_upper"], np.nan)
        columns[side] = replace(column, **changed, lines=lines)
        arguments[side] = _spread(arguments[side], rows)
    whole = len(np.intersect1d(stress.lines, strength.lines))
    return f"The values are paired by row: {whole} of the {len(lines)} units have both."


def _spread(given: Any, rows: Array) -> Any:
    """Each column in it, at these rows."""
    if isinstance(given, dict):
        return {name: _spread(part, rows) for name, part in given.items()}
    if isinstance(given, tuple):
        return tuple(_spread(part, rows) for part in given)
    return given[rows] if np.ndim(given) else given
