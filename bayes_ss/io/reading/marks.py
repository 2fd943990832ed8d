"""What calamine does not tell about a sheet: hidden cells, errors, units and formulas."""

import io
import re
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html import unescape
from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np

from bayes_ss.io.reading.grid import Aggregate, Source, Uncomputed
from bayes_ss.progress import progress_bar

_AGGREGATE = re.compile(
    r"\b(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|STDEV|VAR|MIN|MAX|COUNT|GEOMEAN|PERCENTILE|QUARTILE)[A-Z.]*"
    r"\((?:\d+[,;])?(?:(?:\[\.)?([A-Z]+)\d+:\.?\1\d+|\w*\[[^@.\]]+\])"
)
_ELEMENT = r"<(?:\w+:)?{0}\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?{0}>)"
_COL, _CELL, _F, _V = (re.compile(_ELEMENT.format(t), re.S) for t in ("col", *"cfv"))
_NUMBER = re.compile(r"""[^>]*?\br=["'](\d+)""")
_AFTER_A_NUMBER = re.compile(r"(?:[-+\d.,'\s]|E[-+]?\d)++((?:[^\W\d]|°).*)")
# calamine fills the whole rectangle around the cells, and ends the process if memory runs out.
_MAX_AREA = 50_000_000


class ShownUnit(str):
    """The unit that a cell's format puts after its number."""


@dataclass
class Marks:
    """Rows count from 1 and columns from 0. A cell has a unit, or what stands for its value."""

    cells: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def _unit_in(code: str) -> ShownUnit:
    """ "kN" for the format 0.0" kN", and "fraction" for 0%. A last comma shows thousands."""
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code):
        return ShownUnit("fraction")
    code = re.sub(r"\[[^\]]*\]|[_*].", "", code.partition(";")[0])
    found = re.fullmatch(r'(?:General|[#0?.,E+ ]*[#0?])(,?) *(["\\].*)', code)
    unit = re.sub(r'["\\]', "", found[2]).strip() if found else ""
    return ShownUnit("0.001 " * bool(found and found[1] and unit) + unit)


def _position(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters))) - 1


def _sums_own_column(formula: str, column: int) -> bool:
    found = _AGGREGATE.search(formula.upper().replace("$", ""))
    return bool(found and (_position(found[1]) == column if found[1] else found.start() == 1))


def _attributes(text: str) -> dict[str, str]:
    return dict(re.findall(r"""(\w+)=["']([^"']*)""", text))


def _count(xml: str, text: str) -> int:
    """Looking for one character is far quicker than for several, and often settles it."""
    return xml.count(text) if all(character in xml for character in text) else 0


def row_blocks(archive: ZipFile, part: str, size: int = 1 << 22) -> Iterator[bytes]:
    """The XML of an xlsx sheet, in pieces that end with a row."""
    rest = b""
    with archive.open(part) as stream:
        while block := stream.read(size):
            rest += block
            if (end := max(rest.rfind(b"/row>"), rest.rfind(b":row>"))) > 0:
                yield rest[: end + 5]
                rest = rest[end + 5 :]


def _unit_styles(archive: ZipFile) -> dict[str, ShownUnit]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iterfind("*/{*}numFmt")}
    codes = {"9": "%", "10": "%"} | codes
    formats = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {str(i): unit for i, code in enumerate(formats) if (unit := _unit_in(code))}


