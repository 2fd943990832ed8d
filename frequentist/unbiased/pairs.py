"""The joint law of two values of a sample, given its sufficient statistic."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.atoms import TwoPoints
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.continuous import Continuous
from frequentist.distributions.laws.counts import BinomialLaw, Tabulated
from frequentist.distributions.laws.standard import SymmetricBeta
from frequentist.distributions.summaries.continuous import (
    NormalMoments,
    RateTotal,
    signed_scale,
    template,
)
from frequentist.distributions.summaries.counts import LogarithmicTotal
from frequentist.errors import NotApplicableError
from frequentist.likelihood.data_sets import DataSets
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log1mexp
from frequentist.unbiased.conditional import common_sigma_margin

_MOST_CELLS = 1.5e6  # of the tables for counts, to keep within a fraction of a second


@dataclass(frozen=True, eq=False)
class Pair:
    """The law of a first value, and that of a second given the first.

    `second` is None where the two are independent, as for a known side.
    """

    first: Law
    second: Callable[[Array], Law] | None = None

    @property
    def most_cells(self) -> int:
        """The finest grid that is still quick. A huge binomial's tails are slow to compute."""
        return 200 if isinstance(self.first, BinomialLaw) and self.first.centre() > 1e4 else 500


def pairs(data_sets: DataSets, laws: dict[str, Law]) -> tuple[Pair, Pair]:
    """The stress's and the strength's `Pair`, for one data set whose first values have `laws`."""
    found = []
    for side, family in data_sets.structure.families.items():
        data, law = data_sets.summaries.get(side), laws[side].take(0)
        if data is not None and law.atoms:
            raise NotApplicableError(f"the {side} sample has too few values")
        second = None if data is None else partial(_second, family, data.take(0), law)
        found.append(Pair(law, second))
    return found[0], found[1]


def _second(family: Family, data: Any, first: Law, x: Array) -> Law:
    """The law of a second value: that of one value, given the sample's statistic without x."""
    law, n = template(family), data.n
    if isinstance(data, RateTotal):
        scale = signed_scale(law)
        level = data.level + scale * log1mexp(np.fmin((law.warped(x) - data.level) / scale, -1e-17))
        return RateTotal(n - 1, level).conditional(family)
    if isinstance(data, NormalMoments):
        centre, moves = family.known.get("mu", data.mean), "mu" in family.unknown
        gap, about = law.warped(x) - centre, data.about(family)
        left = np.fmax(n - (gap / about) ** 2 * (n / (n - 1) if moves else 1), 1e-30)
        rest = NormalMoments(n - 1, centre - moves * gap / (n - 1), about * np.sqrt(left / (n - 1)))
        return rest.conditional(family)
    if isinstance(first, Tabulated):
        cells = first.tables.mass.shape[1] * len(np.unique(x))
        if cells * (2 if isinstance(data, LogarithmicTotal) else 1) > _MOST_CELLS:
            raise NotApplicableError("counts this large would make it slow")
    excess = np.maximum(data.excess - (x - family.lowest), 0)
    return replace(data, n=n - 1, excess=excess).conditional(family)


def common_sigma_pairs(data_sets: DataSets) -> tuple[Pair, Pair]:
    """The two `Pair`s for normals with one sigma: differences of residuals, and the margin.

    The residuals lie evenly on a sphere, so two differences are correlated projections of one
    point.
    """
    margin = common_sigma_margin(data_sets)[0]
    n, m = (data.size for data in data_sets.summaries.values())
    if min(n, m) < 2 or n + m < 5:
        raise NotApplicableError("the samples have too few values")
    correlation = -(1 / n + 1 / m) / (2 - 1 / n - 1 / m)

    def second(w: Array) -> Law:
        reach = np.sqrt((1 - correlation**2) * np.fmax(1 - w**2, 1e-30))
        return Continuous(SymmetricBeta((n + m - 4) / 2), correlation * w, reach)

    first = Continuous(SymmetricBeta((n + m - 3) / 2), 0.0)
    return Pair(first, second), Pair(TwoPoints(margin, margin))
