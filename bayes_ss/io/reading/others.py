"""The columns beside a sample: conditions to choose rows by, and cells to hand on."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from bayes_ss.io.reading.grid import Source, counted, listed, shown
from bayes_ss.io.reading.names import key
from bayes_ss.io.reading.notation import is_blank, is_missing, is_number, rough_value, split_bound
from bayes_ss.io.reading.numerals import read_numbers
from bayes_ss.io.reading.table import Table
from frequentist.errors import InputError


def label_key(cell: str) -> str:
    """The form in which labels are compared: 20.0 is 20, but 1.10 is not 1.1, nor 07 7."""
    return re.sub(r"^([-+]?\d+)[.,]0{1,2}$", r"\1", key(cell))


def rows_where(
    table: Table, rows: NDArray[np.bool_], conditions: list[tuple[str, str | None]], side: str
) -> NDArray[np.bool_]:
    """The rows that have, in every column named, one of the values given for it."""
    wanted: dict[int, list[str]] = {}
    for name, value in conditions:
        wanted.setdefault(table.find(name, "--where"), []).append(value or "")
    for column, values in wanted.items():
        cells = table.columns[column]
        present = Counter(cell for cell, row in zip(cells, rows, strict=True) if row)
        fitting: set[str] = set()
        for value in values:
            same = {cell for cell in present if label_key(cell) == label_key(value)}
            # 0.50 is found as 0.5, where no other label reads as that number.
            equal = {c for c in present if len(c) < 16 and rough_value(c) == rough_value(value)}
            if not (same := same or (equal if len(equal) == 1 else set())):
                raise table.source.error(
                    f"no row of the {side} has {shown(value)} in {table.label(column)}. Give "
                    f"--where one of {listed(map(shown, present))}, or for one side alone "
                    "--stress-where or --strength-where."
                )
            fitting |= same
        # Among numbers, "100C" or a lone word may be a slip. A word that recurs is a category.
        odd = [c for c in present if not is_number(c) and (present[c] == 1 or re.search(r"\d", c))]
        odd *= all(map(is_number, fitting))
        unclear = {*odd, *filter(is_blank, present)} - fitting
        if unclear:
            table.source.warn(
                f"--where leaves out the rows of the {side} whose {table.label(column)} is empty "
                f"or no number ({listed(map(shown, sorted(unclear)))}). Check those rows."
            )
        before, rows = rows.sum(), rows & np.array([cell in fitting for cell in cells])
        table.source.note(
            f"the {side} is from the rows with {listed(map(shown, sorted(fitting)))} in "
            f"{table.label(column)}, which leaves out {counted(int(before - rows.sum()), 'row')}."
        )
    return rows


@dataclass(eq=False)
class Others(Mapping[str, NDArray[Any]]):
    """Converts a column when it is asked for, by its name or by any option that names it."""

    table: Table
    columns: list[int]
    rows: NDArray[np.intp]
    sample: int  # its column may show the decimal mark
    decimal: str | None

    def __post_init__(self) -> None:
        names, times = self.table.header, Counter(self.table.header)
        twice = {i: f"{names[i]} (column {i + 1})" for i in self.columns if names[i]}
        self._at = {
            twice[i] if times[names[i]] > 1 and names[i] else self.table.name(i): i
            for i in self.columns
        }

    def __iter__(self) -> Iterator[str]:
        return iter(self._at)

    def __len__(self) -> int:
        return len(self._at)

    def __getitem__(self, name: str) -> NDArray[Any]:
        """Numbers, unless that would make one of two labels, such as lots 1.1 and 1.10."""
        cells, labels = self.cells(self.position(name), strict=False), self.labels(name)
        if cells.dtype.kind != "f":
            return cells
        given = ~np.isnan(cells)
        merged = len(np.unique(cells[given])) < len(set(map(label_key, set(labels[given]))))
        return labels if merged else cells

    def labels(self, name: str) -> NDArray[Any]:
        """The cells as they were written, with None where one is empty."""
        cells = map(self.table.columns[self.position(name)].__getitem__, self.rows.tolist())
        first: dict[str, str] = {}  # a full-width digit is the same digit
        texts = (first.setdefault(normalize("NFKC", cell), str(cell)) for cell in cells)
        return np.array([None if is_missing(text) else text for text in texts], object)

    def position(self, name: str) -> int:
        found = [self._at[name]] if name in self._at else self.table.matches(str(name))
        if len(found) != 1 or (name not in self._at and found[0] not in self.columns):
            raise KeyError(name)
        return found[0]

    def cells(self, column: int, strict: bool) -> NDArray[Any]:
        """Unless `strict`, numbers whose decimal mark is in doubt stay text."""
        cells = [self.table.columns[column][row] for row in self.rows.tolist()]
        filled = {cell for cell in cells if not is_blank(cell)}
        if all(is_number(cell, units=True) and not split_bound(cell)[1] for cell in filled):
            rows = np.isin(np.arange(len(self.table.lines)), self.rows)
            quiet = replace(self.table, source=Source(self.table.source.name))
            try:
                found = read_numbers(
                    quiet, {column: rows, self.sample: rows}, self.decimal, {self.sample}
                )
                if len(set(found[column].units.values())) < 2 and (filled or not any(cells)):
                    return found[column].values[self.rows]
            except InputError:
                if strict:
                    raise
        if strict and 2 * sum(map(is_number, cells)) > len(cells):
            text = next((cell for cell in cells if cell in filled and not is_number(cell)), "")
            self.table.source.warn(f"{shown(text)} makes text of {self.table.label(column)}.")
        return np.array([None if is_missing(cell) else str(cell) for cell in cells], object)
