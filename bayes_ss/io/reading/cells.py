"""The cells of a table of several samples, such as each property at each temperature."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayes_ss.io.reading import options as given
from bayes_ss.io.reading.loading import FilePath, find_tables, load_all
from bayes_ss.io.reading.notation import is_missing
from bayes_ss.io.reading.others import label_key, rows_where
from frequentist.errors import InputError

MOST_CELLS = 1000


def find_cells(
    paths: tuple[FilePath, FilePath | None],
    sides: given.Sides,
    by: Sequence[str],
    settings: Mapping[str, Any],
) -> list[dict[str, str]]:
    """Each combination of labels that occurs in the columns `by`, in the order of the file.

    `settings` are the arguments that `read_samples` will get for each cell.
    """
    options = given.Options(
        given.places(sides, settings["sheet"], settings["header_line"], settings["data_lines"]),
        settings["encoding"],
        settings["separator"],
        given.one_of("decimal", settings["decimal"], given.DECIMALS),
        settings["transpose"],
        where={None: list(by)},
        columns={s: settings[f"{s}_column"] for s in sides if settings[f"{s}_column"]},
    )
    # Of two tables, one may serve every cell, as one file of loads does.
    tables = find_tables(load_all(*paths), options).items()
    share, table = max(tables, key=lambda item: sum(bool(item[1].matches(name)) for name in by))
    columns = [table.find(name, "--by") for name in by]
    if len(set(columns)) < len(columns):
        raise InputError("--by names one column twice. Keep one.")
    rows = np.zeros(len(table.lines), bool)
    for side in share:
        texts = [*(settings["where"] or ()), *(settings[f"{side}_where"] or ())]
        chosen = [pair for pair in map(table.split, texts) if table.matches(pair[0])]
        rows |= rows_where(table, np.ones_like(rows), chosen, side)
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for row in np.flatnonzero(rows):
        labels = [str(table.columns[column][row]) for column in columns]
        for column in (c for c, label in zip(columns, labels, strict=True) if is_missing(label)):
            cause = f"this row has no label in {table.label(column)}. Fill it in on every row."
            raise table.source.error(cause, table.lines[row])
        cells.setdefault((*map(label_key, labels),), dict(zip(by, labels, strict=True)))
    if len(cells) > MOST_CELLS:
        raise table.source.error(
            f"--by makes {len(cells):,} cells, past the limit of {MOST_CELLS:,}."
        )
    return list(cells.values())
