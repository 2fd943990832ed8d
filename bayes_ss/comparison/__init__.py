"""Bayesian and frequentist results side by side."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from bayes_ss.comparison.checks import check_draws, model_doubts, sampling_faults
from bayes_ss.comparison.result import Comparison
from bayes_ss.comparison.rows import (
    absent_posterior,
    bayesian_rows,
    chosen_methods,
    confidence_bound,
    other_rows,
)
from bayes_ss.extrapolation import extrapolations, extrapolations_at
from bayes_ss.posterior.fitting import fit, seed_of
from bayes_ss.priors.terms import as_given, resolve
from bayes_ss.sensitivity.conflict import conflict_warnings, prior_conflict
from frequentist.arguments import probability, scores
from frequentist.doubts import collected, warn
from frequentist.errors import (
    AccuracyWarning,
    ConvergenceWarning,
    ExtrapolationWarning,
    NoPosteriorError,
    ReliabilityWarning,
)
from frequentist.goodness import goodness_of_fit
from frequentist.likelihood.batch import Batch
from frequentist.model.problem import Model

__all__ = ["Comparison", "compare"]


def compare(
    problem: Model,
    prior: Any = "jeffreys",
    sampler: str = "nuts",
    draws: int = 1000,
    chains: int = 4,
    rng: Any = None,
    *,
    level: float = 0.95,
    side: str = "two-sided",
    target: float | None = None,
    methods: Iterable[str] | None = None,
    **fit_options: Any,
) -> Comparison:
    """The posterior of R, checked against its closed form, beside the frequentist results.

    Args:
        target: The R that the design must reach.
        methods: The confidence intervals and cross-checks to show, or "all". By default "auto",
            "wald", "logit", "profile", "mann-whitney" and "bayesian-bootstrap".

    The other arguments are those of `fit` and `frequentist.interval`. If only the frequentist
    methods have an answer, it is given with a warning, and `posterior` is None.
    """
    scores(level, side)
    names, seed = chosen_methods(methods), seed_of(rng)
    target = None if target is None else probability("target", target, 0.99)
    check, bound = None, None
    with collected(AccuracyWarning) as rough:
        try:
            posterior = fit(problem, prior, sampler, draws, chains, seed, **fit_options)
        except NoPosteriorError as error:
            posterior, rows = None, [absent_posterior(f"No posterior: {error}")]
            rows += other_rows(problem, seed, names, level, side)
            bound = confidence_bound(problem, level, seed).interval
            if not (bound or rows[1].estimate):
                raise
        if posterior:
            rows = bayesian_rows(posterior, level, side)
            check = check_draws(posterior, rows[-1].estimate) if rows[-1].estimate else None
            rows += other_rows(problem, seed, names, level, side)
    fit_tests = goodness_of_fit(problem, rng=seed)

    raised: dict[type[Warning], list[str]]
    if posterior:
        said, chosen = posterior.diagnostics.faults, posterior.prior
        raised = {ConvergenceWarning: sampling_faults(posterior, check), AccuracyWarning: rough}
        far, odds = extrapolations(posterior), posterior._odds
        conflicts = conflict_warnings(prior_conflict(posterior))
    else:
        mle, said, conflicts = rows[1].estimate, (), []
        with np.errstate(all="ignore"):
            chosen = as_given(resolve(Batch.of(problem), prior))
            odds = np.log(mle.value) - np.log(mle.failure_probability) if mle else np.nan
        raised = {ReliabilityWarning: [rows[0].reason], AccuracyWarning: rough}
        far = extrapolations_at(problem, mle.params) if mle else []
    for category, messages in (raised | {ExtrapolationWarning: far}).items():
        for message in messages:
            warn(message, category)
    doubts = model_doubts(problem, odds, fit_tests, level) + conflicts
    return Comparison(
        posterior=posterior,
        level=float(level),
        side=side,
        target=target,
        check=check,
        fit_tests=tuple(fit_tests),
        warnings=(*said, *chain(*raised.values()), *doubts, *far),
        _rows=tuple(rows),
        _problem=problem,
        _prior=chosen,
        _seed=seed,
        _confidence_bound=bound,
    )
