"""Plots as inline SVG, whose text the browser sets in any script."""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from bayes_ss.plots.forest import height

_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


@dataclass(frozen=True)
class Picture:
    """`narrow` takes the place of `svg` on a phone. With no `svg`, `reason` says why."""

    description: str
    svg: Markup | None = None
    narrow: Markup | None = None
    reason: str = ""


def panel(description: str, draw: Callable[[Axes], object]) -> Picture:
    """Half the page's width, which is a phone's whole width."""
    try:
        return Picture(description, _svg(description, draw, 3.7, 2.8))
    except (ValueError, ArithmeticError) as error:
        return Picture(description, reason=str(error))


def forest(description: str, draw: Callable[[Axes, bool], object], rows: int) -> Picture:
    """A plot as wide as the page, with so many rows. `draw` is told whether it is for a phone."""
    try:
        wide = _svg(description, lambda axes: draw(axes, False), 7.6, height(rows) - 0.2)
        narrow = _svg(f"{description}.", lambda axes: draw(axes, True), 3.7, height(rows, True))
    except (ValueError, ArithmeticError) as error:
        return Picture(description, reason=str(error))
    return Picture(description, wide, narrow)


def _svg(name: str, draw: Callable[[Axes], object], width: float, tall: float) -> Markup:
    with matplotlib.rc_context(), warnings.catch_warnings():
        # The page looks the same whatever the user's style. The salt makes its ids repeatable.
        matplotlib.rcdefaults()
        matplotlib.rc("svg", fonttype="none", hashsalt=name)
        matplotlib.rc("font", size=9.5)
        matplotlib.rc("axes", edgecolor="0.45")
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, written = Figure((width, tall), dpi=72), io.StringIO()
        FigureCanvasSVG(figure)
        draw(figure.add_subplot())
        # Laid out here, it is drawn once. Left to savefig, it would be drawn twice.
        ConstrainedLayoutEngine().execute(figure)
        figure.savefig(written, format="svg", metadata=_NO_METADATA)
    svg = written.getvalue()
    # Matplotlib escapes text, so each "<" starts a tag of its own. Only tags are shortened.
    return Markup(re.sub(r"<[^>]*>\s*", _shortened, svg[svg.index("<svg") :]))


def _shortened(match: re.Match[str]) -> str:
    tag = " ".join(match[0].split())
    if tag.startswith("<g id="):  # the same in every figure, and so not valid in one page
        return re.sub(r' id="[^"]*"', "", tag)
    if tag.startswith("<path"):
        return re.sub(r"(\.\d\d)\d+", r"\1", tag)
    return re.sub(r"'DejaVu Sans'[^;\"]*", "'DejaVu Sans', Verdana, sans-serif", tag)
