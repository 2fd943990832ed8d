"""A Bayes replicate of a user's one-parameter family, against that of a built-in family."""

from functools import partial

import numpy as np

import bayes_ss as ss
from tests.benchmarks.timing import in_turns

REPLICATES = 256


class Lindley(ss.Family):
    parameters = {"theta": "shape"}

    def logsf(self, x):
        return np.log1p(self.theta * x / (1 + self.theta)) - self.theta * x


class Waiting(ss.Family):
    parameters = {"lam": "rate"}

    def logsf(self, x):
        return -self.lam * x


def own_family():
    def study(family):
        return ss.simulate(family(2), family(0.5), 20, None, REPLICATES, "bayes", rng=1, workers=1)

    families = {"the Lindley": Lindley, "an exponential": Waiting}
    built_in, *times = in_turns(
        *(partial(study, f) for f in (ss.Exponential, *families.values())), repeats=2
    )
    for name, seconds in zip(families, times, strict=True):
        work = f"A Bayes replicate of two samples of 20, with {name} as a user's family"
        yield work, seconds / REPLICATES, built_in / REPLICATES, "`Exponential`"
