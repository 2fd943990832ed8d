"""Units in names, rows, columns and cells, and converting between them."""

import subprocess
import sys

import pytest

from bayes_ss.io.reading import read_samples
from frequentist.errors import InputError, ReliabilityWarning

BODY = "1.5,40.2\n2.25,31.5\n7.1,52.3\n"
LONG = "group,value,{}\nstress,1.5,{}\nstress,2.5,{}\nstrength,40,{}\nstrength,52,{}\n"
POUND = 4.4482216152605
PSI = POUND / 25.4**2


@pytest.mark.parametrize(
    ("header", "first"),
    [
        ("stress (MPa),strength (kPa)", 0.0402),
        ("stress_kN,strength_N", 0.0402),
        ("stress_kn,strength_n", 0.0402),
        ("stress [kN],strength [N]", 0.0402),
        ("stress/kN,strength / N", 0.0402),
        ("F/kN,R/N", 0.0402),
        ("stress in kN,strength in lbf", 0.0402 * POUND),
        ("stress (N),strength (lbs)", 40.2 * POUND),
        ("stress (N),strength (kg)", 40.2 * 9.80665),
        ("stress (Nm),strength (ft-lb)", 40.2 * POUND * 0.3048),
        ("stress (in kN),strength (in N)", 0.0402),
        ("loadKN,capacityN", 0.0402),
        ("stress (MPa) max,strength_psi_lab", 40.2 * PSI),
        ("stress (MPa),strength (kg/cm²)", 40.2 * 0.0980665),
        ("stress_N_mm2,strength_N_m2", 40.2e-6),
        ("mission (h),life (1000 h)", 40200),
        ("mission (cycles),life (kcycles)", 40200),
        ("minutes_38kV,hours_36kV", 2412),
        ("stress (°C),strength (°F)", 8.2 / 1.8),
        ("stress (K),strength (°C)", 313.35),
        ("kN,N", 0.0402),
        ("stress (Hz),strength (RPM)", 0.67),
        ("a,b\n[deg],[rad]", 40.2 * 57.29577951308232),
        ("load_1_kN,load_2_N", 0.0402),
        ("a,b\npsi,MPa", 40.2 / PSI),
        ("a,b\n[weeks],[fortnights]", 80.4),
        ("kN,N\nstress,strength", 0.0402),
        ("# stress,strength\n# kN,N", 0.0402),
    ],
)
def test_the_strength_takes_the_unit_of_the_stress(read, header, first):
    reading = read(f"{header}\n{BODY}")
    assert reading.stress.values.tolist() == [1.5, 2.25, 7.1]
    assert reading.strength.values[0] == pytest.approx(first, rel=1e-10)
    assert any("converted 3 values of the strength" in note for note in reading.notes)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("stress (kN),strength (MPa)", "cannot be converted"),
        ("stress (kN),strength (tons)", "cannot be converted"),
        ("mission (hours),life (cycles)", "cannot be converted"),
        ("a,b\n[bananas],[apples]", "cannot be converted"),
        ("a,b\n[9**9**9**9],[N]", "cannot be converted"),
        ("stress (mPa),strength (MPa)", "if those are units"),
        ("mission_min,life_h", "if those are units"),
        ("air_C,limit_F", "if those are units"),
        ("stress (MPa),strength (tsf)", "if those are units"),
        ("stress (psia),strength (psig)", "if those are units"),
        ("stress (rad),strength (deg)", "if those are units"),
        ("stress (мПа),strength (МПа)", "if those are units"),
        ("stress (兆帕),strength (千帕)", "if those are units"),
        ("load_psia,strength_psig", "if those are units"),
        ("load kN,strength klb", "if those are units"),
        ("load in kN,strength in klb", "if those are units"),
        ("a,b\n[Hz],[rad/s]", "cannot be converted"),
        ("a,b\n[rpm],[rad/s]", "cannot be converted"),
        ("a,b\n[Hz],[rps]", "cannot be converted"),
    ],
)
def test_units_that_are_not_converted(read, header, message):
    with pytest.raises(InputError, match=f"{message}.*--stress-unit"):
        read(f"{header}\n{BODY}")


@pytest.mark.parametrize(
    ("ours", "theirs", "size"), [("mm", "micron", 1e3), ("%", "microstrain", 1e4)]
)
def test_an_unknown_unit_on_another_scale_is_asked_about(read, ours, theirs, size):
    with pytest.raises(InputError, match=f"in {theirs} and other values in {ours}"):
        read(f"stress ({ours}),strength ({theirs})\n1.5,{2 * size}\n1.7,{3 * size}\n")


@pytest.mark.parametrize(
    ("code", "first"),
    [('0" N"', 0.04), (r"#,##0.0\ \N;[Red]0", 0.04), ('0.0," kN"', 0.04), ("0.0", 40)],
)
def test_units_in_number_formats(workbook, code, first):
    def edit(sheet):
        sheet["B2"].number_format = code

    book = workbook([["load (kN)", "strength"], [1.5, 40]], edit)
    assert read_samples(book).strength.values.tolist() == [first]


