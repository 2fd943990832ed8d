"""The strength of an s-out-of-k system: the s-th largest of its components' strengths."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from frequentist.distributions.laws.base import Law
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log_beta_cdf


@dataclass(frozen=True, eq=False)
class Ranked(Law):
    """The law of the `rank`-th largest of several independent values.

    There are `copies[i]` values with the law `kinds[i]`. The number of them above a point is
    binomial for one kind, and else a sum of binomials, which is built up one value at a time.
    """

    kinds: tuple[Law, ...]
    copies: tuple[int, ...]
    rank: int

    def _combined(self, tail: Callable[[Law, bool], Array], upper: bool) -> Array:
        """Above a point if at least `rank` components are; below it if enough are below."""
        total = sum(self.copies)
        needed = self.rank if upper else total - self.rank + 1
        chances = [(tail(law, upper), tail(law, not upper)) for law in self.kinds]
        if len(chances) == 1:
            return log_beta_cdf(float(needed), total - needed + 1.0, np.subtract(*chances[0]))
        # The log probability of each number of components so far, the last meaning "enough".
        counts = np.full(
            (needed + 1, *np.broadcast_shapes(*(np.shape(c[0]) for c in chances))), -np.inf
        )
        counts[0] = 0.0
        for (yes, no), copies in zip(chances, self.copies, strict=True):
            for _ in range(copies):
                one_more = counts[:-1] + yes
                counts[:-1] += no
                counts[1:] = np.logaddexp(counts[1:], one_more)
        return counts[-1]

    def log_tail(self, x: Array, upper: bool) -> Array:
        return self._combined(lambda law, side: law.log_tail(x, side), upper)

    def log_tail_at(self, other: Law, z: Array, upper: bool) -> Array:
        return self._combined(lambda law, side: law.log_tail_at(other, z, side), upper)

    def centre(self) -> Array:
        centres = np.repeat(
            np.broadcast_arrays(*(law.centre() for law in self.kinds)), self.copies, 0
        )
        return np.sort(centres, axis=0)[-self.rank]

    def tail_error(self, upper: bool) -> float:
        return sum(
            k * law.tail_error(upper) for law, k in zip(self.kinds, self.copies, strict=True)
        )

    @property
    def score_limit(self) -> float:
        return 0.0

    def smooth_over(self, other: Law) -> bool:
        return all(law.smooth_over(other) for law in self.kinds)


@dataclass(frozen=True, eq=False)
class RankedCount(Ranked):
    discrete = True

    def before(self, x: Array) -> Array:
        return np.ceil(x) - 1

    def log_density(self, x: Array) -> Array:
        return self.log_between(x - 1, x)
