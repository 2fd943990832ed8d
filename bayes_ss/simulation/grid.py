"""From the arguments of a study to its cells, and the labels that arrange them."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np

from bayes_ss.simulation.setting import Setting
from frequentist.arguments import whole_number
from frequentist.errors import InputError, unknown_name
from frequentist.model.engine import Ties
from frequentist.model.families.base import Family
from frequentist.model.families.foreign import known_family
from frequentist.model.probability import known_log_odds

_LARGEST_SIZE = 10**12


@dataclass(frozen=True)
class Grid:
    """`settings` runs through `axes` with the last axis fastest. The sizes' axes come last."""

    settings: list[Setting]
    axes: dict[str, list[Any]]
    coords: dict[str, Any]  # as xarray takes them: the axes, and the values that do not vary

    @classmethod
    def of(
        cls, stress: Any, strength: Any, n: Any, m: Any, known: Any, ties: Ties, shared: Any
    ) -> Self:
        true = {"stress": _family("stress", stress), "strength": _family("strength", strength)}
        known, shared = names("known", known), names("shared", shared)
        values = {
            f"{s}_{p}": _labels(f"{s}_{p}", v) for s in true for p, v in true[s].known.items()
        }
        for name in known:
            if name not in values:
                raise unknown_name("parameter", name, values)
        sampled = [s for s in true if any(f"{s}_{p}" not in known for p in true[s].domains)]
        if not sampled:
            raise InputError(
                "Every parameter is known, so nothing is estimated. Name fewer in known, and give "
                "at least one side as a family."
            )
        follows = _shared(values, shared)
        size_of = {side: "n" if side == "stress" else "m" for side in sampled}
        if "stress" in sampled:
            values["n"] = _sizes("n", n)
        if "strength" in sampled:
            values["m"] = _sizes("m", n if m is None else m)
            if m is None and "stress" in sampled:
                follows["m"] = "n"
        axes = {k: v for k, v in values.items() if isinstance(v, list) and k not in follows}

        settings, odds = [], {}
        for picked in product(*axes.values()):
            cell = values | dict(zip(axes, picked, strict=True))
            cell |= {name: cell[leader] for name, leader in follows.items()}
            at = {s: f.given(**{p: cell[f"{s}_{p}"] for p in f.domains}) for s, f in true.items()}
            key = tuple(value for name, value in cell.items() if name not in ("n", "m"))
            if key not in odds:
                odds[key] = float(known_log_odds(at["stress"], at["strength"], ties))
            sizes = {side: cell[name] for side, name in size_of.items()}
            settings.append(Setting(at, sizes, known, ties, shared, odds[key]))
        coords = {
            name: (follows.get(name, name), value) if isinstance(value, list) else value
            for name, value in values.items()
        }
        return cls(settings, axes, coords)


def names(argument: str, given: Any) -> tuple[str, ...]:
    """One name or several, without repeats."""
    if given is None or isinstance(given, str):
        return (given,) if given else ()
    found = list(given) if isinstance(given, Iterable) else [given]
    if isinstance(given, dict) or not all(isinstance(name, str) for name in found):
        raise InputError(f"{argument} must be a list of names, not {given!r}.")
    return tuple(dict.fromkeys(map(str, found)))


def _family(side: str, given: Any) -> Family:
    if isinstance(given, Family) and given.unknown:
        raise InputError(
            f"The {side} {given!r} has no value for {' or '.join(given.unknown)}. A simulation "
            "draws from the true distribution: give every parameter, and name in known those "
            "that are not estimated."
        )
    family = known_family(side, given)
    if not family.domains and family.law().batch_shape:
        raise InputError(f"The SciPy {side} has array parameters. Give one number for each.")
    return family


def _labels(name: str, value: Any) -> Any:
    """One number, or the list that labels an axis."""
    if not np.ndim(value):
        return value
    labels = np.ravel(value).tolist()
    if not labels or len(labels) != max(np.shape(value)):
        raise InputError(
            f"{name} has the shape {np.shape(value)}. Give one number or a list of them; the study "
            "covers every combination of the lists."
        )
    if len(set(labels)) < len(labels):
        raise InputError(
            f"{name} repeats a value. The study covers every combination of the lists, so give "
            "each value once."
        )
    return labels


def _sizes(name: str, given: Any) -> Any:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    several = several and getattr(given, "ndim", 1) > 0
    sizes = [
        whole_number(name, size.item() if hasattr(size, "item") and not size.ndim else size)
        for size in (given if several else [given])
    ]
    if max(sizes, default=0) > _LARGEST_SIZE:
        raise InputError(f"{name} must be at most {_LARGEST_SIZE:,}, not {max(sizes):.3g}.")
    return _labels(name, sizes) if several else sizes[0]


def _shared(values: dict[str, Any], shared: tuple[str, ...]) -> dict[str, str]:
    """The strength's parameters that follow the stress's. `Structure` refuses the wrong names."""
    follows = {}
    for name in shared:
        first, second = f"stress_{name}", f"strength_{name}"
        if first in values and second in values:
            if values[first] != values[second]:
                raise InputError(
                    f"{name} is shared, but {first} is {values[first]} and {second} is "
                    f"{values[second]}. Give both the same value."
                )
            follows[second] = first
    return follows
