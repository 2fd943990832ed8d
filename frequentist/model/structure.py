"""A model without its data: the families, which parameters they share, and how they give R."""

from collections.abc import Mapping
from dataclasses import dataclass, field as default, replace
from functools import cached_property
from typing import Self

import numpy as np

from frequentist.data.design import BATCH_SD, Design
from frequentist.distributions.families.base import Family, InService
from frequentist.distributions.families.foreign import known_family
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.regression import Regression
from frequentist.distributions.parameters import CORRELATION, POSITIVE, SHIFTS, Domain
from frequentist.distributions.service import Step, served
from frequentist.engine.accuracy import ROUGH, roughly
from frequentist.errors import InputError, NotApplicableError
from frequentist.model.copula import paired_odds
from frequentist.model.field import FieldRecord, field_log_likelihood
from frequentist.model.limit_state import LimitState
from frequentist.model.rules import OneComponent as OneComponent, Rule
from frequentist.numerics.arrays import Array
from frequentist.numerics.normal_mean import mean_log_odds

DEPENDENCE = "correlation"
_MANY_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Structure:
    """A side has one law for its data, and one in service. Only the second gives R.

    Attributes:
        families: By side. Each part of an expression and each failure mode is a side.
        rule: How the sides' laws in service give R.
        shared: The parameters that all the sampled sides have in common.
        designs: Only for the sides that have more than a family.
        paired: Whether a copula joins the stress and the strength.
        modes: For each side that is a failure mode, the name of its sample and its own label.
        same_batch: Whether all the strengths in service come from one batch.
        field: A field record, which is a term of the likelihood.
        as_built: The structure that the record is of, where this one has been redesigned.
        copula_freedom: Where finite, R is under Student's copula with these degrees of freedom.
    """

    families: dict[str, Family]
    rule: Rule
    shared: tuple[str, ...] = ()
    designs: dict[str, Design] = default(default_factory=dict)
    paired: bool = False
    modes: dict[str, tuple[str, str]] = default(default_factory=dict)
    same_batch: bool = False
    field: FieldRecord | None = None
    as_built: "Structure | None" = None
    copula_freedom: float = np.inf

    def __post_init__(self) -> None:
        if not self.shared:
            return
        families = [self.families[side] for side in self.sampled]
        if len(families) < 2 or len(set(map(type, families))) > 1:
            found = " and ".join(
                map(repr, self.families.values() if len(families) < 2 else families)
            )
            raise InputError(
                f"Only samples of one family can share a parameter, not {found}. Leave out shared."
            )
        common = [name for name in families[0].unknown if all(name in f.unknown for f in families)]
        for name in (name for name in self.shared if name not in common):
            raise InputError(
                f"{name!r} cannot be shared: it must be estimated on every side. "
                f"Here that holds for {', '.join(common) or 'no parameter'}."
            )
        if all(set(self.shared) == set(family.unknown) for family in families):
            raise InputError("With every unknown shared, the sides cannot differ. Share fewer.")

    def name(self, side: str, parameter: str) -> str:
        """The one name under which an unknown is estimated. A shared one takes the first side's."""
        return f"{self.sampled[0] if parameter in self.shared else side}_{parameter}"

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
        joined = self.shared or self.paired or self.field
        return [self.sampled] if joined else [[side] for side in self.sampled]

    @property
    def loads(self) -> frozenset[str]:
        """The sides whose rise lowers R."""
        if isinstance(self.rule, LimitState):
            return self.rule.loads
        return frozenset(stress for stress, _ in self.rule.pairs)

    @property
    def ignores_origin(self) -> bool:
        """Whether R and the likelihood stay the same when every side is moved by one amount."""
        has_steps = any(design.steps for design in self.designs.values())
        return not (has_steps or self.field or isinstance(self.rule, LimitState))

    @property
    def complication(self) -> str | None:
        """Why R is not simply the rule applied to the families' laws, as a clause; or None."""
        if self.field:
            return "there is a field record"
        if self.paired:
            return "stress and strength are paired"
        if isinstance(self.rule, LimitState):
            return "a side is made of parts"
        if self.modes:
            return "the strength has failure modes"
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
        """The law of a side in service: at its condition, from a new batch, and after its steps."""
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
                laws = list(self.laws(free).values())
                return paired_odds(laws, steps, free[DEPENDENCE], self.copula_freedom)
        if self.same_batch and any(
            self.design(s).batched for s in self.families.keys() - self.loads
        ):
            return self._in_one_batch(free)
        many = np.prod(np.broadcast_shapes(*map(np.shape, free.values()))) >= _MANY_DRAWS
        if many and isinstance(self.rule, LimitState) and not ROUGH.get():
            return self._of_many_draws(free)
        return self.rule.log_odds(self.service_laws(free))

    def _of_many_draws(self, free: Mapping[str, Array]) -> Array:
        """Each with few lines, since their errors average out. The draw at the 95% bound is also
        integrated in full, which warns if the integration cannot be trusted there.
        """
        with roughly():
            odds = self.log_odds(free)
        at_bound = np.argsort(odds, axis=None)[odds.size // 20]
        self.log_odds({n: np.broadcast_to(x, odds.shape).flat[at_bound] for n, x in free.items()})
        return odds

    @np.errstate(all="ignore")
    def _in_one_batch(self, free: Mapping[str, Array]) -> Array:
        """The log-odds of the mean of R given the batch, over one effect for all the strengths."""
        shape = np.broadcast_shapes(*map(np.shape, free.values()))
        flat = {name: np.broadcast_to(x, shape).ravel() for name, x in free.items()}

        def given(z: Array, rows: Array) -> Array:
            part, laws = {name: x[rows] for name, x in flat.items()}, {}
            for side, family in self.families.items():
                law = self.law(side, part)
                if (
                    isinstance(law, Regression)
                    and law.batch_sd is not None
                    and side not in self.loads
                ):
                    law = law.moved(family.effect_sign * law.batch_sd * z)
                    laws[side] = served(law, self.design(side).steps)
                else:
                    laws[side] = self.service_law(side, part)
            return self.rule.log_odds(laws)

        way = np.where(given(0.0, np.arange(int(np.prod(shape)))) > 0, 1, -1)
        odds = mean_log_odds(given, way, 1e-2 if ROUGH.get() else 1e-5)
        return np.where(np.isnan(sum(flat.values())), np.nan, odds).reshape(shape)

    def field_log_likelihood(self, free: Mapping[str, Array]) -> Array:
        """The field record's term; 0 with none."""
        if not self.field:
            return 0.0
        return field_log_likelihood(self.field, (self.as_built or self).log_odds(free))

    def loaded(self, load: float) -> Self:
        """With a fixed load in place of the side "stress"."""
        return replace(self, families=self.families | {"stress": known_family("stress", load)})

    def strengthened(self, factor: float) -> Self:
        """With every strength multiplied, as the last step into service."""
        if isinstance(self.rule, LimitState):
            return replace(
                self, rule=replace(self.rule, strength=("*", factor, self.rule.strength))
            )
        families, designs, step = dict(self.families), dict(self.designs), Step("times", (factor,))
        for side in {strength for _, strength in self.rule.pairs}:
            family, design = families[side], self.design(side)
            law = None if family.unknown else family.law()
            if law and len(law.atoms) == 1:
                families[side] = known_family(side, float(law.atoms[0][0] * factor))
            elif (law or family).discrete:
                raise NotApplicableError(
                    "No design factor: counts cannot be multiplied by a factor."
                )
            elif law:
                families[side] = InService(family, (*designs.pop(side, design).steps, step))
            else:
                designs[side] = replace(design, steps=(*design.steps, step))
        return replace(self, families=families, designs=designs)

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
