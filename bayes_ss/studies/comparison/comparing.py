"""`compare`: each school's answer, and then everything that could undo it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_ss.posterior.averaged import Averaged
from bayes_ss.posterior.fitting import fit, seed_of
from bayes_ss.posterior.result import Posterior
from bayes_ss.priors.sharing import checked_priors
from bayes_ss.priors.terms import as_given, resolve
from bayes_ss.progress import progress_bar
from bayes_ss.studies.comparison import checks, rows
from bayes_ss.studies.comparison.dependence import dependence
from bayes_ss.studies.comparison.families import family_doubts, outdone
from bayes_ss.studies.comparison.findings import Decided
from bayes_ss.studies.comparison.priors import prior_doubts
from bayes_ss.studies.comparison.result import Comparison
from bayes_ss.studies.comparison.verdict import ACCEPTED, Doubts, harmless
from bayes_ss.studies.extrapolation import medians
from bayes_ss.studies.sensitivity.conflict import conflict_warnings, prior_conflict
from frequentist import choice, intervals
from frequentist.arguments import probability, scores
from frequentist.doubts import listening, warn
from frequentist.errors import (
    ConvergenceWarning,
    ExtrapolationWarning,
    InputError,
    NoPosteriorError,
    ReliabilityWarning,
)
from frequentist.goodness import goodness_of_fit
from frequentist.likelihood.data_sets import DataSets
from frequentist.maximum_likelihood import mle
from frequentist.model.problem import Model
from frequentist.results import Estimate, Interval
from frequentist.reuse import reusing

type Raised = dict[str, type[Warning]]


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
        target: The R that the design must reach. It adds a verdict, which other families and
            priors are tried against, and each school's design factor.
        methods: The confidence intervals and cross-checks to show, or "all". By default "auto",
            "wald", "logit", "profile", "mann-whitney" and "bayesian-bootstrap".

    The other arguments are those of `fit` and `frequentist.interval`. If only the frequentist
    methods have an answer, it is given with a warning, and `posterior` is None.

    Returns:
        A `Comparison`, which prints as text, and has `verdict`, `table`, `to_dict` and `to_html`.

    >>> import bayes_ss as ss
    >>> comparison = ss.compare(ss.example("insulating-fluid"), sampler="exact", rng=1)
    >>> round(float(comparison.table.loc["mle", "estimate"]), 4)
    0.907
    """
    scores(level, side)
    names, seed = rows.chosen_methods(methods), seed_of(rng)
    target = None if target is None else probability("target", target, 0.99)
    raised: Raised = {}
    with listening(raised.setdefault):
        try:
            fitted: Any = fit(problem, prior, sampler, draws, chains, seed, **fit_options)
        except NoPosteriorError as error:
            fitted = error
        with reusing(), progress_bar("Comparing", 3) as bar:
            found = _answers(problem, prior, fitted, names, seed, float(level), side, target)
            bar.update()
            doubts = _doubts(found, raised)
            bar.update()
            if target:
                factors = rows.design_factors(problem, found.posterior, target, level, seed)
                found = replace(found, _factors=factors)
                doubts |= _verdict_doubts(found, target)
    for message, category in raised.items():
        warn(message, category)
    sound = {m: checks.SOUND_DRAWS for m, kind in raised.items() if kind is ConvergenceWarning}
    premises = {message: harmless(message) for message in raised} | sound | doubts
    return replace(found, warnings=tuple(premises), _premises=premises)


