"""What a test plan must achieve, judged on a simulation's tally.

A goal's `figure` is the quantity that it is about, with its Monte Carlo error. It `is_clear` once
further replicates could hardly change whether it `is_met`.
"""

from dataclasses import dataclass

import numpy as np

from bayes_ss.studies.simulation.tally import Tally

_CLEAR = 4.0  # Monte Carlo errors between a figure and its goal that end a trial early
_MOST_FAILED = 0.01
_STEADY = 0.05  # a mean length with a larger relative error may yet meet its long tail


@dataclass(frozen=True)
class Width:
    """The mean length is at most `width`, and nearly every replicate has an interval."""

    width: float

    def __str__(self) -> str:
        return f"a mean interval width of at most {self.width:.15g}"

    def figure(self, tally: Tally) -> tuple[float, float]:
        return tally.lengths.mean()

    def is_met(self, tally: Tally) -> bool:
        return self.figure(tally)[0] <= self.width and self._failed(tally) <= _MOST_FAILED

    def is_clear(self, tally: Tally) -> bool:
        mean, error = self.figure(tally)
        failing = self._failed(tally) > _MOST_FAILED + _CLEAR * np.sqrt(0.25 / tally.replicates)
        narrow = mean + _CLEAR * error < self.width and error < _STEADY * mean
        return failing or mean - _CLEAR * error > self.width or (narrow and not tally.failures)

    @staticmethod
    def _failed(tally: Tally) -> float:
        return tally.failures / tally.replicates


@dataclass(frozen=True)
class Demonstration:
    """The lower limit is at or above `target` with at least this chance."""

    target: float
    chance: float

    def __str__(self) -> str:
        return f"a chance of {self.chance:.15g} of demonstrating R >= {self.target:.15g}"

    def figure(self, tally: Tally) -> tuple[float, float]:
        return tally.share(tally.demonstrated)

    def is_met(self, tally: Tally) -> bool:
        return self.figure(tally)[0] >= self.chance

    def is_clear(self, tally: Tally) -> bool:
        error = np.sqrt(self.chance * (1 - self.chance) / tally.replicates)
        return abs(self.figure(tally)[0] - self.chance) > _CLEAR * error


type Goal = Width | Demonstration
