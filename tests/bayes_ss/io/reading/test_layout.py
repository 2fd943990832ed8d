"""Finding the table, and what lies outside it."""

import re

import pytest

from frequentist.errors import InputError, ReliabilityWarning

VALUES = [523, 478, 556, 502, 531]
LABELS = {
    "numbered": ["A1", "A2", "A3", "A4", "A5"],
    "index": "12345",
    "letters": "ABCDE",
    "dates": [f"2024-03-0{day}" for day in range(1, 6)],
    "words and numbers": [f"Specimen {i}" for i in range(1, 6)],
    "batches": ["north", "north", "south", "south", "south"],
}


def body(labels="numbered"):
    return "".join(f"{a},{b}\n" for a, b in zip(LABELS[labels], VALUES, strict=True))


TABLE = "specimen,strength\n" + body()


@pytest.fixture
def strengths(values):
    return lambda text, **options: values(text, sides="strength", **options)[0]


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize(
    "under",
    [
        "\nLSL,400\n",
        "\nNominal,500\nB-basis,431\n5th percentile,470\n",
        "Keskiarvo,518\nHajonta,29.6\n",
        "\nСреднее,518.0\n",
        "合計,2590\n",
        "\nLimits\nlower,400\nupper,600\n",
        "\nstatistic,value\nn,5\nkeskiarvo,518\n",
    ],
)
def test_rows_under_the_data(strengths, labels, under):
    assert strengths(f"specimen,strength\n{body(labels)}{under}") == VALUES


@pytest.mark.parametrize(
    ("text", "label"),
    [
        (TABLE + "LSL,400\n", "LSL"),
        (f"specimen,strength\n{body('index')}Soll,400\n", "Soll"),
        ("specimen,strength\nUSL,400\n" + body(), "USL"),
        ("n,id,strength\n" + re.sub(r"A(\d)", r"\1,A\1", body()) + "6,LSL,400\n", "LSL"),
        ("Probe,strength\n" + body().replace("A", "10") + "LSL,400\n", "LSL"),
        ("id,t,strength\n" + body().replace(",", ",23,") + ",LSL,400\n", "LSL"),
        (
            re.sub(r"A(\d)", lambda m: "name" + "vwxyz"[int(m[1]) - 1], TABLE) + "\nRetest,404\n",
            "Retest",
        ),
        (TABLE + "\nRetest,404\n", "Retest"),
        (TABLE + "Retest,404\nMean,499\nSD,53.6\n", "Retest"),
        (TABLE + "\nRetest,404\n\nTotal,2994\n", "Retest"),
    ],
)
def test_a_label_alone_drops_no_row(strengths, text, label):
    with pytest.raises(InputError, match=f"'{label}' is labelled unlike") as caught:
        strengths(text)
    with_it, without = re.findall(r"--data-lines (\S+)", str(caught.value))
    assert sorted(strengths(text, data_lines=with_it))[1:] == sorted(VALUES)
    assert strengths(text, data_lines=without) == VALUES


def test_an_odd_label_on_a_value_of_another_scale_is_left_out_with_a_warning(strengths):
    with pytest.warns(ReliabilityWarning, match="'Temperature'.*left out"):
        assert strengths(TABLE + "Temperature,23\n") == VALUES


