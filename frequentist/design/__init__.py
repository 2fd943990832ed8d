"""Design values: the load that is allowed, and the factor that a strength needs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import logit

from frequentist.arguments import generator, probability, scores
from frequentist.checks.cautions import doubt_settings, warned
from frequentist.choice import (
    announcements,
    combinations,
    decided,
    has_choice,
    naming,
    warning_once,
)
from frequentist.data.sample import Sample
from frequentist.design.handbook import by_anova, by_ranks
from frequentist.design.search import (
    Bound,
    largest_load,
    least_factor,
    loaded,
    strengthened,
    under_a_load,
    with_structure,
)
from frequentist.errors import NotApplicableError, unknown_name
from frequentist.intervals import NAMES, fit_for, limits, notes_on
from frequentist.intervals.options import POINTS_FOR_ONE, Options
from frequentist.model.problem import Model, structure_of
from frequentist.model.structure import Structure
from frequentist.numerics.arrays import Array
from frequentist.results import DesignValue

_HANDBOOK = {"anova": by_anova, "nonparametric": by_ranks}


@dataclass(frozen=True)
class _Sought:
    """A kind of design value: the model to fit, its structure at a value, and the search."""

    fitted: Callable[[Model], Model]
    at: Callable[[Model, float], Structure]
    search: Callable[[Any, Bound, float], float]


_LOAD = _Sought(lambda m: m, lambda m, load: loaded(m._structure, load), largest_load)
_FACTOR = _Sought(
    lambda m: with_structure(m, strengthened(structure_of(m), 1.0)),
    lambda m, factor: strengthened(m._structure, factor),
    lambda m, bound, reliability: least_factor(m._structure, bound, reliability),
)


@np.errstate(all="ignore")
def allowable(
    strength: Sample,
    reliability: float = 0.90,
    level: float = 0.95,
    method: str = "auto",
    *,
    rng: Any = None,
) -> DesignValue:
    """The largest fixed load at which the lower confidence bound on R is still `reliability`.

    Args:
        strength: Any kind of sample, with what is in service.
        reliability: At level 0.95, 0.90 gives the B-basis of CMH-17, and 0.99 its A-basis.
        method: A method of `interval`; "anova", that handbook's method for batches; or
            "nonparametric", which assumes no family and needs 29 values for a B-basis.
        rng: For the bootstraps.

    Returns:
        A `DesignValue`, whose `value` is in the units of the data.

    >>> import frequentist as fq
    >>> round(fq.allowable(fq.Sample.from_summary(mean=100, sd=5, n=10)).value, 2)
    88.23
    """
    reliability, level = probability("reliability", reliability, 0.9), probability("level", level)
    doubt_settings(reliability, level)
    if method not in (*NAMES, *_HANDBOOK):
        raise unknown_name("method", method, (*NAMES, *_HANDBOOK))
    problem = under_a_load(strength)
    if method not in _HANDBOOK:
        return _searched(problem, _LOAD, reliability, level, method, rng)
    try:
        value, note = _HANDBOOK[method](strength, reliability, level)
    except NotApplicableError as error:
        raise NotApplicableError(f"No {method} allowable: {error}.") from None
    notes = (f"For R = {reliability:.15g}, {note}", *warned(problem))
    return DesignValue(
        value=value, method=method, reliability=reliability, level=level, notes=notes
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
    return _searched(problem, _FACTOR, reliability, level, method, rng)


def _searched(
    problem: Model, sought: _Sought, reliability: float, level: float, method: str, rng: Any
) -> DesignValue:
    """Under the worst plausible families. Those that a value already satisfies need no search."""
    seed, z = generator(rng).integers(2**31), scores(level, "lower")  # the same resamples each step
    worst: Any = None
    with warning_once():
        for one in combinations(problem):
            with naming(one.families):
                bound = _LowerBound(sought.fitted(one.model), method, z, seed)
                if worst and bound(sought.at(one.model, worst.value)) >= logit(reliability):
                    continue
                worst = DesignValue(
                    value=sought.search(one.model, bound, reliability),
                    method=bound.used,
                    reliability=reliability,
                    level=level,
                    notes=(*notes_on(bound.model, bound.fit, bound.used), *warned(one.model)),
                    families=one.families,
                )
    chosen = (decided(problem, worst.families), *announcements(problem)) if worst.families else ()
    return replace(worst, notes=(*chosen, *worst.notes))


class _LowerBound:
    """A `Bound` that remembers which method it last used."""

    def __init__(self, model: Model, method: str, z: Array, seed: Any) -> None:
        self.model, self.fit, self.z, self.seed = model, fit_for(model, method), z, seed
        self.method = self.used = method

    def __call__(self, structure: Structure) -> float:
        options = Options(np.random.default_rng(self.seed), points=POINTS_FOR_ONE)
        try:
            odds, (self.used,) = limits(self.fit.serving(structure), self.method, self.z, options)
        except NotApplicableError as error:
            raise NotApplicableError(f"No {self.method} bound: {error}.") from None
        return float(odds[0, 0])
