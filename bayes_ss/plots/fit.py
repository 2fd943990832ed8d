"""Each sample's empirical survival against its fitted family's."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_ss.plots import canvas
from bayes_ss.plots.interference import value_axis
from bayes_ss.plots.laws import grid, spread_points
from frequentist.errors import NotApplicableError
from frequentist.goodness import empirical_survival
from frequentist.likelihood.fit import Fit
from frequentist.model.arrays import Array
from frequentist.model.laws.base import Law
from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.model.sample import Sample, scheme_of

_MOST_STEPS = 200


def plot_fit(problem: Model, *, labels: Mapping[str, str] | None = None) -> Figure:
    """One panel for each sample: its Kaplan-Meier estimate, and its family at the MLE.

    `labels` names each side's quantity.
    """
    laws, samples = fitted_laws(problem), samples_of(problem)
    columns, rows = min(len(samples), 2), (len(samples) + 1) // 2
    figure = canvas.open_figure(4.3 * columns, 3.3 * rows)
    for number, (side, sample) in enumerate(samples.items(), 1):
        draw_fit(figure.add_subplot(rows, columns, number), side, sample, laws[side], labels)
    return figure


@np.errstate(all="ignore")
def fitted_laws(problem: Model) -> dict[str, Law]:
    structure, fit = structure_of(problem), Fit.of(problem)
    free = {name: x[0] for name, x in fit.batch.unshifted(fit.free).items()}
    return structure.laws(free)


def observed_steps(sample: Sample) -> tuple[Array, Array]:
    """The empirical survival, at no more points than can be told apart. Both tails are kept."""
    x, survival = empirical_survival(sample)
    if len(x) > 2 * _MOST_STEPS:
        by_rank = np.linspace(0, len(x) - 1, _MOST_STEPS).round().astype(int)
        by_value = np.searchsorted(x, np.linspace(x[0], x[-1], _MOST_STEPS)).clip(0, len(x) - 1)
        kept = np.union1d(by_rank, by_value)
        return x[kept], survival[kept]
    return x, survival


def span(sample: Sample, law: Law) -> tuple[Array, bool]:
    """Points over the data and the body of the law, and whether they need a log axis."""
    upper = scheme_of(sample).upper
    body = spread_points(law, 1.9)
    low, high = sample.values.min(), max(sample.values.max(), np.nanmax(upper, initial=-np.inf))
    if high > low:  # a vague law must not crowd the data out
        body = body.clip(low - (high - low) / 2, high + (high - low) / 2)
    low, high = body.min(initial=low), body.max(initial=high)
    log = bool(not law.discrete and low > 0 and high > 30 * np.median(sample.values))
    return grid(low - law.discrete, high + law.discrete, log, law.discrete), log


def finish(axes: Axes, side: str, labels: Mapping[str, str] | None, x: Array, log: bool) -> None:
    value_axis(axes, x[0], x[-1], log, bool(np.all(x % 1 == 0)))
    axes.set_xlabel(canvas.literal(canvas.side_name(side, labels), 30))
    canvas.legend_above(canvas.tidy(axes))


def is_stepped(law: Law, x: Array) -> bool:
    return law.discrete and bool(np.all(np.diff(x) == 1))


@np.errstate(all="ignore")
def draw_fit(
    axes: Axes, side: str, sample: Sample, law: Law, labels: Mapping[str, str] | None
) -> None:
    x, log = span(sample, law)
    try:
        at, survival = observed_steps(sample)
    except NotApplicableError:
        note = "No empirical curve: some values\nare left- or interval-censored."
        axes.text(1, 1, note, transform=axes.transAxes, ha="right", va="top", fontsize="x-small")
    else:
        steps = np.append(x[0], at), np.append(1.0, survival)
        axes.step(*steps, where="post", color="0.25", linewidth=1.2, label="Data", gid="data")
        left = np.isin(at, sample.values[scheme_of(sample).right])
        if left.any():
            axes.plot(at[left], survival[left], "+", color="0.25", label="Censored")
    axes.plot(
        x,
        np.exp(law.log_tail(x, True)),
        color=canvas.side_colour(side),
        linestyle="--",
        drawstyle="steps-post" if is_stepped(law, x) else "default",
        label=f"{type(sample.family).__name__}, {'MLE' if sample.family.unknown else 'known'}",
        gid="fitted",
    )
    axes.set(ylim=(-0.03, 1.03), ylabel="Share above this value")
    finish(axes, side, labels, x, log)
