"""`--by`: one analysis for each cell of a table, and its results as text, JSON, CSV or a page."""

import csv
import io
import json
import re
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayes_ss import formatting
from bayes_ss.atomic import replacing
from bayes_ss.cli.evidence import is_saved_fit
from bayes_ss.cli.inputs import prepare
from bayes_ss.cli.reading_options import reading_settings
from bayes_ss.io.reading.cells import find_cells
from bayes_ss.io.reading.names import key
from bayes_ss.io.reading.notation import is_number
from bayes_ss.progress import progress_bar
from bayes_ss.report.statistics import statistics
from bayes_ss.report.text import wrapped
from frequentist import Check, Sample
from frequentist.errors import InputError

type Value = str | float | None

_STATISTICS = {
    "n": "n",
    "censored": "Censored",
    "mean": "Mean",
    "sd": "SD",
    "cv": "CV",
    "least": "Least",
}


@dataclass
class Row:
    """One cell's results. `columns` has each one's value and its rounded text, by heading."""

    columns: dict[str, tuple[Value, str]] = field(default_factory=dict)
    record: dict[str, Any] = field(default_factory=dict)  # as the JSON of a single run
    remarks: list[str] = field(default_factory=list)
    cell: dict[str, str] = field(default_factory=dict)
    reason: str | None = None  # why there is no answer

    def add(self, heading: str, value: Value, text: str | None = None) -> None:
        self.columns[heading] = value, ("" if value is None else text or str(value))

    def describe(self, sample: Sample, side: str, headed: bool) -> None:
        """Adds the sample's statistics. If `headed`, each heading starts with the side."""
        found = statistics(sample)
        self.record.setdefault("statistics", {})[side] = found
        for name, heading in _STATISTICS.items():
            value = found[name] or None if name == "censored" else found[name]
            text = _rounded(name, value) if isinstance(value, float) else None
            self.add(f"{side.capitalize()}, {heading}" if headed else heading, value, text)

    def judge(self, checks: Iterable[Check], warnings: Iterable[str]) -> None:
        """Adds the names of the failed checks. A warning that is no check's counts as "other"."""
        failed = [check for check in checks if check.failed]
        self.remarks += dict.fromkeys([*warnings, *(check.message for check in failed)])
        other = set(self.remarks) - {check.message for check in failed}
        names = [*dict.fromkeys(check.name for check in failed), *["other"] * bool(other)]
        self.record["failed_checks"] = names
        self.add("Failed checks", ", ".join(names))

    @property
    def name(self) -> str:
        return ", ".join(f"{column} = {label}" for column, label in self.cell.items())


def _rounded(name: str, value: float) -> str:
    return f"{value:.1%}" if name == "cv" else formatting.design_value(value, formatting.NEAREST)


def wants_table(options: Namespace) -> bool:
    return bool(options.by or options.csv or suffix(options) == ".csv")


def suffix(options: Namespace) -> str:
    return Path(options.output or "").suffix.lower()


def run_table(
    options: Namespace, sides: tuple[str, ...], analyse: Callable[[Namespace], Row], title: str
) -> list[Row]:
    """Prints and writes the table. A cell with no answer says why, and the rest go on."""
    prepare(options)
    cells = [dict[str, str]()]
    if options.by:
        files = [getattr(options, f"{side}_earlier") or "" for side in sides]
        if getattr(options, "field_units", None) or any(map(is_saved_fit, files)):
            raise InputError(
                "A field record or a saved fit is for one cell. Use --where, not --by."
            )
        settings = reading_settings(options, sides)
        cells = find_cells((options.file, options.strength_file), sides, options.by, settings)
    rows = []
    with progress_bar("Cells", len(cells)) as bar:
        for cell in cells:
            try:
                row = analyse(_narrowed(options, cell))
            except InputError as error:
                row = Row(reason=str(error), remarks=[f"No answer: {error}"])
            row.cell = cell
            rows.append(row)
            bar.update()
    if all(row.reason for row in rows):
        first = f"No cell has an answer. For {rows[0].name}: " * bool(options.by)
        raise InputError(f"{first}{rows[0].reason}")
    notes = [
        *_read_alike(rows),
        f"Bounds are at {formatting.percent(options.level)}. Seed {options.seed}.",
        f"The command: {options.command}",
    ]
    _write(options, rows, notes, title)
    return rows


