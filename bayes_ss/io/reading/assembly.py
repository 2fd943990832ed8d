"""From the chosen columns to checked samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayes_ss.io.reading.censoring import EXACT, INTERVAL, LEFT, RIGHT, read_states
from bayes_ss.io.reading.grid import counted, shown
from bayes_ss.io.reading.names import Role, unit_of
from bayes_ss.io.reading.notation import is_blank
from bayes_ss.io.reading.numerals import Numbers, read_numbers
from bayes_ss.io.reading.options import Extra, Options, for_side, whole
from bayes_ss.io.reading.results import Column
from bayes_ss.io.reading.selection import Pick
from bayes_ss.io.reading.table import Table
from bayes_ss.io.reading.totals import closing_statistics


@dataclass
class Draft:
    """A sample in the making. Its arrays have one entry for each of `rows`."""

    table: Table
    side: str
    pick: Pick
    extras: dict[Role, Extra]
    rows: NDArray[np.intp]
    values: NDArray[np.float64]
    states: NDArray[np.int8]
    ends: NDArray[np.float64]  # of the intervals, or the standard deviation of a mean
    counts: NDArray[np.int64] | None
    cell_units: dict[int, str]  # by row
    converted_to: str | None = None
    unit: str | None = None

    @property
    def name(self) -> str:
        return str(self.pick.group or self.table.name(self.pick.column))

    def cells(self, column: int) -> list[str]:
        return [self.table.columns[column][row] for row in self.rows.tolist()]

    def refuse(self, wrong: NDArray[np.bool_], column: int, cause: str) -> None:
        if wrong.any():
            row, table = self.rows[np.argmax(wrong)], self.table
            cell = shown(text) if (text := table.columns[column][row]) else "the empty cell"
            raise table.source.error(f"{cell} in {table.label(column)} {cause}", table.lines[row])


def assemble(
    table: Table, picks: dict[str, Pick], extras: dict[str, dict[Role, Extra]], options: Options
) -> dict[str, Draft]:
    wanted: dict[int, NDArray[np.bool_]] = {}
    for side, pick in picks.items():
        numeric = [e.column for role, e in extras[side].items() if role is not Role.CENSORING]
        for column in (pick.column, *numeric):
            wanted[column] = wanted.get(column, pick.rows) | pick.rows
    _check_short_lines(table, list(wanted))
    ends = {
        i
        for s, p in picks.items()
        if (e := extras[s].get(Role.UPPER))
        for i in (p.column, e.column)
    }
    numbers = read_numbers(table, wanted, options.decimal, ends)
    drafts = [_draft(table, side, picks[side], extras[side], numbers) for side in picks]
    # A censoring column has one meaning for both groups.
    for extra in dict.fromkeys(e for d in drafts if (e := d.extras.get(Role.CENSORING))):
        sharing = [draft for draft in drafts if draft.extras.get(Role.CENSORING) == extra]
        rows = np.unique(np.concatenate([draft.rows for draft in sharing]))
        flags = read_states(table, extra, rows, options.pass_fail)
        for draft in sharing:
            states = flags[np.searchsorted(rows, draft.rows)]
            if way := for_side(options.censoring, draft.side):
                if {LEFT, RIGHT} <= set(states):
                    raise table.source.error("the flags censor both ways. Leave out --censoring.")
                states[(states == LEFT) | (states == RIGHT)] = LEFT if way == "left" else RIGHT
            cause = f"disagrees with {table.label(extra.column)} about censoring. Correct one, or "
            cause += "say which way the flags censor with --censoring."
            draft.refuse((draft.states != 0) & (draft.states != states), draft.pick.column, cause)
            draft.states = states
            if Role.UPPER not in draft.extras:
                cause = "marks an interval. Give the column of its upper ends with --upper-column."
                draft.refuse(states == INTERVAL, extra.column, cause)
    for draft in drafts:
        _refuse_statistic(draft)
        if upper := draft.extras.get(Role.UPPER):
            _intervals(draft, upper.column, options.empty_upper)
        _settle_signs(draft, numbers[draft.pick.column].bounds[draft.rows], options.magnitudes)
        if options.pass_fail and draft.side == "strength":
            if Role.CENSORING not in draft.extras and RIGHT not in draft.states:
                cause = "--pass-fail needs each test's outcome. Name it with --censored-column."
                raise table.source.error(cause)
            draft.states = np.where(draft.states == EXACT, np.int8(LEFT), draft.states)
    return {draft.side: draft for draft in drafts}


def _check_short_lines(table: Table, columns: list[int]) -> None:
    """A line may stop early once the columns it lacks have ended. Before, a separator is lost."""
    spaced = table.separator == " "
    needed = [len(table.columns) - 1] if spaced else columns
    short = table.lines[table.widths <= max(needed)]
    for column in needed if table.separator is not None else ():
        lacking = np.flatnonzero(table.widths <= column)
        if lacking.size and (spaced or any(table.columns[column][lacking[0] :])):
            raise table.source.error(
                f"the line has only {counted(int(table.widths[lacking[0]]), 'cell')}, so it is "
                "unclear which column lacks a value. "
                + ("Save the file as CSV." if spaced else "Add a separator for each empty cell."),
                table.lines[lacking[0]],
            )
    if short.size and table.separator is not None:
        table.source.note(
            f"took the cells missing at the end of {table.source.places(short)} as empty."
        )


def _draft(
    table: Table, side: str, pick: Pick, extras: dict[Role, Extra], numbers: dict[int, Numbers]
) -> Draft:
    own, second = numbers[pick.column], extras.get(Role.UPPER) or extras.get(Role.SPREAD)
    ends = numbers[second.column].values if second else np.full(len(own.values), np.nan)
    keep = pick.rows & (np.isfinite(own.values) | (np.isfinite(ends) & (Role.UPPER in extras)))
    count = extras.get(Role.COUNT)
    if count and (none := keep & (numbers[count.column].values == 0)).any():
        keep &= ~none
        places = table.source.places(table.lines[none])
        table.source.note(f"left {places} out of the {side}, as the count is 0.")
    if not (rows := np.flatnonzero(keep)).size:
        raise table.source.error(f"{table.label(pick.column)} holds no values for the {side}.")
    cells = (own.values[rows], own.bounds[rows], ends[rows])
    draft = Draft(table, side, pick, extras, rows, *cells, None, own.units)
    if count:
        counts = numbers[count.column].values[rows]
        fine = (counts >= 0) & (counts <= 1e12) & (counts == np.floor(counts))
        fine &= (numbers[count.column].bounds[rows] == 0) & (not numbers[count.column].units)
        cause = f"is not a count (a whole number from 0). Correct it, or give {count.flag} none."
        draft.refuse(~fine, count.column, cause)
        draft.counts = counts.astype(np.int64)
    if second:
        other, names = (
            numbers[second.column],
            (table.header[c] for c in (pick.column, second.column)),
        )
        draft.refuse(other.bounds[rows] != 0, second.column, "is a bound. Write a number.")
        first, last = map(unit_of, names)
        unlike = np.array([own.units.get(row) != other.units.get(row) for row in rows.tolist()])
        both = np.isfinite(draft.values + draft.ends) & (unlike | bool(last and first != last))
        draft.refuse(both, second.column, f"is not in the unit of {table.label(pick.column)}.")
        draft.cell_units = other.units | own.units
    if second and Role.SPREAD in extras:
        draft.refuse(~(draft.ends > 0), second.column, "is not a standard deviation above 0.")
    return draft


def _intervals(draft: Draft, column: int, empty: str | None) -> None:
    """An interval without its lower end is left-censored. One without its upper end is unclear."""
    table, states, ends = draft.table, draft.states, draft.ends
    headless, endless = ~np.isfinite(draft.values), ends == np.inf
    interval = np.isfinite(ends) & (ends > draft.values) & ~headless
    blank = np.isnan(ends) & (states == EXACT)
    if blank.any() and not empty:
        # A file that has another way to write one of the two means the other.
        if endless.any() or Role.CENSORING in draft.extras or RIGHT in states:
            empty = "exact"
        elif headless.any() or (ends == draft.values).any():
            empty = "censored"
        cause = (
            "may mean that the unit had not failed (--empty-upper censored), or that the value "
            "is exact (--empty-upper exact). Say which."
        )
        draft.refuse(blank & (not empty), column, cause)
    if blank.any():
        told = f"took {counted(int(blank.sum()), 'value')} with nothing in {table.label(column)}"
        table.source.note(f"{told} as {empty} (--empty-upper sets this).")
    endless |= (blank & (empty == "censored")) | (np.isnan(ends) & (states == INTERVAL))
    for wrong, cause in (
        (ends < draft.values, "is below the lower end of its interval."),
        ((states == INTERVAL) & (ends == draft.values), "does not end an interval."),
        (
            ((interval | headless) & (states == RIGHT)) | ((interval | endless) & (states == LEFT)),
            "ends an interval, but the value is also marked as censored on one side.",
        ),
    ):
        draft.refuse(wrong, column, cause)
    states[interval], states[endless], states[headless] = INTERVAL, RIGHT, LEFT
    draft.values = np.where(headless, ends, draft.values)
    draft.ends = np.where(interval, ends, np.nan)


def _refuse_statistic(draft: Draft) -> None:
    table, rows, column = draft.table, draft.rows, draft.pick.column
    if set(draft.extras) - {Role.CENSORING} or draft.states[-1] != EXACT or table.lines_given:
        return
    steps, labels = np.diff(table.lines[rows]), table.columns[0]
    apart = draft.pick.rows.all() and steps.size > 2 and steps[-1] > steps[:-1].max()
    apart = apart or (
        column > 0 and rows.size > 3 and not labels[rows[-1]] and all(labels[: rows[-1]])
    )
    at, statistic = closing_statistics(draft.values, bool(apart))
    if at:
        first, before, last = table.lines[[0, rows[-at] - 1, -1]]
        cause = (
            f"is the {statistic} of the values above it. Delete it or give --data-lines "
            f"{first}-{before} if that is what it is, or --data-lines {first}-{last} if it is data."
        )
        draft.refuse(rows == rows[-at], column, cause)


def _settle_signs(draft: Draft, bounds: NDArray[np.int8], magnitudes: bool | None) -> None:
    """Test machines record compression as negative, and R then compares the wrong way round."""
    source, negative = draft.table.source, draft.values < 0
    share = negative.sum() / (np.count_nonzero(draft.values) or 1)
    if magnitudes is None and share > 0.75:
        text = (
            f"the {draft.side} is {'mostly ' * int(share < 1)}negative. If the sign only marks "
            "compression or a direction, give --magnitudes. If -50 is truly less than -40, give "
            "--no-magnitudes."
        )
        if share == 1:
            raise source.error(text)
        source.warn(text)
    if magnitudes and negative.any():
        if Role.UPPER in draft.extras:
            draft.refuse(negative, draft.pick.column, "bounds an interval. Write it as magnitudes.")
        if (negative & (bounds == 0) & (draft.states == LEFT)).any():
            source.warn(f"a negative, left-censored {draft.side} was read as smaller in size.")
        # Below -50 is above 50 in size. A flag for a survivor already speaks of the size.
        draft.states = np.where(negative & (bounds != 0), -bounds, draft.states)
        draft.values = np.abs(draft.values)
        source.note(f"took magnitudes: {negative.sum():,} of the {draft.side} were negative.")


def finish(draft: Draft, options: Options, by_order: bool) -> Column:
    table, pick, states, rows = draft.table, draft.pick, draft.states, draft.rows
    left_out = np.setdiff1d(np.flatnonzero(pick.rows), rows, assume_unique=True)
    empty = [row for row in left_out.tolist() if is_blank(table.columns[pick.column][row])]
    told = [f"{counted(len(rows), 'value')} read", f"{counted(len(empty), 'empty cell')}"]
    for state, word in ((RIGHT, "right"), (LEFT, "left"), (INTERVAL, "interval")):
        told += [f"{number:,} {word}-censored"] if (number := (states == state).sum()) else []
    size, summary = whole("sample-size", for_side(options.sizes, draft.side)), None
    if Role.SPREAD in draft.extras:
        draft.refuse(states != EXACT, pick.column, "is a mean, which cannot be censored.")
        size = size if size is not None or draft.counts is None else int(draft.counts[0])
        summary, rows = (float(draft.values[0]), float(draft.ends[0]), size), rows[:0]
        told = [f"mean {summary[0]:g}", f"standard deviation {summary[1]:g}", f"n {size or '?'}"]
    elif draft.side in options.sizes:
        raise table.source.error(f"the {draft.side} is not a summary, so it takes no sample size.")
    elif draft.counts is not None:
        label = table.label(draft.extras[Role.COUNT].column)
        told.append(f"{counted(int(draft.counts.sum()), 'observation')} by {label}")
    where = f"group {shown(draft.name)} of " * bool(pick.group) + table.label(pick.column)
    order = f" (the {'first' if draft.side == 'stress' else 'second'} of two columns of numbers)"
    table.source.note(f"{draft.side} is {where}{order * by_order}: {', '.join(told)}.")
    renamed = draft.converted_to not in (None, unit_of(draft.name))
    return Column(
        name=draft.name + f", in {draft.converted_to}" * renamed,
        values=draft.values[: len(rows)],
        right_censored=states == RIGHT if RIGHT in states else None,
        left_censored=states == LEFT if LEFT in states else None,
        interval_upper=draft.ends if INTERVAL in states else None,
        counts=None if summary else draft.counts,
        lines=table.lines[rows],
        empty_cells=len(empty),
        summary=summary,
        _converted_to=draft.converted_to,
        _gaps=(*np.searchsorted(draft.rows, empty).tolist(),),
        _unit=draft.unit,
        _line_word=table.source.line_word,
    )
