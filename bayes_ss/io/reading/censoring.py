"""What the cells of a censoring column mean."""

import re

import numpy as np
from numpy.typing import NDArray

from bayes_ss.io.reading import names
from bayes_ss.io.reading.grid import listed, shown
from bayes_ss.io.reading.names import key, vocabulary
from bayes_ss.io.reading.notation import is_missing
from bayes_ss.io.reading.options import Extra
from bayes_ss.io.reading.table import Table

EXACT, RIGHT, LEFT, INTERVAL = 0, 1, -1, 2
YES = vocabulary("1 true t yes y x * + ja oui si sí wahr vrai")
NO = vocabulary("0 false f no n nein non falsch faux")
_CENSORED = names.RIGHT_WORDS | vocabulary(
    "> >= right rightcensored alive running intact nofailure notfailed unfailed survivor"
)
_STATES = (
    dict.fromkeys(_CENSORED, RIGHT)
    | dict.fromkeys(names.LEFT_WORDS | vocabulary("< <= left leftcensored"), LEFT)
    | dict.fromkeys(vocabulary("interval intervalcensored"), INTERVAL)
    | dict.fromkeys(
        names.EVENT_WORDS | vocabulary("= exact complete notcensored fracture relapse relapsed"),
        EXACT,
    )
)
# Life-data programs write F for a failure, and S or C for a suspended or censored unit.
_LETTERS = {"f": EXACT, "s": RIGHT, "c": RIGHT}
_MENTION = re.compile(
    r"censor|run[ -]?out\b|suspen[ds]|surviv|(not|no|n't) (fail|break|broke)|unbroken|below.*limit",
    re.IGNORECASE,
)


def code(cell: str) -> str:
    """A flag in the form in which it is compared."""
    if is_missing(cell):
        return ""
    text = key(cell)
    if number := re.fullmatch(r"\+?(-?\d+)(?:[.,]0*)?", text):
        return number[1]
    return re.sub(r"[ _-]", "", text) or text


def mentions_censoring(cells: set[str]) -> bool:
    codes = {code(cell) for cell in cells} if len(cells) < 9 else set()
    if 1 < len(codes) <= 3 and codes & {"fail", "failed", "failure", "broke", "broken"}:
        return True
    if "f" in codes and len(codes) > 1 and codes <= set("fscrli"):
        return True
    return any(_MENTION.search(cell) or cell in (">", "<", ">=", "<=") for cell in cells)


def is_binary(cells: set[str]) -> bool:
    codes = {code(cell) for cell in cells}
    return bool(codes) and (codes <= YES | NO or codes == {"exact", "right"})


def says_which_way(name: str, cells: set[str]) -> bool:
    """Whether the words say more than "censored", as "runout" and "non-detect" do."""
    said = {*names.words(name), *map(code, cells)}
    return bool(said & {*_STATES, "s"} - {"censored", "uncensored", "notcensored", "observed"})


def read_states(
    table: Table, flags: Extra, rows: NDArray[np.intp], pass_fail: bool | None
) -> NDArray[np.int8]:
    """EXACT, RIGHT, LEFT or INTERVAL for each row."""
    column, flag, mark = flags.column, flags.flag, flags.mark
    cells = [table.columns[column][row] for row in rows.tolist()]
    codes = {cell: code(cell) for cell in dict.fromkeys(cells)}
    found = set(codes.values()) - {""}
    meaning = _meaning(table.header[column], found, flags.named, mark)
    if meaning is None:
        choices = (f"{flag} {table.option(column, cell)}" for cell in sorted(codes) if cell)
        raise table.source.error(
            f"{table.label(column)} looks like censoring, but it is unclear which of its cells "
            f"({listed(shown(cell) for cell in codes if cell)}) mark a censored value. Name that "
            f"cell, as in {' or '.join([*choices][:2])}, or give {flag} none if none is."
        )
    if pass_fail and len(found) == 2 and len(known := found & set(meaning)) == 1:
        meaning[min(found - known)] = RIGHT if meaning[min(known)] == EXACT else EXACT
    # Where only the censored values are marked, an empty cell is an observed one.
    event_name = bool(set(names.words(table.header[column])) & names.EVENT_WORDS)
    if (mark is not None or not event_name) and all(meaning.get(c) != EXACT for c in found):
        meaning.setdefault("", EXACT)
    for cell, text in codes.items():
        if text not in meaning:
            cause = f"holds {shown(cell)}, which does not" if text else "is empty, so it does not"
            marking = f"give {flag} {table.option(column, cell)} if it marks censoring, "
            marking *= mark is None and len(found | {text}) == 2
            raise table.source.error(
                f"{table.label(column)} {cause} say whether the value is censored. Correct it, "
                f"{marking}or give {flag} none.",
                table.lines[rows[cells.index(cell)]],
            )
    states = {cell: meaning[text] for cell, text in codes.items()}
    marks = listed(shown(cell) for cell, state in states.items() if state != EXACT)
    told = f"{marks} marks a censored value" if marks else "no value is marked as censored"
    table.source.note(f"in {table.label(column)}, {told}.")
    return np.array([states[cell] for cell in cells], np.int8)


def _meaning(name: str, found: set[str], named: bool, mark: str | None) -> dict[str, int] | None:
    words = set(names.words(name))
    left = "left" in words or bool(words & (names.LEFT_WORDS | {"detected"}))
    censored = INTERVAL if "interval" in words else LEFT if left else RIGHT
    states = _STATES | {"censored": censored}
    if mark is not None:
        others = found - {code(mark)}
        if len(others) > 1:  # a third code may be another kind of censoring, or a slip
            return {c: states[c] for c in others & set(states)} | {code(mark): censored}
        return dict.fromkeys(others, EXACT) | {code(mark): states.get(code(mark)) or censored}
    if not found:
        return {}
    if found & {"s", "c"} and found <= set(_LETTERS):
        return None if words & names.UNIT_WORDS and not named else dict(_LETTERS)
    if found & set(states) and not found & (YES | NO):
        return states

    negated = bool(words & {"not", "non"})
    says_censored = bool(words & (names.RIGHT_WORDS | names.LEFT_WORDS))
    says_event = bool(words & names.EVENT_WORDS)
    # A legend such as "censored (0 = yes)" can turn the name round.
    if (says_censored and says_event) or re.search(r"\d ?[=:]|= ?\d", name):
        return None
    if says_censored:
        yes_is_censored = not negated
    elif says_event and not found & {"0", "1"}:
        yes_is_censored = negated
    elif named and not says_event and not words & names.STATUS_WORDS:
        yes_is_censored = True
    else:
        return None
    yes, no = (censored, EXACT) if yes_is_censored else (EXACT, censored)
    # Without a T beside it, F is as likely to mean "failed" as "false".
    refusals = NO if "t" in found or yes_is_censored else NO - {"f"}
    return states | dict.fromkeys(YES, yes) | dict.fromkeys(refusals, no)
