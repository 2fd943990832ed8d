"""The uniformly minimum variance unbiased estimate (UMVUE) of R."""

import numpy as np

from frequentist.errors import NotApplicableError
from frequentist.likelihood.fit import Fit
from frequentist.model.problem import Model
from frequentist.results import Estimate, point
from frequentist.unbiased.conditional import umvue_odds


@np.errstate(all="ignore")
def umvue(problem: Model) -> Estimate:
    """The probability of the event for one value of each side, given the sufficient statistics.

    Raises `NotApplicableError`, with the reason, where there is no UMVUE.
    """
    batch = Fit.of(problem).batch
    try:
        odds = float(umvue_odds(batch)[0])
    except NotApplicableError as error:
        raise NotApplicableError(f"No UMVUE: {error}.") from None
    notes = [
        f"Units left the {side} test only at failures, so it is taken as Type II."
        for side, data in batch.summaries.items()
        if data.censoring
    ]
    if np.isinf(odds):
        notes.append("The UMVUE is exactly 0 or 1 when the samples lie this far apart; R is not.")
    return Estimate(**point(odds), method="umvue", event=problem.event, notes=tuple(notes))
