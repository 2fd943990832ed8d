"""Encodings, separators and everything people put around a table."""

import gzip
from pathlib import Path

import pytest

import bayes_ss
from bayes_ss.io.reading import grid, read_samples
from frequentist.errors import InputError

EXAMPLES = Path(bayes_ss.__file__).parent / "io" / "examples"
BODY = "1.5,40\n2.25,31.5\n7,52\n"
CLEAN = "stress,strength\n" + BODY
EXPECTED = [[1.5, 2.25, 7], [40, 31.5, 52]]

SAME = {
    "no final newline": CLEAN.strip(),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": 'stress,strength\n"1,5",40\n"2,25","31,5"\n7,52\n',
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "tab after comma": CLEAN.replace(",", ",\t"),
    "trailing tabs": CLEAN.replace("\n", "\t\n"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "leading commas": ",stress,strength\n,1.5,40\n,2.25,31.5\n,7,52\n",
    "case and spaces": " STRESS\u00a0, Strength \n 1.5 , 40\n2.25,31.5 \n7,52\n",
    "exchanged": "strength,stress\n40,1.5\n31.5,2.25\n52,7\n",
    "synonyms": "capacity,load\n40,1.5\n31.5,2.25\n52,7\n",
    "names with units": "Strength (MPa),Stress [MPa]\n40,1.5\n31.5,2.25\n52,7\n",
    "title": "Pull tests; rig 4, 2024\n\n" + CLEAN,
    "padded title": "Pull tests,\n,\na,b\n" + BODY,
    "title that is a side": "Strength\na,b\n" + BODY,
    "title that is a year": "2024\n" + CLEAN,
    "title without header": "Pull tests\n" + BODY,
    "settings": "Operator,Ann\nTemperature,23\n\na,b\n" + BODY,
    "settings before names": "Operator,Ann\nTemperature,23\n" + CLEAN,
    "comments": '# 5" bar\nstress,strength\n1.5,40\n# 9,9\n2.25,31.5\n#8,8\n7,52\n',
    "header in a comment": "# strength stress\n40 1.5\n31.5 2.25\n52 7\n",
    "units": "a,b\nN/mm²,N/mm²\n" + BODY,
    "units in brackets": "stress,strength\n[furlongs],[furlongs]\n" + BODY,
    "empty rows": "\n\nstress,strength\n\n1.5,40\n,\n2.25,31.5\n  \n7,52\n\n",
    "no header": BODY,
    "header again": "stress,strength\n1.5,40\nstress,strength\n2.25,31.5\n7,52\n",
    "header of two lines": '"stress\n(MPa)","strength\n(MPa)"\n' + BODY,
    "pandas index": ",a,b\n0,1.5,40\n1,2.25,31.5\n2,7,52\n",
    "pandas without names": ",0,1\n0,1.5,40\n1,2.25,31.5\n2,7,52\n",
    "R row names": '"a","b"\n"1",1.5,40\n"2",2.25,31.5\n"3",7,52\n',
    "numbered specimens": "#,a,b\n#1,1.5,40\n#2,2.25,31.5\n#3,7,52\n",
    "serial numbers": "Specimen ID,a,b\n907,1.5,40\n112,2.25,31.5\n530,7,52\n",
    "years as names": "specimen,2023,2024\nA,1.5,40\nB,2.25,31.5\nC,7,52\n",
    "operator Max": "who,a,b\nAnn,1.5,40\nMax,2.25,31.5\nBo,7,52\n",
    "notes": 'a,b,note\n1.5,40,"one, two\nthree"\n2.25,31.5,\n7,52,5" bar\n',
    "statistics": "id,a,b\nA,1.5,40\nB,2.25,31.5\nC,7,52\n\nn,3,3\nMean,3.58,41.2\nSD,3,10\n",
    "mean and basis": "id,a,b\nA,1.5,40\nB,2.25,31.5\nC,7,52\nMean,3.6,41\nB-basis,1,38\n",
    "dashes and stars": CLEAN + "-,*\n",
    "along rows": "stress,1.5,2.25,7\nstrength,40,31.5,52\n",
    "subtotal": "id,a,b\nA,1.5,40\nB,2.25,31.5\nSubtotal,3.75,71.5\nC,7,52\n",
    "total in a sample": CLEAN + "Total,123.5\n",
    "total on the right": "a,b,\n1.5,40,\n2.25,31.5,\n7,52,\n10.75,123.5,total\n",
    "number in the title": "Test 7\n" + CLEAN.replace(",", "\t"),
    "numbers in labels": "id,a,b\nbar 1,1.5,40\nbar 2,2.25,31.5\nbar 3,7,52\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "footnote": CLEAN + "\nMeasured by the lab\n",
    "source": CLEAN + "Source: rig 4\n",
    "missing marks": CLEAN + "NA,n/a\n",
    "text cells": 'stress,strength\n\'1.5,="40"\n２.２５,+31.5\n7e0,52.\n',
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_reads_as_the_clean_file(values, text):
    assert values(text) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((e, "Höhe") for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        ("cp1251", "Прочность образца при растяжении"),
    ],
)
def test_encodings(read, encoding, name):
    reading = read(CLEAN.replace("strength", name).encode(encoding), strength_column=2)
    assert (reading.strength.name, reading.strength.values.tolist()) == (name, EXPECTED[1])


def test_whole_numbers_under_a_units_row(values):
    assert values("a,b\n-,-\n48,44\n15,25\n") == [[48, 15], [44, 25]]


def test_encoding_option(read):
    content = CLEAN.replace("strength", "強さ").encode("shift_jis")
    assert read(content, encoding="shift_jis", strength_column=2).strength.name == "強さ"
    assert read(content, strength_column=2).strength.values.tolist() == EXPECTED[1]


REFUSED = [
    ("", "no data"),
    ("stress,strength\n", "no numbers"),
    ("stress,strength\n1,\n2,\n", "'strength' holds no values"),
    (CLEAN + "abc,4\n", "line 5: 'abc' in column 'stress' is not a number"),
    (CLEAN + "runout,\n", "line 5: 'runout'"),
    ("stress,strength\nabc,def\n" + BODY, "line 2: 'abc'"),
    ("a,b\n1x,2x\n" + BODY, "line 2: '1x'"),
    ("a,b\n4.5,2\nabc,def\n" + BODY, "line 3: 'abc'"),
    ("id,a,b\nA,4.5,2\nB,abc,def\nC,3,5\nD,8,9\n", "line 3: 'abc'"),
    ("1.x,40\n" + BODY, "line 1: '1.x'"),
    (CLEAN + "#DIV/0!,4\n", "line 5: .* spreadsheet error"),
    (CLEAN + "#####,4\n", "line 5: .* spreadsheet error"),
    (CLEAN + "01.02.2024,4\n", "line 5: .* a date"),
    (CLEAN + "1e999,4\n", "line 5: .* not a finite number"),
    (CLEAN + "Mean,Mean\n3.58,41.2\n", "line 5: 'Mean'"),
    ("1.x,4O\n" + BODY, "line 1: '1.x' in column 1"),
    ("a,b\n1,5,40\n2,5,41\n", "line 2: the line has 3 cells"),
    (CLEAN + "10.75,123.5\n", "line 5: .* the sum"),
    ("id,a,b\n1,1.5,40\n2,2,45\n3,4,44\n,2.5,43\n", "line 5: .* the mean"),
    ("a,b,note\n1.5,40,\n3,44,total failure\n", "line 3: 'total failure'"),
    (CLEAN + "1_0,4\n", "line 5: '1_0'"),
    (CLEAN + "10²,4\n", "line 5: '10²'"),
    (CLEAN + "1,5,40\n", "line 5: the line has 3 cells but the header has 2"),
    ("stress,strength\n1,4\n25\n3,6\n", "line 3: the line has only 1 cell"),
    ("stress strength\n1 4\n  25\n", "line 3: the line has only 1 cell"),
    ('stress,strength\n1,4\n"2,5\n3,6\n', "line 3: a quote"),
    ('a,b,note\n1,4,"5 in\n2,5,\n3,6,bar"\n9,8,\n', "line 2: a quote"),
    ("stress,strength,strength\n1,4,5\n", "--strength-column 2"),
    ("2023,2024\n" + BODY, "line 1: .* column names or data"),
    ("a,b\n1.5,4\n2,5\nMean,6\n1.75,7\n", "line 4: 'Mean'"),
    ("a,b\n1.5,4\n2,5\n3,7\n2,6\n4,3\n12.5,25\n", "line 7: .* the sum"),
    ("a,b\n1.5,4\n2,5\n3,7\n2,6\n4.1,3\n\n2.52,5\n", "line 8: .* the mean"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls"),
    (gzip.compress(CLEAN.encode()), "gzip"),
    (bytes(range(256)), "binary"),
    (b"PK\x03\x04 cut off", "damaged"),
    ("<html><table>", "HTML"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[m for _, m in REFUSED])
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=rf"data\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    "option", [{"encoding": "klingon"}, {"separator": "ab"}, {"decimal": ";"}, {"sheet": "a"}]
)
def test_bad_options_name_their_flag(read, option):
    with pytest.raises(InputError, match=f"--{next(iter(option))}"):
        read(CLEAN, **option)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="folder"):
        read_samples(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read_samples(tmp_path / "absent.csv")


def test_size_limit(read, monkeypatch):
    monkeypatch.setattr(grid, "MAX_VALUES", 6000)
    assert len(read("stress,strength\n" + BODY * 1000).stress.values) == 3000
    with pytest.raises(InputError, match="limit of 6,000 values"):
        read("stress,strength\n" + BODY * 1200)


def test_lines_empty_cells_and_notes(read):
    reading = read("Title\n\na,b\n1.5,40\n\n,31.5\n7,52\n8\n")
    assert reading.stress.lines.tolist() == [4, 7, 8]
    assert (reading.stress.empty_cells, reading.strength.empty_cells) == (1, 1)
    notes = "\n".join(reading.notes)
    assert "skipped line 1 (above the table)" in notes
    assert "stress is column 'a' (the first of two columns of numbers): 3 values read, 1 " in notes


@pytest.mark.parametrize(
    ("name", "sizes", "last"),
    [
        ("wind_speed", (30, 30), (48, 60)),
        ("repair_runoff", (46, 25), (24.5, 2.92)),
        ("insulating_fluid", (8, 15), (2, 25.5)),
    ],
)
def test_wide_examples(values, name, sizes, last):
    samples = values((EXAMPLES / f"{name}.csv").read_bytes())
    assert tuple(map(len, samples)) == sizes
    assert tuple(sample[-1] for sample in samples) == last


def test_long_example():
    reading = read_samples(EXAMPLES / "leukaemia_remission.csv", stress_group="control")
    assert (reading.stress.values.sum(), reading.strength.values.sum()) == (182, 359)
    assert reading.stress.right_censored is None
    assert reading.strength.right_censored.sum() == 12
