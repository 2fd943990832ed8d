"""What the columns mean: sides, flags, intervals, signs, summaries and conditions."""

import numpy as np
import pytest

from bayes_ss.io.reading import read_samples
from frequentist.errors import InputError, ReliabilityWarning

LOTS = "lot,temp,load,strength,note\n1,20,41,52,\n1,80.5,38,,ok\n0,,45,55,odd\n0,20.0,,47,ok\n"


@pytest.mark.parametrize(
    "text",
    [
        "temperature,strength\n23.1,508\n22.8,522\n23.4,473\n",
        "strength,thickness (mm)\n508,2.01\n522,1.98\n473,2.05\n",
        "stress,cycles\n300,12000\n280,45000\n310,9000\n",
        "strength_MPa,temperature_F\n1349,-75\n1196,75\n1457,180\n",
        "bar width,bar strength\n2.01,508\n1.98,522\n",
        "stress ratio,strength\n" + "".join(f"0.1,{500 + i * i}\n" for i in range(8)),
        "T,Rm\n23,50\n23,52\n80,47\n80,44\n",
        "specimen,temperature,strength\nA1,23,50\nA2,23,52\nA3,80,47\nA4,80,44\n",
    ],
)
def test_a_condition_is_no_side(read, text):
    with pytest.raises(InputError, match="no column is a"):
        read(text)


@pytest.mark.parametrize("text", ["T,Rm\n23.1,508\n22.8,522\n", "wind,strength\n41,52\n50,47\n"])
def test_a_side_by_place_alone_is_doubted(read, text):
    with pytest.warns(ReliabilityWarning, match="nothing shows"):
        read(text)
    assert read(text, stress_column=1, strength_column=2).warnings == ()


@pytest.mark.parametrize("name", ["category", "type", "group", "test", "Befund", ""])
@pytest.mark.parametrize("cells", [("F", "C"), ("f", "s"), ("Failure", "Suspension"), ("", "*")])
def test_flags_under_any_name(read, name, cells):
    text = f"hours,{name}\n410,{cells[0]}\n655,{cells[1]}\n780,{cells[0]}\n"
    options = {"censored_column": "2=*"} if "*" in cells else {}
    strength = read(text, sides="strength", **options).strength
    assert strength.right_censored.tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("name", "seen", "censored"),
    [("category", "F", "R"), ("type", "B", "D"), ("kind", 1, 0), ("mark", "", "*")],
)
def test_unknown_codes_offer_censoring(read, name, seen, censored):
    text = f"hours,{name}\n410,{seen}\n655,{censored}\n780,{seen}\n"
    with pytest.raises(InputError, match=f"--censored-column '?{name}="):
        read(text, sides="strength")
    strength = read(text, sides="strength", censored_column=f"{name}={censored}").strength
    assert strength.right_censored.tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lower,upper\n,12\n12,18\n26,\n", {}),
        ("from,to\n-inf,12\n12,18\n26,inf\n", {"upper_column": "to"}),
        ("end,start,count\n12,,4e0\n18,12,3.0E+01\n,26,2E+00\n", {}),
        ("t_start,t_end\nNA,12\n12,18\n26,-\n", {}),
        ("a,b,status\n,12,left\n12,18,interval\n26,,right\n", {"upper_column": "b"}),
    ],
)
def test_open_intervals(read, text, options):
    strength = read(text, sides="strength", **options).strength
    assert strength.values.tolist() == [12, 12, 26]
    assert strength.left_censored.tolist() == [True, False, False]
    assert strength.right_censored.tolist() == [False, False, True]
    np.testing.assert_array_equal(strength.interval_upper, [np.nan, 18, np.nan])


def test_the_ends_of_something_else(values):
    assert values("start,end,strength\n3,9,52\n10,14,47\n", sides="strength") == [[52, 47]]


def test_survivors_in_any_language(read):
    text = "hours,Befund\n410,Bruch\n900,Durchläufer\n780,Bruch\n900,Durchläufer\n520,Bruch\n"
    with pytest.warns(ReliabilityWarning, match="censored-column Befund=Durchläufer"):
        read(text, sides="strength")
    strength = read(text, sides="strength", censored_column="Befund=Durchläufer").strength
    assert strength.right_censored.tolist() == [False, True, False, True, False]


def test_rows_named_for_the_sides_are_not_read_down_the_columns(read, values):
    assert values("load,41,38\ncapacity,52,47\n") == [[41, 38], [52, 47]]
    with pytest.raises(InputError, match="which column holds the values"):
        read(",Mittelwert,Streuung\nload,41,3.5\ncapacity,52,4.6\n")


def test_an_empty_upper_end_alone_is_asked_about(read):
    text = "lower,upper\n12,18\n26,\n"
    with pytest.raises(InputError, match=r"line 3: .*--empty-upper censored.*--empty-upper exact"):
        read(text, sides="strength")
    assert read(text, sides="strength", empty_upper="exact").strength.right_censored is None
    assert read(text, sides="strength", empty_upper="censored").strength.right_censored[1]
    with pytest.raises(InputError, match="--upper-column end"):
        read("start,end\n12,18\n26,40\n", sides="strength")


