"""Checks of a sample's columns. Each message completes "The stress sample ..."."""

from typing import Any

import numpy as np

from frequentist.errors import InputError
from frequentist.model.arrays import Array

_LARGEST_COUNT = 2.0**53


def clean_columns(sample: Any) -> dict[str, Array]:
    """The columns as read-only arrays. Rows with a count of 0 hold no unit, and are left out."""
    values = _numbers("values", sample.values)
    if not values.size:
        raise InputError("is empty. Give at least one value.")
    _refuse(np.isnan(values), values, "is missing", "Remove missing values, or fill them in.")
    _refuse(np.isinf(values), values, "is infinite", "Mark a survivor as right_censored instead.")
    columns = {"values": values}
    for name in ("right_censored", "left_censored", "interval_upper", "counts"):
        given = getattr(sample, name)
        if given is None:
            continue
        columns[name] = _numbers(name, given)
        if len(columns[name]) != len(values):
            raise InputError(
                f"has {len(values)} values but {len(columns[name])} entries in {name}. "
                "Give one entry for each value."
            )
        indexes = [getattr(column, "index", None) for column in (sample.values, given)]
        if all(hasattr(index, "equals") for index in indexes) and not indexes[0].equals(indexes[1]):  # type: ignore[union-attr]
            raise InputError(f"has different pandas indexes on its values and {name}. Align them.")
    _check_censoring(columns)
    counts = columns.get("counts", np.ones(1))
    whole = np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts))
    _refuse(~whole, counts, "is not a repeat count", "Counts are whole numbers, 0 or more.")
    if not counts.any():
        raise InputError("is empty: all its repeat counts are 0.")
    for name, column in columns.items():
        columns[name] = column if counts.all() else column[counts > 0]
        columns[name].flags.writeable = False
    return columns


def _check_censoring(columns: dict[str, Array]) -> None:
    values = columns["values"]
    kinds = np.zeros(len(values))
    for name in ("right_censored", "left_censored"):
        if name in columns:
            flags = columns[name]
            _refuse(~np.isin(flags, (0, 1)), flags, f"is not a {name} flag", "Use True or False.")
            columns[name] = flags == 1
            kinds += flags
    if "interval_upper" in columns:
        upper = columns["interval_upper"]
        remedy = "Use NaN where a value is not interval-censored, and right_censored for infinity."
        wrong = (upper <= values) | np.isinf(upper)
        _refuse(wrong, upper, "is not a finite interval_upper above its value", remedy)
        kinds += ~np.isnan(upper)
    _refuse(kinds > 1, values, "is censored in two ways", "Keep one of them.")


def _numbers(name: str, given: Any) -> Array:
    if np.ma.is_masked(given):
        given = np.ma.filled(given.astype(float), np.nan)
    elif hasattr(given, "isna") and hasattr(given, "where") and np.asarray(given.isna()).any():
        given = given.astype(object).where(~given.isna(), np.nan)
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"has rows of unequal length in its {name}. Give one column.") from None
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        shape = f"shape {array.shape}" if array.ndim else f"type {type(given).__name__}"
        raise InputError(f"has {name} of {shape}. Give a list or one column.")
    if array.dtype.kind in "cmMV" or (array.dtype.kind == "b" and name == "values"):
        raise InputError(f"has {name} of type {array.dtype}. Convert them to real numbers.")
    try:
        return np.array(array, dtype=float)
    except (TypeError, ValueError):
        for index, cell in enumerate(array.tolist()):
            try:
                np.array([cell], dtype=float).item()
            except (TypeError, ValueError):
                message = f"has {cell!r} in its {name} at index {index}. Give numbers only."
                raise InputError(message) from None
        raise


def check_support(sample: Any) -> None:
    family, values, scheme = sample.family, sample.values, sample._scheme
    if any(np.ndim(value) for value in family.known.values()):
        raise InputError(f"has array parameters in {family!r}. Give one number for each.")
    name, lowest = type(family).__name__, family.lowest
    if family.discrete:
        for column in (values, scheme.upper[scheme.between]):
            fault = "is not a whole number"
            _refuse(
                column != np.floor(column),
                column,
                fault,
                f"{name} is for counts: use a continuous family.",
            )
            _refuse(column > _LARGEST_COUNT, column, "is too large", "Use a continuous family.")
    # An open lower end may lie where no value can: "above 0" says nothing impossible.
    open_end = scheme.right | scheme.between
    if family.discrete:
        impossible = values < lowest - open_end
        remedy = f"{name} counts start at {lowest:g}."
        if lowest:
            remedy += " For counts from 0, use NegativeBinomial(size=1) or Poisson(), or add 1."
    else:
        allowed_at_lowest = open_end | (scheme.exact & family.takes_lowest)
        impossible = (values < lowest) | ((values == lowest) & ~allowed_at_lowest)
        remedy = (
            f"{name} values are {'0 or more' if family.takes_lowest else 'above 0'}. Use Normal() "
            "or Gumbel(), or mark a value too small to measure as left_censored at the limit."
        )
    _refuse(impossible, values, f"is outside the support of {name}", remedy)


def _refuse(bad: Array, column: Array, fault: str, remedy: str) -> None:
    if bad.any():
        first, count = int(np.argmax(bad)), int(bad.sum())
        shown = "NaN" if np.isnan(column[first]) else f"{column[first]:.15g}"
        more = f" ({count - 1} more like it)" if count > 1 else ""
        raise InputError(f"has {shown} at index {first}, which {fault}{more}. {remedy}")
