"""Guesses that change the numbers if they are wrong, and so earn a warning."""

import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from bayes_ss.reading.grid import shown
from bayes_ss.reading.measures import measure
from bayes_ss.reading.names import QUANTITIES, key, limit_words, side_of, unit_of, words
from bayes_ss.reading.notation import is_missing
from bayes_ss.reading.results import Column
from bayes_ss.reading.selection import Pick
from bayes_ss.reading.table import Table

_NO_VALUE = re.compile(
    r"[-–—?*.]+|[<>≤≥~≈].*|n\.? ?[dr]\.?|n/[dr]|bdl|lo[dq]|tb[dc]|none|missing|error|err|invalid"
    r"|void|lost|skipped|over(?:load|flow|range)|run[ -]?out|censored|suspended|survived|failed"
    r"|broken?|[-+]?inf|(?:no|not|did not) (?:data|value|result|reading|test|measur|fail|break)\w*"
)
_STARTS_AS_NUMBER = re.compile(r"(?:ca?\.? |approx\.? |[$€£])?([-+]?\d+(?:[.,]\d+)?) ?(.*)")


def check_first_row(
    table: Table, picks: dict[str, Pick], samples: dict[str, Column], asked: Collection[str]
) -> None:
    """Warn if names may have been read as values, or values as names."""
    source, above = table.source, [cell for cell in table.above if cell]
    if table.header_line is None:
        wide = all(pick.group is None for pick in picks.values())
        if wide and (labels := _numbers_as_names(table, picks, samples)):
            source.warn(
                f"found no header, so {shown(labels)} was read as data, though it is unlike the "
                "rows below. If it names the columns, put a letter in each name; if it is data, "
                "add a header above it.",
                table.lines[0],
            )
        if above and all(_NO_VALUE.fullmatch(key(cell)) for cell in above):
            source.warn(
                f"{shown(', '.join(above))} was skipped as a title, but looks like data. Add a "
                "header above it, or delete it.",
                table.lines[0] - 1,
            )
        return

    names = {side: table.header[pick.column] for side, pick in picks.items()}
    if all(key(name) in asked for name in names.values()):
        return
    header = [name for name in table.header if name]
    if any(_like_a_value(name, samples[side].values) for side, name in names.items()):
        cause = "it looks like data. If it is, correct it and add a header above it"
    elif (
        len(above) == len(header)
        and not above[0].endswith((":", "="))
        and not any(map(_like_a_name, names.values()))
        and not any(table.units)
    ):
        cause = (
            f"{shown(', '.join(above))} above it could be the header too. If that is so, correct "
            "this row of data; if not, delete the row above"
        )
    else:
        return
    source.warn(
        f"{shown(', '.join(header))} was taken as the header, but {cause}.", table.header_line
    )


def _numbers_as_names(table: Table, picks: dict[str, Pick], samples: dict[str, Column]) -> str:
    """The first cells of the samples, if they stand out from those below as labels would."""
    if any(s.lines[0] != table.lines[0] or len(s.values) < 3 for s in samples.values()):
        return ""
    cells = [table.columns[column][0] for column in sorted(p.column for p in picks.values())]
    columns = [sample.values for sample in samples.values()]
    far = [_is_far(values[0], values[1:]) for values in columns]
    if all(cell.isdigit() for cell in cells):
        # One whole number among decimals is common, a whole row of them is not.
        decimals = [np.mean(values[1:] % 1 != 0) > 0.6 for values in columns]
        odd = any(far) or (len(cells) > 1 and all(decimals))
    else:
        odd = len(cells) > 1 and all(far)
    return ", ".join(cells) if odd else ""


def _is_far(value: float, others: NDArray[np.float64]) -> bool:
    low, high = float(others.min()), float(others.max())
    # A few values say little about the spread.
    room = ((high - low) or max(abs(high), 1)) * max(1, 12 / len(others))
    return not low - room <= float(value) <= high + room


def _like_a_value(name: str, values: NDArray[np.float64]) -> bool:
    if name and (is_missing(name) or _NO_VALUE.fullmatch(key(name))):
        return True
    if re.fullmatch(r"(?=.*\d)[-+]?[\dOolI]+[.,][\dOolI]+", name):  # letters typed for digits
        return True
    # "12.5 kN" above 12.1 and 13.4 is a value, while "38 kV" above 0.4 and 1.1 is a name.
    number = _STARTS_AS_NUMBER.fullmatch(name)
    if number is None or (number[2].isalpha() and len(number[2]) > 3 and not measure(number[2])):
        return False
    value = float(number[1].replace(",", "."))
    middle = float(np.median(values))
    return bool(number[2] or name != number[1]) and abs(value - middle) <= abs(middle) / 2


def _like_a_name(name: str) -> bool:
    found = set(words(name))
    plain = found & (QUANTITIES | {"value", "values", "time", "life"})
    return bool(plain or side_of(name, synonyms=True) or unit_of(name) or any(map(measure, found)))


def check_whole_bounds(table: Table, pick: Pick, side: str, sample: Column) -> None:
    """Warn of bounds that are off by one for counts: the model has only > x and <= x."""
    marks = [m for m in (sample.right_censored, sample.left_censored) if m is not None]
    if not marks or (sample.values % 1).any():
        return
    censored = np.logical_or.reduce(marks)
    lines, values = sample.lines[censored], sample.values[censored]
    cells = [table.columns[pick.column][row] for row in np.searchsorted(table.lines, lines)]
    # "6+" is a censored life, but as the last class of a tally it means "6 or more".
    tally = sample.counts is not None or sample.values.min() == 0
    last_class = tally and (values > sample.values[~censored].max(initial=-np.inf)).all()
    for pattern, reading, better in (
        (r"[>＞][=＝]|≥" + (r"|\d ?\+" if last_class else ""), "above", ">"),
        (r"[<＜](?![=＝])", "at most", "<="),
    ):
        if found := [i for i, cell in enumerate(cells) if re.search(pattern, cell)]:
            value = int(values[found[0]])
            table.source.warn(
                f"the {side} has only whole numbers, and {shown(cells[found[0]])} was read as "
                f"{reading} {value} ({table.source.places(lines[found])}). If the values are "
                f"counts, write {better}{value - 1}; if they are measurements, {better}{value}."
            )


def misnamed(samples: dict[str, Column], chosen: Collection[str]) -> str | None:
    """A warning if a sample that the user did not choose is named like the other side."""
    names = {side: sample.name for side, sample in samples.items()}
    stress, strength = names.get("stress", ""), names.get("strength", "")
    # Two columns of failure loads are compared in their order, like any two of a kind.
    alike = side_of(strength) == "strength" and limit_words(stress) == limit_words(strength)
    if "stress" not in chosen and side_of(stress) == "strength" and not alike:
        side, other = "stress", "strength"
    elif (
        "strength" not in chosen
        and "applied" in set(words(strength)) - set(words(stress))
        and side_of(strength, synonyms=True) == "stress"
    ):
        side, other = "strength", "stress"
    else:
        return None
    return (
        f"{shown(names[side])} was read as the {side}, but is named like a {other}. Check the "
        f"order of the samples. If it is right, say so with --{side}-column or --{side}-group."
    )
