"""A side as a formula in columns and known families."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import frequentist as fq

RNG = np.random.default_rng(3)
DEAD, LIVE, TESTS = (RNG.normal(mean, 3, 10).round(1) for mean in (20, 15, 60))


@pytest.fixture(autouse=True)
def member(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{a},{b},{c}\n" for a, b, c in zip(DEAD, LIVE, TESTS, strict=True))
    Path("data.csv").write_text("dead,live load,tests\n" + rows)
    Path("units.csv").write_text("dead (kN),live (N),tests (kN)\n" + rows)


def failure(read, stress, strength):
    found = read("data.csv", f"--stress={stress}", f"--strength={strength}")
    return fq.mle(fq.Problem(**found.sides)).failure_probability


@pytest.mark.parametrize("strength", ["normal(tests)", "normal"])
def test_a_sum_of_normals(read, strength):
    margin = TESTS.mean() - DEAD.mean() - 2 * LIVE.mean() + 1
    expected = stats.norm.cdf(-margin / np.sqrt(TESTS.var() + DEAD.var() + 4 * LIVE.var()))
    found = failure(read, "normal(dead) + 2 * normal('live load') - 3 ** 0", strength)
    assert found == pytest.approx(expected, rel=1e-4)


def test_one_column_is_one_value_on_either_side(read):
    found = failure(read, "dead + normal(dead) + dead", "normal(tests) - -dead")
    assert found == pytest.approx(failure(read, "2 * normal(dead)", "normal(tests)"), rel=1e-4)


def test_steps_known_parameters_and_known_families(read):
    stress = "normal(dead, sigma=3) + gumbel('live load').largest_of(50)"
    strength = "smallest_extreme(tests).within(low=40) * scipy.lognorm(s=0.1, loc=0, scale=1)"
    expected = fq.Problem(
        fq.Sample(DEAD, "normal(sigma=3)") + fq.Sample(LIVE, "gumbel").largest_of(50),
        fq.Sample(TESTS, "smallest-extreme").within(low=40) * fq.LogNormal(0, 0.1),
    )
    found = failure(read, stress, strength)
    assert found == pytest.approx(fq.mle(expected).failure_probability, rel=0.01)


def test_known_formulas_need_no_file(run):
    stress = "normal(mu=1, sigma=3) + normal(mu=2, sigma=4)"
    found = json.loads(run("report", "--stress", stress, "--strength", "13", "--json")[1])
    assert found["failure_probability"] == pytest.approx(stats.norm.cdf(-2))


def test_parts_that_go_together_row_by_row_are_noticed(read):
    model = ["--stress", "normal(dead) + normal('live load')", "--strength", "70"]
    assert read("data.csv", *model).doubts == []
    rows = "".join(f"{a},{a + b / 10:.1f}\n" for a, b in zip(DEAD, LIVE, strict=True))
    Path("data.csv").write_text("dead,live load\n" + rows)
    (warning,) = read("data.csv", *model).doubts
    assert '"dead" and "live load" are correlated' in warning


def test_units_that_differ_are_asked_about(run, read):
    model = ["--stress", "normal(dead) + normal(live)", "--strength", "normal(tests)"]
    assert "--unit none" in run("report", "units.csv", *model)[2]
    assert read("units.csv", *model, "--unit", "none").sides["stress"].right.values[0] == LIVE[0]
    converted = read("units.csv", *model, "--unit", "kN").sides["stress"].right
    assert converted.values[0] == pytest.approx(LIVE[0] / 1000)


@pytest.mark.parametrize(
    ("stress", "message"),
    [
        ("dead + wind", "no column 'wind'"),
        ("dead + normal()", "either a column"),
        ("dead + normal(tests, mu=1, sigma=2)", "either a column"),
        ("normal(dead) + gumbel(dead)", "one value"),
        ("dead + dead.largest_of(5)", "one value"),
        ("(dead + 1).largest_of(5)", "one part"),
        ("dead % 2", "Cannot read"),
        ("dead + [1][0]", "Cannot read"),
        ("dead + print(1)", "Unknown family 'print'"),
        ("dead + 9 ** 9 ** 9", "no value"),
        ("dead * (-8) ** 0.5", "no value"),
        ("dead + 1 / 0", "no value"),
        ("dead" + "+1" * 300, "at most 200"),
    ],
)
def test_a_bad_formula_gives_one_message(run, stress, message):
    status, output, errors = run("report", "data.csv", "--stress", stress, "--strength", "70")
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
