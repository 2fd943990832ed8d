"""From rows of cells to named columns of data."""

import re
import shlex
from dataclasses import dataclass, replace
from itertools import compress, zip_longest
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from bayes_ss.io.reading.grid import Grid, Row, Source, cell_at, counted, listed, shown
from bayes_ss.io.reading.header import Heading, find_heading, is_units, joined_names
from bayes_ss.io.reading.margins import data_rows
from bayes_ss.io.reading.names import MEAN_WORDS, SD_WORDS, SIDES, bare, key, side_of, words
from bayes_ss.io.reading.notation import SHEET_ERROR, is_datum, is_text
from bayes_ss.io.reading.options import Options, Place

_RULE = re.compile(r"[-=]{3,}[-=+ ]*|```\w*")


@dataclass
class Table:
    source: Source
    header: list[str]  # empty text where a column has no name
    typed: Row  # the header without the titles above it
    units: Row  # from a row of units
    columns: list[list[str]]
    lines: NDArray[np.int64]
    widths: NDArray[np.int64]  # how many cells each line had before it was filled up
    separator: str | None
    hidden: frozenset[int]
    header_line: int | None  # None without a header
    above: Row  # what was skipped on the line before the header, or else before the data
    header_given: bool
    lines_given: bool

    def name(self, column: int) -> str:
        return self.header[column] or f"column {column + 1}"

    def label(self, column: int) -> str:
        """The column as messages call it."""
        return f"column {shown(self.header[column]) if self.header[column] else column + 1}"

    def option(self, column: int, cell: str | None = None) -> str:
        """The column, or COLUMN=CELL, as it is typed after a flag."""
        name = self.header[column]
        usable = re.fullmatch(r"\w[\w.-]*", name) and self.header.count(name) == 1
        text = (name if usable else str(column + 1)) + f"={cell}" * (cell is not None)
        return text if re.fullmatch(r"[\w.=-]+", text) else shlex.quote(text)

    def split(self, text: str) -> tuple[str, str | None]:
        """The column and the cell in COLUMN=CELL, either of which may hold "=" itself."""
        parts = [(text[:i].strip(), text[i + 1 :].strip()) for i, c in enumerate(text) if c == "="]
        ways = [(text, None), *reversed(parts)]
        return next((way for way in ways if self.matches(way[0])), ways[-1])

    def matches(self, name: str) -> list[int]:
        """The columns that an option can mean, by the strictest comparison that finds any."""
        every, wanted = range(len(self.header)), key(name)
        return (
            [i for i in every if name and self.header[i] == name]
            or [i for i in every if key(self.name(i)) == wanted]
            or [i for i in every if wanted and bare(self.header[i]) == wanted]
            or [
                i
                for i, typed in enumerate(self.typed)
                if typed and wanted in (key(typed), bare(typed))
            ]
            or [i for i in every if wanted in (str(i + 1), f"column {i + 1}")]
        )

    def find(self, name: str, flag: str) -> int:
        found = self.matches(name)
        if len(found) > 1:
            raise self.source.ask(
                f"columns {listed(str(i + 1) for i in found)} are all named {shown(name)}. "
                f"Rename them, or give the position of one, as in {flag} {found[0] + 1}."
            )
        if not found:
            names = listed((shown(self.name(i)) for i in range(len(self.header))), 20)
            raise self.source.ask(f"there is no column {shown(name)}. Give {flag} one of: {names}.")
        return found[0]


