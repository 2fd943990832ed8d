"""Files shaped like those that labs keep, each with its right result. The data are invented."""

import io
from pathlib import Path

import pytest

import frequentist as fq
from bayes_ss.cli import main
from bayes_ss.io.reading import read_samples
from frequentist.errors import InputError

FILES = Path(__file__).with_name("files")
LOADS, STRENGTHS = [41.2, 38.7, 45.1], [52.3, 47.8, 55.6]


def read(name, *more, **options):
    return read_samples(FILES / name, *(FILES / other for other in more), **options)


@pytest.mark.parametrize(
    ("name", "options", "stress", "strength"),
    [
        ("spec_limit_row.csv", {}, None, [523, 478, 556, 502, 531]),
        ("statistics_block.csv", {"strength_column": "Rm"}, None, [523, 478, 556, 502]),
        ("first_value_empty.csv", {}, [38.7, 45.1, 43.9], [52.3, 47.8, 60.5]),
        ("first_value_dash.csv", {}, [38.7, 45.1, 43.9], [52.3, 47.8, 60.5]),
        ("merged_header.xlsx", {}, LOADS, STRENGTHS),
        ("percent_mixed.xlsx", {}, LOADS, STRENGTHS),
        ("kN_vs_N.csv", {}, [*LOADS, 43.9, 36.4], [*STRENGTHS, 44.9, 58.1]),
        ("units_in_cells.csv", {}, [12.5, 14.1, 13.0], [31.2, 29.0, 28.9]),
        ("rows.csv", {}, [12.5, 14.1, 13.0, 12.2], [31.2, 29.0, 28.9, 30.1]),
        (
            "long_preamble.dat",
            {"strength_column": "Y"},
            None,
            [612.4, 571.9, 688.0, 640.3, 701.6, 598.8],
        ),
        ("two_sheets.xlsx", {"sheet": {"stress": 1, "strength": "Pull tests"}}, LOADS, STRENGTHS),
        ("two_sheets.xlsx", {"sheet": {"strength": "Pull tests"}}, LOADS, STRENGTHS),
        (
            "compressive_both.csv",
            {"magnitudes": True},
            [*LOADS, 43.9, 36.4],
            [*STRENGTHS, 54.9, 58.1],
        ),
        (
            "compressive_mixed.csv",
            {"magnitudes": True},
            [*LOADS, 43.9, 46.4],
            [52.3, 47.8, 45.6, 44.9, 48.1],
        ),
    ],
)
def test_values(name, options, stress, strength):
    reading = read(name, sides=("stress", "strength") if stress else "strength", **options)
    assert (reading.stress and reading.stress.values.tolist()) == stress
    assert reading.strength.values.tolist() == strength


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("strength_and_temperature.csv", "no column is a load"),
        ("compressive_both.csv", "stress is negative.*--magnitudes"),
        ("compressive_mixed.csv", "stress is negative.*--magnitudes"),
        ("two_sheets.xlsx", "--stress-sheet and --strength-sheet"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(InputError, match=message):
        read(name)


def test_prose_is_never_the_table():
    with pytest.raises(InputError, match="choose from: 'Furnace', 'Y'"):
        read("long_preamble.dat", sides="strength")


def test_empty_first_values():
    assert read("first_value_empty.csv").stress.empty_cells == 1
    reading = read("first_value_dash.csv")
    assert reading.stress.empty_cells == 1
    assert reading.strength.right_censored.tolist() == [False, False, True]


def test_flags_named_category():
    strength = read("flags_named_category.csv", sides="strength").strength
    assert strength.right_censored.tolist() == [False] * 5 + [True] * 15
    estimate = fq.mle(fq.Problem(600, strength.sample("weibull")))
    assert estimate.value == pytest.approx(0.93326, abs=1e-5)


def test_open_ended_intervals():
    strength = read("open_ended_intervals.csv", sides="strength").strength
    assert strength.values.tolist() == [12, 12, 18, 26]
    assert strength.left_censored.tolist() == [True, False, False, False]
    assert strength.right_censored.tolist() == [False, False, False, True]
    estimate = fq.mle(fq.Problem(30, strength.sample("weibull")))
    assert estimate.value == pytest.approx(0.03266, abs=1e-5)


def test_pass_fail():
    tests = read("pass_fail.csv", sides="strength").strength
    assert (tests.left_censored != tests.right_censored).all()
    problem = fq.Problem(30, tests.sample("normal"))
    assert fq.mle(problem).failure_probability == pytest.approx(0.0079361, rel=1e-4)
    interval = fq.interval(problem, method="profile")
    assert (1 - interval.high, 1 - interval.low) == pytest.approx((0.00043248, 0.049143), rel=1e-4)


def test_summary_asks_for_n():
    reading = read("summary_mean_sd.csv")
    assert (reading.stress.summary, reading.strength.summary) == ((41, 3.5, None), (52, 4.6, None))
    with pytest.raises(InputError, match=r"number of values n.*--sample-size"):
        reading.stress.sample("normal")


def test_a_summary_gives_what_its_values_would():
    strength = read("summary_mean_sd.csv", sample_size=3).strength
    for family in ("normal", "normal(sigma=4)"):
        samples = strength.sample(family), fq.Sample([47.4, 52, 56.6], family)
        ours, raw = (fq.interval(fq.Problem(45, sample)) for sample in samples)
        assert (ours.low, ours.high) == pytest.approx((raw.low, raw.high), rel=1e-9)
    with pytest.raises(InputError, match="only for a normal sample"):
        strength.sample("weibull")


def test_rows_at_one_temperature():
    reading = read("loads.csv", "two_conditions.csv", where="temperature=20")
    assert len(reading.stress.values) == 4
    assert reading.strength.values.tolist() == [500, 503.5, 510.5, 514, 521, 524.5, 531.5, 535]


def test_the_read_command(capsys, monkeypatch):
    piped = io.BytesIO((FILES / "two_conditions.csv").read_bytes())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(piped))
    where = ["--strength-where", "temperature=80", "--strength-where", "batch=21"]
    assert main(["read", str(FILES / "loads.csv"), "-", *where]) == 0
    output = capsys.readouterr().out
    assert "standard input: columns not used: 'specimen'." in output
    assert output.endswith("from 517.5 to 538.5\n  line 7: 517.5\n  line 13: 538.5\n")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("open_ended_intervals.csv --only strength", "line 3: 12 to 18, 30 times"),
        ("flags_named_category.csv --only strength", "  ... 10 more\n  line 17: >1050\n"),
        ("summary_mean_sd.csv --sample-size 8 --stress-sample-size 5", "52, sd 4.6, n 8"),
        ("two_sheets.xlsx --stress-sheet 1 --strength-sheet 2", "row 4: 55.6"),
        ("compressive_both.csv --no-magnitudes", "line 2: -52.3"),
        ("spec_limit_row.csv --only strength --header-line 1 --data-lines 2-", "line 8: 400"),
    ],
)
def test_flags_of_the_read_command(capsys, monkeypatch, arguments, expected):
    monkeypatch.chdir(FILES)
    assert main(["read", *arguments.split()]) == 0
    assert expected in capsys.readouterr().out
