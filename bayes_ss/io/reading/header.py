"""Which block of rows is the table, and what names its columns."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import groupby, zip_longest

from bayes_ss.io.reading.grid import Grid, Row, cell_at, shown
from bayes_ss.io.reading.measures import is_unit
from bayes_ss.io.reading.names import SIDES, bare, key, role_of, side_of
from bayes_ss.io.reading.notation import is_blank, is_datum, is_text

_LOOK_AHEAD = 1000


@dataclass
class Heading:
    """Positions among the rows of a grid."""

    start: int  # of the data
    numbers: list[int]  # the columns that hold them
    header: int | None = None
    units: int | None = None
    named: int = 0  # how well the header's names are known, by `_familiarity`


def types(row: Row) -> str:
    """A character for each cell: 9 for a number, 1 for a label with a digit, a for other text."""

    def kind(cell: str) -> str:
        if not is_text(cell):
            return " " if is_blank(cell) else "9"
        return ":" if cell[-1] in ":=" else "1" if re.search(r"\d", cell) else "a"

    return "".join(map(kind, row[:40])).rstrip()


def usual_types(rows: list[Row]) -> str:
    return Counter(map(types, rows[:50])).most_common(1)[0][0]


def is_like(row: Row, usual: str) -> bool:
    """Whether the row's cells have the usual types, up to the last column of numbers."""
    pairs = list(zip(types(row), usual[: usual.rfind("9") + 1], strict=False))
    return ("9", "9") in pairs and all(own == kind or " " in (own, kind) for own, kind in pairs)


def is_table(rows: list[Row]) -> bool:
    """Whether the rows repeat one pattern, unlike settings with a name and a number each."""
    usual = usual_types(rows)
    alike = [row for row in rows[:50] if is_like(row, usual)]
    repeats = len({_filled(row)[0] for row in alike}) < len(alike)
    return len(alike) > 1 and (usual.lstrip()[0] in "19" or usual.count("9") > 1 or repeats)


def find_heading(grid: Grid, asked: Collection[str], header: int | None, first: int) -> Heading:
    """`asked` has the column names given as options, and `header` and `first` the lines."""
    if header is not None:
        return _as_given(grid, header, asked)
    rows = grid.rows
    found: list[tuple[range, Heading]] = []
    begin = next((i for i, row in enumerate(rows) if any(map(is_datum, row))), len(rows))
    window = range(begin, len(rows) if first else min(len(rows), begin + _LOOK_AHEAD))
    for numeric, indices in groupby(window, lambda i: _has_numbers(rows, i)):
        if numeric and (run := list(indices)):
            block = range(run[0], run[-1] + 1)
            found.append((block, _heading(grid, block, found[-1][0].stop if found else 0, asked)))
            if first and grid.lines[run[-1]] >= first:
                return found[-1][1]
    if not found:
        raise grid.source.error(
            f"there are no numbers in the file, which ends with {shown(' '.join(rows[-1]))}. "
            "Each value needs a cell of its own (see --separator).",
            grid.lines[-1],
        )
    bodies = [rows[block.start : block.stop] for block, _ in found]
    tables = [
        is_table(b) and not _is_prose(grid, b, h) for b, (_, h) in zip(bodies, found, strict=True)
    ]
    best = max(range(len(found)), key=lambda i: 2 * tables[i] + found[i][1].named)
    # Like rows further up belong to the table, and the text between them is a fault in it.
    for i in reversed(range(best)):
        alike = any(is_like(row, usual_types(bodies[best])) for row in bodies[i][-50:])
        year = found[i][0] == range(1) and len(_filled(rows[0])) == 1 and found[best][1].header
        if alike and not year and found[i][1].named >= found[best][1].named:
            best = i
        elif tables[i] and len(bodies[i]) > 2 and (alike or not tables[best]):
            grid.source.warn(
                "a table that starts here was left out for a later one. Choose with --header-line.",
                grid.lines[found[i][0].start],
            )
    return found[best][1]


def _filled(row: Row) -> list[str]:
    return [cell for cell in row if cell]


def _has_numbers(rows: list[Row], at: int) -> bool:
    """Cells such as "38 kV" are values among their like, and names above bare numbers."""
    near = [*rows[max(at - 1, 0) : at], *rows[at + 1 : at + 2]]
    return any(is_datum(cell, units=False) for cell in rows[at]) or any(
        is_datum(other) and not is_datum(other, units=False)
        for column, cell in enumerate(rows[at])
        if is_datum(cell)
        for other in [cell_at(row, column) for row in near] + [cell] * (at == len(rows) - 1)
    )


def _is_prose(grid: Grid, rows: list[Row], heading: Heading) -> bool:
    """Sentences split at their spaces have more words than numbers, and no header that fits."""
    kinds = "".join(map(types, rows[:50]))
    fits = heading.header is not None and {*map(len, rows)} == {len(grid.rows[heading.header])}
    return grid.separator == " " and not fits and 2 * kinds.count("9") < len(kinds)


def _number_columns(rows: list[Row]) -> list[int]:
    columns = enumerate(zip_longest(*rows[:20], fillvalue=""))
    return [i for i, cells in columns if sum(map(is_datum, cells)) >= max(1, _texts(cells))]


def _texts(cells: Row) -> int:
    return sum(map(is_text, cells))


def _familiarity(row: Row, numbers: list[int], asked: Collection[str]) -> int:
    """3 for a row that names a sample, 1 for one that hints at it or names other known columns."""
    over = [cell_at(row, column) for column in numbers]
    given = any(key(cell) in asked for cell in row if not cell.isdigit())
    if given or any(bare(cell) in SIDES for cell in over) or {*map(side_of, over)} >= {*SIDES}:
        return 3
    return int(any(side_of(cell, synonyms=True) for cell in over) or any(map(role_of, row)))


