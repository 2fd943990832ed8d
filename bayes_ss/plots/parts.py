"""Each part's share of the scatter, and of the uncertainty."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bayes_ss.plots import canvas
from bayes_ss.studies.parts import part_importance

_BARS = {
    "variance_share": ("Share of the scatter at the design point", canvas.BLUE, ""),
    "uncertainty_share": ("Share of the uncertainty in β: test this next", canvas.ORANGE, "///"),
}


def plot_parts(source: Any, labels: Mapping[str, str] | None = None, *, rng: Any = None) -> Figure:
    """The two shares of `part_importance`, as a pair of bars for each part.

    Args:
        source: The result of `part_importance`, or what that function takes.
        labels: Your own name for each part, such as {"stress_2": "live load"}.
        rng: For the fit, if `source` is a problem.

    >>> import bayes_ss as ss
    >>> loads = ss.Sample([41.2, 38.7, 45.1, 43.9, 36.4, 40.8], "normal")
    >>> figure = ss.plot_parts(ss.Problem(loads + ss.Normal(20, 1), ss.Normal(80, 5)), rng=1)
    """
    shares = source if isinstance(source, xr.Dataset) else part_importance(source, rng=rng)
    figure = canvas.open_figure(7.0, 1.2 + 0.6 * shares.sizes["part"])
    draw_parts(figure.add_subplot(), shares, labels)
    return figure


def draw_parts(axes: Axes, shares: xr.Dataset, labels: Mapping[str, str] | None = None) -> None:
    parts, labels = shares["part"].values.tolist(), labels or {}
    places = np.arange(len(parts))
    for offset, (name, (label, colour, hatch)) in zip((-0.2, 0.2), _BARS.items(), strict=True):
        style = {"color": colour, "hatch": hatch, "edgecolor": "white", "label": label}
        bars = axes.barh(places + offset, shares[name].values, 0.38, **style)  # type: ignore[arg-type]
        axes.bar_label(bars, fmt="{:.0%}", padding=3, fontsize="small")
    names = [labels.get(part) or canvas.side_name(part, None) for part in parts]
    axes.set_yticks(places, [canvas.literal(name, 24) for name in names])
    axes.set(xlim=(0, 1.08), ylim=(len(parts) - 0.5, -0.5))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    canvas.legend_above(canvas.tidy(axes), columns=1)
