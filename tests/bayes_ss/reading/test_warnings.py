"""Units, names for a strength, and the guesses that earn a warning."""

import warnings

import numpy as np
import pytest

import bayes_ss as ss
from bayes_ss.examples import EXAMPLES
from bayes_ss.reading import read_samples
from frequentist.errors import InputError, ReliabilityWarning

BODY = "1.5,40.2\n2.25,31.5\n7.1,52.3\n"
LONG = "group,value,{}\nstress,1.5,{}\nstress,2.5,{}\nstrength,40,{}\nstrength,52,{}\n"


def warned(*paths, **options):
    with pytest.warns(ReliabilityWarning) as caught:
        reading = read_samples(*paths, **options)
    assert tuple(str(w.message) for w in caught) == reading.warnings
    assert not set(reading.warnings) & set(reading.notes)
    (text,) = reading.warnings
    return text


@pytest.mark.parametrize(
    ("header", "one", "other"),
    [
        ("stress (MPa),strength (kPa)", "MPa", "kPa"),
        ("stress (mPa),strength (MPa)", "mPa", "MPa"),
        ("stress_kN,strength_N", "kN", "N"),
        ("stress_kn,strength_n", "kn", "n"),
        ("stress [kN],strength [N]", "kN", "N"),
        ("stress/kN,strength / N", "kN", "N"),
        ("F/kN,R/N", "kN", "N"),
        ("stress in kN,strength in lbf", "kN", "lbf"),
        ("stress (in kN),strength (in N)", "kN", "N"),
        ("loadKN,capacityN", "KN", "N"),
        ("stress (MPa) max,strength_psi_lab", "MPa", "psi"),
        ("stress_N_mm2,strength_N_m2", "N/mm2", "N/m2"),
        ("stress (kN),strength (MPa)", "kN", "MPa"),
        ("stress (MPa),strength (tsf)", "MPa", "tsf"),
        ("mission_min,life_h", "min", "h"),
        ("mission (h),life (1000 h)", "h", "1000 h"),
        ("minutes_38kV,hours_36kV", "minutes", "hours"),
        ("stress (°C),strength (°F)", "°C", "°F"),
        ("kN,N", "kN", "N"),
        ("load_1_kN,load_2_N", "kN", "N"),
        ("air_C,limit_F", "C", "F"),
        ("a,b\npsi,MPa", "psi", "MPa"),
        ("a,b\n[furlongs],[chains]", "furlongs", "chains"),
        ("kN,N\nstress,strength", "kN", "N"),
        ("# stress,strength\n# kN,N", "kN", "N"),
    ],
)
def test_different_units(write, header, one, other):
    assert f"in {one} and the strength in {other}." in warned(write(f"{header}\n{BODY}"))


@pytest.mark.parametrize(
    "header",
    [
        "stress (MPa),strength (N/mm²)",
        "stress_MPa,strength_N_per_mm2",
        "stress [N mm-2],strength_mpa",
        "stress (KN),strength in kilonewtons",
        "mission (h),life_hours",
        "a,b\nhrs,hours",
        "stress (kN),strength",
        "stress (rig A),strength (rig B)",
        "stress (peak),strength (MPa)",
        "steel_A,steel_C",
        "steel (H),steel (S)",
        "load_min,strength_kN",
        "life at 38 kV,life at 900 V",
        "time (38 kV),time (36 kV)",
        "38kV,96kV",
        "Operator,Ann\nload,capacity",
        "failure load A,failure load B",
    ],
)
def test_headers_without_doubt(read, header):
    assert read(f"{header}\n{BODY}").warnings == ()


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_are_silent(name):
    with warnings.catch_warnings(action="error"):
        ss.example(name)


def test_units_of_two_files_or_sheets(write, workbook):
    assert "in kN and" in warned(write("F_kN\n1.5\n", "a.csv"), write("F\nN\n40\n", "b.csv"))
    assert "in kN and" in warned(workbook(stress=[["F (kN)"], [1.5]], strength=[["F/N"], [40]]))


