"""The posterior predictive check: each sample against the samples that the model would give."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from bayes_ss import formatting
from bayes_ss.plots import canvas
from bayes_ss.plots.fit import finish, observed_steps, span
from bayes_ss.plots.laws import drawn_laws, typical_laws
from bayes_ss.posterior.result import Posterior
from frequentist.model.arrays import Array
from frequentist.model.laws.base import Law
from frequentist.model.problem import samples_of
from frequentist.model.sample import Sample, scheme_of

_REPLICATES = 1000
_TOO_THIN = 0.08


@np.errstate(all="ignore")
def replicated_survival(sample: Sample, law: Law, x: Array, rng: np.random.Generator) -> Array:
    """Kaplan-Meier curves at x of new samples, as large and as often censored as this one.

    Only the number that fail between each two points is drawn, so the size costs nothing.
    """
    scheme, cell = scheme_of(sample), np.searchsorted(x, sample.values)
    gone = np.bincount(cell, scheme.weights, len(x) + 1)
    censored = np.bincount(cell, scheme.weights * scheme.right, len(x) + 1)
    leaving = np.nan_to_num(censored / (sample.size - np.cumsum(gone) + censored))
    log_survival = np.resize(law.log_tail(x, True), (_REPLICATES, len(x)))
    hazard = np.nan_to_num(-np.expm1(np.diff(log_survival, prepend=0.0)), nan=1.0).clip(0, 1)
    at_risk, kept = np.full(_REPLICATES, sample.size), np.empty(hazard.shape)
    for column in range(len(x)):
        failed = rng.binomial(at_risk, hazard[:, column])
        kept[:, column] = 1 - failed / np.maximum(at_risk, 1)
        at_risk = rng.binomial(at_risk - failed, 1 - leaving[column])
    return np.cumprod(kept, axis=1)


@np.errstate(all="ignore")
def draw_predictive(
    axes: Axes, posterior: Posterior, side: str, level: float, labels: Mapping[str, str] | None
) -> None:
    sample, typical = samples_of(posterior.problem)[side], typical_laws(posterior)[side]
    (at, survival), (x, log) = observed_steps(sample), span(sample, typical)
    # Between thinned steps the data's curve is not known, so only the steps are compared.
    thinned = len(at) < len(np.unique(sample.values))
    x = at if thinned else np.union1d(x if survival[-1] == 0 else x[x < at[-1]], at)
    observed = np.append(1.0, survival)[np.searchsorted(at, x, side="right")]
    rng = np.random.default_rng(posterior.seed)
    curves = replicated_survival(sample, drawn_laws(posterior)[side], x, rng)
    low, middle, high = np.quantile(curves, [0.5 - level / 2, 0.5, 0.5 + level / 2], axis=0)
    if 0 < np.max(high - low) < _TOO_THIN:
        low, high, observed = low - middle, high - middle, observed - middle
        axes.set_ylabel("Share above, less that predicted")
    else:
        axes.set(ylim=(-0.03, 1.03), ylabel="Share above this value")
    axes.step(x, observed, where="post", color="0.25", linewidth=1.2, label="Data", gid="data")
    axes.fill_between(
        x,
        low,
        high,
        step="post",
        color=canvas.side_colour(side),
        alpha=0.25,
        linewidth=0,
        label=f"{formatting.percent(level)} of new samples",
    )
    finish(axes, side, labels, x, log)