def test_an_odd_label_among_the_data_is_kept_with_a_warning(strengths):
    with pytest.warns(ReliabilityWarning, match="'Control'.*read as data"):
        assert strengths(TABLE.replace("A3", "Control")) == VALUES
    with pytest.warns(ReliabilityWarning, match="'P5'.*read as data"):
        assert strengths(TABLE.replace("A5", "\nP5")) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace("A4", "\nB1").replace("A5", "B2"),
        TABLE.replace("A5", "A4b"),
        TABLE.replace("A5", "B1"),
        re.sub(r"A(\d)", lambda m: f"SN 4{m[1]}-{'aaaab'[int(m[1]) - 1]}", TABLE),
        re.sub(r"A(\d)", lambda m: ["S235", "S355", "S235", "S355", "Alu"][-int(m[1])], TABLE),
        re.sub(r"A[45]", "Max", re.sub(r"A[123]", "Li", TABLE)),
        "who,id,strength\n" + re.sub(r"A(\d)", r"Li,A\1", body()).replace("Li,A5", "\nMax,A5"),
        TABLE.replace("A5", ""),
        TABLE.replace("A5", "\nA5"),
        TABLE.replace("\n", "\n\n"),
        TABLE.replace("A4", "Keskiarvo,519\nB1"),
        TABLE.replace("A1", "Batch one\nA1").replace("A4", "\nBatch two\nA4"),
        TABLE.replace("A4", "\nspecimen,strength\nA4"),
        "Operator,Ann\nTemperature,23\nSpeed,5\nGauge,50\nPreload,2\nRate,1\nSpan,40\n" + TABLE,
        "Setting,Value\nTemperature,23\nSpeed,5\n\nspecimen,Rm\n" + body(),
        "Date:,2024-01-05\nLoad cell:,50,kN\n\nspecimen,Rm\n" + body(),
        TABLE + "\nTime,Force\n0,0\n0.1,57\n0.2,120\n",
        TABLE.replace("A1", "Mean,518\nSD,29.6\nA1"),
        re.sub(r"A\d", "Ann", TABLE) + "Min,478\nMax,556\n",
        TABLE + "\nOperator,Ann\nTemperature,23\n",
        "Bend tests, rig 2, 2024\nBars: 5, span 40 mm\n\n" + TABLE.replace(",", "   "),
    ],
)
def test_reads_as_the_plain_table(strengths, text):
    assert strengths(text) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "specimen,Rm\nA1,41\nA2,38\n\nspecimen,Fmax\nB1,52\nB2,47\n",
        "Stress\n41\n38\nStrength\n52\n47\n",
        "id,value\nA1,41\nA2,38\nStrength,\nB1,52\nB2,47\n",
    ],
)
def test_two_tables_are_refused_and_can_each_be_a_side(values, text):
    with pytest.raises(InputError, match="two blocks") as caught:
        values(text, sides="strength")
    first, second = re.findall(r" --data-lines (\S+)", str(caught.value))
    assert values(text, data_lines={"stress": first, "strength": second}) == [[41, 38], [52, 47]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE + "\nB1,runout\n", "line 8: 'runout'"),
        ("strength\n52.3\n47.8\n\n55.6 (retest)\n", "line 5: '55.6"),
        (re.sub(r"A\d", "Ann", TABLE) + "Media,518\nDesvío,29.6\n", "the mean.*--data-lines 2-6 "),
    ],
)
def test_doubtful_last_rows_are_refused(strengths, text, message):
    with pytest.raises(InputError, match=message):
        strengths(text)


def test_header_line(values):
    assert values("2023,2024\n1.5,40\n2,31\n7,52\n", header_line=1) == [[1.5, 2, 7], [40, 31, 52]]
    assert values("36,38\n1.5,40.1\n2.5,31.2\n", header_line=0)[0] == [36, 1.5, 2.5]
    text = "x,y\n9,9\n8,8\nstrength,stress\nkN,kN\n40,1.5\n"
    assert values(text, header_line=4) == [[1.5], [40]]


@pytest.mark.parametrize(
    "header",
    [
        "Strength,,Stress,\nID,Result,ID,Reading",
        "Strength,Strength,Stress,Stress\nID,value,ID,value",
        "Strength,,Stress,\nRig 4\n\nID,Result,ID,Reading",
        "Capacity (kN),,Load (kN),\nID,F,ID,F",
        "Pull tests\nStrength,,Stress,\nID,F,ID,F\n,kN,,kN",
    ],
)
def test_titles_over_several_columns(values, header):
    assert values(f"{header}\nk,52,a,41\nl,47,b,38\n") == [[41, 38], [52, 47]]


def test_a_column_under_a_title_keeps_its_own_name(values):
    text = "Strength,,Stress,\nID,Result,ID,Reading\nk,52,a,41\n"
    assert values(text, strength_column="result", stress_column="Reading") == [[41], [52]]


@pytest.mark.parametrize("cell", ["", "-", "*", ".", "NA", "\u2014"])
def test_empty_first_rows(read, cell):
    text = f"id,side,value\na,stress,{cell}\nb,strength,{cell}\nc,stress,38\nd,strength,52\n"
    stress = read(text).stress
    assert (stress.values.tolist(), stress.empty_cells) == ([38], 1)


def test_a_word_for_the_first_value_is_not_a_header(read):
    with pytest.raises(InputError, match="line 2: 'lost'"):
        read("id,side,x\na,stress,lost\nb,stress,38\nc,strength,52\nd,strength,47\n")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("capacity;31,2;29;28,9;30\nload;12,5;14;13\n", {}),
        ("Rig 4\nspecimen,1,2,3,4\nstress,12.5,14,13,\nstrength,31.2,29,28.9,30\n", {}),
        (",S1,S2,S3,S4\nload (kN),12.5,14,13,\ncapacity (N),31200,29000,28900,30000\n", {}),
        ("A,12.5,14,13\nB,31.2,29,28.9,30\n", {"stress_column": "A", "strength_column": "B"}),
        ("12.5,14,13\n31.2,29,28.9,30\n", {"transpose": True}),
    ],
)
def test_samples_along_rows(values, text, options):
    assert values(text, **options) == [[12.5, 14, 13], [31.2, 29, 28.9, 30]]


@pytest.mark.parametrize(
    "option",
    [
        {"data_lines": "7-2"},
        {"data_lines": "x"},
        {"data_lines": "90"},
        {"header_line": -1},
        {"header_line": 90},
        {"where": "t>3"},
        {"empty_upper": "x"},
    ],
)
def test_bad_options_name_their_flag(strengths, option):
    with pytest.raises(InputError, match=f"--{next(iter(option)).replace('_', '-')}"):
        strengths(TABLE, **option)
