"""Each sample on its family's probability paper, out to where failure happens."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy import special

from bayes_ss import formatting
from bayes_ss.plots import canvas
from bayes_ss.plots.fit import data_label, mark_screen, value_label
from bayes_ss.plots.interference import value_axis
from bayes_ss.plots.laws import Fitted, given_samples, grid, modes_of
from bayes_ss.plots.paper import REACH, Paper, family_name
from bayes_ss.posterior.result import Posterior
from frequentist.arguments import probability
from frequentist.distributions import Law, Regression, factor_of
from frequentist.goodness import Positions, in_new_batch, spaced_ranks
from frequentist.model import DEPENDENCE, LimitState, Model, WeakestMode, samples_of
from frequentist.numerics import Array
from frequentist.results import index

_MOST_POINTS = 250
_FAILURES_SHOWN = 0.9


def plot_probability(
    source: Model | Posterior, *, level: float = 0.95, labels: Mapping[str, str] | None = None
) -> Figure:
    """One panel for each sample, on the paper that makes its family a straight line.

    A hatched strip holds this side's value in 90% of failures. The gap between it and the points
    is how far the family is extrapolated. Censoring and screening are allowed for. Values from
    other conditions are carried to the one in service, and with batches the line is for a new one.
    Each failure mode has its own points and line. For a part of an expression, a bar marks its
    likeliest value at failure.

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
    return canvas.panels(list(given_samples(fitted.problem)), draw, 3.8)


@np.errstate(all="ignore")
def draw_probability(
    axes: Axes, source: Any, side: str, level: float, labels: Mapping[str, str] | None
) -> None:
    """`source` is a posterior, a model, or the `Fitted` of either."""
    fitted = Fitted.of(source)
    structure, samples = fitted.problem._structure, samples_of(fitted.problem)
    modes, region = modes_of(fitted.problem, side), failure_region(fitted, side)
    laws = {name: structure.law(name, fitted.typical) for name in modes}
    sample, first = next((samples[name], law) for name, law in laws.items())
    discrete = sample.family.discrete
    paper = Paper.of(sample.family, first.moved() if isinstance(first, Regression) else first)
    points = {name: _points(Positions.of(samples[name], law)) for name, law in laws.items()}
    at, scores = np.hstack(list(points.values()))
    x = _span(in_new_batch(first), at, region, paper.log, len(modes) == 1)

    for number, (name, label) in enumerate(modes.items()):
        colour = canvas.COLOURS[number % len(canvas.COLOURS)] if label else canvas.side_colour(side)
        line = _draw_line(axes, fitted, name, paper, x, level, colour, label)
        line.set_linestyle(canvas.DASHES[number % len(canvas.DASHES)])
        own, heights = points[name][0], paper.height(points[name][1])
        kept = (own > 0) | (not paper.log)
        dots: dict[str, Any] = {"color": colour, "ms": 3.5 if len(at) < 80 else 2.2, "gid": "data"}
        if not label:
            dots |= {"color": "0.15", "label": data_label(sample)}
            dots["label"] += ", zeros not shown" * (not kept.all())
        axes.plot(own[kept], heights[kept], canvas.MARKERS[number % len(canvas.MARKERS)], **dots)
    mark_screen(axes, sample)
    reached = np.empty(0)
    if region is not None:
        _mark_failure(axes, region, x, discrete)
        each = [_scores(in_new_batch(law), region.clip(x[0], x[-1])) for law in laws.values()]
        reached = np.nan_to_num(np.max(each, axis=0), neginf=-3.5, posinf=3.5)  # beyond the support
    shown = np.clip(np.concatenate([scores, reached, [-1.5, 1.5]]), -REACH, REACH)
    paper.rule(axes, shown.min() - 0.25, shown.max() + 0.25)
    value_axis(axes, x[0], x[-1], paper.log, discrete)
    axes.set_xlim(x[0] - 0.3 * discrete, x[-1] + 0.3 * discrete)
    axes.set_xlabel(value_label(side, sample, labels))
    canvas.legend_above(canvas.tidy(axes))


