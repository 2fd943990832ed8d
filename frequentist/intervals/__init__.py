"""Confidence intervals for R. Each method serves many data sets at once."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from frequentist.arguments import generator, scores, whole_number
from frequentist.assumptions import notes_of, warn_of
from frequentist.checks import checks_of
from frequentist.choice import (
    Combination,
    announcements,
    combinations,
    decided,
    has_choice,
    in_words,
    naming,
    warning_once,
)
from frequentist.errors import NotApplicableError, unknown_name
from frequentist.intervals.auto import (
    candidates,
    coarse_bins as coarse_bins,
    is_thinly_screened as is_thinly_screened,
    method_checks,
    near_limiting_case as near_limiting_case,
)
from frequentist.intervals.bootstrap import basic, percentile, studentised
from frequentist.intervals.delta import arcsine, logit, wald
from frequentist.intervals.estimated_cdf import estimated_cdf
from frequentist.intervals.exact import exact
from frequentist.intervals.fiducial import fiducial
from frequentist.intervals.normal import guo_krishnamoorthy, reiser_guttman
from frequentist.intervals.options import (
    POINTS_FOR_ONE as POINTS_FOR_ONE,
    Method,
    Options as Options,
)
from frequentist.intervals.profile import corrected_profile, profile
from frequentist.intervals.redundancy import backups as backups, can_be_coupled
from frequentist.intervals.rstar import rstar, spreads_compete
from frequentist.intervals.screening import unseen_sides
from frequentist.likelihood.fit import Fit
from frequentist.model.problem import Model
from frequentist.numerics.arrays import Array
from frequentist.results import Interval, ends
from frequentist.reuse import reused

METHODS: dict[str, Method] = {
    "exact": exact,
    "fiducial": fiducial,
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

    Args:
        problem: A problem or a system.
        level: The confidence level.
        side: "two-sided", "lower" or "upper".
        method: "auto" is "exact" where that exists, and else chiefly "fiducial". The result's
            `method` names the one used. The manual describes the others.
        resamples, rng: For the bootstraps.

    Returns:
        An `Interval`. Its `checks` list the assumptions, and each that fails raises a warning.
        A method that cannot give a valid interval raises `NotApplicableError`.
        With `AnyOf`, each limit is the worst among the families that the data do not rule out.

    >>> import frequentist as fq
    >>> tests = fq.Sample([96.0, 103.5, 99.2, 107.1, 94.4], fq.Normal())
    >>> bound = fq.interval(fq.Problem(80, tests), side="lower")
    >>> bound.method, round(bound.failure_high, 4)
    ('exact', 0.0712)
    """
    if method not in NAMES:
        raise unknown_name("interval method", method, NAMES)
    z = scores(level, side)
    _check_side(method, z)
    options = Options(generator(rng), whole_number("resamples", resamples), POINTS_FOR_ONE)
    if has_choice(problem):
        found = envelope(problem, _each(problem, method, level, side, options))
    else:
        found = _interval(problem, method, level, side, options)
    checks = (*checks_of(problem), *found.checks)
    return replace(found, checks=checks, notes=distinct(*found.notes, *warn_of(checks)))


@np.errstate(all="ignore")
def _interval(model: Model, method: str, level: float, side: str, options: Options) -> Interval:
    """For named families, with the checks of the method alone. It warns of none of them."""
    fit, z = fit_for(model, method), scores(level, side)
    try:
        odds, (used,) = limits(fit, method, z, options)
        if np.isnan(odds).any():
            raise NotApplicableError(_why_not(fit, method))
    except NotApplicableError as error:
        remedy = "" if method == "auto" else ' Use "auto".'
        raise NotApplicableError(f"No {method} interval: {error}.{remedy}") from None
    checks = tuple(method_checks(model, fit, used, z, chosen=used == method))
    return Interval(
        **ends(*odds[:, 0]),
        method=used,
        level=level,
        side=side,
        event=model.event,
        notes=(*remarks(fit, used), *notes_of(checks)),
        checks=checks,
    )


def distinct[Item](*items: Item) -> tuple[Item, ...]:
    return tuple(dict.fromkeys(items))


def fit_for(problem: Model, method: str) -> Fit:
    """The problem's fit, shared within one analysis. The fiducial limits need no MLE in it."""
    return reused(Fit.of, problem, method not in ("auto", "fiducial"))


