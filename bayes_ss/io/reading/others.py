"""The columns beside a sample: conditions to choose rows by, and cells to hand on."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_ss.io.reading.grid import Source, counted, listed, shown
from bayes_ss.io.reading.names import key
from bayes_ss.io.reading.notation import is_blank, is_missing, is_number, rough_value, split_bound
from bayes_ss.io.reading.numerals import read_numbers
from bayes_ss.io.reading.table import Table
from frequentist.errors import InputError


def rows_where(
    table: Table, rows: NDArray[np.bool_], conditions: list[tuple[str, str]], side: str
) -> NDArray[np.bool_]:
    """The rows that have, in every column named, one of the values given for it."""
    wanted: dict[int, list[str]] = {}
    for name, value in conditions:
        wanted.setdefault(table.find(name, "--where"), []).append(value)
    for column, values in wanted.items():
        cells = table.columns[column]
        present = dict.fromkeys(cell for cell, row in zip(cells, rows, strict=True) if row)
        fitting: set[str] = set()
        for value in values:
            same = {cell for cell in present if key(cell) == key(value)}
            # 20.0 is 20, but batch 1.10 is not batch 1.1, which the spelling then shows.
            if not same or "." not in value:
                same |= {cell for cell in present if rough_value(cell) == rough_value(value)}
            if not same:
                raise table.source.error(
                    f"no row of the {side} has {shown(value)} in {table.label(column)}. Give "
                    f"--where one of {listed(map(shown, present))}, or for one side alone "
                    "--stress-where or --strength-where."
                )
            fitting |= same
        numeric = all(map(is_number, fitting))
        unclear = [
            c for c in present.keys() - fitting if is_blank(c) or (numeric and not is_number(c))
        ]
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
        found = [self._at[name]] if name in self._at else self.table.matches(str(name))
        if len(found) != 1 or (name not in self._at and found[0] not in self.columns):
            raise KeyError(name)
        return self.cells(found[0], strict=False)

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