@pytest.mark.parametrize(
    "text",
    [
        LONG.format("unit", "kN", "kN", "N", "N"),
        LONG.format("Units", "kN", "", "N", ""),
        LONG.format("value_unit", "kN", "KN", "N", "newtons"),
        "g,x,unit\nload,1.5,kN\nload,2,kN\ncapacity,40,N\ncapacity,45,N\n",
        "stress,1.5,kN\nstress,2,kN\nstrength,40,N\n",
        "group,value\nstress (kN),1.5\nstrength (N),40\n",
        "stress,unit,strength,unit\n1.5,kN,40,N\n",
        "stress,strength,strength_unit,stress_unit\n1.5,40,N,kN\n",
    ],
)
def test_units_by_row(write, text):
    assert "in kN and the strength in N." in warned(write(text))


@pytest.mark.parametrize(
    "cells", [("MPa", "N/mm2", "MPa", "MPa"), "NNNN", "ACFN", "1234", ("A1", "A2", "K1", "K2")]
)
def test_unit_columns_without_doubt(read, cells):
    assert read(LONG.format("unit", *cells)).warnings == ()


@pytest.mark.parametrize("cells", [("kN", "kN", "kN", "N"), "hhhs", ("kN", "kN", "kN", "tsf")])
def test_a_unit_that_changes_within_a_sample(read, cells):
    with pytest.raises(InputError, match=r"line 5: the strength is in .* on line 4"):
        read(LONG.format("unit", *cells))


@pytest.mark.parametrize(
    ("stress", "strength"),
    [
        ("Tension (MPa)", "Fracture stress (MPa)"),
        ("Measured (kN)", "Failure load (kN)"),
        ("applied stress", "failure stress"),
        ("load", "failure load"),
        ("load", "load at break"),
        ("load", "failure"),
        ("stress", "stress_failure"),
        ("pressure", "BurstPressure"),
        ("x", "yield stress"),
        ("x", "ultimate load"),
        ("x", "0.2% proof stress"),
        ("x", "Pull-out force"),
        ("Stress (applied)", "Stress (at break)"),
        ("mission time", "time to failure"),
        ("failure stress", "failure strength"),
    ],
)
def test_names_for_a_strength(read, stress, strength):
    for header in (f"{stress},{strength}", f"{strength},{stress}"):
        reading = read(f"{header}\n{BODY}")
        assert (reading.stress.name, reading.strength.name) == (stress, strength)


def test_flags_and_groups_of_failures_are_no_strength(read):
    for text in ("load,load_failure\n52.3,1\n40.1,0\n", "g,x\nfailure,4\nok,5\nok,7\n"):
        with pytest.raises(InputError):
            read(text)


def test_files_in_the_wrong_order(write):
    files = write("Failure load\n40\n", "a.csv"), write("Load\n1.5\n", "b.csv")
    assert "'Failure load' was read as the stress" in warned(*files)
    assert read_samples(*files, stress_column="Failure load").warnings == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("36,38\n" + BODY, "line 1: found no header"),
        ("36,38\n0,1\n2,3\n1,7\n1,2\n", "line 1: found no header"),
        ("missing,lost\n" + BODY, "line 1: 'missing, lost' was taken as the header"),
        ("2.5 kN,41 kN\n" + BODY, "it looks like data"),
        ("n.d.,error\n" + BODY, "it looks like data"),
        ("a,b\nabc,def\n" + BODY, "line 2: 'abc, def' was taken as the header"),
        ("runout,\n" + BODY, "line 1: 'runout' was skipped"),
        ("a,b\n1,>=5\n3,2\n", "'>=5' was read as above 5 (line 2)"),
        ("a,b\n1,≥5\n3,2\n", "write >4"),
        ("a,b\n1,5+\n3,0\n", "write >4"),
        ("a,b\n<3,5\n4,7\n", "write <=2"),
    ],
)
def test_guesses(write, text, message):
    assert message in warned(write(text))


@pytest.mark.parametrize(
    "text", ["a,b\n1,>=5\n3,2.5\n", "a,b\n<=3,>5\n4,7\n", "a,b\n3,6+\n4,9\n", "48,44\n15,25\n27,43"]
)
def test_no_guess(read, text):
    assert read(text).warnings == ()


@pytest.mark.parametrize("digits", [0, 1, 3])
def test_plain_measurements_need_no_header(read, digits):
    rng = np.random.default_rng(1)
    for _ in range(30):
        rows = rng.normal((300, 420), 30, (12, 2))
        assert read("".join(f"{a:.{digits}f},{b:.{digits}f}\n" for a, b in rows)).warnings == ()
