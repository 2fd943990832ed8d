"""Design values: the load that is allowed, and the factor that a strength needs."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import logit

from frequentist.arguments import generator, probability, scores
from frequentist.assumptions import Check, warn_of
from frequentist.checks import checks_of
from frequentist.checks.cautions import doubt_settings
from frequentist.choice import (
    announcements,
    combinations,
    decided,
    has_choice,
    naming,
    warning_once,
)
from frequentist.data.sample import Sample
from frequentist.design.handbook import by_anova, by_hanson_koopmans, by_ranks, has_enough_for_ranks
from frequentist.design.search import (
    Bound as Bound,
    largest_load as largest_load,
    least_factor as least_factor,
    under_a_load as under_a_load,
    with_structure as with_structure,
)
from frequentist.distributions.expression import Expression
from frequentist.errors import NotApplicableError, unknown_name
from frequentist.intervals import NAMES, distinct, fit_for, limits, remarks
from frequentist.intervals.auto import method_checks
from frequentist.intervals.options import POINTS_FOR_ONE, Options
from frequentist.model.problem import Model, structure_of
from frequentist.model.structure import Structure
from frequentist.numerics.arrays import Array
from frequentist.results import DesignValue

_HANDBOOK = {"anova": by_anova, "nonparametric": by_ranks, "hanson-koopmans": by_hanson_koopmans}
_OFFER = (
    'Where no family fits, give frequentist.allowable method="hanson-koopmans" '
    "(--method hanson-koopmans)."
)
_OF_THE_FAMILY = ("family", "tail", "threshold")  # checks that a limit with no family does not need


@dataclass(frozen=True)
class _Sought:
    """A kind of design value: the model to fit, its structure at a value, and the search."""

    fitted: Callable[[Model], Model]
    at: Callable[[Model, float], Structure]
    search: Callable[[Any, Bound, float, Bound], float]


_LOAD = _Sought(lambda m: m, lambda m, load: m._structure.loaded(load), largest_load)
_FACTOR = _Sought(
    lambda m: with_structure(m, structure_of(m).strengthened(1.0)),
    lambda m, factor: m._structure.strengthened(factor),
    lambda m, *arguments: least_factor(m._structure, *arguments),
)


@np.errstate(all="ignore")
def allowable(
    strength: Sample | Expression,
    reliability: float = 0.90,
    level: float = 0.95,
    method: str = "auto",
    *,
    rng: Any = None,
) -> DesignValue:
    """The largest fixed load at which the lower confidence bound on R is still `reliability`.

    Args:
        strength: Any kind of sample, with what is in service; or an expression of samples.
        reliability: At level 0.95, 0.90 gives the B-basis of CMH-17, and 0.99 its A-basis.
        level: The confidence level.
        method: A method of `interval`, or one of that handbook's: "anova" for batches;
            "nonparametric", which assumes no family and needs 29 values for a B-basis; or
            "hanson-koopmans", for a smaller sample that fits no family.
        rng: For the bootstraps.

    Returns:
        A `DesignValue`, whose `value` is in the units of the data. Each of its `checks` that
        fails raises a warning.

    >>> import frequentist as fq
    >>> round(fq.allowable(fq.Sample.from_summary(mean=100, sd=5, n=10)).value, 2)
    88.23
    """
    reliability, level = probability("reliability", reliability, 0.9), probability("level", level)
    doubt_settings(reliability, level)
    if method not in (*NAMES, *_HANDBOOK):
        raise unknown_name("method", method, (*NAMES, *_HANDBOOK))
    problem = under_a_load(strength)
    checks = checks_of(problem)
    if method not in _HANDBOOK:
        found = _searched(problem, _LOAD, reliability, level, method, rng)
        return with_checks(found, offering_no_family(checks, strength, reliability, level))
    try:
        if not isinstance(strength, Sample):
            raise NotApplicableError("it needs one sample, and not an expression")
        if method == "hanson-koopmans" and has_enough_for_ranks(strength, reliability, level):
            method = "nonparametric"
        value, note = _HANDBOOK[method](strength, reliability, level)
    except NotApplicableError as error:
        raise NotApplicableError(f"No {method} allowable: {error}.") from None
    notes = (f"For R = {reliability:.15g}, {note}",)
    found = DesignValue(
        value=value, method=method, reliability=reliability, level=level, notes=notes
    )
    return with_checks(
        found, (c for c in checks if method == "anova" or c.name not in _OF_THE_FAMILY)
    )


@np.errstate(all="ignore")
def design_factor(
    problem: Model,
    reliability: float,
    level: float = 0.95,
    method: str = "auto",
    *,
    rng: Any = None,
) -> DesignValue:
    """The least factor on the strength that brings the lower bound on R to `reliability`.

    Args:
        problem: A problem or a system. In a system, every strength is multiplied.
        reliability: The R that the lower bound must reach.
        level: The confidence level.
        method: A method of `interval`.
        rng: For the bootstraps.

    Returns:
        A `DesignValue`. A `value` under 1 means that the design has strength to spare.

    >>> import frequentist as fq
    >>> problem = fq.Problem(90, fq.Sample.from_summary(mean=100, sd=5, n=10))
    >>> round(fq.design_factor(problem, reliability=0.99).value, 3)
    1.124
    """
    reliability, level = probability("reliability", reliability, 0.999), probability("level", level)
    doubt_settings(reliability, level)
    if method not in NAMES:
        raise unknown_name("method", method, NAMES)
    if not has_choice(problem):
        structure_of(problem)  # refuses what is no model
    found = _searched(problem, _FACTOR, reliability, level, method, rng)
    return with_checks(found, checks_of(problem))


def with_checks(found: DesignValue, checks: Iterable[Check]) -> DesignValue:
    """With these checks before its own. Each that failed warns the public function's caller."""
    checks = distinct(*checks, *found.checks)
    return replace(found, checks=checks, notes=distinct(*found.notes, *warn_of(checks, 5)))


