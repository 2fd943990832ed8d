"""Which random variable stands for each unknown, and which terms of the prior it carries.

The PyMC model and the `log_prior` group both follow this, so they agree variable by variable.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayes_ss.priors.base import log_jacobian
from bayes_ss.priors.proper import InverseGamma, NormalInverseGamma
from bayes_ss.priors.term import Term
from frequentist import GEV
from frequentist.distributions import Domain
from frequentist.model import BATCH_SD, Structure
from frequentist.numerics import Array

THRESHOLD, SHAPE, SPREAD, SPREAD_SLOPE, BATCHES, SLOPE, LOCATION, CATEGORY, GEV_SCALE = range(9)


@dataclass(frozen=True)
class Variable:
    """An unknown, or a power of it on which its prior was stated, such as a Weibull's rate.

    Attributes:
        name: The unknown's name.
        label: The variable's name.
        power: The variable's free coordinate is this multiple of the unknown's.
        terms: The terms of which this is the last unknown, each with its sign.
    """

    name: str
    label: str
    domain: Domain
    power: float = 1.0
    terms: tuple[tuple[int, Term], ...] = ()

    @property
    def reads(self) -> tuple[str, ...]:
        """The unknowns that `logp` needs, this one first."""
        return tuple(dict.fromkeys([self.name, *(n for _, t in self.terms for n in t.reads)]))

    def value(self, free: Array) -> Array:
        return self.domain.from_free(self.power * free)

    def free(self, value: Array) -> Array:
        return self.domain.to_free(value) / self.power

    def log_jacobian(self, free: Array) -> Array:
        """The log of the size of `value`'s derivative."""
        return log_jacobian(self.domain, self.power * free) + float(np.log(abs(self.power)))

    def logp(self, free: Mapping[str, Array]) -> Array:
        """The log prior density of the variable's value. Without terms it is flat in `free`."""
        density = sum(sign * term.logp(free) for sign, term in self.terms)
        return density - self.log_jacobian(free[self.name])


def is_category(slope: str) -> bool:
    """Whether it is the step to one category, which is named as in "state[dry]"."""
    return slope.endswith("]")


def stages(structure: Structure) -> dict[str, int]:
    """The unknowns in the model's order, each with the part that it plays."""
    found = dict.fromkeys(structure.domains, SHAPE)
    for side in structure.sampled:
        family, design = structure.families[side], structure.design(side)
        own = {family.with_role("threshold"): THRESHOLD, family.spread: SPREAD, BATCH_SD: BATCHES}
        own |= dict.fromkeys(design.spread_slopes, SPREAD_SLOPE)
        # Given the location, the categories' steps from it are nearly independent.
        own |= {name: CATEGORY if is_category(name) else SLOPE for name in design.slopes}
        own[family.effect_parameter] = LOCATION
        if isinstance(family, GEV):
            own["scale"] = GEV_SCALE  # it comes last, to keep the values inside the support
        found |= {structure.name(side, n): own[n] for n in structure.unknown(side) if n in own}
    return dict(sorted(found.items(), key=lambda item: item[1]))


def variables(structure: Structure, terms: tuple[Term, ...]) -> dict[str, Variable]:
    """By the name of the unknown. A term that is no unknown's own prior is left to a Potential."""
    order, own = list(stages(structure)), [term for term in terms if term.names]
    signed = [(1, term, max(term.reads, key=order.index)) for term in own]
    for term in list(own):
        if isinstance(prior := term.prior, NormalInverseGamma):
            # The variance carries its marginal, which leaves the mean its conditional.
            (mu, sigma), marginal = term.names, InverseGamma(prior.shape, prior.scale)
            own.append(Term(f"{term.key}_variance", (sigma,), marginal, 2.0))
            signed += [(1, own[-1], sigma), (-1, own[-1], mu)]
    stated = {t.names[0]: t for t in own if t.native and t.key not in structure.domains}
    return {
        name: Variable(
            name,
            stated[name].key if name in stated else name,
            structure.domains[name],
            float(stated[name].power) if name in stated else 1.0,
            tuple((sign, term) for sign, term, carrier in signed if carrier == name),
        )
        for name in structure.domains
    }
