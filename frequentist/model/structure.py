"""A model without its data: the families, which parameters they share, and how they give R."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from frequentist.data.design import BATCH_SD, Design
from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.regression import Regression
from frequentist.distributions.parameters import CORRELATION, POSITIVE, SHIFTS, Domain
from frequentist.distributions.service import served
from frequentist.engine import EVENTS, log_odds
from frequentist.errors import InputError, NotApplicableError
from frequentist.model.copula import paired_odds
from frequentist.numerics.arrays import Array

DEPENDENCE = "correlation"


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
    """A side has one law for its data, and one in service. Only the second gives R.

    `shared` names parameters that the sides "stress" and "strength" have in common. `designs`
    holds only the sides that have more than a family.
    """

    families: dict[str, Family]
    rule: Rule
    shared: tuple[str, ...] = ()
    designs: dict[str, Design] = field(default_factory=dict)
    paired: bool = False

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

    def design(self, side: str) -> Design:
        return self.designs.get(side, _NO_DESIGN)

    def unknown(self, side: str) -> dict[str, Domain]:
        """A side's unknowns under their short names: its family's, then its design's."""
        family = self.families[side]
        return {name: family.domains[name] for name in family.unknown} | self.design(side).domains

    @cached_property
    def domains(self) -> dict[str, Domain]:
        """The unknowns, in order."""
        own = {self.name(s, n): d for s in self.families for n, d in self.unknown(s).items()}
        return own | ({DEPENDENCE: CORRELATION} if self.paired else {})

    @cached_property
    def shifts(self) -> tuple[str, ...]:
        """The unknowns that move with the data's origin."""
        found = ((side, family.with_role(*SHIFTS)) for side, family in self.families.items())
        return tuple(self.name(s, str(n)) for s, n in found if n in self.families[s].unknown)

    @property
    def sampled(self) -> list[str]:
        """The sides that have something to estimate."""
        return [side for side, family in self.families.items() if family.unknown]

    @property
    def groups(self) -> list[list[str]]:
        """The sampled sides, in sets whose likelihoods have no unknown in common."""
        return [self.sampled] if self.shared or self.paired else [[s] for s in self.sampled]

    @property
    def complication(self) -> str | None:
        """Why R is not simply the rule applied to the families' laws, as a clause; or None."""
        if self.paired:
            return "stress and strength are paired"
        for side, design in self.designs.items():
            if design.steps:
                return f"the {side} in service is not the one measured ({design.steps[0]})"
            return f"the {side} has {'batches' if design.batched else 'covariates'}"
        return None

    def require_plain(self) -> None:
        """For a shortcut that knows nothing of batches, covariates, pairs or service laws."""
        if self.complication:
            raise NotApplicableError(f"it does not apply where {self.complication}")

    def law(self, side: str, free: Mapping[str, Array]) -> Law:
        """The law of a side's data."""
        family, design = self.families[side], self.design(side)
        own = {name: free[self.name(side, name)] for name in family.unknown}
        if not design.slopes and not design.batched:
            return family.law(own)
        slopes, spread_slopes = (
            tuple(free[self.name(side, name)] for name in names)
            for names in (design.slopes, design.spread_slopes)
        )
        batch_sd = np.exp(free[self.name(side, BATCH_SD)]) if design.batched else None
        return Regression(family, tuple(own.values()), slopes, batch_sd, spread_slopes)

    def laws(self, free: Mapping[str, Array]) -> dict[str, Law]:
        return {side: self.law(side, free) for side in self.families}

    def service_law(self, side: str, free: Mapping[str, Array]) -> Law:
        law = self.law(side, free)
        return served(
            law.in_new_batch() if isinstance(law, Regression) else law, self.design(side).steps
        )

    def service_laws(self, free: Mapping[str, Array]) -> dict[str, Law]:
        return {side: self.service_law(side, free) for side in self.families}

    def log_odds(self, free: Mapping[str, Array]) -> Array:
        """R's log-odds with the unknowns at these free coordinates."""
        if self.paired:
            with np.errstate(all="ignore"):
                steps = [self.design(side).steps for side in self.families]
                return paired_odds(list(self.laws(free).values()), steps, free[DEPENDENCE])
        return self.rule.log_odds(self.service_laws(free))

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
        values = {
            f"{side}_{name}": domain.from_free(free[self.name(side, name)])
            for side in self.families
            for name, domain in self.unknown(side).items()
        }
        return values | ({DEPENDENCE: np.tanh(free[DEPENDENCE])} if self.paired else {})


_NO_DESIGN = Design()
