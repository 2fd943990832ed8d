"""The maximum likelihood estimate of R."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, gammaln

from frequentist.assumptions import notes_of, warn_of
from frequentist.checks import checks_of
from frequentist.choice import announcements, combinations, has_choice, in_words, naming
from frequentist.errors import InputError, NotApplicableError
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fit import Fit
from frequentist.model.problem import Model
from frequentist.numerics.arrays import Array
from frequentist.numerics.differences import gradient, norm
from frequentist.results import Estimate, point

# An MLE is often wanted of a model that fits badly, to compare it with another. So only these
# checks warn here. The rest stand in its notes, and warn wherever a bound is given.
_OF_THE_DESIGN = ("range", "limit", "batches", "lots", "spread")


@np.errstate(all="ignore")
def mle(problem: Model) -> Estimate:
    """R at the fitted parameters. `se` is the delta method's, from the observed information.

    Args:
        problem: A `Problem` or a system.

    Returns:
        An `Estimate`, with the fitted parameters in `params`, their standard errors in
        `params_se`, and the `log_likelihood`. With `AnyOf`, it is under the best fit.
        Its `notes` name any assumption that the data contradict.

    >>> import frequentist as fq
    >>> problem = fq.Problem(fq.Sample([1, 2, 3], "exponential"), fq.Sample([9, 27], "exponential"))
    >>> round(fq.mle(problem).value, 6)
    0.9
    """
    found = _under_the_best(problem) if has_choice(problem) else _fitted(problem)
    checks = checks_of(problem)
    warn_of((check for check in checks if check.name in _OF_THE_DESIGN), stacklevel=4)
    return replace(found, checks=checks, notes=(*found.notes, *notes_of(checks)))


def _fitted(problem: Model) -> Estimate:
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
        params_se=_standard_errors(fit),
        log_likelihood=_log_likelihood(problem, fit),
        method="mle",
        event=problem.event,
        notes=missing,
    )


def _standard_errors(fit: Fit) -> dict[str, float]:
    """By the delta method. In the peak's basis the observed information is the identity."""
    data, peak = fit.data_sets, fit.peak

    def natural(points: Array) -> Array:
        return np.array(list(data.structure.natural(data.free(points)).values()))

    errors = norm(gradient(natural, peak.point, peak.basis, peak.step))[:, 0]
    if fit.on_edge[0] or not np.isfinite(errors).all():
        return {}
    return dict(zip(data.natural(fit.free), errors.tolist(), strict=True))


def _log_likelihood(problem: Model, fit: Fit) -> float | None:
    """Of the values themselves, since a sufficient statistic's leaves out their constants."""
    data = DataSets.of(problem, reduce=False)
    total = float(data.log_likelihood_at(fit.free)[0])
    if record := fit.structure.field:
        counts = np.array([record.units, record.failures, record.units - record.failures])
        total += float(gammaln(counts + 1) @ [1, -1, -1])
    return total if np.isfinite(total) else None


def _under_the_best(problem: Model) -> Estimate:
    errors = []
    for one in combinations(problem):
        try:
            with naming(one.families):
                found = _fitted(one.model)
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
