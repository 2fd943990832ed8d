"""A Bayes replicate of a user's one-parameter family, against those of built-in families."""

from functools import partial

import numpy as np

import bayes_ss as ss
from tests.benchmarks.timing import in_turns

REPLICATES = 1024


class Lindley(ss.Family):
    parameters = {"theta": "shape"}

    def logsf(self, x):
        return np.log1p(self.theta * x / (1 + self.theta)) - self.theta * x


class LindleyWithDensity(Lindley):
    def logpdf(self, x):
        return 2 * np.log(self.theta) - np.log1p(self.theta) + np.log1p(x) - self.theta * x


OWN = {"its survival function alone": Lindley, "its density too": LindleyWithDensity}
BUILT_IN = {
    "exponential and Rayleigh, whose R is an integral": (ss.Exponential(2), ss.Rayleigh(2)),
    "two exponentials, all in closed form": (ss.Exponential(2), ss.Exponential(0.5)),
}


def own_family():
    study = partial(ss.simulate, n=20, replicates=REPLICATES, methods="bayes", rng=1, workers=1)
    pairs = [(family(2), family(0.5)) for family in OWN.values()] + [*BUILT_IN.values()]
    times = np.divide(in_turns(*(partial(study, *pair) for pair in pairs), repeats=1), REPLICATES)
    for given, ours in zip(OWN, times[:2], strict=True):
        for peer, theirs in zip(BUILT_IN, times[2:], strict=True):
            yield f"A Bayes replicate of a user's Lindley, given {given}", ours, theirs, peer
