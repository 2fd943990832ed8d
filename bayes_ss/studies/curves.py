"""R as a curve, over a test condition or over the number of loads."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from operator import methodcaller
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit

from bayes_ss.posterior.averaged import Averaged
from bayes_ss.posterior.fitting import QUICKEST, fit
from bayes_ss.posterior.result import FEW_DRAWS, RARE_TAIL, Posterior, equal_tailed
from bayes_ss.progress import progress_bar
from bayes_ss.studies.sensitivity.conflict import free_draws
from bayes_ss.studies.sweeps import Sweep, sweep_of
from frequentist.arguments import scores
from frequentist.assumptions import notes_of, warn_of
from frequentist.checks import checks_of, unchecked
from frequentist.choice import announcements, combinations, in_words, naming
from frequentist.errors import InputError, NotApplicableError
from frequentist.intervals import POINTS_FOR_ONE, Options, limits, notes_on
from frequentist.model import Model
from frequentist.numerics import Array


@dataclass(frozen=True)
class _Curve:
    """One school's estimates at each point. `ends` are log-odds, of shape (2, points)."""

    value: Array
    failure: Array
    ends: Array
    methods: list[str]
    notes: list[str] = field(default_factory=list)


@np.errstate(all="ignore")
def reliability_curve(
    source: Model | Posterior,
    over: str,
    values: Iterable[Any] | None = None,
    *,
    level: float = 0.95,
    side: str = "two-sided",
    prior: Any = "jeffreys",
    rng: Any = None,
) -> xr.Dataset:
    """R over a condition, or against the number of loads, with limits from both schools.

    One posterior serves the whole curve. The limits hold at each point, and not at all points at
    once. A condition outside the tested range raises an `ExtrapolationWarning`.

    Args:
        source: A problem or a system, or its posterior.
        over: The name of a covariate; or "largest_of", for the number of loads that one strength
            meets. It takes the place of the model's own `.at` value or `.largest_of` count.
        values: Where to compute R. By default, across the tested range or at every category; for
            loads, at each power of 10 from 1 to 1e9.
        level, side: As in `frequentist.interval`.
        prior, rng: As in `fit`, if `source` is not yet a posterior.

    Returns:
        A dataset over `school` and `over`, of `R`, `failure_probability`, the limits `low`,
        `high`, `failure_low` and `failure_high`, and their `method`. The "bayesian" estimate is
        the posterior mean, and the "frequentist" one the MLE. The coordinate `extrapolated` marks
        untested conditions. `attrs["notes"]` says what was assumed, and why a school is missing
        if one is. `plot_curve` draws it.

    >>> import bayes_ss as ss
    >>> heat = {"temperature": [20, 20, 60, 60, 100, 100]}
    >>> tests = ss.Sample([98, 102, 91, 89, 83, 77], ss.Normal(), covariates=heat)
    >>> problem = ss.Problem(85, tests.at(temperature=20))
    >>> curve = ss.reliability_curve(problem, "temperature", [40, 80], rng=1)
    >>> round(float(curve["R"].sel(school="frequentist", temperature=80)), 4)
    0.5
    """
    model = source.problem if isinstance(source, Posterior) else source
    if not isinstance(model, Model):
        raise InputError(
            f"Expected a Problem, a system or what fit returns, not a {type(source).__name__}."
        )
    z, sweep = scores(level, side), sweep_of(model, over, values)
    curves: dict[str, _Curve] = {}
    errors: dict[str, InputError] = {}
    # The model's own condition is not on the curve.
    with unchecked():
        try:
            given = source if isinstance(source, Posterior) else None
            posterior = given or fit(model, prior, QUICKEST, rng=rng)
            posterior.interval(level, side=side)  # warns if too few draws lie beyond this level
            curves["bayesian"] = _credible(posterior, sweep, z)
        except NotApplicableError as error:
            errors["bayesian"] = error
        try:
            curves["frequentist"] = _confidence(model, sweep, z)
        except InputError as error:
            errors["frequentist"] = error
    if not curves:
        raise errors["frequentist"]
    notes, own = [*warn_of(sweep.checks(model), stacklevel=4)], notes_of(checks_of(model))
    notes += [note for one in curves.values() for note in one.notes if note not in own]
    notes += [f"No {school} curve: {error}" for school, error in errors.items()]

    low, high = np.stack([one.ends for one in curves.values()], axis=1)
    columns = {
        "R": [one.value for one in curves.values()],
        "failure_probability": [one.failure for one in curves.values()],
        "low": expit(low),
        "high": expit(high),
        "failure_low": expit(-high),
        "failure_high": expit(-low),
        "method": [one.methods for one in curves.values()],
    }
    if over in (*columns, "school", "extrapolated"):
        raise InputError(f"A curve has its own {over!r}. Give the covariate another name.")
    return xr.Dataset(
        {name: (("school", over), np.array(column)) for name, column in columns.items()},
        {"school": list(curves), over: sweep.values, "extrapolated": (over, sweep.outside(model))},
        {"over": over, "event": model.event, "level": level, "side": side}
        | {"notes": list(dict.fromkeys(notes))},
    )


