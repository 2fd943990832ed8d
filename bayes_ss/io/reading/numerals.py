"""From the cells of a column to numbers, settling what its points and commas mean."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from bayes_ss.io.reading import notation
from bayes_ss.io.reading.grid import Aggregate, Formatted, Uncomputed, counted, shown
from bayes_ss.io.reading.notation import split_bound, split_unit, to_float
from bayes_ss.io.reading.table import Table
from frequentist.errors import InputError

_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}\b|\d+:\d\d|\d\d?[-. ]+[A-Z][a-z]{2}$")
_INFINITY = re.compile(r"[-+]?(inf|infinity|∞)", re.IGNORECASE)
_NOT_THOUSANDS = re.compile(r"\.(?!\d{3}\n)|^[-+]?(?:0|\d{4,})?\.", re.MULTILINE)
_FLAG = "Give --decimal point or --decimal comma."


@dataclass
class Numbers:
    """A column under each decimal mark, with NaN where a cell has no value under that mark."""

    point: NDArray[np.float64]
    comma: NDArray[np.float64]
    bounds: NDArray[np.int8]  # 1 for ">500", -1 for "<0.1", and otherwise 0
    mark: str | None = None  # the mark that the column's own cells prove
    units: dict[int, str] = field(default_factory=dict)  # of the rows whose cell states one
    values: NDArray[np.float64] = field(init=False)  # under the mark that was settled on


def read_numbers(
    table: Table, rows: dict[int, NDArray[np.bool_]], decimal: str | None, unbounded: set[int]
) -> dict[int, Numbers]:
    """The numbers in the given rows of each column. Those in `unbounded` may hold infinity."""
    numbers = {c: _read(table, c, rows[c], decimal, c in unbounded) for c in rows}
    for column, own in numbers.items():
        mark = decimal or _settle(table, column, numbers)
        own.values = own.point if mark == "." else own.comma
        if mark == "," and decimal is None:
            table.source.note(f"read {table.label(column)} with decimal commas.")
    return numbers


def _read(
    table: Table, column: int, rows: NDArray[np.bool_], decimal: str | None, unbounded: bool
) -> Numbers:
    cells = table.columns[column]
    if not rows.all():
        cells = [cell if wanted else "" for cell, wanted in zip(cells, rows.tolist(), strict=True)]
    if table.separator is None and set(map(type, cells)) == {str} and "inf" not in cells:
        values = np.array([float(cell or "nan") for cell in cells])
        return Numbers(values, values, np.zeros(len(cells), np.int8))
    if table.separator is not None and (plain := _read_plain(cells, decimal)):
        return plain

    point, comma = np.full((2, len(cells)), np.nan)
    bounds = np.zeros(len(cells), np.int8)
    proof: dict[str, int] = {}
    marked_missing, units = [], {}
    for row, cell in enumerate(cells):
        if notation.is_blank(cell) or isinstance(cell, Aggregate):
            if cell:
                marked_missing.append(row)
            continue
        if unbounded and _INFINITY.fullmatch(cell):
            point[row] = comma[row] = -np.inf if cell[0] == "-" else np.inf
            continue
        text, bounds[row] = split_bound(cell)
        text, unit = split_unit(text)
        if unit := cell.unit if isinstance(cell, Formatted) else unit:
            units[row] = unit
        by_point = to_float(text, ".") if decimal != "," else None
        by_comma = to_float(text, ",") if decimal != "." else None
        if table.separator is None and type(cell) in (str, Formatted):
            by_point = by_comma = float(cell)
        value = by_comma if by_point is None else by_point
        if value is None or abs(value) == np.inf:
            raise _not_a_number(table, column, row, decimal)
        if by_point is None or by_comma is None:
            proof.setdefault("," if by_point is None else ".", row)
        point[row], comma[row] = by_point, by_comma
    if len(proof) > 1:
        one, other = sorted(proof.values())
        raise table.source.error(
            f"{shown(cells[other])} in {table.label(column)} has another decimal mark than "
            f"{shown(cells[one])} on {table.source.places([table.lines[one]])}. Use one of them.",
            table.lines[other],
        )
    if marked_missing:
        table.source.note(
            f"took {counted(len(marked_missing), 'cell')} such as "
            f"{shown(cells[marked_missing[0]])} in {table.label(column)} as empty "
            f"({table.source.places(table.lines[marked_missing])})."
        )
    return Numbers(point, comma, bounds, next(iter(proof), None), units)


def _read_plain(cells: list[str], decimal: str | None) -> Numbers | None:
    """The quick way, for a column of plain numbers whose decimal mark is beyond doubt."""
    for mark in decimal or ".,":
        if not notation.all_plain(cells, mark):
            continue
        text = "\n".join(cells).replace(",", ".") + "\n"
        if decimal is None and "." in text and not _NOT_THOUSANDS.search(text):
            return None
        try:
            values = np.array([float(cell or "nan") for cell in text.split("\n")[:-1]])
        except ValueError:
            return None
        if np.isinf(values).any():
            return None
        return Numbers(values, values, np.zeros(len(cells), np.int8), mark * ("." in text) or None)
    return None


def _settle(table: Table, column: int, readings: dict[int, Numbers]) -> str:
    """The decimal mark of a column. It matters only for cells like 1,234 and 1.234."""
    own = readings[column]
    differs = (own.point != own.comma) & ~np.isnan(own.point) & ~np.isnan(own.comma)
    if not differs.any():
        return own.mark or "."
    others = {reading.mark for reading in readings.values()} - {None}
    mark = own.mark or (others.pop() if len(others) == 1 else None)
    chosen, rejected = (own.comma, own.point) if mark == "," else (own.point, own.comma)
    grouped = differs & (np.abs(chosen) > np.abs(rejected))
    sure = chosen[~differs & np.isfinite(chosen)]
    if not sure.size and grouped.any():
        near = [r.comma if r.mark == "," else r.point for r in readings.values() if r.mark]
        sure = np.concatenate([sure, *near])
        sure = sure[np.isfinite(sure)]
    # Halfway, on a log scale, between 1.234 and 1234.
    doubtful = grouped if grouped.any() else differs
    middle = np.minimum(np.abs(chosen), np.abs(rejected))[doubtful].min() * 1000**0.5
    among_large = sure.size > 0 and np.abs(sure).max() > middle

    if grouped.any():
        # A stray decimal comma among small numbers must not become a thousand times larger.
        if mark is not None and among_large:
            table.source.note(f"read {table.label(column)} with thousands separators.")
            return mark
    elif own.mark or (mark and not among_large):
        return mark or "."
    elif mark is None and table.separator != ";" and not among_large:
        if table.separator != ",":
            table.source.note(
                f"took the point in {table.label(column)} as a decimal mark "
                "(--decimal comma reads it as a thousands separator)."
            )
        return "."
    row = int(np.argmax(doubtful))
    raise table.source.error(
        f"{shown(table.columns[column][row])} in {table.label(column)} is {own.point[row]:g} with "
        f"a decimal point and {own.comma[row]:g} with a decimal comma. {_FLAG}",
        table.lines[row],
    )


def _not_a_number(table: Table, column: int, row: int, decimal: str | None) -> InputError:
    cell = table.columns[column][row]
    text = split_unit(split_bound(cell)[0])[0]
    if isinstance(cell, Uncomputed):
        cause = "a formula without a saved result. Open the workbook, recalculate it and save it"
    elif notation.SHEET_ERROR.fullmatch(cell):
        cause = "a spreadsheet error, not a number. Correct it or empty the cell"
    elif _DATE.match(cell):
        cause = "a date or time, not a number. Format the column as numbers and retype the cell"
    elif _INFINITY.fullmatch(cell) or to_float(text, ".") in (np.inf, -np.inf):
        cause = "not a finite number. Write a value known only to exceed 500 as >500"
    elif decimal and to_float(text, "," if decimal == "." else ".") is not None:
        cause = f"not a number with the decimal mark {decimal!r}. Check --decimal"
    else:
        cause = "not a number. Correct it or empty the cell. If the row is not data, give "
        cause += "--header-line or --data-lines"
    return table.source.error(
        f"{shown(cell)} in {table.label(column)} is {cause}.", table.lines[row]
    )
