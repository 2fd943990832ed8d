"""The reader's entry point: from paths and options to samples."""

import os
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bayes_ss.reading import doubts
from bayes_ss.reading import options as given
from bayes_ss.reading.assembly import Draft, assemble, finish
from bayes_ss.reading.decoding import decode
from bayes_ss.reading.delimited import read_delimited
from bayes_ss.reading.extras import find_extras, is_none, split_mark
from bayes_ss.reading.grid import ChoiceError, Source, listed, shown
from bayes_ss.reading.loading import load
from bayes_ss.reading.names import SIDES, Role, role_of
from bayes_ss.reading.options import BySide, Options, Place, Where, by_side, for_side
from bayes_ss.reading.others import Others, rows_where
from bayes_ss.reading.profiles import Profile, profile_all
from bayes_ss.reading.results import Column, Reading
from bayes_ss.reading.selection import pick_samples
from bayes_ss.reading.table import Table, build_table
from bayes_ss.reading.units import unify_units
from bayes_ss.reading.workbook import Workbook
from frequentist.doubts import warn
from frequentist.errors import InputError, ReliabilityWarning

type Sides = tuple[str, ...]
type File = Workbook | tuple[bytes, str]

_DECIMALS = {"point": ".", "comma": ",", "dot": ".", ".": ".", ",": ","}


