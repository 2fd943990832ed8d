"""Which columns become samples, censoring, counts and upper bounds."""

import numpy as np
import pytest

from bayes_ss.io.reading import read_samples
from frequentist.errors import InputError

LONG = "group,value,{}\nstress,1.5,{}\nStrength,40,{}\n STRESS,2.5,{}\nstrength,52,{}\n"


def long(name, seen, censored):
    return LONG.format(name, seen, censored, seen, seen)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x,y,z\n9,1.5,40\n8,2.5,52\n", {"stress_column": "Y", "strength_column": 3}),
        ("t,applied stress,yield_strength\n9,1.5,40\n8,2.5,52\n", {}),
        ("yield stress,applied load\n40,1.5\n52,2.5\n", {}),
        ("strength,x\n40,1.5\n52,2.5\n", {}),
        ("failure stress,failure strength\n1.5,40\n2.5,52\n", {}),
        ("36,38\n1.5,40\n2.5,52\n", {"stress_column": "36", "strength_column": "38"}),
        ("40,1.5\n52,2.5\n", {"stress_column": "2", "strength_column": "1"}),
        ("strength,40\nstress,1.5\nstress,2.5\nstrength,52\n", {}),
        ("id,x,which\n7,40,strength\n3,1.5,stress\n4,2.5,stress\n9,52,strength\n", {}),
        ("g,x\nB,40\nA,1.5\nA,2.5\nB,52\n", {"strength_group": "b"}),
        ("g,x\nB,40\nA,1.5\nC,9\nA,2.5\nB,52\n", {"stress_group": "A", "strength_group": "B"}),
        ("kV,x\n36,40\n38,1.5\n38,2.5\n36,52\n", {"group_column": "kV", "stress_group": 38}),
        (
            "g,t,x\nstress,9,1.5\nstress,7,2.5\nstrength,6,40\nstrength,9,52\n",
            {"value_column": "x"},
        ),
        ("a,b,censored\n1.5,40,0\n2.5,52,1\n", {"censored_column": "none"}),
    ],
)
def test_finds_the_samples(values, text, options):
    assert values(text, **options) == [[1.5, 2.5], [40, 52]]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b,c\n1.5,40,7\n2.5,52,9\n", {}, "--stress-column and --strength-column"),
        ("k,x\n1,40\n2,52\n3,47\n", {}, "'k' .looks like an index"),
        ("x,c\n40,0\n52,1\n", {}, "'c' .looks like flags"),
        ("x,count\n40,3\n52,7\n", {}, "'count' .looks like counts"),
        ("lower,upper\n40,43\n52,57\n", {}, "looks like upper bounds"),
        ("kV,x\n" + "36,4.5\n38,2.5\n36,7\n38,3\n" * 2, {}, "--group-column"),
        ("group,x,age\nA,40,31\nB,52,47\nA,44,28\n", {}, "--stress-group"),
        ("g,x\nA,40\nB,52\nA,44\n", {}, "--stress-group and --strength-group"),
        ("g,x\nstress,4\nstrength,5\nstrenght,6\n", {}, "'strenght'"),
        ("g,x\nstress,4\n,7\nstrength,5\n", {}, "line 3: this value has no group"),
        ("g,x\nA,4\nB,5\n", {"group_column": "g", "stress_group": "C"}, "no group 'C'"),
        ("a,b\n4,7\n", {"stress_column": "c"}, "no column 'c'.*'a', 'b'"),
        ("a,b\n4,7\n", {"stress_column": "a", "strength_column": "A"}, "same column"),
        ("a,b\n4,7\n", {"sides": ("strength",)}, "--strength-column"),
        ("a,b,censored\n4,7,0\n5,8,1\n", {}, "--strength-censored-column censored"),
        ("a,b,c\n4,7,0\n5,8,1\n", {"censored_column": "c"}, "--stress-censored-column c"),
        ("a,b,note\n4,7,\n5,8,did not fail\n", {}, "'note' looks like censoring"),
        ("stress,strength,n\n4,7,5\n5,8,3\n", {}, "--strength-count-column"),
        (long("event", 1, 0), {}, "--censored-column event=0"),
        (long("status", 1, 0), {"censored_column": "status"}, "status=0"),
        (long("cens", 1, 0), {}, "--censored-column cens="),
        (long("censored (0=yes)", 1, 0), {}, "--censored-column"),
        (long("censored", 0, 2), {}, "line 3: .*'2'"),
        (LONG.format("censored", 0, 1, "", 0), {}, "line 4: .*is empty"),
        (long("censored", 0, 0).replace("52", ">52"), {}, "line 5: .*disagrees"),
        (long("frequency", 10, 20), {}, "--count-column frequency"),
        (long("number failed", 2, 3), {}, "--count-column"),
        (long("result", "fail", "pass"), {}, "line 3: .*'pass'"),
        ("t,x\n0,5.1\n0.1,5.3\n0.2,5.2\n0.3,5.9\n0.4,5\n", {}, "'t' .looks like an index"),
        (long("count", 2, -1), {}, "line 3: '-1' .* not a count"),
        (long("upper", 60, 70), {}, "--upper-column upper"),
        (long("hi", 60, 7), {"upper_column": "hi"}, "line 3: '7' .* below"),
    ],
)
def test_refuses_to_guess(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("name", "seen", "censored", "option"),
    [
        ("censored", 0, 1, None),
        ("censored", "0.0", "1.0", None),
        ("Is Censored?", "N", "Y", None),
        ("run-out", "", "x", None),
        ("not_censored", "TRUE", "FALSE", None),
        ("failed", "yes", "no", None),
        ("status", "Failed", "Suspended", None),
        ("state", "F", "S", None),
        ("result", "broke", "runout", None),
        ("event", 1, 0, "event=0"),
        ("status", 2, 1, "status=1"),
        ("c", 0, 1, "c"),
    ],
)
def test_censoring_columns(read, name, seen, censored, option):
    reading = read(long(name, seen, censored), censored_column=option)
    assert reading.stress.right_censored is None
    assert reading.strength.right_censored.tolist() == [True, False]
    assert reading.strength.left_censored is None


