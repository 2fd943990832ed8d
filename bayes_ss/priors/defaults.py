"""The prior of each unknown for which the user chose none."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from bayes_ss.priors.base import Prior
from bayes_ss.priors.invariant import hazard_weight, log_width, volume_term
from bayes_ss.priors.jeffreys import Jeffreys, jeffreys
from bayes_ss.priors.proper import LogNormal, Normal
from bayes_ss.priors.term import Free, Term
from frequentist import GEV
from frequentist.distributions import REAL
from frequentist.likelihood import DataSets, Density, log_batch_weight, log_volume, probes
from frequentist.model import BATCH_SD
from frequentist.numerics import Array

_WEAK_SIGMA = 1.5  # 95% within a factor of 19 either way
# Much of a threshold's mass lies far below the data. Unless they rule that out, the family's
# limiting case then counts, and its lower tail is the heaviest.
_FAR_MU, _FAR_SIGMA = 2.5, 2.5
_USUAL_IN_SCIPY = {("scipy.genextreme", "c"): GEV.usual["shape"]}

type Weight = Callable[[DataSets, Free], Array]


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
    """A default prior whose `weight` reads the data, and all the unknowns of `data_sets`."""

    data_sets: DataSets = field(kw_only=True)
    weight: Weight = field(kw_only=True)

    @property
    def reads(self) -> tuple[str, ...]:
        return tuple(self.data_sets.names)

    def take(self, rows: Array) -> Self:
        return replace(self, data_sets=self.data_sets.take(rows))

    def logp(self, free: Free) -> Array:
        return self.weight(self.data_sets, self.data_sets.unshifted(free, -1))


def default_terms(data_sets: DataSets, side: str, wanted: list[str]) -> list[Term]:
    """For these of the side's unknowns, by their short names. A slope's prior is flat."""
    structure, family = data_sets.structure, data_sets.structure.families[side]
    data: Any = data_sets.summaries[side]
    sides = structure.sampled if structure.shared or structure.paired else [side]
    part = Density(structure, data_sets.summaries, data_sets.origin).part(sides)
    terms: dict[str, Term] = {}
    for short in wanted:
        name = structure.name(side, short)
        prior = _on_one(data_sets, side, short) if short in family.domains else Jeffreys()
        terms[short] = Term(name, (name,), prior, chosen=False)
        if short == BATCH_SD:
            terms[short] = _dependent(
                name, (name,), BatchReference(), part, partial(_batch_weight, side)
            )
    loose = [short for short in wanted if short in family.domains and not terms[short].prior.proper]
    others = [term for short, term in terms.items() if short not in loose]
    screened = not data.plain and data.observations.screen and not family.discrete
    if screened and family.effect_parameter in loose:
        # The usual priors are improper here: the values could be the far tail of anything.
        names = tuple(structure.name(side, short) for short in loose)
        key, weight = side if len(names) > 1 else names[0], partial(_screened_weight, side, names)
        return [_dependent(key, names, ScreenedReference(), part, weight), *others]
    if loose and not family.location:
        return [volume_term(data_sets, side, loose), *others]
    return list(terms.values())


def _dependent(
    key: str, names: tuple[str, ...], prior: Prior, data_sets: DataSets, weight: Weight
) -> Term:
    return Dependent(key, names, prior, chosen=False, data_sets=data_sets, weight=weight)


def _batch_weight(side: str, data_sets: DataSets, free: Free) -> Array:
    structure, data = data_sets.structure, data_sets.summaries[side]
    family, name = structure.families[side], structure.name(side, BATCH_SD)
    if not family.location:  # a user's family does not know its own width
        own = {short: free[structure.name(side, short)] for short in family.unknown}
        middle = np.median(data.points(family), axis=-1)  # type: ignore[attr-defined]
        error = np.log(family.width(own)) - log_width(family, own, middle)
        free = {**free, name: free[name] + np.where(np.abs(error) < np.inf, error, 0.0)}
    return log_batch_weight(data_sets, side, free)


def _screened_weight(side: str, names: tuple[str, ...], data_sets: Any, free: Free) -> Array:
    at = probes(data_sets.structure.families[side], data_sets.summaries[side])
    return log_volume(data_sets, {side: at}, list(names), data_sets.points(free))


def _on_one(data_sets: DataSets, side: str, parameter: str) -> Prior:
    """Jeffreys's prior; or a weak proper one, scaled to the data, where that may not be safe."""
    structure, family = data_sets.structure, data_sets.structure.families[side]
    name = structure.name(side, parameter)
    if usual := family.usual.get(parameter) or _USUAL_IN_SCIPY.get((family.name, parameter)):
        return Normal(*usual)
    if family.parameters[parameter] == "threshold":
        values = data_sets.summaries[side].points(family)  # type: ignore[attr-defined]
        span = np.ptp(values, axis=-1)
        span = np.where(span > 0, span, np.maximum(np.abs(values[:, 0] + data_sets.origin), 1e-300))
        ceiling = data_sets.ceilings[name] + data_sets.origin
        return _scaled(Below, ceiling=ceiling, mu=np.log(span) + _FAR_MU, sigma=_FAR_SIGMA)
    if not family.location:  # a user's family, whose joint prior replaces this
        return Jeffreys()
    if family.name in ("gompertz", "lomax") and parameter == family.spread:
        return hazard_weight(data_sets, side)
    return jeffreys(family, parameter) or _scaled(
        LogNormal, mu=data_sets.start()[name], sigma=_WEAK_SIGMA
    )


def _scaled(kind: type[Prior], **numbers: Array) -> Prior:
    """With one number for each data set, or plain floats where there is only one."""
    return kind._unchecked(
        **{k: x if np.size(x) > 1 else float(np.sum(x)) for k, x in numbers.items()}
    )
