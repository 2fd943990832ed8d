"""The answer and the tables, which the page and the notebook share."""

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
    """The values that the templates' macros read."""
    leading, further = [row for row in found._rows if row.leads], wording.further(found)
    sound = found._bound and not found.warnings
    return {
        "answer": wording.answer(found),
        "verdict": found.verdict,
        "conditions": wording.conditions(found),
        "acceptance": wording.acceptance(found),
        "schools": wording.schools(found),
        "signed": sound and (1 if found._by_posterior else 2),  # the column of the bound to sign on
        "on_estimates": wording.on_estimates(found),
        "assumptions": wording.assumptions(found),
        "evidence": wording.evidence(found),
        "tipping": wording.tipping(found),
        "met": found._met,
        "design": wording.design(found),
        "dependence": list(wording.dependence(found)),
        "warnings": found.warnings,
        "two_sided": found.side == "two-sided",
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
