"""The posterior of R."""

import numpy as np
from matplotlib.axes import Axes
from scipy.special import expit

from bayes_ss import formatting
from bayes_ss.plots.canvas import BLUE, ORANGE, legend_above, tidy
from bayes_ss.plots.scale import Scale
from bayes_ss.studies.comparison.findings import Findings
from frequentist.errors import NotApplicableError


def draw_posterior(axes: Axes, comparison: Findings) -> None:
    """A histogram, which unlike a smoothed density puts no mass past 0 or 1."""
    posterior, as_failure, mean = comparison._posterior, comparison._near_one, comparison._headline
    assert mean
    odds = posterior._odds.ravel()
    draws = expit(-odds if as_failure else odds)
    bound = posterior.interval(comparison.level, side="lower")
    if not np.ptp(draws):
        raise NotApplicableError("R is the same in every draw, to every digit that can be held.")
    marks = (
        (mean.failure_probability, bound.failure_high) if as_failure else (mean.value, bound.low)
    )
    needed = [*marks, np.median(draws)]
    scale = Scale.covering(as_failure, needed, np.quantile(draws, [1e-3, 0.999]), comparison.target)
    inside = draws[(draws >= scale.low) & (draws <= scale.high)]
    if not inside.size or not np.ptp(inside):
        raise NotApplicableError("The draws are too near 0 or 1 to be told apart on an axis.")
    edges = (np.geomspace if scale.log else np.linspace)(inside.min(), inside.max(), 41)
    axes.stairs(
        np.histogram(inside, edges)[0] / draws.size, edges, fill=True, color=BLUE, alpha=0.35
    )
    percent = formatting.percent(comparison.level)
    axes.axvline(marks[0], color=BLUE, label="Mean", gid="mean")
    axes.axvline(
        marks[1], color=ORANGE, linestyle="-.", label=f"{percent} Bayesian bound", gid="bound"
    )
    scale.apply(tidy(axes), ticks=5)
    if (hidden := 1 - inside.size / draws.size) > 0.005:
        note = f"{hidden:.1%} of draws\nare off the axis"
        axes.text(0.02, 0.98, note, transform=axes.transAxes, va="top", fontsize="x-small")
    axes.set_ylabel("Share of draws")
    legend_above(axes)
