"""Signs in a file of batches, conditions or pairs that the options did not declare.

The tests are F tests on normal scores, so they need no family and no outlier decides them.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from bayes_ss.io.reading import Column
from bayes_ss.io.reading.names import Role, role_of, words
from bayes_ss.io.reading.others import Others
from frequentist.data.conditions import label
from frequentist.numerics.arrays import Array

_RISK = 0.025  # of any false alarm in a sample, shared among its columns; CMH-17's for batches
_LEAST_SHARE = 0.03  # of the variance; in a large sample anything is significant
_MOST_ROWS = 1000
_SAME_QUANTITY = 0.9999  # a correlation that only rounding keeps from 1
_NUMBERED = re.compile(r"(.+?)[-_ ./]?(?<!\d)\d+")
_BATCH_WORDS = {"batch", "lot", "heat", "melt", "charge", "cast", "panel", "plate", "coil"}


@dataclass(frozen=True)
class _Regression:
    """Values, their repeat counts, and the columns that they are known to depend on."""

    values: Array
    weights: Array
    known: Array

    def residuals(self, y: Array) -> tuple[Array, int]:
        root = np.sqrt(self.weights)
        fitted, _, rank, _ = np.linalg.lstsq(self.known * root[:, None], y * root, rcond=1e-9)
        return y - self.known @ fitted, int(rank)

    def scores(self) -> Array:
        left = self.residuals(self.values)[0] if self.known.shape[1] > 1 else self.values
        return _scores(left, self.weights)

    def given(self, columns: Array) -> Self:
        return replace(self, known=np.column_stack([self.known, columns]))

    def test(self, columns: Array) -> float:
        """The p-value of these further columns; 1 if they explain too little to matter."""
        y = self.scores()
        (before, fewer), (after, more) = self.residuals(y), self.given(columns).residuals(y)
        total, left = self.weights @ before**2, self.weights @ after**2
        added, freedom = more - fewer, self.weights.sum() - more
        if added < 1 or more >= len(y) or total < 1e-9:
            return 1.0
        if total - left - added * left / freedom < _LEAST_SHARE * total:
            return 1.0
        return float(
            special.fdtrc(added, freedom, (total - left) / added * freedom / (left + 1e-30))
        )


def _scores(x: Array, weights: Array) -> Array:
    _, which = np.unique(np.round((x - x.mean()) / (np.ptp(x) or 1), 12), return_inverse=True)
    tied = np.bincount(which, weights)
    return special.ndtri((np.cumsum(tied) - tied / 2) / tied.sum())[which]


def _dummies(cells: Array) -> Array:
    which = np.unique([label(x) for x in cells], return_inverse=True)[1]
    return 1.0 * (which[:, None] == np.arange(1, which.max() + 1))


def _line(cells: Array) -> Array:
    """Missing cells stand at the mean."""
    return np.nan_to_num((cells - np.nanmean(cells)) / (np.nanstd(cells) or 1))[:, None]


def _regression(column: Column, arguments: Mapping[str, Any], rows: Array) -> _Regression:
    weights = np.ones(len(rows)) if column.counts is None else 1.0 * column.counts[rows]
    found = _Regression(column.values[rows], weights, np.ones((len(rows), 1)))
    if "batch" in arguments:
        found = found.given(_dummies(arguments["batch"][rows]))
    for cells in arguments.get("covariates", {}).values():
        found = found.given((_line if cells.dtype.kind == "f" else _dummies)(cells[rows]))
    return found


def _some(size: int) -> Array:
    if size <= _MOST_ROWS:
        return np.arange(size)
    return np.sort(np.random.default_rng(0).choice(size, _MOST_ROWS, replace=False))


def _filled_down(cells: Array) -> Array:
    """A label on only the first row of each group, as merged cells export, is for all its rows."""
    given = np.array([x is not None and x == x for x in cells])
    if not given[0] or given.mean() > 0.5:
        return cells
    return cells[np.maximum.accumulate(given * np.arange(len(cells)))]


def _explanation(name: str, cells: Array, regression: _Regression, size: int) -> Array | None:
    """How the values could depend on a column: by its groups or along a line. Not on an ID."""
    levels = len({label(x) for x in cells})
    if levels < 2:
        return None
    if 2 * levels <= len(cells) + 1:
        grouped = cells.dtype.kind != "f" or levels <= 12 or role_of(name) is Role.INDEX
        if grouped or _BATCH_WORDS & set(words(name)):
            return _dummies(cells)
    if cells.dtype.kind != "f" or role_of(name) is Role.INDEX or {"time", "date"} & {*words(name)}:
        return None
    seen = np.isfinite(cells)
    x = cells[seen]
    counts_rows = levels >= len(x) and np.all(x == np.round(x)) and np.ptp(x) < 2 * size
    if len(x) < 5 or counts_rows or not np.ptp(x) or not np.ptp(regression.values[seen]):
        return None
    return None if _restates(x, regression.values[seen]) else _line(cells)


def _restates(x: Array, values: Array) -> bool:
    """Whether it is the values in another unit, their logs, or their plotting positions."""
    forms = [values, np.log(values)] if values.min() > 0 else [values]
    if any(abs(np.corrcoef(x, form)[0, 1]) > _SAME_QUANTITY for form in forms):
        return True
    whole, places = 1 if x.max() <= 1 else 100, special.ndtr(_scores(values, np.ones(len(x))))
    return min(np.abs(x / whole - p).max() for p in (places, 1 - places)) < 0.6 / len(x) + 0.005


def _stems(cells: Array) -> Array | None:
    """The A of names such as A-1, if each row has its own name and a number ends it."""
    if cells.dtype.kind == "f" or 2 * len({label(x) for x in cells}) <= len(cells) + 1:
        return None
    stems = [found[1] for x in cells if (found := _NUMBERED.fullmatch(label(x)))]
    return np.array(stems, object) if len(stems) == len(cells) else None


def unused_columns(
    side: str, column: Column, arguments: Mapping[str, Any], declared: list[str]
) -> Iterator[str]:
    """A warning for each column that the values clearly differ by, given those before it."""
    if len(column.values) < 4 or not column.others:
        return
    rows = _some(len(column.values))
    regression, others = _regression(column, arguments, rows), column.others
    assert isinstance(others, Others)
    taken = {i for name in declared for i in others.table.matches(name)}
    others = replace(
        others, columns=[i for i in others.columns if i not in taken], rows=others.rows[rows]
    )
    suspects, size = {}, len(column.values)
    for name, cells in others.items():
        cells = _filled_down(cells) if (stems := _stems(cells)) is None else stems
        if (columns := _explanation(name, cells, regression, size)) is not None:
            suspects[name] = columns
    risk = _RISK / max(len(suspects), 1)
    for _ in range(min(len(suspects), 3)):
        p_value, name = min((regression.test(columns), name) for name, columns in suspects.items())
        if not p_value < risk:
            return
        regression = regression.given(suspects.pop(name))
        yield _advice(side, name, others[name], p_value)


def _advice(side: str, name: str, cells: Array, p_value: float) -> str:
    quoted, example = f'"{name}"', next(label(x) for x in cells if x is not None and x == x)
    if (stems := _stems(cells)) is not None:
        return (
            f"The {side} values differ by the start of their names in {quoted}, such as "
            f'"{stems[0]}" ({_p(p_value)}). Taking them as one random sample can overstate R: if '
            "those are batches, put them in a column of their own and give --batch-column."
        )
    as_batch = f"if these are batches, give --batch-column {quoted}"
    as_condition = f'for a test condition, give --covariate {quoted} and --at "{name}={example}"'
    if _BATCH_WORDS & set(words(name)):
        remedies = [as_batch]
    else:
        repeated = 2 * len({label(x) for x in cells}) <= len(cells) + 1
        remedies = [as_condition, *[as_batch] * repeated]
    remedy = "; ".join([*remedies, f"if it is a result and no cause, --ignore-column {quoted}"])
    return (
        f"The {side} values differ by the unused column {quoted} ({_p(p_value)}). Taking them as "
        f"one random sample can overstate R: {remedy}."
    )


def unused_pairing(
    columns: Mapping[str, Column], arguments: Mapping[str, Mapping[str, Any]]
) -> Iterator[str]:
    """For two columns of one table."""
    lines = columns["stress"].lines, columns["strength"].lines
    _, *places = np.intersect1d(*lines, return_indices=True)
    if len(places[0]) < 5 or any(column.counts is not None for column in columns.values()):
        return
    picked = _some(len(places[0]))
    stress, strength = (
        _regression(column, arguments[side], rows[picked])
        for (side, column), rows in zip(columns.items(), places, strict=True)
    )
    if all(
        abs(np.diff(x := one.values).sum()) >= np.abs(np.diff(x)).sum() - 1e-9 * np.ptp(x)
        for one in (stress, strength)
    ):
        return  # each column was sorted
    if (p_value := strength.given(stress.known).test(stress.scores())) < _RISK:
        correlation = np.corrcoef(stress.scores(), strength.scores())[0, 1]
        yield (
            f"The stress and the strength are correlated row by row (about {correlation:.2f}, "
            f"{_p(p_value)}). They are taken as independent: if each row is one unit, give "
            "--paired."
        )


def _p(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
