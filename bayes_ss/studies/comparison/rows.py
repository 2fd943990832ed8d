"""The rows of a comparison: each method's answer, or its reason for having none."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import frequentist as fq
from bayes_ss.posterior.bayesian_bootstrap import bayesian_bootstrap
from bayes_ss.posterior.estimate import bayes_estimate
from bayes_ss.posterior.result import EXTERNAL, Posterior
from bayes_ss.studies.design import design_factor
from frequentist import DesignValue, Estimate, Interval
from frequentist.errors import InputError, unknown_name
from frequentist.intervals import LOWER_ONLY, NAMES
from frequentist.model import Model

NONPARAMETRIC = ("mann-whitney", "bayesian-bootstrap")
DEFAULT_METHODS = ("auto", "wald", "logit", "profile", *NONPARAMETRIC)
NEEDS_A_REFIT = "It would need a refit of your own model, of which only the draws are here."
_LABELS = {
    "eti": "Posterior mean, equal-tailed",
    "hdi": "Posterior mean, HDI",
    "closed-form": "Bayes estimate, closed form",
    "mle": "MLE",
    "auto": "Recommended interval",
    "umvue": "UMVUE",
    "rstar": "Modified likelihood r*",
    "profile": "Profile likelihood",
    "profile-corrected": "Corrected profile",
    "estimated-cdf": "Estimated cdf",
    "bootstrap-basic": "Bootstrap, basic",
    "bootstrap-t": "Bootstrap-t",
    "bootstrap-percentile": "Bootstrap, percentile",
    "bayesian-bootstrap": "Bayesian bootstrap",
}


@dataclass(frozen=True)
class Row:
    """One method's estimate, interval or design value; or its `reason` for having none."""

    method: str
    school: str  # "Bayesian", "frequentist" or "no family"
    label: str
    estimate: Estimate | None = None
    interval: Interval | None = None
    reason: str = ""
    recommended: bool = False
    design: DesignValue | None = None

    @property
    def leads(self) -> bool:
        """Whether it belongs in the short table."""
        if self.method in ("closed-form", "umvue", "mann-whitney"):
            return not self.reason
        return self.recommended or self.method in ("eti", "mle", "auto")

    @property
    def notes(self) -> tuple[str, ...]:
        parts = (part.notes for part in (self.estimate, self.interval) if part)
        return tuple(dict.fromkeys(note for notes in parts for note in notes))


def is_external(posterior: Posterior | None) -> bool:
    """Whether the draws are of the user's own model, which cannot be fitted again here."""
    return posterior is not None and posterior.sampler == EXTERNAL


def chosen_methods(methods: str | Iterable[str] | None) -> list[str]:
    """The names in `compare`'s `methods`, checked, and without those that are always shown."""
    everything = [*NAMES, *NONPARAMETRIC]
    if methods is None:
        return list(DEFAULT_METHODS)
    names = [methods] if isinstance(methods, str) else list(methods)
    always = ("bayes", "eti", "hdi", "mle", "umvue")
    for name in names:
        if name not in (*everything, *always, "all"):
            raise unknown_name("method", name, [*everything, "all"])
    return everything if "all" in names else [n for n in dict.fromkeys(names) if n not in always]


def label_of(method: str) -> str:
    """A method's name as a reader sees it."""
    return _LABELS.get(method, method.title())


def attempt(method: str, school: str, compute: Callable[[], Any]) -> Row:
    """The row of whatever `compute` returns. Its refusal becomes the reason."""
    row = Row(method, school, label_of(method))
    try:
        results = compute()
    except InputError as error:
        return replace(
            row, reason=str(error).removesuffix(" Use fit.").removesuffix(' Use "auto".')
        )
    found = {type(r): r for r in (results if isinstance(results, tuple) else [results])}
    return replace(
        row,
        estimate=found.get(Estimate),
        interval=found.get(Interval),
        design=found.get(DesignValue),
    )


def bayesian_rows(posterior: Posterior, level: float, side: str) -> list[Row]:
    """The mean of the draws with its intervals, and last the mean found without sampling."""
    mean = Estimate(
        value=posterior.mean,
        failure_probability=posterior._failure_mean,
        se=posterior.sd,
        method="posterior mean",
        event=posterior.event,
    )
    rows = [
        attempt(kind, "Bayesian", lambda kind=kind: (mean, posterior.interval(level, kind, side)))  # type: ignore[misc]
        for kind in (("eti", "hdi") if side == "two-sided" else ("eti",))
    ]
    if side != "two-sided":
        rows[0] = replace(rows[0], label="Posterior mean and bound")
    if is_external(posterior):
        return [
            *rows,
            Row("closed-form", "Bayesian", label_of("closed-form"), reason=NEEDS_A_REFIT),
        ]
    compute = partial(bayes_estimate, posterior.problem, posterior.prior)
    exact = attempt("closed-form", "Bayesian", compute)
    if exact.estimate:
        exact = replace(exact, label=f"Bayes estimate, {exact.estimate.method}")
    return [*rows, exact]


def absent_posterior(reason: str) -> Row:
    """The row that says why there is no posterior."""
    return Row("eti", "Bayesian", _LABELS["eti"], reason=reason)


def design_factors(
    problem: Model, posterior: Posterior | None, target: float, level: float, seed: int
) -> tuple[Row, ...]:
    """By each school that has an answer at all."""
    ours = partial(design_factor, posterior, target, level)  # type: ignore[arg-type]
    theirs = partial(fq.design_factor, problem, target, level, rng=seed)
    rows = [attempt("posterior", "Bayesian", ours)] if posterior else []
    return (*rows, attempt("auto", "frequentist", theirs))


def other_rows(problem: Model, seed: int, methods: list[str], level: float, side: str) -> list[Row]:
    """The MLE, the UMVUE, the confidence intervals, and the cross-checks with no family."""
    rows = {
        n: attempt(n, "frequentist", partial(getattr(fq, n), problem)) for n in ("mle", "umvue")
    }
    for name in methods:
        if name in rows or name in NONPARAMETRIC:
            continue
        row = attempt(
            name, "frequentist", partial(fq.interval, problem, name, level, side, rng=seed)
        )
        if name == "auto" and row.interval:
            name = row.interval.method
            label = f"{label_of(name)} (recommended)"
            row = replace(row, method=name, label=label, recommended=True)
        elif name in LOWER_ONLY and side == "two-sided":
            row = replace(row, reason="It gives a lower bound only: ask for the lower side.")
        rows[name] = row
    free: dict[str, Callable[..., Any]] = {
        "mann-whitney": fq.mann_whitney,
        "bayesian-bootstrap": partial(bayesian_bootstrap, rng=seed),
    }
    return [*rows.values()] + [
        attempt(name, "no family", partial(function, problem, level, side))
        for name, function in free.items()
        if name in methods
    ]
