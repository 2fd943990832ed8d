"""How a number can be written in one cell."""

import re
from collections.abc import Iterable

from bayes_ss.io.reading.grid import Aggregate, Uncomputed
from bayes_ss.io.reading.measures import measure

MISSING = frozenset({"na", "n/a", "n.a.", "nan", "null", "<na>"})
# In a column of flags or groups these may mean something.
_PLACEHOLDERS = frozenset({"-", "--", "\u2013", "\u2014", "*", "."})
SHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|NV|#+)|Err:\d+")

_PLAIN_FORMS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "≥": ">=", "≤": "<="}
    | dict.fromkeys("\u00a0\u2009\u202f\u2007", " ")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
# Spreadsheets keep a number as text by writing '12 or ="12".
_AS_TEXT = re.compile(r"""="(.*)"|'(.*?)'?""")
_SIMPLE = re.compile(r"-?[0-9]+[.,]?[0-9]*")
# "12K" is thousands, "3A" a specimen and "410F" a failure, not values with a unit.
_QUANTITY = re.compile(
    r"([-+]?[\d.,' ]*\d(?:[eE][-+]?\d+)?)(?![A-MO-UW-Z]$| ?[CFLSkK]$) ?([^\d\s].*)"
)


def _number_pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    mark = re.escape(decimal)
    whole = (
        rf"\d+|[1-9]\d{{0,2}}(?P<group>[{grouping} '])\d{{3}}(?:(?P=group)\d{{3}})*"
        + (r"|[1-9]\d?(?:,\d\d)+,\d{3}" if grouping == "," else "")  # lakhs and crores
    )
    return re.compile(rf"[-+]?(?:(?:{whole})(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def split_bound(cell: str) -> tuple[str, int]:
    """The number in a cell, and 1 if the true value is above it, -1 if below, else 0."""
    text = cell if cell.isascii() else cell.translate(_PLAIN_FORMS)
    if text.startswith(("=", "'")) and (wrapped := _AS_TEXT.fullmatch(text)):
        text = wrapped[1] or wrapped[2] or text
    if text.startswith((">", "<")):
        return text[1:].removeprefix("=").lstrip(), 1 if text[0] == ">" else -1
    if text.endswith("+"):
        return text[:-1].rstrip(), 1
    return text, 0


def to_float(text: str, decimal: str) -> float | None:
    """The value of the text under this decimal mark, or None if it has none."""
    if len(text) > 400 or not _NUMBER[decimal].fullmatch(text):
        return None
    return float(text.translate(_TO_PYTHON[decimal]))


def split_unit(text: str) -> tuple[str, str]:
    """("12.5", "kN") for "12.5 kN". Without a known unit, the text is left whole."""
    match = _QUANTITY.fullmatch(text)
    return (match[1], match[2]) if match and measure(match[2]) else (text, "")


def is_number(cell: str, *, units: bool = False) -> bool:
    if _SIMPLE.fullmatch(cell):
        return True
    if not cell or cell[0].isalpha():
        return False
    text = split_bound(cell)[0]
    text = split_unit(text)[0] if units else text
    return to_float(text, ".") is not None or to_float(text, ",") is not None


def rough_value(cell: str) -> float:
    """The value where the decimal mark is not yet settled, or NaN."""
    text = split_unit(split_bound(cell)[0])[0]
    marks = ",." if text.rfind(",") > text.rfind(".") else ".,"
    return next((x for mark in marks if (x := to_float(text, mark)) is not None), float("nan"))


def is_missing(cell: str) -> bool:
    return not cell or cell.lower() in MISSING


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, in a column of numbers."""
    return is_missing(cell) or cell in _PLACEHOLDERS


def is_datum(cell: str, *, units: bool = True) -> bool:
    """Whether the cell is a number, or stands where a spreadsheet meant to put one."""
    formula = isinstance(cell, Uncomputed | Aggregate)
    return formula or is_number(cell, units=units) or SHEET_ERROR.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    return not is_blank(cell) and not is_datum(cell)


def all_plain(cells: Iterable[str], marks: str = ".") -> bool:
    """A quick test that the cells hold only the characters of plain numbers."""
    text = "".join(cells)
    return text.isascii() and not text.encode().translate(None, f"0123456789eE+-{marks}".encode())
