"""Credible and confidence intervals on one axis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayes_ss import formatting
from bayes_ss.plots.canvas import BLUE, GREY, ORANGE, legend_above, open_figure
from bayes_ss.plots.forest import Entry, as_collection, draw_forest, height
from bayes_ss.plots.scale import Scale
from bayes_ss.studies.comparison.findings import Findings
from bayes_ss.studies.comparison.rows import Row

_SCHOOLS = {"Bayesian": (BLUE, "o"), "frequentist": (ORANGE, "s"), "no family": (GREY, "D")}


def plot_intervals(comparison: Findings) -> Any:
    """An ArviZ `PlotCollection`, whose `data` holds the estimates and intervals by method."""
    rows = shown_rows(comparison)
    axes = open_figure(7.5, height(len(rows))).add_subplot()
    return as_collection(axes, draw_intervals(axes, comparison, rows))


def shown_rows(comparison: Findings) -> list[Row]:
    """The methods that have a number to draw."""
    return [row for row in comparison._rows if not row.reason and (row.estimate or row.interval)]


def draw_intervals(
    axes: Axes, comparison: Findings, rows: list[Row], narrow: bool = False
) -> list[Entry]:
    """One line for each row, in its school's colour. Returns what was drawn."""
    as_failure = comparison._near_one
    entries = [_entry(row, as_failure) for row in rows]
    points = [entry.point for entry in entries if entry.key in ("eti", "closed-form", "mle")]
    ends = [value for entry in entries for value in entry.closed]
    scale = Scale.covering(as_failure, points, ends, comparison.target)
    for school in dict.fromkeys(row.school for row in rows):
        colour, marker = _SCHOOLS[school]
        axes.plot([], [], color=colour, marker=marker, markersize=5, label=school.capitalize())
    draw_forest(axes, entries, scale, narrow)
    kind = "intervals" if comparison.side == "two-sided" else "one-sided bounds"
    joint = "\n" if narrow else ", with "
    axes.set_xlabel(f"{scale.name}{joint}{formatting.percent(comparison.level)} {kind}")
    legend_above(axes, 2 if narrow else 4)
    return entries


def _entry(row: Row, as_failure: bool) -> Entry:
    point, low, high, open_end = np.nan, np.nan, np.nan, ""
    if row.estimate:
        point = row.estimate.failure_probability if as_failure else row.estimate.value
    if found := row.interval:
        low, high = (found.failure_low, found.failure_high) if as_failure else found
        if found.side != "two-sided":
            open_end = "low" if (found.side == "lower") == as_failure else "high"
    colour, marker = _SCHOOLS[row.school]
    return Entry(row.method, row.label, point, low, high, open_end, colour, marker, row.recommended)
