"""A study of one stress and one strength, which are given as their true distributions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_ss.studies.simulation import arguments
from bayes_ss.studies.simulation.arguments import Values
from bayes_ss.studies.simulation.censoring import Censoring
from bayes_ss.studies.simulation.grid import StudyGrid
from bayes_ss.studies.simulation.observation import Observation
from bayes_ss.studies.simulation.setting import Setting, stand_in
from frequentist import Family, Problem, Sample
from frequentist.choice import usual
from frequentist.data import following
from frequentist.distributions import SHIFTS, InService
from frequentist.engine import Ties
from frequentist.errors import InputError, unknown_name
from frequentist.likelihood import is_shiftable
from frequentist.model import BATCH_SD, DEPENDENCE

USUAL, TRUE = "usual", "true"
_SIDES = ("stress", "strength")
_DIVISIONS = ("batches", "batch_size")


def grid_of_families(
    stress: object,
    strength: object,
    n: object,
    m: object,
    known: object = (),
    ties: Ties = "fail",
    shared: object = (),
    **test: Any,
) -> StudyGrid:
    """`test` has the arguments of `simulate` that say how the samples are observed and fitted."""
    true = {s: arguments.true_family(s, x) for s, x in zip(_SIDES, (stress, strength), strict=True)}
    known, shared = arguments.names("known", known), arguments.names("shared", shared)
    values = {
        f"{s}_{p}": arguments.labels(f"{s}_{p}", x) for s in true for p, x in true[s].known.items()
    }
    for name in known:
        if name not in values:
            raise unknown_name("parameter", name, values)
    unknown = {s: [p for p in true[s].domains if f"{s}_{p}" not in known] for s in true}
    sampled = [side for side in true if unknown[side]]
    if not sampled:
        raise InputError(
            "Every parameter is known, so nothing is estimated. Name fewer in known, and give "
            "at least one side as a family."
        )
    for side, family in true.items():
        if isinstance(family, InService) and n is not None and m is not None:
            raise InputError(
                f"The {side} {family!r} has a step into service, so it is taken as known and is "
                "not sampled. Leave out its size; or to sample it, give a model as the template."
            )

    def given(name: str, default: tuple[str, ...] = ("strength",)) -> dict[str, Any]:
        return arguments.by_side(name, test.get(name), _SIDES, sampled, default)

    censoring = {side: Censoring.of(text) for side, text in given("censoring").items()}
    screens = {side: arguments.screen(ends) for side, ends in given("truncated").items()}
    taken = {s: x for s, x in given("family", tuple(sampled)).items() if x != TRUE}
    for side in taken.keys() & {name.partition("_")[0] for name in known}:
        raise InputError(
            f"known is for the true family, and the {side} is fitted as {taken[side]!r}. Give "
            "that family its known parameters, as in Weibull(shape=2)."
        )
    follows = _shared(values, shared)
    values |= _batches({name: given(name) for name in (BATCH_SD, *_DIVISIONS)})
    if paired := test.get(DEPENDENCE) is not None:
        if len(sampled) < 2 or any(family.discrete for family in true.values()):
            raise InputError("A correlation needs two continuous sides that are both sampled.")
        values[DEPENDENCE] = arguments.numbers(DEPENDENCE, test[DEPENDENCE])
    size_of = {side: "n" if side == "stress" else "m" for side in sampled}
    for side, name in size_of.items():
        size = n if side == "stress" or m is None else m
        values[name] = arguments.sizes(name, size)
    if m is None and len(sampled) == 2:
        follows["m"] = "n"

    def setting_at(cell: dict[str, Any]) -> Setting:
        at = {s: f.given(**{p: cell[f"{s}_{p}"] for p in f.domains}) for s, f in true.items()}
        tests = {}
        for side in sampled:
            fitted = taken.get(side, at[side].given(**dict.fromkeys(unknown[side])))
            batched = f"{side}_{BATCH_SD}" in cell
            sample = _template(side, at[side], fitted, screens.get(side), batched)
            divisions = (cell.get(f"{side}_{name}") for name in _DIVISIONS)
            tests[side] = Observation(sample, cell[size_of[side]], censoring.get(side), *divisions)
        first, second = (tests[side].sample if side in tests else at[side] for side in _SIDES)
        effects = {k: x for k, x in cell.items() if k.endswith(BATCH_SD) or k == DEPENDENCE}
        unnamed = tuple(side for side, family in taken.items() if family == USUAL)
        problem = Problem(first, second, ties, shared, paired, field=test.get("field"))
        return Setting(problem, at, effects, tests, unnamed)

    return StudyGrid.over(values, follows, setting_at)


@np.errstate(all="ignore")
def _template(
    side: str, true: Family, fitted: Any, screen: tuple[Any, Any] | None, batched: bool
) -> Sample:
    """A sample of four values that stand in for those to be drawn."""
    near = true.known[str(true.with_role(*SHIFTS))] if is_shiftable(true) else 0.0
    values = stand_in(true, centre=near)
    if screen or fitted == USUAL or getattr(fitted, "name", None) != true.name:
        seen = true.within(*screen) if screen else true
        values = seen.law().quantile(np.array([0.1, 0.3, 0.5, 0.7]))
    family = true.given(**dict.fromkeys(true.known)) if fitted == USUAL else fitted
    sample = Sample(values, family, truncated=screen, batch=[0, 0, 1, 1] if batched else None)
    return following(sample, usual(side, sample)) if fitted == USUAL else sample


def _batches(given: Mapping[str, dict[str, Any]]) -> dict[str, Values]:
    """By label, each side's batch sd and its number or size of batches."""
    found = {}
    for side in sorted({side for by_side in given.values() for side in by_side}):
        counts = [name for name in _DIVISIONS if side in given[name]]
        if len(counts) != 1 or side not in given[BATCH_SD]:
            raise InputError(
                f"Batches of the {side} take batch_sd, and either batches or batch_size."
            )
        found[f"{side}_{BATCH_SD}"] = arguments.numbers(BATCH_SD, given[BATCH_SD][side])
        found[f"{side}_{counts[0]}"] = arguments.sizes(counts[0], given[counts[0]][side], 2)
    return found


def _shared(values: dict[str, Values], shared: tuple[str, ...]) -> dict[str, str]:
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
