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
    replicates: tuple[int, int] = (2000, 1000)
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
    """One bound in one case. All but `median`, which is of the failure bound, are counts."""

    replicates: int
    overstates: int
    refused: int
    median: float
    examined: int = 0  # of those that overstate
    warned: int = 0  # of those examined

    @property
    def share(self):
        return self.overstates / self.replicates

    @property
    def silently(self):
        return self.share * (1 - self.warned / max(self.examined, 1))


@np.errstate(all="ignore")
def measure(case, method, replicates, seed):
    """By the code of `simulate`, but keeping the data sets that overstate, to see if they warn."""
    setting, lows, overstated = case.setting(), np.empty(0), []
    threshold = patch.object(families, "weigh", partial(weigh, ruled_out=case.ruled_out))
    while len(lows) < replicates:
        rng = np.random.default_rng([seed, len(lows), *case.name.encode()])
        data = SimulatedData.draw(setting, rng, _BLOCK, with_values=True)
        data = data.take(slice(replicates - len(lows)))
        with collected(), unchecked(), threshold:
            found = answer(method, data, CHOICES, rng).limits[0]
        lows = np.append(lows, found)
        overstated += [(data, row) for row in np.flatnonzero(found > setting.odds)]
    refused = int(np.isnan(lows).sum())
    median = float(expit(-np.nanmedian(lows))) if refused < replicates else np.nan
    rate = Rate(replicates, len(overstated), refused, median)
    if rate.share <= MOST or case.ruled_out != RULED_OUT:
        return rate
    warned = [is_warned(data.problem(row), method) for data, row in overstated[:EXAMINED]]
    return rate._replace(examined=len(warned), warned=sum(warned))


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
