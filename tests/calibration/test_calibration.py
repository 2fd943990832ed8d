"""Some cells of docs/calibration.md with fewer replicates, and the code that makes its tables."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import frequentist as fq
from tests.calibration import tables
from tests.calibration.__main__ import main
from tests.calibration.coverage import Case, Rate, is_warned, measure
from tests.calibration.designs import CASES, EXPONENTIAL, TABLES, sides


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "method", "replicates"),
    [
        ("Gamma of shape 5, 5 values", "bayes", 1000),
        ("Two normals, sds 1 to 5, 3 and 3 values", "auto", 1000),
        ("Weibull, Type I, 10 units, 50% fail", "auto", 500),
        ("Normal, 20 seen, lowest 15% removed", "auto", 250),
        ("Normal, 3 batches of 5, 90% between", "bayes", 500),
        ("10 normal pairs, correlation -0.8", "auto", 1000),
        ("Weibull strength, 100 values", "auto", 1000),
    ],
)
def test_a_bound_holds_its_level(name, method, replicates):
    found = measure(CASES[name], method, replicates, seed=1)
    assert found.refused < 0.01 * replicates
    assert 0 < found.share < 0.05 + 3 * np.sqrt(0.05 * 0.95 / replicates)


def test_an_exact_bound_has_its_known_rate_and_median():
    case = Case("exact", sides(None, EXPONENTIAL, m=5, censoring="type2(3)"))
    found, total = measure(case, "auto", 1100, seed=2), stats.gamma(3)
    assert case.failure() == pytest.approx(0.001, rel=1e-3)
    assert stats.binomtest(found.overstates, 1100, 0.05).pvalue > 1e-3
    at_median = total.cdf(np.log1p(-0.001) * total.ppf(0.95) / np.log1p(-found.median))
    assert at_median == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(1100))


def test_only_a_doubtful_analysis_counts_as_warned():
    values = np.array([96.0, 103.5, 99.2, 107.1, 94.4])
    assert not is_warned(fq.Problem(80, fq.Sample(values, "normal")), "auto")
    lots = fq.Sample(values, "normal", batch=[0, 0, 0, 1, 1])
    assert is_warned(fq.Problem(80, lots), "auto")


def test_the_page_leads_with_the_worst_cells_and_marks_those_that_are_silent():
    def cell(name, overstates, warned):
        rate = Rate(1000, overstates, 0, 0.03, list(range(20)), warned)._asdict()
        return {"table": "any", "name": name, "failure": 1e-3, "auto": rate}

    page = tables.page([cell("sound", 50, None), cell("warned", 100, 10), cell("silent", 200, 10)])
    assert list(page) == ["worst", "any"]
    assert page["worst"].splitlines()[2:] == [
        "| silent | 0.001 | **20.0 ± 1.3** (10 of 20 warn) | 0.03 | – | – | 1,000 |",
        "| warned | 0.001 | 10.0 ± 0.9 (10 of 20 warn) | 0.03 | – | – | 1,000 |",
    ]
    assert "| sound | 0.001 | 5.0 ± 0.7 |" in page["any"]


def test_a_run_writes_each_cell_with_its_seed(tmp_path, capsys, monkeypatch):
    case = replace(CASES["Exponential, 5 values"], replicates=(40, 20))
    monkeypatch.setitem(TABLES, "complete", [case])
    main(["complete", "--seed", "3", "--output", str(tmp_path / "cells.jsonl")])
    cell = json.loads((tmp_path / "cells.jsonl").read_text())
    assert (cell["seed"], cell["auto"]["replicates"], cell["bayes"]["replicates"]) == (3, 40, 20)
    assert tables.row(cell) in capsys.readouterr().out