def is_units(row: Row, numbers: list[int]) -> bool:
    over = [cell for column in numbers if (cell := cell_at(row, column))]
    return all(map(is_unit, over)) and any(map(is_text, over)) and not any(map(is_datum, row))


def _as_given(grid: Grid, line: int, asked: Collection[str]) -> Heading:
    if line and line not in grid.lines[:-1]:
        raise grid.source.error("--header-line names a line that is empty or the last.", line)
    at = grid.lines.index(line) if line else -1
    numbers = _number_columns([r for r in grid.rows[at + 1 : at + 21] if any(map(is_datum, r))])
    units = at + 1 if line and is_units(grid.rows[at + 1], numbers) else None
    return Heading((units or at) + 1, numbers, at if line else None, units, 3)


def _heading(grid: Grid, block: range, top: int, asked: Collection[str]) -> Heading:
    """The header of a block: the nearest row from `top` on with text over its numbers."""
    rows = grid.rows
    body = rows[block.start : block.stop][:200]
    numbers = _number_columns(body)
    if _is_numeric_header(grid, block.start, body, asked):
        named = _familiarity(body[0], numbers, asked)
        return Heading(block.start + 1, _number_columns(body[1:]), block.start, None, named)

    def width(i: int) -> int:
        return sum(not is_blank(cell_at(rows[i], column)) for column in numbers)

    above = [i for i in range(top, block.start) if width(i)]
    if not above:
        return Heading(block.start, numbers)
    units = None
    if len(above) > 1 and is_units(rows[above[-1]], numbers):
        fits = len(_filled(rows[above[-2]])) >= min(len(_filled(rows[above[-1]])), 2)
        units = above.pop() if fits else None
    # Rows of words under the true header are mistyped data, and must reach the check of cells.
    stack = [above.pop()]
    while above and grid.lines[above[-1]] + 1 == grid.lines[stack[-1]]:
        if len(_filled(rows[above[-1]])) < len(_filled(rows[stack[0]])):
            break
        stack.append(above.pop())
    labels = {(c, cell) for row in body for c, cell in enumerate(row[:40]) if is_text(cell)}

    def rank(i: int) -> tuple[bool, ...]:
        cells = _filled(rows[i])
        title = len(cells) == 1 < len(_filled(body[0])) and rows[i].index(cells[0]) <= numbers[0]
        mistyped = all(re.fullmatch(r"[-+]?\d[\d.,]*[^\d]?", c) and not is_datum(c) for c in cells)
        return (
            _familiarity(rows[i], numbers, asked) == 3 and not _spans(rows[i], rows[stack[0]]),
            not title and not mistyped and not labels & set(enumerate(rows[i])),
            not all(re.match(r"[-+<>.,]?\d", cell) for cell in cells),
        )

    best = max(stack, key=rank)
    if not any(rank(best)[:2]):
        return Heading(best + (len(_filled(rows[best])) == 1 and rank(best)[2]), numbers)
    if best + 1 < block.start and is_units(rows[best + 1], numbers):
        units = best + 1
    start = best + 2 if units == best + 1 else best + 1
    # Above a ruled line, further rows of words are more of the header.
    if grid.lines[block.start - 1] + 1 in grid.ruled:
        start = block.start
    return Heading(start, numbers, best, units, _familiarity(rows[best], numbers, asked))


def _is_numeric_header(grid: Grid, at: int, body: list[Row], asked: Collection[str]) -> bool:
    """Whether the first row with a number in it is a header, such as "specimen,2023,2024"."""
    row, below, filled = body[0], body[1:], _filled(body[0])
    above = grid.rows[at - 1] if at else row
    if not below or (at and len(_filled(above)) + (not above[0]) >= len(filled)):
        return False
    # A small whole number given as an option is the position of a column.
    if any(key(c) in asked and not (c.isdigit() and int(c) <= len(row)) for c in filled):
        return True
    seen = {key(cell) for other in below for cell in other[:40]}
    names = [cell for cell in filled if len(cell) > 1 and key(cell) not in seen]
    if any(key(c) in SIDES or role_of(c) for c in names) and not seen & set(SIDES):
        return not is_like(row, ":") and (len(filled) > 2 or not is_like(row, usual_types(below)))
    # pandas numbers its columns from 0 when they have no names.
    if filled == [str(i) for i in range(len(filled))]:
        decimals = all("." in cell for other in below for cell in _filled(other))
        return (not row[0] and below[0][0] == "0") or (len(below) > 2 <= len(filled) and decimals)
    years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in filled)
    if years and len(below) > 2 and not any(re.match(r"[12]\d{3}\b", cell) for cell in seen):
        raise grid.source.error(
            f"{shown(', '.join(filled))} could be column names or data. Give --header-line "
            f"{grid.lines[at]} if they are names, or --header-line 0 if they are data.",
            grid.lines[at],
        )
    return False


def _spans(upper: Row, header: Row) -> bool:
    """Whether a row has titles over several columns each, as merged cells do."""
    titles = _filled(upper)
    return upper != header and 1 < len(set(titles)) < len(_filled(header)) + (not header[0])


def joined_names(upper: Row, header: Row) -> Row:
    """The header, with the titles above it where they tell the sides or like columns apart."""
    names = _filled(header)
    sides = {side_of(cell, synonyms=True) for cell in upper} - {None}
    if not _spans(upper, header) or not (sides or len(set(names)) < len(names)):
        return header
    if {*SIDES} <= {bare(name) for name in names} and len(set(names)) == len(names):
        return header
    joined, title = [], ""
    for own, name in zip_longest(upper, header, fillvalue=""):
        title = own or title
        joined.append(f"{title} {name}".strip() if name else own)
    return tuple(joined)
