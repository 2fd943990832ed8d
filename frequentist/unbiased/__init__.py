"""The uniformly minimum variance unbiased estimate (UMVUE) of R."""

from typing import Any

import numpy as np

from frequentist.errors import NotApplicableError
from frequentist.likelihood.batch import Batch
from frequentist.likelihood.fit import Fit
from frequentist.model.laws.base import Law
from frequentist.model.problem import Model
from frequentist.results import Estimate, point
from frequentist.unbiased.conditional import conditional_laws, umvue_odds
from frequentist.unbiased.gamma_shape import ShapeEstimator, shape_side
from frequentist.unbiased.pairs import common_sigma_pairs, pairs
from frequentist.unbiased.variance import relative_variance

__all__ = ["umvue", "umvue_odds"]


@np.errstate(all="ignore")
def umvue(problem: Model) -> Estimate:
    """The probability of the event for one value of each side, given the sufficient statistics.

    `se` is the root of the UMVUE of this estimate's variance: exact for two samples of moderate
    counts, and otherwise good to about three digits. Where that variance is not positive or not
    available, `se` is None and `notes` says why.

    Raises `NotApplicableError`, with the reason, where there is no UMVUE.

    Args:
        problem: A `Problem` of plain samples.

    Returns:
        An `Estimate`.

    >>> import frequentist as fq
    >>> problem = fq.Problem(fq.Sample([1, 2, 3], "exponential"), fq.Sample([9, 27], "exponential"))
    >>> round(fq.umvue(problem).value, 4)
    0.9444
    """
    batch = Fit.of(problem).batch
    try:
        batch.require_plain()
        laws = conditional_laws(batch)
        odds = float((batch.structure.rule.log_odds(laws) if laws else umvue_odds(batch))[0])
        if np.isnan(odds):
            raise NotApplicableError("it cannot be computed for these data")
    except NotApplicableError as error:
        raise NotApplicableError(f"No UMVUE: {error}.") from None
    notes = [
        f"Units left the {side} test only at failures, so it is taken as Type II."
        for side, data in batch.summaries.items()
        if data.censoring
    ]
    if np.isinf(odds):
        notes.append("The UMVUE is exactly 0 or 1 when the samples lie this far apart; R is not.")
    try:
        se = _standard_error(batch, laws, odds)
    except NotApplicableError as error:
        se = None
        notes.append(f"No standard error: {error}.")
    return Estimate(**point(odds), se=se, method="umvue", event=problem.event, notes=tuple(notes))


def _standard_error(batch: Batch, laws: dict[str, Law], odds: float) -> float:
    rule: Any = batch.structure.rule
    if np.isinf(odds):
        factor, log_unit = 0.0, 0.0
    elif side := shape_side(batch):
        factor, log_unit = ShapeEstimator.of(batch, side).variance()
    else:
        sides = pairs(batch, laws) if laws else common_sigma_pairs(batch)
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