def test_stating_the_units(values):
    text = f"mission_min,life_h\n{BODY}"
    assert values(text, unit={"stress": "min", "strength": "h"})[1] == [2412, 1890, 3138]
    assert values(f"stress_min,strength_h\n{BODY}", unit="none")[1] == [40.2, 31.5, 52.3]


def test_one_unit_for_both_sides_converts_what_the_file_states(values):
    text = "load (kN),strength (N)\n41,52000\n"
    assert values(text, unit="N") == [[41000], [52000]]
    assert values(text.replace(" (kN)", ""), unit="kN") == [[41], [52]]
    with pytest.warns(ReliabilityWarning, match="in kN, but it was read as if in N"):
        assert values(text, unit={"stress": "N"}) == [[41], [52000]]


def test_a_word_that_may_be_a_unit(read):
    with pytest.warns(ReliabilityWarning, match="in short ton and other values in kN"):
        read(f"stress (kN),strength (short ton)\n{BODY}")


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
        "load_axle,strength_bolt",
        "load_kN,strength_measured",
        "load cell,strength (MPa)",
        "stress (МПа),strength (МПа)",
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


def test_units_of_two_files_or_sheets(write, workbook):
    files = write("F_kN\n1.5\n", "a.csv"), write("F\nN\n40\n", "b.csv")
    book = workbook(stress=[["F (kN)"], [1.5]], strength=[["F/N"], [40]])
    for reading in (read_samples(*files), read_samples(book)):
        assert reading.strength.values.tolist() == [0.04]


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
def test_units_by_row(values, text):
    assert [sample[0] for sample in values(text)] == [1.5, 0.04]


@pytest.mark.parametrize(
    "cells", [("MPa", "N/mm2", "MPa", "MPa"), "NNNN", "ACFN", "1234", ("A1", "A2", "K1", "K2")]
)
def test_unit_columns_without_doubt(read, cells):
    assert read(LONG.format("unit", *cells)).warnings == ()


def test_a_unit_that_changes_within_a_sample(values):
    assert values(LONG.format("unit", "kN", "kN", "kN", "N"))[1] == [40, 0.052]
    assert values(LONG.format("unit", *"hhhd"))[1] == [40, 1248]
    with pytest.raises(InputError, match="line 5: the strength is in tsf"):
        values(LONG.format("unit", "kN", "kN", "kN", "tsf"))


@pytest.mark.parametrize(
    "text",
    [
        "load;capacity\n12,5kN;31,2kN\n14 kN;>29 kN\n",
        "load,capacity\n12.5 kN,31200 N\n14000 N,29 kN\n",
        "load_min,capacity\n12.5,31.2 kN\n14,29000 N\n",
        "load (kN),capacity (kN)\n12.5,31200 N\n14,29\n",
        "load,capacity\n12.5%,31.2 %\n14%,29%\n",
        "12.5 kN\t31.2 kN\n14 kN\t29 kN\n",
        "load unit capacity unit\n12.5 kN 31.2 kN\n14 kN 29 kN\n",
    ],
)
def test_units_in_cells(values, text):
    assert values(text) == [[12.5, 14], [31.2, 29]]


@pytest.mark.parametrize("header", ["strength\n", "", "strength unit\n"])
def test_units_in_one_column(values, header):
    assert values(f"{header}31.2 kN\n29 kN\n", sides="strength") == [[31.2, 29]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stress,strength\n38 kV,36 kV\n0.4,1.1\n0.7,2.5\n", "'0.4' .* has no unit"),
        ("stress,strength\n41%,0.52\n38%,0.47\n", "--strength-unit % or fraction"),
        ("stress,strength\n12K,15000\n13K,14000\n", "'12K' .* not a number"),
        ("stress,strength\n12,410F\n13,300C\n", "'410F' .* not a number"),
        ("stress,strength\n12,410 F\n13,300 C\n", "'410 F' .* not a number"),
    ],
)
def test_cells_whose_unit_is_in_doubt(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_converted_side_guards_its_model(read):
    strength = read("mission (minutes),life (hours)\n100,3\n130,5\n").strength
    assert strength.name == "life (hours), in minutes"
    assert strength.sample("weibull(shape=2)").values.tolist() == [180, 300]
    with pytest.raises(InputError, match="counts"):
        strength.sample("poisson")
    with pytest.warns(ReliabilityWarning, match="known sigma"):
        strength.sample("normal(sigma=2)")


def test_pint_is_loaded_only_for_units_that_differ(write):
    path = write(f"stress (hrs),strength_hours\n{BODY}")
    code = f"import bayes_ss, sys; bayes_ss.read_samples({str(path)!r}); print(*sys.modules)"
    assert b"pint" not in subprocess.check_output([sys.executable, "-c", code]).split()
