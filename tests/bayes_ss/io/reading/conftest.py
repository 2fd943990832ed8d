import pytest
from openpyxl import Workbook

from bayes_ss.io.reading import read_samples


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    return lambda content, **options: read_samples(write(content), **options)


@pytest.fixture
def values(read):
    """The values of each side that was read, as lists."""

    def values(content, **options):
        reading = read(content, **options)
        return [c.values.tolist() for c in (reading.stress, reading.strength) if c is not None]

    return values


@pytest.fixture
def workbook(tmp_path):
    def workbook(rows=None, edit=None, **sheets):
        book = Workbook()
        book.remove(book.active)
        for title, content in ({"Data": rows} if rows is not None else sheets).items():
            sheet = book.create_sheet(title)
            for row in content:
                sheet.append(row)
        if edit:
            edit(book.worksheets[0])
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return workbook
