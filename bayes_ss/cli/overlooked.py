"""Signs in a file of batches, conditions, failure modes or pairs that no option declared.

This file picks the columns that could matter and words the advice. The tests are those of
`frequentist.checks.columns`.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from bayes_ss.io.reading import Column
from bayes_ss.io.reading.names import Role, role_of, words
from bayes_ss.io.reading.others import Others
from frequentist import Check, Normal, Sample
from frequentist.checks import RISK, explaining, is_sorted, p_text, rank_scores, row_correlation
from frequentist.data import label
from frequentist.numerics import Array

_MOST_MODES = 4
_SAME_QUANTITY = 0.9999  # a correlation that only rounding keeps from 1
_NUMBERED = re.compile(r"(.+?)[-_ ./]?(?<!\d)\d+")
_BATCH_WORDS = {"batch", "lot", "heat", "melt", "charge", "cast", "panel", "plate", "coil"}


def _sample(column: Column, arguments: Mapping[str, Any]) -> Sample:
    """The values with what they are known to depend on. The tests choose their own family."""
    known = {key: arguments[key] for key in ("batch", "covariates", "trend") if key in arguments}
    sample = column.sample(Normal(), **known)
    return (
        sample
        if sample._fault
        else sample.at({n: x[0] for n, x in (sample.covariates or {}).items()})
    )


def _filled_down(cells: Array) -> Array:
    """A label on only the first row of each group, as merged cells export, is for all its rows."""
    given = np.array([x is not None and x == x for x in cells])
    if not given[0] or given.mean() > 0.5:
        return cells
    return cells[np.maximum.accumulate(given * np.arange(len(cells)))]


def _explanation(name: str, cells: Array, values: Array, size: int) -> Array | None:
    """How the values could depend on a column: as labels of groups, or as numbers. Not on an ID."""
    labels = np.array([label(x) for x in cells])
    if (levels := len(set(labels))) < 2:
        return None
    if 2 * levels <= len(cells) + 1:
        grouped = cells.dtype.kind != "f" or levels <= 12 or role_of(name) is Role.INDEX
        if grouped or _BATCH_WORDS & set(words(name)):
            return labels
    if cells.dtype.kind != "f" or role_of(name) is Role.INDEX or {"time", "date"} & {*words(name)}:
        return None
    seen = np.isfinite(cells)
    x = cells[seen]
    counts_rows = levels >= len(x) and np.all(x == np.round(x)) and np.ptp(x) < 2 * size
    if len(x) < 5 or counts_rows or not np.ptp(x) or not np.ptp(values[seen]):
        return None
    return None if _restates(x, values[seen]) else cells


def _restates(x: Array, values: Array) -> bool:
    """Whether it is the values in another unit, their logs, or their plotting positions."""
    forms = [values, np.log(values)] if values.min() > 0 else [values]
    if any(abs(np.corrcoef(x, form)[0, 1]) > _SAME_QUANTITY for form in forms):
        return True
    whole, places = 1 if x.max() <= 1 else 100, special.ndtr(rank_scores(values))
    return min(np.abs(x / whole - p).max() for p in (places, 1 - places)) < 0.6 / len(x) + 0.005


def _stems(cells: Array) -> Array | None:
    """The A of names such as A-1, if each row has its own name and a number ends it."""
    if cells.dtype.kind == "f" or 2 * len({label(x) for x in cells}) <= len(cells) + 1:
        return None
    stems = [found[1] for x in cells if (found := _NUMBERED.fullmatch(label(x)))]
    return np.array(stems, object) if len(stems) == len(cells) else None


def unused_columns(
    side: str, column: Column, arguments: Mapping[str, Any], declared: list[str]
) -> Iterator[Check]:
    """A failed check for each column that the values clearly differ by, given those before it."""
    if len(column.values) < 4 or not column.others:
        return
    others, size = column.others, len(column.values)
    assert isinstance(others, Others)
    taken = {i for name in declared for i in others.table.matches(name)}
    others = replace(others, columns=[i for i in others.columns if i not in taken])

    def suspects(rows: Array) -> dict[str, Array]:
        found = {}
        for name, cells in replace(others, rows=others.rows[rows]).items():
            cells = _filled_down(cells) if (stems := _stems(cells)) is None else stems
            found[name] = _explanation(name, cells, column.values[rows], size)
        return {name: cells for name, cells in found.items() if cells is not None}

    for name, p_value in explaining(_sample(column, arguments), suspects):
        message = _advice(side, name, others[name], p_value)
        yield _failed(side, message, f'the {side} does not depend on "{name}"', p_value)


def _failed(side: str | None, message: str, premise: str, p_value: float) -> Check:
    return Check(
        name="columns",
        side=side,
        status="failed",
        message=message,
        premise=premise,
        p_value=p_value,
    )


def _advice(side: str, name: str, cells: Array, p_value: float) -> str:
    quoted, example = f'"{name}"', next(label(x) for x in cells if x is not None and x == x)
    if (stems := _stems(cells)) is not None:
        return (
            f"The {side} values differ by the start of their names in {quoted}, such as "
            f'"{stems[0]}" ({p_text(p_value)}). Taking them as one random sample can overstate '
            "R: if those are batches, put them in a column of their own and give --batch-column."
        )
    as_batch = f"if these are batches, give --batch-column {quoted}"
    as_condition = (
        f"for a condition that was set before the test, give --covariate {quoted} and "
        f'--at "{name}={example}"'
    )
    if _BATCH_WORDS & set(words(name)):
        remedies = [as_batch]
    else:
        repeated = 2 * len({label(x) for x in cells}) <= len(cells) + 1
        remedies = [as_condition, *[as_batch] * repeated]
        # A cause of failure is found by the test, and to condition on it would overstate R.
        if repeated and side == "strength" and len({label(x) for x in cells}) <= _MOST_MODES:
            remedies.insert(0, f"if it tells how each one failed, give --mode-column {quoted}")
    remedy = "; ".join([*remedies, f"if it is a result and no cause, --ignore-column {quoted}"])
    return (
        f"The {side} values differ by the unused column {quoted} ({p_text(p_value)}). Taking them "
        f"as one random sample can overstate R: {remedy}."
    )


def unused_pairing(
    columns: Mapping[str, Column], arguments: Mapping[str, Mapping[str, Any]]
) -> Iterator[Check]:
    """For two columns of one table."""
    lines = columns["stress"].lines, columns["strength"].lines
    _, *places = np.intersect1d(*lines, return_indices=True)
    if len(places[0]) < 5 or any(column.counts is not None for column in columns.values()):
        return
    if all(is_sorted(one.values[rows]) for one, rows in zip(columns.values(), places, strict=True)):
        return
    samples = [_sample(column, arguments[side]) for side, column in columns.items()]
    correlation, p_value = row_correlation(samples, places)
    if p_value < RISK:
        message = (
            f"The stress and the strength are correlated row by row (about {correlation:.2f}, "
            f"{p_text(p_value)}). They are taken as independent: if each row is one unit, give "
            "--paired."
        )
        yield _failed(None, message, "the stress and the strength are independent", p_value)
