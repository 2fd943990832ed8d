"""What only workbooks have: sheets, formulas, dates and hidden cells."""

import datetime
import re
import zipfile

import pytest
import xlwt
from openpyxl import Workbook

from bayes_ss.io.reading import grid, loading, read_samples, workbook as workbooks
from frequentist.errors import InputError, ReliabilityWarning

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


def test_refusals_name_their_limit(workbook, monkeypatch):
    far = workbook(ROWS, lambda sheet: sheet.cell(1_000_000, 16_000, 5))
    with pytest.raises(InputError, match="limit of 50,000,000 places"):
        samples(far)
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1,000 bytes"):
        samples(far)
    monkeypatch.setattr(loading, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match=r"limit of 0.001 MB"):
        samples(far)


def test_a_large_workbook_asks_before_it_is_read(workbook, monkeypatch):
    monkeypatch.setattr(workbooks, "LARGE_SHEET_BYTES", 8000)
    rows = [["a", "b", "c"], *([i * i + 0.5, i % 7 + 0.5, 2.5 + i % 11] for i in range(200))]
    path = workbook(rows)
    assert len(samples(path, stress_column="a", strength_column="c")[0]) == 200
    # Reading all of it would end in the refusal of its size.
    monkeypatch.setattr(grid, "MAX_VALUES", -900)
    with pytest.raises(InputError, match="--stress-column"):
        samples(path)


def test_the_first_rows_do_not_refuse_a_long_table(workbook, monkeypatch):
    monkeypatch.setattr(workbooks, "LARGE_SHEET_BYTES", 8000)
    rows = [[side, i * i + 0.5, i % 7, i % 5] for side in ("stress", "strength") for i in range(99)]
    assert len(samples(workbook([["side", "value", "t", "u"], *rows]))[1]) == 99


def test_a_formula_dragged_across(workbook):
    path = rewrite(
        workbook([*ROWS, ["=MAX(A2:A3)", "=MAX(B2:B3)"]]),
        rb"<f>MAX\(B2:B3\)</f><v ?/>",
        b'<f t="shared" si="0"/><v>40</v>',
    )
    assert samples(rewrite(path, b"<f>", b'<f t="shared" ref="A4:B4" si="0">')) == EXPECTED


def test_cells_without_addresses(workbook):
    with pytest.raises(InputError, match=r"row 4: '#REF!' in column 'strength'"):
        samples(rewrite(workbook([*ROWS, [5, "#REF!"]]), rb' r="[A-Z]*\d+"', b""))


def save_xlsx(path, rows, hidden):
    book = Workbook()
    for row in rows:
        stored = [c[0] if isinstance(c, tuple) else c for c in row]
        book.active.append([float(c[:-1]) / 100 if str(c).endswith("%") else c for c in stored])
        for cell, typed in zip(book.active[book.active.max_row], row, strict=False):
            cell.number_format = "0.0%" if str(typed).endswith("%") else "General"
            cell.number_format = typed[1] if isinstance(typed, tuple) else cell.number_format
    book.active.row_dimensions[hidden or 99].hidden = True
    book.save(path)


def save_xls(path, rows, hidden):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(rows):
        sheet.row(i).hidden = i + 1 == hidden
        for j, cell in enumerate(row):
            if str(cell).endswith("%"):
                sheet.write(i, j, float(cell[:-1]) / 100, xlwt.easyxf(num_format_str="0.0%"))
            elif isinstance(cell, tuple):
                sheet.write(i, j, cell[0], xlwt.easyxf(num_format_str=cell[1]))
            elif cell == "#REF!":
                sheet.row(i).set_cell_error(j, cell)
            else:
                sheet.write(i, j, xlwt.Formula(cell[1:]) if str(cell)[0] == "=" else cell)
    book.save(path)


def save_ods(path, rows, hidden):
    def cell(value):
        if str(value).endswith("%"):
            return f'office:value-type="percentage" office:value="{float(value[:-1]) / 100}">'
        if isinstance(value, tuple):
            return (
                f'office:value-type="float" office:value="{value[0]}"><text:p>{value[2]}</text:p>'
            )
        if not isinstance(value, str):
            return f'office:value-type="float" office:value="{value}">'
        if value[0] == "=":
            return f'table:formula="of:{value}">'
        error = ' office:string-value="" calcext:value-type="error"' * (value == "#REF!")
        return f'office:value-type="string"{error}><text:p>{value}</text:p>'

    body = "".join(
        f'<table:table-row table:visibility="{"filter" if line == hidden else "visible"}">'
        + "".join(f"<table:table-cell {cell(value)}</table:table-cell>" for value in row)
        + "</table:table-row>"
        for line, row in enumerate(rows, 1)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            '<table:table table:name="Data">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )


@pytest.fixture(params=[save_xlsx, save_xls, save_ods], ids=["xlsx", "xls", "ods"])
def saved(request, tmp_path):
    def saved(rows, hidden=None):
        request.param(tmp_path / "book", rows, hidden)
        return tmp_path / "book"

    return saved


def test_every_format(saved):
    assert samples(saved(ROWS)) == EXPECTED
    with pytest.raises(InputError, match="row 3: this row is hidden"):
        samples(saved(ROWS, hidden=3))
    assert samples(saved(ROWS, hidden=3), data_lines="2-3") == EXPECTED
    for cell, message in (("=20*2", "without a saved result"), ("#REF!", "spreadsheet error")):
        with pytest.raises(InputError, match=f"row 4: .*{message}"):
            samples(saved([*ROWS, [5, cell]]))


def test_units_in_the_number_formats_of_every_format(saved):
    load = 1.5, '0.0" kN"', "1.5 kN"  # the value, its format, and how that shows it
    assert samples(saved([ROWS[0], [load, (4000, '#,##0" N"', "4,000 N")]])) == [[1.5], [4]]
    assert samples(saved([ROWS[0], [load, (4000, "0.0E+00", "4.0E+03")]])) == [[1.5], [4000]]


def test_percentages_in_every_format(saved):
    assert samples(saved([ROWS[0], ["25%", "50%"]])) == [[0.25], [0.5]]
    assert samples(saved([["stress", "strength (%)"], ["25%", 50]])) == [[25], [50]]
    mixed = saved([ROWS[0], ["25%", 50]])
    with pytest.raises(InputError, match=r"shown as percentages.*--strength-unit % or fraction"):
        samples(mixed)
    assert samples(mixed, unit={"strength": "%"}) == [[25], [50]]
    with pytest.warns(ReliabilityWarning, match="read as 0.5"):
        read_samples(mixed, sides="stress")
