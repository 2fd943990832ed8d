"""From rows of cells to named columns of data."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import compress
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from bayes_ss.reading.grid import Grid, Row, Source, listed, shown
from bayes_ss.reading.header import Heading, find_heading
from bayes_ss.reading.names import SIDES, bare, is_unit, key
from bayes_ss.reading.notation import SHEET_ERROR, is_datum
from bayes_ss.reading.summaries import summary_rows

_FOOTNOTE = re.compile(
    r"(source|notes?|generated|exported|printed|created|end of|page \d|\(\d+ rows?|\* ?[a-z])", re.I
)
_RULE = re.compile(r"[-=]{3,}[-=+ ]*|```\w*")


@dataclass
class Table:
    source: Source
    header: list[str]  # empty text where a column has no name
    units: list[str]  # from a row of units
    columns: list[list[str]]
    lines: NDArray[np.int64]
    widths: NDArray[np.int64]  # how many cells each line had before it was filled up
    separator: str | None
    hidden: frozenset[int]
    header_line: int | None  # None without a header
    above: Row  # what was skipped on the line before the header, or else before the data

    def name(self, column: int) -> str:
        return self.header[column] or f"column {column + 1}"

    def label(self, column: int) -> str:
        """The column as messages call it."""
        name = self.header[column]
        return f"column {shown(name) if name else column + 1}"

    def option(self, column: int) -> str:
        """The column as it is typed after a flag."""
        name = self.header[column]
        usable = re.fullmatch(r"[\w.-]+", name) and self.header.count(name) == 1
        return name if usable else str(column + 1)

    def matches(self, name: str) -> list[int]:
        """The columns that an option can mean, by the strictest comparison that finds any."""
        every = range(len(self.header))
        wanted = key(name)
        return (
            [i for i in every if name and self.header[i] == name]
            or [i for i in every if key(self.name(i)) == wanted]
            or [i for i in every if wanted and bare(self.header[i]) == wanted]
            or [i for i in every if wanted in (str(i + 1), f"column {i + 1}")]
        )

    def find(self, name: str, flag: str) -> int:
        found = self.matches(name)
        if len(found) > 1:
            raise self.source.error(
                f"columns {listed(str(i + 1) for i in found)} are all named {shown(name)}. "
                f"Rename them, or give the position of one, as in {flag} {found[0] + 1}."
            )
        if not found:
            names = listed((shown(self.name(i)) for i in range(len(self.header))), 20)
            raise self.source.error(
                f"there is no column {shown(name)}. Give {flag} one of: {names}."
            )
        return found[0]


def build_table(grid: Grid, asked: Collection[str]) -> Table:
    source = grid.source
    comments = _drop_comments(grid)
    if not grid.rows:
        raise source.error("the file holds no data.")
    _refuse_samples_in_rows(grid)
    heading = find_heading(grid, asked)
    header = _header(grid, heading, comments)
    top = heading.start if heading.header is None else heading.header
    adjoins = 0 < top < len(grid.lines) and grid.lines[top - 1] + 1 == grid.lines[top]
    above = grid.rows[top - 1] if adjoins else ()
    units = _units(grid, heading, comments, above)
    rows, lines = _body(grid, heading.start, header)
    if not rows:
        raise source.error("there are no values under the header.")

    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    if header and grid.separator is not None:
        header = _fit_header(header, rows, lines, widths, grid)
    width = max(len(header), int(widths.max()))
    source.check_size(len(rows) * (width - 1))
    for i in np.flatnonzero(widths < width):
        rows[i] += ("",) * (width - len(rows[i]))
    columns = [list(map(itemgetter(i), rows)) for i in range(width)]
    names = [" ".join(cell.split()) for cell in header] + [""] * (width - len(header))

    keep = np.ones(len(rows), bool)
    if summaries := summary_rows(rows, columns, names, lines, source):
        keep[summaries] = False
        columns = [list(compress(column, keep)) for column in columns]
        source.note(f"skipped {source.places(lines[i] for i in summaries)} (totals or statistics).")
    return Table(
        source,
        names,
        [units[i] if i < len(units) else "" for i in range(width)],
        columns,
        np.array(lines, np.int64)[keep],
        widths[keep],
        grid.separator,
        grid.hidden_columns,
        grid.lines[top] - (heading.header is None) if header else None,
        above,
    )


def _units(grid: Grid, heading: Heading, comments: dict[int, Row], above: Row) -> Row:
    """The row of units: under the header, in a comment over the data, or over the header."""
    if heading.units is not None:
        return grid.rows[heading.units]
    if heading.start >= len(grid.rows):
        return ()
    comment = comments.get(grid.lines[heading.start] - 1)
    for row in (_uncommented(comment, grid) if comment else (), above):
        if len(row) == len(grid.rows[heading.start]) and all(is_unit(c) for c in row if c):
            return row
    return ()


def _uncommented(comment: Row, grid: Grid) -> Row:
    cells = (comment[0].lstrip("#/ "), *comment[1:])
    return cells[1:] if grid.separator == " " and not cells[0] else cells


def _drop_comments(grid: Grid) -> dict[int, Row]:
    """Take comments and ruled lines out of the grid, and return them by line."""
    starts = ("#", "//", "---", "===", "```")
    marked = [i for i, row in enumerate(grid.rows) if row[0].startswith(starts)]
    numbered = {i for i in marked if re.fullmatch(r"# ?\d+", grid.rows[i][0])}
    # "#12" is a specimen number where most rows start that way, else a row commented out.
    labels = numbered if 2 * len(numbered) >= len(grid.rows) - 1 else set()
    comments = {
        grid.lines[i]: grid.rows[i]
        for i in marked
        if i not in labels and _is_comment(grid.rows[i], grid.separator)
    }
    if comments:
        keep = [line not in comments for line in grid.lines]
        grid.rows, grid.lines = list(compress(grid.rows, keep)), list(compress(grid.lines, keep))
        grid.source.note(f"skipped {grid.source.places(comments)} (comments).")
    return comments


def _is_comment(row: Row, separator: str | None) -> bool:
    if row[0][0] not in "#/":
        return all(_RULE.fullmatch(cell) for cell in row if cell)
    if row[0] == "#":  # also the name of an index column
        return separator == " " or not any(row[1:])
    # A spreadsheet shows ##### for a number too wide for its column; a banner is longer.
    banner = set(row[0]) == {"#"} and not any(row[1:]) and not 2 < len(row[0]) < 20
    return banner or not SHEET_ERROR.fullmatch(row[0])


def _refuse_samples_in_rows(grid: Grid) -> None:
    rows = [row for row in grid.rows[:5] if key(row[0]) in SIDES and sum(map(is_datum, row)) > 2]
    if rows and len(grid.rows) <= 4:
        raise grid.source.error(
            "the samples run along rows. Transpose the table so that each is a column.",
            grid.lines[grid.rows.index(rows[0])],
        )


def _header(grid: Grid, heading: Heading, comments: dict[int, Row]) -> Row:
    source = grid.source
    if above := grid.lines[: heading.start if heading.header is None else heading.header]:
        source.note(f"skipped {source.places(above)} (above the table).")
    if heading.units is not None:
        source.note(f"took {source.places([grid.lines[heading.units]])} as units.")
    if heading.header is not None:
        return grid.rows[heading.header]
    first = grid.lines[heading.start]
    # NumPy and many instruments write the header as a comment, perhaps with units below it.
    for line in (first - 2, first - 1):
        if comment := comments.get(line):
            cells = _uncommented(comment, grid)
            telling = line == first - 1 or any(bare(cell) in SIDES for cell in cells)
            fits = len(cells) == len(grid.rows[heading.start]) and not any(map(is_datum, cells))
            if telling and fits:
                source.note(f"took the column names from the comment on {source.places([line])}.")
                return cells
    source.note(f"found no header, so the data start on {source.places([first])}.")
    return ()


def _body(grid: Grid, start: int, header: Row) -> tuple[list[Row], list[int]]:
    source = grid.source
    rows, lines = grid.rows[start:], grid.lines[start:]
    end = len(rows)
    while end > 1 and _is_remark(rows[end - 1]):
        end -= 1
    # A remark straight under the data may be a mistyped value, and stays to be refused.
    for i in range(end, len(rows)):
        if lines[i] > lines[i - 1] + 1 or _FOOTNOTE.match("".join(rows[i])):
            source.note(f"skipped {source.places(lines[i:])} (text under the table).")
            rows, lines = rows[:i], lines[:i]
            break
    if header in rows and not all(is_datum(cell) for cell in header if cell):
        keep = [row != header for row in rows]
        again = [line for line, kept in zip(lines, keep, strict=True) if not kept]
        source.note(f"skipped {source.places(again)} (the header again).")
        rows, lines = list(compress(rows, keep)), list(compress(lines, keep))
    return rows, lines


def _is_remark(row: Row) -> bool:
    text = " ".join(row).strip()
    wordy = re.match(r"[*(]? ?[^\W\d]{2}|n ?=", text, re.I) and (" " in text or text.endswith(":"))
    return bool(wordy or _FOOTNOTE.match(text)) and not any(map(is_datum, row))


def _fit_header(
    header: Row, rows: list[Row], lines: list[int], widths: NDArray[np.int64], grid: Grid
) -> Row:
    """Refuse lines with more cells than the header: a number may have been cut in two."""
    width = len(header)
    # R leaves the column of row numbers out of the header.
    # In a few rows, 1,5 and 2,5 could count up by chance.
    telling = grid.separator != "," or len(rows) > 5 or any("." in "".join(row) for row in rows)
    numbered = all(row[0] == str(i) and row[-1] for i, row in enumerate(rows, 1))
    if telling and numbered and (widths == width + 1).all():
        return ("", *header)
    for i in np.flatnonzero(widths > width):
        if any(rows[i][width:]):
            advice = (
                "Put numbers with commas in quotes, or save the file with semicolons."
                if grid.separator == ","
                else "Give every column a name, or set --separator."
            )
            raise grid.source.error(
                f"the line has {len(rows[i])} cells but the header has {width}. {advice}",
                lines[i],
            )
    return header
