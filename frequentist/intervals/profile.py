"""The profile likelihood interval."""

from dataclasses import replace

import numpy as np

from frequentist.distributions.summaries.counts import CountTotal
from frequentist.errors import NotApplicableError
from frequentist.intervals.options import Options
from frequentist.likelihood.contour import extreme
from frequentist.likelihood.fit import Fit
from frequentist.numerics.arrays import Array

_FEW = 3


def profile(fit: Fit, z: Array, options: Options) -> Array:
    """The values of R at which the signed root of the likelihood ratio is z.

    That is where the profile log-likelihood of R lies z²/2 below its peak.
    """
    return extreme(*per_score(fit, z))[1].reshape(len(z), fit.size)


def corrected_profile(fit: Fit, z: Array, options: Options) -> Array:
    """The profile limits, with each total of counts moved outwards by one half."""
    if not (totals := _totals(fit)):
        raise NotApplicableError("it needs a complete sample of counts with one unknown")
    stresses, limits = fit.structure.loads, []
    for score in z:
        moved = dict(fit.data_sets.summaries)
        for side, data in totals.items():
            shift = 0.5 if (score < 0) == (side in stresses) else -0.5
            moved[side] = replace(data, excess=np.maximum(data.excess + shift, 0))
        limits.append(
            profile(Fit(replace(fit.data_sets, summaries=moved)), np.array([score]), options)
        )
    return np.concatenate(limits)


def has_few_counts(fit: Fit) -> Array:
    """For each data set, whether a total is too small for the profile to hold its level."""
    few = [data.excess < _FEW for data in _totals(fit).values()]
    return np.any([np.zeros(fit.size, dtype=bool), *few], axis=0)


def _totals(fit: Fit) -> dict[str, CountTotal]:
    return {s: data for s, data in fit.data_sets.summaries.items() if isinstance(data, CountTotal)}


def per_score(fit: Fit, z: Array) -> tuple[Fit, Array]:
    """The fit repeated for each score, with those scores, so that one search finds all limits."""
    _ = fit.odds, fit.slope  # computed once, before the rows are copied
    return fit.take(np.tile(np.arange(fit.size), len(z))), np.repeat(z, fit.size)
