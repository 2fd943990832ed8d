"""The reader's entry point: from paths and options to samples."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from bayes_ss.reading.assembly import assemble
from bayes_ss.reading.decoding import decode
from bayes_ss.reading.delimited import read_delimited
from bayes_ss.reading.doubts import check_first_row, check_whole_bounds, misnamed
from bayes_ss.reading.extras import find_extras, is_none, split_mark
from bayes_ss.reading.grid import Source
from bayes_ss.reading.names import SIDES, Role
from bayes_ss.reading.options import (
    BySide,
    Options,
    by_side,
    checked_decimal,
    checked_extra,
    checked_sides,
)
from bayes_ss.reading.profiles import profile
from bayes_ss.reading.results import Column, Reading
from bayes_ss.reading.selection import pick_samples
from bayes_ss.reading.table import Table, build_table
from bayes_ss.reading.units import Unit, differ, stated_unit
from bayes_ss.reading.workbook import has_sheet_per_side, is_archive, read_workbook
from frequentist.doubts import warn
from frequentist.errors import InputError, ReliabilityWarning

MAX_BYTES = 500_000_000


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
    censored_column: BySide = None,
    count_column: BySide = None,
    upper_column: BySide = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Reading:
    """Read the stress and strength samples from a CSV, TSV or xlsx file, or from one file each.

    Columns and sheets are given by name or by position from 1. `censored_column`, `count_column`
    and `upper_column` take a name, a mapping from side to name, or "none" to leave such columns
    out; "status=0" says which cell marks a censored value. Raises `InputError` for anything
    that could be read in two ways, and issues each of `Reading.warnings` as a
    `ReliabilityWarning`.
    """
    sides = checked_sides(sides)
    extras = {Role.CENSORING: censored_column, Role.COUNT: count_column, Role.UPPER: upper_column}
    options = Options(
        columns=by_side(stress_column, strength_column),
        groups=by_side(stress_group, strength_group),
        group_column=None if group_column is None else str(group_column),
        value_column=None if value_column is None else str(value_column),
        extras={role: checked_extra(given, role, sides) for role, given in extras.items()},
        decimal=checked_decimal(decimal),
    )
    for side in set(SIDES) - set(sides):
        if side in options.columns or side in options.groups:
            flag = f"--{side}-{'column' if side in options.columns else 'group'}"
            raise InputError(f"{flag} is given, but no {side} sample is read.")
        if strength_path is not None:
            raise InputError(f"Two files are given, but no {side} sample is read.")

    files = [_load(p) for p in (path, strength_path) if p is not None]
    if sheet is not None and not any(is_archive(data) for data, _ in files):
        raise InputError(f"{files[0][1]}: --sheet is given, but this is not a workbook.")
    if len(files) == 1 < len(sides) and sheet is None and is_archive(files[0][0]):
        files *= 2 if has_sheet_per_side(*files[0]) else 1
    shares: list[tuple[str, ...]] = [sides] if len(files) == 1 else [(side,) for side in sides]
    tables = []
    for (data, name), share in zip(files, shares, strict=True):
        if is_archive(data):
            grid = read_workbook(data, name, sheet, share[0] if len(share) == 1 else None)
        else:
            source = Source(name)
            text = decode(data, encoding, source)
            grid = read_delimited(text, source, separator, options.decimal, len(share) == 1)
        tables.append(build_table(grid, options.asked()))
    reading = _read_tables(tables, shares, options)
    for text in reading.warnings:
        warn(text, ReliabilityWarning)
    return reading


def _load(path: str | os.PathLike[str]) -> tuple[bytes, str]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(path).__name__}.")
    source = Source(os.fspath(path))
    try:
        file = Path(os.path.expanduser(path))
        if file.is_dir():
            raise source.error("this is a folder. Give the CSV or xlsx file in it.")
        if file.stat().st_size > MAX_BYTES:
            raise source.too_large()
        # A pipe has no size, so the limit is checked again while reading.
        blocks, size = [], 0
        with file.open("rb") as stream:
            while size <= MAX_BYTES and (block := stream.read(1 << 24)):
                blocks.append(block)
                size += len(block)
    except FileNotFoundError:
        raise source.error("there is no such file.") from None
    except OSError as error:
        raise source.error(f"the file cannot be opened ({error.strerror}).") from None
    if size > MAX_BYTES:
        raise source.too_large()
    return b"".join(blocks), source.name


def _read_tables(tables: list[Table], shares: list[tuple[str, ...]], options: Options) -> Reading:
    samples: dict[str, Column] = {}
    units: dict[str, Unit | None] = {}
    for table, share in zip(tables, shares, strict=True):
        own = _options_for(table, tables, options)
        profiles = [profile(table, column) for column in range(len(table.columns))]
        picks = pick_samples(table, profiles, share, own)
        found = assemble(table, picks, find_extras(table, profiles, picks, own), own.decimal)
        check_first_row(table, picks, found, own.asked())
        for side, pick in picks.items():
            units[side] = stated_unit(table, profiles, pick, side, found[side])
            check_whole_bounds(table, pick, side, found[side])
        samples |= found
    if len(tables) == 2 and tables[0].source.name == tables[1].source.name:
        stress, strength = samples.values()
        if stress.name == strength.name and np.array_equal(stress.lines, strength.lines):
            raise tables[0].source.error("the same values are given as stress and as strength.")
    notes = [note for table in tables for note in table.source.notes]
    doubts = [text for table in tables for text in table.source.warnings]
    one, other = units.get("stress"), units.get("strength")
    if one and other and differ(one, other):
        doubts.append(
            f"The stress is in {one.text} and the strength in {other.text}. "
            "Nothing was converted, and R needs both in one unit."
        )
    if doubt := misnamed(samples, {*options.columns, *options.groups}):
        doubts.append(doubt)
    return Reading(
        samples.get("stress"),
        samples.get("strength"),
        tuple(dict.fromkeys(notes)),
        tuple(dict.fromkeys(doubts)),
    )


def _options_for(table: Table, tables: list[Table], options: Options) -> Options:
    """With two files, a column named for neither side need only be in one of them."""

    def has(other: Table, name: str) -> bool:
        return is_none(other, name) or bool(other.matches(split_mark(other, name)[0]))

    extras = {
        role: {
            side: name
            for side, name in given.items()
            if side or has(table, name) or not any(has(other, name) for other in tables)
        }
        for role, given in options.extras.items()
    }
    return replace(options, extras=extras)