def offering_no_family(
    checks: Iterable[Check], strength: Sample | Expression, reliability: float, level: float
) -> Iterator[Check]:
    """The checks. If the family's failed, it names the limit that needs none, where that works."""
    for check in checks:
        if check.name == "family" and check.failed and isinstance(strength, Sample):
            with suppress(NotApplicableError):
                if not has_enough_for_ranks(strength, reliability, level):
                    by_hanson_koopmans(strength, reliability, level)
                check = replace(check, message=f"{check.message} {_OFFER}")
        yield check


def _searched(
    problem: Model, sought: _Sought, reliability: float, level: float, method: str, rng: Any
) -> DesignValue:
    """Under the worst plausible families. Those that a value already satisfies need no search."""
    seed, z = generator(rng).integers(2**31), scores(level, "lower")  # the same resamples each step
    worst: Any = None
    checks: list[Check] = []
    with warning_once():
        for one in combinations(problem):
            with naming(one.families):
                bound = _LowerBound(sought.fitted(one.model), method, z, seed)
                if not (worst and bound(sought.at(one.model, worst.value)) >= logit(reliability)):
                    worst = DesignValue(
                        value=sought.search(one.model, bound, reliability, bound.estimate),
                        method=bound.used,
                        reliability=reliability,
                        level=level,
                        notes=tuple(remarks(bound.fit, bound.used)),
                        families=one.families,
                    )
                checks += method_checks(bound.model, bound.fit, bound.used, z, bound.used == method)
    chosen = (decided(problem, worst.families), *announcements(problem)) if worst.families else ()
    return replace(worst, notes=(*chosen, *worst.notes), checks=tuple(checks))


class _LowerBound:
    """A `Bound` that keeps the fit and the method that it last used."""

    def __init__(self, model: Model, method: str, z: Array, seed: Any) -> None:
        self.model, self.fit, self.z, self.seed = model, fit_for(model, method), z, seed
        self.method = self.used = method

    def __call__(self, structure: Structure) -> float:
        options = Options(np.random.default_rng(self.seed), points=POINTS_FOR_ONE)
        self.fit = self.fit.serving(structure)
        try:
            odds, (self.used,) = limits(self.fit, self.method, self.z, options)
        except NotApplicableError as error:
            raise NotApplicableError(f"No {self.method} bound: {error}.") from None
        return float(odds[0, 0])

    def estimate(self, structure: Structure) -> float:
        """The log-odds of the MLE of R."""
        return float(self.fit.serving(structure).odds[0])
