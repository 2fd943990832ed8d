"""A study of any model. The model is the template of each replicate, and gets new values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from bayes_ss.studies.simulation import arguments
from bayes_ss.studies.simulation.arguments import Values
from bayes_ss.studies.simulation.censoring import Censoring
from bayes_ss.studies.simulation.grid import StudyGrid
from bayes_ss.studies.simulation.observation import Observation
from bayes_ss.studies.simulation.setting import Setting
from frequentist import AnyOf, Estimate, Family, mle
from frequentist.checks import unchecked
from frequentist.data import observations_of
from frequentist.doubts import collected
from frequentist.errors import InputError, unknown_name
from frequentist.model import DEPENDENCE, Model, samples_of

_COMPLETE = "none"


def size_name(side: str) -> str:
    """The argument that gives a side's size: n for every stress, and m for every strength."""
    return "n" if side.startswith("stress") else "m"


def grid_of_model(
    model: Model, truth: object, n: object, m: object, censoring: object = None, **others: object
) -> StudyGrid:
    """`others` are the arguments of `simulate` that a template replaces."""
    for name, value in others.items():
        if repr(value) not in ("None", "()", "[]", "'fail'"):  # their defaults
            raise InputError(
                f"With a model as the template, {name} has no place. Build it into the model, and "
                "give true values in truth; or give the stress and the strength as known "
                'distributions, such as "normal(mu=72, sigma=5)", in place of the template.'
            )
    if not isinstance(truth, Mapping | None):
        raise InputError(f'truth is a dict such as {{"strength_mu": 100}}, not {truth!r}.')
    structure, samples = model._structure, samples_of(model)
    if not (sampled := structure.sampled):
        raise InputError("Every parameter of the template is known, so nothing is estimated.")
    true, values, follows = _truth(model, dict(truth or {}))
    parameters = {f"{side}_{name}" for side in true for name in true[side].domains}
    effects = [name for name in values if name not in parameters]
    for name, size in (("n", n), ("m", m)):
        if size is not None:
            if name not in map(size_name, sampled):
                raise InputError(f"The template has no sample whose size is {name}. Leave it out.")
            values[name] = arguments.sizes(name, size)
    schemes = _censoring(model, censoring)

    def setting_at(cell: dict[str, Any]) -> Setting:
        at = {s: f.given(**{p: cell[f"{s}_{p}"] for p in f.domains}) for s, f in true.items()}
        tests = {
            side: Observation(samples[side], cell.get(size_name(side), samples[side].size), scheme)
            for side, scheme in schemes.items()
        }
        own = {name: cell[name] for name in effects}
        return Setting(model, structure.families | at, own, tests, redraws_field=True)

    return StudyGrid.over(values, follows, setting_at)


def _truth(
    model: Model, truth: dict[str, Any]
) -> tuple[dict[str, Family], dict[str, Values], dict[str, str]]:
    """Each side's true family; the true values by label; and the labels that copy another."""
    structure = model._structure
    given = {s: arguments.true_family(s, truth.pop(s)) for s in structure.sampled if s in truth}

    @cache
    def estimate() -> Estimate:
        try:
            with collected(), unchecked():
                return mle(model)
        except InputError as error:
            raise InputError(
                f"truth is incomplete, and the template's own values cannot fill it in: {error}"
            ) from None

    true, values = {}, dict[str, Values]()
    for side in structure.sampled:
        family = given.get(side, structure.families[side])
        true[side] = estimate().families[side] if isinstance(family, AnyOf) else family
        if not true[side].domains or true[side].discrete != structure.families[side].discrete:
            raise InputError(
                f"The true {side} must be a family with every parameter, for counts only if the "
                f"template's is, and not {true[side]!r}."
            )
        values |= {f"{side}_{p}": true[side].known.get(p) for p in true[side].domains}
        values |= {f"{side}_{name}": None for name in structure.design(side).domains}
    values |= {DEPENDENCE: None} if structure.paired else {}
    for name in truth.keys() - values.keys():
        raise unknown_name("side or parameter in truth", name, [*structure.sampled, *values])
    values |= truth

    follows: dict[str, str] = {}
    for parameter in structure.shared:
        common = [name for side in true if (name := f"{side}_{parameter}") in values]
        leader = next((name for name in common if values[name] is not None), None)
        follows |= {name: leader for name in common if leader and values[name] is None}
    for name in [name for name, value in values.items() if value is None]:
        side = max((s for s in true if name.startswith(f"{s}_")), key=len, default="")
        if name in follows:
            values[name] = values[follows[name]]
        elif side in given and given[side].name != structure.families[side].name:
            raise InputError(f"truth gives the {side} another family, so it needs {name} too.")
        else:
            values[name] = float(f"{estimate().params[name]:.12g}")
    values = {name: arguments.numbers(name, value) for name, value in values.items()}
    for side, family in true.items():  # a family refuses parameters outside their ranges
        replace(family, **{name: values[f"{side}_{name}"] for name in family.domains})
    return true, values, follows


def _censoring(model: Model, given: object) -> dict[str, Censoring | None]:
    """A template's censored values do not show the rule that censored them, so it must be given."""
    structure = model._structure
    sample_of = {side: structure.modes.get(side, (side,))[0] for side in structure.sampled}
    sampled = list(dict.fromkeys(sample_of.values()))
    strengths = [name for name in sampled if size_name(name) == "m"] or ["strength"]
    texts = arguments.by_side("censoring", given, [*model._sides], sampled, strengths)
    found = {}
    for side, name in sample_of.items():
        if name not in texts and not observations_of(model._sides[name]).exact.all():
            raise InputError(
                f"The template's {name} has censored values. Say how the test censors, as in "
                f'censoring={{"{name}": "type1(100)"}}, or give "{_COMPLETE}" for complete samples.'
            )
        text = texts.get(name, _COMPLETE)
        found[side] = scheme = None if text == _COMPLETE else Censoring.of(text)
        if (
            scheme
            and side in structure.modes
            and not (scheme.at_failures or scheme.kind == "type1")
        ):
            raise InputError(f"With failure modes a unit fails or survives, so {scheme} cannot be.")
    return found
