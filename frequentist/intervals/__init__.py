"""Confidence intervals for R. Each method serves a whole batch of data sets."""

from typing import Any

import numpy as np

from frequentist.arguments import generator, scores, whole_number
from frequentist.errors import NotApplicableError, unknown_name
from frequentist.intervals.bootstrap import basic, percentile, studentised
from frequentist.intervals.delta import arcsine, logit, wald
from frequentist.intervals.estimated_cdf import estimated_cdf
from frequentist.intervals.exact import exact
from frequentist.intervals.normal import guo_krishnamoorthy, reiser_guttman
from frequentist.intervals.options import Method, Options
from frequentist.intervals.profile import corrected_profile, has_few_counts, profile
from frequentist.intervals.rstar import rstar
from frequentist.likelihood.fit import Fit
from frequentist.model.arrays import Array
from frequentist.model.problem import Model
from frequentist.results import Interval, ends

METHODS: dict[str, Method] = {
    "exact": exact,
    "rstar": rstar,
    "profile": profile,
    "profile-corrected": corrected_profile,
    "wald": wald,
    "logit": logit,
    "arcsine": arcsine,
    "estimated-cdf": estimated_cdf,
    "bootstrap-t": studentised,
    "bootstrap-percentile": percentile,
    "bootstrap-basic": basic,
    "reiser-guttman": reiser_guttman,
    "guo-krishnamoorthy": guo_krishnamoorthy,
}
AUTO = ("exact", "rstar", "profile-corrected", "profile")
NAMES = ("auto", *METHODS)
LOWER_ONLY = ("guo-krishnamoorthy",)

_TOO_MANY_FAILED = "too many resamples have no fit, or the rest leave the interval no width"
# These can close on one value that the MLE often takes. Here is why each may give no interval.
_FROM_QUANTILES = {
    "estimated-cdf": "the MLE's distribution needs too long a sum, or leaves the interval no width",
    "bootstrap-t": "too many resamples have no fit, or an MLE of 0 or 1 and so no standard error",
    "bootstrap-percentile": _TOO_MANY_FAILED,
    "bootstrap-basic": _TOO_MANY_FAILED,
}


def interval(
    problem: Model,
    method: str = "auto",
    level: float = 0.95,
    side: str = "two-sided",
    *,
    resamples: int = Options.resamples,
    rng: Any = None,
) -> Interval:
    """A confidence interval for R, or with `side="lower"` or `"upper"` a one-sided bound.

    "auto" is "exact" where that exists, else "rstar", else "profile" ("profile-corrected" for a
    very small total of counts); the result's `method` names the one used. `resamples` and `rng` are
    for the bootstraps. A method that cannot give a valid interval raises `NotApplicableError` with
    the reason.
    """
    if method not in NAMES:
        raise unknown_name("interval method", method, NAMES)
    z = scores(level, side)
    _check_side(method, z)
    options = Options(generator(rng), whole_number("resamples", resamples))
    with np.errstate(all="ignore"):
        fit = Fit.of(problem)
        try:
            odds, used = limits(fit, method, z, options)
            if np.isnan(odds).any():
                raise NotApplicableError(_why_not(fit, method))
        except NotApplicableError as error:
            remedy = "" if method == "auto" else ' Use "auto".'
            raise NotApplicableError(f"No {method} interval: {error}.{remedy}") from None
        notes = _notes(fit, used[0])
    return Interval(
        **ends(*odds[:, 0]),
        method=used[0],
        level=level,
        side=side,
        event=problem.event,
        notes=notes,
    )


def limits(fit: Fit, method: str, z: Array, options: Options) -> tuple[Array, Array]:
    """The log-odds of each row's two ends, NaN where there are none, and the method it used."""
    _check_side(method, z)
    odds, used = np.repeat(z[:, None], fit.size, axis=1), np.full(fit.size, method, dtype=object)
    closed, waiting = np.isfinite(z), np.ones(fit.size, dtype=bool)
    candidates = AUTO if method == "auto" else (method,)
    for name in candidates:
        sparing = method == "auto" and name == "profile-corrected"
        rows = np.flatnonzero(waiting & has_few_counts(fit) if sparing else waiting)
        if not rows.size:
            continue
        try:
            part = fit if rows.size == fit.size else fit.take(rows)
            odds[np.ix_(closed, rows)], used[rows] = METHODS[name](part, z[closed], options), name
        except NotApplicableError:
            if name == candidates[-1]:
                raise
            continue
        ordered = np.less if name in _FROM_QUANTILES else np.less_equal
        waiting[rows] = ~ordered(odds[0, rows], odds[1, rows])
    odds[:, waiting] = np.nan
    return odds, used


def _check_side(method: str, z: Array) -> None:
    if method in LOWER_ONLY and np.isfinite(z[1]):
        raise NotApplicableError(f'The {method} method gives only a lower bound. Use side="lower".')


def _why_not(fit: Fit, method: str) -> str:
    if fit.on_edge[0]:
        return " and ".join(fit.edge_notes())
    if np.isinf(fit.odds[0]):
        return "the MLE of R is 0 or 1 to every digit that can be computed"
    usual = "the likelihood is too flat or irregular at the limit, or meets a parameter's boundary"
    return _FROM_QUANTILES.get(method, usual)


def _notes(fit: Fit, method: str) -> tuple[str, ...]:
    notes = [f"{note[0].upper()}{note[1:]}." for note in fit.edge_notes()]
    for side, data in fit.batch.summaries.items():
        if data.censoring == "failure" and method in ("exact", "rstar"):
            notes.append(f"Units left the {side} test only at failures, so it is taken as Type II.")
        if fit.structure.families[side].discrete and method == "exact":
            notes.append("For counts the exact interval covers at least its level, often more.")
    if method == "bootstrap-basic":
        notes.append("Its failure probability cannot exceed twice the MLE's: do not sign on it.")
    return tuple(notes)
