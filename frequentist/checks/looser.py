"""Models that do without one assumption, to show whether an answer depends on it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from frequentist.checks import conditions, joint
from frequentist.checks.findings import DOUBTFUL
from frequentist.checks.lots import from_one_lot
from frequentist.checks.outliers import outlier_p_value
from frequentist.checks.residuals import alone
from frequentist.checks.series import Series, series_of
from frequentist.checks.tails import extrapolated
from frequentist.choice import candidates, unshared
from frequentist.data.conditions import rank
from frequentist.data.sample import Sample, following, observations_of, tempered
from frequentist.distributions.families.any_of import AnyOf
from frequentist.distributions.families.base import Family
from frequentist.distributions.families.location_scale import (
    Logistic,
    LogLogistic,
    LogNormal,
    Normal,
)
from frequentist.errors import InputError
from frequentist.likelihood.fit import Fit
from frequentist.likelihood.weighing import RULED_OUT
from frequentist.model.problem import Model, samples_of

# The families whose tails fall as fast as a normal's, and their twins with exponential tails.
_HEAVIER: dict[Family, Family] = {Normal(): Logistic(), LogNormal(): LogLogistic()}

# The test that a looser model must itself pass, if it is to stand in for a failed assumption.
_RETESTS: dict[str, Callable[[Sample], float | None]] = {
    "trend": conditions.lack_of_fit,
    "spread": conditions.wider_in_service,
    "outliers": outlier_p_value,
}


@dataclass(frozen=True)
class Looser:
    """A model of the same data without the assumption that has this `name` and `side`.

    `description` completes "With ...", as in "a spread that varies with heat".
    """

    name: str
    side: str | None
    description: str
    model: Model


def loosened(
    model: Model, failed: set[tuple[str, str | None]], target: float | None
) -> Iterator[Looser]:
    """`failed` has the name and side of each failed check."""
    structure, far = model._structure, _far_sides(model, target)
    for side in structure.sampled:
        sample = samples_of(model)[side]
        names = ["tail"] * (side in far) + ["outliers"] * (("outliers", side) in failed)
        for name, description, other in [*_of_sample(sample), *_heavier(sample, names)]:
            if other._fault:
                continue
            retest = _RETESTS.get(name) if (name, side) in failed else None
            if not retest or (retest(other) or 1) > DOUBTFUL:
                base = model if other.family == sample.family else unshared(model)
                yield Looser(name, side, description, base._with_samples({side: other}))
    yield from _effective_sizes(model)
    yield from (Looser("lots", *one) for one in from_one_lot(model))
    if structure.shared:
        yield Looser("shared", None, "separate parameters for each side", unshared(model))
    if structure.paired and (freedom := _heaviest_copula(model)):
        heavier = replace(model, _copula_freedom=freedom)  # type: ignore[type-var]
        yield Looser("copula", None, f"a t copula with {freedom:g} degrees of freedom", heavier)


def _of_sample(sample: Sample) -> Iterator[tuple[str, str, Sample]]:
    if not sample.covariates:
        return
    for description, columns in conditions.further_terms(sample).items():
        at = {**sample._at, **dict.fromkeys(columns, 0.0)}
        yield "trend", description, replace(sample, covariates=sample.covariates | columns, _at=at)
    if not sample.family.discrete:
        for name, other in conditions.with_spreads(sample).items():
            yield "spread", f"a spread that varies with {name}", other
    observations = observations_of(sample)
    if sample.batch is not None and rank(observations.covariates, observations.batch):
        cells = conditions.with_cells_as_batches(sample)
        yield "interaction", "a new effect for each batch at each condition", cells


def _heavier(sample: Sample, names: list[str]) -> Iterator[tuple[str, str, Sample]]:
    """The sample with a heavier tail, for each of these assumptions, if the data allow it."""
    if not names or sample._summary or not (twin := _HEAVIER.get(sample.family)):
        return
    if candidates(alone(following(sample, AnyOf(sample.family, twin))))["strength"][1].plausible:
        description = f"the heavier tail of {type(twin).__name__}"
        yield from ((name, description, following(sample, twin)) for name in names)


def _far_sides(model: Model, target: float | None) -> list[str]:
    """The sides whose family is relied on far beyond their data. If in doubt, all of them."""
    if not model._structure.rule.pairs:  # an expression, in which no one part meets another
        return model._structure.sampled
    try:
        fit = Fit.of(model)
    except InputError:
        return model._structure.sampled
    best = {name: float(x[0]) for name, x in fit.data_sets.natural(fit.free).items()}
    return list(extrapolated(model, best, target))


def _effective_sizes(model: Model) -> Iterator[Looser]:
    """Where the rows' order is at all doubtful. Both sides of a pair count for as little."""
    structure, samples = model._structure, samples_of(model)
    for side in structure.sampled:
        found = series_of(samples[side], model)
        if isinstance(found, Series) and found.p_value < DOUBTFUL:
            sides = structure.sampled if structure.paired else [side]
            fewer = {one: tempered(samples[one], 1 / found.run) for one in sides}
            description = f"an effective sample size of {samples[side].size / found.run:.3g}"
            yield Looser("independence", side, description, model._with_samples(fewer))


def _heaviest_copula(model: Model) -> float | None:
    """The fewest degrees of freedom that the pairs do not rule out; None if they rule out all."""
    if (gains := joint.t_copula_gains(model)) is None:
        return joint.FREEDOMS[0]
    allowed = gains > max(gains.max(), 0.0) - np.log(RULED_OUT)
    return joint.FREEDOMS[int(np.argmax(allowed))] if allowed.any() else None
