"""How R moves with the prior, beside what each prior says of R by itself."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_ss import formatting
from bayes_ss.plots import canvas
from bayes_ss.plots.canvas import BLUE, DASHES, GREY, ORANGE, literal, open_figure
from bayes_ss.plots.forest import Entry, draw_forest, height
from bayes_ss.plots.scale import SMALL, Scale, log_ticks

_IMPROPER = "improper or too wide"


def plot_sensitivity(table: pd.DataFrame, attrs: Mapping[str, Any]) -> Figure:
    """Lines over a numeric grid of one or two hyperparameters; otherwise one row for each prior."""
    percent, target = formatting.percent(attrs["level"]), attrs.get("target")
    as_failure = bool(table["failure_probability"].min() < SMALL)
    names = ["failure_probability", "failure_bound"] if as_failure else ["mean", "lower_bound"]
    values = table[names].set_axis(["mean", "bound"], axis=1)
    scale = Scale.covering(as_failure, values, [], target)

    ends, prefix = ["median", "low", "high"], "prior_failure_" if as_failure else "prior_"
    implied = values[ends] = table[[prefix + end for end in ends]].to_numpy()
    # A vague prior reaches so far that the axis would show nothing else.
    floor = min(1e-15, table["failure_low"].min() / 1e6)
    seen = implied[implied > floor] if as_failure else np.append(implied, [0, 1])
    prior_scale = Scale.covering(as_failure, [], seen, target)

    first = values.index.get_level_values(0).unique()
    numeric = len(first) > 1 and all(isinstance(value, Real) for value in first)
    by_lines = numeric and values.index.nlevels <= 2 and len(values) <= len(first) * len(DASHES)
    return (_lines if by_lines else _rows)(values, scale, prior_scale, percent)


def plot_evidence(results: xr.Dataset, weights: list[float]) -> Figure:
    """The failure bound without each piece; and against the earlier tests' weight, if any.

    `weights` are those that the user gave.
    """
    bounds, curve = results["failure_bound"], results.get("failure_bound_by_weight")
    scale = _failure_scale(results)
    title = f"{formatting.percent(results.attrs['level'])} upper bound"
    figure = open_figure(6 if curve is None else 10, max(height(len(bounds)) + 0.5, 3.9))
    rows, *others = figure.subplots(1, 1 if curve is None else 2, squeeze=False)[0]
    entries = [
        Entry(str(row), str(label), value, colour=GREY if row else BLUE, bold=not row)
        for row, (label, value) in enumerate(bounds.to_series().items())
    ]
    draw_forest(rows, entries, scale, values=False)
    for row in np.flatnonzero(bounds.isnull()):
        place = rows.get_yaxis_transform()
        rows.text(0.03, row, "no posterior", transform=place, va="center", color=GREY, size=9)
    rows.set_title(f"{title}, by evidence", loc="left", fontsize="medium")
    for axes in others:
        draw_by_weight(axes, results, weights)
        axes.set_title(f"{title}, by weight", loc="left", fontsize="medium")
    if others or scale.target:
        _legend(figure, figure.axes[-1])
    return figure


def draw_by_weight(axes: Axes, results: xr.Dataset, weights: list[float]) -> None:
    """The failure bound against the earlier tests' weight. The lines have labels for a legend."""
    _failure_scale(results).apply(canvas.tidy(axes), "y")
    curve = results["failure_bound_by_weight"]
    axes.plot(curve["weight"], curve, color=BLUE, marker="o", markersize=3, gid="by weight")
    if len(set(weights)) == 1:
        axes.axvline(weights[0], color=GREY, linestyle=":", label=f"Weight used, {weights[0]:g}")
    if (tipping := float(results["tipping_point"])) > 0:
        axes.axvline(tipping, color=ORANGE, linestyle="-.", label=f"Tipping point, {tipping:g}")
    axes.set_xlabel("Weight on the earlier tests")


def _failure_scale(results: xr.Dataset) -> Scale:
    bounds = np.append(results["failure_bound"], results.get("failure_bound_by_weight", []))
    return Scale.covering(True, bounds[bounds > 0], [], results.attrs.get("target"))


