"""How reading grows with the columns, and what a large workbook costs. CELLS sets its size."""

import os
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
from openpyxl.utils import get_column_letter

from bayes_ss.io.reading import read_samples
from frequentist.errors import InputError
from tests.benchmarks.timing import best_of

_CHOSEN = {"stress_column": 1, "strength_column": 2}


def growth():
    with tempfile.TemporaryDirectory() as folder:
        narrow, wide = (_seconds_for_columns(Path(folder), count) for count in (400, 4000))
        yield "Reading 20 rows by 4,000 columns", wide, narrow, "400 columns"
        cells = int(os.environ.get("CELLS", 10_000_000))
        path = _workbook(Path(folder), cells // 10, 10)
        whole = _once(lambda: read_samples(path, **_CHOSEN))
        peer = _once(lambda: _with_openpyxl(path))
        yield f"Reading a workbook of {cells:,} cells", whole, peer, "openpyxl, for the cells alone"
        yield "Being asked for its columns", _once(lambda: _asked(path)), whole, "Reading it"


def _once(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def _seconds_for_columns(folder, count):
    path, header = folder / "wide.csv", ",".join(f"gauge {i} peak" for i in range(count))
    values = np.random.default_rng(1).normal(50, 5, (20, count))
    np.savetxt(path, values, "%.2f", ",", header=header, comments="")
    return best_of(lambda _: read_samples(path, **_CHOSEN), 2)


def _workbook(folder, height, width):
    """The rows are written as XML, since openpyxl would take minutes."""
    letters = [get_column_letter(i + 1) for i in range(width)]
    book, rng = openpyxl.Workbook(), np.random.default_rng(1)
    book.active.append([f"gauge {letter}" for letter in letters])
    book.save(folder / "head.xlsx")
    row = "".join(f'<c r="{c}{{0}}"><v>{{{i}:.4f}}</v></c>' for i, c in enumerate(letters, 1))
    row = f'<row r="{{0}}">{row}</row>'
    path, part = folder / "large.xlsx", "xl/worksheets/sheet1.xml"
    with (
        zipfile.ZipFile(folder / "head.xlsx") as head,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in set(head.namelist()) - {part}:
            archive.writestr(name, head.read(name))
        xml = head.read(part)
        xml = xml.replace(f":{letters[-1]}1".encode(), f":{letters[-1]}{height + 1}".encode())
        before, end, after = xml.partition(b"</sheetData>")
        with archive.open(part, "w") as sheet:
            sheet.write(before)
            for line, values in enumerate(rng.normal(50, 5, (height, width)), 2):
                sheet.write(row.format(line, *values.tolist()).encode())
            sheet.write(end + after)
    return path


def _with_openpyxl(path):
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    rows = list(book.active.iter_rows(values_only=True))
    book.close()
    assert len(rows) > 1


def _asked(path):
    try:
        read_samples(path)
    except InputError as error:
        assert "--stress-column" in str(error)
    else:
        raise AssertionError("The reader chose among ten columns.")
