"""Covariates and batch labels: from a user's columns to numbers. Faults read "The sample ..."."""

import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from frequentist.errors import InputError
from frequentist.numerics.arrays import Array

_COLLINEAR = 1e-7
_NOT_VALUES = ("", "nan", "NaN", "None", "<NA>", "NaT", "inf", "-inf", "Infinity", "-Infinity")
MOST_SLOPES = 100

# For each trend, its terms: a coefficient's name, and its column from a covariate x and the value
# x0 in service. Every column is 0 in service, so the family's own parameters are those in service.
TRENDS: dict[str, dict[str, Callable[[Array, float], Array]]] = {
    "linear": {"{}": lambda x, x0: x - x0},
    "quadratic": {"{}": lambda x, x0: x - x0, "{}_squared": lambda x, x0: (x - x0) ** 2},
    "log": {"log_{}": lambda x, x0: np.log(x / x0)},
    "reciprocal": {"reciprocal_{}": lambda x, x0: 1 / x - 1 / x0},
}


def labels_or_numbers(name: str, given: Any, labels: bool = False) -> Array:
    """Floats if every cell is a number, and else text. No cell may be missing."""
    kind = str(getattr(given, "dtype", "")).lower()
    labels = labels or kind.startswith(("categor", "enum", "bool"))
    if isinstance(given, np.ma.MaskedArray):
        given = given.tolist()
    cells = np.asarray(given, dtype=object if isinstance(given, list | tuple) else None)
    cells = cells[:, 0] if cells.ndim == 2 and cells.shape[1] == 1 else cells
    if cells.ndim != 1:
        raise InputError(f"has no column for {name}. Give one entry for each value.")
    if cells.dtype.kind in "mM" and not labels:
        raise InputError(f"has dates or times in {name}. Convert them to numbers or to text.")
    if cells.dtype.kind in "iuf" and not labels:
        column, missing = cells.astype(float), ~np.isfinite(cells)
    else:
        numeric = np.array([_is_number(x) for x in cells])
        column = np.array([label(x) for x in cells], dtype=str)
        missing = np.isin(column, _NOT_VALUES)
        missing &= np.array([not isinstance(x, str) or not x.strip() for x in cells], dtype=bool)
        if not labels and numeric.any() and not missing.any():
            if not numeric.all():
                index = int(np.argmin(numeric))
                raise InputError(
                    f"has {cells[index]!r} among the numbers of {name}, at index {index}. Make "
                    "them all numbers, or all text."
                )
            column = cells.astype(float)
    if missing.any():
        raise InputError(
            f"has a missing cell in {name} at index {int(np.argmax(missing))}. Fill it in, or "
            "remove the row."
        )
    return column


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def label(cell: Any) -> str:
    """The same text for 2 and 2.0."""
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        return str(int(cell))
    return str(cell).strip()


def covariate_columns(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping) and not hasattr(given, "columns"):
        raise InputError('has covariates without names. Give a DataFrame, or {"name": column}.')
    names = list(given if isinstance(given, Mapping) else given.columns)
    if len(set(map(str, names))) < len(names):
        raise InputError("has two covariates with one name. Rename one.")
    return {str(name): given[name] for name in names}


def checked_condition(covariates: Mapping[str, Array], at: Mapping[str, Any]) -> dict[str, Any]:
    """The condition in service, with each value of its column's kind."""
    _require_covariates(covariates, at, ".at")
    found: dict[str, Any] = {}
    for name, value in at.items():
        if covariates[name].dtype.kind != "f":
            found[name], levels = label(value), np.unique(covariates[name]).tolist()
            if found[name] not in levels:
                raise InputError(
                    f"has no row with {name} = {value!r}, so it says nothing of that category. "
                    f"Those tested are {', '.join(map(repr, levels))}."
                )
        elif isinstance(value, Real | Decimal) and np.isfinite(float(value)):
            found[name] = float(value)
        else:
            raise InputError(f"needs one finite number for {name} in .at, not {value!r}.")
    return found