def read_samples(
    path: str | os.PathLike[str],
    strength_path: str | os.PathLike[str] | None = None,
    *,
    sides: str | tuple[str, ...] | list[str] = SIDES,
    stress_column: str | int | None = None,
    strength_column: str | int | None = None,
    group_column: str | int | None = None,
    value_column: str | int | None = None,
    stress_group: str | int | None = None,
    strength_group: str | int | None = None,
    where: Where = None,
    stress_where: Where = None,
    strength_where: Where = None,
    keep: str | Iterable[str] = (),
    censored_column: BySide = None,
    count_column: BySide = None,
    upper_column: BySide = None,
    sheet: BySide = None,
    header_line: BySide = None,
    data_lines: BySide = None,
    unit: BySide = None,
    sample_size: BySide = None,
    empty_upper: str | None = None,
    magnitudes: bool | None = None,
    transpose: bool | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Reading:
    """Read the stress and strength samples from a text file or workbook, or from one file each.

    The path "-" is standard input. Columns and sheets are given by name or by position from 1.
    The options from `censored_column` to `sample_size` also take a mapping from side to value.
    `where` chooses rows, as in "temperature=20" or {"temperature": 20}. The columns in `keep` are
    never taken as samples, flags or counts, and are in `Column.others`. Raises `InputError` for
    anything that could be read in two ways, and issues each of `Reading.warnings` as a
    `ReliabilityWarning`. docs/files.md describes the rules and every option.
    """
    sides = given.checked_sides(sides)
    extras = {Role.CENSORING: censored_column, Role.COUNT: count_column, Role.UPPER: upper_column}
    wheres = {None: where, "stress": stress_where, "strength": strength_where}
    by_side("where", {side: "" if wheres[side] else None for side in SIDES}, sides)
    options = Options(
        columns=by_side("column", {"stress": stress_column, "strength": strength_column}, sides),
        groups=by_side("group", {"stress": stress_group, "strength": strength_group}, sides),
        group_column=None if group_column is None else str(group_column),
        value_column=None if value_column is None else str(value_column),
        extras={r: by_side(given.extra_flag(r)[2:], name, sides) for r, name in extras.items()},
        where={side: given.conditions(text) for side, text in wheres.items()},
        keep=(keep,) if isinstance(keep, str) else tuple(map(str, keep)),
        units=by_side("unit", unit, sides),
        sizes=by_side("sample-size", sample_size, sides),
        decimal=given.one_of("decimal", decimal, _DECIMALS),
        empty_upper=given.one_of("empty-upper", empty_upper, {w: w for w in ("exact", "censored")}),
        magnitudes=magnitudes,
        transpose=transpose,
    )
    if strength_path is not None and len(sides) == 1:
        raise InputError(f"Two files are given, but only the {sides[0]} is read.")
    files = [load(path)]
    if strength_path is not None:
        files.append(files[0] if strength_path == path else load(strength_path))
    named = {"sheet": sheet, "header-line": header_line, "data-lines": data_lines}
    chosen = [by_side(flag, value, sides) for flag, value in named.items()]
    places = {}
    for side, file in zip(sides, files * 2, strict=False):
        title, line, lines = (for_side(value, side) for value in chosen)
        books = [file] if side in chosen[0] else files
        if title is not None and not any(isinstance(book, Workbook) for book in books):
            raise InputError(f"{file[1]}: --sheet is given, but this is not a workbook.")  # type: ignore[index]
        places[side] = Place(title, given.whole("header-line", line), given.line_ranges(lines))

    # A question that the first rows of a large workbook raise is asked before the rest is read.
    if any(isinstance(file, Workbook) and file.large for file in files):
        heads = [file.first_rows() if isinstance(file, Workbook) else file for file in files]
        try:
            _ask_early(_tables(heads, places, options, encoding, separator), options)
        except InputError as error:
            if isinstance(error, ChoiceError):
                raise
    reading = _read(_tables(files, places, options, encoding, separator), options)
    for text in reading.warnings:
        warn(text, ReliabilityWarning)
    return reading


def _tables(
    files: list[File],
    places: dict[str, Place],
    options: Options,
    encoding: str | None,
    separator: str | None,
) -> dict[Sides, Table]:
    """One table for both sides, or one for each."""
    first, sides = files[0], tuple(places)
    by_sheet = (
        isinstance(first, Workbook) and first.has_sheet_per_side and not places[sides[0]].sheet
    )
    apart = len(files) > 1 or len(set(places.values())) > 1 or by_sheet
    tables = {}
    for share, file in zip(
        [(side,) for side in sides] if apart else [sides], files * 2, strict=False
    ):
        place = places[share[0]]
        if isinstance(file, Workbook):
            taken = [file.find(p.sheet) for p in places.values() if p.sheet and len(files) == 1]
            title = file.find(place.sheet) if place.sheet else file.choose(share, taken)
            grid = file.grid(title)
            if rest := [shown(other) for other in file.visible if other != title and not apart]:
                grid.source.note(f"sheets left out: {listed(rest)}.")
        else:
            text = decode(file[0], encoding, source := Source(file[1]))
            grid = read_delimited(text, source, separator, options.decimal, len(share) == 1)
        tables[share] = build_table(grid, options, place)
    return tables


def _ask_early(tables: dict[Sides, Table], options: Options) -> None:
    for share, table in tables.items():
        own = _options_for(table, list(tables.values()), options)
        looks = _profiles(table, share, own)
        # Under one label so far, the table may yet prove to be a long one.
        if not any(p.distinct == 1 and not p.numeric for p in looks):
            pick_samples(table, looks, share, own)


def _read(tables: dict[Sides, Table], options: Options) -> Reading:
    drafts: dict[str, Draft] = {}
    profiles: dict[str, list[Profile]] = {}
    for share, table in tables.items():
        own = _options_for(table, list(tables.values()), options)
        looks = _profiles(table, share, own)
        picks = pick_samples(table, looks, share, own)
        for side, pick in picks.items():
            pick.rows = rows_where(table, pick.rows, own.where[None] + own.where[side], side)
        drafts |= assemble(table, picks, find_extras(table, looks, picks, own), own)
        profiles |= dict.fromkeys(share, looks)
        if not table.header_given:
            doubts.check_first_row([drafts[side] for side in share], own.asked())
    for draft in drafts.values():
        doubts.check_counts(draft)
    one_unit = unify_units(drafts, profiles, options.units)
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
            doubts.check_sides(stress, strength, one_unit)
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
        has = [is_none(t, name) or t.matches(split_mark(t, name)[0]) for t in (table, *tables)]
        return bool(has[0]) or not any(has)

    extras = {
        role: {side: name for side, name in names.items() if side or applies(name)}
        for role, names in options.extras.items()
    }
    where = options.where | {None: [pair for pair in options.where[None] if applies(pair[0])]}
    return replace(options, extras=extras, where=where, keep=tuple(filter(applies, options.keep)))


def _profiles(table: Table, sides: Sides, options: Options) -> list[Profile]:
    """The profiles, with the columns that the caller set aside marked as conditions."""
    profiles = profile_all(table)
    for name, _ in (pair for side in (None, *sides) for pair in options.where[side]):
        profile = profiles[table.find(name, "--where")]
        # Choosing the rows of survivors must not turn them into failures.
        flags = profile.role is Role.CENSORING and (role_of(name) or not profile.numeric)
        profile.role = profile.role if flags else Role.CONDITION
    for name in options.keep:
        profiles[column := table.find(name, "it as")].role = Role.CONDITION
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
    if not options.extras[Role.CENSORING]:
        doubts.check_survivors(draft, [i for i in unused if i not in kept])
    others = Others(
        table, unused, draft.rows[: len(column.values)], draft.pick.column, options.decimal
    )
    for i in kept:
        others.cells(i, strict=True)
    return replace(column, others=others)
