"""Plots. Each `plot_*` opens a figure; each `draw_*` fills given axes, as the report needs."""

from bayes_ss.plots.curve import plot_curve
from bayes_ss.plots.fit import plot_fit
from bayes_ss.plots.interference import plot_interference
from bayes_ss.plots.probability import plot_probability

__all__ = ["plot_curve", "plot_fit", "plot_interference", "plot_probability"]
