"""The prior of each unknown for which the user chose none."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from bayes_ss.priors.base import Prior
from bayes_ss.priors.jeffreys import Jeffreys, jeffreys
from bayes_ss.priors.proper import Beta, LogNormal, Normal
from bayes_ss.priors.term import Term
from frequentist.distributions.parameters import REAL
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.density import Density, log_batch_weight
from frequentist.likelihood.volume import log_volume, probes
from frequentist.model.structure import BATCH_SD
from frequentist.numerics.arrays import Array

_WEAK_SIGMA = 1.5  # 95% within a factor of 19 either way
_WEAK_RANGES = 5.0  # a location's sd, in ranges of the data
# Much of a threshold's mass lies far below the data. Unless they rule that out, the family's
# limiting case then counts, and its lower tail is the heaviest.
_FAR_MU, _FAR_SIGMA = 2.5, 2.5


@dataclass(frozen=True, repr=False)
class Below(Prior):
    """The distance below `ceiling` is lognormal."""

    domain = REAL
    ceiling: float
    mu: float
    sigma: float

    def _logp(self, *free: Array) -> Array:
        log_gap = np.log(np.maximum(self.ceiling - free[0], 1e-300))
        return Normal._unchecked(mu=self.mu, sigma=self.sigma)._logp(log_gap) - log_gap

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        return (self.ceiling - rng.lognormal(self.mu, self.sigma, size),)

    def __repr__(self) -> str:
        return f"{self.ceiling:.10g} - LogNormal(mu={self.mu:.10g}, sigma={self.sigma:.10g})"


class BatchReference(Jeffreys):
    def __repr__(self) -> str:
        return "proportional to 1 / sqrt(batch_sd² + (the sd of a batch's mean)²)"


class ScreenedReference(Jeffreys):
    def __repr__(self) -> str:
        return "the matching prior for a screened sample"


@dataclass(frozen=True)
class Dependent(Term):
    """A prior on one unknown that also reads the others in `batch.names`."""

    data_sets: DataSets = field(kw_only=True)
    weight: Callable[[DataSets, Mapping[str, Array]], Array] = field(kw_only=True)

    @property
    def reads(self) -> tuple[str, ...]:
        return tuple(self.data_sets.names)

    def take(self, rows: Array) -> Self:
        return replace(self, data_sets=self.data_sets.take(rows))

    def logp(self, free: Mapping[str, Array]) -> Array:
        return self.weight(self.data_sets, self.data_sets.unshifted(free, -1))


def default_terms(data_sets: DataSets, side: str, wanted: list[str]) -> list[Term]:
    """For these of the side's unknowns, by their short names."""
    structure, family = data_sets.structure, data_sets.structure.families[side]
    data: Any = data_sets.summaries[side]
    group = next(sides for sides in structure.groups if side in sides)
    part = Density(structure, data_sets.summaries, data_sets.origin).part(group)
    terms = {}
    for short in wanted:
        name = structure.name(side, short)
        prior = (
            (jeffreys(family, short) or _weak(data_sets, side, short))
            if short in family.domains
            else Jeffreys()
        )
        terms[short] = Term(name, (name,), prior, chosen=False)
        if short == BATCH_SD:
            terms[short] = _dependent(
                name, BatchReference(), part, lambda b, free: log_batch_weight(b, side, free)
            )
    loose = [short for short in wanted if short in family.domains and not terms[short].prior.proper]
    if (
        family.effect_parameter in loose
        and not data.plain
        and data.observations.screen
        and not family.discrete
    ):
        # The usual priors are improper here: the values could be the far tail of anything.
        names = [structure.name(side, short) for short in loose]

        def weight(b: Any, free: Mapping[str, Array]) -> Array:
            return log_volume(b, {side: probes(family, b.summaries[side])}, names, b.points(free))

        terms |= {short: replace(terms[short], prior=Jeffreys()) for short in loose}
        terms[family.effect_parameter] = _dependent(
            terms[family.effect_parameter].key, ScreenedReference(), part, weight
        )
    return list(terms.values())


def _dependent(name: str, prior: Prior, data_sets: DataSets, weight: Any) -> Term:
    return Dependent(name, (name,), prior, chosen=False, data_sets=data_sets, weight=weight)


def _weak(data_sets: DataSets, side: str, parameter: str) -> Prior:
    """Proper, and scaled to the data."""
    structure, family = data_sets.structure, data_sets.structure.families[side]
    name, role = structure.name(side, parameter), family.parameters[parameter]
    if parameter in family.usual:
        return Normal(*family.usual[parameter])
    if role == "probability":
        return Beta(1, 1)
    values = data_sets.summaries[side].points(family)  # type: ignore[attr-defined]
    span = np.ptp(values, axis=-1)
    span = np.where(span > 0, span, np.maximum(np.abs(values[:, 0] + data_sets.origin), 1e-300))
    if role == "threshold":
        ceiling = data_sets.ceilings[name] + data_sets.origin
        kind, numbers = (
            Below,
            {"ceiling": ceiling, "mu": np.log(span) + _FAR_MU, "sigma": _FAR_SIGMA},
        )
    else:
        centre = data_sets.unshifted(data_sets.start())[name]
        kind = Normal if structure.domains[name] is REAL else LogNormal  # type: ignore[assignment]
        numbers = {
            "mu": centre,
            "sigma": _WEAK_RANGES * span if role == "location" else _WEAK_SIGMA,
        }
    if data_sets.size == 1:
        numbers = {key: float(np.ravel(value)[0]) for key, value in numbers.items()}
    return kind._unchecked(**numbers)
