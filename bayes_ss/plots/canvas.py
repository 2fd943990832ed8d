"""Figures, colours and labels that all the plots share."""

from collections.abc import Callable, Mapping
from textwrap import fill
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_ss import formatting
from frequentist.errors import NotApplicableError

# Okabe and Ito's colours. Whatever differs in colour also differs in marker or dashes.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#007A5A", "#6B7280"
COLOURS = (BLUE, ORANGE, GREEN, "#CC79A7", "#B07A00", "0.3")
MARKERS = "osDPX*"
_MARGIN = 0.8  # inches, which the vertical axis and its label take
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))


class Plot(Figure):
    """A figure that a notebook shows once."""

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """A notebook shows a cell's value, and then every figure that is still open."""
        if "inline" in matplotlib.get_backend():
            from matplotlib import pyplot

            pyplot.close(self)
        return {}


def open_figure(width: float, height: float) -> Figure:
    """A figure that `pyplot.show` knows of."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained", FigureClass=Plot)


def panels(sides: list[str], draw: Callable[..., None], height: float) -> Figure:
    """One for each side. A side that cannot be drawn says why; if none can, that is an error."""
    from matplotlib import pyplot

    columns, rows = min(len(sides), 2), (len(sides) + 1) // 2
    figure, refusals = open_figure(4.6 * columns, height * rows), []
    for number, side in enumerate(sides, 1):
        axes = figure.add_subplot(rows, columns, number)
        try:
            draw(axes, side=side)
        except NotApplicableError as error:
            refusals.append(f"No plot of the {side}. {error}")
            axes.text(0.5, 0.5, literal(refusals[-1], 40, 6), ha="center", va="center")
            axes.set_axis_off()
    if len(refusals) == len(sides):
        pyplot.close(figure)
        raise NotApplicableError(" ".join(refusals))
    return figure


def tidy(axes: Axes) -> Axes:
    """The axes without their top and right frame."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize="small")
    return axes


def literal(text: object, width: int = 40, lines: int = 2) -> str:
    """Users' text, wrapped, and with its dollar signs kept from starting a formula."""
    plain = formatting.printable(" ".join(str(text).split()))
    return fill(plain, width, max_lines=lines, placeholder="…").replace("$", r"\$")


def side_name(side: str, labels: Mapping[str, str] | None) -> str:
    """Such as "Stress: load in kN". A system's "stress_2" may take the label of "stress"."""
    name, labels = side.replace("_", " ").capitalize(), labels or {}
    label = str(labels.get(side) or labels.get(side.split("_")[0]) or "")
    if label.lower() in ("", side, side.split("_")[0]):
        return name
    return (
        name + label[len(side) :]
        if label.lower().startswith((f"{side} ", f"{side},"))
        else f"{name}: {label}"
    )


def side_colour(side: str) -> str:
    """Orange for a stress, and blue for a strength."""
    return ORANGE if side.startswith("stress") else BLUE


def legend_above(axes: Axes, columns: int = 2) -> None:
    """Outside the axes, where it can hide nothing; in fewer columns where it would be cut off."""
    figure, place = axes.figure, axes.get_subplotspec()
    room = figure.bbox.width / (place.get_gridspec().ncols if place else 1) - _MARGIN * figure.dpi
    for fewer in range(columns, 0, -1):
        legend = axes.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1.01),
            ncols=fewer,
            frameon=False,
            fontsize="small",
            borderpad=0,
            borderaxespad=0.2,
            columnspacing=1.2,
        )
        if legend.get_window_extent().width <= room:
            return
