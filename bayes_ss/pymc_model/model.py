"""The problem as an ordinary PyMC model."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_ss.priors.log_posterior import LogPosterior, proper_log_posterior
from bayes_ss.priors.term import Term
from bayes_ss.pymc_model.limits import check_unknowns
from bayes_ss.pymc_model.observations import add_field_record, add_observations
from bayes_ss.pymc_model.tracing import Traced, tensor
from bayes_ss.pymc_model.unknowns import Unknowns
from frequentist.model import Model, samples_of, structure_of
from frequentist.numerics import Array


def build_model(problem: Model, prior: Any = "jeffreys", *, reduce: bool = False) -> pm.Model:
    """The PyMC model that `fit` samples, for you to sample or extend.

    Priors are random variables and the samples are observed ones, named by their side, so the
    log-prior and log-likelihood groups hold every term, censored ones too. Each batch's effect
    is a variable. Of two paired sides, the strength is conditional on the stress.

    Args:
        problem: A `Problem` or a system.
        prior: "jeffreys", or a dict from parameter names to priors.
        reduce: Whether a sample of over 500 units enters by its sufficient statistic or its
            weighted rows, where it has them. Sampling is then quick at any size, but that side is
            a Potential, with no pointwise log-likelihood and no predictive draws. `fit` does this.

    Returns:
        A `pm.Model` with the Deterministics "R", "failure_probability" and "R_log_odds".

    >>> import bayes_ss as ss
    >>> tests = ss.Sample([52, 54, 47, 49, 58, 57], ss.Normal(), batch=[1, 1, 2, 2, 3, 3])
    >>> [variable.name for variable in ss.build_model(ss.Problem(40, tests)).free_RVs]
    ['strength_sigma', 'strength_batch_sd', 'strength_mu', 'strength_batch_effect']
    """
    return _filled(pm.Model(), problem, prior, reduce)


def standalone_model(problem: Model, prior: Any) -> pm.Model:
    """The same, but no part of any model that the caller has open."""
    return _filled(pm.Model(model=None), problem, prior, reduce=False)


@np.errstate(all="ignore")
def _filled(model: pm.Model, problem: Model, prior: Any, reduce: bool) -> pm.Model:
    check_unknowns(structure_of(problem))
    log_posterior = proper_log_posterior(problem, prior)
    with model:
        add_deterministics(problem, add_variables(problem, log_posterior, reduce))
    return model


def add_variables(problem: Model, log_posterior: LogPosterior, reduce: bool) -> Unknowns:
    """Adds to the open model all that its log density depends on."""
    batches = {side: sample.batch for side, sample in samples_of(problem).items()}
    labels = {side: np.unique(batch) for side, batch in batches.items() if batch is not None}
    unknowns = Unknowns(structure_of(problem), log_posterior, labels)
    add_observations(problem, unknowns, reduce)
    if record := structure_of(problem).field:
        add_field_record(record, unknowns.log_odds)
    return unknowns


def add_deterministics(problem: Model, unknowns: Unknowns) -> None:
    """Adds R, and the parameters and stated quantities that are not variables themselves."""
    model, structure = pm.modelcontext(None), structure_of(problem)
    free = {name: Traced(unknowns.free[name]) for name in structure.domains}
    values = {name: tensor(value) for name, value in structure.natural(free).items()}
    mode = {n: np.array([x]) for group in unknowns.groups for n, x in group.mode.items()}
    for term in unknowns.log_posterior.terms:
        for name in term.quantities(mode):
            values[name] = unknowns.of(partial(_quantity, term, name), term.reads)
    odds = unknowns.log_odds
    values |= {"R": pt.sigmoid(odds), "failure_probability": pt.sigmoid(-odds), "R_log_odds": odds}
    for name, value in values.items():
        if model.name_for(name) not in model.named_vars:
            pm.Deterministic(name, value)


def _quantity(term: Term, name: str, free: Mapping[str, Array]) -> Array:
    return term.quantities(free)[name]
