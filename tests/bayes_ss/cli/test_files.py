"""Ordinary files that are easily misread, each with its right result. The data are invented."""

import json
import re
import shlex
from pathlib import Path

import pytest

import frequentist as fq
from frequentist.checks import unchecked

FILES = Path(__file__).parent.parent / "io" / "reading" / "files"
QUICK = ["--sampler", "importance", "--seed", "1"]
CENS = "--strength-column hours --strength-censored-column cens"
# An option and its value, but not a placeholder in capitals, or the next word of the sentence.
OPTION = r"""--[a-z-]*[a-z](?: (?!if\b|and\b|or\b|--)(?:"[^"]*"|'[^']*'|[^\s;]*[^\s;.,]))?"""


@pytest.fixture(autouse=True)
def among_the_files(monkeypatch):
    monkeypatch.chdir(FILES)


def mle(read, command):
    found = read(*shlex.split(command))
    assert found.doubts == []
    with unchecked():
        return fq.mle(fq.Problem(**found.sides))


def test_a_staircase_is_pass_fail(read):
    found = mle(read, "staircase.csv --stress 280 --strength normal --pass-fail").params
    assert found == pytest.approx({"strength_mu": 304.520, "strength_sigma": 9.3385}, abs=5e-4)


def test_non_detects_are_left_censored(read):
    found = mle(read, "non_detects.csv --stress lognormal --strength 100 --censoring left")
    assert found.failure_probability == pytest.approx(0.050029, abs=1e-6)


def test_a_flag_whose_1_is_a_failure(read):
    options = f"--stress 500 --strength weibull {CENS}=0 --covariate temp --at temp=160"
    strength = read("cens_means_failed.csv", *options.split()).sides["strength"]
    assert set(strength.values[strength.right_censored]) == {8000, 4000, 1800}


def test_revolutions_a_minute(read):
    found = read("rpm_and_hz.csv", "--stress", "normal", "--strength", "normal").sides
    assert found["strength"].values[4] == 100
    assert fq.mle(fq.Problem(**found)).value == pytest.approx(0.5, abs=0.05)


def test_units_in_number_formats(read):
    assert read("units_in_formats.xlsx").sides["strength"].values[0] == 25.55


@pytest.mark.parametrize(
    "lots", [("1.1", "1.10"), ("07", "7"), ("123456789012345678", "123456789012345679")]
)
@pytest.mark.slow
def test_lots_are_text(run, tmp_path, lots):
    text = Path("lots_like_numbers.csv").read_text()
    file = tmp_path / "lots.csv"
    file.write_text(text.replace("1.1,", f"{lots[0]},").replace("1.10,", f"{lots[1]},"))
    options = ["--strength", "normal", "--batch-column", "lot", "--method", "anova", "--json"]
    found = json.loads(run("allowable", file, *options, "--reliability", "0.9", *QUICK)[1])
    assert 19.36 <= found["results"][0]["value"] < 19.37  # a limit is rounded down
    shown = run("read", file, "--only", "strength", "--batch-column", "lot")[1]
    assert f"rows by lot: {lots[0]} (4), 1.2 (4), 1.3 (4), {lots[1]} (4)" in shown
    for lot in lots:
        assert "4 values" in run("read", file, "--only", "strength", "--where", f"lot={lot}")[1]


@pytest.mark.parametrize("name", ["ratio", "R=min/max", "load: ratio"])
def test_names_and_categories_with_signs(read, tmp_path, name):
    file = tmp_path / "ratios.csv"
    file.write_text(Path("category_with_equals.csv").read_text().replace("ratio", name))
    model, chosen = ["--stress", "40", "--strength", "normal"], f"{name}=R=0.1"
    found = read(file, *model, "--covariate", name, "--at", chosen).sides
    rows = read(file, *model, "--where", chosen).sides["strength"].values
    assert rows.tolist() == [52.3, 44.9, 49.4, 46.5]
    assert fq.mle(fq.Problem(**found)).params["strength_mu"] == pytest.approx(rows.mean())


def test_a_header_lined_up_with_tabs(read):
    tests = read("hours_and_event.txt", "--stress", "10", "--strength", "weibull").sides["strength"]
    assert tests.size == 200
    assert (tests.left_censored != tests.right_censored).all()


def test_a_header_of_two_lines(read):
    found = read("two_line_header.txt", "--stress", "100").sides["strength"]
    assert found.values.tolist() == [147, 154, 159, 166]


