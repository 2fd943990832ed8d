"""NUTS on censored samples whose tails have no elementary formula, against the same uncensored."""

import numpy as np

import bayes_ss as ss
from tests.benchmarks.timing import best_of
from tests.cases import SCIPY

FAMILIES = [ss.Gamma(), ss.Poisson(), ss.NegativeBinomial(), ss.Logarithmic()]
SIZE = 30


def against_uncensored():
    for family in FAMILIES:
        make, truth = SCIPY[family.name]
        values = make(*truth).rvs(SIZE, random_state=np.random.default_rng(1))
        # Every fourth unit is withdrawn at its own value, so that the limits differ.
        times = []
        for censored in (np.arange(SIZE) % 4 == 0, None):
            problem = ss.Problem(1.5, ss.Sample(values, family, right_censored=censored))
            times.append(best_of(lambda seed, problem=problem: ss.fit(problem, rng=seed), 3))
        yield f"NUTS on a censored {family.name} sample", *times, "the same uncensored"
