"""Covariates and batch labels: from a user's columns to numbers. Faults read "The sample ..."."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from frequentist.errors import InputError
from frequentist.numerics.arrays import Array

_COLLINEAR = 1e-7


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
        numeric = np.array([isinstance(x, Real) and not isinstance(x, bool) for x in cells])
        column = np.array([label(x) for x in cells], dtype=str)
        missing = np.isin(column, ["", "nan", "None", "<NA>", "NaT", "inf", "-inf"])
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
    for name in at.keys() - covariates.keys():
        choices = (
            f"Its covariates are {', '.join(covariates)}" if covariates else "Give covariates="
        )
        raise InputError(f"has no covariate {name!r}, which .at names. {choices}.")
    found: dict[str, Any] = {}
    for name, value in at.items():
        if covariates[name].dtype.kind != "f":
            found[name], levels = label(value), np.unique(covariates[name]).tolist()
            if found[name] not in levels:
                raise InputError(
                    f"has no row with {name} = {value!r}, so it says nothing of that category. "
                    f"Those tested are {', '.join(map(repr, levels))}."
                )
        elif isinstance(value, Real) and np.isfinite(float(value)):
            found[name] = float(value)
        else:
            raise InputError(f"needs one finite number for {name} in .at, not {value!r}.")
    return found


def design_matrix(covariates: Mapping[str, Array], at: Mapping[str, Any]) -> dict[str, Array]:
    """One column for each coefficient, all 0 at the condition in service."""
    columns: dict[str, Array] = {}
    for name, column in covariates.items():
        if np.all(column == column[0]):
            raise InputError(
                f"has the same {name} in every row, so its effect is unknown. Leave it out."
            )
        if column.dtype.kind == "f":
            own = {name: column - at.get(name, column[0])}
        else:
            others = [x for x in np.unique(column) if x != at.get(name, column[0])]
            own = {f"{name}[{level}]": 1.0 * (column == level) for level in others}
        for key, values in own.items():
            if (key := re.sub(r"[/:]", "_", key)) in columns:  # xarray and PyMC reserve those two
                raise InputError(f"has two covariates or categories that read {key}. Rename one.")
            columns[key] = values
    matrix = np.column_stack([*columns.values()])
    for count, name in enumerate(columns, 1):
        if rank(matrix[:, :count]) < count:
            earlier = ", ".join([*columns][: count - 1])
            raise InputError(
                f"has collinear covariates: {name} follows from {earlier}"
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
