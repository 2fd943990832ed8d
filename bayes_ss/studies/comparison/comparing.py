"""`compare`: each school's answer, and then everything that could undo it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_ss import formatting
from bayes_ss.posterior.averaged import Averaged
from bayes_ss.posterior.diagnostics import too_close
from bayes_ss.posterior.fitting import fit, redrawn, seed_of
from bayes_ss.posterior.result import Posterior
from bayes_ss.posterior.verification import verify
from bayes_ss.priors.sharing import checked_priors
from bayes_ss.priors.terms import as_given, resolve
from bayes_ss.progress import progress_bar
from bayes_ss.studies.comparison import assumptions, rows
from bayes_ss.studies.comparison.decided import Decided, refitting
from bayes_ss.studies.comparison.dependence import dependence
from bayes_ss.studies.comparison.result import Comparison
from bayes_ss.studies.comparison.rows import is_external
from bayes_ss.studies.comparison.trials import weighed
from bayes_ss.studies.extrapolation import medians
from bayes_ss.studies.sensitivity.conflict import prior_checks
from frequentist import Check, Estimate, Interval, choice, goodness_of_fit, intervals, mle
from frequentist.arguments import probability, scores
from frequentist.assumptions import accepted_names, warn_of
from frequentist.checks import checks_of
from frequentist.doubts import listening
from frequentist.errors import AccuracyWarning, ConvergenceWarning, InputError, NoPosteriorError
from frequentist.likelihood import DataSets
from frequentist.model import Model
from frequentist.reuse import reusing

type Raised = dict[str, type[Warning]]

_MORE = 4  # each time, which halves the Monte Carlo error
_MOST_DRAWS = 100_000


def compare(
    problem: Model | Posterior,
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
    accept: Iterable[str] = (),
    **fit_options: Any,
) -> Comparison:
    """The posterior of R beside the frequentist results, with a check of each assumption.

    A warning is raised only where the data contradict an assumption. If only the frequentist
    methods have an answer, it is given with a warning, and `posterior` is None.

    Args:
        problem: A problem or a system. Or a `Posterior`, such as one from `load` or
            `Posterior.from_idata`, whose draws and prior are then used as they are.
        prior, sampler, draws, chains, rng, fit_options: As in `fit`. Where Monte Carlo error
            could change the verdict, more are drawn, up to 100,000 in all.
        level, side: As in `frequentist.interval`. The verdict always uses the lower bound.
        target: The R that the design must reach. It adds a verdict, and each school's design
            factor.
        methods: The confidence intervals and cross-checks to show, or "all". By default "auto",
            "wald", "logit", "profile", "mann-whitney" and "bayesian-bootstrap".
        accept: The names of assumptions for which you take responsibility, such as "family".
            They raise no warning and leave the verdict plain, and every output records them.

    Returns:
        A `Comparison`, which prints as text, and has `verdict`, `checks`, `table`, `to_dict` and
        `to_html`.

    >>> import bayes_ss as ss
    >>> tests = ss.Sample([96.0, 103.5, 99.2, 107.1, 94.4, 101.3, 98.6, 102.2], ss.Normal())
    >>> comparison = ss.compare(ss.Problem(50, tests), sampler="exact", target=0.99, rng=1)
    >>> print(comparison.verdict)
    The target of 0.99 is demonstrated at 95%.
    """
    scores(level, side)
    names, accepted = rows.chosen_methods(methods), accepted_names(accept)
    target = None if target is None else probability("target", target, 0.99)
    given = problem if isinstance(problem, Posterior) else None
    if given and (prior != "jeffreys" or fit_options):
        raise InputError("A Posterior is compared as it is. Give its prior and options to fit.")
    model: Any = given.problem if given else problem
    seed = given.seed if given and rng is None else seed_of(rng)
    raised: Raised = {}

    def more(few: Posterior) -> Posterior:
        raised.clear()  # what was wrong with fewer draws may no longer be
        if given:
            return redrawn(few, _MORE)
        return fit(model, prior, sampler, _MORE * few._odds.shape[1], chains, seed, **fit_options)

    with listening(raised.setdefault):
        try:
            fitted: Any = given or fit(model, prior, sampler, draws, chains, seed, **fit_options)
            fitted = _enough(fitted, more, level, target)
        except NoPosteriorError as error:
            fitted = error
        with reusing(), progress_bar("Comparing", 2) as bar:
            found = _answers(model, prior, fitted, names, seed, float(level), side, target, raised)
            bar.update()
            checks = weighed(_checks(found, raised), found._decided.trials, target, found._met)
            found = replace(found, checks=tuple(checks), _accepted=accepted)
    warn_of(found.checks)
    return found


def _enough(
    posterior: Posterior, more: Callable[[Posterior], Posterior], level: float, target: float | None
) -> Posterior:
    """The posterior with enough draws to tell on which side of the target its bound lies."""
    if not target or is_external(posterior) or isinstance(posterior, Averaged):
        return posterior
    while _MORE * posterior._odds.size <= _MOST_DRAWS and too_close(
        posterior.prob_above(target), level, posterior.diagnostics.ess_tail
    ):
        posterior = more(posterior)
    return posterior


def _answers(
    problem: Model,
    prior: Any,
    fitted: Posterior | NoPosteriorError,
    methods: list[str],
    seed: int,
    level: float,
    side: str,
    target: float | None,
    raised: Raised,
) -> Comparison:
    """The numbers, with no checks yet."""
    posterior = fitted if isinstance(fitted, Posterior) else None
    confidence, bounds, model = _cautious(problem, level, seed)
    # The other methods keep their own weaknesses in their notes, since nobody signs on them.
    with refitting(), listening(raised.setdefault, AccuracyWarning):
        if posterior:
            table = rows.bayesian_rows(posterior, level, side)
        else:
            table = [rows.absent_posterior(f"No posterior: {fitted}")]
        exact, others = table[-1].estimate, rows.other_rows(problem, seed, methods, level, side)
        if isinstance(fitted, NoPosteriorError) and not (confidence or others[0].estimate):
            raise fitted
        own = posterior
        if isinstance(posterior, Averaged):
            own = posterior._under({s: model._structure.families[s] for s in posterior.weights})
        best = _mle(model, others[0].estimate, problem)
        chosen = posterior.prior if posterior else _chosen(problem, prior)
        return Comparison(
            posterior=posterior,
            level=level,
            side=side,
            target=target,
            check=verify(posterior, level) if posterior else None,
            fit_tests=tuple(goodness_of_fit(model, rng=seed)),
            _rows=(*table, *others),
            _factors=rows.design_factors(problem, posterior, target, level, seed) if target else (),
            _problem=problem,
            _decided=Decided(problem, model, chosen, own, best, bounds, exact, level, target),
            _dependence=dependence(model, own, best.params if best else {}, level),
            _prior=chosen,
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
    return as_given(resolve(DataSets.of(problem), prior, problem))


def _checks(found: Comparison, raised: Raised) -> list[Check]:
    """Every assumption, once: the model's, each school's, and the comparison's own."""
    confidence = found._confidence_bound.checks if found._confidence_bound else ()
    # A posterior from an older file has no checks, but it has its diagnostics.
    posterior = found.posterior
    credible = (*posterior.checks, *posterior.diagnostics.checks()) if posterior else ()
    said = {check.message for check in (*checks_of(found._problem), *confidence, *credible)}
    if found._signs_the_lower:
        credible = tuple(_set_aside(one) if one.name == "method" else one for one in credible)
    checks = [*checks_of(found._problem), *confidence, *credible, *_own_checks(found)]
    checks += assumptions.raised_checks({m: kind for m, kind in raised.items() if m not in said})
    # A looser model must count even where its assumption has no test.
    listed = {(check.name, check.side) for check in checks}
    checks += [one for one in _untested(found) if (one.name, one.side) not in listed]
    return list({(check.name, check.side, check.message): check for check in checks}.values())


