"""From the arguments of a study to its cells, and the labels that arrange them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Self

import numpy as np

from bayes_ss.studies.simulation.censoring import Censoring
from bayes_ss.studies.simulation.observation import Observation, checked_screen
from bayes_ss.studies.simulation.setting import Setting
from frequentist.arguments import finite_number, whole_number
from frequentist.distributions.families.base import Family, InService
from frequentist.distributions.families.foreign import known_family
from frequentist.engine import Ties
from frequentist.errors import InputError, unknown_name
from frequentist.model.probability import known_log_odds
from frequentist.model.structure import BATCH_SD, DEPENDENCE, Design, OneComponent, Structure

_LARGEST_SIZE = 10**12
_SIDES = ("stress", "strength")
_BATCHING = (BATCH_SD, "batches", "batch_size")
# The labels that do not change the true R.
SIZES = ("n", "m", *(f"{side}_{name}" for side in _SIDES for name in _BATCHING[1:]))


@dataclass(frozen=True)
class StudyGrid:
    """`settings` runs through `axes` with the last axis fastest. The sizes' axes come last."""

    settings: list[Setting]
    axes: dict[str, list[Any]]
    coords: dict[str, Any]  # as xarray takes them: the axes, and the values that do not vary

    @classmethod
    def of(
        cls,
        stress: Any,
        strength: Any,
        n: Any,
        m: Any,
        known: Any,
        ties: Ties,
        shared: Any,
        **test: Any,
    ) -> Self:
        """`test` has the arguments of `simulate` that say how the samples are observed."""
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
        for side, family in true.items():
            if isinstance(family, InService) and n is not None and m is not None:
                raise InputError(
                    f"The {side} {family!r} has a step into service, so it is taken as known and "
                    "is not sampled. Leave out its size."
                )
        follows = _shared(values, shared)
        observed, numbers = _observed(test, {side: true[side] for side in sampled})
        values |= numbers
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
            seen = {
                side: replace(one, **{name: cell.get(f"{side}_{name}") for name in _BATCHING})
                for side, one in observed.items()
            }
            sizes = {side: cell[name] for side, name in size_of.items()}
            setting = Setting(at, sizes, known, ties, shared, np.nan, seen, cell.get(DEPENDENCE))
            key = tuple(value for name, value in cell.items() if name not in SIZES)
            if key not in odds:
                odds[key] = _true_odds(setting)
            settings.append(replace(setting, odds=odds[key]))
        coords = {
            name: (follows.get(name, name), value) if isinstance(value, list) else value
            for name, value in values.items()
        }
        return cls(settings, axes, coords)


@np.errstate(all="ignore")
def _true_odds(setting: Setting) -> float:
    """For a unit from a new batch, before any screening."""
    true, models = setting.true, setting.models
    odds = float(known_log_odds(true["stress"], true["strength"], setting.ties))
    for side, one in setting.observed.items():
        if one.batch_sd is not None and models[side].effect_parameter not in models[side].unknown:
            raise InputError(
                f"Batches move the {side}'s location or scale, so it must be estimated. Leave it "
                "out of known."
            )
        if one.truncated:
            true[side].within(*one.truncated)  # refuses a screen that nothing passes
    spreads = {side: one.batch_sd for side, one in setting.observed.items() if one.batch_sd}
    if not spreads and not setting.correlation:
        return odds
    designs = dict.fromkeys(spreads, Design(batched=True))
    structure = Structure(
        models, OneComponent(setting.ties), (), designs, bool(setting.correlation)
    )
    free = {f"{side}_{p}": x for side in true for p, x in true[side].known_free.items()}
    free |= {f"{side}_{BATCH_SD}": np.log(sd) for side, sd in spreads.items()}
    free[DEPENDENCE] = np.arctanh(setting.correlation or 0.0)
    if np.isnan(odds := float(structure.log_odds(free))):
        raise InputError(f"R cannot be computed for {setting}.")
    return odds


def _observed(
    test: dict[str, Any], sampled: dict[str, Family]
) -> tuple[dict[str, Observation], dict[str, Any]]:
    """Each side's censoring and screen; and by label, the numbers that may be lists."""
    given: dict[str, dict[str, Any]] = {}
    for name in ("censoring", "truncated", *_BATCHING):
        value = test.get(name)
        for side, own in (value if isinstance(value, Mapping) else {"strength": value}).items():
            if side not in _SIDES:
                raise unknown_name(f"side for {name}", side, _SIDES)
            if own is not None and side not in sampled:
                other = next(iter(sampled))
                raise InputError(
                    f"{name} is given for the {side}, which is known and not sampled. Name the "
                    f"other side: {name}={{{other!r}: ...}}, or {other}=... on the command line."
                )
            if own is not None:
                given.setdefault(side, {})[name] = own
    observed, numbers = {}, dict[str, Any]()
    for side, own in sorted(given.items()):
        censoring = Censoring.of(own["censoring"]) if "censoring" in own else None
        screen = checked_screen(own["truncated"]) if "truncated" in own else None
        batching = _batching(side, own, sampled[side])
        numbers |= batching
        if censoring or screen or batching:
            observed[side] = Observation(censoring, screen)
    if test.get(DEPENDENCE) is not None:
        if len(sampled) < 2 or any(family.discrete for family in sampled.values()):
            raise InputError("A correlation needs two continuous sides that are both sampled.")
        if all(f"{side}_{BATCH_SD}" in numbers for side in _SIDES):
            raise InputError("With a correlation only one side can have batches.")
        numbers[DEPENDENCE] = _numbers(DEPENDENCE, test[DEPENDENCE])
        if np.any(np.abs(numbers[DEPENDENCE]) >= 1):
            raise InputError(f"correlation must be between -1 and 1, not {test[DEPENDENCE]!r}.")
    return observed, numbers


def _batching(side: str, own: dict[str, Any], family: Family) -> dict[str, Any]:
    counts = [name for name in _BATCHING[1:] if name in own]
    if not counts and BATCH_SD not in own:
        return {}
    if len(counts) != 1 or BATCH_SD not in own:
        raise InputError(f"Batches of the {side} take batch_sd, and either batches or batch_size.")
    if family.discrete:
        raise InputError(f"The {side} is counts, and a batch effect is for continuous families.")
    spread, count = _numbers(BATCH_SD, own[BATCH_SD]), _sizes(counts[0], own[counts[0]], 2)
    if np.min(spread) < 0:
        raise InputError(f"batch_sd must be 0 or more, not {np.min(spread):g}.")
    return {f"{side}_{BATCH_SD}": spread, f"{side}_{counts[0]}": count}


def _numbers(name: str, given: Any) -> Any:
    if not np.ndim(given := np.array(given, dtype=object)):
        return finite_number(name, given.item())
    return _labels(name, [finite_number(name, x) for x in given])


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
        raise InputError(
            f"The {side} is not sampled, and has array parameters. Give one number for each."
        )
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


def _sizes(name: str, given: Any, least: int = 1) -> Any:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    several = several and getattr(given, "ndim", 1) > 0
    sizes = [
        whole_number(name, size.item() if hasattr(size, "item") and not size.ndim else size, least)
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
