"""Saraçoğlu and Kaya's Tables 1 and 2, and their bias curves. Their n is the strength's size."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import hyp2f1

import frequentist as fq
from bayes_ss.studies.simulation import simulate
from tests.published.cells import compare, figures_of

REPLICATES = 50_000
KNOWN = ("stress_shape", "strength_shape")
CURVES = ((3, 5), (5, 3), (10, 10), (15, 15))  # our n and m, in the order of their panels


def _model(stress_rate, strength_rate=1.0):
    return fq.Gompertz(shape=1, rate=stress_rate), fq.Gompertz(shape=1, rate=strength_rate)


def _intervals(run, n, m, **rates):
    options = run.options(REPLICATES) | {"methods": ["exact", "wald"], "known": KNOWN}
    return figures_of(simulate(*_model(**rates), n, m, **options))


def table_1(run):
    return compare("gompertz_1", REPLICATES, run, _intervals)


def table_2(run):
    return compare("gompertz_2", REPLICATES, run, _intervals)


def their_bias(r, n, m):
    """Their eq. (3.10), less R."""
    ratio = m * (1 - r) / (n * r)
    return m / (n + m) * ratio**m * hyp2f1(m + 1, n + m, n + m + 1, 1 - ratio) - r


def our_bias(run, r, n, m):
    options = run.options(REPLICATES) | {"methods": ["mle"], "known": KNOWN}
    return simulate(*_model(r / (1 - r)), n, m, **options).sel({"method": "mle"})


def bias_curves(run):
    figure, axes = plt.subplots(1, 4, figsize=(11, 3), sharey=True, layout="constrained")
    fine = np.linspace(0.01, 0.99, 99)
    for panel, (n, m) in zip(axes, CURVES, strict=True):
        ours = our_bias(run, np.linspace(0.1, 0.9, 9), n, m)
        panel.plot(fine, their_bias(fine, n, m), label="eq. (3.10)")
        panel.errorbar(ours["R"], ours["bias"], 2 * ours["bias_mcse"], fmt=".", label="simulate")
        panel.axhline(0, color="0.5", linewidth=0.8, linestyle="--")
        panel.set(title=f"{m} strengths, {n} stresses", xlabel="R")
    axes[0].set_ylabel("Bias of the MLE")
    axes[-1].legend(frameon=False)
    return figure
