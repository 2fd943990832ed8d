"""A problem or system as JSON values and arrays, and back."""

from collections.abc import Iterable
from dataclasses import MISSING, asdict, dataclass, field, fields
from typing import Any

import numpy as np
import xarray as xr

from bayes_ss.io.storage.families import describe_family, describe_steps, rebuild_family, with_steps
from frequentist import Family, FieldRecord, Problem, Sample, SOutOfK, Standby
from frequentist.data import Rows, Series
from frequentist.distributions import Expression
from frequentist.errors import InputError
from frequentist.model import Model
from frequentist.numerics import Array

type Record = dict[str, Any]

_COLUMNS = (
    *("values", "right_censored", "left_censored", "interval_upper"),
    *("counts", "batch", "mode"),
)
_LIMITS = ("truncated_low", "truncated_high")


def refuse_unstored(given: Any, stored: str) -> None:
    """So that no feature is lost in silence, each field of a dataclass is `stored` or unused."""
    for one in fields(given):
        default = one.default if one.default_factory is MISSING else one.default_factory()
        value = getattr(given, one.name)
        if one.name not in stored.split() and not (
            type(value) is type(default) and value == default
        ):
            raise InputError(
                f"A file cannot hold the {one.name.strip('_').replace('_', ' ')} of this "
                f"{type(given).__name__}. Save the draws alone with posterior.idata.to_netcdf."
            )


@dataclass
class Writer:
    """Describes models and samples for the JSON, and gathers their arrays in `columns`."""

    columns: dict[str, tuple[str, Array]] = field(default_factory=dict)

    def model(self, model: Model) -> Record:
        sides = {
            name: self.sample(side, name)
            if isinstance(side, Sample)
            else describe_family(name, model._structure.families[name])
            for name, side in model._sides.items()
        }
        # An object that stands in several places is stored once, and known by its side's name.
        names = {id(side): name for name, side in model._sides.items()}
        return _describe_links(model, names) | {"sides": sides}

    def earlier(self, sample: Sample) -> Record:
        """A sample that a prior holds."""
        name = f"earlier_{len(self.columns)}"
        return {"name": name} | self.sample(sample, name)

    def sample(self, sample: Sample, side: str) -> Record:
        """Users' names go in the JSON, and stay out of netCDF's."""
        stored = "family truncated covariates trend spread_by _at _steps _summary _series _rows"
        refuse_unstored(sample, f"{stored} _index _fault {' '.join(_COLUMNS)}")
        entry = describe_family(side, sample.family) | describe_steps(sample._steps)
        columns = {name: getattr(sample, name) for name in _COLUMNS}
        for name, limit in zip(_LIMITS, sample.truncated or (None, None), strict=True):
            (columns if isinstance(limit, np.ndarray) else entry)[name] = limit
        if sample.covariates:
            entry |= {"covariates": list(sample.covariates), "at": sample._at}
            columns |= {f"covariate_{i}": x for i, x in enumerate(sample.covariates.values())}
        if sample._rows:
            entry["rows"] = sample._rows.given, sample._rows.missing
            columns["given_row"] = sample._rows.kept
        entry |= {"trend": sample.trend, "spread_by": sample.spread_by, "summary": sample._summary}
        entry["series"] = sample._series and asdict(sample._series)
        for name, column in columns.items():
            if column is not None:
                self.columns[f"{side}_{name}"] = f"{side}_row", column
        return {name: value for name, value in entry.items() if value is not None}


def _describe_links(model: Model, names: dict[int, str]) -> Record:
    """How the sides make up the model."""
    if isinstance(model, Problem):
        refuse_unstored(model, "stress strength ties shared paired field")
        record: Record = {"kind": "problem", "ties": model.ties, "paired": bool(model.paired)}
        record |= {"field": asdict(model.field)} if model.field else {}
        if isinstance(model.stress, Expression) or isinstance(model.strength, Expression):
            record["formulas"] = [_tree(side, names) for side in (model.stress, model.strength)]
        return record | {"shared": model.shared}
    if isinstance(model, Standby):
        refuse_unstored(model, "components shared same_batch")
        parts = list(model.components)
        links = [(names[id(p.stress)], names[id(p.strength)], p.ties) for p in parts]
        record = {"kind": "standby", "components": links, "shared": parts[0].shared}
    elif isinstance(model, SOutOfK):
        refuse_unstored(model, "s stress strengths ties shared same_batch")
        strengths = [names[id(side)] for side in model.strengths]
        record = {
            "kind": "s-out-of-k",
            "s": int(model.s),
            "strengths": strengths,
            "ties": model.ties,
        }
    else:
        raise InputError(f"A file cannot hold a {type(model).__name__}.")
    return record | {"system_shared": model.shared, "same_batch": bool(model.same_batch)}


def _tree(side: Any, names: dict[int, str]) -> Any:
    """A part's name, a number, or [operator, left, right]."""
    if not isinstance(side, Expression):
        return names[id(side)]
    operands = (x if isinstance(x, float) else _tree(x, names) for x in (side.left, side.right))
    return [side.operator, *operands]


def _expression(tree: Any, sides: dict[str, Any]) -> Any:
    if isinstance(tree, list):
        return Expression(tree[0], _expression(tree[1], sides), _expression(tree[2], sides))
    return sides[tree] if isinstance(tree, str) else tree


@dataclass
class Reader:
    """Undoes `Writer`. `own` has the user's families, of which a file holds only the names."""

    columns: xr.Dataset
    own: Iterable[type[Family]] = ()

    def model(self, record: Record) -> Model:
        sides = {name: self.side(entry, name) for name, entry in record["sides"].items()}
        system = {
            "shared": record.get("system_shared", ()),
            "same_batch": record.get("same_batch", False),
        }
        if record["kind"] == "standby":
            links, shared = record["components"], record["shared"]
            return Standby([Problem(sides[a], sides[b], t, shared) for a, b, t in links], **system)
        if record["kind"] == "s-out-of-k":
            strengths = [sides[name] for name in record["strengths"]]
            return SOutOfK(record["s"], sides["stress"], strengths, record["ties"], **system)
        trees = record.get("formulas", ("stress", "strength"))
        stress, strength = (_expression(tree, sides) for tree in trees)
        seen = FieldRecord(**record["field"]) if "field" in record else None
        paired = record.get("paired", False)
        return Problem(stress, strength, record["ties"], record["shared"], paired, field=seen)

    def earlier(self, entry: Record) -> Sample:
        return self.side(entry, entry["name"])

    def side(self, entry: Record, side: str) -> Any:
        def column(name: str) -> Any:
            stored = self.columns.get(f"{side}_{name}")
            return entry.get(name) if stored is None else stored.values

        family = rebuild_family(entry, self.own)
        if column("values") is None:
            return with_steps(family, entry)
        at = entry.get("at", {})
        names = entry.get("covariates") or at
        sample = Sample(
            family=family,
            **{name: column(name) for name in _COLUMNS},
            truncated=tuple(map(column, _LIMITS)),
            covariates={name: column(f"covariate_{i}") for i, name in enumerate(names)},
            trend=entry.get("trend"),
            spread_by=entry.get("spread_by"),
            _at=at,
            _summary=tuple(entry["summary"]) if "summary" in entry else None,
            _series=Series(**entry["series"]) if "series" in entry else None,
            _rows=Rows(column("given_row"), *entry["rows"]) if "rows" in entry else None,
        )
        return with_steps(sample, entry)
