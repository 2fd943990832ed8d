"""Which column, and in a long table which rows, hold each sample."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayes_ss.reading.grid import counted, listed, shown
from bayes_ss.reading.names import SIDES, Role, bare, key, limit_words, side_of, words
from bayes_ss.reading.notation import is_missing
from bayes_ss.reading.options import Options
from bayes_ss.reading.profiles import Profile
from bayes_ss.reading.table import Table
from frequentist.errors import InputError

_LOOKS = {
    Role.INDEX: "an index",
    Role.GROUP: "groups",
    Role.CENSORING: "flags",
    Role.COUNT: "counts",
    Role.UPPER: "upper bounds",
    Role.UNIT: "units",
}


@dataclass(frozen=True)
class Pick:
    """Where one sample is."""

    column: int
    rows: NDArray[np.bool_]
    group_column: int | None = None
    group: str | None = None
    by_order: bool = False


def pick_samples(
    table: Table, profiles: list[Profile], sides: tuple[str, ...], options: Options
) -> dict[str, Pick]:
    named = any(table.header)
    candidates = [
        i
        for i, profile in enumerate(profiles)
        if profile.could_be_sample and i not in table.hidden and (table.header[i] or not named)
    ]
    given = [name for by_side in options.extras.values() for name in by_side.values()]
    taken = {i for name in given for i in table.matches(name.partition("=")[0])}
    candidates = [i for i in candidates if i not in taken]
    group = _group_column(table, profiles, candidates, sides, options)
    if group is None:
        return _pick_wide(table, profiles, candidates, sides, options)

    values = [i for i in candidates if i != group]
    value_name = options.value_column
    picks = {}
    for side, (label, rows) in _pick_groups(table, group, sides, options).items():
        if (name := options.columns.get(side, value_name)) is not None:
            column = table.find(
                name, f"--{side}-column" if name != value_name else "--value-column"
            )
        elif len(values) == 1:
            column = values[0]
        elif plain := [i for i in values if bare(table.header[i]) == "value"]:
            column = table.find(table.header[plain[0]], "--value-column")
        else:
            raise _unclear(table, profiles, values, "holds the values", "--value-column")
        if column == group:
            raise table.source.error("--group-column and --value-column name the same column.")
        picks[side] = Pick(column, rows, group, label)
    _refuse_ungrouped(table, group, {pick.column for pick in picks.values()})
    return picks


def _group_column(
    table: Table,
    profiles: list[Profile],
    candidates: list[int],
    sides: tuple[str, ...],
    options: Options,
) -> int | None:
    """The column of group labels, or None for a wide table."""
    if options.group_column is not None:
        return table.find(options.group_column, "--group-column")
    wanted = {key(options.groups[side]) for side in sides if side in options.groups}
    if not wanted and len(sides) == 2 and options.columns:
        return None
    textual = [i for i, p in enumerate(profiles) if p.filled and not p.numeric]
    if wanted:
        few = [i for i, p in enumerate(profiles) if p.numeric and p.distinct < p.filled]
        for among in (textual, [i for i in few if profiles[i].role is Role.GROUP], few):
            found = [i for i in among if wanted & set(map(key, set(table.columns[i])))]
            if len(found) == 1:
                return found[0]
    else:
        for i in textual:
            if set(SIDES) <= set(map(key, set(table.columns[i]))):
                return i
        if any(side in options.columns for side in sides):
            return None
        if len(sides) == 1 and options.value_column:
            return None
        if all(any(side_of(table.header[i]) == side for i in candidates) for side in sides):
            return None
    found = [i for i, p in enumerate(profiles) if p.role is Role.GROUP and p.distinct > 1]
    one_value = len(sides) == 2 and (len(candidates) == 1 or options.value_column is not None)
    if not found and (one_value or wanted):
        repeats = [i for i in textual if 1 < profiles[i].distinct < profiles[i].filled]
        found = [i for i in repeats if profiles[i].role not in (Role.CENSORING, Role.UNIT)]
    if len(found) == 1:
        return found[0]
    if found or wanted or options.value_column:
        names = listed(shown(table.name(i)) for i in found or range(len(profiles)))
        raise table.source.error(
            f"it is unclear which column holds the groups. Give --group-column one of: {names}."
        )
    return None


def _pick_groups(
    table: Table, column: int, sides: tuple[str, ...], options: Options
) -> dict[str, tuple[str, NDArray[np.bool_]]]:
    cells = table.columns[column]
    tally = Counter(cells)
    keys = {cell: key(cell) for cell in tally if not is_missing(cell)}
    labels = {text: cell for cell, text in reversed(keys.items())}
    choices = listed(shown(labels[text]) for text in sorted(labels))
    chosen = {side: key(options.groups[side]) for side in sides if side in options.groups}
    for side, text in chosen.items():
        if text not in labels:
            raise table.source.error(
                f"{table.label(column)} has no group {shown(options.groups[side])}. "
                f"Give --{side}-group one of: {choices}."
            )
    # With a third label, which may be a mistyped one, the groups have to be named.
    if len(labels) <= 2:
        for side in sides:
            free = [text for text in labels if text not in chosen.values()]
            fitting = [text for text in free if side_of(text, synonyms=True) == side]
            if side not in chosen and len(fitting) == 1:
                chosen[side] = fitting[0]
        free = [text for text in labels if text not in chosen.values()]
        if len(sides) == 2 and len(chosen) == 1 and len(free) == 1:
            chosen[next(side for side in sides if side not in chosen)] = free[0]
    if missing := [side for side in sides if side not in chosen]:
        raise table.source.error(
            f"{table.label(column)} holds the groups {choices}. Say which to read with "
            f"{' and '.join(f'--{side}-group' for side in missing)}, or name whole columns with "
            f"{' and '.join(f'--{side}-column' for side in sides)}."
        )
    if len(set(chosen.values())) < len(sides):
        raise table.source.error("--stress-group and --strength-group name the same group.")
    if others := [cell for cell, text in keys.items() if text not in chosen.values()]:
        sizes = listed(f"{shown(cell)} ({counted(tally[cell], 'row')})" for cell in others)
        table.source.note(f"groups left out: {sizes}.")
    return {
        side: (labels[chosen[side]], np.array([keys.get(c) == chosen[side] for c in cells], bool))
        for side in sides
    }


def _refuse_ungrouped(table: Table, group: int, columns: set[int]) -> None:
    cells = table.columns[group]
    blanks = {cell for cell in set(cells) if is_missing(cell)}
    for row, cell in enumerate(cells) if blanks else ():
        if cell in blanks and not all(is_missing(table.columns[c][row]) for c in columns):
            raise table.source.error(
                f"this value has no group in {table.label(group)}. Fill in the group on every row.",
                table.lines[row],
            )


def _pick_wide(
    table: Table,
    profiles: list[Profile],
    candidates: list[int],
    sides: tuple[str, ...],
    options: Options,
) -> dict[str, Pick]:
    chosen: dict[str, int] = {}
    for side in sides:
        if side in options.columns:
            chosen[side] = table.find(options.columns[side], f"--{side}-column")
        elif options.value_column is not None:
            chosen[side] = table.find(options.value_column, "--value-column")
    for side in sides:
        if side in chosen:
            continue
        same = [i for i, name in enumerate(table.header) if bare(name) == side]
        same = [i for i in same if side_of(table.header[i]) == side]  # not "stress (at break)"
        if len(same) > 1:
            raise table.source.error(
                f"columns {listed(str(i + 1) for i in same)} are all named {side}. Rename them, "
                f"or give the position of one, as in --{side}-column {same[0] + 1}."
            )
        if same and same[0] not in chosen.values():
            chosen[side] = same[0]
    for synonyms in (False, True):
        for side in sides:
            free = [i for i in candidates if i not in chosen.values()]
            fitting = [i for i in free if side_of(table.header[i], synonyms=synonyms) == side]
            if side == "strength" and len(candidates) == 2:
                fitting = _likelier_strength(table, free, fitting, synonyms)
            # A mere hint in a name picks from two columns, but not from many.
            if side not in chosen and len(fitting) == 1 and (not synonyms or len(candidates) == 2):
                chosen[side] = fitting[0]

    missing = [side for side in sides if side not in chosen]
    free = [i for i in candidates if i not in chosen.values()]
    if missing:
        flags = " and ".join(f"--{side}-column" for side in missing)
        if len(free) != len(missing):
            raise _unclear(
                table, profiles, free, f"holds the {' and which the '.join(missing)}", flags
            )
        for side, column in zip(missing, free, strict=True):
            _refuse_doubtful(table, profiles, side, column, free, flags)
            chosen[side] = column
    if len(set(chosen.values())) < len(sides):
        raise table.source.error("--stress-column and --strength-column name the same column.")
    rows = np.ones(len(table.lines), bool)
    return {side: Pick(chosen[side], rows, by_order=len(missing) == 2) for side in sides}


def _likelier_strength(table: Table, free: list[int], fitting: list[int], hints: bool) -> list[int]:
    """Of two columns, "strength" goes before "failure stress", and that before "failure time"."""
    if len(fitting) > 1:
        return [i for i in fitting if "strength" in words(table.header[i])]
    return fitting or [i for i in free if hints and limit_words(table.header[i])]


def _refuse_doubtful(
    table: Table, profiles: list[Profile], side: str, column: int, free: list[int], flags: str
) -> None:
    name, profile = table.header[column], profiles[column]
    others = [profiles[i] for i in free if i != column]
    if name and any(key(table.header[i]) == key(name) for i in free if i != column):
        cause = "has the same name as another column"
    elif bare(name) in SIDES and side_of(name) != side:
        cause = f"is named for the other side, not the {side}"
    elif any(
        p.filled == profile.filled >= 8 and p.distinct > 2 >= profile.distinct for p in others
    ):
        cause = "has so few different values that it may hold groups (--group-column) or flags"
    else:
        return
    raise table.source.error(
        f"{table.label(column)} {cause}. If it is a sample, say so with {flags}; "
        "a position such as 1 also names a column."
    )


def _unclear(
    table: Table, profiles: list[Profile], free: list[int], question: str, flags: str
) -> InputError:
    found = listed(shown(table.name(i)) for i in free) or "none"
    passed = listed(
        f"{shown(table.name(i))} ({_look(table, i, p)})"
        for i, p in enumerate(profiles)
        if (p.filled or table.header[i]) and _look(table, i, p) and i not in free
    )
    text = f"it is unclear which column {question}. Columns of numbers to choose from: {found}."
    if passed:
        text += f" Passed over: {passed}."
    if len(profiles) == 1 and table.separator is not None:
        return table.source.error(
            f"{text} The file has one column: give a second file, or set --separator or {flags}."
        )
    return table.source.error(f"{text} Give {flags}.")


def _look(table: Table, column: int, profile: Profile) -> str:
    if profile.role is not None:
        return f"looks like {_LOOKS[profile.role]}"
    if not profile.numeric:
        cell = next((cell for cell in table.columns[column] if cell), "")
        return f"text such as {shown(cell)}" if cell else "empty"
    return "hidden" if column in table.hidden else "" if table.header[column] else "no name"
