"""The posterior predictive check: each sample against the samples that the model would give."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayes_ss import formatting
from bayes_ss.plots import canvas
from bayes_ss.plots.fit import finish, span, thinned
from bayes_ss.plots.laws import Fitted, grid
from bayes_ss.posterior.result import Posterior
from frequentist import Sample
from frequentist.data import observations_of, some_units
from frequentist.distributions import Law
from frequentist.errors import NotApplicableError
from frequentist.goodness import empirical_survival
from frequentist.model import samples_of
from frequentist.numerics import Array

_REPLICATES = 1000
_NEW_SAMPLES, _MOST_UNITS = 400, 500  # where each unit must be drawn on its own
_TOO_THIN = 0.08


@np.errstate(all="ignore")
def replicated_survival(sample: Sample, law: Law, x: Array, rng: np.random.Generator) -> Array:
    """Kaplan-Meier curves at x of new samples, as large and as often censored as this one.

    Only the number that fail between each two points is drawn, so the size costs nothing.
    """
    observations, cell = observations_of(sample), np.searchsorted(x, sample.values)
    gone = np.bincount(cell, observations.weights, len(x) + 1)
    censored = np.bincount(cell, observations.weights * observations.right, len(x) + 1)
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
    """The values as they were measured, against new samples of the same design."""
    fitted, rng = Fitted.of(posterior), np.random.default_rng(posterior.seed)
    sample = samples_of(fitted.problem)[side]
    observations = observations_of(sample)
    if sample._summary:
        raise NotApplicableError("The sample is known only by its mean and sd.")
    alike = observations.changed(screen=None).plain and not any(
        map(np.ndim, observations.screen or ())
    )
    x, observed, curves, log = (_of_one_law if alike else _row_by_row)(fitted, side, rng)
    low, middle, high = np.quantile(curves, [0.5 - level / 2, 0.5, 0.5 + level / 2], axis=0)
    if 0 < np.max(high - low) < _TOO_THIN:
        low, high, observed = low - middle, high - middle, observed - middle
        axes.set_ylabel("Share above, less that predicted")
    else:
        axes.set(ylim=(-0.03, 1.03), ylabel="Share above this value")
    label = "Data" if alike or sample.size <= _MOST_UNITS else f"{_MOST_UNITS:,} of the units"
    axes.step(x, observed, where="post", color="0.25", linewidth=1.2, label=label, gid="data")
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
    finish(axes, canvas.literal(canvas.side_name(side, labels), 30), x, log)


def _of_one_law(
    fitted: Fitted, side: str, rng: np.random.Generator
) -> tuple[Array, Array, Array, bool]:
    """Points, the data's curve and the new samples' there, and whether they need a log axis."""
    sample, structure = samples_of(fitted.problem)[side], fitted.problem._structure
    seen = observations_of(sample).seen
    every, survival = empirical_survival(replace(sample, truncated=None))
    at, survival = thinned(every, survival)
    x, log = span(every, seen(structure.law(side, fitted.typical)))
    # Between thinned steps the data's curve is not known, so only the steps are compared.
    x = at if len(at) < len(every) else np.union1d(x if survival[-1] == 0 else x[x < at[-1]], at)
    observed = np.append(1.0, survival)[np.searchsorted(at, x, side="right")]
    law = seen(structure.law(side, fitted.rows(side)))
    return x, observed, replicated_survival(sample, law, x, rng), log


def _row_by_row(
    fitted: Fitted, side: str, rng: np.random.Generator
) -> tuple[Array, Array, Array, bool]:
    """The same where rows differ in their laws. Each new sample has new batches."""
    sample = samples_of(fitted.problem)[side]
    if not observations_of(sample).exact.all():
        raise NotApplicableError(
            "Censored values from several batches, conditions or screens have no one survival "
            "curve. See the probability plot."
        )
    rows = some_units(observations_of(sample).weights, _MOST_UNITS, rng)
    values, observations = np.sort(sample.values[rows]), observations_of(sample).of_units(rows)
    free = {name: np.resize(x, (_NEW_SAMPLES, 1)) for name, x in fitted.rows(side).items()}
    law: Any = fitted.problem._structure.law(side, free)
    effect = None
    if observations.batch is not None:
        effects = rng.standard_normal((_NEW_SAMPLES, observations.batch.max() + 1))
        effect = law.batch_sd * effects[:, observations.batch]
    drawn = np.sort(observations.seen(law, effect).sample(rng, (_NEW_SAMPLES, len(rows))))
    room = np.ptp(values) / 2
    low, high = np.quantile(drawn, [0.005, 0.995]).clip(values[0] - room, values[-1] + room)
    log = bool(not sample.family.discrete and values[0] > 0 and values[-1] > 30 * np.median(values))
    x = grid(values[0] if log else low, high, log, sample.family.discrete)
    x = np.union1d(x, thinned(values, values)[0])
    shares = [1 - np.searchsorted(one, x, side="right") / len(rows) for one in (values, *drawn)]
    return x, shares[0], np.array(shares[1:]), log
