"""Flags against the values, in simulated tests of each kind."""

import numpy as np
import pytest

from frequentist.errors import InputError, ReliabilityWarning


def table(values, marked, name="result", words=("failed", "runout")):
    rows = (f"{x:g},{words[int(flag)]}\n" for x, flag in zip(values, marked, strict=True))
    return f"strength,{name}\n" + "".join(rows)


def staircase(rng, size, shrink=1.0):
    levels, step = [300.0], 12.0
    survived = []
    for strength in rng.normal(304, 10, size):
        survived.append(strength > levels[-1])
        levels.append(levels[-1] + (step if survived[-1] else -step))
        step *= shrink
    return np.array(levels[:-1]), np.array(survived)


@pytest.mark.parametrize("size", [10, 15, 40])
def test_a_staircase_is_asked_about_in_any_order(read, size):
    rng = np.random.default_rng(size)
    for _ in range(15):
        (levels, survived), order = staircase(rng, size), rng.permutation(size)
        with pytest.raises(InputError, match="--pass-fail"):
            read(table(levels[order], survived[order]), sides="strength")


def test_a_staircase_whose_levels_never_recur(read):
    with pytest.raises(InputError, match="--pass-fail"):
        read(table(*staircase(np.random.default_rng(1), 14, 0.9)), sides="strength")


@pytest.mark.parametrize(
    ("words", "options"),
    [(("fail", "pass"), {}), (("Bruch", "DL"), {"censored_column": "result=DL"})],
)
def test_a_staircase_in_other_words(read, words, options):
    levels, survived = staircase(np.random.default_rng(2), 12)
    text = table(levels, survived, words=words)
    with pytest.raises(InputError, match=f"result={words[1]}"):
        read(text, sides="strength")
    tests = read(text, sides="strength", pass_fail=True, **options).strength
    assert tests.right_censored.tolist() == survived.tolist() == (~tests.left_censored).tolist()


def test_one_proof_level_is_asked_about(read):
    with pytest.raises(InputError, match="--pass-fail"):
        read("strength,result,count\n300,failed,1\n300,survived,29\n", sides="strength")


@pytest.mark.parametrize("limits", [(5,), (3, 8)])
def test_non_detects_are_asked_about(read, limits):
    rng = np.random.default_rng(3)
    values, limit = rng.lognormal(2.3, 1, 40).round(1), rng.choice(limits, 40)
    text = table(np.maximum(values, limit), values < limit, "censored", "01")
    with pytest.raises(InputError, match="--censoring left"):
        read(text, sides="strength")
    found = read(text, sides="strength", censoring="left").strength
    assert (found.left_censored.tolist(), found.right_censored) == ((values < limit).tolist(), None)


def test_a_flag_of_unknown_polarity_never_passes_inverted(read):
    rng = np.random.default_rng(4)
    for _ in range(20):
        lives, ends = rng.weibull(2, (2, 20)).round(3)
        text = table(np.minimum(lives, ends), lives < ends, "cens", "01")
        with pytest.raises((InputError, ReliabilityWarning), match="cens=0"):
            read(text, sides="strength", censored_column="cens")


@pytest.mark.parametrize("words", [("failed", "suspended"), "01"])
@pytest.mark.parametrize("kind", ["type I", "type II", "random", "progressive"])
def test_ordinary_life_tests_are_read_without_a_question(read, kind, words):
    rng = np.random.default_rng(5)
    for _ in range(10):
        lives = np.sort(1000 * rng.weibull(2, 20)).round()
        ends = {
            "type I": 900,
            "type II": lives[9],
            "random": (1200 * rng.weibull(2, 20)).round(),
            "progressive": np.repeat(lives[::2], 2),
        }[kind]
        text = table(np.minimum(lives, ends), lives > ends, "censored", words)
        assert read(text, sides="strength").strength.right_censored.tolist() == [*(lives > ends)]
