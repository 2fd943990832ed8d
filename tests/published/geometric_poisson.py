"""Tables 1 and 2 of Obradović, Jovanović, Milošević and Jevremović.

The printed figures come from the percentile bootstrap and a prior of 1/rate, although the text
describes the basic bootstrap and Jeffreys's prior.

They also average standard errors and limits, which `simulate` does not report. Those come from the
layer under it.
"""

from functools import partial

import numpy as np
from scipy.special import expit

import frequentist as fq
from bayes_ss.posterior.blocks import independent_draws
from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.studies.simulation import simulate
from bayes_ss.studies.simulation.data import SimulatedData
from bayes_ss.studies.simulation.methods import Choices, answer
from bayes_ss.studies.simulation.study import grid_of
from tests.published.cells import average, compare, figures_of

THEIRS, OURS = 500, 2000
PRIOR = {"strength_rate": "gamma(1e-9, 1e-9)"}  # as near to 1/rate as makes no difference


def _study(run, methods, prior, stress_p, strength_rate, n, m):
    """The figures that `simulate` gives, and as many further data sets as the paper drew."""
    model = fq.Geometric(p=stress_p), fq.Poisson(rate=strength_rate)
    study = simulate(
        *model, n, m, methods=methods, ties="survive", prior=prior, **run.options(OURS)
    )
    (setting,) = grid_of(*model, n, m, ties="survive").settings
    rng = setting.generator(run.seed, "averages")
    return figures_of(study), SimulatedData.draw(setting, rng, run.replicates(THEIRS)), rng


def _umvue_errors(data):
    def error(totals):
        # Any samples with these totals have the same UMVUE.
        values = {
            side: data.setting.true[side].lowest + np.r_[total, np.zeros(size - 1)]
            for (side, size), total in zip(data.setting.sizes.items(), totals, strict=True)
        }
        samples = map(fq.Sample, values.values(), data.setting.structure.families.values())
        return fq.umvue(fq.Problem(*samples, ties="survive")).se or np.nan

    totals = np.column_stack([one.excess for one in data.data_sets.summaries.values()])
    distinct, which = np.unique(totals, axis=0, return_inverse=True)
    return np.array([error(pair) for pair in distinct])[which]


@np.errstate(all="ignore")
def _estimates(run, prior, **setting):
    found, data, rng = _study(run, ["mle", "umvue", "bayes"], prior, **setting)
    target, odds = LogPosterior.under(data.data_sets, prior), data.fit.odds
    draws = expit(target.structure.log_odds(independent_draws(target, rng, 1000)))
    return found | {
        "mle:se": average(data.fit.odds_se * expit(odds) * expit(-odds)),
        "umvue:se": average(_umvue_errors(data)),
        "bayes:se": average(draws.std(axis=0, ddof=1)),
    }


@np.errstate(all="ignore")
def _intervals(run, prior, bootstrap, **setting):
    methods = ["wald", bootstrap, "bayes"]
    found, data, rng = _study(run, methods, prior, **setting)
    choices = Choices(0.95, "two-sided", prior, draws=1000, resamples=999)
    for name in methods:
        low, high = expit(answer(name, data, choices, rng).limits)
        found |= {f"{name}:low": average(low), f"{name}:high": average(high)}
    return {name.replace(bootstrap, "bootstrap"): value for name, value in found.items()}


def table_1(run, prior=PRIOR):
    return compare("geometric_poisson_1", THEIRS, run, partial(_estimates, prior=prior))


def table_2(run, prior=PRIOR, bootstrap="bootstrap-percentile"):
    compute = partial(_intervals, prior=prior, bootstrap=bootstrap)
    return compare("geometric_poisson_2", THEIRS, run, compute)
