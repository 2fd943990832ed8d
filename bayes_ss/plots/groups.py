"""One sample's values, by batch and by test condition."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayes_ss import formatting
from bayes_ss.plots import canvas
from bayes_ss.plots.interference import value_axis
from bayes_ss.plots.laws import Fitted, grid
from bayes_ss.plots.scale import log_ticks
from frequentist import Sample
from frequentist.data import observations_of, predictor_terms
from frequentist.distributions import Regression
from frequentist.errors import NotApplicableError
from frequentist.model import samples_of
from frequentist.numerics import Array

_MOST_POINTS, _MOST_CONDITIONS, _MOST_TICKS = 900, 8, 12
_MIDDLE = np.array([[-1.645], [1.645]])  # the normal scores that hold 90% of the values
_SERVICE: dict[str, Any] = {"color": canvas.GREY, "zorder": 0, "gid": "service"}


@np.errstate(all="ignore")
def draw_groups(
    axes: Axes, source: Any, side: str, level: float, labels: Mapping[str, str] | None
) -> None:
    """A side's values by condition, with the fitted median and its band; or else by batch.

    `source` is a posterior, a model, or the `Fitted` of either. Arrows are censored values.
    """
    fitted = Fitted.of(source)
    sample = samples_of(fitted.problem)[side]
    if sample.batch is None and not sample.covariates:
        raise NotApplicableError(f"The {side} sample has neither batches nor covariates.")
    observations, rows = observations_of(sample), _shown(sample.values)
    names, batch = _batches(sample, rows)
    count, ends = max(len(names), 1), np.array([sample.values, observations.upper])
    if not sample.covariates:
        _name_ticks(axes, names, "Batch")
        x, width = 1.0 * batch, np.ones(len(rows))
    elif along := _number_for_the_axis(sample):
        x, room = _along_a_number(axes, fitted, side, along, level)
        x, width = _side_by_side(x[rows], batch, room[rows] * (count > 1))
        ends = _carried(fitted, side, along, ends)
    else:
        x = _by_condition(axes, fitted, side, level)[rows]
        x, width = _side_by_side(x, batch, np.full(len(rows), 0.8))
    x = x + width * np.random.default_rng(0).uniform(-0.25, 0.25, len(rows))
    ends = ends[:, rows]
    y = np.where(observations.between[rows], ends.mean(axis=0), ends[0])

    named = bool(sample.covariates) and 1 < count <= len(canvas.COLOURS)
    size = 4.0 if len(rows) < 200 else 2.0
    for number in range(min(count, len(canvas.COLOURS))):
        own = batch % len(canvas.COLOURS) == number
        colour = canvas.COLOURS[number] if count > 1 else canvas.side_colour(side)
        label = f"Batch {canvas.literal(names[number], 10, 1)}" if named else None
        measured = own & ~(observations.right | observations.left)[rows]
        style: dict[str, Any] = {"color": colour, "ms": size, "alpha": 0.8, "mew": 0}
        axes.plot(
            x[measured], y[measured], canvas.MARKERS[number], label=label, gid="data", **style
        )
        for marker, mask in (("^", observations.right), ("v", observations.left)):
            if (kept := own & mask[rows]).any():
                axes.plot(x[kept], y[kept], marker, color=colour, mfc="none", ms=size + 1)
        if (kept := own & observations.between[rows]).any():
            axes.vlines(x[kept], *ends[:, kept], color=colour, linewidth=0.6)
    if (observations.right | observations.left).any():
        marker = "^" if observations.right.any() else "v"
        axes.plot([], [], marker, color="0.3", mfc="none", label="Censored")
    if len(rows) < len(sample.values):
        axes.plot([], [], " ", label=f"{len(rows):,} of {len(sample.values):,} rows")
    if 0 < 30 * y.min() < y.max() and sample.family.ends()[0] == 0:  # as lives do, on an S-N curve
        axes.set_yscale("log")
        log_ticks(axes.yaxis, *axes.get_ylim())
    else:
        axes.yaxis.set_major_formatter("{x:.12g}")  # an offset would run into the legend
    axes.set_ylabel(canvas.literal(canvas.side_name(side, labels), 30))
    if canvas.tidy(axes).get_legend_handles_labels()[0]:
        canvas.legend_above(axes, 3 if named else 2)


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


def _conditions(sample: Sample) -> tuple[Array, Array]:
    """The first row of each tested condition, and each row's condition."""
    codes = [np.unique(column, return_inverse=True)[1] for column in sample.covariates.values()]
    _, firsts, which = np.unique(
        np.column_stack(codes), axis=0, return_index=True, return_inverse=True
    )
    return firsts, which.ravel()


def _number_for_the_axis(sample: Sample) -> str | None:
    """The covariate to draw a curve along; or None where the conditions are better listed."""
    numeric = [name for name, column in sample.covariates.items() if column.dtype.kind == "f"]
    listed = len(sample.covariates) > 1 and len(_conditions(sample)[0]) <= _MOST_CONDITIONS
    return None if listed or not numeric else numeric[0]