def _set_aside(weakness: Check) -> Check:
    """A weakness of the credible bound, which needs no warning once the lower is signed."""
    message = f"{weakness.message} The lower of the two is the one to sign on."
    return replace(weakness, status="not tested", message=message, noted=True)


@np.errstate(all="ignore")
def _own_checks(found: Comparison) -> list[Check]:
    model, own, best = found._decided.problem, found._decided.posterior, found._decided.mle
    estimates = [medians(own)] if own else []
    estimates += [best.params] if best else []
    checks = []
    if found.posterior:
        odds = found.posterior._odds
    else:
        odds = np.log(best.value) - np.log(best.failure_probability) if best else np.nan
        premise = "the data are enough for a posterior"
        checks += [
            Check(name="prior", status="failed", message=found._rows[0].reason, premise=premise)
        ]
    if found.check and not found.check.passed:
        message = f"{found.check} Do not use the draws: raise draws and tune."
        checks += assumptions.raised_checks({message: ConvergenceWarning})
    if own:
        with refitting():
            checks += prior_checks(own)
    checks += assumptions.setting_checks(odds, found.level, found.target)
    return checks + assumptions.threshold_checks(model, estimates, odds, bool(best))


def _untested(found: Comparison) -> Iterator[Check]:
    """A check for each assumption that has a looser model."""
    decided = found._decided
    for side in decided.rivals:
        message = "The other usual families are tried in its place."
        premise = (
            f"the {side} follows {formatting.family(found._problem._structure.families[side])}"
        )
        yield Check(name="family", side=side, status="not tested", message=message, premise=premise)
    for one in decided.looser:
        yield Check(name=one.name, side=one.side, status="not tested", message="It has no test.")
    if found._by_posterior:
        whose = "your priors" if found._prior else "the default prior"
        if is_external(found._posterior):
            whose = "your own model and its priors"
        message = f"The Bayesian bound uses {whose}. The frequentist bound does not."
        yield Check(
            name="prior", status="not tested", message=message, premise="the prior is accepted"
        )