def limits(fit: Fit, method: str, z: Array, options: Options) -> tuple[Array, Array]:
    """The log-odds of the two ends for each data set, and the method that each used.

    `z` holds the ends' normal scores, and an open end has an infinite one. Both ends are NaN where
    the method gave no interval. `simulate` runs this on many data sets at once.
    """
    _check_side(method, z)
    odds, used = np.repeat(z[:, None], fit.size, axis=1), np.full(fit.size, method, dtype=object)
    closed, waiting = np.isfinite(z), np.ones(fit.size, dtype=bool)
    tried = candidates(fit) if method == "auto" else [(method, True)]
    for name, suits in tried:
        rows = np.flatnonzero(waiting & suits)
        if not rows.size:
            continue
        try:
            part = fit if rows.size == fit.size else fit.take(rows)
            odds[np.ix_(closed, rows)], used[rows] = METHODS[name](part, z[closed], options), name
        except NotApplicableError:
            if name == tried[-1][0]:
                raise
            continue
        ordered = np.less if name in _FROM_QUANTILES else np.less_equal
        waiting[rows] = ~ordered(odds[0, rows], odds[1, rows])
    odds[:, waiting] = np.nan
    record = fit.structure.field
    if method == "auto" and record and not record.failures and closed[0]:
        # The record's continuity correction must not turn a clean record against the design.
        tests = replace(fit.structure, field=None, as_built=None)
        alone, _ = limits(Fit(replace(fit.data_sets, structure=tests)), method, z, options)
        odds[0] = np.where(alone[0] > odds[0], np.minimum(alone[0], odds[1]), odds[0])
    return odds, used


def _check_side(method: str, z: Array) -> None:
    if method in LOWER_ONLY and np.isfinite(z[1]):
        raise NotApplicableError(f'The {method} method gives only a lower bound. Use side="lower".')


def _why_not(fit: Fit, method: str) -> str:
    """A clause that says why the method gave no interval for this one data set."""
    if np.isnan(fit.point).any():
        return "the likelihood has no peak, and is too irregular to be integrated"
    if fit.on_edge[0]:
        return " and ".join(fit.edge_notes())
    if np.isinf(fit.odds[0]):
        return "the MLE of R is 0 or 1 to every digit that can be computed"
    usual = "the likelihood is too flat or irregular at the limit, or meets a parameter's boundary"
    return _FROM_QUANTILES.get(method, usual)


def notes_on(model: Model, fit: Fit, method: str) -> tuple[str, ...]:
    """The notes of a 95% lower bound by this method, with the messages of its failed checks."""
    checks = method_checks(model, fit, method, scores(0.95, "lower"))
    return (*remarks(fit, method), *notes_of(checks))


def remarks(fit: Fit, method: str) -> list[str]:
    """What a reader should know of how the limits were found. None of it is a fault."""
    notes = [f"{note[0].upper()}{note[1:]}." for note in fit.edge_notes()]
    for side, data in fit.data_sets.summaries.items():
        if data.censoring == "failure" and method.startswith(("exact", "rstar", "bootstrap")):
            notes.append(f"Units left the {side} test only at failures, so it is taken as Type II.")
        if fit.structure.families[side].discrete and method == "exact":
            notes.append("For counts the exact interval covers at least its level, often more.")
    if method == "rstar" and spreads_compete(fit, 0.0):
        notes.append("With two spreads from few values, r* is kept outside the fiducial limits.")
    if method == "bootstrap-basic":
        notes.append("Its failure probability cannot exceed twice the MLE's: do not sign on it.")
    for name in fit.data_sets.ceilings:
        notes.append(f"The answer rests on {name}, below which the family allows no value at all.")
    if method == "fiducial" and backups(fit.structure) and can_be_coupled(fit.structure):
        notes.append(
            "The lower limit has all the redundant components at their own limits at once."
        )
    for side in unseen_sides(fit.data_sets) if method == "fiducial" else ():
        notes.append(
            f"The {side} values could be the far tail of a population that was nearly all screened "
            "out, and the limits allow for that. To narrow them, measure beyond the screen."
        )
    return notes


@dataclass(frozen=True)
class CombinationBound(Combination):
    interval: Interval


def bounds(
    model: Model,
    level: float = 0.95,
    side: str = "lower",
    method: str = "auto",
    *,
    resamples: int = Options.resamples,
    rng: Any = None,
) -> list[CombinationBound]:
    """Each plausible combination with its interval, the worst first.

    The worst has the least lower limit; for `side="upper"`, the greatest upper one. Each interval
    has the checks of its method alone, and none of them warns.
    """
    settings = Options(generator(rng), whole_number("resamples", resamples), POINTS_FOR_ONE)
    return _each(model, method, level, side, settings)


def _each(
    model: Model, method: str, level: float, side: str, options: Options
) -> list[CombinationBound]:
    found = []
    with warning_once():
        for one in reused(combinations, model):
            with naming(one.families):
                limits = _interval(one.model, method, level, side, options)
            limits = replace(limits, families=one.families)
            found.append(CombinationBound(one.families, one.weight, one.model, limits))
    if side == "upper":
        return sorted(found, key=lambda one: -one.interval.index_high)
    return sorted(found, key=lambda one: one.interval.index_low)


def envelope(model: Model, found: list[CombinationBound]) -> Interval:
    """The interval that holds all of these. It names the families of the first."""
    worst, highest = found[0].interval, max(found, key=lambda one: one.interval.index_high)
    notes = [decided(model, worst.families)]
    if worst.side == "two-sided" and highest is not found[0]:
        notes.append(f"The upper limit is that of {in_words(highest.families)}.")
    checks = distinct(*(check for one in found for check in one.interval.checks))
    return replace(
        worst,
        high=highest.interval.high,
        failure_low=highest.interval.failure_low,
        notes=distinct(*notes, *announcements(model), *worst.notes, *notes_of(checks)),
        checks=checks,
    )
