"""The parts of the page for allowable loads."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import frequentist as fq
from bayes_ss import formatting
from bayes_ss.formatting import DOWN
from bayes_ss.posterior.averaged import Averaged
from bayes_ss.posterior.result import Posterior
from bayes_ss.report import record, wording
from bayes_ss.report.fits import fits
from bayes_ss.report.statistics import shown_statistics
from bayes_ss.studies.comparison.assumptions import threshold_checks
from bayes_ss.studies.comparison.decided import refitting
from bayes_ss.studies.comparison.families import in_words, rivals
from bayes_ss.studies.comparison.rows import label_of
from frequentist import choice
from frequentist.assumptions import Check
from frequentist.checks import checks_of
from frequentist.data.sample import Sample, following
from frequentist.design.search import under_a_load
from frequentist.distributions.service import factor_of
from frequentist.errors import InputError
from frequentist.model.problem import Problem
from frequentist.results import DesignValue

_BASES = {(0.9, 0.95): "B-basis", (0.99, 0.95): "A-basis"}
_NOTABLE = 0.05  # another family's allowable is this much lower


@np.errstate(all="ignore")
def parts(
    strength: Sample,
    values: list[DesignValue],
    label: str,
    warnings: list[str],
    posterior: Posterior | None,
    drawn: bool = True,
) -> dict[str, Any]:
    """The command line shows the same as text, with no plots `drawn`."""
    if not values:
        raise InputError("There is no allowable to write a page for.")
    problem, labels, signed = under_a_load(strength), {"strength": label}, _signed(values)
    spread = float(np.ptp(strength.values)) * factor_of(strength._steps)

    def shown(one: DesignValue) -> str:
        whole = strength.family.discrete
        return f"{one.value:.0f}" if whole else formatting.design_value(one.value, DOWN, spread)

    least = min(signed, key=lambda one: one.value)
    families = least.families or choice.combinations(problem)[0].families
    loaded = Problem(least.value, choice.with_families(problem, families).strength)
    with refitting():
        tests = fq.goodness_of_fit(loaded, rng=posterior.seed if posterior else 0)
        candidates = rivals(problem)
        others = list(_under_families(problem, candidates.get("strength", []), signed))
    listed = [*checks_of(problem), *(check for one in signed for check in one.checks)]
    thresholds = _thresholds(loaded)
    checks = list({check.message: check for check in [*listed, *thresholds]}.values())
    warnings = [*warnings, *(check.message for check in checks if check.failed)]
    warnings += posterior.diagnostics.faults if posterior else ()
    answer = [_sentence(one, shown(one)) for one in signed]
    answer += [check.message for check in thresholds]
    for place, own in enumerate(signed):
        lower = [(x, one.family) for one, found in others if found and (x := found[place])]
        value, family = min(lower, key=lambda pair: pair[0].value, default=(own, None))
        if value.value < own.value - _NOTABLE * min(abs(own.value), spread):
            answer.append(
                f"The {_name(own)} depends on the family: the data also allow "
                f"{formatting.family(family)}, which gives {shown(value)}."
            )
    notes = dict.fromkeys(note for one in values for note in one.notes if note not in warnings)
    with refitting():
        own_fit = posterior._under(families) if isinstance(posterior, Averaged) else posterior
    return {
        "figures": [(_name(one), shown(one)) for one in signed],
        "answer": answer,
        "subject": label,
        "statistics": shown_statistics(strength),
        "assumptions": [wording.assumption(check) for check in wording.by_concern(checks)],
        "warnings": list(dict.fromkeys(warnings)),
        "rows": [
            ([_name(one), *_method(one), shown(one)], any(one is x for x in signed))
            for one in values
        ],
        "footnotes": list(notes),
        "family_names": [_name(one) for one in signed],
        "families": [
            (
                [formatting.family(one.family), formatting.weight(one.weight)]
                + [shown(x) if x else "none" for x in found]
                + ["ruled out"] * len(signed) * (not found),
                one.family == loaded.strength.family,
            )
            for one, found in others
        ],
        "fits": list(fits(loaded, None, tests, least.level, labels)) if drawn else [],
        "record": {
            "sides": record.sides(problem, labels)[1:],
            "settings": [
                *(record.priors(own_fit.problem, own_fit.prior) if own_fit else ()),
                *(record.sampler(posterior) if posterior else ()),
                ("Seed", str(posterior.seed if posterior else 0)),
                record.versions(),
            ],
        },
    }


def _signed(values: list[DesignValue]) -> list[DesignValue]:
    found: dict[tuple[float, float], DesignValue] = {}
    for one in sorted(values, key=lambda one: one.method == "posterior"):
        found.setdefault((one.reliability, one.level), one)
    return list(found.values())


def _name(one: DesignValue) -> str:
    usual = f"allowable for R = {one.reliability:.15g} at {formatting.percent(one.level)}"
    return _BASES.get((one.reliability, one.level), usual)


def _method(one: DesignValue) -> tuple[str, str]:
    if one.method == "posterior":
        return "Bayesian", "Posterior"
    school = "No family" if one.method == "nonparametric" else "Frequentist"
    return school, {"anova": "ANOVA, CMH-17"}.get(one.method, label_of(one.method))


def _sentence(one: DesignValue, shown: str) -> str:
    sense = "posterior probability" if one.method == "posterior" else "confidence"
    worst = f" That is the worst plausible family's: {in_words(one.families)}."
    return (
        f"With {formatting.percent(one.level)} {sense}, R is at least {one.reliability:.15g} "
        f"under a fixed load of {shown}.{worst * bool(one.families)}"
    )


def _under_families(
    problem: Problem, candidates: list[choice.Candidate], signed: list[DesignValue]
) -> Iterator[tuple[choice.Candidate, list[DesignValue | None]]]:
    """The recommended frequentist values. A family that is ruled out has none."""

    def under(family: fq.Family, like: DesignValue) -> DesignValue | None:
        try:
            return fq.allowable(following(problem.strength, family), like.reliability, like.level)
        except InputError:
            return None

    for one in candidates:
        wanted = one.plausible or one.family == problem.strength.family
        yield one, [under(one.family, like) for like in signed] if wanted else []


def _thresholds(loaded: Problem) -> list[Check]:
    try:
        estimates = [fq.mle(loaded).params]
    except InputError:
        estimates = []
    return threshold_checks(loaded, estimates, np.zeros(1), bool(estimates))
