"""A stress, a strength, and what is known of each."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from frequentist.data.pairs import check_pairs
from frequentist.data.sample import Sample, design_of
from frequentist.distributions.families.any_of import AnyOf
from frequentist.distributions.families.base import Family
from frequentist.distributions.families.foreign import known_family
from frequentist.engine import Ties, check_ties
from frequentist.errors import InputError
from frequentist.model.structure import Design, OneComponent, Rule, Structure


class Model:
    """What every estimator takes: a `Problem`, or a system of several."""

    _structure: Structure
    _samples: dict[str, Sample]

    def _assemble(
        self, sides: dict[str, Any], rule: Rule, shared: tuple[str, ...] = (), paired: bool = False
    ) -> None:
        families = {side: _family(side, given, paired) for side, given in sides.items()}
        samples = {side: given for side, given in sides.items() if isinstance(given, Sample)}
        designs = {s: found for s in samples if (found := design_of(samples[s], s)) != Design()}
        if paired:
            check_pairs(samples)
        if shared and any(isinstance(family, AnyOf) for family in families.values()):
            raise InputError("Sides that share a parameter need one named family, not AnyOf.")
        structure = Structure(families, rule, shared, designs, paired)
        vars(self).update(_structure=structure, _samples=samples)

    def _with_samples(self, samples: dict[str, Any]) -> Self:
        """The same model, with these sides' samples replaced."""
        raise NotImplementedError

    @property
    def event(self) -> str:
        """The probability that R stands for, in words."""
        return self._structure.rule.event


@dataclass(frozen=True, eq=False)
class Problem(Model):
    """The model of one component.

    Args:
        stress, strength: Each a `Sample`, a fully known family, a SciPy distribution or a number.
        ties: "fail" is P(stress < strength), "survive" is P(stress <= strength), and "half"
            splits ties. They differ only when both sides are counts.
        shared: Parameters with one value for both sides, such as ("shape",) or ("sigma",).
        paired: Whether row i of each sample is the same unit. A Gaussian copula then joins the
            sides. NaN marks a unit that lacks one of them.

    >>> import frequentist as fq
    >>> problem = fq.Problem(40, fq.Sample([52.3, 47.8, 55.6, 44.9, 58.1], fq.Normal()))
    >>> round(fq.mle(problem).value, 4)
    0.9922
    """

    stress: Any
    strength: Any
    ties: Ties = "fail"
    shared: Iterable[str] = ()
    paired: bool = False

    def __post_init__(self) -> None:
        check_ties(self.ties)
        if self.paired not in (True, False):
            raise InputError(f"paired is True or False, not {self.paired!r}.")
        shared = [self.shared] if isinstance(self.shared, str) else self.shared or ()
        names = vars(self)["shared"] = tuple(dict.fromkeys(shared))
        sides = {"stress": self.stress, "strength": self.strength}
        self._assemble(sides, OneComponent(self.ties), names, self.paired)

    def _with_samples(self, samples: dict[str, Any]) -> Self:
        return replace(self, **samples)


def _family(side: str, given: Any, paired: bool) -> Family:
    if isinstance(given, Sample):
        given._check(side, paired)
        return given.family
    family = known_family(side, given)
    if family.law().batch_shape:
        raise InputError(f"The {side} has array parameters. Give one number for each.")
    return family


def structure_of(model: Model) -> Structure:
    """The structure of a model that has something to estimate."""
    if not isinstance(model, Model):
        raise InputError(f"Expected a Problem or a system, not a {type(model).__name__}.")
    for side, choice in choices_of(model).items():
        raise choice.refusal(side)
    if not model._structure.domains:
        raise InputError(
            "Every parameter is known, so there is nothing to estimate. Use reliability(), or "
            "leave a parameter out of a Sample's family."
        )
    return model._structure


def choices_of(model: Model) -> dict[str, AnyOf]:
    """The sides whose family is not known."""
    return {s: one for s, one in model._structure.families.items() if isinstance(one, AnyOf)}


def samples_of(model: Model) -> dict[str, Sample]:
    """The samples by side, those of fully known families too."""
    return model._samples
