"""Guesses that change the numbers if they are wrong, and so earn a warning or a refusal."""

import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from bayes_ss.io.reading.assembly import Draft
from bayes_ss.io.reading.censoring import EXACT
from bayes_ss.io.reading.grid import shown
from bayes_ss.io.reading.measures import measure
from bayes_ss.io.reading.names import QUANTITIES, key, limit_words, side_of, unit_of, words
from bayes_ss.io.reading.notation import is_missing, rough_value

_NO_VALUE = re.compile(
    r"[-–—?*.]+|[<>≤≥~≈].*|n\.? ?[dr]\.?|n/[dr]|bdl|lo[dq]|tb[dc]|none|missing|error|err|invalid"
    r"|void|lost|skipped|over(?:load|flow|range)|run[ -]?out|censored|suspended|survived|failed"
    r"|broken?|[-+]?inf|(?:no|not|did not) (?:data|value|result|reading|test|measur|fail|break)\w*"
    r"|(?=.*\d)[-+]?[\doli]+[.,][\doli]+"  # letters typed for digits
)
_LOADS = {"stress", "load", "force", "tension", "pressure", "torque", "moment"}


def check_sides(
    stress: Draft, strength: Draft, one_unit: bool, chosen: Collection[str | None]
) -> None:
    """A column is a side by its place only on evidence that it compares with the other side."""
    table, guessed = stress.table, [d for d in (stress, strength) if d.pick.guessed]
    first, second = (set(words(table.header[d.pick.column])) for d in (stress, strength))
    # "mission time" is like "time to failure", but "bar width" is not like "bar strength".
    shared = {word for word in first & second if not word.isdigit()}
    alike = one_unit or (
        shared and not (first ^ second) & {"stress", "strength", "load", "capacity"}
    )
    low = max(stress.values.min(), strength.values.min())
    high = min(stress.values.max(), strength.values.max())
    # A condition goes on as long as the values do, and is seldom on their scale.
    plausible = low <= high or stress.rows[-1] != strength.rows[-1]
    for draft, other in ((stress, strength), (strength, stress)):
        name = table.header[draft.pick.column]
        # The last word says what is measured: a "stress ratio" is no stress.
        last = [word for word in words(name) if not measure(word)][-1:]
        named = _LOADS & {*last} or side_of(" ".join(last), synonyms=True) or limit_words(name)
        setting = _is_setting(draft.values, other.values)
        if draft.side in chosen or alike or named or not (setting or draft.pick.guessed):
            continue
        nameless = re.fullmatch(r"[abxy]?\d*|values?|\d.*|column \d+", " ".join(words(name)))
        if not setting and (nameless or (plausible and len(guessed) == 2)):
            continue
        doubt = f"nothing shows that {table.label(draft.pick.column)} compares with "
        doubt += shown(other.name)
        if setting or (len(guessed) == 1 and not plausible):
            raise table.source.error(
                f"no column is {'a load' if draft is stress else 'a strength'}: {doubt}. Give the "
                f"{draft.side} in a second file, or as known (--{draft.side} 45). Only if a column "
                f"does hold it, name that with --{draft.side}-column; groups, with --group-column."
            )
        told = f"It was read as the {draft.side}. If that is right, give --{draft.side}-column."
        return table.source.warn(f"{doubt}. {told}")


def _is_setting(values: NDArray[np.float64], others: NDArray[np.float64]) -> bool:
    """A few values, each used again and again, are a test condition. Small counts are not."""
    levels = np.unique(values)
    few = 2 * len(levels) <= min(len(values), 12) and len(levels) < len(np.unique(others))
    counts = levels.max() <= 2 * len(levels) + 2 and (len(levels) > 2 or len(values) < 8)
    return bool(few and len(values) == len(others) and not counts)


def check_first_row(drafts: list[Draft], asked: Collection[str]) -> None:
    """Warn if names may have been read as values, or values as names."""
    table = drafts[0].table
    above, header = (", ".join(filter(None, row)) for row in (table.above, table.header))
    names = [table.header[draft.pick.column] for draft in drafts]
    line, cause = table.header_line or table.lines[0], ""
    if table.header_line is None and _starts_with_names(drafts):
        cause = "found no header, so this line was read as data, though it is unlike those below"
    elif (
        table.header_line is None
        and above
        and all(_NO_VALUE.fullmatch(key(c)) for c in table.above if c)
    ):
        line, cause = line - 1, f"{shown(above)} was skipped as a title, but looks like data"
    elif table.header_line is None or all(key(name) in asked for name in names):
        return
    elif any(map(_like_a_value, names, drafts)):
        cause = f"{shown(header)} was taken as the header, but it looks like data"
    elif (
        sum(map(bool, table.above)) == sum(map(bool, table.header))
        and not (above.split(", ")[0].endswith((":", "=")) or any(table.units))
        and not any(map(_like_a_name, names))
    ):
        cause = f"{shown(header)} was taken as the header, but {shown(above)} could be that too"
    if cause:
        table.source.warn(f"{cause}. Correct it, or give --header-line (0 for none).", line)


