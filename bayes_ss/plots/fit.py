"""Each sample's empirical survival against its fitted family's."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_ss.plots import canvas
from bayes_ss.plots.interference import value_axis
from bayes_ss.plots.laws import grid, spread_points
from bayes_ss.plots.paper import family_name
from frequentist import Sample
from frequentist.choice import combinations, has_choice
from frequentist.data import observations_of
from frequentist.distributions import Law
from frequentist.goodness import Positions, in_new_batch
from frequentist.likelihood import Fit
from frequentist.model import Model, samples_of, structure_of
from frequentist.numerics import Array

_MOST_STEPS = 200


def plot_fit(problem: Model, *, labels: Mapping[str, str] | None = None) -> Figure:
    """One panel for each sample: its empirical survival curve, and its family at the MLE.

    The curve is Kaplan and Meier's, or Turnbull's. Screening, conditions and batches are allowed
    for as in `plot_probability`.

    Args:
        problem: A problem or a system. Of an `AnyOf`, the likeliest family is drawn.
        labels: Names each side's quantity.

    Returns:
        A Matplotlib figure.

    >>> import bayes_ss as ss
    >>> len(ss.plot_fit(ss.example("leukaemia-remission")).axes)
    2
    """
    problem = combinations(problem)[0].model if has_choice(problem) else problem
    laws, samples = fitted_laws(problem), samples_of(problem)

    def draw(axes: Axes, side: str) -> None:
        draw_fit(axes, side, samples[side], laws[side], labels)

    return canvas.panels(list(samples), draw, 3.3)


@np.errstate(all="ignore")
def fitted_laws(problem: Model) -> dict[str, Law]:
    """The laws of the data, at the MLE."""
    structure, fit = structure_of(problem), Fit.of(problem)
    free = {name: x[0] for name, x in fit.data_sets.unshifted(fit.free).items()}
    return structure.laws(free)


def thinned(x: Array, survival: Array) -> tuple[Array, Array]:
    """A curve at no more points than can be told apart. Both tails are kept."""
    if len(x) <= 2 * _MOST_STEPS:
        return x, survival
    by_rank = np.linspace(0, len(x) - 1, _MOST_STEPS).round().astype(int)
    by_value = np.searchsorted(x, np.linspace(x[0], x[-1], _MOST_STEPS)).clip(0, len(x) - 1)
    kept = np.union1d(by_rank, by_value)
    return x[kept], survival[kept]


def span(values: Array, law: Law) -> tuple[Array, bool]:
    """Points over the values and the body of the law, and whether they need a log axis."""
    body, low, high = spread_points(law, 1.9), values.min(), values.max()
    if high > low:  # a vague law must not crowd the data out
        body = body.clip(low - (high - low) / 2, high + (high - low) / 2)
    low, high = body.min(initial=low), body.max(initial=high)
    log = bool(not law.discrete and low > 0 and high > 30 * np.median(values))
    return grid(low - law.discrete, high + law.discrete, log, law.discrete), log


def value_label(side: str, sample: Sample, labels: Mapping[str, str] | None) -> str:
    """For an axis of values that were carried to the condition in service."""
    at = (f"{n} = {x if isinstance(x, str) else format(x, 'g')}" for n, x in sample._at.items())
    carried = "\n" + canvas.literal(f"carried to {', '.join(at)}", 40) if sample._at else ""
    return canvas.literal(canvas.side_name(side, labels), 30) + carried


def data_label(sample: Sample) -> str:
    """The legend's name for the points, with the number censored."""
    observations = observations_of(sample)
    censored = int(observations.weights[~observations.exact].sum())
    return f"Data, {censored:,} censored" if censored else "Data"


def mark_screen(axes: Axes, sample: Sample) -> None:
    """The limits that every row has in common."""
    limits = [x for x in sample.truncated or () if x is not None and not np.ndim(x)]
    for number, limit in enumerate([] if sample.covariates else limits):
        label = None if number else "Screen"
        axes.axvline(limit, color="0.25", linestyle=":", linewidth=1, label=label, gid="screen")


def finish(axes: Axes, label: str, x: Array, log: bool) -> None:
    """Sets up the axis of values and the legend."""
    value_axis(axes, x[0], x[-1], log, bool(np.all(x % 1 == 0)))
    axes.set_xlabel(label)
    canvas.legend_above(canvas.tidy(axes))


def is_stepped(law: Law, x: Array) -> bool:
    """Whether the law is of counts, and x holds every one in its range."""
    return law.discrete and bool(np.all(np.diff(x) == 1))


@np.errstate(all="ignore")
def draw_fit(
    axes: Axes, side: str, sample: Sample, law: Law, labels: Mapping[str, str] | None
) -> None:
    """`law` is that of the side's data."""
    found, law = Positions.of(sample, law), in_new_batch(law)
    knots = np.union1d(found.x, found.leaving)
    x, log = span(knots, law)
    levels = np.append(1.0, found.after)
    at, survival = thinned(knots, levels[np.searchsorted(found.x, knots, side="right")])
    style: dict[str, Any] = {"color": "0.25", "linewidth": 1.2, "label": "Data", "gid": "data"}
    if found.measured.any() or len(found.x) > _MOST_STEPS:
        start = 0 if found.measured[0] or sample.family.discrete else 1  # else it is not known
        steps = np.append(x[0], at)[start:], np.append(1.0, survival)[start:]
        axes.step(*steps, where="post", **style)
    else:
        axes.plot(at, survival, "o", ms=3.5, **style)
    if (left := np.isin(at, found.leaving)).any():
        axes.plot(at[left], survival[left], "+", color="0.25", label="Censored")
    mark_screen(axes, sample)
    name = canvas.literal(family_name(sample.family), 20, 1)
    axes.plot(
        x,
        np.exp(law.log_tail(x, True)),
        color=canvas.side_colour(side),
        linestyle="--",
        drawstyle="steps-post" if is_stepped(law, x) else "default",
        label=f"{name}, {'MLE' if sample.family.unknown else 'known'}",
        gid="fitted",
    )
    axes.set(ylim=(-0.03, 1.03), ylabel="Share above this value")
    finish(axes, value_label(side, sample, labels), x, log)
