"""Which character separates the cells of a text file."""

import csv
import re

from bayes_ss.io.reading.grid import Source, shown
from bayes_ss.io.reading.measures import is_unit
from bayes_ss.io.reading.names import SIDES, key
from bayes_ss.io.reading.notation import is_number

_BY_NAME = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "pipe": "|",
    "space": " ",
    "none": "",
}
_SAMPLE_LINES = 400
_LINE = re.compile(r"^[^\S\n]*+(?!#(?!\d)|//)\S.*", re.MULTILINE)


def named_separator(text: str, source: Source) -> str:
    separator = _BY_NAME.get(text.lower(), text)
    if len(separator) > 1 or separator.isalnum() or separator in ('"', ".", "\n", "\r"):
        raise source.error(
            f"--separator {text!r} cannot separate cells. Give one character, or one of: "
            "comma, semicolon, tab, pipe, space, none."
        )
    return separator


def find_separator(text: str, decimal: str | None, one_sample: bool, source: Source) -> str:
    """The separator that leaves most digits inside numbers; empty for a single column."""
    found = [match for match, _ in zip(_LINE.finditer(text), range(_SAMPLE_LINES), strict=False)]
    lines = [match[0][:5000] for match in found]
    best = _best_split(lines)
    whole = [i for i, line in enumerate(lines) if is_number(_split(line, "")[0], units=True)]
    if best is None:
        # Without any number the header is the only guide, and a later message needs the columns.
        return "" if whole or not lines else next((s for s in "\t;|," if s in lines[-1]), "")
    if best not in ", " or not whole or 2 * len(whole) < len(lines) - whole[0]:
        return best
    # Titles and footnotes have no say in whether the data are one column.
    data = [line for line in lines if not re.search(r"[^\W\deE]", line)]
    if _score(data, "") < _score(data, best):
        return best
    if not any(best in lines[i].strip() for i in whole):
        return ""

    # Every line is both one number and several: 1,5 or 1 234.
    header = [cell for cell in _split(lines[whole[0] - 1], best) if cell] if whole[0] else []
    if {key(cell) for cell in header} >= set(SIDES):
        return best
    with_unit = len(header) > 1 and not is_unit(header[0]) and all(map(is_unit, header[1:]))
    if len(header) == 1 or (with_unit and " " in lines[whole[0] - 1].strip()):
        return ""
    if best == "," and not header and decimal == ",":
        return ""
    if not is_number(_split(lines[whole[0]], "")[0]):  # "12.5 kN" may well be two cells
        return best if header else ""
    if not one_sample or (best == "," and header and not with_unit):
        return best
    doubtful = next(i for i in whole if best in lines[i].strip())
    raise source.error(
        f"{shown(lines[doubtful])} could be one number or several cells. Give --separator none "
        f"for one number, or --separator {'comma' if best == ',' else 'space'}.",
        text.count("\n", 0, found[doubtful].start()) + 1,
    )


def _best_split(lines: list[str]) -> str | None:
    # A tie goes to the earlier one, since commas also occur inside numbers.
    scores = {separator: _score(lines, separator) for separator in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    # Spaces also stand in labels such as "lot 7", so they separate only where most lines need them.
    rows = [_split(line, best) for line in lines]
    glued = sum(any(_is_several_numbers(cell, len(row) == 1) for cell in row) for row in rows)
    if not scores[best] or (best in ",;" and 2 * glued > sum(any(map(is_number, r)) for r in rows)):
        return " " if _score(lines, " ") > scores[best] else best if scores[best] else None
    return best


def _is_several_numbers(cell: str, whole_line: bool) -> bool:
    numbers = [is_number(part) for part in cell.split()]
    mostly = 2 * sum(numbers) >= len(numbers) if whole_line else all(numbers)
    return len(numbers) > 1 and mostly and not is_number(cell, units=True)


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.strip().replace("\t", " ")
    cells = next(csv.reader([line], delimiter=separator or "\0", skipinitialspace=True), [""])
    return [cell.strip() for cell in cells] or [""]


def _score(lines: list[str], separator: str) -> int:
    rows = [_split(line, separator) for line in lines]
    digits = [
        sum(sum(map(str.isdigit, c)) for c in row if is_number(c, units=True)) for row in rows
    ]
    data = [i for i, count in enumerate(digits) if count]
    if separator and data:
        header = data[0] > 0 and sum(map(bool, rows[data[0] - 1])) > 1
        # A tab at the end of a line is as likely to be stray white space.
        split = [sum(map(bool, row)) > 1 if separator == "\t" else len(row) > 1 for row in rows]
        header = header and any(len(rows[i]) > 1 for i in data)
        if 2 * sum(split[i] for i in data) < len(data) and not header:
            # A few split lines may be titles, unless they open the data.
            opens = split[data[0]] and all(map(is_number, rows[data[0]]))
            return sum(digits) if opens else 0
    return sum(digits)
