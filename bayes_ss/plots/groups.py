"""One sample's values, by batch and by test condition."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayes_ss.plots import canvas
from frequentist.data.sample import Sample, observations_of
from frequentist.errors import NotApplicableError
from frequentist.numerics.arrays import Array

_COLOURS = (canvas.BLUE, canvas.ORANGE, canvas.GREEN, "#CC79A7", "#B07A00", "0.3")
_MARKERS = "osDPX*"
_MOST_POINTS, _MOST_CONDITIONS, _MOST_TICKS = 900, 8, 12


def draw_groups(axes: Axes, side: str, sample: Sample, labels: Mapping[str, str] | None) -> None:
    """Conditions go along the axis, with their batches side by side. Arrows are censored values."""
    if sample.batch is None and not sample.covariates:
        raise NotApplicableError(f"The {side} sample has neither batches nor covariates.")
    observations, rows = observations_of(sample), _shown(sample.values)
    names, batch = _batches(sample, rows)
    count = max(len(names), 1)
    x, width = _places(axes, sample, rows, batch, names)
    if sample.covariates and width:
        x, width = _side_by_side(x, batch)
    x = x + width * np.random.default_rng(0).uniform(-0.25, 0.25, len(rows))
    y = np.where(observations.between, (sample.values + observations.upper) / 2, sample.values)[
        rows
    ]

    named = bool(sample.covariates) and 1 < count <= len(_COLOURS)
    size = 4.0 if len(rows) < 200 else 2.0
    for number in range(min(count, len(_COLOURS))):
        own = batch % len(_COLOURS) == number
        colour = _COLOURS[number] if count > 1 else canvas.side_colour(side)
        label = f"Batch {canvas.literal(names[number], 10, 1)}" if named else None
        measured = own & ~(observations.right | observations.left)[rows]
        style: dict[str, Any] = {"color": colour, "ms": size, "alpha": 0.8, "mew": 0}
        axes.plot(x[measured], y[measured], _MARKERS[number], label=label, gid="data", **style)
        for marker, mask in (("^", observations.right), ("v", observations.left)):
            if (kept := own & mask[rows]).any():
                axes.plot(x[kept], y[kept], marker, color=colour, mfc="none", ms=size + 1)
        if (kept := own & observations.between[rows]).any():
            ends = sample.values[rows][kept], observations.upper[rows][kept]
            axes.vlines(x[kept], *ends, color=colour, linewidth=0.6)
    if (observations.right | observations.left).any():
        marker = "^" if observations.right.any() else "v"
        axes.plot([], [], marker, color="0.3", mfc="none", label="Censored")
    if len(rows) < len(sample.values):
        axes.plot([], [], " ", label=f"{len(rows):,} of {len(sample.values):,} rows")
    axes.set_ylabel(canvas.literal(canvas.side_name(side, labels), 30))
    if canvas.tidy(axes).get_legend_handles_labels()[0]:
        canvas.legend_above(axes, 3)


def _shown(values: Array) -> Array:
    """Every row; or the two extremes, and others at random."""
    if len(values) <= _MOST_POINTS:
        return np.arange(len(values))
    picked = np.random.default_rng(0).choice(len(values), _MOST_POINTS - 2, replace=False)
    return np.union1d(picked, [values.argmin(), values.argmax()])


def _batches(sample: Sample, rows: Array) -> tuple[Array, Array]:
    """The labels, with 2 ahead of 10, and each row's place among them."""
    if sample.batch is None:
        return (), np.zeros(len(rows), dtype=int)
    names = np.unique(sample.batch)
    order = np.argsort([re.sub(r"\d+", lambda n: n[0].zfill(20), name) for name in names])
    return names[order], np.argsort(order)[observations_of(sample).batch[rows]]


def _places(
    axes: Axes, sample: Sample, rows: Array, batch: Array, batches: Array
) -> tuple[Array, float]:
    """Each row's place along the axis, which is set up here; and the room that it has there."""
    if not sample.covariates:
        _name_ticks(axes, batches, "Batch")
        return 1.0 * batch, 1.0
    columns = {name: column[rows] for name, column in sample.covariates.items()}
    codes = np.column_stack([np.unique(x, return_inverse=True)[1] for x in columns.values()])
    _, firsts, which = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    numeric = [name for name, column in columns.items() if column.dtype.kind == "f"]
    service: dict[str, Any] = {
        "color": canvas.GREY,
        "zorder": 0,
        "label": "In service",
        "gid": "service",
    }
    conditions = [tuple(column[row] for column in columns.values()) for row in firsts]
    wanted = tuple(sample._at.get(name) for name in columns)
    if numeric and (len(firsts) > _MOST_CONDITIONS or (len(columns) == 1 and not batch.any())):
        axes.set_xlabel(canvas.literal(numeric[0], 30))
        if numeric[0] in sample._at:
            axes.axvline(sample._at[numeric[0]], linestyle=":", **service)
        return columns[numeric[0]], 0.0
    if wanted in conditions:
        at = conditions.index(wanted)
        axes.axvspan(at - 0.5, at + 0.5, alpha=0.12, linewidth=0, **service)
    names = [", ".join(x if isinstance(x, str) else f"{x:g}" for x in one) for one in conditions]
    _name_ticks(axes, names, ", ".join(columns))
    return 1.0 * which.ravel(), 1.0


def _side_by_side(x: Array, batch: Array) -> tuple[Array, Array]:
    """The batches of each condition share its room."""
    moved, width = x.copy(), np.ones(len(x))
    for place in np.unique(x):
        present, order = np.unique(batch[x == place], return_inverse=True)
        width[x == place] = 0.8 / len(present)
        moved[x == place] += (order - (len(present) - 1) / 2) * 0.8 / len(present)
    return moved, width


def _name_ticks(axes: Axes, names: Array, title: str) -> None:
    places = range(0, len(names), -(-len(names) // _MOST_TICKS))
    shown = [canvas.literal(names[place], 14, 1) for place in places]
    crowded = max(map(len, shown)) * len(shown) > 36
    turned: dict[str, Any] = (
        {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    )
    axes.set_xticks(list(places), shown, **turned)
    axes.set(xlim=(-0.6, len(names) - 0.4), xlabel=canvas.literal(title, 36))
