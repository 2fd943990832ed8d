"""The answer and the table, which the page and the notebook share."""

from itertools import groupby
from typing import Any

from bayes_ss import formatting
from bayes_ss.comparison import text
from bayes_ss.comparison.result import Comparison
from frequentist.doubts import collected

_SCHOOLS = {
    "Bayesian": "Bayesian: credible intervals",
    "frequentist": "Frequentist: confidence intervals",
    "no family": "Cross-checks that assume no family",
}


def summarise(comparison: Comparison) -> dict[str, Any]:
    posterior, level, mean = comparison.posterior, comparison.level, text.headline(comparison)
    with collected() as doubts:
        answer, bound = text.answer(comparison), comparison._bound
    as_failure, percent = text.near_one(comparison), formatting.percent(level)
    figures = []
    if mean:
        figures += [
            ("Reliability R", formatting.reliability(mean.value, mean.failure_probability)),
            ("Failure probability", formatting.small(mean.failure_probability)),
        ]
    if bound:
        shown = formatting.lower_bound(bound.low, bound.failure_high)
        figures.append((f"{percent} lower bound on R", shown))
    skewed = posterior and mean and bound and mean.failure_probability > bound.failure_high > 0
    if comparison.target and posterior:
        chance = posterior.prob_above(comparison.target)
        shown = formatting.share(chance, posterior.diagnostics.ess_tail)
        figures.append((f"P(R > {comparison.target:.15g})", shown))
    return {
        "answer": answer,
        "figures": figures,
        "skewed": skewed and level >= 0.9,
        "warnings": list(dict.fromkeys([*comparison.warnings, *doubts])),
        "quantity": "Failure probability, 1 − R" if as_failure else "Reliability R",
        "percent": percent,
        "schools": [
            (_SCHOOLS[school], [(row, text.cells(row, as_failure)) for row in rows])
            for school, rows in groupby(comparison._rows, lambda row: row.school)
        ],
        "sampler": text.sampler_summary(comparison),
        "check": str(comparison.check or ""),
        "footnotes": [*comparison._notes, *text.footnotes(comparison)],
    }
