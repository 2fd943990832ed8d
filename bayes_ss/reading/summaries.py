"""Rows of totals and statistics, which must never be read as data."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from bayes_ss.reading.grid import Aggregate, Row, Source, shown
from bayes_ss.reading.names import key
from bayes_ss.reading.notation import all_plain, is_datum

_STATISTIC = (
    r"(?:sub|grand ?)?totals?|sums?|means?|averages?|avg|median|variance|st(?:d|andard)?\.? ?dev\w*"
    r"|std|summe|gesamt|mittelwert|durchschnitt|moyenne|somme|promedio|suma|totale|totaal"
    r"|percentiles?|quantiles?|quartiles?|skewness|kurtosis|coefficient of variation|ø|x̄"
    r"|gemiddelde|итого|всего|среднее|合计|合計|平均"
)
_CERTAIN = re.compile(rf"(?:[\w-]+ ){{0,2}}(?:{_STATISTIC})\.?(?:[ :=(].{{0,30}})?")
# These are also names of people, specimens and levels.
_POSSIBLE = re.compile(
    r"(?:n|count|min|max|minimum|maximum|range|mode|media|s\.?d|se|sem|var|cv|cov|all|overall)"
    r"\.?(?: ?[:=]| ?\(.*\))?"
)


def summary_rows(
    rows: list[Row], columns: list[list[str]], names: list[str], lines: list[int], source: Source
) -> list[int]:
    """The positions of the rows to skip. A row that may be either is refused."""
    labels = _labels(columns, names)
    tallies = {column: Counter(columns[column]) for column in set(labels.values())}
    skipped: list[int] = []
    for run in _runs(sorted(labels)):
        row = run[0]
        column = labels[row]
        cell = rows[row][column]
        certain = any(_is_certain(rows[i][labels[i]]) for i in run)
        at_end = not any(any(map(is_datum, rows[i])) for i in range(run[-1] + 1, len(rows)))
        leads = not any(map(is_datum, rows[row][:column]))
        if not certain and not (at_end and leads and tallies[column][cell] == 1):
            continue
        # Further up, a label among numbers may close a short column while its neighbour goes on.
        among_numbers = any(map(is_datum, columns[column][: min(row, 50)]))
        if isinstance(cell, Aggregate) and not at_end:
            continue
        if at_end:
            # On the right, "total failure" is more likely a remark than a total.
            clear = leads or isinstance(cell, Aggregate) or " " not in cell
        else:
            # After a lone mean, the rows that follow may be statistics under other names.
            closes_batch = "total" in key(cell) or tallies[column][cell] > 1
            clear = leads and not among_numbers and closes_batch
        if clear and (certain or len(run) > 1):
            skipped += [i for i in run if not _only_formulas_sum(rows[i], labels[i])]
        else:
            raise source.error(
                f"{shown(cell)} marks what may be a total or statistic among the data. "
                "Delete it if so; if the row holds data, change that word.",
                lines[row],
            )
    return skipped


def _is_certain(cell: str) -> bool:
    return isinstance(cell, Aggregate) or _CERTAIN.fullmatch(key(cell)) is not None


def _only_formulas_sum(row: Row, column: int) -> bool:
    """Whether a formula closes one column on a row where another still has data."""
    return isinstance(row[column], Aggregate) and any(
        is_datum(cell) and not isinstance(cell, Aggregate) for cell in row
    )


def _labels(columns: list[list[str]], names: list[str]) -> dict[int, int]:
    """For each row with the name of a statistic, the first column that has one."""
    labels: dict[int, int] = {}
    started = False
    for index, cells in enumerate(columns):
        if not names[index] and not any(cells):
            # Past an empty column, unnamed cells are notes beside the table.
            if started and not any(names[index:]):
                break
            continue
        started = True
        if all_plain(cells, ".,"):
            continue
        tally = Counter(cells)
        found = {
            cell
            for cell, times in tally.items()
            if not cell[-1:].isdigit() or "=" in cell or ":" in cell
            if _is_certain(cell) or _POSSIBLE.fullmatch(key(cell))
            # A word on a third of the rows is a category.
            if times < 3 or 3 * times < len(cells)
            if not (key(cell) == "n" and ("Y" in tally or "y" in tally))
        }
        for row, cell in enumerate(cells) if found else ():
            if cell in found:
                labels.setdefault(row, index)
    return labels


def _runs(rows: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for row in rows:
        if runs and runs[-1][-1] == row - 1:
            runs[-1].append(row)
        else:
            runs.append([row])
    return runs


def unlabelled_statistic(values: NDArray[np.float64], apart: bool) -> str | None:
    """Which statistic of the others the last value is, where chance would hardly make it so.

    `apart` says that an empty line or a missing label sets the last value off.
    """
    rest, last = values[:-1], float(values[-1])
    if len(rest) < 3 or np.abs(values).max() > 1e100 or np.ptp(rest) == 0:
        return None
    decimals = next((d for d in range(12) if round(last, d) == last), 12)
    largest = np.abs(rest).max()
    if np.isclose(last, rest.sum(), rtol=1e-9, atol=0) and abs(last) > largest:
        # Small whole numbers often add up to the next one by chance.
        telling = abs(last) * 10**decimals >= 1000 or abs(last) > max(3 * largest, 10)
        return "sum" if apart or telling else None
    if abs(last - rest.mean()) > 0.51 * 10.0**-decimals or 10.0**-decimals > rest.std() / 10:
        return None
    finer = decimals > 1 and bool((rest.round(decimals - 2) == rest).all())
    return "mean" if apart or finer else None
