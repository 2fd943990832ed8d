"""R over a condition or over the number of loads, with both schools' bands."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_ss import formatting
from bayes_ss.plots import canvas
from bayes_ss.plots.scale import Scale, log_ticks
from bayes_ss.studies.sweeps import LOADS
from frequentist.arguments import probability
from frequentist.errors import InputError
from frequentist.numerics import Array

_NEAR_ONE = 0.01
_SCHOOLS = {
    "bayesian": (canvas.BLUE, "o", "Posterior mean", "credible"),
    "frequentist": (canvas.ORANGE, "s", "MLE", "confidence"),
}


def plot_curve(curve: xr.Dataset, *, target: float | None = None) -> Figure:
    """Each school's estimate and band. Near R = 1 it draws the failure probability, in logs.

    Args:
        curve: What `reliability_curve` returns.
        target: A reliability to mark.

    Returns:
        A Matplotlib figure. Conditions beyond the tested range are hatched.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(ss.Normal(60, 5), ss.Sample.from_summary(mean=100, sd=5, n=20))
    >>> curve = ss.reliability_curve(problem, "largest_of", [1, 1000], rng=1)
    >>> ss.plot_curve(curve, target=0.999).axes[0].get_xlabel()
    'Number of loads'
    """
    if not isinstance(curve, xr.Dataset) or curve.attrs.get("over") not in curve.dims:
        raise InputError("plot_curve takes what reliability_curve returns, with all its points.")
    target = None if target is None else probability("target", target, 0.99)
    curve = curve if "school" in curve.dims else curve.expand_dims("school")
    figure, over = canvas.open_figure(6.8, 4.2), curve.attrs["over"]
    axes, x = figure.add_subplot(), curve[over].values
    as_failure = bool(curve["failure_probability"].min() < _NEAR_ONE)
    names = (
        ["failure_probability", "failure_low", "failure_high"]
        if as_failure
        else ["R", "low", "high"]
    )
    closed = [curve.attrs["side"] != side for side in ("upper", "lower")][
        :: -1 if as_failure else 1
    ]
    rows = np.array([curve[name].values for name in names])
    needed = np.append(rows[0], rows[2] if as_failure and closed[1] else [])
    scale = Scale.covering(as_failure, needed[~np.isnan(needed)], rows[1:][closed].ravel(), target)
    apart = x.dtype.kind not in "iuf" or len(x) == 1
    for number, school in enumerate(curve["school"].values):
        at = np.arange(len(x)) + 0.16 * number - 0.08 if apart else x
        shown = np.clip(rows[:, number], scale.low / 10 if scale.log else 0, 1)
        _draw_school(axes, school, at, shown, apart, formatting.percent(curve.attrs["level"]))
    if apart:
        axes.set_xticks(range(len(x)), [canvas.literal(one, 14) for one in x])
        axes.set_xlim(-0.5, len(x) - 0.5)
    else:
        _hatch(axes, x, curve["extrapolated"].values)
        if over == LOADS:
            axes.set_xscale("log")
            log_ticks(axes.xaxis, x[0], x[-1], 10)
        axes.set_xlim(x[0], x[-1])
    scale.apply(axes, "y", 8)
    axes.set_xlabel("Number of loads" if over == LOADS else canvas.literal(over))
    canvas.legend_above(canvas.tidy(axes), 3)
    return figure


def _draw_school(axes: Axes, school: str, x: Array, rows: Array, apart: bool, level: str) -> None:
    (colour, marker, name, kind), (middle, low, high) = _SCHOOLS[school], rows
    line = "none" if apart else "-" if school == "bayesian" else "-."
    axes.plot(x, middle, color=colour, marker=marker, ms=3, linestyle=line, label=name, gid=school)
    style: dict[str, Any] = {"color": colour, "label": f"{level} {kind}"}
    if apart:
        axes.vlines(x, low, high, **style)
    elif school == "bayesian":
        axes.fill_between(x, low, high, alpha=0.2, linewidth=0, **style)
    else:
        axes.plot(x, low, linestyle=":", gid="low", **style)
        axes.plot(x, high, linestyle=":", color=colour, gid="high")


def _hatch(axes: Axes, x: Array, outside: Array) -> None:
    """From the last point inside the tested range outwards."""
    style: dict[str, Any] = {
        "facecolor": "none",
        "edgecolor": "0.75",
        "hatch": "//",
        "linewidth": 0,
    }
    for number, i in enumerate(np.flatnonzero(outside[:-1] | outside[1:])):
        axes.axvspan(x[i], x[i + 1], zorder=0, label=None if number else "Not tested", **style)
