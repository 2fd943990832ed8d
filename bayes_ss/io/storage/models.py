"""A problem or system as JSON values and arrays, and back."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from bayes_ss.io.storage.families import describe_family, describe_steps, rebuild_family, with_steps
from frequentist.data.sample import Sample
from frequentist.data.validation import Rows
from frequentist.distributions.families.base import Family
from frequentist.model.problem import Model, Problem, samples_of
from frequentist.model.systems import SOutOfK, Standby
from frequentist.numerics.arrays import Array

_COLUMNS = ("values", "right_censored", "left_censored", "interval_upper", "counts", "batch")
_LIMITS = ("truncated_low", "truncated_high")


def describe_model(model: Model) -> tuple[dict[str, Any], xr.Dataset]:
    structure = model._structure
    columns: dict[str, tuple[str, Array]] = {}
    sides = {side: describe_family(side, family) for side, family in structure.families.items()}
    for side, sample in samples_of(model).items():
        entry, own = _describe_sample(sample)
        sides[side] |= entry
        columns |= {f"{side}_{name}": (f"{side}_row", column) for name, column in own.items()}
    rule: Any = structure.rule
    if isinstance(model, Standby):
        kind = {"kind": "standby", "components": rule.components}
    elif isinstance(model, SOutOfK):
        kind = {"kind": "s-out-of-k", "s": rule.s, "strengths": rule.strengths, "ties": rule.ties}
    else:
        kind = {"kind": "problem", "ties": rule.ties, "paired": bool(structure.paired)}
    return kind | {"shared": structure.shared, "sides": sides}, xr.Dataset(columns)


def _describe_sample(sample: Sample) -> tuple[dict[str, Any], dict[str, Array]]:
    """What goes in the JSON, and the columns. Users' names stay out of netCDF's."""
    entry, columns = describe_steps(sample._steps), {n: getattr(sample, n) for n in _COLUMNS}
    for name, limit in zip(_LIMITS, sample.truncated or (None, None), strict=True):
        if limit is not None:
            (columns if np.ndim(limit) else entry)[name] = limit
    if sample.covariates:
        entry["at"] = {name: sample._at[name] for name in sample.covariates}
        columns |= {f"covariate_{i}": x for i, x in enumerate(sample.covariates.values())}
    if sample._summary:
        entry["summary"] = sample._summary
    if sample._rows:
        entry["rows"] = sample._rows.given, sample._rows.missing
        columns["given_row"] = sample._rows.kept
    return entry, {name: column for name, column in columns.items() if column is not None}


def rebuild_model(
    record: dict[str, Any], columns: xr.Dataset, own: Iterable[type[Family]] = ()
) -> Model:
    sides = {side: _side(side, entry, columns, own) for side, entry in record["sides"].items()}
    if record["kind"] == "standby":
        parts = record["components"]
        return Standby(
            [Problem(sides[a], sides[b], ties, record["shared"]) for a, b, ties in parts]
        )
    if record["kind"] == "s-out-of-k":
        strengths = [sides[name] for name in record["strengths"]]
        return SOutOfK(record["s"], sides["stress"], strengths, record["ties"])
    paired = record.get("paired", False)
    return Problem(sides["stress"], sides["strength"], record["ties"], record["shared"], paired)


def _side(
    side: str, entry: dict[str, Any], columns: xr.Dataset, own: Iterable[type[Family]]
) -> Any:
    def column(name: str) -> Array:
        return columns[f"{side}_{name}"].values if f"{side}_{name}" in columns else entry.get(name)

    family = rebuild_family(entry, own)
    if column("values") is None:
        return with_steps(family, entry)
    at = entry.get("at", {})
    sample = Sample(
        family=family,
        **{name: column(name) for name in _COLUMNS},
        truncated=tuple(map(column, _LIMITS)),
        covariates={name: column(f"covariate_{i}") for i, name in enumerate(at)},
        _at=at,
        _summary=tuple(entry["summary"]) if "summary" in entry else None,
        _rows=Rows(column("given_row"), *entry["rows"]) if "rows" in entry else None,
    )
    return with_steps(sample, entry)