def test_magnitudes_turn_bounds_round(read):
    text = "load,capacity,capacity_runout\n<-41.5,-52,1\n>-38,-47,0\n"
    reading = read(text, magnitudes=True)
    assert reading.stress.right_censored.tolist() == [True, False]
    assert reading.stress.left_censored.tolist() == [False, True]
    assert reading.strength.right_censored.tolist() == [True, False]


def test_signs(values):
    assert values("stress,strength\n-1,2\n0.5,3\n") == [[-1, 0.5], [2, 3]]
    with pytest.warns(ReliabilityWarning, match="mostly negative"):
        values("strength\n-52\n-47\n-55\n-49\n0.2\n", sides="strength")


@pytest.mark.parametrize(
    "text",
    [
        "side,mean,sd,n\nstrength,52,4.6,8\n\nstress,41,3.5,10\n",
        "quantity,n,Average,Std. Dev.,min,max\nload,10,41,3.5,36,47\ncapacity,8,52,4.6,45,58\n",
        ",load,resistance\nmean,41,52\nsd,3.5,4.6\nn,10,8\n",
        ",stress,strength\ncount,10.0,8.0\nmean,41,52\nstd,3.5,4.6\nmin,36,45\n25%,39,49\n",
        "stress_mean,stress_sd,stress_n,strength_mean,strength_sd,strength_n\n41,3.5,10,52,4.6,8\n",
        ",mean,sd,n,unit\nload,41,3.5,10,kN\ncapacity,52000,4600,8,N\n",
    ],
)
def test_summaries(read, text):
    reading = read(text)
    assert (reading.stress.summary, reading.strength.summary) == ((41, 3.5, 10), (52, 4.6, 8))
    assert reading.stress.values.size == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mean,cv\n52,0.1\n", "needs one column sd"),
        ("mean,sd\n52,-1\n", "not a standard deviation"),
        ("mean (MPa),sd (%)\n52,4\n", "not in the unit"),
        ("batch,mean,sd\nA,52,4\nB,49,3\nC,51,5\n", "several means"),
    ],
)
def test_summaries_that_cannot_be_used(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, sides="strength")


def test_where(values):
    with pytest.warns(ReliabilityWarning, match="leaves out the rows .* 'temp' is empty"):
        assert values(LOTS, where={"temp": 20}, keep="lot") == [[41], [52, 47]]
    with pytest.warns(ReliabilityWarning, match="leaves out the rows .* 'temp' is empty"):
        assert values(LOTS, where=["temp=20", "temp=80.5", "lot=1"]) == [[41, 38], [52]]
    with pytest.warns(ReliabilityWarning, match="leaves out the rows .* 'note' is empty"):
        found = values(LOTS, stress_where="lot=0", strength_where="note=OK", keep="temp")
    assert found == [[45], [47]]
    with pytest.raises(InputError, match=r"no row of the stress has '30'.*'20', '80.5'"):
        values(LOTS, where="temp=30")


def test_conditions_can_tell_the_sides_apart(values):
    text = "kV,minutes\n38,0.4\n36,2.5\n38,0.7\n36,3.6\n34,9\n"
    assert values(text, stress_where="kV=38", strength_where="kV=36") == [[0.4, 0.7], [2.5, 3.6]]


def test_choosing_survivors_keeps_them_censored(read):
    strength = read("hours,state\n4,F\n9,S\n", sides="strength", where="state=S").strength
    assert strength.right_censored.tolist() == [True]


def test_others(read):
    reading = read(LOTS, keep=("LOT", "temp"))
    others = reading.strength.others
    assert list(others) == ["lot", "temp", "note"]
    assert others["LOT"].tolist() == [1, 0, 0]
    np.testing.assert_array_equal(others["temp"], [20, np.nan, 20])
    assert others["note"].tolist() == [None, "odd", "ok"]
    assert "load" not in others
    assert reading.side_by_side
    assert (reading.stress.lines.tolist(), reading.strength.lines.tolist()) == (
        [2, 3, 4],
        [2, 4, 5],
    )


def test_kept_columns_have_no_other_role(read, write):
    text = "strength,count,line,group\n52,3,F,a\n47,0,C,b\n"
    strength = read(text, sides="strength", keep=["count", "line", "group"]).strength
    assert (strength.values.tolist(), strength.counts, strength.right_censored) == (
        [52, 47],
        None,
        None,
    )
    with pytest.raises(InputError, match="no column 'batch'"):
        read(text, sides="strength", keep=["batch"])
    with pytest.raises(InputError, match="two purposes"):
        read(text, sides="strength", keep=["count"], count_column="count")
    reading = read_samples(write("41\n", "a.csv"), write("x,temp\n52,20\n47,80\n"), keep=["temp"])
    assert (list(reading.stress.others), reading.strength.others["temp"].tolist()) == ([], [20, 80])
    assert not reading.side_by_side


def test_a_kept_column_is_read_with_care(read):
    with pytest.raises(InputError, match="--decimal"):
        read("strength;t\n52;1.250\n47;2.500\n", sides="strength", keep="t")
    with pytest.warns(ReliabilityWarning, match="'2O' makes text"):
        read("strength,temp\n52,20\n47,80\n49,2O\n", sides="strength", keep="temp")
