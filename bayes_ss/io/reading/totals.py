"""Whether a row or a value is a statistic of those above it."""

import re

import numpy as np
from numpy.typing import NDArray

from bayes_ss.io.reading.grid import Aggregate, Grid, cell_at, shown
from bayes_ss.io.reading.names import key
from bayes_ss.io.reading.notation import is_datum, is_text, rough_value

# Layout and arithmetic find most statistics. These also find one whose value is out of date.
STATISTIC = re.compile(
    r"(?:[\w-]+ ){0,2}(?:(?:sub|grand ?)?totals?|sums?|means?|averages?|avg|median|variance|std"
    r"|st(?:d|andard)?\.? ?dev\w*|percentiles?|quantiles?|quartiles?)\.?(?:[ :=(].{0,30})?"
)
# These are also names of people and levels, so one alone proves nothing.
SHORT = re.compile(r"(?:n|count|min|max|minimum|maximum|range|mode|s\.?d|se|var|cv|cov)\W*")
# A label such as "A7", "Rp0.2" or "SN-104".
CODE = re.compile(r"[^ =%]*\d[^ =%]*")


def is_statistic(grid: Grid, numbers: list[int], at: int, above: list[int], odd: bool) -> bool:
    """Whether the row says that it sums up those above, or does so in a column of numbers."""
    row = grid.rows[at]
    if Aggregate in map(type, row):
        return True
    label = next(filter(is_text, row), "")
    named = STATISTIC.fullmatch(key(label))
    if named and label == next(filter(None, row)):
        # A label among numbers may close a short column while its neighbour goes on.
        below = (cell_at(other, row.index(label)) for other in grid.rows[at + 1 : at + 50])
        if odd or not any(map(is_datum, below)):
            return True
    # A specimen may equal the mean by chance, and is known by its number.
    for column in () if CODE.fullmatch(label) else numbers[:40]:
        others = np.array([rough_value(cell_at(grid.rows[i], column)) for i in above[-20_000:]])
        values = np.append(others[np.isfinite(others)], rough_value(cell_at(row, column)))
        if np.isfinite(values[-1]) and _statistic_of(values, apart=True):
            return True
    if named:
        raise grid.source.error(
            f"{shown(label)} marks what may be a total or statistic among the data. Say which "
            "lines are data with --data-lines.",
            grid.lines[at],
        )
    return False


def closing_statistics(values: NDArray[np.float64], apart: bool) -> tuple[int, str]:
    """How many values from the end a sum or mean stands, and which it is. 0 if there is none."""
    for at in range(2, min(8, len(values) - 2)):
        rest, spread = values[:-at], values[1 - at]
        # A deviation straight under a mean is no chance.
        if _statistic_of(values[: 1 - at], True) and abs(spread - rest.std(ddof=1)) < spread / 50:
            return at, "mean"
    found = _statistic_of(values, apart)
    return (1, found) if found else (0, "")


def _statistic_of(values: NDArray[np.float64], apart: bool) -> str | None:
    """Which statistic of the others the last value is, where chance would hardly make it so.

    `apart` says that the layout already sets the last value off.
    """
    rest, last = values[:-1], float(values[-1])
    if len(rest) < 3 - apart or np.abs(values).max() > 1e100 or np.ptp(rest) == 0:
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
