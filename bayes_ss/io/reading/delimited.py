"""From the text of a CSV or TSV file to its rows."""

import csv
import re

from bayes_ss.io.reading.grid import Grid, Row, Source
from bayes_ss.io.reading.notation import is_number
from bayes_ss.io.reading.separators import find_separator, named_separator

_DECLARATION = re.compile(r'\A"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_QUOTED_COMMENT = re.compile(r'^ *(?:#|//).*".*', re.MULTILINE)
_UNCLOSED = 'a quote (") opens here and is not closed on this line. Close or remove it.'


def read_delimited(
    text: str, source: Source, separator: str | None, decimal: str | None, one_sample: bool
) -> Grid:
    if declared := _DECLARATION.match(text):
        text = text[declared.end() :]
        separator = declared[1] if separator is None else separator
    source.check_size(text.count("\n"))
    if separator is None:
        separator = find_separator(text, decimal, one_sample, source)
    else:
        separator = named_separator(separator, source)
    if separator == " ":
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    if separator:
        source.check_size(text.count("\n") + text.count(separator) - text.count(separator + "\n"))
    if '"' in text:
        # A lone quote in a comment must not swallow the lines below.
        text = _QUOTED_COMMENT.sub(lambda m: m[0].replace('"', "", m[0].count('"') % 2 * 99), text)
    return Grid(source, *_rows(text, separator, source), separator)


def _rows(text: str, separator: str, source: Source) -> tuple[list[Row], list[int]]:
    # The added empty line is swallowed only by a quote that is never closed.
    physical = [*text.removesuffix("\n").split("\n"), ""]
    reader = csv.reader(
        (line + "\n" for line in physical), delimiter=separator or "\0", skipinitialspace=True
    )
    rows: list[Row] = []
    lines: list[int] = []
    line = 1
    try:
        for cells in reader:
            end = reader.line_num
            if end > line and (end == len(physical) or _holds_rows(cells, separator)):
                raise source.error(_UNCLOSED, line)
            row = tuple(map(str.strip, cells))
            if any(row):
                rows.append(row)
                lines.append(line)
            line = end + 1
    except csv.Error:
        cause = _UNCLOSED if '"' in physical[line - 1] else "a cell is far too long for a table."
        raise source.error(cause, line) from None
    return rows, lines


def _holds_rows(cells: list[str], separator: str) -> bool:
    """Whether a quoted cell of several lines has taken in what look like rows of data."""
    for cell in cells:
        for line in cell.split("\n")[1:]:
            parts = line.split(separator or "\0")
            if len(parts) >= min(len(cells), 2) and any(is_number(p.strip()) for p in parts):
                return True
    return False
