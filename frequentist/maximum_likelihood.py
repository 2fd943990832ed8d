"""The maximum likelihood estimate of R."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from frequentist.checks.cautions import warned
from frequentist.choice import announcements, combinations, has_choice, in_words, naming
from frequentist.errors import InputError, NotApplicableError
from frequentist.likelihood.fit import Fit
from frequentist.model.problem import Model
from frequentist.results import Estimate, point


@np.errstate(all="ignore")
def mle(problem: Model) -> Estimate:
    """R at the fitted parameters. `se` is the delta method's, from the observed information.

    Args:
        problem: A `Problem` or a system.

    Returns:
        An `Estimate`, with the fitted parameters in `params`. With `AnyOf`, under the best fit.

    >>> import frequentist as fq
    >>> problem = fq.Problem(fq.Sample([1, 2, 3], "exponential"), fq.Sample([9, 27], "exponential"))
    >>> round(fq.mle(problem).value, 6)
    0.9
    """
    if has_choice(problem):
        return _under_the_best(problem)
    fit = Fit.of(problem)
    odds = float(fit.odds[0])
    if np.isnan(odds):
        raise NotApplicableError("R cannot be computed at the fitted parameters.")
    se = float(fit.odds_se[0] * expit(odds) * expit(-odds))
    reasons = fit.edge_notes() or ["R is 0 or 1 to every digit that can be computed"]
    missing = () if np.isfinite(se) else (f"No standard error: {' and '.join(reasons)}.",)
    return Estimate(
        **point(odds),
        se=se if np.isfinite(se) else None,
        params={name: float(value[0]) for name, value in fit.data_sets.natural(fit.free).items()},
        method="mle",
        event=problem.event,
        notes=(*missing, *warned(problem)),
    )


def _under_the_best(problem: Model) -> Estimate:
    errors = []
    for one in combinations(problem):
        try:
            with naming(one.families):
                found = mle(one.model)
        except InputError as error:
            errors.append(error)
            continue
        note = (
            f"This takes the best fit{' that has an MLE' * bool(errors)}: "
            f"{in_words(one.families)}, with weight {one.weight:.2g}. It and its standard error "
            "ignore the other families."
        )
        notes = (note, *announcements(problem), *found.notes)
        return replace(found, notes=notes, families=one.families)
    raise errors[0]
