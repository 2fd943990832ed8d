"""Which method "auto" takes, and when even that may be optimistic."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from frequentist.assumptions import Check
from frequentist.data.sample import Sample, observations_of
from frequentist.intervals.fiducial import is_rough
from frequentist.intervals.profile import has_few_counts
from frequentist.intervals.redundancy import backups, can_be_coupled
from frequentist.likelihood.fit import Fit
from frequentist.model.identification import evidence
from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.numerics.arrays import Array

_LARGE = 100  # from here on, r* and the fiducial limits agree to their own accuracy
_FEW_FOR_PROFILE = 50
_FEW_BINS, _FEW_IN_BINS = 3, 30
_FEW_FOR_THREE = 10  # measured values, for three unknowns
_FEW_SCREENED = 20
_RULED_OUT = 4.0  # in log-likelihood
_ROUGH = (
    "the data leave this model so loose that the limits could be computed only roughly. Give a "
    "parameter a known value, or use a simpler family."
)
_REDUNDANT = (
    "components that back each other up were estimated from separate samples, and the best of "
    "several estimates is too good, so the lower limit may be optimistic. The default method "
    "allows for that where the samples share no parameter."
)


def candidates(fit: Fit) -> list[tuple[str, Array]]:
    """The methods to try in turn, each with a mask of the data sets that it suits."""
    structure, summaries = fit.structure, fit.data_sets.summaries
    families = [structure.families[side] for side in summaries]
    # r* is far quicker, and sound where no two spreads compete and nothing is counted.
    regular = fit.data_sets.plain and len(set(structure.rule.pairs)) == 1
    for family, data in zip(families, summaries.values(), strict=True):
        smooth = 0 < len(family.domains) < 3 and bool(family.location) and not family.edge
        regular &= family.unknown == (family.location,) or (smooth and data.size >= _LARGE)
        regular &= not data.censoring
    return [
        ("exact", True),
        ("rstar", regular),
        ("fiducial", True),
        ("rstar", not regular),
        ("profile-corrected", has_few_counts(fit)),
        ("profile", True),
    ]


def method_checks(
    model: Model, fit: Fit, method: str, z: Array, chosen: bool = False
) -> Iterator[Check]:
    """A failed check for each reason why the method may not hold its level for these data.

    A method that the user has `chosen` gets only a note for being uncorrected in a small sample.
    The thresholds decide only whether a result warns. None of them moves a limit.
    """
    structure, samples = structure_of(model), samples_of(model)
    reasons: list[tuple[str | None, str]] = []
    if method == "fiducial" and is_rough(fit, z[np.isfinite(z)]):
        reasons.append((None, _ROUGH))
    allowed_for = method == "fiducial" and can_be_coupled(structure)
    if backups(structure) and z[0] > -np.inf and not allowed_for:
        reasons.append((None, _REDUNDANT))
    for side in structure.sampled:
        reasons += ((side, reason) for reason in _doubts_of_side(side, samples[side], fit, method))
    check = partial(Check, name="method", premise="the confidence bound holds its level")
    for concerned, reason in reasons:
        yield check(side=concerned, status="failed", message=f"Caution: {reason}")
    for side in structure.sampled if method.startswith("profile") else ():
        measured = evidence(samples[side]).measured
        if measured < _FEW_FOR_PROFILE and len(structure.families[side].unknown) > 1:
            yield check(
                side=side,
                status="not tested" if chosen else "failed",
                message=f"{'This' if chosen else 'Caution: this'} method has no correction for a "
                f"small sample, and the {side} has {measured:.0f} measured values. Its limits may "
                "be optimistic.",
                noted=True,
            )


def _doubts_of_side(side: str, sample: Sample, fit: Fit, method: str) -> Iterator[str]:
    family, measured = fit.structure.families[side], evidence(sample).measured
    if method == "fiducial" and measured < len(family.unknown) > 1:
        yield (
            f"the {side} has {measured:.0f} measured values for {len(family.unknown)} unknowns, "
            "so its spread is barely known and a limit far from the tested levels may be "
            "optimistic."
        )
    elif method == "fiducial" and len(family.unknown) > 2 and measured < _FEW_FOR_THREE:
        yield (
            f"{measured:.0f} measured values say little of the {side}'s {len(family.unknown)} "
            "unknowns, and a limit may be optimistic."
        )
    if bins := coarse_bins(sample):
        yield (
            f"the {side}'s values fill only {bins} bins, which say little of its spread, so a "
            "limit may be optimistic. Record the values more finely."
        )
    if is_thinly_screened(sample):
        yield (
            f"the {side} was screened, and {measured:.0f} measured values say little of the part "
            "that was not seen, so a limit may be optimistic."
        )
    if family.edge and near_limiting_case(fit, side):
        yield (
            f"the data do not rule out a {side} {family.edge.parameter} of "
            f"{family.edge.meaning}. Near it a limit may be optimistic: compare that family."
        )
    if method == "fiducial" and family.wider and fit.structure.design(side).domains:
        yield (
            f"with batches or covariates, the {side}'s limits may be optimistic if its shape is "
            "above about 3. Compare those of a two-parameter Weibull."
        )


def coarse_bins(sample: Sample) -> int:
    """The number of bins that a small sample fills, if too few to show its spread; else 0."""
    observations = observations_of(sample)
    if observations.exact.any() or len(sample.family.unknown) < 2 or sample.size >= _FEW_IN_BINS:
        return 0
    filled = len(np.unique(np.array(observations.ends(sample.values)), axis=1).T)
    return filled if observations.between.any() and filled <= _FEW_BINS else 0


def is_thinly_screened(sample: Sample) -> bool:
    """Whether a screened sample has few values from which to estimate its spread."""
    loose = bool(sample.truncated) and len(sample.family.unknown) > 1
    return loose and evidence(sample).measured < _FEW_SCREENED


def near_limiting_case(fit: Fit, side: str) -> bool:
    """Whether the data allow the family's limiting case, as a Gompertz that is exponential."""
    family = fit.structure.families[side]
    edge = family.edge
    if not edge or edge.sign < 0 or family.discrete or edge.parameter != family.spread:
        return False
    point = fit.point.copy()
    point[:, fit.data_sets.names.index(fit.structure.name(side, edge.parameter))] = 0.0
    return not fit.peak.log_density[0] - fit.data_sets.log_density(point)[0] > _RULED_OUT