def checked_trends(
    covariates: Mapping[str, Array], at: Mapping[str, Any], given: Any
) -> dict[str, str] | None:
    """The `trend` argument as a dict, without the straight lines; None if that leaves nothing."""
    if not isinstance(given, Mapping | None):
        raise InputError('has a trend without a name. Write it as trend={"age": "quadratic"}.')
    trends = {str(name): trend for name, trend in (given or {}).items()}
    _require_covariates(covariates, trends, "trend")
    for name, trend in trends.items():
        if not isinstance(trend, str) or trend not in TRENDS:
            raise InputError(f"has the trend {trend!r}. Choose from: {', '.join(TRENDS)}.")
        if covariates[name].dtype.kind != "f":
            raise InputError(f"has a trend in {name}, which holds categories and not numbers.")
        levels = np.unique(covariates[name])
        if trend == "quadratic" and len(levels) < 3:
            raise InputError(f"has a quadratic trend in {name}, which needs three tested levels.")
        if trend in ("log", "reciprocal") and (least := min(levels[0], at.get(name, np.inf))) <= 0:
            raise InputError(
                f"has a {trend} trend in {name}, which must be above 0 and not {least:g}. Give a "
                "temperature in kelvin."
            )
    return {name: trend for name, trend in trends.items() if trend != "linear"} or None


def checked_spread_by(covariates: Mapping[str, Array], given: Any) -> tuple[str, ...] | None:
    """The `spread_by` argument as a tuple of names; None if there are none."""
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = () if given is None else tuple(dict.fromkeys(map(str, listed)))
    _require_covariates(covariates, names, "spread_by")
    return names or None


def _require_covariates(covariates: Mapping[str, Array], names: Iterable[str], where: str) -> None:
    for name in (name for name in names if name not in covariates):
        choices = (
            f"Its covariates are {', '.join(covariates)}" if covariates else "Give covariates="
        )
        raise InputError(f"has no covariate {name!r}, which {where} names. {choices}.")


def plain_name(name: str) -> str:
    """A name without the "/" and ":" that xarray and PyMC reserve."""
    return re.sub(r"[/:]", "_", name)


def terms_of(name: str, tested: Array, at: Any, trend: str, values: Array) -> dict[str, Array]:
    """One covariate's columns in a linear predictor, at these values, by coefficient."""
    if tested.dtype.kind == "f":
        return {key.format(name): term(values, at) for key, term in TRENDS[trend].items()}
    if len(levels := np.unique(tested)) > MOST_SLOPES:
        raise InputError(
            f"has {len(levels):,} categories in {name}, and the most is {MOST_SLOPES}. If they are "
            "lots, give them as batch=. If they are numbers, convert them."
        )
    return {f"{name}[{level}]": 1.0 * (values == level) for level in levels if level != at}


def design_matrix(
    covariates: Mapping[str, Array], at: Mapping[str, Any], trends: Mapping[str, str]
) -> dict[str, Array]:
    """One column for each coefficient, all 0 at the condition in service."""
    columns: dict[str, Array] = {}
    for name, column in covariates.items():
        if np.all(column == column[0]):
            raise InputError(
                f"has the same {name} in every row, so its effect is unknown. Leave it out."
            )
        own = terms_of(name, column, at.get(name, column[0]), trends.get(name, "linear"), column)
        for key, values in own.items():
            if (key := plain_name(key)) in columns:
                raise InputError(f"has two covariates or categories that read {key}. Rename one.")
            columns[key] = values
    if len(columns) > MOST_SLOPES:
        raise InputError(f"has {len(columns):,} slopes to estimate, and the most is {MOST_SLOPES}.")
    matrix, names = np.column_stack([*columns.values()]), list(columns)
    if rank(matrix) < len(names):
        count = next(k for k in range(len(names)) if rank(matrix[:, : k + 1]) <= k)
        raise InputError(
            f"has collinear covariates: {names[count]} follows from {', '.join(names[:count])}"
            ", so their effects cannot be told apart. Drop one."
        )
    return columns


def centred_within(matrix: Array, groups: Array = None) -> Array:
    """Less the mean of each group of rows, or else of all."""
    groups = (
        np.zeros(len(matrix), int) if groups is None else np.unique(groups, return_inverse=True)[1]
    )
    totals = np.zeros((groups.max(initial=0) + 1, matrix.shape[1]))
    np.add.at(totals, groups, matrix)
    return matrix - (totals / np.maximum(np.bincount(groups, minlength=1), 1)[:, None])[groups]


def rank(matrix: Array, groups: Array = None, tolerance: float = _COLLINEAR) -> int:
    """In how many independent ways the columns vary within the groups, whatever their units."""
    if not matrix.size:
        return 0
    sizes = np.linalg.norm(centred_within(matrix), axis=0)
    varying = np.ptp(matrix, axis=0) > 0
    scaled = centred_within(matrix[:, varying], groups) / sizes[varying]
    return int(np.linalg.matrix_rank(scaled, tol=tolerance)) if varying.any() else 0