def _narrowed(options: Namespace, cell: dict[str, str]) -> Namespace:
    """The options for one cell. Its labels replace what --where says of the same columns."""
    own = Namespace(**vars(options))
    starts = tuple(f"{key(column)}=" for column in cell)
    for name in ("where", "stress_where", "strength_where"):
        texts = getattr(options, name) or ()
        setattr(own, name, [t for t in texts if not key(re.sub(" +=", "=", t)).startswith(starts)])
    own.where += [f"{column}={label}" for column, label in cell.items()]
    return own


def _read_alike(rows: list[Row]) -> list[str]:
    """The notes on reading that hold for every cell. The JSON has each cell's own."""
    first, *rest = (row.record["data"] for row in rows if not row.reason)
    return [note for note in first if all(note in other for other in rest)]


def _write(options: Namespace, rows: list[Row], notes: list[str], title: str) -> None:
    every = max((row.columns for row in rows), key=len)
    filled = {name for row in rows for name, (value, _) in row.columns.items() if value is not None}
    names = [name for name in every if name in filled or not name.endswith(("Censored", "Unit"))]
    headings = [*rows[0].cell, *names]
    texts = [[*row.cell.values(), *(row.columns.get(n, (0, ""))[1] for n in names)] for row in rows]
    for row, cells in zip(rows, texts, strict=True):
        cells[-1] = "no answer" if row.reason else cells[-1]
    remarks = [(row.name, row.remarks) for row in rows if row.remarks]
    as_data = {".json": as_json(_record(rows, notes)), ".csv": _as_csv(rows, names)}
    if suffix(options) in as_data:
        write_text(options.output, as_data[suffix(options)])
    elif options.output:
        from bayes_ss.report import write_table

        write_table(headings, texts, remarks, options.output, title=title, notes=notes)
    if options.json or options.csv:
        print(as_data[".json" if options.json else ".csv"], end="")
        return
    said = [f"{name}: " * bool(name) + text for name, several in remarks for text in several]
    blocks = [_lined_up([headings, *texts]), wrapped(said), wrapped(notes)]
    print(formatting.printable("\n\n".join("\n".join(block) for block in blocks if block)))


def _lined_up(rows: list[list[str]]) -> list[str]:
    """Numbers to the right and text to the left, with a heading's second part on a second line."""
    top, under = zip(*((name.partition(", ")[::2]) for name in rows[0]), strict=True)
    rows = [list(top), *[list(under)] * any(under), *rows[1:]]
    columns = []
    for cells in zip(*rows, strict=True):
        width, numeric = max(map(len, cells)), any(is_number(c.rstrip("%")) for c in cells)
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    return ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]


def _record(rows: list[Row], notes: list[str]) -> dict[str, Any]:
    results = [{"cell": row.cell} | one for row in rows for one in row.record.get("results", ())]
    rest = [{name: x for name, x in row.record.items() if name != "results"} for row in rows]
    cells = [{"cell": r.cell, "reason": r.reason} | own for r, own in zip(rows, rest, strict=True)]
    return {"by": list(rows[0].cell), "results": results, "cells": cells, "data": notes}


def _as_csv(rows: list[Row], names: list[str]) -> str:
    """Numbers are unrounded and bare, and text is in quotes."""
    lines: list[list[Value]] = [[*rows[0].cell, *names, "Remarks"]]
    for row in rows:
        values = (row.columns.get(name, (None,))[0] for name in names)
        lines.append([*row.cell.values(), *values, " ".join(row.remarks)])
    writer = csv.writer(text := io.StringIO(), quoting=csv.QUOTE_STRINGS, lineterminator="\n")
    writer.writerows(map(_inert, line) for line in lines)
    return text.getvalue()


def _inert(cell: Value) -> Value:
    """A spreadsheet would run text that starts like a formula, unless an apostrophe leads it."""
    if not isinstance(cell, str):
        return cell
    formula = re.match(r"\s*[-+=@]", cell) and not re.fullmatch(r"[-+]?\d+(\.\d+)?", cell)
    return formatting.printable(f"'{cell}" if formula else cell)


def as_json(record: dict[str, Any]) -> str:
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def write_text(path: str, text: str) -> None:
    with replacing(path) as temporary:
        # Excel reads a CSV file as UTF-8 only if it starts with the mark.
        temporary.write_text(text, "utf-8" if text.isascii() else "utf-8-sig")