def bound_entry(key: str, label: str, mean: float, bound: float, as_failure: bool) -> Entry:
    """A posterior mean, and the lower bound on R as a one-sided interval."""
    if as_failure:
        return Entry(key, label, mean, 0.0, bound, "low")
    return Entry(key, label, mean, bound, 1.0, "high")


def _rows(values: pd.DataFrame, scale: Scale, prior_scale: Scale, percent: str) -> Figure:
    figure = open_figure(9, height(len(values)) + 0.5)
    after, before = figure.subplots(1, 2, width_ratios=[3, 2])
    posteriors, priors = [], []
    for number, (at, row) in enumerate(values.iterrows()):
        parts = zip(values.index.names, at if isinstance(at, tuple) else [at], strict=True)
        label = ", ".join(str(v) if name == "prior" else _setting(name, v) for name, v in parts)
        key = str(number)
        posteriors.append(bound_entry(key, label, row["mean"], row["bound"], scale.as_failure))
        priors.append(Entry(key, "", row["median"], row["low"], row["high"], "", GREY, "D"))
        if np.isnan(row["median"]):
            place = before.get_yaxis_transform()
            before.text(0.03, number, _IMPROPER, transform=place, va="center", color=GREY, size=9)
    draw_forest(after, posteriors, scale, values=False)
    draw_forest(before, priors, prior_scale, values=False)
    after.set_title(f"Posterior: mean and {percent} bound", loc="left", fontsize="medium")
    before.set_title(f"Prior: median and {percent} interval", loc="left", fontsize="medium")
    if scale.target:
        _legend(figure, after)
    return figure


def _lines(values: pd.DataFrame, scale: Scale, prior_scale: Scale, percent: str) -> Figure:
    figure, names = open_figure(9.5, 3.7), values.index.names
    mean, bound, prior = figure.subplots(1, 3)
    curves = list(values.groupby(level=1, sort=False)) if len(names) == 2 else [(None, values)]
    colours = (BLUE, ORANGE, GREY, "#CC79A7", "#56B4E9", "#E69F00")
    for number, (second, curve) in enumerate(curves):
        curve = curve.sort_index(level=0)
        x, colour = curve.index.get_level_values(0).to_numpy(float), colours[number]
        style = {"color": colour, "linestyle": DASHES[number], "marker": "osD^vP"[number]}
        label = None if len(names) == 1 else literal(_setting(names[1], second))
        for axes, column in ((mean, "mean"), (bound, "bound"), (prior, "median")):
            axes.plot(x, curve[column], markersize=4, label=label, gid=column, **style)
        low, high = (curve[end].clip(lower=prior_scale.low) for end in ("low", "high"))
        prior.fill_between(x, low, high, color=colour, alpha=0.13, linewidth=0)
    titles = ("Posterior mean", f"Posterior {percent} bound", f"Prior: median, {percent} interval")
    for axes, title in zip((mean, bound, prior), titles, strict=True):
        (prior_scale if axes is prior else scale).apply(canvas.tidy(axes), "y")
        axes.set_title(title, loc="left", fontsize="medium")
        axes.set_xlabel(literal(names[0]))
        if x[0] > 0 and x[-1] >= 30 * x[0]:
            axes.set_xscale("log")
            log_ticks(axes.xaxis, x[0], x[-1], 5)
    prior.set_xlim(mean.get_xlim())
    if values["median"].isna().all():
        prior.text(0.5, 0.5, _IMPROPER, transform=prior.transAxes, ha="center", color=GREY)
    if scale.target or len(names) == 2:
        _legend(figure, mean)
    return figure


def _legend(figure: Figure, axes: Axes) -> None:
    lines = [line for line in axes.lines if not str(line.get_label()).startswith("_")]
    figure.legend(handles=lines, loc="outside lower center", ncols=4, frameon=False, fontsize=9)


def _setting(name: Any, value: Any) -> str:
    return f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"
