"""Names for a strength, and the guesses that earn a warning."""

import warnings

import numpy as np
import pytest

import bayes_ss as ss
from bayes_ss.io.examples import EXAMPLES
from bayes_ss.io.reading import read_samples
from frequentist.errors import InputError, ReliabilityWarning

BODY = "1.5,40.2\n2.25,31.5\n7.1,52.3\n"


def warned(*paths, **options):
    with pytest.warns(ReliabilityWarning) as caught:
        reading = read_samples(*paths, **options)
    assert tuple(str(w.message) for w in caught) == reading.warnings
    assert not set(reading.warnings) & set(reading.notes)
    return reading.warnings[0]


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_are_silent(name):
    with warnings.catch_warnings(action="error"):
        ss.example(name)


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
