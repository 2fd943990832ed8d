"""Checks of a sample's columns. Each message completes "The stress sample ..."."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from frequentist.data.conditions import covariate_columns, labels_or_numbers
from frequentist.errors import InputError
from frequentist.numerics.arrays import Array

_LARGEST_COUNT = 2.0**53
_MOST_MODES = 20
_NUMERIC = ("right_censored", "left_censored", "interval_upper", "counts")
_RESERVED = ("batch_sd", "batch_effect", "variance", "unit")  # names in the posterior
_LIMITS = ("the low limit of truncated", "the high limit of truncated")


@dataclass(frozen=True, eq=False)
class Rows:
    """Which of the `given` rows were `kept`. `missing` is a fault unless the problem is paired."""

    kept: Array
    given: int
    missing: str | None


def clean_columns(sample: Any) -> dict[str, Any]:
    """The columns as read-only arrays. Rows with a count of 0, or no value, are left out."""
    given = {name: getattr(sample, name) for name in ("values", *_NUMERIC)}
    if type(sample.values).__name__ == "CensoredData":
        given = _from_censored_data(sample)
    given = {name: x for name, x in given.items() if x is not None or name == "values"}
    columns = {name: numbers_of(name, x) for name, x in given.items()}
    if not (values := columns["values"]).size:
        raise InputError("is empty. Give at least one value.")
    _refuse(np.isinf(values), values, "is infinite", "Mark a survivor as right_censored instead.")

    limits = dict(zip(_LIMITS, _limits(sample.truncated), strict=True))
    covariates = {} if sample.covariates is None else covariate_columns(sample.covariates)
    for name, x in limits.items():
        if np.ndim(x):
            given[name], columns[name] = x, numbers_of(name, x)
    if sample.batch is not None:
        given["batch"], columns["batch"] = (
            sample.batch,
            labels_or_numbers("batch", sample.batch, True),
        )
    if sample.mode is not None:
        given["mode"], columns["mode"] = sample.mode, _modes(sample.mode, columns)
    for name, x in covariates.items():
        key = f"the covariate {name}"
        given[key], columns[key] = x, labels_or_numbers(key, x)
    _check_aligned(given, columns)

    absent, missing = np.isnan(values), None
    try:
        _refuse(absent, values, "is missing", "Remove missing values, or fill them in.")
    except InputError as error:
        missing = str(error)
        if absent.all():
            raise
    for name in columns.keys() & {"right_censored", "left_censored", "counts"}:
        columns[name][absent] = 0  # a row with no value may lack these too
    _check_censoring(columns)
    counts = columns.get("counts", 1.0 * ~absent)
    whole = np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts))
    _refuse(~whole, counts, "is not a repeat count", "Counts are whole numbers, 0 or more.")
    if not counts.any():
        raise InputError("is empty: all its repeat counts are 0.")
    for name, column in columns.items():
        columns[name] = column if counts.all() else column[counts > 0]
        columns[name].flags.writeable = False

    for name, open_end in zip(_LIMITS, (-np.inf, np.inf), strict=True):
        if name in columns:
            limits[name] = np.where(np.isnan(columns[name]), open_end, columns.pop(name))
        if np.all(limits[name] == open_end):
            limits[name] = None
    index = getattr(sample.values, "index", None)
    rows = sample._rows if sample._rows and len(sample._rows.kept) == len(values) else None
    if not counts.all():
        rows = Rows(np.flatnonzero(counts), len(values), missing)
    return {
        "truncated": tuple(limits.values())
        if any(x is not None for x in limits.values())
        else None,
        "covariates": {name: columns.pop(f"the covariate {name}") for name in covariates} or None,
        "_rows": rows,
        "_index": index if hasattr(index, "equals") else sample._index,
    } | columns


def _modes(given: Any, columns: dict[str, Array]) -> Array:
    """Each failure's mode as text. A unit that survived has none, whatever its cell holds."""
    cells = np.array(given, dtype=object)
    survived = columns.get("right_censored", np.zeros(len(columns["values"]))) == 1
    if cells.shape != survived.shape:
        return labels_or_numbers("mode", given, True)
    return np.where(survived, "", labels_or_numbers("mode", np.where(survived, "-", cells), True))


def check_modes(sample: Any) -> None:
    """Refuses what keeps the likelihood, or the law in service, from being one factor a mode."""
    observations = sample._observations
    if not observations.exact.any():
        raise InputError("has modes, but no measured failure.")
    if sample.family.discrete:
        raise InputError("has counts with modes, which could tie. Use a continuous family.")
    if (observations.left | observations.between).any():
        raise InputError("has modes, so each value must be measured or right-censored.")
    if sample.truncated and sample.truncated[1] is not None:
        raise InputError("has modes, so truncated can have only a low limit.")
    if (count := len(np.unique(sample.mode[observations.exact]))) > _MOST_MODES:
        raise InputError(f"has {count:,} failure modes, and the most is {_MOST_MODES}.")
    for step in sample._steps:
        if step.kind == "largest_of" or (step.kind == "within" and step.arguments[1] is not None):
            raise InputError(
                f"has modes, and {step} does not apply to each mode alone. Of the steps, modes "
                "take .smallest_of, .times and .within(low=). For parts in parallel use SOutOfK."
            )


