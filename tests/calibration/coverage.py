"""How often the default 95% lower bounds of the two schools are above the true R."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

import frequentist as fq
from bayes_ss.posterior.resampling import resampled_draws
from bayes_ss.posterior.weaknesses import weaknesses
from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.studies.simulation.data import SimulatedData
from bayes_ss.studies.simulation.methods import Choices, answer
from bayes_ss.studies.simulation.study import grid_of
from frequentist.doubts import collected

MOST = 0.065
# The 10th of 199 independent draws has 5% of the posterior below it on average, exactly.
CHOICES = Choices(0.95, "lower", "jeffreys", draws=199, resamples=0)
_BLOCK = 250
_EXAMINED = 20


@dataclass(frozen=True)
class Case:
    """The stress is moved until R is `reliability`; or a side that is None is a fixed value."""

    stress: Any
    strength: Any
    n: int | None = None
    m: int | None = None
    reliability: float = 0.999
    test: dict[str, Any] = field(default_factory=dict)
    known: tuple[str, ...] = ()

    def _setting(self, stress, strength):
        grid = grid_of(stress, strength, self.n, self.m, known=self.known, **self.test)
        return grid.settings[0]

    def _at(self, x):
        if self.stress is None:
            return self._setting(float(self.strength.law().quantile(np.float64(x))), self.strength)
        if self.strength is None:
            return self._setting(self.stress, float(self.stress.law().quantile(np.float64(-x))))
        name = self.stress.location
        free = (
            self.stress.known_free[name] + self.stress.location_sign * x * self.stress.law().width
        )
        moved = replace(self.stress, **{name: float(self.stress.domains[name].from_free(free))})
        return self._setting(moved, self.strength)

    @np.errstate(all="ignore")
    def setting(self):
        def excess(x):
            return self._at(x).odds - logit(self.reliability)

        reach = next(x for x in (2, 4, 8, 16, 30) if excess(-x) > 0 > excess(x))
        # The true values name the random streams, so the root is rounded to be the same anywhere.
        return self._at(round(brentq(excess, -reach, reach, xtol=1e-8), 4))


class Cell(NamedTuple):
    """Shares of all the replicates, but for `median`, which is of the failure bound."""

    overstates: float
    silently: float  # with no caution; examined only where `overstates` is above MOST
    refused: float
    median: float


def lower_bounds(data, method, rng):
    """Each row's log-odds, by the code that `simulate` runs; NaN where there is none."""
    with collected():
        return answer(method, data, CHOICES, rng).limits[0]


@np.errstate(all="ignore")
def measure(case, method, replicates):
    """Unlike `simulate`, it keeps the data sets that overstate, to look for their cautions."""
    setting, lows, overstated = case.setting(), np.empty(0), []
    while len(lows) < replicates:
        rng = np.random.default_rng([len(lows), *repr(case).encode()])
        data = SimulatedData.draw(setting, rng, _BLOCK, with_values=True)
        lows = np.append(lows, found := lower_bounds(data, method, rng))
        overstated += [(data, row) for row in np.flatnonzero(found > setting.odds)]
    silently = overstates = len(overstated) / len(lows)
    if overstates > MOST:
        problems = [data.problem(row) for data, row in overstated[:_EXAMINED]]
        silently *= np.mean([not is_cautioned(problem, method) for problem in problems])
    median = expit(-np.nanmedian(lows))
    return Cell(overstates, silently, np.isnan(lows).mean(), median)


@np.errstate(all="ignore")
def is_cautioned(problem, method):
    if method == "bayes":
        target = proper_log_posterior(problem, "jeffreys")
        free, _ = resampled_draws(target, np.random.default_rng(0), CHOICES.draws, 512)
        return any(weaknesses(problem, target, free))
    with collected():
        return any(note.startswith("Caution") for note in fq.interval(problem, side="lower").notes)
