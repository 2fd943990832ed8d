"""What only workbooks have: sheets, formulas, dates and hidden cells."""

import datetime
import re
import zipfile

import pytest

from bayes_ss.reading import grid, read_samples
from frequentist.errors import InputError

ROWS = [["stress", "strength"], [1.234, 40], [987, 31.5]]
EXPECTED = [[1.234, 987], [40, 31.5]]


def samples(path, **options):
    reading = read_samples(path, **options)
    return [reading.stress.values.tolist(), reading.strength.values.tolist()]


def rewrite(path, pattern, replacement):
    """Change the XML, to get what other programs than openpyxl save."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, xml in parts.items():
            archive.writestr(name, re.sub(pattern, replacement, xml))
    return path


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Pull tests"], [], *([None, *row] for row in ROWS)],
        [ROWS[0], [1.234, " 40 "], [987, "31,5"]],
        [*ROWS, ["=AVERAGE(A2:A3)", "=SUM(B2:B3)"]],
        [ROWS[0], ROWS[1], [*ROWS[2], None, "Mean", 35.75]],
    ],
)
def test_reads_as_the_clean_sheet(workbook, rows):
    assert samples(workbook(rows)) == EXPECTED


def test_stored_numbers_have_no_decimal_mark(workbook):
    assert samples(workbook(ROWS), decimal=",") == EXPECTED


def test_a_wrong_recorded_size_cuts_nothing_off(workbook):
    assert samples(rewrite(workbook(ROWS), b"A1:B3", b"A1:B2")) == EXPECTED


def test_a_formula_closing_the_shorter_column(workbook):
    path = workbook([*ROWS, ["=SUM(A2:A3)", 52], [None, 47]])
    assert samples(path) == [[1.234, 987], [40, 31.5, 52, 47]]


def test_formulas_need_a_saved_result(workbook):
    rows = [ROWS[0], [1.234, "=20*2"], ROWS[2]]
    empty = rb"<v ?/>|<v></v>"
    assert samples(rewrite(workbook(rows), empty, b"<v>40</v>")) == EXPECTED
    for placeholder in (b"<v/>", b"<v>0</v>"):
        with pytest.raises(InputError, match=r"row 2: '=20\*2' .* without a saved result"):
            samples(rewrite(workbook(rows), empty, placeholder))


@pytest.mark.parametrize(
    ("cell", "message"),
    [(datetime.date(2024, 5, 1), "a date"), (True, "not a number"), ("#REF!", "error")],
)
def test_cells_that_are_not_numbers(workbook, cell, message):
    with pytest.raises(InputError, match=f"sheet 'Data', row 4: .*{message}"):
        samples(workbook([*ROWS, [cell, 5]]))


def test_sheets(workbook):
    assert samples(workbook(About=[["Pull tests"]], Results=ROWS)) == EXPECTED
    assert samples(workbook(Strength=[[40], [31.5]], Stress=[[1.234], [987]])) == EXPECTED
    path = workbook(Old=[[7, 9]], New=ROWS)
    assert samples(path, sheet="new") == samples(path, sheet=2) == EXPECTED
    for sheet in (None, "Newer"):
        with pytest.raises(InputError, match="--sheet one of: 'Old', 'New'"):
            samples(path, sheet=sheet)


def test_hidden_cells(workbook):
    with pytest.raises(InputError, match="row 3: this row is hidden"):
        samples(workbook(ROWS, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True)))
    rows = [["old", "a", "b"], [7, 1.234, 40], [5, 987, 31.5]]
    path = workbook(rows, lambda sheet: setattr(sheet.column_dimensions["A"], "hidden", True))
    assert samples(path) == EXPECTED


def test_size_limit_comes_before_parsing(workbook, monkeypatch):
    monkeypatch.setattr(grid, "MAX_VALUES", 100)
    # Parsing would stop at the first of these cells, with another message.
    path = rewrite(
        workbook(ROWS), b"</sheetData>", b"<row><c><v>x</v></c></row>" * 2000 + rb"\g<0>"
    )
    with pytest.raises(InputError, match="limit of 100 values"):
        samples(path)


def test_opendocument_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.ods", "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(InputError, match=r"OpenDocument.*CSV or xlsx"):
        samples(tmp_path / "data.ods")
