"""The answer and the tables, which the page and the notebook share."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from bayes_ss import formatting
from bayes_ss.report import wording
from bayes_ss.studies.comparison.findings import Findings
from bayes_ss.studies.comparison.rows import Row
from frequentist.choice import has_choice

_SCHOOLS = {
    "Bayesian": "Bayesian: credible intervals",
    "frequentist": "Frequentist: confidence intervals",
    "no family": "Cross-checks that assume no family",
}


def summarise(found: Findings) -> dict[str, Any]:
    mean, bound = found._headline, found._bound
    skewed = found._by_posterior and mean and bound
    leading, further = [row for row in found._rows if row.leads], wording.further(found)
    return {
        "answer": wording.answer(found),
        "verdict": found.verdict,
        "design": wording.design(found),
        "dependence": list(wording.dependence(found)),
        "figures": list(_figures(found)),
        "skewed": skewed
        and found.level >= 0.9
        and mean.failure_probability > bound.failure_high > 0,  # type: ignore[union-attr]
        "warnings": list(dict.fromkeys(found.warnings)),
        "quantity": "Failure probability, 1 − R" if found._near_one else "Reliability R",
        "percent": formatting.percent(found.level),
        "leading": _by_school(found, leading),
        "further": _by_school(found, further),
        "families": wording.family_rows(found),
        "choice": has_choice(found._problem),
        "sampler": wording.sampler_summary(found),
        "check": str(found.check or ""),
        "footnotes": [*found._notes, *wording.footnotes(found, leading)],
        "further_notes": wording.footnotes(found, further + wording.absent(found)),
    }


def _by_school(found: Findings, rows: list[Row]) -> list[Any]:
    return [
        (_SCHOOLS[school], [(row, wording.cells(row, found._near_one)) for row in own])
        for school, own in groupby(rows, lambda row: row.school)
    ]


def _figures(found: Findings) -> Iterator[tuple[str, str, str]]:
    """Each one's name and value, and a line below it."""
    mean, bound, percent = found._headline, found._bound, formatting.percent(found.level)
    if mean:
        shown = formatting.reliability(mean.value, mean.failure_probability)
        yield "Reliability R", shown, f"failure {formatting.small(mean.failure_probability)}"
    if bound:
        failure = f"failure ≤ {formatting.failure_bound(bound.failure_high)}"
        yield f"{percent} lower bound on R", wording.lower(bound), failure
    if mean:
        least = f"at least {formatting.index(bound.index_low, formatting.DOWN)}" if bound else ""
        yield "Reliability index β", formatting.index(mean.reliability_index), least
    if factors := wording.factors(found):
        first = max(factors, key=lambda school: float(factors[school]))
        rest = "".join(f"{school} {value}" for school, value in factors.items() if school != first)
        yield f"Design factor, {first}", factors[first], rest
