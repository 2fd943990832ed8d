"""Several families, where it is not known which one the data follow."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from frequentist.distributions.families.base import Domain, Family
from frequentist.errors import InputError, NotApplicableError
from frequentist.numerics.arrays import Array


@dataclass(frozen=True, eq=False, repr=False, init=False)
class AnyOf(Family):
    """The family of a `Sample` is one of these, and it is not known which.

    Confidence bounds and design values are the worst among the families that the data do not
    rule out, and their `families` names the one that decides. The posterior is an average over
    the families, with its `weights`.

    Args:
        families: The candidates, all continuous or all for counts. Each has something to estimate.

    >>> import frequentist as fq
    >>> family = fq.AnyOf(fq.Normal(), fq.LogNormal(), fq.Weibull())
    >>> tests = fq.Sample([96.0, 103.5, 99.2, 107.1, 94.4, 101.3], family)
    >>> fq.interval(fq.Problem(80, tests), side="lower").families
    {'strength': Weibull()}
    """

    name = "anyof"
    families: tuple[Family, ...]

    def __init__(self, *families: Any) -> None:
        from frequentist.distributions.families import as_family

        if len(families) == 1 and isinstance(families[0], list | tuple):
            families = tuple(families[0])
        found: list[Family] = []
        for given in families:
            if not isinstance(family := as_family(given), Family):
                raise InputError(
                    f"AnyOf takes families such as Normal(), not a {type(given).__name__}."
                )
            if not family.unknown:
                raise InputError(f"Each family of AnyOf needs a parameter to estimate: {family!r}.")
            found += family.families if isinstance(family, AnyOf) else [family]
        if not found:
            raise InputError("AnyOf needs families, as in AnyOf(Normal(), Weibull()).")
        if len({family.discrete for family in found}) > 1:
            raise InputError(
                "The families of AnyOf must be all continuous or all for counts: a density cannot "
                "be compared with a mass."
            )
        vars(self)["families"] = tuple(dict.fromkeys(found))

    @property
    def discrete(self) -> bool:  # type: ignore[override]
        return self.families[0].discrete

    @property
    def lowest(self) -> float:  # type: ignore[override]
        return min(family.lowest for family in self.families)

    @property
    def domains(self) -> dict[str, Domain]:  # type: ignore[override]
        return {n: family.domains[n] for family in self.families for n in family.unknown}

    @property
    def known(self) -> dict[str, Array]:
        return {}

    @property
    def unknown(self) -> tuple[str, ...]:
        return tuple(self.domains)

    def law(self, free: Mapping[str, Array] | None = None) -> NoReturn:
        raise self.refusal("family")

    def _known_law(self) -> NoReturn:
        raise InputError(f"{self!r} is not one distribution. It is the family of a Sample.")

    def refusal(self, side: str) -> NotApplicableError:
        return NotApplicableError(
            f"This needs one family, and the {side} is {self!r}. Name one, or use a function that "
            "takes AnyOf: interval, mle, allowable, design_factor, fit, bayes_estimate or compare."
        )

    def __repr__(self) -> str:
        return f"AnyOf({', '.join(map(repr, self.families))})"

    def __dir__(self) -> list[str]:
        return ["families"]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AnyOf) and self.families == other.families

    def __hash__(self) -> int:
        return hash(self.families)