def _from_censored_data(sample: Any) -> dict[str, Array]:
    others = (*_NUMERIC, "batch", "covariates", "mode")
    if any(getattr(sample, name) is not None for name in others) or any(
        map(np.ndim, _limits(sample.truncated))
    ):
        raise InputError("is CensoredData, which reorders its rows, so it takes no other column.")
    data = sample.values  # SciPy offers no public way to read it
    parts = (data._uncensored, data._right, data._left, data._interval[:, 0])
    kinds = np.repeat(np.arange(4), [len(part) for part in parts])
    upper = np.append(np.full(np.sum(kinds < 3), np.nan), data._interval[:, 1])
    columns = (np.concatenate(parts), kinds == 1, kinds == 2, upper)
    return dict(zip(("values", *_NUMERIC), columns, strict=False))


def _limits(truncated: Any) -> list[Any]:
    if truncated is None:
        return [None, None]
    if not isinstance(truncated, tuple | list) or len(truncated) != 2:
        raise InputError("has a truncated that is not a pair. Write it as (450, None).")
    ends = [
        x if x is None or np.ndim(x) else float(numbers_of("truncated", [x])[0]) for x in truncated
    ]
    if any(isinstance(x, float) and np.isnan(x) for x in ends):
        raise InputError("has NaN as a limit of truncated. Write None for no limit.")
    return ends


def _check_aligned(given: dict[str, Any], columns: dict[str, Array]) -> None:
    size = len(columns["values"])
    for name, column in columns.items():
        if len(column) != size:
            raise InputError(
                f"has {size} values but {len(column)} entries in {name}. "
                "Give one entry for each value."
            )
        indexes = [getattr(given[one], "index", None) for one in ("values", name)]
        if all(hasattr(index, "equals") for index in indexes) and not indexes[0].equals(indexes[1]):  # type: ignore[union-attr]
            raise InputError(f"has different pandas indexes on its values and {name}. Align them.")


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


def numbers_of(name: str, given: Any) -> Array:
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


def outside_support(sample: Any, family: Any) -> str | None:
    """Why the values cannot come from this family, if they cannot."""
    try:
        check_support(sample, family)
    except InputError as error:
        return str(error)
    return None


def check_support(sample: Any, family: Any) -> None:
    values, observations = sample.values, sample._observations
    if any(np.ndim(value) for value in family.known.values()):
        raise InputError(f"has array parameters in {family!r}. Give one number for each.")
    if sample._summary and family.name != "normal":
        raise InputError(f"is known only by its mean and sd, which cannot fit {family!r}.")
    name, (lowest, highest) = type(family).__name__, family.ends()
    if family.discrete:
        for column in (values, observations.upper[observations.between]):
            fault = "is not a whole number"
            _refuse(
                column != np.floor(column),
                column,
                fault,
                f"{name} is for counts: use a continuous family.",
            )
            _refuse(column > _LARGEST_COUNT, column, "is too large", "Use a continuous family.")
    # An open lower end may lie where no value can: "above 0" says nothing impossible.
    open_end = observations.right | observations.between
    if family.discrete:
        impossible = values < lowest - open_end
        remedy = f"{name} counts start at {lowest:g}."
        if lowest:
            remedy += " For counts from 0, use NegativeBinomial(size=1) or Poisson(), or add 1."
    else:
        allowed_at_lowest = open_end | (observations.exact & family.takes_lowest & (lowest == 0))
        impossible = (values < lowest) | ((values == lowest) & ~allowed_at_lowest)
        impossible |= (values >= highest) & ~observations.left
        span = "0 or more" if family.takes_lowest and not lowest else f"above {lowest:.15g}"
        span += f" and below {highest:g}" * (highest < np.inf)
        remedy = (
            f"{name} values are {span}. Use Normal() "
            "or Gumbel(), or mark a value too small to measure as left_censored at the limit."
        )
    _refuse(impossible, values, f"is outside the support of {name}", remedy)


def check_design(sample: Any, family: Any) -> None:
    values, observations = sample.values, sample._observations
    if observations.screen:
        (low, high), (first, last) = observations.screen, observations.ends(values)
        if np.any(low >= high):
            raise InputError("has a low limit of truncated that is not below its high limit.")
        inside = np.where(observations.exact, values >= low + family.discrete, last > low)
        inside &= np.where(observations.exact, values <= high, first < high)
        _refuse(~inside, values, "could not have been seen", "Check the limits of truncated.")
    if observations.covariates is None and observations.batch is None:
        return
    if family.effect_parameter not in family.unknown:
        raise InputError(
            f"has batches or covariates, which move the location, but {family!r} has no location "
            "or scale left to estimate."
        )
    if sample.spread_by and not family.spread_parameter:
        raise InputError(f"has spread_by, but {family!r} has no spread left to estimate.")
    for name in sample._matrix:
        if name in (
            *family.domains,
            *sample._spread_matrix,
            *_RESERVED,
            *["batch"] * (observations.batch is not None),
        ):
            raise InputError(f"has a covariate named {name!r}, like a parameter. Rename it.")
    if observations.batch is None:
        return
    if family.discrete:
        raise InputError("has counts in batches. A batch effect is for continuous families.")
    if not observations.batch.any():
        raise InputError(
            "has only one batch, which cannot show how batches differ. Test at least three; or "
            "leave out batch, and R is then for that batch alone."
        )
    if observations.batch_size == 1:
        raise InputError("has one value in each batch, so it is a plain sample. Leave out batch.")


def _refuse(bad: Array, column: Array, fault: str, remedy: str) -> None:
    if bad.any():
        first, count = int(np.argmax(bad)), int(bad.sum())
        shown = "NaN" if np.isnan(column[first]) else f"{column[first]:.15g}"
        more = f" ({count - 1} more like it)" if count > 1 else ""
        raise InputError(f"has {shown} at index {first}, which {fault}{more}. {remedy}")
