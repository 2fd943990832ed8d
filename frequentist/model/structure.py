"""A model without its data: the families, which parameters they share, and how they give R."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from frequentist.errors import InputError, NotApplicableError
from frequentist.model.arrays import Array
from frequentist.model.engine import EVENTS, log_odds
from frequentist.model.families.base import POSITIVE, Domain, Family
from frequentist.model.laws.base import Law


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


@dataclass(frozen=True, eq=False)
class Structure:
    """`shared` names parameters that the sides "stress" and "strength" have in common."""

    families: dict[str, Family]
    rule: Rule
    shared: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.shared:
            return
        stress, strength = self.families["stress"], self.families["strength"]
        if type(stress) is not type(strength):
            raise InputError(
                f"Only two samples of one family can share a parameter, not {stress!r} and "
                f"{strength!r}. Leave out shared."
            )
        for name in self.shared:
            if name not in stress.unknown or name not in strength.unknown:
                choices = [n for n in stress.unknown if n in strength.unknown]
                raise InputError(
                    f"{name!r} cannot be shared: it must be estimated on both sides. "
                    f"Here that holds for {', '.join(choices) or 'no parameter'}."
                )
        if set(self.shared) == {*stress.unknown, *strength.unknown}:
            raise InputError("With every unknown shared, the sides cannot differ. Share fewer.")

    def name(self, side: str, parameter: str) -> str:
        """The one name under which an unknown is estimated. A shared one takes the stress's."""
        return f"{'stress' if parameter in self.shared else side}_{parameter}"

    @cached_property
    def domains(self) -> dict[str, Domain]:
        """The unknowns, in order."""
        return {
            self.name(side, parameter): family.domains[parameter]
            for side, family in self.families.items()
            for parameter in family.unknown
        }

    @property
    def sampled(self) -> list[str]:
        """The sides that have something to estimate."""
        return [side for side, family in self.families.items() if family.unknown]

    def law(self, side: str, free: Mapping[str, Array]) -> Law:
        family = self.families[side]
        return family.law({name: free[self.name(side, name)] for name in family.unknown})

    def laws(self, free: Mapping[str, Array]) -> dict[str, Law]:
        return {side: self.law(side, free) for side in self.families}

    def log_odds(self, free: Mapping[str, Array]) -> Array:
        """R's log-odds with the unknowns at these free coordinates."""
        return self.rule.log_odds(self.laws(free))

    def check_representable(self, free: Mapping[str, Array]) -> None:
        """Refuses typical values that a float cannot hold, as a Gompertz rate of exp(-1000)."""
        for name, domain in self.domains.items():
            typical = float(np.median(free[name]))
            if domain is POSITIVE and 700 < abs(typical) < np.inf:
                raise NotApplicableError(
                    f"{name} would be exp({typical:.0f}), which a float cannot hold: the family "
                    "does not suit these data. Try another, or give its other parameter."
                )

    def natural(self, free: Mapping[str, Array]) -> dict[str, Array]:
        """The unknowns as users know them. A shared one appears under both its names."""
        return {
            f"{side}_{name}": family.domains[name].from_free(free[self.name(side, name)])
            for side, family in self.families.items()
            for name in family.unknown
        }
