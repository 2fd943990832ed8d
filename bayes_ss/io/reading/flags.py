"""Whether the values bear out what their flags were taken to mean.

Survivors lie high, values below a detection limit lie low, and pass/fail tests share a few levels.
"""

from math import comb

import numpy as np
from numpy.typing import NDArray

from bayes_ss.io.reading.assembly import Draft
from bayes_ss.io.reading.censoring import EXACT, LEFT, RIGHT, is_binary, says_which_way
from bayes_ss.io.reading.grid import shown
from bayes_ss.io.reading.names import Role, words

_FEWEST_UNITS = 5
_CLEARLY_LOW = 1 / 3  # a chance that censoring at random seldom gives
_PASS_FAIL = "--pass-fail if each unit was tried at one level, so that a failure is at most that"


def check_flags(draft: Draft, pass_fail: bool | None, both_sides: bool) -> None:
    """Refuse a reading that the values contradict, with an option for each thing they may mean."""
    table, flags, marked = draft.table, draft.extras.get(Role.CENSORING), draft.states != EXACT
    weights = np.ones(len(marked)) if draft.counts is None else draft.counts
    kinds = set(draft.states.tolist())
    if kinds not in ({EXACT, RIGHT}, {EXACT, LEFT}) or weights.sum() < _FEWEST_UNITS:
        return
    # Left censoring is right censoring in a mirror.
    way, other = ("right", "left") if RIGHT in kinds else ("left", "right")
    level = np.unique(draft.values * (1 if RIGHT in kinds else -1), return_inverse=True)[1]
    bounds, exact = (np.bincount(level, weights * rows) for rows in (marked, ~marked))
    # The chance that a censored value is above an exact one, with a tie counted as half.
    above = bounds @ (np.cumsum(exact) - exact / 2) / (bounds.sum() * exact.sum())
    may_be_tests = draft.side == "strength" and RIGHT in kinds
    tests = _share_levels(bounds, exact, above) or _is_staircase(draft.values, marked)
    if may_be_tests and tests:
        if pass_fail is False:
            return
        raise table.source.error(
            f"the failures and survivors in {table.label(draft.pick.column)} look like pass/fail "
            f"tests at set levels. Give {_PASS_FAIL}, or --no-pass-fail if the values at failure "
            "were measured."
        )
    if flags is None:
        return
    name, cells = table.header[flags.column], draft.cells(flags.column)
    mark, unmarked = cells[np.argmax(marked)], cells[np.argmin(marked)]
    apart, plain = level[marked].max() <= level[~marked].min(), says_which_way(name, set(cells))
    guessed = not (plain or flags.mark or "censored" in words(name)) and is_binary(set(cells))
    if plain:  # early suspensions are common, so only what chance would hardly give is doubted
        wrong = apart and comb(len(marked), min(marked.sum(), (~marked).sum(), 9)) > 100
    else:
        # Limits recur and measurements do not, whichever of the two the flag marks.
        limits = abs(_tied(bounds) - _tied(exact)) > 0.5
        repeated = max(_tied(bounds), _tied(exact)) >= 0.5
        wrong = (
            apart or (above < 0.5 and (limits or guessed)) or (above < _CLEARLY_LOW and repeated)
        )
    told = f"{shown(mark)} in {table.label(flags.column)} was taken to mark {way}-censored values"
    turned = f"{flags.flag} {table.option(flags.column, unmarked)} if the other rows are censored"
    option = f"--{f'{draft.side}-' * both_sides}censoring"
    if wrong:
        beyond, end = ("below", "low") if way == "right" else ("above", "high")
        choices = [
            f"{option} {other} if the true values are {beyond} them",
            *[turned] * (not plain and len(set(cells)) == 2),
            *[_PASS_FAIL] * (may_be_tests and pass_fail is None),
        ]
        raise table.source.error(
            f"{told}, but they are the {end} ones of the "
            f"{draft.side}. Give {'; '.join(choices)}; or {option} {way} if that is so."
        )
    if guessed and _tied(bounds) <= _tied(exact) and level[marked].min() < level[~marked].max():
        table.source.warn(
            f"{told}, though neither its name nor the values show that. Give {turned}, or "
            f"{flags.flag} {table.option(flags.column, mark)} if that is so."
        )


def _tied(units: NDArray[np.float64]) -> float:
    """The share of the units that are not alone at their level."""
    return float(units[units > 1].sum() / units.sum())


def _share_levels(
    survivors: NDArray[np.float64], failures: NDArray[np.float64], above: float
) -> bool:
    """Whether the units share a few levels, with more failures at the higher ones."""
    units = survivors + failures
    rising = above < _CLEARLY_LOW or (above <= 0.5 and len(units) <= 3)
    # Progressive censoring also shares its levels, but has just one failure at each.
    repeated = failures.max() > 1 or failures.sum() < 3
    few = len(units) <= units.sum() * 2 / 3
    shared = all(2 * kind[units > 1].sum() >= kind.sum() for kind in (survivors, failures))
    return bool(rising and few and repeated and shared)


def _is_staircase(values: NDArray[np.float64], survived: NDArray[np.bool_]) -> bool:
    """Whether each level is above the last after a survivor, and below it after a failure."""
    turns = np.count_nonzero(np.diff(survived[:-1]))
    follows = np.sign(np.diff(values)) == np.where(survived[:-1], 1, -1)
    return bool(len(values) >= 8 and turns > 1 and follows.all())


def check_unknown_flags(draft: Draft, unused: list[int]) -> None:
    """A column of two words, in whatever language, that goes with the values as outcomes would."""
    table, top = draft.table, draft.values == draft.values.max()
    for column in unused if len(top) > 4 and not draft.states.any() else ():
        labels = set(cells := draft.cells(column))
        for label in labels - {""} if len(labels) == 2 else ():
            rows = np.array(cells, object) == label
            where = f"{shown(label)} in {table.label(column)}"
            option = f"--{draft.side}-censored-column {table.option(column, label)}"
            otherwise = f"or else --{draft.side}-censored-column none"
            if _is_staircase(draft.values, rows):
                raise table.source.error(
                    f"the {draft.side} rises after each {where} and otherwise falls, as in a "
                    f"staircase test. If it is one, give {option} --pass-fail, {otherwise}."
                )
            if (rows == top).all() and 1 < top.sum() < len(top) - 2:
                table.source.warn(
                    f"only the highest values of the {draft.side} have {where}. If they did not "
                    f"fail, give {option}, {otherwise}."
                )
