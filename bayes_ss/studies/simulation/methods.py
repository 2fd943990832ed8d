"""The product's estimators, each turned into an answer for every row of a batch."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_ss.posterior.bayesian_bootstrap import bayesian_bootstrap
from bayes_ss.posterior.blocks import independent_draws
from bayes_ss.posterior.resampling import resampled_draws
from bayes_ss.posterior.result import equal_tailed
from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.studies.simulation.data import Need, SimulatedData, unrepresentable
from frequentist import intervals
from frequentist.arguments import scores
from frequentist.data.sample import Sample
from frequentist.engine.accuracy import roughly
from frequentist.errors import InputError, NotApplicableError
from frequentist.intervals.options import Options
from frequentist.model.problem import Problem
from frequentist.nonparametric import mann_whitney
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log_sum, softplus
from frequentist.unbiased import umvue_odds

_LEAST_WORTH = 50  # independent draws, below which resampling is done again with more points


@dataclass(frozen=True)
class Choices:
    """What the user would pass to the methods."""

    level: float
    side: str
    prior: Any
    draws: int
    resamples: int

    @property
    def z(self) -> Array:
        return scores(self.level, self.side)


@dataclass(frozen=True)
class Answer:
    """Log-odds by row, NaN where the method fails. A part that it never gives is None."""

    estimate: Array = None
    limits: Array = None

    def unless(self, refused: Array) -> "Answer":
        parts = self.estimate, self.limits
        return Answer(*(None if x is None else np.where(refused, np.nan, x) for x in parts))


type Solver = Callable[[str, SimulatedData, Choices, np.random.Generator], Answer]


@dataclass(frozen=True)
class Method:
    solve: Solver
    rows: int  # in one task: enough to be quick, and few enough to share out and to fit in memory
    has_interval: bool = False
    need: Need = "peak"


def _mle(name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator) -> Answer:
    return Answer(estimate=data.fit.odds).unless(data.unfitted("peak"))


def _umvue(name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator) -> Answer:
    return Answer(estimate=umvue_odds(data.data_sets)).unless(data.unfitted("peak"))


def _interval(name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator) -> Answer:
    odds, _ = intervals.limits(data.fit, name, choices.z, Options(rng, choices.resamples))
    return Answer(limits=odds).unless(data.unfitted(METHODS[name].need))


def _bayes(name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator) -> Answer:
    target = LogPosterior.under(data.data_sets, choices.prior)
    accuracy: Callable[[], Any]
    try:
        free, accuracy = independent_draws(target, rng, choices.draws), nullcontext
    except NotApplicableError:
        free, accuracy = _resampled(target, rng, choices.draws), roughly
    with accuracy():
        odds = target.structure.log_odds(free)
    mean = log_sum(-softplus(-odds), 0) - log_sum(-softplus(odds), 0)
    lost = unrepresentable(target, {name: np.median(x, axis=0) for name, x in free.items()})
    return Answer(mean, equal_tailed(odds, choices.z)).unless(lost | np.isnan(odds).any(axis=0))


def _resampled(target: LogPosterior, rng: np.random.Generator, draws: int) -> dict[str, Array]:
    points, least = max(Options.points, 1 << (draws - 1).bit_length()), min(_LEAST_WORTH, draws)
    free, worth = resampled_draws(target, rng, draws, points)
    if (poor := np.flatnonzero(worth < least)).size:
        again, worth = resampled_draws(target.take(poor), rng, draws, 16 * points)
        for name, x in again.items():
            free[name][:, poor] = np.where(worth < least, np.nan, x)
    return free


def _own_problem(data: SimulatedData, rng: np.random.Generator) -> Problem | None:
    """A batch of statistics lacks the values, so a method that needs them draws its own."""
    setting = data.setting
    samples = {
        side: Sample(setting.true[side].law().sample(rng, (n,)), setting.models[side])
        for side, n in setting.sizes.items()
    }
    try:
        return setting.problem(samples)
    except InputError:  # a value has overflowed, or rounded to the end of its range
        return None


def _ranks(name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator) -> Answer:
    found = np.full((3, data.data_sets.size), np.nan)
    for row in range(data.data_sets.size):
        problem = _own_problem(data, rng) if data.setting.plain else data.problems[row]
        if problem is None:
            continue
        if name == "mann-whitney":
            point, ends = mann_whitney(problem, choices.level, choices.side)
        else:
            point, ends = bayesian_bootstrap(
                problem, choices.level, choices.side, draws=choices.draws, rng=rng
            )
        survive = point.value, ends.low, ends.high
        fail = point.failure_probability, ends.failure_high, ends.failure_low
        found[:, row] = np.log(survive) - np.log(fail)
    return Answer(found[0], found[1:])


def _interval_method(name: str) -> Method:
    rows = 1024 if name.startswith(("auto", "fiducial", "rstar", "profile")) else 4096
    need: Need = "mass" if name in ("auto", "fiducial") else "peak"
    return Method(_interval, 32 if name.startswith("bootstrap") else rows, True, need)


RANK_METHODS = ("mann-whitney", "bayesian-bootstrap")
METHODS = {
    "mle": Method(_mle, 4096),
    "umvue": Method(_umvue, 4096),
    **{name: _interval_method(name) for name in intervals.NAMES},
    "bayes": Method(_bayes, 64, has_interval=True, need="posterior"),
    **{name: Method(_ranks, 256, has_interval=True, need=None) for name in RANK_METHODS},
}


def answers(
    name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator
) -> Iterator[tuple[Array, Answer]]:
    """Some rows at a time, and the method's answer for them. Refused rows may be left out."""
    method = METHODS[name]
    refused = data.refused(method.need, choices.prior)
    for rows, part in data.parts(~refused) if method.need else [(np.arange(refused.size), data)]:
        for some, answer in _served(name, part, choices, rng):
            yield rows[some], answer.unless(refused[rows[some]])


def _served(
    name: str, data: SimulatedData, choices: Choices, rng: np.random.Generator
) -> Iterator[tuple[Array, Answer]]:
    rows = np.arange(data.data_sets.size)
    try:
        answer = METHODS[name].solve(name, data, choices, rng)
    except NotApplicableError:
        # The model has been checked, so some data set is refused. It must not fail the others.
        for half in np.split(rows, [rows.size // 2]) if rows.size > 1 else ():
            for some, answer in _served(name, data.take(half), choices, rng):
                yield half[some], answer
    else:
        yield rows, answer
