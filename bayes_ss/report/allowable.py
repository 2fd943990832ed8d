"""The parts of the page for allowable loads."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import frequentist as fq
from bayes_ss import formatting
from bayes_ss.formatting import DOWN
from bayes_ss.plots.canvas import side_name
from bayes_ss.plots.laws import given_samples
from bayes_ss.posterior.averaged import Averaged
from bayes_ss.posterior.result import Posterior
from bayes_ss.report import record, wording
from bayes_ss.report.fits import fits
from bayes_ss.report.statistics import shown_statistics
from bayes_ss.studies.comparison.assumptions import threshold_checks
from bayes_ss.studies.comparison.decided import refitting
from bayes_ss.studies.comparison.families import in_words, rivals
from bayes_ss.studies.comparison.rows import label_of
from frequentist import Check, DesignValue, Problem, Sample, choice
from frequentist.design import under_a_load
from frequentist.distributions import Expression, factor_of
from frequentist.errors import InputError

_BASES = {(0.9, 0.95): "B-basis", (0.99, 0.95): "A-basis"}
_WORST = "That is the worst among the families that the data allow: {}."
_NOTABLE = 0.05  # another family's allowable is this much lower

type UnderFamily = tuple[str, choice.Candidate, list[DesignValue | None]]


@np.errstate(all="ignore")
def parts(
    strength: Sample | Expression,
    values: list[DesignValue],
    label: str,
    warnings: list[str],
    posterior: Posterior | None,
    drawn: bool = True,
) -> dict[str, Any]:
    """The values of the page. The command line shows them too, with no plots `drawn`."""
    if not values:
        raise InputError("There is no allowable to write a page for.")
    problem, signed = under_a_load(strength), _signed(values)
    labels = {"strength": label} if isinstance(strength, Sample) else {}
    least, seed = min(signed, key=lambda one: one.value), posterior.seed if posterior else 0
    families = least.families or choice.combinations(problem)[0].families
    loaded = Problem(least.value, choice.with_families(problem, families).strength)
    with refitting():
        others = list(_under_families(problem, loaded, signed))
        thresholds = _thresholds(loaded)
        own_fit = posterior._under(families) if isinstance(posterior, Averaged) else posterior
        tests = fq.goodness_of_fit(loaded, rng=seed) if drawn else []
        pictures = list(fits(loaded, None, tests, least.level, labels)) if drawn else []

    listed = [*(check for one in signed for check in one.checks), *thresholds]
    checks = list({check.message: check for check in listed}.values())
    # The fit makes the same tests of the data, but the signed value's messages have its remedies.
    tested = {(check.name, check.side) for check in checks if check.name != "method"}
    again = [
        c.message for c in (posterior.checks if posterior else ()) if (c.name, c.side) in tested
    ]
    warnings = [message for message in warnings if message not in again]
    warnings += [check.message for check in checks if check.failed]
    warnings += posterior.diagnostics.faults if posterior else ()
    notes = dict.fromkeys(
        note for one in values for note in one.notes if note not in (*warnings, *again)
    )
    shown = partial(_shown, strength)
    return {
        "subject": label,
        "figures": [(_name(one), shown(one)) for one in signed],
        "answer": [
            *(_sentence(one, shown(one)) for one in signed),
            *dict.fromkeys(_WORST.format(in_words(one.families)) for one in signed if one.families),
            *_lower_elsewhere(strength, signed, others),
            *(check.message for check in thresholds),
        ],
        "warnings": list(dict.fromkeys(warnings)),
        "statistics": {
            side_name(side, labels): shown_statistics(sample)
            for side, sample in given_samples(problem).items()
        },
        "assumptions": [wording.assumption(check) for check in wording.by_concern(checks)],
        "rows": [
            ([_name(one), *_method(one), shown(one)], any(one is x for x in signed))
            for one in values
        ],
        "footnotes": list(notes),
        "family_names": [_name(one) for one in signed],
        "families": [
            (
                [_family(side, one.family), formatting.weight(one.weight)]
                + [shown(x) if x else "none" for x in found]
                + ["ruled out"] * len(signed) * (not found),
                one.family == loaded._structure.families[side],
            )
            for side, one, found in others
        ],
        "fits": pictures,
        "record": {
            "sides": record.sides(problem, labels)[1:],
            "assumed": [f"With {formula}." for formula in wording.formulas(problem)],
            "settings": [
                *(record.priors(own_fit.problem, own_fit.prior) if own_fit else ()),
                *(record.sampler(posterior) if posterior else ()),
                ("Seed", str(seed)),
                record.versions(),
            ],
        },
    }


def _spread(strength: Sample | Expression) -> float:
    """The range of the values in service, which says how fine a difference matters."""
    if isinstance(strength, Expression):
        return np.inf
    return float(np.ptp(strength.values)) * factor_of(strength._steps)


def _shown(strength: Sample | Expression, one: DesignValue) -> str:
    if isinstance(strength, Sample) and strength.family.discrete:
        return f"{one.value:.0f}"
    return formatting.design_value(one.value, DOWN, _spread(strength))


def _family(side: str, family: fq.Family) -> str:
    """A part's or a failure mode's family is named with it."""
    return formatting.family(family) if side == "strength" else in_words({side: family})


def _lower_elsewhere(
    strength: Sample | Expression, signed: list[DesignValue], others: list[UnderFamily]
) -> Iterator[str]:
    """A sentence for each value that another plausible family lowers notably."""
    for place, own in enumerate(signed):
        lower = [
            (x, _family(side, one.family))
            for side, one, found in others
            if found and (x := found[place])
        ]
        value, family = min(lower, key=lambda pair: pair[0].value, default=(own, ""))
        if value.value < own.value - _NOTABLE * min(abs(own.value), _spread(strength)):
            yield (
                f"The {_name(own)} depends on the family: the data also allow {family}, which "
                f"gives {_shown(strength, value)}."
            )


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
    school = "No family" if one.method in ("nonparametric", "hanson-koopmans") else "Frequentist"
    return school, {"anova": "ANOVA, CMH-17"}.get(one.method, label_of(one.method))


def _sentence(one: DesignValue, shown: str) -> str:
    sense = "posterior probability" if one.method == "posterior" else "confidence"
    return (
        f"With {formatting.percent(one.level)} {sense}, R is at least {one.reliability:.15g} "
        f"under a fixed load of {shown}."
    )


def _under_families(
    problem: Problem, used: Problem, signed: list[DesignValue]
) -> Iterator[UnderFamily]:
    """The recommended frequentist values with each side's candidates. One ruled out has none."""

    def value(side: str, family: fq.Family, like: DesignValue) -> DesignValue | None:
        try:
            strength = choice.with_families(used, {side: family}).strength
            return fq.allowable(strength, like.reliability, like.level)
        except InputError:
            return None

    for side, candidates in rivals(problem).items():
        for one in candidates:
            wanted = one.plausible or one.family == used._structure.families[side]
            yield side, one, [value(side, one.family, like) for like in signed] if wanted else []


def _thresholds(loaded: Problem) -> list[Check]:
    try:
        estimates = [fq.mle(loaded).params]
    except InputError:
        estimates = []
    return threshold_checks(loaded, estimates, np.zeros(1), bool(estimates))
