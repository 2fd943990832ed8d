"""A comparison as HTML: one self-contained page, or a summary for a notebook."""

import os
import re
from collections.abc import Iterable, Mapping
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from bayes_ss import formatting
from bayes_ss.atomic import check_writable, replacing
from bayes_ss.comparison.result import Comparison
from bayes_ss.report.summary import summarise

__all__ = ["notebook_summary", "write_report"]


def write_report(
    comparison: Comparison,
    path: str | os.PathLike[str] | None,
    title: str,
    labels: Mapping[str, str],
    notes: Iterable[str],
) -> str:
    """The page, also written to `path` unless that is None."""
    from bayes_ss.report.sections import sections  # a notebook's summary need not wait for plots

    if path is not None:
        check_writable(path)
    template = _templates().get_template("page.html")
    page = template.render(
        title=str(title),
        notes=[notes] if isinstance(notes, str) else list(notes),
        summary=summarise(comparison),
        **sections(comparison, labels),
    )
    if path is not None:
        with replacing(path) as temporary:
            temporary.write_text(page, encoding="utf-8")
    return page


def notebook_summary(comparison: Comparison) -> str:
    """The answer, its warnings and the table, in the colours of whatever page holds them."""
    return _templates().get_template("notebook.html").render(summary=summarise(comparison))


def _shown(value: object) -> object:
    """Control and direction characters could hide or reorder what a reader signs."""
    if type(value) is not str:
        return value
    return formatting.printable(re.sub(r"\s+", " ", value))


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("bayes_ss.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
