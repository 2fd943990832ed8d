"""Design values: the load that is allowed, and the factor that a strength needs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from frequentist.arguments import generator, probability, scores
from frequentist.design.handbook import by_anova, by_ranks
from frequentist.design.search import (
    Bound,
    largest_load,
    least_factor,
    strengthened,
    under_a_load,
    with_structure,
)
from frequentist.errors import NotApplicableError, unknown_name
from frequentist.intervals import NAMES, fit_for, limits, notes_on
from frequentist.intervals.options import POINTS_FOR_ONE, Options
from frequentist.model.cautions import warned
from frequentist.model.problem import Model, structure_of
from frequentist.model.sample import Sample
from frequentist.model.structure import Structure
from frequentist.results import DesignValue

_HANDBOOK = {"anova": by_anova, "nonparametric": by_ranks}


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
    if method not in (*NAMES, *_HANDBOOK):
        raise unknown_name("method", method, (*NAMES, *_HANDBOOK))
    problem = under_a_load(strength)
    if method not in _HANDBOOK:
        return _searched(
            problem,
            lambda b: largest_load(problem, b, reliability),
            reliability,
            level,
            method,
            rng,
        )
    try:
        value, note = _HANDBOOK[method](strength, reliability, level)
    except NotApplicableError as error:
        raise NotApplicableError(f"No {method} allowable: {error}.") from None
    notes = (note, *warned(problem))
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
    if method not in NAMES:
        raise unknown_name("method", method, NAMES)
    structure = structure_of(problem)
    scalable = with_structure(problem, strengthened(structure, 1.0))
    return _searched(
        scalable, lambda b: least_factor(structure, b, reliability), reliability, level, method, rng
    )


def _searched(
    problem: Model,
    search: Callable[[Bound], float],
    reliability: float,
    level: float,
    method: str,
    rng: Any,
) -> DesignValue:
    fit, z, used = fit_for(problem, method), scores(level, "lower"), [method]
    seed = generator(rng).integers(2**31)  # the same resamples at every step

    def bound(structure: Structure) -> float:
        options = Options(np.random.default_rng(seed), points=POINTS_FOR_ONE)
        try:
            odds, used[:] = limits(fit.serving(structure), method, z, options)
        except NotApplicableError as error:
            raise NotApplicableError(f"No {method} bound: {error}.") from None
        return float(odds[0, 0])

    value = search(bound)
    notes = (*notes_on(problem, fit, used[0]), *warned(problem))
    return DesignValue(
        value=value, method=used[0], reliability=reliability, level=level, notes=notes
    )
