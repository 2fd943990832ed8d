"""One row of results for each cell of a table."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

RNG = np.random.default_rng(5)
CELLS = {
    ("tension", "1.1"): RNG.normal(500, 20, 8).round(1),
    ("tension", "1.10"): RNG.normal(450, 20, 6).round(1),
    ("=1+1 <b>", "-55"): RNG.normal(1.2, 0.05, 7).round(3),
    ("shear", "RT"): np.array([80.0]),
}
BY = ["--by", "property", "--by", "condition", "--strength", "normal", "--sampler", "exact"]


@pytest.fixture(autouse=True)
def qualification(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"{a},{b},{x},{'%' if x < 2 else 'MPa'}" for (a, b), xs in CELLS.items() for x in xs]
    Path("data.csv").write_text("\n".join(["property,condition,value,unit", *rows]))


def b_basis(values):
    n = len(values)
    k = stats.nct.ppf(0.95, n - 1, stats.norm.ppf(0.9) * n**0.5) / n**0.5
    return values.mean() - k * values.std(ddof=1)


def test_each_cell_has_its_own_allowable_or_its_reason(run):
    status, output, _ = run("allowable", "data.csv", *BY, "--reliability", "0.9", "--json")
    found = json.loads(output)
    own = {(*r["cell"].values(),): r["value"] for r in found["results"] if r["method"] == "exact"}
    assert status == 0
    assert own == pytest.approx({key: b_basis(x) for key, x in CELLS.items() if len(x) > 1})
    first, *_, shear = found["cells"]
    assert shear["cell"] == {"property": "shear", "condition": "RT"} and shear["reason"]
    assert first["statistics"]["strength"]["sd"] == pytest.approx(
        CELLS["tension", "1.1"].std(ddof=1)
    )
    assert [cell for cell in found["cells"] if "--where" in str(cell.get("warnings"))] == []


@pytest.mark.slow
def test_text_stays_text_in_csv_and_on_the_page(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("data.csv").read_bytes())))
    output = run("allowable", "-", *BY, "--csv", "-o", "page.html")[1]
    rows = list(csv.DictReader(io.StringIO(output)))
    assert [row["property"] for row in rows] == ["tension", "tension", "'=1+1 <b>", "shear"]
    assert [row["condition"] for row in rows] == ["1.1", "1.10", "-55", "RT"]
    assert float(rows[0]["B-basis, frequentist"]) == pytest.approx(b_basis(CELLS["tension", "1.1"]))
    assert rows[3]["Remarks"].startswith("No answer")
    assert "=1+1 &lt;b&gt;" in Path("page.html").read_text()


def test_a_report_for_each_cell_that_is_chosen(run):
    chosen = ["--where", "condition=1.1", "--where", "condition=1.10"]
    judged = ["--stress", "400", "--target", "0.99", "--strict", "-o", "table.json"]
    status, output, _ = run("report", "data.csv", *BY, *chosen, *judged)
    cells = json.loads(Path("table.json").read_text())["cells"]
    assert [cell["statistics"]["strength"]["n"] for cell in cells] == [8, 6]
    assert (status, cells[1]["verdict"]["status"]) == (3, "not demonstrated")
    assert "shear" not in output


def test_a_table_that_cannot_be_made(run):
    status, _, errors = run("allowable", "data.csv", *BY, "--where", "property=shear")
    assert status == 2 and "No cell has an answer" in errors
    Path("data.csv").write_text("property,condition,value\na,1,52.1\n,1,47.3\na,1,55.2\n")
    assert "line 3: this row has no label" in run("allowable", "data.csv", *BY)[2]
