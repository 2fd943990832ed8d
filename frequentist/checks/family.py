"""Whether a sample follows its family, and what no test of that can show."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from frequentist.assumptions import Check
from frequentist.checks.findings import DOUBTFUL, Finding, p_text, untested
from frequentist.checks.residuals import STANDARD, alone, residuals_of
from frequentist.choice import Candidate, announcement, candidates, usual
from frequentist.data.sample import Sample, following, observations_of
from frequentist.distributions.families.any_of import AnyOf
from frequentist.errors import InputError
from frequentist.goodness import distances, goodness_of_fit, verdicts
from frequentist.goodness.empirical import Units
from frequentist.model.identification import evidence
from frequentist.model.problem import Model

_FEWEST = 5  # measured values
_CLOSE = 0.6  # about the 10% point of Anderson and Darling's A² with two parameters estimated
_WEIGHT = 2.0  # a bootstrap's p-value cannot be as small as the other tests' can


def _short(family: object) -> str:
    return repr(family).replace("()", "")


def fit_p_value(sample: Sample) -> float | None:
    """The p-value of `goodness_of_fit`'s Anderson-Darling or chi-square test; None with no test.

    The bootstrap is slow, so a sample whose A² is plainly unremarkable gets 1 without it. That
    can only lose an alarm, and never add one.
    """
    observations = observations_of(sample)
    if not (residuals := residuals_of(sample)) or (observations.left | observations.between).any():
        return None
    scores = residuals.low
    if np.any(residuals.low < residuals.high, where=observations.exact):  # rounded, or counts
        observations = residuals.observations
        scores = np.where(observations.exact, residuals.scores[0], scores[residuals.rows])
    units = Units.ordered(scores[None], observations.weights, observations.exact)
    share = np.average(observations.exact, weights=observations.weights)
    distance = distances.anderson_darling(units, STANDARD, verdicts.LEAST_AT_RISK * (share < 1))
    if distance[0] < _CLOSE * share:  # A² shrinks about in step with the share that is measured
        return 1.0
    first, second = goodness_of_fit(alone(sample), rng=0)
    return first.p_value if second.p_value is None else second.p_value


def _rivals(sample: Sample, is_load: bool) -> list[Candidate]:
    """The sample's own family and then the usual ones, weighed together; or none."""
    with suppress(InputError):
        others = usual("stress" if is_load else "strength", sample)
        return candidates(alone(following(sample, AnyOf(sample.family, others))))["strength"]
    return []


def family(side: str, sample: Sample, is_load: bool, chosen: bool) -> Iterator[Finding | Check]:
    """`chosen` says that the family is the likeliest of an `AnyOf`, which names its rivals."""
    name = _short(sample.family)
    premise = f"the {side} follows {'one of its candidate families' if chosen else name}"
    if sample._summary:
        message = (
            f"The {side} is known only by its mean and sd, so the checks that need its values were "
            "not made: the tests of fit, the plots and the other families."
        )
        yield Check(
            name="family",
            side=side,
            status="not tested",
            message=message,
            premise=premise,
            decides=True,
        )
        return
    if evidence(sample).measured < _FEWEST:
        yield untested("family", side, premise, f"A test of fit needs {_FEWEST} measured values.")
        return
    p_value = fit_p_value(sample)
    rivals = [] if chosen or p_value == 1 else _rivals(sample, is_load)
    outdone = bool(rivals) and not rivals[0].plausible and not rivals[0].unfitted

    def alarm() -> str:
        if outdone:
            best = _short(max(rivals, key=lambda one: one.weight).family)
            found = f"The {side} data speak against {name}: {best} fits far better."
        else:
            found = f"{name} fits the {side} data poorly ({p_text(p_value or 0)})."
        remedy = _remedy(sample, is_load)
        return f"{found} Every estimate that assumes it may be wrong. {remedy}"

    if outdone or p_value is not None:
        shown = None if p_value == 1 else p_value
        clear = "The values are in keeping with the family"
        yield Finding("family", side, premise, clear, shown, alarm, _WEIGHT, refuted=outdone)
    else:
        yield untested("family", side, premise, "There is no test of fit for such data.")


def _remedy(sample: Sample, is_load: bool) -> str:
    """Advice, which names other families only if one of them fits."""
    allowed = [one for one in _rivals(sample, is_load) if one.plausible]
    best = max(allowed, key=lambda one: one.weight, default=None)
    if best and (fit_p_value(following(sample, best.family)) or 1) > DOUBTFUL:
        listed = ", ".join(repr(one.family) for one in allowed)
        return f"Use {f'AnyOf({listed})' if len(allowed) > 1 else listed}, which the data allow."
    return (
        "No usual family fits. If the values come from several batches, conditions or failure "
        "modes, say which with batch=, covariates= or mode=."
    )


def left_out(model: Model) -> Iterator[Check]:
    """The candidates of an `AnyOf` that have no fit, although the data do not rule them out."""
    for side, found in candidates(model).items():
        for one in (one for one in found if one.unfitted):
            yield Check(
                name="method",
                side=side,
                status="not tested",
                message=announcement(side, one),
                premise=f"the {side} does not follow {_short(one.family)}",
                decides=True,
            )


def beyond_the_tests(side: str, sample: Sample) -> Iterator[Check]:
    """The assumptions about values that were not seen.

    A kind of unit whose share is 1 - 0.05^(1/n) is missed by 5% of samples of n.
    """
    seen = "" if sample._summary else f", {sample.values.min():.4g} to {sample.values.max():.4g}"
    yield untested(
        "tail",
        side,
        f"the {side} follows {_short(sample.family)} far beyond its data",
        f"No test can check the family's tail beyond the values seen{seen}.",
    )
    share = -np.expm1(np.log(0.05) / sample.size)
    yield untested(
        "subpopulation",
        side,
        f"the {side} has no rare kind of unit that the tests missed",
        f"{sample.size:,} values could well miss a kind as common as 1 in {1 / share:,.0f}.",
    )