def _draw_line(
    axes: Axes,
    fitted: Fitted,
    side: str,
    paper: Paper,
    x: Array,
    level: float,
    colour: str,
    mode: str,
) -> Line2D:
    """One side's or one failure mode's fitted law, with its band."""
    structure, sample = fitted.problem._structure, samples_of(fitted.problem)[side]
    line = _scores(in_new_batch(structure.law(side, fitted.typical)), x)
    if sample.family.unknown:
        drawn = _scores(in_new_batch(structure.law(side, fitted.rows(side))), x)
        drawn = np.clip(drawn[~np.isnan(drawn).any(axis=1)], -40, 40)
        low, middle, high = np.quantile(drawn, [0.5 - level / 2, 0.5, 0.5 + level / 2], axis=0)
        line = middle if fitted.bayesian else line
        kind = f"{formatting.percent(level)} {'credible' if fitted.bayesian else 'confidence'}"
        band, label = (paper.height(low), paper.height(high)), None if axes.lines else kind
        axes.fill_between(x, *band, color=colour, alpha=0.2, linewidth=0, label=label, gid="band")
    name = canvas.literal(family_name(sample.family), 20, 1)
    name += " (likeliest)" * (side in fitted.chosen) + ", new batch" * (sample.batch is not None)
    name = f"Mode {canvas.literal(mode, 16, 1)}" if mode else name
    return axes.plot(x, paper.height(line), color=colour, label=name, gid="fitted")[0]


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


def _span(law: Law, at: Array, region: Array | None, log: bool, alone: bool) -> Array:
    """Over the points, the body of the law, and as much of the region as the paper holds.

    A law that is not `alone` is one failure mode's. Its body may lie beyond every failure, and its
    tail says nothing of how far the other modes reach.
    """
    far_low, low, high, far_high = law.quantile(np.array([-REACH, -1.5, 1.5, REACH]))
    far_low, far_high = min(far_low, 2 * low - high), max(far_high, 2 * high - low)
    region = np.empty(0) if region is None else region
    ends = np.concatenate(
        [at, [low, high], region.clip(far_low, far_high)] if alone else [at, region]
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
    modes = list(modes_of(fitted.problem, side))
    if isinstance(structure.rule, LimitState):
        found = _at_the_design_point(fitted, structure.rule, modes)
    else:
        laws, found = structure.service_laws(fitted.typical), []
        laws = structure.rule.merged(laws) if isinstance(structure.rule, WeakestMode) else laws
        angle = fitted.typical[DEPENDENCE] if structure.paired else 0.0
        whole = {name: whole for name, (whole, _) in structure.modes.items()}
        for stress, strength in {(s, whole.get(t, t)) for s, t in structure.rule.pairs}:
            if side in (stress, strength):
                other = laws[strength if side == stress else stress]
                found += _given_failure(laws[side], other, side == stress, angle)
    if not found:
        return None
    return np.array([min(found), max(found)]) / factor_of(structure.design(modes[0]).steps)


def _at_the_design_point(fitted: Fitted, rule: LimitState, modes: list[str]) -> list[float]:
    """A part's value there has the normal score α β, where α² is its share of the variance."""
    laws = fitted.problem._structure.service_laws(fitted.typical)
    shares, odds = rule.variance_shares(laws), float(np.squeeze(rule.log_odds(laws)))
    side = max(modes, key=lambda name: shares.get(name, 0.0))
    score = np.sqrt(shares.get(side, 0.0)) * index(special.expit(odds), special.expit(-odds))
    x = laws[side].quantile(score if side in rule.loads else -score)
    return [float(x)] if np.isfinite(score) and np.isfinite(x) else []


def _given_failure(own: Law, other: Law, is_stress: bool, angle: Array) -> list[float]:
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
