"""The reader's entry point: from paths and options to samples."""

import os
from collections.abc import Iterable

from bayes_ss.io.reading import options as given
from bayes_ss.io.reading.grid import ChoiceError
from bayes_ss.io.reading.loading import find_tables, load_all
from bayes_ss.io.reading.meaning import ask_early, interpret
from bayes_ss.io.reading.names import SIDES, Role
from bayes_ss.io.reading.options import BySide, Options, Where, by_side
from bayes_ss.io.reading.results import Reading
from bayes_ss.io.reading.workbook import Workbook
from frequentist.doubts import warn
from frequentist.errors import InputError, ReliabilityWarning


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
    censoring: BySide = None,
    pass_fail: bool | None = None,
    empty_upper: str | None = None,
    magnitudes: bool | None = None,
    transpose: bool | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Reading:
    """Read the stress and strength samples from a text file or workbook, or from one file each.

    The path "-" is standard input. Columns and sheets are given by name or by position from 1.
    The options from `censored_column` to `censoring` also take a mapping from side to value.
    `where` chooses rows, as in "temperature=20" or {"temperature": 20}. The columns in `keep` are
    never taken as samples, flags or counts, and are in `Column.others`. Raises `InputError` for
    anything that could be read in two ways, and issues each of `Reading.warnings` as a
    `ReliabilityWarning`. docs/files.md describes the rules and every option.

    Args:
        path: The file with both samples, or with the stress if there are two.
        strength_path: The file with the strength, if that is kept apart.
        sides: "stress" or "strength", to read only that.
        censored_column: The column of flags. "status=0" also says which cell means censored.
        censoring: Which way the flags censor: "right" for survivors, "left" for non-detects.
        pass_fail: Whether each unit was tried at one level, so that a failure is at most that.

    Returns:
        A `Reading`, with a `Column` as `stress` and as `strength`, and `notes` and `warnings`.

    >>> from pathlib import Path
    >>> import bayes_ss as ss
    >>> _ = Path("tests.csv").write_text("load,capacity\\n41.2,52.3\\n38.7,47.8\\n45.1,55.6\\n")
    >>> ss.read_samples("tests.csv").strength.sample(ss.Weibull())
    Sample(3 values, Weibull())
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
        places=given.places(sides, sheet, header_line, data_lines),
        encoding=encoding,
        separator=separator,
        decimal=given.one_of("decimal", decimal, given.DECIMALS),
        empty_upper=given.one_of("empty-upper", empty_upper, {w: w for w in ("exact", "censored")}),
        magnitudes=magnitudes,
        transpose=transpose,
        censoring={
            side: given.one_of("censoring", way, {"left": "left", "right": "right"}) or ""
            for side, way in by_side("censoring", censoring, sides).items()
        },
        pass_fail=pass_fail,
    )
    if pass_fail and ("strength" not in sides or options.censoring.keys() - {"stress"}):
        raise InputError("--pass-fail is for a strength, and takes the place of --censoring.")
    if value_column is not None and options.columns.keys() >= {*sides}:
        raise InputError("--value-column is overruled for every side that is read. Give one.")
    if strength_path is not None and len(sides) == 1:
        raise InputError(f"Two files are given, but only the {sides[0]} is read.")
    files = load_all(path, strength_path)
    # A question that the first rows of a large workbook raise is asked before the rest is read.
    if any(isinstance(file, Workbook) and file.large for file in files):
        heads = [file.first_rows() if isinstance(file, Workbook) else file for file in files]
        try:
            ask_early(find_tables(heads, options), options)
        except InputError as error:
            if isinstance(error, ChoiceError):
                raise
    reading = interpret(find_tables(files, options), options)
    for text in reading.warnings:
        warn(text, ReliabilityWarning)
    return reading
