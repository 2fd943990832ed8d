"""The problem as an ordinary PyMC model."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.pymc_model.node import native_log_odds
from bayes_ss.pymc_model.observations import add_observations
from bayes_ss.pymc_model.ops import LogOdds, apply
from bayes_ss.pymc_model.tracing import Traced, tensor
from bayes_ss.pymc_model.unknowns import Unknowns
from frequentist.model.problem import Model, structure_of


@np.errstate(all="ignore")
def build_model(problem: Model, prior: Any = "jeffreys") -> pm.Model:
    """The posterior that `fit` draws from, as a PyMC model to sample or extend.

    Priors are random variables and the samples are observed ones, named by their side, so the
    log-prior and log-likelihood groups hold every term, censored ones too. Each batch's effect
    is a variable. Of two paired sides, the strength is conditional on the stress.

    Args:
        problem: A `Problem` or a system.
        prior: "jeffreys", or a dict from parameter names to priors.

    Returns:
        A `pm.Model` with the Deterministics "R" and "failure_probability".

    >>> import bayes_ss as ss
    >>> tests = ss.Sample([52, 54, 47, 49, 58, 57], ss.Normal(), batch=[1, 1, 2, 2, 3, 3])
    >>> [variable.name for variable in ss.build_model(ss.Problem(40, tests)).free_RVs]
    ['strength_sigma', 'strength_batch_sd', 'strength_mu', 'strength_batch_effect']
    """
    target, structure = proper_log_posterior(problem, prior), structure_of(problem)
    with pm.Model() as model:
        unknowns = Unknowns(target)
        free = unknowns.free
        for name, value in structure.natural({n: Traced(x) for n, x in free.items()}).items():
            if model.name_for(name) not in model.named_vars:
                pm.Deterministic(name, tensor(value))
        add_observations(problem, unknowns)
        if (odds := native_log_odds(structure, free)) is None:
            odds = apply(LogOdds(structure), [free[name] for name in structure.domains])
        pm.Deterministic("R", pt.sigmoid(odds))
        pm.Deterministic("failure_probability", pt.sigmoid(-odds))
    return model
