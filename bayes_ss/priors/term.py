"""One factor of the prior: a density, and the unknowns that it covers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayes_ss.priors.base import Prior
from frequentist.numerics.arrays import Array


@dataclass(frozen=True)
class Term:
    """A prior on the quantity `key`, whose free coordinate is `power` times that of `names[0]`."""

    key: str
    names: tuple[str, ...]
    prior: Prior
    power: Any = 1.0
    chosen: bool = True  # by the user
    stated: str = ""  # the belief that it was made from

    def log_density(self, math: Any, free: Mapping[str, Array]) -> Array:
        first, *rest = (free[name] for name in self.names)
        return self.prior._log_density(math, self.power * first, *rest)

    def draw(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        first, *rest = self.prior._draw(rng, size)
        return dict(zip(self.names, (first / self.power, *rest), strict=True))

    def with_values(self, values: Mapping[str, Any]) -> Self:
        return replace(self, prior=self.prior._unchecked(**values))

    def take(self, rows: Array) -> Self:
        return self.with_values(
            {k: v[rows] if np.ndim(v) else v for k, v in vars(self.prior).items()}
        )
