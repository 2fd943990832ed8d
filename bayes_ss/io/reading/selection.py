"""Which column, and in a long table which rows, hold each sample."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayes_ss.io.reading.grid import counted, listed, shown
from bayes_ss.io.reading.names import (
    COUNT_WORDS,
    MEAN_WORDS,
    SIDES,
    Role,
    bare,
    key,
    limit_words,
    side_of,
    unit_of,
    words,
)
from bayes_ss.io.reading.notation import is_blank, is_missing
from bayes_ss.io.reading.options import Options
from bayes_ss.io.reading.profiles import Profile
from bayes_ss.io.reading.table import Table
from frequentist.errors import InputError

ELSEWHERE = "A side may also be a second file, or known."
_TALLY = COUNT_WORDS | {"number", "num", "no", "total", "#"}


@dataclass
class Pick:
    """Where one sample is."""

    column: int
    rows: NDArray[np.bool_]
    group_column: int | None = None
    group: str | None = None
    guessed: bool = False  # neither an option nor a name chose it


def pick_samples(
    table: Table, profiles: list[Profile], sides: tuple[str, ...], options: Options
) -> dict[str, Pick]:
    for name in (name for by_side in options.extras.values() for name in by_side.values()):
        for column in table.matches(table.split(name)[0]):
            profiles[column].role = Role.CONDITION
    named = any(table.header)
    free = [i for i, p in enumerate(profiles) if p.could_be_sample and i not in table.hidden]
    free = [i for i in free if table.header[i] or not named]
    if any(p.role is Role.SPREAD for p in profiles):
        means = [i for i in free if MEAN_WORDS & set(words(table.header[i]))]
        free = means if all(profiles[i].filled <= 2 for i in means) else free
    if len(sides) == 2 and options.where.get("stress") != options.where.get("strength"):
        free *= 2 if len(free) == 1 else 1  # the conditions tell the sides apart
    group = _group_column(table, profiles, free, sides, options)
    if group is None:
        return _pick_wide(table, profiles, free, sides, options)

    free = [i for i in dict.fromkeys(free) if i != group]
    plain = free if len(free) == 1 else [i for i in free if bare(table.header[i]) == "value"]
    picks = {}
    for side, (label, rows) in _pick_groups(table, group, sides, options).items():
        given = _given_column(table, side, options)
        if given is None and len(plain) != 1:
            raise _unclear(table, profiles, free, "values", "--value-column")
        if given == group:
            raise table.source.error("--group-column and --value-column name the same column.")
        picks[side] = Pick(plain[0] if given is None else given, rows, group, label)
    blanks = set(filter(is_missing, set(table.columns[group])))
    for row, cell in enumerate(table.columns[group]) if blanks else ():
        if cell in blanks and not all(
            is_blank(table.columns[p.column][row]) for p in picks.values()
        ):
            cause = f"this value has no group in {table.label(group)}. Fill it in on every row."
            raise table.source.error(cause, table.lines[row])
    return picks


def _given_column(table: Table, side: str, options: Options) -> int | None:
    if side in options.columns:
        return table.find(options.columns[side], f"--{side}-column")
    name = options.value_column
    return None if name is None else table.find(name, "--value-column")


def _group_column(
    table: Table, profiles: list[Profile], free: list[int], sides: tuple[str, ...], options: Options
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
            labels = set(table.columns[i])
            hints = {side_of(cell, synonyms=True) for cell in labels if cell and len(labels) < 4}
            if set(SIDES) <= set(map(key, labels)) or (hints == {*SIDES} and not options.columns):
                return i
        if (
            any(side in options.columns for side in sides)
            or len(set(free)) < len(free)
            or (options.value_column and (len(sides) == 1 or any(map(options.where.get, sides))))
            or all(any(side_of(table.header[i]) == side for i in free) for side in sides)
        ):
            return None
    found = [i for i, p in enumerate(profiles) if p.role is Role.GROUP and p.distinct > 1]
    one_value = len(sides) == 2 and (len(free) == 1 or options.value_column is not None)
    # Beside a column that is named for one side, labels are batches or conditions.
    if not wanted and len(free) == 1 < len(sides) and bare(table.header[free[0]]) in SIDES:
        return None
    if not found and (one_value or wanted):
        few_rows = len(table.lines) < 4 and any(p.role is Role.SPREAD for p in profiles)
        repeats = [i for i in textual if 1 < profiles[i].distinct < profiles[i].filled + few_rows]
        found = [i for i in repeats if profiles[i].role in (None, Role.INDEX)]
    if len(found) != 1 and (found or wanted or options.value_column):
        names = listed(shown(table.name(i)) for i in found or range(len(profiles)))
        raise table.source.error(
            f"it is unclear which column holds the groups. Give --group-column one of: {names}."
        )
    return next(iter(found), None)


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
    for by_name in (True, False) if len(labels) <= 2 else ():
        for side in set(sides) - set(chosen):
            free = [text for text in labels if text not in chosen.values()]
            fitting = [text for text in free if not by_name or side_of(text, synonyms=True) == side]
            if len(fitting) == 1 and (by_name or chosen):
                chosen[side] = fitting[0]
    if missing := [side for side in sides if side not in chosen]:
        # Naming a group or a column would count survivors as failures, so that comes last.
        raise table.source.error(
            f"{table.label(column)} holds the groups {choices}. If one of them marks units that "
            f"did not fail, give --censored-column {table.option(column)}=LABEL. If they are "
            f"different samples, give {' and '.join(f'--{side}-group' for side in missing)}. If "
            f"they do not matter, give {' and '.join(f'--{side}-column' for side in sides)}."
        )
    if len(set(chosen.values())) < len(sides):
        raise table.source.error("--stress-group and --strength-group name the same group.")
    if others := [cell for cell, text in keys.items() if text not in chosen.values()]:
        sizes = listed(f"{shown(cell)} ({counted(tally[cell], 'row')})" for cell in others)
        table.source.note(f"groups left out: {sizes}.")
    rows = {side: np.array([keys.get(cell) == chosen[side] for cell in cells]) for side in sides}
    return {side: (labels[chosen[side]], rows[side]) for side in sides}


def _pick_wide(
    table: Table, profiles: list[Profile], free: list[int], sides: tuple[str, ...], options: Options
) -> dict[str, Pick]:
    chosen = {side: i for side in sides if (i := _given_column(table, side, options)) is not None}
    if len(set(free)) < len(free) and len(set(chosen.values()) | set(free)) == 1:
        chosen = dict.fromkeys(sides, free[0])
    usable = [i for i, p in enumerate(profiles) if p.role is not Role.CONDITION]
    for side in (side for side in sides if side not in chosen):
        # Not "stress (at break)", which is a strength.
        same = [i for i in usable if bare(table.header[i]) == side == side_of(table.header[i])]
        if len(same) > 1:
            raise table.source.ask(
                f"columns {listed(str(i + 1) for i in same)} are all named {side}. Rename them, "
                f"or give the position of one, as in --{side}-column {same[0] + 1}."
            )
        if same and same[0] not in chosen.values():
            chosen[side] = same[0]
    # A mere hint in a name picks from two columns, but not from many.
    for hints in (False, True) if len(free) == 2 else (False,):
        for side in (side for side in sides if side not in chosen):
            rest = {i: table.header[i] for i in free if i not in chosen.values()}
            fitting = [i for i, name in rest.items() if side_of(name, synonyms=hints) == side]
            # "strength" goes before "failure stress", and that before "failure time".
            if side == "strength" and len(free) == 2 == len(fitting):
                fitting = [i for i in fitting if "strength" in words(rest[i])]
            elif side == "strength" and hints and not fitting:
                fitting = [i for i in rest if limit_words(rest[i])]
                # Whole numbers under a bare "fail" may count failures, unless they face a stress.
                bare_words = [{*words(rest[i])} - limit_words(rest[i]) - _TALLY for i in fitting]
                if len(sides) == 1 and bare_words == [set()] and profiles[fitting[0]].whole:
                    fitting = fitting if unit_of(rest[fitting[0]]) else []
            chosen |= {side: fitting[0]} if len(fitting) == 1 else {}

    missing = [side for side in sides if side not in chosen]
    free = [i for i in free if i not in chosen.values()]
    flags = " and ".join(f"--{side}-column" for side in missing)
    if missing and len(free) != len(missing):
        raise _unclear(table, profiles, free, " and which the ".join(missing), flags)
    for side, column in zip(missing, free, strict=False):
        chosen[side], name = column, table.header[column]
        twin = name and len({key(table.header[i]) for i in free}) < len(free)
        if twin or (bare(name) in SIDES and side_of(name) != side):
            cause = "has the same name as another column" if twin else "is named for the other side"
            raise table.source.error(
                f"{table.label(column)} {cause}. If it is the {side}, say so with {flags}; a "
                "position such as 1 also names a column."
            )
    same_rows = options.where.get("stress") == options.where.get("strength")
    if len(set(chosen.values())) < len(sides) and same_rows:
        raise table.source.error("--stress-column and --strength-column name the same column.")
    rows = np.ones(len(table.lines), bool)
    return {side: Pick(chosen[side], rows, guessed=side in missing) for side in sides}


def _unclear(
    table: Table, profiles: list[Profile], free: list[int], what: str, flags: str
) -> InputError:
    def look(column: int, profile: Profile) -> str:
        if profile.role or not profile.numeric:
            cell = shown(next(filter(None, table.columns[column]), ""))
            return f"looks like {profile.role.value}" if profile.role else f"text such as {cell}"
        return "hidden" if column in table.hidden else "" if table.header[column] else "no name"

    looks = {i: look(i, profiles[i]) for i in set(range(len(profiles))) - set(free)}
    passed = listed(
        f"{shown(table.name(i))} ({t})" for i, t in looks.items() if t and profiles[i].filled
    )
    text = f"it is unclear which column holds the {what}. Columns of numbers to choose from: "
    text += f"{listed(shown(table.name(i)) for i in free) or 'none'}."
    text += f" Passed over: {passed}." * bool(passed) + f" Give {flags} if one of them does."
    if len(free) > 2:
        turn = " If the samples run along rows, give --transpose." * (len(table.lines) < 4)
        return table.source.ask(text + turn)
    separator = " If columns ran together, give --separator." * (len(profiles) == 1)
    return table.source.error(f"{text} {ELSEWHERE}{separator}")
