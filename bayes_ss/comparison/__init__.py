"""Bayesian and frequentist results side by side."""

from collections.abc import Iterable
from typing import Any

from bayes_ss.comparison.checks import check_draws, model_doubts, sampling_faults
from bayes_ss.comparison.result import Comparison
from bayes_ss.comparison.rows import bayesian_rows, chosen_methods, other_rows
from bayes_ss.extrapolation import extrapolations
from bayes_ss.posterior.fitting import fit
from bayes_ss.sensitivity.conflict import conflict_warnings, prior_conflict
from frequentist.arguments import probability, scores
from frequentist.doubts import collected, warn
from frequentist.errors import AccuracyWarning, ConvergenceWarning, ExtrapolationWarning
from frequentist.goodness import goodness_of_fit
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

    The other arguments are those of `fit` and `frequentist.interval`.
    """
    scores(level, side)
    names = chosen_methods(methods)
    target = None if target is None else probability("target", target, 0.99)
    with collected(AccuracyWarning) as rough:
        posterior = fit(problem, prior, sampler, draws, chains, rng, **fit_options)
        rows, others = (
            bayesian_rows(posterior, level, side),
            other_rows(posterior, names, level, side),
        )
    check = check_draws(posterior, rows[-1].estimate) if rows[-1].estimate else None
    fit_tests = goodness_of_fit(problem, rng=posterior.seed)

    faults, far = sampling_faults(posterior, check), extrapolations(posterior)
    raised = {ConvergenceWarning: faults, AccuracyWarning: rough, ExtrapolationWarning: far}
    for category, messages in raised.items():
        for message in messages:
            warn(message, category)
    doubts = model_doubts(posterior, fit_tests, level) + conflict_warnings(
        prior_conflict(posterior)
    )
    return Comparison(
        posterior=posterior,
        level=float(level),
        side=side,
        target=target,
        check=check,
        fit_tests=tuple(fit_tests),
        warnings=(*posterior.diagnostics.faults, *faults, *rough, *doubts, *far),
        _rows=(*rows, *others),
    )