def xlsx_marks(archive: ZipFile, title: str, source: Source) -> Marks:
    """Scanning the raw XML is far quicker than parsing it, and refuses a huge sheet early."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    entry = next(sheet for sheet in book.iterfind("*/{*}sheet") if sheet.get("name") == title)
    link = next(value for name, value in entry.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(other.attrib["Target"] for other in links if other.get("Id") == link)
    part = target[1:] if target.startswith("/") else f"xl/{target}"
    # Programs that cannot calculate store 0 and ask the spreadsheet to do it on opening.
    stale = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))
    units = _unit_styles(archive)
    signs = ["<f", ":f", "hidden", '"e"', "'e'", *(f"s={q}{i}{q}" for i in units for q in "\"'")]
    marks, values, line, width = Marks(), 0, 0, 26
    shared: dict[str, bool] = {}
    with progress_bar("Checking the sheet", archive.getinfo(part).file_size >> 20) as bar:
        for block in row_blocks(archive, part):
            xml = block.decode()
            values += _count(xml, "</v>") + _count(xml, "</is>") + _count(xml, ":v>") // 2
            source.check_size(values)
            capitals = np.frombuffer(block, np.uint8) - np.uint8(ord("A")) < 26
            if (capitals[1:] & capitals[:-1]).any():  # there may be columns past Z
                wide = set(re.findall(r'r="([A-Z][A-Z]+)\d[^>/]*>', xml))
                width = max([width, *map(_position, wide)])
            for at in () if line else (_attributes(found[1]) for found in _COL.finditer(xml)):
                if at.get("hidden") in ("1", "true"):
                    marks.hidden_columns.update(range(int(at["min"]) - 1, int(at["max"]) % 16385))
            present = [sign for sign in signs if _count(xml, sign)]
            # Of numbered rows with nothing to mark, only the last matters, if it has a value.
            last = xml[max(xml.rfind("<row"), 0) :]
            plain = not present and _NUMBER.match(last) and "v>" in last
            rows = re.split(r"<(?:\w+:)?row\b", last if plain else xml)
            for row in rows[1:]:
                number = _NUMBER.match(row)
                line = int(number[1]) if number else line + 1
                if line * width > _MAX_AREA and ("v>" in row or "is>" in row):
                    raise source.error(
                        f"the cells are spread over more than the limit of {_MAX_AREA:,} places. "
                        "Delete the stray cells far to the right or below."
                    )
                if any(sign in row for sign in present):
                    _mark_row(marks, row, line, units, stale, shared)
            bar.update(len(block) / 2**20)
    return marks


def _mark_row(
    marks: Marks,
    xml: str,
    line: int,
    units: Mapping[str, str],
    stale: bool,
    shared: dict[str, bool],
) -> None:
    if _attributes(xml.partition(">")[0]).get("hidden") in ("1", "true"):
        marks.hidden_rows.add(line)
    column = -1
    for attributes, inner in _CELL.findall(xml):
        at, formula, stored = _attributes(attributes), _F.search(inner), _V.search(inner)
        column = _position(at["r"].rstrip("0123456789")) if "r" in at else column + 1
        value = (stored and stored[2]) or ""
        if at.get("t") == "e" or at.get("s") in units:
            marks.cells[line, column] = (value or "#N/A") if at.get("t") == "e" else units[at["s"]]
        if formula:
            text = f"={unescape(formula[2] or '')}"
            sums = _sums_own_column(text, column)
            # A formula that was dragged across is written out only in its first cell.
            if index := _attributes(formula[1]).get("si"):
                sums = shared.setdefault(index, sums)
            # A formula that gives empty text has the type "str" and no value.
            if sums or (not value and at.get("t") != "str") or (stale and value in ("0", "0.0")):
                marks.cells[line, column] = Aggregate(text) if sums else Uncomputed(text)


def ods_marks(archive: ZipFile, title: str, source: Source) -> Marks:
    marks, wanted, line, column, values = Marks(), False, 1, 0, 0
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        at = {name.rpartition("}")[2]: value for name, value in element.items()}
        across = range(column, column + int(at.get("number-columns-repeated", 1)))
        hidden = at.get("visibility") in ("collapse", "filter")
        if (event, tag) == ("start", "table"):
            wanted = at.get("name") == title
        elif wanted and (event, tag) == ("start", "table-row"):
            down, column = range(line, line + int(at.get("number-rows-repeated", 1))), 0
            marks.hidden_rows.update(down[: 2**20] if hidden else ())
            line = down.stop
        elif wanted and event == "end" and tag.endswith(("table-column", "table-cell")):
            marks.hidden_columns.update(across[: 2**14] if hidden else ())
            kind, formula = at.get("value-type"), at.get("formula", "").removeprefix("of:")
            text, column = "".join(element.itertext()), across.stop
            source.check_size(values := values + bool(kind or formula) * len(down) * len(across))
            suffix = _AFTER_A_NUMBER.fullmatch(element.findtext("{*}p", ""))
            unit = "fraction" if kind == "percentage" else kind == "float" and suffix and suffix[1]
            mark = (text or "#N/A") if kind == "error" else ShownUnit(unit or "")
            if _sums_own_column(formula, across[0]):
                mark = Aggregate(formula)
            elif formula and not kind and not len(element):
                mark = Uncomputed(formula)
            marks.cells |= dict.fromkeys(product(down, across), mark) if mark else {}
        elif (event, tag) == ("end", "table-row"):
            element.clear()
    return marks


def xls_marks(data: bytes, title: str) -> Marks:
    import xlrd

    book = xlrd.open_workbook(None, io.StringIO(), 0, False, data, None, True, on_demand=True)
    sheet, marks = book.sheet_by_name(title), Marks()
    marks.hidden_rows = {i + 1 for i, row in sheet.rowinfo_map.items() if row.hidden}
    marks.hidden_columns = {i for i, column in sheet.colinfo_map.items() if column.hidden}
    units = [_unit_in(book.format_map[xf.format_key].format_str or "") for xf in book.xf_list]
    for row, column in product(range(sheet.nrows), range(sheet.ncols)):
        if (cell := sheet.cell(row, column)).ctype == xlrd.XL_CELL_ERROR:
            marks.cells[row + 1, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
        elif units[cell.xf_index]:
            marks.cells[row + 1, column] = units[cell.xf_index]
    # xlrd passes over formulas, which are the records of kind 6. Kind 10 ends the sheet.
    at, kind, formulas = book._sh_abs_posn[sheet.number], 0, []
    while kind != 10:
        kind, size = struct.unpack_from("<HH", book.mem, at)
        formulas += [struct.unpack_from("<HH", book.mem, at + 4)] if kind == 6 else []
        at += 4 + size
    # Programs that cannot calculate store the same empty result for every formula.
    if not any(sheet.cell_value(*place) for place in formulas):
        marks.cells |= {(row + 1, column): Uncomputed("=...") for row, column in formulas}
    return marks
