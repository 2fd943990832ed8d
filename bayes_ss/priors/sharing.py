"""Which candidates of an `AnyOf` get each prior: those that have a parameter of that name.

A name with the family in it, as "strength_lognormal_mu", is for that family alone.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bayes_ss.priors.earlier import SUFFIX, EarlierTests, by_side
from bayes_ss.priors.foreign import given_priors
from bayes_ss.priors.quantities import QUANTILE, generic
from bayes_ss.priors.terms import prior_names
from frequentist import Family
from frequentist.errors import InputError, unknown_name
from frequentist.model import DEPENDENCE, Model, Structure, choices_of

_NEVER_ON_LOGS = (
    *("scale", "rate", "shape", "threshold", "size", "p"),
    *("mean", "median", "cv", QUANTILE),
)


def _names(structure: Structure, side: str) -> dict[Any, Any]:
    """Each name that a side's family answers to, and the plain name that it stands for."""
    own, family = [*prior_names(structure, side), "earlier"], structure.families[side]
    joint = family.unknown == ("mu", "sigma")
    names: dict[Any, Any] = {}
    for name in own + ["mu_sigma"] * joint:
        names[f"{side}_{name}"] = names[f"{side}_{family.name}_{name}"] = f"{side}_{name}"
    return names | dict.fromkeys([side, (f"{side}_mu", f"{side}_sigma")] * joint, side)


def _takers(model: Model) -> dict[Any, list[Family]]:
    """For each name that can have a prior, the families that would get it."""
    structure, choices = model._structure, choices_of(model)
    found: dict[Any, list[Family]] = {DEPENDENCE: []} if structure.paired else {}
    for side in structure.sampled:
        for family in choices[side].families if side in choices else [structure.families[side]]:
            one = replace(structure, families=structure.families | {side: family})
            for key in _names(one, side):
                found.setdefault(key, []).append(family)
    return found


def checked_priors(model: Model, prior: Any) -> dict[Any, Any]:
    takers = _takers(model)
    found: dict[Any, Any] = {}
    for key, chosen in given_priors(prior).items():
        if isinstance(chosen, EarlierTests):
            sides = by_side(model._structure, key, chosen)
            found |= {side + SUFFIX: tests for side, tests in sides.items()}
            continue
        if _listed(key) not in takers:
            raise unknown_name("parameter for a prior", key, filter(_is_text, takers))
        if chosen is None:
            continue
        _check_units(model, _listed(key), takers[_listed(key)])
        found[key if _is_text(key) else f"{key[0]}_sigma"] = chosen  # a file holds only text
    return found


def _is_text(key: Any) -> bool:
    return isinstance(key, str)


def _listed(key: Any) -> Any:
    return generic(key) if _is_text(key) else key


def _check_units(model: Model, key: Any, families: list[Family]) -> None:
    on_logs = {family.lowest == 0: family for family in reversed(families)}
    if len(on_logs) < 2:
        return
    side = next(
        s for s in choices_of(model) if f"{key if _is_text(key) else key[0]}_".startswith(f"{s}_")
    )
    name = key[len(side) + 1 :] if _is_text(key) else ""
    if name not in _NEVER_ON_LOGS:
        examples = (f"{side}_{family.name}_{name or 'mu_sigma'}" for family in on_logs.values())
        raise InputError(
            f"One prior cannot serve {key} under both {on_logs[False]!r}, where it is in the "
            f"data's units, and {on_logs[True]!r}, where it is on the log scale. Name the family, "
            f"as in {' or '.join(examples)}."
        )


def prior_for(model: Model, prior: Mapping[Any, Any]) -> dict[Any, Any]:
    """The part of the priors that one combination of families takes, under its own names."""
    structure = model._structure
    names = {key: name for s in structure.sampled for key, name in _names(structure, s).items()}
    names[DEPENDENCE] = DEPENDENCE
    for key in prior:
        if _listed(key) != key and _listed(key) in names:  # a quantile keeps its probability
            names[key] = names[_listed(key)].removesuffix("(p)") + key[key.rindex("(") :]
    # A prior for one family comes last, and so replaces one for all.
    keys = sorted(filter(names.__contains__, prior), key=lambda key: names[key] != key)
    return {names[key]: prior[key] for key in keys}


def sharing_notes(model: Model, prior: Mapping[Any, Any]) -> list[str]:
    takers = _takers(model)
    return [
        f"The prior for {key} goes to {' and '.join(map(repr, takers[_listed(key)]))}."
        for key in prior
        if takers[_listed(key)]
    ]