def _credible(posterior: Posterior, sweep: Sweep, z: Array) -> _Curve:
    if isinstance(posterior, Averaged):
        under: Any = posterior._odds_under
    else:
        under = methodcaller("log_odds", free_draws(posterior))
    rows = []
    with progress_bar("Credible band", len(sweep.values)) as bar:
        for value in sweep.values:
            rows.append(under(sweep.structure(posterior.problem, value)).ravel())
            bar.update()
    if np.isnan(odds := np.transpose(rows)).any():
        raise NotApplicableError(
            "R cannot be computed for some draws. Give more informative priors."
        )
    failure = expit(-odds)
    shares = failure / failure.max(axis=0)
    rare = np.any(shares.sum(axis=0) ** 2 < FEW_DRAWS * (shares**2).sum(axis=0))
    notes = [*posterior.notes, *posterior.diagnostics.faults, *[RARE_TAIL] * bool(rare)]
    ends, methods = equal_tailed(odds, z), ["eti"] * len(rows)
    return _Curve(expit(odds).mean(axis=0), failure.mean(axis=0), ends, methods, notes)


def _confidence(model: Model, sweep: Sweep, z: Array) -> _Curve:
    """With `AnyOf`, each limit is the plausible families' worst, and the MLE the likeliest's."""
    plausible, found = combinations(model), []
    with progress_bar("Confidence band", len(plausible) * len(sweep.values)) as bar:
        for one in plausible:
            with naming(one.families):
                found.append(_of_one_model(one.model, sweep, z, bar))
    best = next((one for one in found if not np.isnan(one.value).any()), found[0])
    ends = np.array([one.ends for one in found])
    worst = np.argmin(ends[:, 0], axis=0) if np.isfinite(z[0]) else np.argmax(ends[:, 1], axis=0)
    notes = [note for one in found for note in one.notes]
    if plausible[0].families:
        deciding = "; ".join(in_words(plausible[i].families) for i in dict.fromkeys(worst))
        notes += [f"Each confidence limit is the worst of the plausible families: {deciding}."]
        notes += announcements(model)
    if np.isnan(best.value).any():
        notes.append("There is no MLE, so the frequentist curve has only its limits.")
    return replace(
        best,
        ends=np.array([ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)]),
        methods=[found[i].methods[point] for point, i in enumerate(worst)],
        notes=notes,
    )


def _of_one_model(model: Model, sweep: Sweep, z: Array, bar: Any) -> _Curve:
    odds, ends, methods = [], [], []
    notes: list[str] = []
    for value, one in zip(sweep.values, sweep.fits(model), strict=True):
        found, (method,) = limits(one, "auto", z, Options(points=POINTS_FOR_ONE))
        if np.isnan(found).any():
            raise NotApplicableError(f"There is no confidence limit at {value}.")
        if method not in methods:
            notes += notes_on(model, one, method)
        odds.append(np.nan if np.isnan(one.point).any() else one.odds[0])
        ends.append(found[:, 0])
        methods.append(method)
        bar.update()
    return _Curve(expit(odds), expit(-np.array(odds)), np.transpose(ends), methods, notes)