@pytest.mark.parametrize("flags", [[], ["--censored-column", "value_censored"]])
def test_flags_of_another_column(read, flags):
    options = ["--value-column", "value", "--group-column", "side", *flags]
    stress, strength = read("two_flag_columns.csv", *options).sides.values()
    assert [*stress.values, *strength.values] == [3, 4, 5, 9, 12, 10]
    assert (stress.right_censored, strength.right_censored.tolist()) == (None, [False, True, False])


def test_a_life_table_is_not_taken_for_pass_fail_tests(read):
    found = read("unequal_follow_up.csv", "--stress", "50", "--strength", "weibull(shape=1)")
    assert (found.sides["strength"].size, found.warnings) == (200, [])


def test_failure_modes(read):
    options = ["--strength", "weibull", "--mode-column", "origin", "--strength-smallest-of", "100"]
    found = read("two_flaws.csv", "--stress", "60", *options)
    assert set(found.sides["strength"].mode) == {"surface", "volume"}
    assert found.doubts == []


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("allowable inspections.csv", "unclear which column holds the strength"),
        ("report inspections.csv", "nothing shows"),
    ],
)
def test_counts_of_failures_are_no_strength(run, command, cause):
    status, _, errors = run(*command.split())
    assert status == 2 and cause in errors


@pytest.mark.parametrize(
    ("command", "offered"),
    [
        ("staircase.csv --only strength", ["--pass-fail", "--no-pass-fail"]),
        ("non_detects.csv --only stress", ["--censoring left", "--censoring right"]),
        (f"cens_means_failed.csv --only strength {CENS}", ["--strength-censored-column cens=0"]),
        ("cens_means_failed.csv --only strength --strength-column hours", []),
        ("retest_row.csv", ["--data-lines 2-7", "--data-lines 2-6"]),
        ("unknown_units.csv", ["--unit none"]),
        ("unit_after_underscore.csv", ["--unit none"]),
        ("compressive_both.csv", ["--magnitudes", "--no-magnitudes"]),
    ],
)
def test_a_refusal_offers_options_that_work(run, command, offered):
    def advice(options):
        """The complete options in the refusal; none if the file is read."""
        status, _, errors = run("read", *command.split(), *shlex.split(options))
        found = re.findall(OPTION, errors) if status else []
        assert found or not status, errors
        return [one for one in found if not re.match(r"--\w+-unit\b", one)]

    assert set(advice("")) >= set(offered) and advice("")
    for option in advice(""):
        # The answer to one question may contradict the values, which raises one more.
        assert all(advice(f"{option} {next_one}") == [] for next_one in advice(option)[:1])
    assert [option for option in offered if advice(option)] == []


def test_stated_units_settle_unknown_ones(read):
    found = read("unknown_units.csv", "--stress-unit", "MPa", "--strength-unit", "kPa")
    assert found.sides["strength"].values[0] == 98


def test_the_advice_on_a_condition_works(run, read):
    command = ["category_with_equals.csv", "--stress", "40", "--covariate", "ratio"]
    (advice,) = re.findall(OPTION, run("report", *command)[2])
    assert read(*command, *shlex.split(advice)).sides["strength"]._at == {"ratio": "R=0.1"}


@pytest.mark.parametrize(
    ("file", "stress", "count"),
    [("two_flaws.csv", 60, 4), ("lots_like_numbers.csv", 30, 2), ("ageing.csv", 365, 3)],
)
def test_the_advice_on_an_unused_column_works(read, file, stress, count):
    command = [file, "--stress", stress, "--strength", "weibull", "--strength-column", "strength"]
    (warning,) = read(*command).doubts
    remedies = [" ".join(re.findall(OPTION, clause)) for clause in warning.split(";")]
    assert len(remedies) == count
    for remedy in remedies:
        found = read(*command, *shlex.split(remedy))
        assert found.doubts == []
        with unchecked():
            assert 0 < fq.mle(fq.Problem(**found.sides)).failure_probability < 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "fault"),
    [
        ("ageing.csv --stress 365 --strength normal --covariate age --at age=20", "trend"),
        ("logger.csv --stress normal --strength 140", "independence"),
    ],
)
def test_the_advice_of_a_failed_check_clears_it(run, command, fault):
    def failed(*more):
        output = run("report", *command.split(), *more, *QUICK, "--json")[1]
        checks = json.loads(output)["checks"]
        return {check["name"]: check["message"] for check in checks if check["status"] == "failed"}

    advice = re.findall(OPTION, failed()[fault])[0].rstrip(")")
    assert fault not in failed(*shlex.split(advice))
