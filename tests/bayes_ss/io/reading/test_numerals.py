"""Points and commas inside numbers."""

import csv
import io

import pytest
from hypothesis import HealthCheck, given, seed, settings, strategies as st

from frequentist.errors import InputError


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "987"], [1234.5, 987]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1,234", "850.5"], [1234, 850.5]),
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1 234,5", "2\u202f000"], [1234.5, 2000]),
        (["1'234.5", "2’000"], [1234.5, 2000]),
        (["12,34,567", "5"], [1234567, 5]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["1.234", "2.500"], [1.234, 2.5]),
        (["\u22121,5E-3", ",5"], [-0.0015, 0.5]),
    ],
)
def test_spellings(values, cells, expected):
    assert values(f"stress\tstrength\n{cells[0]}\t5\n{cells[1]}\t9\n")[0] == expected


@pytest.mark.parametrize(
    "text",
    [
        'stress,strength\n"1,234",5\n"2,500",9\n',
        "stress;strength\n1.234;5\n2.500;9\n",
        "stress\tstrength\n1.234\t5\n987\t9\n",
        "stress;strength\n1,234;5\n2.5;9\n",
        "stress;strength\n1.500;2,5\n2.250;3,5\n",
    ],
)
def test_doubt_is_refused_and_the_flag_ends_it(read, text):
    with pytest.raises(InputError, match=r"line 2: .*--decimal"):
        read(text)


def test_decimal_option(values):
    text = "stress;strength\n1,234;5.000\n"
    assert values(text, decimal=".") == [[1234], [5]]
    assert values(text, decimal="comma") == [[1.234], [5000]]


def test_one_column_settles_the_other(values):
    assert values("stress;strength\n1,234;5,5\n") == [[1.234], [5.5]]


def test_mixed_marks_are_refused(read):
    with pytest.raises(InputError, match=r"line 3: '2,5' .* '1.5' on line 2"):
        read("stress;strength\n1.5;5\n2,5;9\n")


@pytest.mark.parametrize("header", ["strength", "Strength, MPa", "yield strength"])
def test_one_column_of_decimal_commas(values, header):
    assert values(f"{header}\n1,5\n2,25\n", sides=("strength",)) == [[1.5, 2.25]]


@pytest.mark.parametrize(
    ("text", "expected"), [("1,5\n2,25\n", [1.5, 2.25]), ("yield strength\n1 234\n", [1234])]
)
def test_one_number_or_two_cells(values, text, expected):
    with pytest.raises(InputError, match="--separator none"):
        values(text, sides=("strength",))
    assert values(text, sides=("strength",), separator="none") == [expected]


NUMBERS = st.floats(-1e12, 1e12) | st.integers(0, 5000).map(lambda n: n / 1000)
SAMPLES = st.lists(NUMBERS, min_size=1, max_size=4)


@seed(20240607)
@settings(
    max_examples=300,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    stress=SAMPLES,
    strength=SAMPLES,
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    grouped=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Prüfung 7\n\n", "# rig 4\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
@pytest.mark.slow
def test_round_trip(
    values, stress, strength, separator, decimal, grouped, encoding, title, quoting
):
    marks = str.maketrans(".,", ",." if decimal == "," else ".,")
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerow(["Strength", "Stress"])
    for i in range(max(len(stress), len(strength))):
        cells = [format(s[i], "," * grouped) if i < len(s) else "" for s in (strength, stress)]
        writer.writerow([cell.translate(marks) for cell in cells])
    content = (title + text.getvalue()).encode(encoding)
    assert values(content, decimal=decimal, magnitudes=False) == [stress, strength]
    try:
        assert values(content, magnitudes=False) == [stress, strength]
    except InputError as error:
        assert "--decimal" in str(error)
