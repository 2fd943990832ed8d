"""From the options on batches, conditions, screening and pairs to the arguments of a `Sample`."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayes_ss.cli.model_options import ORIGINS, flag
from bayes_ss.cli.sides import limits, number
from bayes_ss.io.reading import Column, Reading
from bayes_ss.io.reading.names import key, words
from bayes_ss.io.reading.options import whole
from bayes_ss.io.reading.others import Others, label_key
from frequentist import Family, Sample
from frequentist.data import label
from frequentist.errors import InputError
from frequentist.numerics import Array

_BY_COLUMN = ("batch_column", "mode_column", "covariate", "category", "trend", "spread_by")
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
            for name in ORIGINS:
                if self.given(name, side):
                    raise InputError(f"{flag(side, name)} is given, but no {side} sample is read.")
        for name, which in (("truncated", "was screened"), ("block", "is a logged series")):
            if self.given(name) and len(self.sides) > 1:
                either = " or ".join(flag(side, name) for side in self.sides)
                raise InputError(f"Say which {which}: {either}.")
        for name in ("batch_column", "mode_column", "block"):
            if self.given(name) and all(self.given(name, side) for side in self.sides):
                raise InputError(
                    f"{flag(name)} is overruled for every side that is read. Give one."
                )
        return self

    def screen(self, side: str) -> list[str | None]:
        """The low and the high limit, which may come from an option each."""
        try:
            ranges = [limits(t) for t in (*self.given("truncated", side), *self.given("truncated"))]
            ends = [{one[end] for one in ranges} - {None} for end in (0, 1)]
            if any(len(given) > 1 for given in ends):
                raise InputError("one end of the range is given twice. Keep one.")
        except InputError as error:
            raise InputError(f"{flag(side, 'truncated')}: {error}") from None
        return [next(iter(given), None) for given in ends]

    def block(self, side: str) -> int | None:
        texts = self.given("block", side) or self.given("block")
        return whole("block", texts[0] if texts else None)

    def _columns_in(self, option: str, side: str | None) -> list[str]:
        texts = self.given(option, side)
        return [_trend(text)[0] for text in texts] if option == "trend" else texts

    def columns(self) -> list[str]:
        """Every column that the options name, which the reader must not take for a sample."""
        sides = (None, *self.sides)
        names = [name for s in sides for o in _BY_COLUMN for name in self._columns_in(o, s)]
        ends = [end for side in self.sides for end in self.screen(side) if end]
        names += [end for end in ends if number(end) is None]
        return list(dict.fromkeys([*names, *self.given("ignore_column")]))

    def check_all_used(self, columns: Iterable[Column], used: Iterable[dict[str, Any]]) -> None:
        """An option for no side in particular must serve at least one."""
        columns = list(columns)
        for option in _BY_COLUMN:
            for name in self._columns_in(option, None):
                if not any(_filled(column, name) for column in columns):
                    raise InputError(f"{flag(option)}: no value has a cell in {name!r} beside it.")
        covariates = [name for one in used for name in one.get("covariates", ())]
        for text in self.given("at"):
            if not _condition(text, covariates)[0]:
                name = text.partition("=")[0].strip()
                raise InputError(f"--at names {name!r}. Give its column too, as --covariate NAME.")

    def _named(self, option: str, side: str, column: Column) -> list[str]:
        for name in (own := self._columns_in(option, side)):
            if not _filled(column, name):
                raise InputError(f"{flag(side, option)}: the {side} has no cells in {name!r}.")
        return own + [name for name in self._columns_in(option, None) if _filled(column, name)]

    def arguments(self, side: str, column: Column) -> dict[str, Any]:
        """For `Sample`. An option for no side in particular serves each that has cells in it."""
        others, found = column.others, dict[str, Any]()
        assert isinstance(others, Others)
        named = {option: self._named(option, side, column) for option in _BY_COLUMN}
        for argument in ("batch", "mode"):
            if names := named[f"{argument}_column"]:
                found[argument] = others.labels(names[0])
        # A column has one name, however many options spell it.
        every = [name for o in ("category", "covariate", "trend", "spread_by") for name in named[o]]
        name_of = {others.position(name): name for name in reversed(every)}
        covariates = {
            name_of[at]: others.cells(at, strict=False)
            for at in map(others.position, [*named["covariate"], *every])
        }
        covariates |= {name_of[others.position(n)]: others.labels(n) for n in named["category"]}
        if covariates or self.given("at", side):
            found |= {"covariates": covariates, "_at": self._at(side, covariates)}
        for name, form in map(_trend, (*self.given("trend"), *self.given("trend", side))):
            trends = found.setdefault("trend", {}) if name in named["trend"] else None
            if (
                trends is not None
                and trends.setdefault(name_of[others.position(name)], form) != form
            ):
                raise InputError(f"--trend gives {name} twice. Keep one.")
        if named["spread_by"]:
            found["spread_by"] = [*{name_of[others.position(n)]: 0 for n in named["spread_by"]}]
        if any(ends := self.screen(side)):
            found["truncated"] = tuple(end and _limit(side, column, end) for end in ends)
        return found

    def sample(
        self, side: str, column: Column, family: Family, arguments: dict[str, Any]
    ) -> Sample:
        if column.summary and arguments:
            raise InputError(
                f"The {side} is known only by its mean and sd. Batches, conditions and screening "
                "need the single values."
            )
        sample = column.sample(family, **arguments)
        if (block := self.block(side)) is None:
            return sample
        flagged = any(getattr(column, name) is not None for name in _BY_ROW[1:])
        if arguments or flagged or column.summary or getattr(self.options, "paired", False):
            raise InputError("--block needs a plain series: no flags, counts, pairs or conditions.")
        gaps = [at for at in column._gaps if 0 < at < len(column.values)]
        return Sample.from_series(np.insert(column.values, gaps, np.nan), family, block)

    def _at(self, side: str, covariates: dict[str, Array]) -> dict[str, Any]:
        at: dict[str, Any] = {}
        for whose in (None, side):
            seen = set()
            for text in self.given("at", whose):
                meant, value = _condition(text, list(covariates))
                if len(meant) > 1 or (whose and not meant):
                    known = ", ".join(covariates) or "none"
                    raise InputError(f"--at {text} must name one {side} covariate, of: {known}.")
                for name in meant:
                    if name in seen:
                        raise InputError(f"--at gives {name} twice. One condition is in service.")
                    seen.add(name)
                    at[name] = _level(value, covariates[name])
        for name in (name for name in covariates if name not in at):
            example = next(label(x) for x in covariates[name] if x is not None and x == x)
            raise InputError(
                f"R depends on the {side}'s {name} in service. Give it, as in "
                f'--at "{name}={example}".'
            )
        return at


def _trend(text: str) -> tuple[str, str]:
    name, _, form = (part.strip() for part in text.rpartition("="))
    if not name or not form:
        raise InputError(f"--trend takes COLUMN=FORM, such as age=quadratic, not {text!r}.")
    return name, form.lower()


def _condition(text: str, covariates: list[str]) -> tuple[list[str], str]:
    """The covariates that COLUMN=VALUE can mean, and the value. Either part may hold an "="."""
    ways = [(text[:i].strip(), text[i + 1 :].strip()) for i, c in enumerate(text) if c == "="]
    if not (ways := [way for way in ways if all(way)]):
        raise InputError(f"--at takes one COLUMN=VALUE, as temperature=80, not {text!r}.")
    for name, value in ways:
        if same := [one for one in covariates if key(one) == key(name)]:
            return same, value
    # A name may be given without its unit.
    start, value = words(ways[0][0]), ways[0][1]
    return [one for one in covariates if start and words(one)[: len(start)] == start], value


def _level(text: str, cells: Array) -> str | float:
    """A number, or a category as the file spells it."""
    if cells.dtype.kind == "f":
        return text if (value := number(text)) is None else value
    same = {cell for cell in set(cells) - {None} if label_key(cell) == label_key(text)}
    return same.pop() if len(same) == 1 else text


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
    return given[rows] if isinstance(given, np.ndarray) else given