def _model_at(
    fitted: Fitted, side: str, free: dict[str, Array], columns: Mapping[str, Array]
) -> Regression:
    """With these covariates at each of their values, and any other as it is in service."""
    structure, sample = fitted.problem._structure, samples_of(fitted.problem)[side]
    terms: dict[str, Array] = {}
    for name, values in columns.items():
        for own in predictor_terms(sample, name, values):
            terms |= own
    design, none = structure.design(side), np.zeros(len(next(iter(columns.values()))))
    matrices = (
        np.transpose([terms.get(name, none) for name in names])
        for names in (design.slopes, design.spread_slopes)
    )
    regression: Any = structure.law(side, free)
    return regression.at(*matrices)


def _medians(fitted: Fitted, side: str, columns: Mapping[str, Array], level: float) -> Array:
    """The band's lower end, the fitted median and the band's upper end, in an average batch."""
    typical, drawn = (
        _model_at(fitted, side, free, columns).moved().quantile(np.float64(0.0))
        for free in (fitted.typical, fitted.rows(side))
    )
    low, high = np.nanquantile(drawn, [0.5 - level / 2, 0.5 + level / 2], axis=0)
    return np.array([low, typical, high])


def _along_a_number(
    axes: Axes, fitted: Fitted, side: str, name: str, level: float
) -> tuple[Array, Array]:
    """Draws the fitted curve. Returns each row's place, and the room for its batches there."""
    sample = samples_of(fitted.problem)[side]
    tested, at, log = (
        sample.covariates[name],
        sample._at[name],
        (sample.trend or {}).get(name) == "log",
    )
    x = grid(min(tested.min(), at), max(tested.max(), at), log, False, 40)
    low, median, high = _medians(fitted, side, {name: x}, level)
    axes.plot(x, median, color="0.2", linewidth=1.2, label="Fitted median", gid="fitted")
    band = f"Its {formatting.percent(level)} band"
    axes.fill_between(x, low, high, color="0.5", alpha=0.25, linewidth=0, label=band, gid="band")
    unit = _model_at(fitted, side, fitted.typical, {name: x}).in_new_batch()
    for edge, label in zip(unit.quantile(_MIDDLE), ("90% of values", None), strict=True):
        axes.plot(x, edge, "--", color="0.45", linewidth=0.8, label=label, gid="middle")
    axes.axvline(at, linestyle=":", label="In service", **_SERVICE)
    others = "\nwith the other conditions as in service" * (len(sample.covariates) > 1)
    axes.set_xlabel(canvas.literal(name, 30) + others)
    value_axis(axes, x[0], x[-1], log, False)
    return tested, 0.05 * (
        tested * np.log(x[-1] / x[0]) if log else np.full(len(tested), np.ptp(x))
    )


def _carried(fitted: Fitted, side: str, name: str, ends: Array) -> Array:
    """Each value as the one with the same probability with the other covariates as in service."""
    sample = samples_of(fitted.problem)[side]
    if len(sample.covariates) == 1 or sample.family.discrete:
        return ends
    tested, shown = (
        _model_at(fitted, side, fitted.typical, columns).moved()
        for columns in (sample.covariates, {name: sample.covariates[name]})
    )
    return shown.quantile(np.clip(tested.score(np.fmax(ends, ends[0])), -30, 30))


def _by_condition(axes: Axes, fitted: Fitted, side: str, level: float) -> Array:
    """Lists the conditions along the axis, with their fitted medians. Returns each row's place."""
    sample = samples_of(fitted.problem)[side]
    firsts, which = _conditions(sample)
    columns = {name: column[firsts] for name, column in sample.covariates.items()}
    conditions, places = list(zip(*columns.values(), strict=True)), np.arange(len(firsts))
    low, median, high = _medians(fitted, side, columns, level)
    axes.hlines(median, places - 0.4, places + 0.4, "0.2", label="Fitted median", gid="fitted")
    band: dict[str, Any] = {"color": "0.5", "alpha": 0.25, "gid": "band"}
    axes.bar(places, high - low, 0.8, low, label=f"Its {formatting.percent(level)} band", **band)
    axes.use_sticky_edges = False
    if (wanted := tuple(sample._at[name] for name in columns)) in conditions:
        at = conditions.index(wanted)
        axes.axvspan(at - 0.5, at + 0.5, fill=False, linestyle=":", label="In service", **_SERVICE)
    names = [", ".join(x if isinstance(x, str) else f"{x:g}" for x in one) for one in conditions]
    _name_ticks(axes, names, ", ".join(columns))
    return 1.0 * which


def _side_by_side(x: Array, batch: Array, room: Array) -> tuple[Array, Array]:
    """Each row's place and width, once the batches of each condition share its room."""
    moved, width = x.copy(), np.zeros(len(x))
    for place in np.unique(x):
        here = x == place
        present, order = np.unique(batch[here], return_inverse=True)
        width[here] = room[here] / len(present)
        moved[here] += (order - (len(present) - 1) / 2) * width[here]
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
