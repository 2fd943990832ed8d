"""From the chosen columns to checked samples."""

import numpy as np
from numpy.typing import NDArray

from bayes_ss.reading.censoring import EXACT, INTERVAL, LEFT, RIGHT, read_states
from bayes_ss.reading.extras import Extra
from bayes_ss.reading.grid import counted, shown
from bayes_ss.reading.names import Role
from bayes_ss.reading.numerals import Numbers, read_numbers
from bayes_ss.reading.results import Column
from bayes_ss.reading.selection import Pick
from bayes_ss.reading.summaries import unlabelled_statistic
from bayes_ss.reading.table import Table

type Rows = NDArray[np.intp]


def assemble(
    table: Table, picks: dict[str, Pick], extras: dict[str, dict[Role, Extra]], decimal: str | None
) -> dict[str, Column]:
    wanted: dict[int, NDArray[np.bool_]] = {}
    for side, pick in picks.items():
        numeric = [e.column for role, e in extras[side].items() if role is not Role.CENSORING]
        for column in (pick.column, *numeric):
            wanted[column] = wanted.get(column, pick.rows) | pick.rows
    _check_short_lines(table, list(wanted))
    uppers = {found[Role.UPPER].column for found in extras.values() if Role.UPPER in found}
    numbers = read_numbers(table, wanted, decimal, uppers)
    flags = _flags(table, picks, extras, numbers)
    return {side: _sample(table, side, picks[side], extras[side], numbers, flags) for side in picks}


def _flags(
    table: Table,
    picks: dict[str, Pick],
    extras: dict[str, dict[Role, Extra]],
    numbers: dict[int, Numbers],
) -> dict[Extra, NDArray[np.int8]]:
    """The state of each row by each censoring column, which has one meaning for both groups."""
    read: dict[Extra, NDArray[np.bool_]] = {}
    for side, pick in picks.items():
        if extra := extras[side].get(Role.CENSORING):
            filled = pick.rows & ~np.isnan(numbers[pick.column].values)
            read[extra] = read.get(extra, filled) | filled
    flags = {extra: np.zeros(len(table.lines), np.int8) for extra in read}
    for extra, filled in read.items():
        rows = np.flatnonzero(filled)
        states = read_states(table, extra.column, rows, extra.flag, extra.named, extra.mark)
        flags[extra][rows] = states
    return flags


def _check_short_lines(table: Table, columns: list[int]) -> None:
    """A line may stop early once the columns it lacks have ended. Before, a separator is lost."""
    if table.separator is None:
        return
    spaced = table.separator == " "
    needed = len(table.columns) - 1 if spaced else max(columns)
    short = np.flatnonzero(table.widths <= needed)
    if not short.size:
        return
    for column in [needed] if spaced else columns:
        lacking = np.flatnonzero(table.widths <= column)
        if lacking.size and (spaced or any(table.columns[column][lacking[0] :])):
            raise table.source.error(
                f"the line has only {counted(int(table.widths[lacking[0]]), 'cell')}, so it is "
                "unclear which column lacks a value. "
                + ("Save the file as CSV." if spaced else "Add a separator for each empty cell."),
                table.lines[lacking[0]],
            )
    places = table.source.places(table.lines[short])
    table.source.note(f"took the cells missing at the end of {places} as empty.")


def _refuse(table: Table, rows: Rows, wrong: NDArray[np.bool_], column: int, cause: str) -> None:
    if wrong.any():
        row = rows[np.argmax(wrong)]
        cell = table.columns[column][row]
        raise table.source.error(
            f"{shown(cell) if cell else 'the empty cell'} in {table.label(column)} {cause}",
            table.lines[row],
        )


