"""The product's estimators, each turned into an answer for every replicate at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from bayes_ss.posterior.bayesian_bootstrap import bayesian_bootstrap
from bayes_ss.posterior.blocks import independent_draws
from bayes_ss.posterior.resampling import resampled_draws
from bayes_ss.posterior.result import equal_tailed, shortest
from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.priors.sharing import checked_priors, prior_for
from bayes_ss.studies.simulation.data import Need, SimulatedData, unrepresentable
from bayes_ss.studies.simulation.families import combinations
from bayes_ss.studies.simulation.interpolation import log_odds_at
from frequentist import intervals, mann_whitney
from frequentist.arguments import scores
from frequentist.choice import has_choice
from frequentist.engine import roughly
from frequentist.errors import NotApplicableError
from frequentist.intervals import Options
from frequentist.numerics import Array, log_sum, softplus
from frequentist.unbiased import umvue_odds

_LEAST_WORTH = 50  # independent draws, below which resampling is done again with more points


@dataclass(frozen=True)
class Choices:
    """What the user would pass to the methods."""

    level: float
    side: str
    prior: object
    draws: int
    resamples: int

    @property
    def z(self) -> Array:
        return scores(self.level, self.side)


@dataclass(frozen=True)
class Answer:
    """Log-odds by replicate, NaN where the method fails. A part that it never gives is None."""

    estimate: Array = None
    limits: Array = None


# It gives log-odds, with a column for each replicate, and the rows that `Method.gives` names.
type Solver = Callable[[str, SimulatedData, Choices, np.random.Generator], Array]


@dataclass(frozen=True)
class Method:
    """How a study runs one estimator."""

    solve: Solver
    gives: Literal["estimate", "limits", "estimate and limits", "draws"]
    rows: int  # in one task: enough to be quick, and few enough to share out and to fit in memory
    need: Need = "peak"

    @property
    def has_interval(self) -> bool:
        return self.gives != "estimate"

    def empty(self, size: int, choices: Choices) -> Array:
        rows = {"estimate": 1, "limits": 2, "estimate and limits": 3, "draws": choices.draws}
        return np.full((rows[self.gives], size), np.nan)


def _mle(name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator) -> Array:
    odds = data.fit.odds
    return np.where(data.unfitted("peak"), np.nan, odds)


def _umvue(name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator) -> Array:
    odds = umvue_odds(data.data_sets)
    return np.where(data.unfitted("peak"), np.nan, odds)


def _interval(name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator) -> Array:
    odds, _ = intervals.limits(data.fit, name, choices.z, Options(rng, choices.resamples))
    return np.where(data.unfitted(METHODS[name].need), np.nan, odds)


def _bayes(name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator) -> Array:
    posterior = LogPosterior.under(
        data.data_sets, choices.prior, data.setting.template, simulated=True
    )
    try:
        free = independent_draws(posterior, rng, choices.draws)
    except NotApplicableError:
        free = _resampled(posterior, rng, choices.draws)
        with roughly():
            odds = log_odds_at(posterior.structure, free)
    else:
        odds = log_odds_at(posterior.structure, free)
    lost = unrepresentable(posterior, {name: np.median(x, axis=0) for name, x in free.items()})
    return np.where(lost, np.nan, odds)


def _resampled(posterior: LogPosterior, rng: np.random.Generator, draws: int) -> dict[str, Array]:
    points, least = max(Options.points, 1 << (draws - 1).bit_length()), min(_LEAST_WORTH, draws)
    free, worth = resampled_draws(posterior, rng, draws, points)
    if (poor := np.flatnonzero(worth < least)).size:
        again, worth = resampled_draws(posterior.take(poor), rng, draws, 16 * points)
        for name, x in again.items():
            free[name][:, poor] = np.where(worth < least, np.nan, x)
    return free


def _ranks(name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator) -> Array:
    found = np.full((3, data.size), np.nan)
    if data.setting.plain:  # statistics lack the values, so these methods draw their own
        data = SimulatedData.draw(data.setting, rng, data.size, with_values=True)
    for row, problem in enumerate(data.problems):
        if problem is None:
            continue
        if name == "mann-whitney":
            point, ends = mann_whitney(problem, level=choices.level, side=choices.side)
        else:
            point, ends = bayesian_bootstrap(
                problem, choices.level, choices.side, draws=choices.draws, rng=rng
            )
        survive = point.value, ends.low, ends.high
        fail = point.failure_probability, ends.failure_high, ends.failure_low
        found[:, row] = np.log(survive) - np.log(fail)
    return found


def _interval_method(name: str) -> Method:
    rows = 1024 if name.startswith(("auto", "fiducial", "rstar", "profile")) else 4096
    need: Need = "mass" if name in ("auto", "fiducial") else "peak"
    return Method(_interval, "limits", 32 if name.startswith("bootstrap") else rows, need)


BAYES_METHODS = ("bayes", "bayes-hdi")
RANK_METHODS = ("mann-whitney", "bayesian-bootstrap")
METHODS = {
    "mle": Method(_mle, "estimate", 4096),
    "umvue": Method(_umvue, "estimate", 4096),
    **{name: _interval_method(name) for name in intervals.NAMES},
    **dict.fromkeys(BAYES_METHODS, Method(_bayes, "draws", 64, "posterior")),
    **dict.fromkeys(RANK_METHODS, Method(_ranks, "estimate and limits", 256, None)),
}


def answer(
    name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator, trial: bool = False
) -> Answer:
    """The method's answer for each replicate. In a `trial`, a refusal is raised as an error."""
    method = METHODS[name]
    solve = _over_families if method.need and has_choice(data.setting.template) else _solved
    odds = method.empty(data.size, choices)
    for rows, part in data.by_model():
        odds[:, rows] = solve(name, part, choices, rng, trial)
    if method.gives != "draws":
        return Answer(
            odds[0] if "estimate" in method.gives else None,
            odds[-2:] if "limits" in method.gives else None,
        )
    # The mean of R as log-odds, from the sums of R and of 1 - R, so that both keep their digits.
    mean = log_sum(-softplus(-odds), 0) - log_sum(-softplus(odds), 0)
    if name == "bayes-hdi":
        limits = np.transpose([shortest(draws, choices.level) for draws in odds.T])
    else:
        limits = equal_tailed(odds, choices.z)
    return Answer(*(np.where(np.isnan(odds).any(axis=0), np.nan, x) for x in (mean, limits)))


