"""Results as text and as self-contained pages. Only a page waits for Jinja and Matplotlib."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bayes_ss.atomic import check_writable
from bayes_ss.posterior.result import Posterior
from bayes_ss.progress import progress_bar
from bayes_ss.studies.comparison.findings import Findings
from frequentist import DesignValue, Sample
from frequentist.distributions import Expression

__all__ = ["notebook_summary", "write_allowable", "write_report", "write_table"]


def write_report(
    found: Findings,
    path: str | os.PathLike[str] | None,
    title: str,
    labels: Mapping[str, str],
    notes: Iterable[str],
) -> str:
    """The page, also written to `path` unless that is None."""
    from bayes_ss.report.rendering import render
    from bayes_ss.report.sections import sections
    from bayes_ss.report.summary import summarise

    if path is not None:
        check_writable(path)
    with progress_bar("Drawing the report", None, delay=0):
        parts = sections(found, labels) | {"summary": summarise(found)}
    return render("page.html", path, title=str(title), notes=_listed(notes), **parts)


def notebook_summary(found: Findings) -> str:
    """The answer, its warnings and the table, in the colours of whatever page holds them."""
    from bayes_ss.report.rendering import render
    from bayes_ss.report.summary import summarise

    return render("notebook.html", summary=summarise(found))


def write_allowable(
    strength: Sample | Expression,
    allowables: Iterable[DesignValue],
    path: str | os.PathLike[str] | None = None,
    *,
    title: str = "Allowable load",
    label: str = "",
    notes: Iterable[str] = (),
    warnings: Iterable[str] = (),
    absent: Iterable[str] = (),
    posterior: Posterior | None = None,
) -> str:
    """A page to sign for allowables, also written to `path` unless that is None.

    Args:
        strength: The sample or expression that they are for.
        allowables: Of either school and any method, for one or more reliabilities. The value to
            sign is the first frequentist one for each reliability and level.
        label: The property and its condition, for the heading and the plots.
        notes: Where the data came from.
        warnings: To stand beside the answer, with those that the page's own checks find.
        absent: Why each method that has no value has none.
        posterior: The fit behind the Bayesian values, for its priors and seed.

    Returns:
        The HTML.

    >>> import frequentist as fq
    >>> tests = fq.Sample.from_summary(mean=100, sd=5, n=10)
    >>> "88.22" in write_allowable(tests, [fq.allowable(tests)])
    True
    """
    from bayes_ss.report.allowable import parts
    from bayes_ss.report.rendering import render

    if path is not None:
        check_writable(path)
    with progress_bar("Drawing the report", None, delay=0):
        found = parts(strength, list(allowables), label, _listed(warnings), posterior)
    texts: dict[str, Any] = {"notes": _listed(notes), "absent": _listed(absent)}
    return render("allowable.html", path, title=str(title), **texts, **found)


def write_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    remarks: Iterable[tuple[str, Sequence[str]]] = (),
    path: str | os.PathLike[str] | None = None,
    *,
    title: str = "Qualification table",
    notes: Iterable[str] = (),
) -> str:
    """A page to sign for a table of analyses, also written to `path` unless that is None.

    Args:
        headings: The columns' names.
        rows: The text of each analysis's row.
        remarks: The name of a row, and its warnings or its reasons for having no answer.
        notes: Where the data came from, and how they were analysed.

    Returns:
        The HTML.

    >>> "<td" in write_table(["Condition", "B-basis"], [["dry", "88.22"]])
    True
    """
    from bayes_ss.report.record import versions
    from bayes_ss.report.rendering import render

    if path is not None:
        check_writable(path)
    return render(
        "table.html",
        path,
        title=str(title),
        headings=headings,
        rows=[[str(cell) for cell in row] for row in rows],
        remarks=[(name, lines) for name, lines in remarks if lines],
        notes=_listed(notes),
        record={"sides": [], "settings": [versions()]},
    )


def _listed(texts: Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)
