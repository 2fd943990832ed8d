"""Each sample on its family's probability paper, out to where failure happens."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from bayes_ss import formatting
from bayes_ss.plots import canvas
from bayes_ss.plots.fit import data_label, mark_screen, value_label
from bayes_ss.plots.interference import value_axis
from bayes_ss.plots.laws import Fitted, grid
from bayes_ss.plots.paper import REACH, Paper, family_name
from bayes_ss.posterior.result import Posterior
from frequentist.arguments import probability
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.regression import Regression
from frequentist.distributions.service import factor_of
from frequentist.goodness.positions import Positions, in_new_batch, spaced_ranks
from frequentist.model.problem import Model, samples_of
from frequentist.model.structure import DEPENDENCE
from frequentist.numerics.arrays import Array

_MOST_POINTS = 250
_FAILURES_SHOWN = 0.9


def plot_probability(
    source: Model | Posterior, *, level: float = 0.95, labels: Mapping[str, str] | None = None
) -> Figure:
    """One panel for each sample, on the paper that makes its family a straight line.

    A hatched strip holds this side's value in 90% of failures. The gap between it and the points
    is how far the family is extrapolated. Censoring and screening are allowed for. Values from
    other conditions are carried to the one in service, and with batches the line is for a new one.

    Args:
        source: A problem or a system, for the MLE with a confidence band; or what `fit` returns,
            for the posterior median with a credible band. Of an `AnyOf`, the likeliest is drawn.
        level: Of the band, which is for the line at each value, and not for the points.
        labels: Names each side's quantity.

    Returns:
        A Matplotlib figure.

    >>> import bayes_ss as ss
    >>> tests = ss.Sample([52.3, 47.8, 55.6, 44.9, 58.1], ss.Weibull())
    >>> ss.plot_probability(ss.Problem(30, tests)).axes[0].get_ylabel()
    'Share below (Weibull paper)'
    """
    level, fitted = probability("level", level), Fitted.of(source)
    draw = partial(draw_probability, source=fitted, level=level, labels=labels)
    return canvas.panels(list(samples_of(fitted.problem)), draw, 3.8)


@np.errstate(all="ignore")
def draw_probability(
    axes: Axes, source: Any, side: str, level: float, labels: Mapping[str, str] | None
) -> None:
    """`source` is a posterior, a model, or the `Fitted` of either."""
    fitted = Fitted.of(source)
    structure, sample = fitted.problem._structure, samples_of(fitted.problem)[side]
    law, colour = structure.law(side, fitted.typical), canvas.side_colour(side)
    discrete = sample.family.discrete
    at, scores = _points(Positions.of(sample, law))
    paper = Paper.of(sample.family, law.moved() if isinstance(law, Regression) else law)
    unit, region = in_new_batch(law), failure_region(fitted, side)
    label = data_label(sample)
    if paper.log and np.any(at <= 0):
        label += ", zeros not shown"
        at, scores = at[at > 0], scores[at > 0]
    x = _span(unit, at, region, paper.log)
    line = _scores(unit, x)

    if sample.family.unknown:
        drawn = _scores(in_new_batch(structure.law(side, fitted.rows(side))), x)
        drawn = np.clip(drawn[~np.isnan(drawn).any(axis=1)], -40, 40)
        low, middle, high = np.quantile(drawn, [0.5 - level / 2, 0.5, 0.5 + level / 2], axis=0)
        line = middle if fitted.bayesian else line
        kind = f"{formatting.percent(level)} {'credible' if fitted.bayesian else 'confidence'}"
        band = paper.height(low), paper.height(high)
        axes.fill_between(x, *band, color=colour, alpha=0.2, linewidth=0, label=kind, gid="band")
    name = canvas.literal(family_name(sample.family), 20, 1)
    name += " (likeliest)" * (side in fitted.chosen) + ", new batch" * (sample.batch is not None)
    axes.plot(x, paper.height(line), color=colour, label=name, gid="fitted")
    dots: dict[str, Any] = {"color": "0.15", "ms": 3.5 if len(at) < 80 else 2.2}
    axes.plot(at, paper.height(scores), "o", label=label, gid="data", **dots)
    mark_screen(axes, sample)
    if region is not None:
        _mark_failure(axes, region, x, discrete)

    reached = np.empty(0) if region is None else _scores(unit, region.clip(x[0], x[-1]))
    reached = np.nan_to_num(reached, neginf=-3.5, posinf=3.5)  # beyond the law's support
    shown = np.clip(np.concatenate([scores, reached, [-1.5, 1.5]]), -REACH, REACH)
    paper.rule(axes, shown.min() - 0.25, shown.max() + 0.25)
    value_axis(axes, x[0], x[-1], paper.log, discrete)
    axes.set_xlim(x[0] - 0.3 * discrete, x[-1] + 0.3 * discrete)
    axes.set_xlabel(value_label(side, sample, labels))
    canvas.legend_above(canvas.tidy(axes))


def _points(positions: Positions) -> tuple[Array, Array]:
    """Values and their normal scores. A measured value stands halfway up its step."""
    above = np.where(positions.measured, (positions.before + positions.after) / 2, positions.after)
    inside = np.flatnonzero((above > 0) & (above < 1))
    kept = inside[spaced_ranks(len(inside), _MOST_POINTS)]
    return positions.x[kept], -special.ndtri(above[kept])


def _scores(law: Law, x: Array) -> Array:
    """For counts, halfway up each step too."""
    if not law.discrete:
        return law.score(x)
    below, above = (np.logaddexp(law.log_tail(x - 1, u), law.log_tail(x, u)) for u in (False, True))
    return np.where(below < above, 1, -1) * special.ndtri_exp(np.fmin(below, above) - np.log(2))


def _span(law: Law, at: Array, region: Array | None, log: bool) -> Array:
    """Over the points, the body of the law, and as much of the region as the paper holds."""
    far_low, low, high, far_high = law.quantile(np.array([-REACH, -1.5, 1.5, REACH]))
    far_low, far_high = min(far_low, 2 * low - high), max(far_high, 2 * high - low)
    ends = np.concatenate(
        [at, [low, high], [] if region is None else region.clip(far_low, far_high)]
    )
    ends = ends[np.isfinite(ends) & ((ends > 0) | (not log))]
    ruled = np.log(ends) if log else ends
    margin = 0.0 if law.discrete else 0.04 * np.ptp(ruled)
    limits = np.array([ruled.min() - margin, ruled.max() + margin])
    first, last = np.exp(limits) if log else limits
    return grid(first, last, log, law.discrete, 70)


def _mark_failure(axes: Axes, region: Array, x: Array, discrete: bool) -> None:
    low, high = region
    label = "Where it fails" if high > low or discrete else "Where it would fail"
    if low > x[-1] or high < x[0]:
        label = f"Fails off the plot, near {low if low > x[-1] else high:.3g}"
    style: dict[str, Any] = {
        "facecolor": "none",
        "edgecolor": canvas.GREY,
        "hatch": "////",
        "linewidth": 0.6,
    }
    if high == low:
        style |= {"edgecolor": "black", "linewidth": 1.5}
    axes.axvspan(*np.clip(region, x[0], x[-1]), alpha=0.6, label=label, gid="failure", **style)


@np.errstate(all="ignore")
def failure_region(fitted: Fitted, side: str) -> Array | None:
    """The middle range of the side's value in the units that fail, on the scale of its data."""
    structure = fitted.problem._structure
    laws, found = structure.service_laws(fitted.typical), []
    angle = fitted.typical[DEPENDENCE] if structure.paired else 0.0
    for stress, strength in structure.rule.pairs:
        if side in (stress, strength):
            other = laws[strength if side == stress else stress]
            found += _given_failure(laws[side], other, side == stress, angle)
    if not found:
        return None
    return np.array([min(found), max(found)]) / factor_of(structure.design(side).steps)


def _given_failure(own: Law, other: Law, is_stress: bool, angle: float) -> list[float]:
    """`angle` is arctanh of the correlation. The grid of normal scores closes in once."""
    reach = min(own.score_limit or 8.0, 30.0)
    ends, tail = np.array([-reach, reach]), (1 - _FAILURES_SHOWN) / 2
    for cut in (1e-4, tail):
        z, step = np.linspace(ends[0], ends[1], 151, retstep=True)
        x = own.quantile(z)
        score = other.score(x if is_stress else other.before(x))
        gap = (score - np.tanh(angle) * z) * np.cosh(angle)
        chance = np.fmax(special.log_ndtr(gap if is_stress else -gap) - z**2 / 2, -np.inf)
        if chance.max() == -np.inf:
            edge = other.quantile(np.float64(-3.0 if is_stress else 3.0))  # where it would begin
            return [float(edge)] if np.isfinite(edge) else []
        passed = np.cumsum(np.exp(chance - chance.max()))
        ends = z[np.searchsorted(passed, np.array([cut, 1 - cut]) * passed[-1])]
        if cut < tail:
            ends = np.clip(ends + np.array([-step, step]), -reach, reach)
    return [float(x) for x in own.quantile(ends) if np.isfinite(x)]
