"""Rules: how the sides' laws give R. Systems and limit states have theirs in their own files."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.ranked import Ranked
from frequentist.engine import EVENTS, log_odds
from frequentist.numerics.arrays import Array


class Rule(Protocol):
    """How the sides' laws give R. Rules are frozen dataclasses, so they compare and pickle."""

    @property
    def event(self) -> str: ...

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        """The names of each stress and strength that meet."""

    @property
    def has_corners(self) -> bool:
        """Whether R can turn from one side's parameters to another's, as a weakest link does."""

    def log_odds(self, laws: Mapping[str, Law]) -> Array: ...


@dataclass(frozen=True)
class OneComponent:
    ties: str = "fail"
    has_corners = False
    pairs = (("stress", "strength"),)

    @property
    def event(self) -> str:
        return EVENTS[self.ties]

    def log_odds(self, laws: Mapping[str, Law]) -> Array:
        return log_odds(laws["stress"], laws["strength"], self.ties)


@dataclass(frozen=True)
class WeakestMode:
    """Another rule, some of whose strengths are each the weakest of several failure modes.

    `modes` has each such strength's name, with the names of its modes.
    """

    rule: Rule
    modes: tuple[tuple[str, tuple[str, ...]], ...]
    has_corners = True

    @property
    def event(self) -> str:
        return self.rule.event

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        modes = dict(self.modes)
        return tuple(
            (load, one) for load, side in self.rule.pairs for one in modes.get(side, [side])
        )

    def merged(self, laws: Mapping[str, Law]) -> dict[str, Law]:
        """The laws under the names that the other rule knows."""
        return dict(laws) | {
            side: Ranked(tuple(laws[name] for name in names), (1,) * len(names), len(names))
            for side, names in self.modes
        }

    def log_odds(self, laws: Mapping[str, Law]) -> Array:
        return self.rule.log_odds(self.merged(laws))
