"""The uniformly minimum variance unbiased estimate (UMVUE) of R."""

from typing import Any

import numpy as np

from frequentist.assumptions import notes_of
from frequentist.checks import checks_of
from frequentist.distributions.laws.base import Law
from frequentist.errors import NotApplicableError
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fit import Fit
from frequentist.model.problem import Model
from frequentist.results import Estimate, point
from frequentist.unbiased.conditional import conditional_laws, umvue_odds
from frequentist.unbiased.gamma_shape import ShapeEstimator, shape_side
from frequentist.unbiased.pairs import common_sigma_pairs, pairs
from frequentist.unbiased.variance import relative_variance

__all__ = ["umvue", "umvue_odds"]


@np.errstate(all="ignore")
def umvue(problem: Model) -> Estimate:
    """The unbiased estimate of R with the least variance.

    It is the probability that one stress is below one strength, given the sufficient statistics.
    `se` is the root of the UMVUE of this estimate's variance: exact for two samples of moderate
    counts, and otherwise good to about three digits. Where that variance is not positive or not
    available, `se` is None and `notes` says why.

    Raises `NotApplicableError`, with the reason, where there is no UMVUE.

    Args:
        problem: A `Problem` of plain samples.

    Returns:
        An `Estimate`. Its `notes` name any assumption that the data contradict.

    >>> import frequentist as fq
    >>> problem = fq.Problem(fq.Sample([1, 2, 3], "exponential"), fq.Sample([9, 27], "exponential"))
    >>> round(fq.umvue(problem).value, 4)
    0.9444
    """
    data_sets = Fit.of(problem).data_sets
    try:
        laws = conditional_laws(data_sets)
        odds = float(
            (data_sets.structure.rule.log_odds(laws) if laws else umvue_odds(data_sets))[0]
        )
        if np.isnan(odds):
            raise NotApplicableError("it cannot be computed for these data")
    except NotApplicableError as error:
        raise NotApplicableError(f"No UMVUE: {error}.") from None
    notes = [
        f"Units left the {side} test only at failures, so it is taken as Type II."
        for side, data in data_sets.summaries.items()
        if data.censoring
    ]
    if np.isinf(odds):
        notes.append("The UMVUE is exactly 0 or 1 when the samples lie this far apart; R is not.")
    try:
        se = _standard_error(data_sets, laws, odds)
    except NotApplicableError as error:
        se = None
        notes.append(f"No standard error: {error}.")
    checks = checks_of(problem)
    notes += notes_of(checks)
    return Estimate(
        **point(odds), se=se, method="umvue", event=problem.event, notes=tuple(notes), checks=checks
    )


def _standard_error(data_sets: DataSets, laws: dict[str, Law], odds: float) -> float:
    rule: Any = data_sets.structure.rule
    if np.isinf(odds):
        factor, log_unit = 0.0, 0.0
    elif side := shape_side(data_sets):
        factor, log_unit = ShapeEstimator.of(data_sets, side).variance()
    else:
        sides = pairs(data_sets, laws) if laws else common_sigma_pairs(data_sets)
        factor, log_unit = relative_variance(*sides, rule.ties, odds)
    if np.isnan(factor):
        raise NotApplicableError("its variance cannot be computed for these data")
    if factor < 0:
        variance = factor * np.exp(2 * log_unit)
        raise NotApplicableError(
            f"the unbiased estimate of its variance is negative, {variance:.4g}"
        )
    if not factor:
        raise NotApplicableError("the unbiased estimate of its variance is 0, which says nothing")
    return float(np.sqrt(factor) * np.exp(log_unit))
