"""What the estimators ask of one side's data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from frequentist.distributions.laws.base import Law
from frequentist.errors import NotApplicableError
from frequentist.numerics.arrays import Array, Record

if TYPE_CHECKING:
    from frequentist.distributions.families.base import Family


@dataclass(frozen=True, eq=False)
class Summary(Record):
    """One row for each data set. The last axis of a law's parameters runs over the rows."""

    def log_likelihood(self, law: Law) -> Array:
        """Each data set's log-likelihood under the law, up to a term that depends on the data
        alone.
        """
        raise NotImplementedError

    def start(self, family: Family) -> dict[str, Array]:
        """Free coordinates of the unknown parameters, at or near the likelihood's peak."""
        raise NotImplementedError

    @property
    def size(self) -> float:
        """The number of units, or of failures where only they carry information."""
        raise NotImplementedError

    def moved(self, old: Law, new: Law) -> Self:
        """The data that the same random numbers would have given under the new law. r*
        needs this.
        """
        raise NotApplicableError("it needs continuous data")

    def anchor(self) -> Array:
        """A typical value, for `Family.location_offset`."""
        return 1.0

    @property
    def start_is_peak(self) -> bool:
        return False

    @property
    def plain(self) -> bool:
        """Whether the values, censored or not, are independent draws from the family itself."""
        return True

    @property
    def cost(self) -> int:
        """About how many densities one evaluation of the likelihood takes."""
        return 1

    @property
    def censoring(self) -> str | None:
        """None, "failure" if units left the test only at failures (Type II), or "other"."""
        return None


@dataclass(frozen=True, eq=False)
class Sufficient(Summary):
    """A complete sufficient statistic of n values."""

    n: float

    @classmethod
    def of(cls, family: Family, values: Array, weights: Array) -> Self:
        """From one data set per row, and each column's repeat count."""
        raise NotImplementedError

    @classmethod
    def draw(cls, family: Family, law: Law, n: int, rng: np.random.Generator, rows: int) -> Self:
        """The statistics of `rows` new samples of n values from the law."""
        return cls.of(family, law.sample(rng, (rows, n)), np.ones(n))

    def conditional(self, family: Family) -> Law:
        """The law of one value given the statistic. R under these laws is the UMVUE
        (Rao-Blackwell).
        """
        raise NotImplementedError

    @property
    def size(self) -> float:
        return self.n

    @property
    def start_is_peak(self) -> bool:
        return True