def build_table(grid: Grid, options: Options, place: Place) -> Table:
    source, asked = grid.source, options.asked()
    comments = _drop_comments(grid, place.header_line)
    if not grid.rows:
        raise source.error("the file holds no data.")
    first = min((span.start for span in place.data_lines), default=0)
    heading = find_heading(grid, asked, place.header_line, first)
    turn = (
        _runs_along_rows(grid, heading, asked) if options.transpose is None else options.transpose
    )
    top = heading.start if heading.header is None else heading.header
    if top:
        source.note(f"skipped {source.places(grid.lines[:top])} (above the table).")
    if not first:
        _check_shown(grid, top)
    if turn:
        return build_table(
            _transposed(grid, top, place), replace(options, transpose=False), Place()
        )
    choosing = {key(text.partition("=")[0]) for text in options.where.get(None, ())}
    kept = _as_given(grid, heading.start, place) if first else data_rows(grid, heading, choosing)
    if not kept:
        raise source.error("there are no values under the header, or on the --data-lines.")
    rows, lines = [grid.rows[i] for i in kept], [grid.lines[i] for i in kept]
    above = grid.rows[top - 1] if top and not grid.set_off(top) else ()
    typed, units = _names(grid, heading, comments, above, place.header_line is None)
    # Titles for both sides count even with other lines between them and the header.
    titles = (r for r in grid.rows[max(top - 4, 0) : top] if {*map(side_of, r)} >= {*SIDES})
    header = joined_names(next(titles, above), typed) if typed else ()

    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    if header and grid.separator is not None and _lacks_index(header, rows, lines, widths, grid):
        header, typed = ("", *header), ("", *typed)
    if grid.separator == "\t" and len(header) > widths.max() == sum(map(bool, header)):
        header, typed = ((*filter(None, row),) for row in (header, typed))  # lined up with tabs
    width = max(len(header), int(widths.max()))
    source.check_size(len(rows) * (width - 1))
    for i in np.flatnonzero(widths < width):
        rows[i] += ("",) * (width - len(rows[i]))
    names = [" ".join(cell_at(header, i).split()) for i in range(width)]
    columns = [list(map(itemgetter(i), rows)) for i in range(width)]
    header_line = grid.lines[top] - (heading.header is None) if header else None
    cells = (columns, np.array(lines, np.int64), widths, grid.separator, grid.hidden_columns)
    top_rows = (header_line, above * (header == typed), place.header_line is not None)
    return Table(source, names, typed, units, *cells, *top_rows, bool(first))


def _as_given(grid: Grid, start: int, place: Place) -> list[int]:
    rest = range(start, len(grid.rows))
    wanted = {i: any(grid.lines[i] in span for span in place.data_lines) for i in rest}
    if left := [grid.lines[i] for i in rest if not wanted[i]]:
        grid.source.note(f"skipped {grid.source.places(left)} (not among the --data-lines).")
    return [i for i in rest if wanted[i]]


def _check_shown(grid: Grid, top: int) -> None:
    for i in range(top, len(grid.rows)) if grid.hidden_lines else ():
        if grid.lines[i] in grid.hidden_lines and any(map(is_datum, grid.rows[i])):
            raise grid.source.error(
                "this row is hidden or filtered out, so it is unclear whether its values count. "
                "Show or delete the hidden rows, or say which rows count with --data-lines.",
                grid.lines[i],
            )


def _runs_along_rows(grid: Grid, heading: Heading, asked: set[str]) -> bool:
    """Whether the names of the samples, or of their mean and deviation, each start one row."""
    header = () if heading.header is None else grid.rows[heading.header]
    numeric = any(is_datum(cell, units=False) for cell in header)
    rows = grid.rows[heading.start - numeric : heading.start + 30]
    labels = [next(filter(None, row)) for row in rows]
    if len(set(labels)) < len(labels) or not all(map(is_text, labels[:3])):
        return False
    found = [set(words(label)) for label in labels[:3]]
    if any(w <= MEAN_WORDS for w in found if w) and any(w & SD_WORDS for w in found):
        specimens = sum(bool(re.fullmatch(r"\D*\d+", label)) for label in labels) > 2
        return not specimens and all(w & {*MEAN_WORDS, *SD_WORDS, "n", "count"} for w in found[:2])
    # Over samples that run along rows there is nothing, or the numbers of the specimens.
    over = [cell_at(header, column) for column in heading.numbers if not numeric]
    return all(re.fullmatch(r"[A-Z]?|\D{0,12}\d+", cell) for cell in over) and any(
        (side_of(label, synonyms=True) or key(label) in asked)
        and sum(map(is_datum, row)) > 1 + bool(header)
        for label, row in zip(labels, rows, strict=True)
        if len(row) > len(rows)
    )


