"""How often the default 95% lower bounds of the two schools are above the true R."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

import bayes_ss as ss
import frequentist as fq
from bayes_ss.studies.simulation import families
from bayes_ss.studies.simulation.data import SimulatedData
from bayes_ss.studies.simulation.methods import Choices, answer
from frequentist.checks import unchecked
from frequentist.doubts import collected
from frequentist.likelihood.weighing import RULED_OUT, weigh

MOST = 0.065
METHODS = ("auto", "bayes")
# The 10th of 199 independent draws has 5% of the posterior below it on average, exactly.
CHOICES = Choices(0.95, "lower", "jeffreys", draws=199, resamples=0)
EXAMINED = 20
_BLOCK = 250


@dataclass(frozen=True)
class Case:
    """`build(x)` gives the setting with the stress raised by x, which is chosen to give R.

    With no `reliability`, x is 0. `replicates` are for the confidence and the credible bound.
    """

    name: str
    build: Callable
    reliability: float | None = 0.999
    replicates: tuple[int, int] = (2000, 2000)
    ruled_out: float = RULED_OUT

    @np.errstate(all="ignore")
    def setting(self):
        def excess(x):
            return self.build(x).odds - logit(self.reliability)

        if self.reliability is None:
            return self.build(0.0)
        reach = next(x for x in (2, 4, 8, 16, 30) if excess(-x) > 0 > excess(x))
        return self.build(round(brentq(excess, -reach, reach, xtol=1e-6), 4))

    def failure(self):
        return float(expit(-self.setting().odds))


class Rate(NamedTuple):
    """One bound in one case. `median` is that of the bound on the failure probability."""

    replicates: int
    overstates: int
    refused: int
    median: float
    first: list[int]  # the places of the first that overstate
    warned: int | None = None  # how many of those come with a warning, if they were examined

    @property
    def share(self):
        return self.overstates / self.replicates

    @property
    def silently(self):
        return self.share * (1 - (self.warned or 0) / max(len(self.first), 1))


def _block(case, setting, seed, number):
    """Some replicates, which are the same for both schools; and the stream that drew them."""
    rng = np.random.default_rng([seed, number, *case.name.encode()])
    return SimulatedData.draw(setting, rng, _BLOCK, with_values=True), rng


@np.errstate(all="ignore")
def measure(case, method, replicates, seed):
    """By the code of `simulate`, but noting which replicates overstate."""
    setting, lows = case.setting(), np.empty(0)
    threshold = patch.object(families, "weigh", partial(weigh, ruled_out=case.ruled_out))
    while len(lows) < replicates:
        data, rng = _block(case, setting, seed, len(lows) // _BLOCK)
        with collected(), unchecked(), threshold:
            found = answer(method, data.take(slice(replicates - len(lows))), CHOICES, rng)
        lows = np.append(lows, found.limits[0])
    refused, overstating = int(np.isnan(lows).sum()), np.flatnonzero(lows > setting.odds).tolist()
    median = float(expit(-np.nanmedian(lows))) if refused < replicates else np.nan
    return Rate(replicates, len(overstating), refused, median, overstating[:EXAMINED])


@np.errstate(all="ignore")
def examined(case, method, rate, seed):
    """Where the rate is above the aim, analyses the first that overstate as a user would."""
    if rate.share <= MOST or case.ruled_out != RULED_OUT:
        return rate
    setting, places = case.setting(), (divmod(index, _BLOCK) for index in rate.first)
    problems = (_block(case, setting, seed, number)[0].problem(row) for number, row in places)
    return rate._replace(warned=sum(is_warned(problem, method) for problem in problems))


def is_warned(problem, method):
    """Whether a user who analysed these data would get a warning, or be refused."""
    with collected() as messages:
        try:
            if method == "bayes":
                checks = ss.fit(problem, sampler="importance", rng=0).checks
            else:
                checks = fq.interval(problem, side="lower").checks
        except ss.InputError:
            return True
    return bool(messages) or any(check.failed or check.decides for check in checks)