def test_bounds_in_cells(read):
    reading = read("stress;strength\n<0,1;> 500\n2;450\n3;480+\n")
    assert reading.stress.values.tolist() == [0.1, 2, 3]
    assert reading.stress.left_censored.tolist() == [True, False, False]
    assert reading.strength.values.tolist() == [500, 450, 480]
    assert reading.strength.right_censored.tolist() == [True, False, True]


def test_wide_columns_find_their_sample(read):
    text = "wind,wind_count,bolt,bolt_censored,wind left censored\n4,3,7,0,1\n5,0,8,1,0\n6,2,,,0\n"
    reading = read(text)
    assert reading.stress.values.tolist() == [4, 6]
    assert reading.stress.counts.tolist() == [3, 2]
    assert reading.stress.left_censored.tolist() == [True, False]
    assert reading.strength.right_censored.tolist() == [False, True]
    assert reading.strength.counts is None


def test_columns_by_side(read):
    reading = read(
        "a,k,b,c\n4,3,7,0\n5,9,8,1\n",
        count_column={"stress": "k", "strength": None},
        censored_column={"strength": "c"},
    )
    assert reading.stress.counts.tolist() == [3, 9]
    assert reading.strength.right_censored.tolist() == [False, True]


def test_intervals(read):
    reading = read("lo,hi\n4,6\n5,5\n7,inf\n8,\n", sides=("strength",), upper_column="hi")
    assert reading.stress is None
    np.testing.assert_array_equal(reading.strength.interval_upper, [6, np.nan, np.nan, np.nan])
    assert reading.strength.right_censored.tolist() == [False, False, True, False]


def test_one_side_leaves_the_columns_of_the_other(read):
    reading = read("stress,stress_censored,strength\nabc,1,7\n5,0,8\n", sides=("strength",))
    assert reading.strength.values.tolist() == [7, 8]
    assert reading.strength.right_censored is None


def test_two_files(write):
    loads, bolts = write("1.5\n2.5\n", "loads.txt"), write("kN;c\n40,5;0\n52;1\n", "bolts.csv")
    reading = read_samples(loads, bolts, censored_column="c")
    assert reading.stress.values.tolist() == [1.5, 2.5]
    assert reading.strength.values.tolist() == [40.5, 52]
    assert reading.strength.right_censored.tolist() == [False, True]
    with pytest.raises(InputError, match="same values"):
        read_samples(loads, loads)
    with pytest.raises(InputError, match="named for the other side"):
        read_samples(write("strength\n40\n"), loads)
