"""From an xlsx workbook to the rows of one sheet."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

from bayes_ss.reading.decoding import SAVE_AS
from bayes_ss.reading.grid import Aggregate, Grid, Row, Source, Stored, Uncomputed, listed, shown
from bayes_ss.reading.names import SIDES, key
from bayes_ss.reading.notation import is_datum
from frequentist.errors import InputError

MAX_UNPACKED_BYTES = 1_000_000_000
_HIDDEN = re.compile(rb"<(?:\w+:)?(row|col)\s([^<>]*\bhidden=[\"'](?:1|true)[^<>]*)>")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_AGGREGATE = re.compile(
    r"\b(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|STDEV|VAR|MIN|MAX|COUNT|GEOMEAN|PERCENTILE|QUARTILE)[A-Z.]*"
    r"\((?:\d+,)?(?:\$?([A-Z]+)\$?\d+:\$?\1\$?\d+|\w*\[[^@\]]+\])"
)


@dataclass
class _Survey:
    """What openpyxl's streaming reader does not tell about a sheet."""

    formulas: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def is_archive(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read_workbook(data: bytes, name: str, sheet: str | int | None, side: str | None) -> Grid:
    """One sheet. A workbook with a sheet for each side gives that of `side`."""
    source = Source(name, "row")
    with _opened(data, source) as (archive, book):
        chosen = _choose_sheet(book, sheet, side, source)
        source.name = f"{name}, sheet {shown(chosen.title)}"
        survey = _survey(archive, chosen, source)
        formulas = _load(data, results=False)[chosen.title] if survey.formulas else None
        # Programs that cannot calculate store 0 and ask the spreadsheet to do it on opening.
        stale = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
        rows, lines = _rows(chosen, formulas, bool(stale), source)
    for row, line in zip(rows, lines, strict=True):
        if line in survey.hidden_rows and any(map(is_datum, row)):
            raise source.error(
                "this row is hidden or filtered out, so it is unclear whether its values count. "
                "Show the hidden rows to include them, or delete them.",
                line,
            )
    return Grid(source, rows, lines, None, frozenset(survey.hidden_columns))


def has_sheet_per_side(data: bytes, name: str) -> bool:
    with _opened(data, Source(name)) as (_, book):
        return set(SIDES) <= {key(title) for title in book.sheetnames}


@contextmanager
def _opened(data: bytes, source: Source) -> Iterator[tuple[zipfile.ZipFile, Any]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            # openpyxl warns about styles and extensions, which hold no data.
            warnings.filterwarnings("ignore", module="openpyxl")
            parts = archive.namelist()
            if "xl/workbook.xml" not in parts:
                kind = "an OpenDocument file" if "content.xml" in parts else "a zip archive"
                raise source.error(f"this is {kind}, not an xlsx workbook. {SAVE_AS}")
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise source.too_large()
            yield archive, _load(data, results=True)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl share no base class
        raise source.error(
            f"the workbook is damaged ({shown(str(error))}). Open it and save it again."
        ) from error


def _load(data: bytes, *, results: bool) -> Any:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)
    for sheet in book.worksheets:
        # Some programs record too small a size, which would cut rows off.
        sheet.reset_dimensions()
    return book


def _choose_sheet(book: Any, wanted: str | int | None, side: str | None, source: Source) -> Any:
    sheets = book.worksheets
    by_name = {key(sheet.title): sheet for sheet in sheets}
    if wanted is not None:
        by_position = {str(i): sheet for i, sheet in enumerate(sheets, 1)}
        if (sheet := (by_position | by_name).get(key(str(wanted)))) is None:
            titles = listed(shown(sheet.title) for sheet in sheets)
            raise source.error(f"there is no sheet {wanted!r}. Give --sheet one of: {titles}.")
        return sheet
    if side and set(SIDES) <= set(by_name):
        return by_name[side]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    filled = visible if len(sheets) == 1 else [s for s in visible if _has_numbers(s)]
    if len(filled) != 1:
        cause = "several sheets hold numbers" if filled else "no visible sheet holds numbers"
        titles = listed(shown(sheet.title) for sheet in filled or sheets)
        raise source.error(f"{cause}. Give --sheet one of: {titles}.")
    if others := [shown(sheet.title) for sheet in sheets if sheet is not filled[0]]:
        source.note(f"sheets left out as hidden or without numbers: {listed(others)}.")
    return filled[0]


def _has_numbers(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=1000, values_only=True)
    return any(is_datum(_text(value)) for row in rows for value in row if value is not None)


def _survey(archive: zipfile.ZipFile, sheet: Any, source: Source) -> _Survey:
    """Scan the raw XML, which is far quicker than parsing it, to refuse a huge sheet early."""
    survey, values, rest = _Survey(), 0, b""
    with archive.open(sheet._worksheet_path) as stream:
        while block := stream.read(1 << 22):
            xml, bracket, rest = (rest + block).rpartition(b">")
            xml += bracket
            values += sum(map(xml.count, (b"</v>", b"</is>"))) + xml.count(b":v>") // 2
            source.check_size(values)
            survey.formulas = survey.formulas or _FORMULA.search(xml) is not None
            for tag, attributes in _HIDDEN.findall(xml) if b"hidden" in xml else ():
                at = {k: int(v) for k, v in re.findall(rb"\b(r|min|max)=.(\d+)", attributes)}
                if tag == b"col":
                    survey.hidden_columns.update(range(at[b"min"] - 1, min(at[b"max"], 16384)))
                elif b"r" in at:
                    survey.hidden_rows.add(at[b"r"])
                else:
                    raise source.error("the sheet has hidden rows. Show or delete them.")
    return survey


def _rows(sheet: Any, formulas: Any, stale: bool, source: Source) -> tuple[list[Row], list[int]]:
    rows: list[Row] = []
    lines: list[int] = []
    size = 0
    written = repeat(()) if formulas is None else formulas.iter_rows()
    for line, (cells, originals) in enumerate(zip(sheet.iter_rows(), written, strict=False), 1):
        row = [_text(cell.value) for cell in cells]
        for i, original in enumerate(originals):
            if original.data_type == "f":
                row[i] = _formula_text(original, cells[i], stale)
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(tuple(row))
            lines.append(line)
            size += len(row)
            source.check_size(size)
    return rows, lines


def _formula_text(original: Any, result: Any, stale: bool) -> str:
    formula = str(getattr(original.value, "text", original.value))
    summed = _AGGREGATE.search(formula.upper())
    whole_formula = summed is not None and summed.start() == 1
    if summed and (summed[1] == original.column_letter or (summed[1] is None and whole_formula)):
        return Aggregate(formula)
    # A formula that gives empty text has the type "str" and no value.
    if (result.value is None and result.data_type != "str") or (stale and result.value == 0):
        return Uncomputed(formula)
    return _text(result.value)


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.timedelta):
        return f"{value} (a duration)"
    return str(value).replace("\u200b", "").replace("\ufeff", "").strip()