def _answers(
    problem: Model,
    prior: Any,
    fitted: Posterior | NoPosteriorError,
    methods: list[str],
    seed: int,
    level: float,
    side: str,
    target: float | None,
) -> Comparison:
    """The numbers, with no doubts yet."""
    posterior = fitted if isinstance(fitted, Posterior) else None
    if posterior:
        table = rows.bayesian_rows(posterior, level, side)
    else:
        table = [rows.absent_posterior(f"No posterior: {fitted}")]
    exact, others = table[-1].estimate, rows.other_rows(problem, seed, methods, level, side)
    confidence, bounds, model = _cautious(problem, level, seed)
    if isinstance(fitted, NoPosteriorError) and not (confidence or others[0].estimate):
        raise fitted
    own = posterior
    if isinstance(posterior, Averaged):
        own = posterior._under({s: model._structure.families[s] for s in posterior.weights})
    best = _mle(model, others[0].estimate, problem)
    return Comparison(
        posterior=posterior,
        level=level,
        side=side,
        target=target,
        check=checks.check_draws(posterior, exact) if posterior and exact else None,
        fit_tests=tuple(goodness_of_fit(model, rng=seed)),
        warnings=(),
        _premises={},
        _rows=(*table, *others),
        _factors=(),
        _problem=problem,
        _decided=Decided(problem, model, own, best, bounds, exact, level, target),
        _dependence=dependence(model, own, best.params if best else {}, level),
        _prior=posterior.prior if posterior else _chosen(problem, prior),
        _seed=seed,
        _credible_bound=posterior.interval(level, side="lower") if posterior else None,
        _confidence_bound=confidence,
    )


def _cautious(
    problem: Model, level: float, seed: int
) -> tuple[Interval | None, list[Interval], Model]:
    """The recommended lower bound, those that it is the worst of, and the model that gives it."""
    try:
        found = intervals.bounds(problem, level, "lower", rng=seed)
    except InputError:
        return None, [], choice.combinations(problem)[0].model
    bound = intervals.envelope(problem, found) if choice.has_choice(problem) else found[0].interval
    return bound, [one.interval for one in found], found[0].model


def _mle(model: Model, of_problem: Estimate | None, problem: Model) -> Estimate | None:
    if model is problem:
        return of_problem
    return rows.attempt("mle", "frequentist", lambda: mle(model)).estimate


@np.errstate(all="ignore")
def _chosen(problem: Model, prior: Any) -> dict[str, Any]:
    if choice.has_choice(problem):
        return checked_priors(problem, prior)
    return as_given(resolve(DataSets.of(problem), prior))


@np.errstate(all="ignore")
def _doubts(found: Comparison, raised: Raised) -> Doubts:
    """Those that are also Python warnings go into `raised`."""
    model, own, best = found._decided.problem, found._decided.posterior, found._decided.mle
    estimates = [medians(own)] if own else []
    estimates += [best.params] if best else []
    if found.posterior:
        doubts, odds = checks.sampling_faults(found.posterior, found.check), found.posterior._odds
        raised |= dict.fromkeys(doubts, ConvergenceWarning)
    else:
        doubts = {found._rows[0].reason: ""}  # the confidence bound does not need one
        odds = np.log(best.value) - np.log(best.failure_probability) if best else np.nan
        raised |= dict.fromkeys(doubts, ReliabilityWarning)
    doubts |= checks.design_doubts(model, found._confidence_bound)
    doubts |= checks.setting_doubts(odds, found.level, found.target)
    doubts |= checks.fit_doubts(model, list(found.fit_tests))
    doubts |= outdone(found._problem, found._decided.rivals)
    doubts |= checks.threshold_doubts(model, estimates, odds, bool(best))
    if own:
        doubts |= dict.fromkeys(conflict_warnings(prior_conflict(own)), ACCEPTED)
    far = checks.tail_doubts(found._problem, model, estimates[0], found.target) if estimates else {}
    raised |= dict.fromkeys(far, ExtrapolationWarning)
    return doubts | far


def _verdict_doubts(found: Comparison, target: float) -> Doubts:
    decided = found._decided
    doubts = {} if found._undecided else prior_doubts(decided.priors, found.level, found._met)
    if not found._met:
        return doubts
    disagreement = checks.shortfall(found._confidence_bound, target, found.level)
    if found._by_posterior:
        doubts |= checks.cautioned(found._posterior.notes)
    return family_doubts(decided.families, target) | disagreement | doubts
