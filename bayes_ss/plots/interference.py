"""The stress and strength distributions on one axis, with their posterior uncertainty."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_ss.plots import canvas
from bayes_ss.plots.laws import Fitted, grid, spread_points
from bayes_ss.plots.paper import family_name
from bayes_ss.plots.scale import SMALL, log_ticks
from bayes_ss.posterior.result import Posterior
from frequentist.arguments import probability
from frequentist.distributions import Law
from frequentist.errors import InputError, NotApplicableError
from frequentist.model import LimitState, Model
from frequentist.numerics import Array

_MOST_STEMS = 45


def plot_interference(
    posterior: Posterior, *, level: float = 0.95, labels: Mapping[str, str] | None = None
) -> Figure:
    """Each side's density or mass in service: the posterior median, with a pointwise band.

    Where failure is too rare for the overlap to be seen, a second panel has a log axis. Each
    failure mode has its own curve.

    Args:
        posterior: What `fit` returns.
        level: Of the credible band.
        labels: Names each side's quantity.

    Returns:
        A Matplotlib figure.

    >>> import bayes_ss as ss
    >>> posterior = ss.fit(ss.example("wind-speed"), sampler="exact", rng=1)
    >>> ss.plot_interference(posterior).axes[0].get_xlabel()
    'Stress and strength'
    """
    if not isinstance(posterior, Posterior):
        raise InputError(
            f"plot_interference takes what fit returns, not a {type(posterior).__name__}."
        )
    require_two_sides(posterior.problem)
    level, rare = probability("level", level), is_rare(posterior)
    figure = canvas.open_figure(9 if rare else 6.5, 3.6)
    for axes, tails in zip(figure.subplots(1, 1 + rare, squeeze=False)[0], (0, 1), strict=False):
        draw_interference(axes, posterior, level, labels, bool(tails))
    return figure


def require_two_sides(problem: Model) -> None:
    """Refuses sides made of parts, which have no one law each."""
    if isinstance(problem._structure.rule, LimitState):
        raise NotApplicableError(
            "The parts of an expression need not share a unit, so they have no overlap to draw. "
            "plot_parts shows which of them matter."
        )


def is_rare(posterior: Posterior) -> bool:
    """Whether the overlap is too small to be seen on a linear axis."""
    return posterior._failure_mean < SMALL


@np.errstate(all="ignore")
def draw_interference(
    axes: Axes,
    posterior: Posterior,
    level: float,
    labels: Mapping[str, str] | None,
    tails: bool = False,
) -> None:
    """Each side's density in service with its band; with `tails`, on a log axis."""
    require_two_sides(posterior.problem)
    fitted = Fitted.of(posterior)
    structure = fitted.problem._structure
    typical = structure.service_laws(fitted.typical)
    drawn = {side: structure.service_law(side, fitted.rows(side)) for side in typical}
    points = {side: spread_points(law) for side, law in typical.items()}
    every = np.concatenate(list(points.values()))
    fixed = [side for side, law in typical.items() if len(law.atoms) == 1]
    counts = [law.discrete for side, law in typical.items() if side not in fixed]
    # On a linear axis, a long tail or a far larger side would squeeze the other into a line.
    medians = [np.median(x) for x in points.values()]
    log = not any(counts) and every.min() > 0 and every.max() > 40 * min(medians)
    tops, curves = [], []
    for number, (side, law) in enumerate(typical.items()):
        name = canvas.literal(canvas.side_name(side, labels), 38)
        if side in fitted.chosen:
            name += f" (likeliest: {canvas.literal(family_name(structure.families[side]), 20, 1)})"
        if side in fixed:  # its mass of 1 would flatten the other side
            at = float(law.atoms[0][0])
            axes.axvline(at, color=canvas.side_colour(side), label=name, gid=side)
            curves.append((np.array([at]), np.array([1e300])))
            continue
        x = grid(every.min(), every.max(), log, law.discrete)
        x = np.union1d(x, spread_points(law, 4.5, 91).clip(x[0], x[-1]))
        if law.discrete:
            x = np.array([at for at, _ in law.atoms]) if law.atoms else np.unique(np.round(x))
        density = np.atleast_2d(np.nan_to_num(np.exp(drawn[side].log_density(x)), posinf=1e300))
        band = np.quantile(density * (x if log else 1), [0.5 - level / 2, 0.5, 0.5 + level / 2], 0)
        _draw_side(axes, side, name, law, x, band, number, tails)
        # A density may be infinite at the end of its support.
        body = law.discrete | (x >= law.quantile(np.float64(-1.3)))
        tops.append(min(band[2, body].max(initial=0), 2 * band[1, body].max(initial=0)))
        curves.append((x, band[1]))

    top = 1.08 * max(tops) or 1.0
    if tails:
        floor = _floor(curves, top)
        axes.set(yscale="log", ylim=(floor, 3 * top))
        log_ticks(axes.yaxis, floor, 3 * top)
    else:
        axes.set_ylim(0, top)
        axes.yaxis.set_major_formatter("{x:.3g}")
    value_axis(axes, every.min(), every.max(), log, all(counts))
    quantity = "Mass" if all(counts) else "Mass or density" if any(counts) else "Density"
    axes.set_ylabel(quantity + " of the log" * bool(log) + " (log scale)" * tails)
    title = "Stress and strength" + " in service" * bool(structure.designs)
    paired = "\nThey are paired, so the overlap does not give R" * structure.paired
    axes.set_xlabel(title + " (log scale)" * bool(log) + paired)
    short = all(len(canvas.side_name(side, labels)) < 17 for side in typical)
    canvas.legend_above(canvas.tidy(axes), 2 if short and not fitted.chosen else 1)


