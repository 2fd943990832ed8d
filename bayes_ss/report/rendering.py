"""From a template and its values to HTML, and to a file."""

import os
import re
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from bayes_ss import formatting
from bayes_ss.atomic import replacing


def render(template: str, path: str | os.PathLike[str] | None = None, /, **values: Any) -> str:
    """The HTML, also written whole to `path` unless that is None. All text is escaped."""
    page = _templates().get_template(template).render(**values)
    if path is not None:
        with replacing(path) as temporary:
            temporary.write_text(page, encoding="utf-8")
    return page


def _shown(value: object) -> object:
    """Control and direction characters could hide or reorder what a reader signs."""
    if type(value) is not str:
        return value
    return formatting.printable(re.sub(r"\s+", " ", value))


def _unbroken(text: str) -> Markup:
    """Escaped text in which no line ends inside a number such as 1 - 2.50e-09."""
    return Markup(
        formatting.SCIENTIFIC.sub(r'<span class="ss-whole">\g<0></span>', escape(_shown(text)))
    )


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("bayes_ss.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["unbroken"] = _unbroken
    return environment
