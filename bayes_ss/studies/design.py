"""Design values from the posterior."""

from typing import Any

import numpy as np

from bayes_ss.posterior.averaged import Averaged
from bayes_ss.posterior.fitting import fit
from bayes_ss.posterior.result import Posterior, equal_tailed
from bayes_ss.studies.sensitivity.conflict import free_draws
from frequentist import DesignValue, Problem, Sample
from frequentist.arguments import probability, scores
from frequentist.checks import doubt_settings
from frequentist.design import (
    Bound,
    largest_load,
    least_factor,
    offering_no_family,
    under_a_load,
    with_checks,
)
from frequentist.distributions import Arithmetic, Expression, parts_of
from frequentist.doubts import listening, warn
from frequentist.errors import InputError
from frequentist.model import Model


@np.errstate(all="ignore")
def allowable(
    strength: Sample | Expression | Posterior,
    reliability: float = 0.90,
    level: float = 0.95,
    prior: Any = "jeffreys",
    rng: Any = None,
    **fit_options: Any,
) -> DesignValue:
    """The largest fixed load at which R exceeds `reliability` with posterior probability `level`.

    Args:
        strength: Any kind of sample, with what is in service; or the posterior of a `Problem`.
        reliability: At level 0.95, 0.90 gives a B-basis and 0.99 an A-basis.
        level: The posterior probability.
        prior, rng, fit_options: As in `fit`.

    Returns:
        A `DesignValue`, whose `value` is in the units of the data. It has the posterior's `checks`.

    >>> import bayes_ss as ss
    >>> tests = ss.Sample.from_summary(mean=100, sd=5, n=10)
    >>> round(ss.allowable(tests, reliability=0.90, sampler="exact", rng=1).value)
    88
    """
    reliability, level = probability("reliability", reliability, 0.9), probability("level", level)
    doubt_settings(reliability, level)
    if isinstance(strength, Posterior):
        if not isinstance(strength.problem, Problem):
            raise InputError("An allowable load is for one component, not a system.")
        loads = set(map(id, parts_of(strength.problem.stress)))
        if isinstance(strength.problem.stress, Arithmetic) and any(
            id(part) in loads for part in parts_of(strength.problem.strength)
        ):
            raise InputError("Part of this strength is in the stress too. Give it alone.")
        problem, posterior = under_a_load(strength.problem.strength), strength
    else:
        problem = under_a_load(strength)
        posterior = _fitted(problem, prior, rng, fit_options)
    value = largest_load(problem, _bound(posterior, level), reliability)
    checks = offering_no_family(posterior.checks, problem.strength, reliability, level)
    return with_checks(_result(value, posterior, reliability, level), checks)


@np.errstate(all="ignore")
def design_factor(
    problem: Model | Posterior,
    reliability: float,
    level: float = 0.95,
    prior: Any = "jeffreys",
    rng: Any = None,
    **fit_options: Any,
) -> DesignValue:
    """The least factor on the strength for R to exceed `reliability` with probability `level`.

    Args:
        problem: A problem or a system, or its posterior. Every strength is multiplied.
        reliability: The R that must be exceeded.
        level: The posterior probability.
        prior, rng, fit_options: As in `fit`.

    Returns:
        A `DesignValue`. A `value` under 1 means that the design has strength to spare.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(90, ss.Sample.from_summary(mean=100, sd=5, n=10))
    >>> round(ss.design_factor(problem, reliability=0.99, sampler="exact", rng=1).value, 1)
    1.1
    """
    reliability, level = probability("reliability", reliability, 0.999), probability("level", level)
    doubt_settings(reliability, level)
    posterior = (
        problem if isinstance(problem, Posterior) else _fitted(problem, prior, rng, fit_options)
    )
    value = least_factor(posterior.problem._structure, _bound(posterior, level), reliability)
    return with_checks(_result(value, posterior, reliability, level), posterior.checks)


def _fitted(problem: Model, prior: Any, rng: Any, options: dict[str, Any]) -> Posterior:
    """As `fit`, but it leaves the warnings of its checks to the design value."""
    doubts: dict[str, type[Warning]] = {}
    with listening(doubts.setdefault):
        posterior = fit(problem, prior, rng=rng, **options)
    for message, category in doubts.items():
        if all(message != check.message for check in posterior.checks):
            warn(message, category, stacklevel=4)
    return posterior


def _bound(posterior: Posterior, level: float) -> Bound:
    posterior.interval(level, side="lower")  # warns if too few draws lie beyond this level
    z = scores(level, "lower")
    if isinstance(posterior, Averaged):
        return lambda structure: float(equal_tailed(posterior._odds_under(structure).ravel(), z)[0])
    free = free_draws(posterior)
    return lambda structure: float(equal_tailed(structure.log_odds(free).ravel(), z)[0])


def _result(value: float, posterior: Posterior, reliability: float, level: float) -> DesignValue:
    told = {check.message for check in posterior.checks}  # these follow, with the checks
    notes = tuple(note for note in posterior.notes if note not in told)
    return DesignValue(
        value=value, method="posterior", reliability=reliability, level=level, notes=notes
    )
