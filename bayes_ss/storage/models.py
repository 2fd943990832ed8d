"""A problem or system as JSON values and arrays, and back."""

from typing import Any

import xarray as xr

from bayes_ss.storage.distributions import describe_distribution, rebuild_distribution
from frequentist.errors import InputError
from frequentist.model.families import FAMILIES
from frequentist.model.families.foreign import SciPyFamily
from frequentist.model.problem import Model, Problem, samples_of, structure_of
from frequentist.model.sample import Sample, not_plain
from frequentist.model.systems import SOutOfK, Standby

_COLUMNS = ("values", "right_censored", "left_censored", "interval_upper", "counts")


def describe_model(model: Model) -> tuple[dict[str, Any], xr.Dataset]:
    structure = structure_of(model)
    if structure.complication or any(map(not_plain, samples_of(model).values())):
        raise InputError("This format holds only plain samples.")
    sides = {
        side: {"scipy": describe_distribution(side, family.distribution)}
        if isinstance(family, SciPyFamily)
        else {"family": family.name, "known": family.known}
        for side, family in structure.families.items()
    }
    columns = {
        f"{side}_{name}": (f"{side}_row", column)
        for side, sample in samples_of(model).items()
        for name in _COLUMNS
        if (column := getattr(sample, name)) is not None
    }
    rule: Any = structure.rule
    if isinstance(model, Standby):
        kind = {"kind": "standby", "components": rule.components}
    elif isinstance(model, SOutOfK):
        kind = {"kind": "s-out-of-k", "s": rule.s, "strengths": rule.strengths, "ties": rule.ties}
    else:
        kind = {"kind": "problem", "ties": rule.ties}
    return kind | {"shared": structure.shared, "sides": sides}, xr.Dataset(columns)


def rebuild_model(record: dict[str, Any], columns: xr.Dataset) -> Model:
    sides = {side: _side(side, entry, columns) for side, entry in record["sides"].items()}
    if record["kind"] == "standby":
        parts = record["components"]
        return Standby(
            [Problem(sides[a], sides[b], ties, record["shared"]) for a, b, ties in parts]
        )
    if record["kind"] == "s-out-of-k":
        strengths = [sides[name] for name in record["strengths"]]
        return SOutOfK(record["s"], sides["stress"], strengths, record["ties"])
    return Problem(sides["stress"], sides["strength"], record["ties"], record["shared"])


def _side(side: str, entry: dict[str, Any], columns: xr.Dataset) -> Any:
    if "scipy" in entry:
        return rebuild_distribution(entry["scipy"])
    family = FAMILIES[entry["family"]](**entry["known"])
    own: dict[str, Any] = {
        name: columns[f"{side}_{name}"].values for name in _COLUMNS if f"{side}_{name}" in columns
    }
    return Sample(family=family, **own) if own else family