def _sample(
    table: Table,
    side: str,
    pick: Pick,
    extras: dict[Role, Extra],
    numbers: dict[int, Numbers],
    flags: dict[Extra, NDArray[np.int8]],
) -> Column:
    own = numbers[pick.column]
    empty = pick.rows & np.isnan(own.values)
    rows, gaps = np.flatnonzero(pick.rows & ~empty), np.flatnonzero(empty)
    where = table.label(pick.column)
    if pick.group is not None:
        where = f"group {shown(pick.group)} of {where}"
    if not rows.size:
        raise table.source.error(f"{where} holds no values for the {side}.")
    if upper := extras.get(Role.UPPER):
        lone = ~np.isnan(numbers[upper.column].values[gaps])
        _refuse(table, gaps, lone, upper.column, "has no lower end. Write a bound alone as <0.1.")

    counts = None
    if count := extras.get(Role.COUNT):
        counts = _counts(table, count, numbers[count.column], rows)
        if not counts.all():
            places = table.source.places(table.lines[rows[counts == 0]])
            table.source.note(f"left {places} out of the {side}, as the count is 0.")
            rows, counts = rows[counts > 0], counts[counts > 0]
        if not rows.size:
            raise table.source.error(f"every count of the {side} is 0.")
    values = own.values[rows]
    states = bounds = own.bounds[rows]
    if censoring := extras.get(Role.CENSORING):
        states = flags[censoring][rows]
        cause = f"disagrees with {table.label(censoring.column)} about censoring. Correct one."
        _refuse(table, rows, (bounds != 0) & (bounds != states), pick.column, cause)
    uppers = None
    if upper:
        uppers = _upper_ends(table, upper, numbers[upper.column], values, states, rows)
    elif censoring:
        cause = "marks an interval. Give the column of its upper ends with --upper-column."
        _refuse(table, rows, states == INTERVAL, censoring.column, cause)
    if counts is None and states[-1] == EXACT:
        _refuse_statistic(table, pick, values, rows)

    told = [f"{counted(len(rows), 'value')} read", f"{counted(len(gaps), 'empty cell')}"]
    for state, word in ((RIGHT, "right"), (LEFT, "left"), (INTERVAL, "interval")):
        if number := int((states == state).sum()):
            told.append(f"{number:,} {word}-censored")
    if count and counts is not None:
        told.append(f"{counted(int(counts.sum()), 'observation')} by {table.label(count.column)}")
    order = f" (the {'first' if side == 'stress' else 'second'} of two columns of numbers)"
    table.source.note(f"{side} is {where}{order * pick.by_order}: {', '.join(told)}.")
    return Column(
        name=table.name(pick.column) if pick.group is None else str(pick.group),
        values=values,
        right_censored=states == RIGHT if RIGHT in states else None,
        left_censored=states == LEFT if LEFT in states else None,
        interval_upper=uppers,
        counts=counts,
        lines=table.lines[rows],
        empty_cells=len(gaps),
    )


def _counts(table: Table, extra: Extra, numbers: Numbers, rows: Rows) -> NDArray[np.int64]:
    counts = numbers.values[rows]
    whole = (counts >= 0) & (counts <= 1e12) & (counts == np.floor(counts))
    cause = f"is not a count (a whole number from 0). Correct it, or give {extra.flag} none."
    _refuse(table, rows, ~whole | (numbers.bounds[rows] != 0), extra.column, cause)
    return counts.astype(np.int64)


def _upper_ends(
    table: Table,
    extra: Extra,
    numbers: Numbers,
    values: NDArray[np.float64],
    states: NDArray[np.int8],
    rows: Rows,
) -> NDArray[np.float64] | None:
    """The upper ends of the intervals. Brings `states` in line with them."""
    ends = numbers.values[rows]
    interval, endless = np.isfinite(ends) & (ends > values), np.isinf(ends)
    for wrong, cause in (
        (numbers.bounds[rows] != 0, "is a bound on a bound. Write a number, or inf."),
        (ends < values, "is below the lower end of its interval."),
        ((states == INTERVAL) & ~interval, "does not end the interval that the row is marked as."),
        (
            (interval & np.isin(states, (LEFT, RIGHT))) | (endless & (states == LEFT)),
            "ends an interval, but the value is also marked as censored on one side.",
        ),
    ):
        _refuse(table, rows, wrong, extra.column, cause)
    if blank := int((np.isnan(ends) & (states == EXACT)).sum()):
        table.source.note(
            f"took {counted(blank, 'value')} with nothing in {table.label(extra.column)} as exact "
            "(inf there marks a right-censored value)."
        )
    states[interval], states[endless] = INTERVAL, RIGHT
    return np.where(interval, ends, np.nan) if interval.any() else None


def _refuse_statistic(table: Table, pick: Pick, values: NDArray[np.float64], rows: Rows) -> None:
    steps = np.diff(table.lines[rows])
    apart = pick.group is None and steps.size > 1 and steps[-1] > steps[:-1].max()
    labels = table.columns[0]
    apart = apart or (pick.column > 0 and not labels[rows[-1]] and all(labels[: rows[-1]]))
    if statistic := unlabelled_statistic(values, bool(apart)):
        cause = (
            f"is the {statistic} of the values above it. Delete it if it is not a measurement; "
            "if it is one, move it up."
        )
        _refuse(table, rows[-1:], np.array([True]), pick.column, cause)