def _solved(
    name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator, trial: bool
) -> Array:
    method = METHODS[name]
    found, refused = method.empty(data.size, choices), data.refused(method.need, choices.prior)
    waiting = list(data.parts(~refused)) if method.need else [(np.arange(data.size), data)]
    while waiting:
        rows, part = waiting.pop(0)
        try:
            found[:, rows] = method.solve(name, part, choices, rng)
        except NotApplicableError:
            if trial:
                raise
            # The model has been checked, so some data set is refused. It must not fail the others.
            halves = np.array_split(np.arange(rows.size), 2) if rows.size > 1 else []
            waiting += [(rows[half], part.take(half)) for half in halves]
    return np.where(refused, np.nan, found)


def _over_families(
    name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator, trial: bool
) -> Array:
    """With `AnyOf`, the families' answers put together as a single analysis does it.

    Limits are the outermost among the plausible families. The MLE is that of the best fit that has
    one. Each posterior draw follows a family, picked by its weight.
    """
    if name == "umvue":
        raise NotApplicableError("it needs one named family")
    gives, found = METHODS[name].gives, METHODS[name].empty(data.size, choices)
    weight_so_far, begun = np.zeros(data.size), np.zeros(data.size, dtype=bool)
    places = (np.arange(len(found))[:, None] + rng.random(data.size)) / len(found)
    prior = checked_priors(data.setting.template, choices.prior)
    for families, (weight, plausible) in combinations(data):
        picked = (weight_so_far <= places) & (places < weight_so_far + weight)
        wanted = {"draws": picked.any(axis=0), "limits": plausible}.get(gives)
        rows = np.flatnonzero(plausible & (weight > weight_so_far) if wanted is None else wanted)
        if gives == "draws":
            weight_so_far = weight_so_far + weight
        if not rows.size:
            continue
        named = data.take(rows).under(families)
        own = replace(choices, prior=prior_for(named.setting.template, prior))
        odds, before = _solved(name, named, own, rng, trial), found[:, rows]
        if gives == "draws":
            found[:, rows] = np.where(picked[:, rows], odds, before)
        elif gives == "limits":
            outermost = np.minimum(odds[0], before[0]), np.maximum(odds[1], before[1])
            found[:, rows], begun[rows] = np.where(begun[rows], outermost, odds), True
        else:
            fitted = rows[~np.isnan(odds[0])]
            found[:, fitted], weight_so_far[fitted] = odds[~np.isnan(odds)], weight[fitted]
    return found
