"""From an xlsx, xls or ods workbook to the rows of one sheet."""

import datetime
import io
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import groupby
from zipfile import ZipFile

from bayes_ss.io.reading import marks
from bayes_ss.io.reading.decoding import SAVE_AS
from bayes_ss.io.reading.grid import Formatted, Grid, Row, Source, Typed, listed, shown
from bayes_ss.io.reading.names import SIDES, key
from bayes_ss.io.reading.notation import is_datum
from bayes_ss.progress import progress_bar
from frequentist.errors import InputError

MAX_UNPACKED_BYTES = 1_000_000_000
LARGE_SHEET_BYTES = 8_000_000
_XLS = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06", _XLS))


class _Numerals(dict[float, str]):
    """Rounded measurements recur, and sharing their text saves both time and memory."""

    def __missing__(self, value: float) -> str:
        text = repr(value).removesuffix(".0")
        return self.setdefault(value, text) if len(text) < 9 and len(self) < 1 << 20 else text


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.data, self.name = data, name
        with self._explained():
            self.archive = None if data.startswith(_XLS) else ZipFile(io.BytesIO(data))
            sizes = {p.filename: p.file_size for p in getattr(self.archive, "filelist", ())}
            self.is_xlsx = "xl/workbook.xml" in sizes
            if self.archive and not self.is_xlsx and "content.xml" not in sizes:
                raise Source(name).error(f"this is a zip archive or an xlsb file. {SAVE_AS}")
            if sum(sizes.values()) > MAX_UNPACKED_BYTES:
                raise Source(name).error(
                    f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes. "
                    "Save the sheet that you need as CSV."
                )
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.large = [p for p in sizes if "/worksheets/" in p and sizes[p] > LARGE_SHEET_BYTES]
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.visible = {s.name: s.visible == SheetVisibleEnum.Visible for s in sheets}
        self.has_sheet_per_side = set(SIDES) <= set(map(key, self.visible))
        self._load, self._marks = cache(book.get_sheet_by_name), cache(self._survey)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError, ImportError, KeyboardInterrupt):
            raise
        except BaseException as error:  # a panic in calamine is not an Exception
            raise Source(self.name).error(
                f"the workbook is damaged or has a password ({shown(str(error))}). Open it and "
                "save it again as xlsx."
            ) from error

    def first_rows(self) -> "Workbook":
        """A copy with its large sheets cut short, to ask questions from before the long wait."""
        if not self.archive or not self.large:
            return self
        with self._explained(), ZipFile(buffer := io.BytesIO(), "w") as copy:
            for part in self.archive.namelist():
                if part in self.large:
                    xml = next(marks.row_blocks(self.archive, part, LARGE_SHEET_BYTES // 8), b"")
                    copy.writestr(part, xml + b"</sheetData></worksheet>")
                else:
                    copy.writestr(part, self.archive.read(part))
        return Workbook(buffer.getvalue(), self.name)

    def find(self, wanted: str) -> str:
        titles = {str(i): title for i, title in enumerate(self.visible, 1)}
        if title := (titles | {key(title): title for title in self.visible}).get(key(wanted)):
            return title
        choices = listed(map(shown, self.visible))
        raise Source(self.name).ask(
            f"there is no sheet {wanted!r}. Give --sheet one of: {choices}."
        )

    def choose(self, sides: tuple[str, ...], taken: Collection[str]) -> str:
        """The sheet named for the side, else the only one with numbers that is not taken."""
        if len(sides) == 1 and self.has_sheet_per_side:
            return self.find(sides[0])
        free = [title for title, visible in self.visible.items() if visible and title not in taken]
        filled = free if len(self.visible) == 1 else list(filter(self._has_numbers, free))
        if len(filled) == 1:
            return filled[0]
        cause = "several sheets hold numbers" if filled else "no visible sheet holds numbers"
        raise Source(self.name).ask(
            f"{cause}. Give --sheet one of: {listed(map(shown, filled or self.visible))}. For a "
            "sheet on each side, give --stress-sheet and --strength-sheet."
        )

    def _has_numbers(self, title: str) -> bool:
        with self._explained():
            formulas = any(map(is_datum, self._marks(title).cells.values()))
            rows = self._load(title).to_python(nrows=1000)
        return formulas or any(is_datum(_text(value)) for row in rows for value in row)

    def _survey(self, title: str) -> marks.Marks:
        if not self.archive:
            return marks.xls_marks(self.data, title)
        survey = marks.xlsx_marks if self.is_xlsx else marks.ods_marks
        return survey(self.archive, title, Source(self.name))

    def grid(self, title: str) -> Grid:
        source = Source(f"{self.name}, sheet {shown(title)}", "row")
        with self._explained():
            found = self._marks(title)
            values = self._load(title).to_python(skip_empty_area=False)
        rows: dict[int, Row] = {}
        numerals = _Numerals()
        with progress_bar("Reading the rows", len(values)) as bar:
            for line, row in enumerate(values, 1):
                texts = [numerals[v] if type(v) is float else _text(v) for v in row]
                rows[line] = tuple(texts)
                row.clear()
                bar.update()
        for line, marked in groupby(found.cells.items(), lambda item: item[0][0]):
            texts = list(rows.get(line, ()))
            for (_, column), mark in marked:
                texts += [""] * (column + 1 - len(texts))
                if not isinstance(mark, marks.ShownUnit):
                    texts[column] = Typed(mark) if type(mark) is str else mark
                elif texts[column] and type(texts[column]) is str:
                    texts[column] = number = Formatted(texts[column])
                    number.unit = str(mark)
            rows[line] = tuple(texts)
        lines = sorted(line for line, row in rows.items() if any(row))
        hidden = frozenset(found.hidden_columns), frozenset(found.hidden_rows)
        return Grid(source, [_trimmed(rows.pop(line)) for line in lines], lines, None, *hidden)


def _trimmed(row: Row) -> Row:
    return row if row[-1] else row[: max(i for i, cell in enumerate(row, 1) if cell)]


def _text(value: object) -> str:
    if type(value) in (int, float) or value == "":
        return str(value)
    if isinstance(value, datetime.timedelta):
        return Typed(f"{value} (a duration)")
    return Typed(str(value).replace("\u200b", "").replace("\ufeff", "").strip())
