"""From tables to samples: the steps that give their columns a meaning, in order."""

from dataclasses import replace

import numpy as np

from bayes_ss.io.reading import doubts, flags
from bayes_ss.io.reading.assembly import Draft, assemble, finish
from bayes_ss.io.reading.extras import find_extras, is_none
from bayes_ss.io.reading.grid import listed, shown
from bayes_ss.io.reading.names import Role, role_of
from bayes_ss.io.reading.options import Options, Sides, for_side
from bayes_ss.io.reading.others import Others, rows_where
from bayes_ss.io.reading.profiles import Profile, profile_all
from bayes_ss.io.reading.results import Column, Reading
from bayes_ss.io.reading.selection import pick_samples
from bayes_ss.io.reading.table import Table
from bayes_ss.io.reading.units import unify_units
from frequentist.errors import InputError


def ask_early(tables: dict[Sides, Table], options: Options) -> None:
    """Raise what choosing the columns would raise, given only the first rows."""
    for share, table in tables.items():
        own = _options_for(table, list(tables.values()), options)
        looks = _profiles(table, share, own)
        # Under one label so far, the table may yet prove to be a long one.
        if not any(p.distinct == 1 and not p.numeric for p in looks):
            pick_samples(table, looks, share, own)


def interpret(tables: dict[Sides, Table], options: Options) -> Reading:
    drafts: dict[str, Draft] = {}
    profiles: dict[str, list[Profile]] = {}
    for share, table in tables.items():
        own = _options_for(table, list(tables.values()), options)
        looks = _profiles(table, share, own)
        picks = pick_samples(table, looks, share, own)
        for side, pick in picks.items():
            chosen = [table.split(text) for text in own.where[None] + own.where[side]]
            pick.rows = rows_where(table, pick.rows, chosen, side)
        drafts |= assemble(table, picks, find_extras(table, looks, picks, own), own)
        profiles |= dict.fromkeys(share, looks)
        if not table.header_given:
            doubts.check_first_row([drafts[side] for side in share], own.asked())
    for draft in drafts.values():
        doubts.check_counts(draft)
    one_unit = unify_units(drafts, profiles, options.units)
    flagged = {side for side, draft in drafts.items() if Role.CENSORING in draft.extras}
    if options.censoring and not (flagged and flagged >= options.censoring.keys() - {None}):
        raise InputError("--censoring needs a column of flags. Name it with --censored-column.")
    for side, draft in drafts.items():
        if not for_side(options.censoring, side):
            flags.check_flags(draft, options.pass_fail, both_sides=len(flagged) > 1)
    doubts.check_names(drafts, {*options.columns, *options.groups})
    side_by_side = False
    if len(drafts) == 2:
        stress, strength = drafts.values()
        places = {(d.table.source.name, d.pick.column) for d in drafts.values()}
        lines = [draft.table.lines[draft.rows] for draft in drafts.values()]
        if len(places) == 1 and np.isin(lines[0], lines[1]).any():
            raise stress.table.source.error("the same values are given as stress and as strength.")
        side_by_side = stress.table is strength.table and len(places) == 2 and not stress.pick.group
        if side_by_side:
            doubts.check_sides(stress, strength, one_unit, options.columns)
    by_order = side_by_side and all(draft.pick.guessed for draft in drafts.values())
    columns = {side: _column(drafts, side, profiles[side], options, by_order) for side in drafts}
    sources = [table.source for table in tables.values()]
    notes = dict.fromkeys(text for source in sources for text in source.notes)
    warned = dict.fromkeys(text for source in sources for text in source.warnings)
    return Reading(
        columns.get("stress"), columns.get("strength"), (*notes,), (*warned,), side_by_side
    )


def _options_for(table: Table, tables: list[Table], options: Options) -> Options:
    """With two tables, a column that is named for neither side need only be in one of them."""

    def applies(name: str) -> bool:
        has = [is_none(t, name) or t.matches(t.split(name)[0]) for t in (table, *tables)]
        return bool(has[0]) or not any(has)

    extras = {
        role: {side: name for side, name in names.items() if side or applies(name)}
        for role, names in options.extras.items()
    }
    where = options.where | {None: list(filter(applies, options.where[None]))}
    return replace(options, extras=extras, where=where, keep=tuple(filter(applies, options.keep)))


def _profiles(table: Table, sides: Sides, options: Options) -> list[Profile]:
    """The profiles, with the columns that the caller set aside marked as conditions."""
    profiles = profile_all(table)
    for name, _ in (table.split(text) for side in (None, *sides) for text in options.where[side]):
        profile = profiles[table.find(name, "--where")]
        # Choosing the rows of survivors must not turn them into failures.
        flags = profile.role is Role.CENSORING and (role_of(name) or not profile.numeric)
        profile.role = profile.role if flags else Role.CONDITION
    for name in options.keep:
        profiles[column := table.find(name, "the column as")].role = Role.CONDITION
        if any(column in table.matches(other) for other in options.asked()):
            raise table.source.error(f"{table.label(column)} is given for two purposes.")
    return profiles


def _column(
    drafts: dict[str, Draft], side: str, profiles: list[Profile], options: Options, by_order: bool
) -> Column:
    draft, table = drafts[side], drafts[side].table
    column = finish(draft, options, by_order)
    used: set[int | None] = {i for i, p in enumerate(profiles) if p.role is Role.UNIT}
    for other in (other for other in drafts.values() if other.table is table):
        used |= {other.pick.column, other.pick.group_column}
        used |= {extra.column for extra in other.extras.values()}
    kept = {i for name in options.keep for i in table.matches(name)}
    unused = [i for i, p in enumerate(profiles) if i in kept or (i not in used and p.filled)]
    if idle := [shown(table.name(i)) for i in unused if profiles[i].role is not Role.CONDITION]:
        table.source.note(f"columns not used: {listed(idle)}.")
    if side == "strength" and not options.extras[Role.CENSORING]:
        flags.check_unknown_flags(draft, [i for i in unused if i not in kept])
    others = Others(
        table, unused, draft.rows[: len(column.values)], draft.pick.column, options.decimal
    )
    for i in kept:
        others.cells(i, strict=True)
    return replace(column, others=others)
