"""Which columns hold the censoring, counts and upper bounds of each sample."""

from dataclasses import dataclass

from bayes_ss.reading.grid import listed, shown
from bayes_ss.reading.names import Role, key, limit_words, side_of, vocabulary, words
from bayes_ss.reading.options import ROLE_NAMES, Options, extra_flag
from bayes_ss.reading.profiles import Profile
from bayes_ss.reading.selection import Pick
from bayes_ss.reading.table import Table

_HOLDS = {Role.CENSORING: "censoring", Role.COUNT: "counts", Role.UPPER: "upper bounds"}

_COUNTED = vocabulary("weight weights number num failed failures units specimens items repeats")


@dataclass(frozen=True)
class Extra:
    column: int
    flag: str
    named: bool  # by the user
    mark: str | None = None  # the cell that means censored, from "status=0"


def is_none(table: Table, name: str) -> bool:
    return key(name) == "none" and not table.matches(name)


def split_mark(table: Table, name: str) -> tuple[str, str | None]:
    if "=" in name and not table.matches(name):
        column, _, mark = name.rpartition("=")
        return column, mark
    return name, None


def find_extras(
    table: Table, profiles: list[Profile], picks: dict[str, Pick], options: Options
) -> dict[str, dict[Role, Extra]]:
    """Attach every column that bears on a sample to it, or refuse."""
    samples = {pick.column for pick in picks.values()}
    used = samples | {pick.group_column for pick in picks.values()}
    wide = any(pick.group_column is None for pick in picks.values())
    # A column that names no sample is unclear only where the table has several.
    rivals = samples | {i for i, p in enumerate(profiles) if p.could_be_sample and wide}
    extras: dict[str, dict[Role, Extra]] = {side: {} for side in picks}
    dismissed: set[tuple[Role, str | None]] = set()

    for role, given in options.extras.items():
        for side, text in given.items():
            if side is not None and side not in picks:
                continue
            flag = extra_flag(role, side)
            if is_none(table, text):
                dismissed.add((role, side))
                continue
            name, mark = split_mark(table, text) if role is Role.CENSORING else (text, None)
            column = table.find(name, flag)
            if column in samples or column in {pick.group_column for pick in picks.values()}:
                raise table.source.error(f"{flag} names {table.label(column)}, which is in use.")
            owners = [side] if side else _owners(table, column, picks, samples)
            if not owners:
                raise table.source.error(_whose(table, column, role, picks))
            for owner in owners:
                extras[owner][role] = Extra(column, flag, True, mark)
    used |= {extra.column for found in extras.values() for extra in found.values()}
    rivals -= used - samples

    unused = []
    for column, profile in enumerate(profiles):
        if column in used or not profile.filled or profile.role is Role.UNIT:
            continue
        kind = Role.COUNT if _may_be_counts(table.header[column], profile) else profile.role
        owners = _owners(table, column, picks, rivals - {column})
        if kind not in ROLE_NAMES or owners == []:
            unused.append(column)
            continue
        assert kind is not None
        open_sides = [s for s in owners or picks if not dismissed & {(kind, s), (kind, None)}]
        # Naming the column of a kind settles that the look-alikes are something else.
        settled = [s for s in open_sides if kind in extras[s] and extras[s][kind].named]
        if not open_sides or (settled and not _plainly_named(table.header[column], owners)):
            unused.append(column)
        elif owners is None:
            raise table.source.error(_whose(table, column, kind, picks))
        else:
            flag = extra_flag(kind, owners[0] if len(samples) > 1 else None)
            _refuse_unclear(table, column, kind, flag, [extras[s].get(kind) for s in open_sides])
            for side in open_sides:
                extras[side][kind] = Extra(column, flag, False)
    if unused:
        table.source.note(f"columns not used: {listed(shown(table.name(i)) for i in unused)}.")
    return extras


def _may_be_counts(name: str, profile: Profile) -> bool:
    found = set(words(name))
    # Under "number", cells that never repeat are more likely an index.
    index = found <= {"number", "num"} and profile.distinct == profile.filled
    return profile.whole and profile.role is not Role.CENSORING and found <= _COUNTED and not index


def _plainly_named(name: str, owners: list[str] | None) -> bool:
    return owners is not None and "censored" in words(name)


def _owners(
    table: Table, column: int, picks: dict[str, Pick], rivals: set[int]
) -> list[str] | None:
    """The sides that a column belongs to: none if to a column not read, and None if unclear."""
    name = table.header[column]
    own = set(words(name))
    fits = {i: len(set(words(table.header[i]))) for i in rivals if table.header[i]}
    fits = {i: size for i, size in fits.items() if size and set(words(table.header[i])) < own}
    best = [i for i, size in fits.items() if size == max(fits.values())]
    if len(best) == 1:
        return [side for side, pick in picks.items() if pick.column == best[0]]
    if len(rivals) == 1:
        return list(picks)
    # "stress_failure" may flag the stress, or a strength that is called the failure stress.
    if "stress" in own and limit_words(name) & {"failure", "fail"}:
        return None
    if side := side_of(name):
        return [side] if side in picks else []
    return None


def _whose(table: Table, column: int, role: Role, picks: dict[str, Pick]) -> str:
    flags = " or ".join(f"{extra_flag(role, side)} {table.option(column)}" for side in picks)
    return (
        f"{table.label(column)} looks like {_HOLDS[role]}, but it is unclear which sample it "
        f"belongs to. Give {flags}, or {extra_flag(role)} none to leave it out."
    )


def _refuse_unclear(
    table: Table, column: int, role: Role, flag: str, earlier: list[Extra | None]
) -> None:
    label = table.label(column)
    if other := next((extra for extra in earlier if extra), None):
        raise table.source.error(
            f"{table.label(other.column)} and {label} both look like {_HOLDS[role]}. Name the "
            f"right one with {flag}, or join them into one column."
        )
    # "frequency" may be that of a test machine, and "n" a number of cycles.
    counts = role is Role.COUNT and {"count", "counts"} & set(words(table.header[column]))
    if role is not Role.CENSORING and not counts:
        raise table.source.error(
            f"{label} may hold {_HOLDS[role]} of the values. Give {flag} {table.option(column)} "
            f"if it does, or {flag} none to leave it out."
        )
