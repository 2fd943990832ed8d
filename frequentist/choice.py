"""Models whose family is not known: which candidates the data allow, and the worst of them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from frequentist.data.sample import Sample, following
from frequentist.data.validation import outside_support
from frequentist.distributions.families.any_of import AnyOf
from frequentist.distributions.families.base import Family
from frequentist.distributions.families.counts import Geometric, NegativeBinomial, Poisson
from frequentist.distributions.families.hazard import Weibull
from frequentist.distributions.families.location_scale import (
    Gumbel,
    LogNormal,
    Normal,
    SmallestExtreme,
)
from frequentist.doubts import listening, warn
from frequentist.errors import InputError
from frequentist.likelihood.weighing import RULED_OUT, greatest_log_likelihood, weigh
from frequentist.model.problem import Model, choices_of, samples_of
from frequentist.model.systems import Standby

type Families = dict[str, Family]


@dataclass(frozen=True)
class Candidate:
    """One family of an `AnyOf`. A side's weights add up to 1.

    `note` is "" or a sentence. `unfitted` marks a family that is left out because it has no fit,
    although the data do not speak against it.
    """

    family: Family
    weight: float
    plausible: bool
    note: str = ""
    unfitted: bool = False


@dataclass(frozen=True)
class Combination:
    """A family for each side that has a choice, and the ordinary model that they make."""

    families: Families
    weight: float
    model: Model


_WEIGHED: WeakKeyDictionary[Sample, list[Candidate]] = WeakKeyDictionary()


def has_choice(model: Any) -> bool:
    return isinstance(model, Model) and bool(choices_of(model))


def candidates(model: Model) -> dict[str, list[Candidate]]:
    """For each side with an `AnyOf`, all its families, in the order given."""
    found = {}
    for side, choice in choices_of(model).items():
        if (sample := samples_of(model)[side]) not in _WEIGHED:
            _WEIGHED[sample] = _weighed(sample, choice.families)
        found[side] = list(_WEIGHED[sample])
    return found


def _weighed(sample: Sample, families: tuple[Family, ...]) -> list[Candidate]:
    """Each family's weight from its greatest likelihood, with a note if it is left out."""
    log_densities, notes, unfitted = np.full(len(families), -np.inf), [""] * len(families), []
    for i, family in enumerate(families):
        if fault := outside_support(sample, family):
            notes[i] = f"{family!r} is ruled out: the sample {fault.partition('. ')[0]}."
            continue
        try:
            log_densities[i], peaked = greatest_log_likelihood(following(sample, family))
        except InputError as error:
            reason = str(error).replace("The strength sample", "The sample").partition(". ")[0]
            notes[i] = f"Caution: {family!r} has no fit, and is left out. {reason.rstrip('.')}."
            unfitted.append(i)
        else:
            notes[i] = "" if peaked else f"{family!r} has no MLE, so its weight is approximate."
    unknowns = np.array([len(family.unknown) for family in families])
    if np.isinf(log_densities).all():  # a proper prior may still give each a posterior
        log_densities[unfitted], unknowns[:] = 0.0, 0
        for i in unfitted:
            notes[i] = f"The data cannot weigh {families[i]!r}, so it has an equal share."
        unfitted = []
    weights, plausible = weigh(log_densities, unknowns, sample.size)
    for i in np.flatnonzero(~plausible & np.isfinite(log_densities)).tolist():
        notes[i] = f"{families[i]!r} is ruled out: another is over {RULED_OUT:g} times as likely."
    left_out = [i in unfitted for i in range(len(families))]
    return list(map(Candidate, families, weights.tolist(), plausible.tolist(), notes, left_out))


def with_families[Kind: Model](model: Kind, families: Mapping[str, Family]) -> Kind:
    """The same model, with these families for these sides' samples."""
    samples = samples_of(model)
    changed = {side: following(samples[side], family) for side, family in families.items()}
    return model._with_samples(changed) if changed else model


def unshared(model: Model) -> Model:
    """The same model, in which each side has its own parameters, and so can have its own family."""
    if not model._structure.shared:
        return model
    if isinstance(model, Standby):
        parts = [replace(part, shared=()) for part in model.components]
        return replace(model, components=parts, shared=())
    return replace(model, shared=())  # type: ignore[type-var]


def combinations(model: Model, plausible: bool = True) -> list[Combination]:
    """The plausible ones, or else all that have any weight; the likeliest first.

    A model with no choice is its own only combination.
    """
    by_side = {
        side: [one for one in found if (one.plausible if plausible else one.weight)]
        for side, found in candidates(model).items()
    }
    found = []
    for picked in product(*by_side.values()):
        families = {side: one.family for side, one in zip(by_side, picked, strict=True)}
        weight = prod(one.weight for one in picked)
        found.append(Combination(families, weight, with_families(model, families)))
    return sorted(found, key=lambda one: -one.weight)


def usual(role: str, sample: Sample) -> AnyOf:
    """The sensible candidates for a side: "stress" or "strength", or a system's "stress_2".

    A load's danger is its upper tail, and a strength's its lower one.
    """
    if sample._summary:
        return AnyOf(Normal())
    families: list[Family] = [Normal(), LogNormal(), Weibull()]
    if sample.family.discrete:
        families = [Poisson(), NegativeBinomial(), Geometric()]
    elif not role.startswith("strength"):
        families.insert(2, Gumbel())
    elif outside_support(sample, Weibull()):
        families.append(SmallestExtreme())
    return AnyOf(*(family for family in families if not outside_support(sample, family)))


def in_words(families: Families) -> str:
    return " and ".join(f"{family!r} for the {side}" for side, family in families.items())


def decided(model: Model, families: Families) -> str:
    """Which families a cautious result is the worst of, and which of them decide it."""
    allowed = "; ".join(
        f"{side}: {', '.join(repr(one.family) for one in found if one.plausible)}"
        for side, found in candidates(model).items()
    )
    return (
        f"This is the worst among the families that the data do not rule out ({allowed}). It is "
        f"decided by {in_words(families)}."
    )


def announcement(side: str, candidate: Candidate) -> str:
    return f"{candidate.note.removesuffix('.')} ({side})."


def announcements(model: Model) -> list[str]:
    """The candidates' notes, each with its side."""
    return [
        announcement(side, one)
        for side, found in candidates(model).items()
        for one in found
        if one.note
    ]


@contextmanager
def naming(families: Families) -> Iterator[None]:
    """An error says under which families it arose. To skip them could leave a bound optimistic."""
    try:
        yield
    except InputError as error:
        if not families:
            raise
        raise type(error)(f"With {in_words(families)}: {error}") from None


@contextmanager
def warning_once() -> Iterator[None]:
    """Raises each distinct warning once, at the end, as every combination may raise the same."""
    doubts: dict[str, type[Warning]] = {}
    with listening(doubts.setdefault):
        yield
    for message, category in doubts.items():
        warn(message, category, stacklevel=5)
