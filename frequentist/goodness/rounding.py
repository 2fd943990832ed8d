"""Undoes rounding, whose ties would otherwise count against every continuous family."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from frequentist.data.sample import Sample, observations_of
from frequentist.distributions.laws.base import Law
from frequentist.numerics.arrays import Array

_FINEST = 10  # steps between the closest two values; finer rounding explains no tie
_MOST_SPREAD = 100_000


@dataclass(frozen=True)
class Rounding:
    """A sample whose measured values tie, and lie a whole number of steps apart."""

    sample: Sample
    step: float

    @classmethod
    def of(cls, sample: Sample) -> Self | None:
        observations = observations_of(sample)
        if sample.family.discrete or (observations.left | observations.between).any():
            return None
        values = np.unique(sample.values[observations.exact])
        if len(values) < 2:
            return None
        gaps = np.diff(values)
        gaps = gaps[gaps > 4 * np.spacing(np.abs(values[1:]))]  # 0.1 + 0.2 ties with 0.3
        if not 1 < len(gaps) + 1 < observations.weights[observations.exact].sum():
            return None
        for parts in range(1, _FINEST + 1):
            steps = gaps / gaps.min() * parts
            if np.all(np.abs(steps - np.round(steps)) < 0.01):
                return cls(sample, float(gaps.sum() / np.round(steps).sum()))
        return None

    @property
    def _share(self) -> float:
        observations = observations_of(self.sample)
        return min(1.0, _MOST_SPREAD / float(observations.weights[observations.exact].sum()))

    @property
    def note(self) -> str:
        thinned = f" It uses a random {self._share:.2g} of the units." * (self._share < 1)
        return (
            f"Values tie, so each is taken as rounded to the nearest {self.step:.4g}, and is "
            f"spread at random within that step.{thinned}"
        )

    def binned(self) -> Sample:
        """Each distinct measured value as the range that rounds to it, then the survivors."""
        sample, observations = self.sample, observations_of(self.sample)
        values, which = np.unique(sample.values[observations.exact], return_inverse=True)
        survivors = sample.values[observations.right]
        high = values + self.step / 2
        if survivors.size and survivors.max() >= values[-1]:
            high = np.minimum(high, survivors.max())  # nothing failed after the test had ended
        return Sample(
            np.append(np.maximum(values - self.step / 2, sample.family.lowest), survivors),
            sample.family,
            right_censored=np.arange(len(values) + len(survivors)) >= len(values),
            interval_upper=np.append(high, np.full(len(survivors), np.nan)),
            counts=np.append(
                np.bincount(which, observations.weights[observations.exact]),
                observations.weights[observations.right],
            ),
        )

    def undone(self, law: Law, origin: float, rng: np.random.Generator) -> Sample:
        """Each value drawn anew from the law within its range. The law is measured from `origin`.

        If the family is right, the result is distributed as the values were before rounding.
        """
        binned = self.binned()
        observations = observations_of(binned)
        counts = rng.binomial(observations.weights.astype(np.int64), self._share)
        rows = np.repeat(np.flatnonzero(observations.between), counts[observations.between])
        drawn = origin + _within(
            law, binned.values[rows] - origin, observations.upper[rows] - origin, rng
        )
        kept = observations.right & (counts > 0)
        return Sample(
            np.append(drawn, binned.values[kept]),
            binned.family,
            right_censored=np.arange(len(drawn) + kept.sum()) >= len(drawn),
            counts=np.append(np.ones(len(drawn)), counts[kept]),
        )


def _within(law: Law, low: Array, high: Array, rng: np.random.Generator) -> Array:
    u = rng.random(len(low))
    below, above = (
        np.logaddexp(np.log1p(-u) + law.log_tail(low, upper), np.log(u) + law.log_tail(high, upper))
        for upper in (False, True)
    )
    drawn = law.quantile(np.where(below < above, 1, -1) * special.ndtri_exp(np.fmin(below, above)))
    # Far from a law that fits badly, its quantiles give out.
    return np.where((drawn > low) & (drawn <= high), drawn, low + u * (high - low))
