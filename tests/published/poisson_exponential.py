"""Barbiero's Tables 1 and 2, and Figure 1."""

import matplotlib.pyplot as plt
import numpy as np

import frequentist as fq
from bayes_ss.studies.simulation import simulate
from tests.published.cells import Ours, compare, figures_of

REPLICATES = 50_000


def _model(stress_rate, strength_rate):
    return fq.Poisson(rate=stress_rate), fq.Exponential(rate=strength_rate)


def _estimates(run, n, m, **rates):
    study = simulate(*_model(**rates), n, m, methods=["mle", "umvue"], **run.options(REPLICATES))
    exact = fq.sampling_distribution(*_model(**rates), n, m)
    return figures_of(study) | {"mle:exact_mean": Ours(exact.mean), "mle:exact_sd": Ours(exact.sd)}


def _intervals(run, n, m, **rates):
    methods = ["wald", "logit", "profile", "estimated-cdf"]
    return figures_of(simulate(*_model(**rates), n, m, methods=methods, **run.options(REPLICATES)))


def table_1(run):
    return compare("poisson_exponential_1", REPLICATES, run, _estimates)


def table_2(run):
    return compare("poisson_exponential_2", REPLICATES, run, _intervals)


def mean_curve(stress_rate, strength_rate, sizes):
    model = _model(stress_rate, strength_rate)
    return np.array([fq.sampling_distribution(*model, n, n).mean for n in sizes])


def figure_1(sizes=range(1, 101)):
    """Our copy does not show which six settings the paper drew, so here are its tables' nine."""
    figure, axes = plt.subplots(3, 3, figsize=(9, 6), sharex=True, layout="constrained")
    for row, stress in zip(axes, (1, 2, 3), strict=True):
        for panel, strength in zip(row, (0.125, 0.25, 0.5), strict=True):
            panel.plot(sizes, mean_curve(stress, strength, sizes))
            panel.axhline(fq.reliability(*_model(stress, strength)), color="0.5", linestyle="--")
            panel.set_title(f"stress rate {stress}, strength rate {strength}", fontsize=10)
    figure.supxlabel("n = m")
    figure.supylabel("Exact mean of the MLE (dashed: R)")
    return figure