def _transposed(grid: Grid, top: int, place: Place) -> Grid:
    kept = _as_given(grid, top, place) if place.data_lines else range(top, len(grid.rows))
    rows = [grid.rows[i] for i in kept]
    grid.source.note("the samples run along rows, so each row was read as a column.")
    grid.source.line_word = "column"
    turned = {i: row for i, row in enumerate(zip_longest(*rows, fillvalue=""), 1) if any(row)}
    hidden = frozenset(column + 1 for column in grid.hidden_columns)
    return Grid(grid.source, [*turned.values()], [*turned], grid.separator, frozenset(), hidden)


def _drop_comments(grid: Grid, header_line: int | None) -> dict[int, Row]:
    """Take comments and ruled lines out of the grid, and return their cells by line."""
    starts = ("#", "//", "---", "===", "```")
    marked = [i for i, row in enumerate(grid.rows) if row[0].startswith(starts)]
    numbered = {i for i in marked if re.fullmatch(r"# ?\d+", grid.rows[i][0])}
    # "#12" is a specimen number where most rows start that way, else a row commented out.
    labels = numbered if 2 * len(numbered) >= len(grid.rows) - 1 else set()
    comments: dict[int, Row] = {}
    for i in marked:
        if i not in labels and _is_comment(row := grid.rows[i], grid.separator):
            cells = (row[0].lstrip("#/ "), *row[1:])
            grid.rows[i] = cells[1:] if grid.separator == " " and not cells[0] else cells
            comments |= {grid.lines[i]: grid.rows[i]} if grid.lines[i] != header_line else {}
    if comments:
        grid.ruled = frozenset(line for line, row in comments.items() if _RULE.fullmatch(row[0]))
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


def _names(
    grid: Grid, heading: Heading, comments: dict[int, Row], above: Row, guess: bool
) -> tuple[Row, Row]:
    """The header and the row of units. NumPy and many instruments write them as comments."""
    source, first, width = grid.source, grid.lines[heading.start], len(grid.rows[heading.start])
    near = [comments.get(first - 1, ()), above]
    units = next((r for r in near if len(r) == width and is_units(r, heading.numbers)), ())
    if heading.units is not None:
        source.note(f"took {source.places([grid.lines[heading.units]])} as units.")
        units = grid.rows[heading.units]
    if heading.header is not None:
        return grid.rows[heading.header], units
    for line in (first - 2, first - 1) if guess else ():
        cells = comments.get(line, ())
        telling = line == first - 1 or any(bare(cell) in SIDES for cell in cells)
        if telling and len(cells) == width and not any(map(is_datum, cells)):
            source.note(f"took the column names from the comment on {source.places([line])}.")
            return cells, units
    source.note(f"found no header, so the data start on {source.places([first])}.")
    return (), units


def _lacks_index(
    header: Row, rows: list[Row], lines: list[int], widths: NDArray[np.int64], grid: Grid
) -> bool:
    """R leaves the row numbers out of the header. Other long lines may hide a number cut in two."""
    width = len(header)
    # In a few rows, 1,5 and 2,5 could count up by chance.
    telling = grid.separator != "," or len(rows) > 5 or any("." in "".join(row) for row in rows)
    numbered = all(row[0] == str(i) and row[-1] for i, row in enumerate(rows, 1))
    if telling and numbered and (widths == width + 1).all():
        return True
    for i in np.flatnonzero(widths > width):
        if any(rows[i][width:]):
            raise grid.source.error(
                f"the line has {counted(len(rows[i]), 'cell')} but the header has {width}. Name "
                "every column, put numbers with commas in quotes, or give --header-line.",
                lines[i],
            )
    return False
