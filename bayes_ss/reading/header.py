"""Where the header is, and where the data start."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from bayes_ss.reading.grid import Grid, Row, shown
from bayes_ss.reading.names import SIDES, is_unit, key, role_of, side_of
from bayes_ss.reading.notation import is_datum, is_missing, is_number

_LOOK_AHEAD = 200


@dataclass(frozen=True)
class Heading:
    """Positions among the rows of a grid."""

    header: int | None
    units: int | None
    start: int


def find_heading(grid: Grid, asked: Collection[str]) -> Heading:
    """`asked` holds the keys of the column names given as options."""
    rows = grid.rows
    first = next((i for i, row in enumerate(rows) if _has_data(row)), None)
    if first is None:
        raise grid.source.error(
            f"there are no numbers in the file, which ends with {shown(' '.join(rows[-1]))}. "
            "Each value needs a cell of its own (see --separator), without a unit.",
            grid.lines[-1],
        )
    first = _past_settings(grid, first, asked)
    if _is_numeric_header(grid, first, asked):
        return Heading(first, None, first + 1)

    above = [i for i in range(first) if not all(map(is_missing, rows[i]))]
    if not above:
        return Heading(None, None, 0)
    header = _best_header(grid, above, asked)
    if all(map(_is_mistyped, _filled(rows[header]))) and not _familiarity(rows[header], asked):
        return Heading(None, None, header)
    if _is_title(rows[header], rows[first : first + _LOOK_AHEAD], asked):
        return Heading(None, None, header + 1)
    if header + 1 < first and _is_units(rows[header + 1]):
        return Heading(header, header + 1, header + 2)
    return Heading(header, None, header + 1)


def _has_data(row: Row) -> bool:
    return any(map(is_datum, row))


def _filled(row: Row) -> list[str]:
    return [cell for cell in row if cell]


def _is_units(row: Row) -> bool:
    return all(map(is_unit, _filled(row))) and not _has_data(row)


def _is_mistyped(cell: str) -> bool:
    """Whether a cell such as "12.x" is nearer to a number than to a name such as "36kV"."""
    match = re.fullmatch(r"[-+]?\d[\d.,]*(.*)", cell)
    return match is not None and not is_unit(match[1]) and sum(map(str.isalpha, cell)) < 2


def _familiarity(row: Row, asked: Collection[str]) -> int:
    """2 for a row that names a sample, 1 for one that names another known column."""
    if any(key(cell) in asked or key(cell) in SIDES for cell in row):
        return 2
    if {side_of(cell) for cell in row} >= set(SIDES):
        return 2
    return int(any(role_of(cell) for cell in row))


def _past_settings(grid: Grid, first: int, asked: Collection[str]) -> int:
    """The first row of data, when lines such as "Temperature,23" stand above the header.

    Such lines also look like data above a row of mistyped cells, so it takes evidence to skip them.
    """
    rows = grid.rows
    labels: set[str] = set()
    shapes: set[tuple[bool, ...]] = set()
    best = max((_familiarity(row, asked) for row in rows[:first] if len(row) > 1), default=0)
    found = first
    for i in range(first, min(len(rows) - 1, first + _LOOK_AHEAD)):
        row, label = rows[i], key(_filled(rows[i])[0])
        if _has_data(row):
            lone_number = i == 0 and len(_filled(row)) == 1
            if (is_datum(_filled(row)[0]) and not lone_number) or label in labels:
                break
            labels.add(label)
            shapes.add(tuple(map(is_datum, _filled(row))))
            continue
        below = rows[i + 1 : i + 1 + _LOOK_AHEAD]
        known = max(_familiarity(r, asked) for r in rows[max(first, i - 1) : i + 1])
        if not _has_data(below[0]) or labels & {key(_filled(r)[0]) for r in (row, *below)}:
            continue
        # A table that already has a fitting header is not a list of settings.
        headed = first > 0 and len(_filled(rows[first - 1])) > 2
        differs = not shapes & {tuple(map(is_datum, _filled(r))) for r in below}
        apart = grid.lines[i] > grid.lines[i - 1] + 1
        if (
            (known == 2 and best < 2)
            or all(label.endswith((":", "=")) for label in labels)
            or (differs and best < 2 and not headed)
            or (apart and first < 2 and known > best)
        ):
            found, best = i + 1, max(best, known)
    return found


def _is_numeric_header(grid: Grid, at: int, asked: Collection[str]) -> bool:
    """Whether the first row with a number in it is a header, such as "specimen,2023,2024"."""
    row, below = grid.rows[at], grid.rows[at + 1 : at + _LOOK_AHEAD]
    filled = _filled(row)
    if not below or (at and len(_filled(grid.rows[at - 1])) >= len(filled)):
        return False
    # A small whole number given as an option is the position of a column.
    positions = {str(i + 1) for i in range(len(row))}
    if any(key(cell) in asked and cell not in positions for cell in filled):
        return True
    seen = {key(cell) for other in below for cell in other}
    if not seen & set(SIDES) and any(
        (key(cell) in SIDES or role_of(cell)) and key(cell) not in seen and len(cell) > 1
        for cell in filled
    ):
        return True
    # pandas numbers its columns from 0 when they have no names.
    if filled == [str(i) for i in range(len(filled))]:
        if not row[0] and below[0][0] == "0":
            return True
        if len(below) > 2 and all("." in cell for other in below for cell in _filled(other)):
            return len(filled) > 1
    years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in filled)
    if years and len(below) > 2 and not any(re.match(r"[12]\d{3}\b", cell) for cell in seen):
        raise grid.source.error(
            f"{shown(', '.join(filled))} could be column names or data. If they are names, give "
            "them as --stress-column and --strength-column; if data, add a header above them.",
            grid.lines[at],
        )
    return False


def _best_header(grid: Grid, above: list[int], asked: Collection[str]) -> int:
    rows = grid.rows
    last = above[-1]
    if len(above) > 1 and _is_units(rows[last]) and _familiarity(rows[last], asked) < 2:
        before = rows[above[-2]]
        if len(_filled(before)) >= len(_filled(rows[last])):
            above, last = above[:-1], above[-2]
    # Rows of words under the true header are mistyped data, and must reach the check of cells.
    width = len(_filled(rows[last]))
    block = [last]
    for i in reversed(above[:-1]):
        if len(_filled(rows[i])) < min(width, 2) or grid.lines[i] + 1 < grid.lines[block[-1]]:
            break
        block.append(i)

    def rank(i: int) -> tuple[bool, bool, int]:
        cells = _filled(rows[i])
        wordy = not all(re.match(r"[-+<>.,]?\d", cell) for cell in cells)
        return len(cells) >= width and _familiarity(rows[i], asked) == 2, wordy, i

    best = max(block, key=rank)
    return best if len(_filled(rows[best])) >= width else last


def _is_title(row: Row, data: list[Row], asked: Collection[str]) -> bool:
    """Whether a lone cell stands over several columns of data, and so names none of them."""
    if len(_filled(row)) > 1 or _familiarity(row, asked) == 2:
        return False
    start = min(other.index(_filled(other)[0]) for other in data)
    several = 2 * sum(sum(map(is_number, other)) > 1 for other in data) > len(data)
    return row.index(_filled(row)[0]) <= start and (several or len(_filled(data[0])) > 1)