def _starts_with_names(drafts: list[Draft]) -> bool:
    """Whether the first cells of the samples stand out from those below as labels would."""
    if any(d.pick.group or d.rows[0] or len(d.values) < 3 for d in drafts):
        return False
    far = [_is_far(draft.values[0], draft.values[1:]) for draft in drafts]
    if all(draft.table.columns[draft.pick.column][0].isdigit() for draft in drafts):
        # One whole number among decimals is common, a whole row of them is not.
        decimals = [np.mean(draft.values[1:] % 1 != 0) > 0.6 for draft in drafts]
        return any(far) or (len(drafts) > 1 and all(decimals))
    return len(drafts) > 1 and all(far)


def _is_far(value: float, others: NDArray[np.float64]) -> bool:
    low, high = float(others.min()), float(others.max())
    # A few values say little about the spread.
    room = ((high - low) or max(abs(high), 1)) * max(1, 12 / len(others))
    return not low - room <= float(value) <= high + room


def _like_a_value(name: str, draft: Draft) -> bool:
    """Above 12.1 and 13.4, "12.5 kN" is a value. Above 0.4 and 1.1, "38 kV" is a name."""
    number = re.fullmatch(
        r"(?:ca?\.? |approx\.? |[$€£])?([-+]?\d+(?:[.,]\d+)?) ?(\W*|\w{0,3}|\S*/\S*)", name
    )
    if number and name != number[1]:
        middle = float(np.median(draft.values))
        return abs(rough_value(number[1]) - middle) <= abs(middle) / 2
    return bool(name) and bool(is_missing(name) or _NO_VALUE.fullmatch(key(name)))


def _like_a_name(name: str) -> bool:
    plain = set(words(name)) & (QUANTITIES | {"value", "values", "time", "life", "mean"})
    return bool(
        plain or side_of(name, synonyms=True) or unit_of(name) or any(map(measure, words(name)))
    )


def check_counts(draft: Draft) -> None:
    """Warn of cells that mean something else among counts: the model has only > x and <= x."""
    table, values, censored = draft.table, draft.values, draft.states != EXACT
    cells = table.columns[draft.pick.column]
    if (values % 1).any():
        return
    if 0 < values.min() < 3 and {"-", "\u2013"} & {
        cells[row] for row in np.flatnonzero(draft.pick.rows)
    }:
        table.source.warn(f"a dash in the {draft.side} was read as empty. If it means 0, write 0.")
    # "6+" is a censored life, but as the last class of a tally it means "6 or more".
    tally = draft.counts is not None or values.min() == 0
    last_class = tally and (values[censored] > values[~censored].max(initial=-np.inf)).all()
    for pattern, reading, better in (
        (r"[>＞][=＝]|≥" + (r"|\d ?\+" if last_class else ""), "above", ">"),
        (r"[<＜](?![=＝])", "at most", "<="),
    ):
        if found := [
            i for i in np.flatnonzero(censored) if re.search(pattern, cells[draft.rows[i]])
        ]:
            rows, value = draft.rows[found], int(values[found[0]])
            table.source.warn(
                f"the {draft.side} has only whole numbers, and {shown(cells[rows[0]])} was read as "
                f"{reading} {value} ({table.source.places(table.lines[rows])}). If the values are "
                f"counts, write {better}{value - 1}; if they are measurements, {better}{value}."
            )


def check_names(drafts: dict[str, Draft], chosen: Collection[str | None]) -> None:
    """Warn if a sample that the user did not choose is named like the other side."""
    stress, strength = (drafts[s].name if s in drafts else "" for s in ("stress", "strength"))
    # Two columns of failure loads are compared in their order, like any two of a kind.
    alike = side_of(strength) == "strength" and limit_words(stress) == limit_words(strength)
    applied = "applied" in set(words(strength)) - set(words(stress))
    for side, other, misnamed in (
        ("stress", "strength", side_of(stress) == "strength" and not alike),
        ("strength", "stress", applied and side_of(strength, synonyms=True) == "stress"),
    ):
        if misnamed and side not in chosen:
            drafts[side].table.source.warn(
                f"{shown(drafts[side].name)} was read as the {side}, but is named like a {other}. "
                f"Check the order. If it is right, say so with --{side}-column or --{side}-group."
            )
