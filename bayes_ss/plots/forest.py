"""Labelled intervals, one under another."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from bayes_ss import formatting
from bayes_ss.plots.canvas import BLUE, literal, tidy
from bayes_ss.plots.scale import Scale


@dataclass(frozen=True)
class Entry:
    """One line, in the axis's quantity. NaN is a part that it does not have."""

    key: str
    label: str
    point: float = np.nan
    low: float = np.nan
    high: float = np.nan
    open_end: str = ""  # "low" or "high", where a one-sided bound has no end
    colour: str = BLUE
    marker: str = "o"
    bold: bool = False

    @property
    def closed(self) -> list[float]:
        """The estimate and the ends that are not open."""
        return [getattr(self, n) for n in ("point", "low", "high") if n != self.open_end]


def height(rows: int, narrow: bool = False) -> float:
    """The height in inches of a figure with so many lines."""
    return 1.1 + rows * (0.4 if narrow else 0.29)


def draw_forest(
    axes: Axes, entries: Sequence[Entry], scale: Scale, narrow: bool = False, values: bool = True
) -> None:
    """A bar closes an end. An arrow is an end that is open or off the axis, with its value.

    `narrow` puts each label above its line.
    """
    scale.apply(tidy(axes), ticks=6 if values and not narrow else 5)
    for row, entry in enumerate(entries):
        ends = np.clip([entry.low, entry.high], scale.low, scale.high)
        axes.plot(ends, [row, row], color=entry.colour, linewidth=1.8, gid=f"{entry.key} interval")
        if scale.low <= entry.point <= scale.high:
            style: dict[str, Any] = {"color": entry.colour, "marker": entry.marker, "zorder": 3}
            axes.scatter(entry.point, row, 34, clip_on=False, gid=f"{entry.key} estimate", **style)
        for part in ("low", "high", "point"):
            _mark(axes, entry, part, row, scale, values)
    _label(axes, entries, narrow)


def as_collection(axes: Axes, entries: Sequence[Entry]) -> Any:
    """A drawn forest as an ArviZ `PlotCollection`, with its artists under `viz`."""
    from arviz_plots import PlotCollection

    methods = {"method": [entry.key for entry in entries]}
    data = xr.Dataset(
        {
            "estimate": ("method", [entry.point for entry in entries]),
            "interval": (("method", "end"), [[entry.low, entry.high] for entry in entries]),
        },
        methods | {"end": ["low", "high"]},
    )
    targets = {"figure": np.array(axes.figure, dtype=object), "plot": np.array(axes, dtype=object)}
    viz = xr.DataTree(xr.Dataset({**targets, "row_index": 0, "col_index": 0}))
    drawn = {artist.get_gid(): artist for artist in axes.get_children()}
    for part in data:
        artists = np.array([drawn.get(f"{entry.key} {part}") for entry in entries], dtype=object)
        viz[str(part)] = xr.Dataset({part: ("method", artists)}, methods)
    return PlotCollection(
        data,
        viz,
        aes={name: ["method"] for name in ("y", "color", "marker")},
        backend="matplotlib",
        y=list(range(len(entries))),
        color=[entry.colour for entry in entries],
        marker=[entry.marker for entry in entries],
    )


def _mark(axes: Axes, entry: Entry, part: str, row: int, scale: Scale, values: bool) -> None:
    value = getattr(entry, part)
    at = float(np.clip(value, scale.low, scale.high))
    arrow = at != value or part == entry.open_end
    if np.isnan(value) or (part == "point" and not arrow):
        return
    left = at == scale.low
    marker = ("<" if left else ">") if arrow else "|"
    style = {"color": entry.colour, "markersize": 5 if arrow else 8, "markeredgewidth": 1.5}
    axes.plot(at, row, marker=marker, clip_on=False, gid=f"{entry.key} {part}", **style)  # type: ignore[arg-type]
    if not arrow or not values or (part != "point" and entry.point < scale.low and left):
        return
    way = {"low": formatting.DOWN, "point": formatting.NEAREST, "high": formatting.UP}[part]
    text = formatting.small(value, way) if 0 < value < 1 else f"{value:.3g}"
    lone = np.isnan(entry.low) or entry.high < scale.low
    axes.annotate(
        f"estimate {text}" if part == "point" else f"to {text}",
        (at, row),
        xytext=(8 if left else -8, 0 if lone else -2.5),
        textcoords="offset points",
        ha="left" if left else "right",
        va="center" if lone else "top",
        fontsize="x-small",
        color=entry.colour,
    )


def _label(axes: Axes, entries: Sequence[Entry], narrow: bool) -> None:
    axes.set_ylim(len(entries) - 0.4, -0.9 if narrow else -0.6)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0, pad=8)
    if narrow:
        axes.set_yticks([])
        place = axes.get_yaxis_transform()
        for row in range(1, len(entries)):
            axes.axhline(row - 0.72, color="0.5", alpha=0.2, linewidth=0.6)
        texts = [
            axes.text(0, row - 0.25, literal(e.label, 48, 1), transform=place, fontsize="small")
            for row, e in enumerate(entries)
        ]
    else:
        axes.set_yticks(range(len(entries)), [literal(entry.label) for entry in entries])
        texts = axes.get_yticklabels()
    for text, entry in zip(texts, entries, strict=True):
        text.set_fontweight("bold" if entry.bold else "normal")