def value_axis(axes: Axes, low: float, high: float, log: bool, whole: bool) -> None:
    """The horizontal axis, in the data's units."""
    if log:
        axes.set_xscale("log")
        log_ticks(axes.xaxis, low, high, 7 if high < 6 * low else 5)
    else:
        axes.locator_params(axis="x", nbins=5, integer=whole)
        formatter = axes.xaxis.get_major_formatter()
        formatter.set_locs(list(axes.get_xticks()))
        if formatter.get_offset():  # it would otherwise share a line with the label
            axes.xaxis.labelpad = 14


def _draw_side(
    axes: Axes, side: str, name: str, law: Law, x: Array, band: Array, number: int, tails: bool
) -> None:
    (low, middle, high), colour = band, canvas.side_colour(side)
    seen = high > 1e-3 * high.max()
    if law.atoms or (law.discrete and seen.sum() <= _MOST_STEMS and np.ptp(x) < 150):
        if not tails:  # a row of zeros would cover the other side
            x, low, middle, high = x[seen], low[seen], middle[seen], high[seen]
        marker = "os^vDP"[number % 6]
        hollow = "none" if number % 2 else colour
        axes.vlines(x, 0, middle, color=colour, linewidth=0.6)
        axes.vlines(x, low, high, color=colour, alpha=0.25, linewidth=5)
        axes.plot(x, middle, marker, color=colour, mfc=hollow, ms=4.5, label=name, gid=side)
    else:
        dashes = canvas.DASHES[number % len(canvas.DASHES)]
        axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
        axes.plot(x, middle, color=colour, linestyle=dashes, label=name, gid=side)


def _floor(curves: list[tuple[Array, Array]], top: float) -> float:
    """Far enough down to show where the curves cross."""
    x = np.unique(np.concatenate([at for at, _ in curves]))
    heights = [np.interp(x, at, np.log10(y + 1e-300), -300, -300) for at, y in curves]
    crossing = np.min(heights, axis=0).max()
    return float(10 ** np.clip(crossing - 3, np.log10(top) - 60, np.log10(top) - 3))
