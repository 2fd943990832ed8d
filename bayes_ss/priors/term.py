"""One factor of the prior. The log prior is the sum of its terms' log densities."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayes_ss.priors import proper
from bayes_ss.priors.base import Prior
from frequentist.numerics import Array

type Free = Mapping[str, Array]

# PyMC has these under the same names, with their arguments in the same order.
_IN_PYMC = (
    *(proper.Gamma, proper.InverseGamma, proper.Beta),
    *(proper.Normal, proper.LogNormal, proper.HalfNormal),
)


@dataclass(frozen=True)
class Term:
    """A factor on some of the unknowns. This class is a distribution on one quantity.

    Attributes:
        key: The quantity's name, as the user writes it.
        names: The unknowns whose prior this is. Each unknown is in exactly one term's `names`.
            Earlier tests multiply the other terms and replace none, so they have no names.
        power: The quantity's free coordinate is this multiple of the first unknown's, as the log
            of a variance is twice that of its sigma.
        chosen: Whether the user gave it.
        stated: The belief that it was made from, if any.
    """

    key: str
    names: tuple[str, ...]
    prior: Prior
    power: Any = 1.0
    chosen: bool = True
    stated: str = ""

    @property
    def reads(self) -> tuple[str, ...]:
        """Every unknown on which the density depends."""
        return self.names

    @property
    def native(self) -> tuple[str, tuple[Array, ...]] | None:
        """The name and arguments of PyMC's distribution for `key`, if the term is just that."""
        if type(self) is not Term or type(self.prior) not in _IN_PYMC:
            return None
        return type(self.prior).__name__, tuple(vars(self.prior).values())

    @property
    def bounds(self) -> tuple[float, float]:
        """The range of the first unknown's free coordinate outside which the density is 0."""
        return -np.inf, np.inf

    def logp(self, free: Free) -> Array:
        """The log density of the unknowns' free coordinates, from the data's own origin."""
        first, *rest = (free[name] for name in self.names)
        return self.prior._logp(self.power * first, *rest) + np.log(np.abs(self.power))

    def barrier(self, free: Free) -> Array:
        """What keeps the search for the mode off a point where the density drops to 0."""
        return 0.0

    def quantities(self, free: Free) -> dict[str, Array]:
        """The values of what the prior was stated on, where that is not one of the unknowns."""
        if isinstance(self.prior, proper.NormalInverseGamma):
            return {f"{self.key}_variance": np.exp(2 * free[self.names[1]])}
        if type(self) is not Term or self.key in self.names:
            return {}
        return {self.key: self.prior.domain.from_free(self.power * free[self.names[0]])}

    def draw(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        """Free coordinates of those unknowns that this term alone can draw."""
        first, *rest = self.prior._draw(rng, size)
        return dict(zip(self.names, (first / self.power, *rest), strict=True))

    def take(self, rows: Array) -> Self:
        """For some of the data sets."""
        numbers = {name: x[rows] if np.ndim(x) else x for name, x in vars(self.prior).items()}
        return replace(self, prior=self.prior._unchecked(**numbers))
