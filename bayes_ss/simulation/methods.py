"""The product's estimators, each turned into an answer for every row of a batch."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_ss.posterior.bayesian_bootstrap import bayesian_bootstrap
from bayes_ss.posterior.blocks import independent_draws
from bayes_ss.posterior.result import equal_tailed
from bayes_ss.posterior.target import Target
from bayes_ss.simulation.setting import Setting
from frequentist import intervals
from frequentist.arguments import scores
from frequentist.errors import InputError, NotApplicableError
from frequentist.intervals.options import Options
from frequentist.likelihood.batch import Batch
from frequentist.likelihood.fit import Fit
from frequentist.model.arrays import Array
from frequentist.model.special import log_sum, softplus
from frequentist.nonparametric import mann_whitney
from frequentist.unbiased import umvue_odds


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


@dataclass(frozen=True, eq=False)
class Replicates:
    """Some data sets of one cell. The methods that assume a family share one fit of them."""

    setting: Setting
    batch: Batch

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.batch)

    @cached_property
    def refused(self) -> Array:
        """The rows for which `Fit.of`, and so every frequentist method, would raise."""
        refused = np.isnan(self.fit.point).any(axis=1)
        for side, data in self.batch.summaries.items():
            family = self.batch.structure.families[side]
            if family.discrete and len(family.unknown) > 1:
                refused |= np.all(vars(data)["values"] == family.lowest, axis=-1)
        return refused

    def unless_refused(self, odds: Array) -> Array:
        return np.where(self.refused, np.nan, odds)


type Solver = Callable[[str, Replicates, Choices, np.random.Generator], Answer]


@dataclass(frozen=True)
class Method:
    solve: Solver
    rows: int  # in one task: enough to be quick, and few enough to share out and to fit in memory
    has_interval: bool = False


def _mle(name: str, data: Replicates, choices: Choices, rng: np.random.Generator) -> Answer:
    return Answer(estimate=data.unless_refused(data.fit.odds))


def _umvue(name: str, data: Replicates, choices: Choices, rng: np.random.Generator) -> Answer:
    return Answer(estimate=data.unless_refused(umvue_odds(data.batch)))


def _interval(name: str, data: Replicates, choices: Choices, rng: np.random.Generator) -> Answer:
    odds, _ = intervals.limits(data.fit, name, choices.z, Options(rng, choices.resamples))
    return Answer(limits=data.unless_refused(odds))


def _bayes(name: str, data: Replicates, choices: Choices, rng: np.random.Generator) -> Answer:
    target = Target.under(data.batch, choices.prior)
    try:
        free = independent_draws(target, rng, choices.draws)
    except NotApplicableError as error:
        raise NotApplicableError(f"{error}, and a study runs no MCMC") from None
    odds = target.structure.log_odds(free)
    mean = log_sum(-softplus(-odds), 0) - log_sum(-softplus(odds), 0)
    return Answer(np.where(np.isnan(odds).any(axis=0), np.nan, mean), equal_tailed(odds, choices.z))


def _ranks(name: str, data: Replicates, choices: Choices, rng: np.random.Generator) -> Answer:
    """These need the values, which a batch of statistics lacks, so they draw their own."""
    setting, found = data.setting, np.full((3, data.batch.size), np.nan)
    laws = {side: setting.true[side].law() for side in setting.sizes}
    for row in range(data.batch.size):
        values = {side: laws[side].sample(rng, (n,)) for side, n in setting.sizes.items()}
        try:
            problem = setting.problem(values)
        except InputError:  # a value has overflowed, or rounded to the end of its range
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


def _interval_rows(name: str) -> int:
    if name.startswith("bootstrap"):
        return 32
    return 1024 if name.startswith(("auto", "rstar", "profile")) else 4096


RANK_METHODS = ("mann-whitney", "bayesian-bootstrap")
METHODS = {
    "mle": Method(_mle, 4096),
    "umvue": Method(_umvue, 4096),
    **{n: Method(_interval, _interval_rows(n), has_interval=True) for n in intervals.NAMES},
    "bayes": Method(_bayes, 64, has_interval=True),
    **{n: Method(_ranks, 256, has_interval=True) for n in RANK_METHODS},
}
