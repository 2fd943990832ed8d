"""A stress, a strength, and what is known of each."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field as default, replace
from typing import Any, Self

import numpy as np

from frequentist.arguments import hide_private_arguments
from frequentist.data.conditions import plain_name
from frequentist.data.design import Design
from frequentist.data.pairs import check_pairs
from frequentist.data.sample import Sample, design_of
from frequentist.distributions.expression import Expression, parts_of, with_parts
from frequentist.distributions.families.any_of import AnyOf
from frequentist.distributions.families.base import Family
from frequentist.distributions.families.foreign import known_family
from frequentist.engine import Ties, check_ties
from frequentist.engine.margin import Tree, substituted
from frequentist.errors import InputError, NotApplicableError
from frequentist.model.field import FieldRecord
from frequentist.model.limit_state import LimitState, tree_of
from frequentist.model.rules import OneComponent, Rule, WeakestMode
from frequentist.model.structure import Structure

_MOST_PARTS = 50


class Model:
    """What every estimator takes: a `Problem`, or a system of several."""

    _structure: Structure
    _samples: dict[str, Sample]
    _sides: dict[str, Any]  # as the user gave them, so a sample with modes is still one

    def _assemble(self, given: dict[str, Any], rule: Rule, shared: Any, **options: Any) -> None:
        """`options` are further attributes of the `Structure`."""
        paired = options.get("paired", False)
        for side, sample in given.items():
            if isinstance(sample, Sample):
                sample._check(side, paired)
        if paired:
            check_pairs({side: one for side, one in given.items() if isinstance(one, Sample)})
        sides, rule, modes = _one_side_for_each_mode(given, rule)
        families = {side: _family(side, one, paired) for side, one in sides.items()}
        samples = {side: one for side, one in sides.items() if isinstance(one, Sample)}
        designs = {s: found for s in samples if (found := design_of(samples[s], s)) != Design()}
        if shared and any(isinstance(family, AnyOf) for family in families.values()):
            raise InputError("Sides that share a parameter need one named family, not AnyOf.")
        structure = Structure(families, rule, shared, designs, modes=modes, **options)
        if structure.field:
            structure = replace(structure, as_built=structure)
        vars(self).update(_structure=structure, _samples=samples, _sides=given)

    def _with_samples(self, samples: dict[str, Any]) -> Self:
        """The same model, with these sides' samples replaced. A side may be one failure mode."""
        changed: dict[str, Any] = {}
        for side, sample in samples.items():
            if side in self._structure.modes:
                side, label = self._structure.modes[side]
                whole = changed.get(side, self._sides[side])
                sample = replace(whole, _changed_modes={**whole._changed_modes, label: sample})
            changed[side] = sample
        return self._with_sides(changed)

    def _with_sides(self, sides: dict[str, Any]) -> Self:
        raise NotImplementedError

    def _exchanged(self, side: Any, sides: dict[str, Any]) -> Any:
        new = {id(self._sides[name]): one for name, one in sides.items()}
        return with_parts(side, lambda part: new.get(id(part), part))

    @property
    def event(self) -> str:
        """The probability that R stands for, in words."""
        return self._structure.rule.event


@dataclass(frozen=True, eq=False)
class Problem(Model):
    """The model of one component.

    Args:
        stress, strength: Each a `Sample`, a fully known family, a SciPy distribution or a number;
            or several of those joined by `+ - * / **`. In such an expression one object is one
            value, on either side, and different objects are independent.
        ties: "fail" is P(stress < strength), "survive" is P(stress <= strength), and "half"
            splits ties. They differ only when both sides are counts.
        shared: Parameters with one value for all the samples, such as ("shape",) or ("sigma",).
        paired: Whether row i of each sample is the same unit. A Gaussian copula then joins the
            sides. NaN marks a unit that lacks one of them.
        field: A `FieldRecord` of units that have met this stress in service.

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
    _: KW_ONLY
    field: FieldRecord | None = None
    _copula_freedom: float = default(default=np.inf, repr=False)  # see `Structure`

    def __post_init__(self) -> None:
        check_ties(self.ties)
        if self.paired not in (True, False):
            raise InputError(f"paired is True or False, not {self.paired!r}.")
        if not isinstance(self.field, FieldRecord | None):
            raise InputError("field takes a FieldRecord, as in FieldRecord(units=500, failures=1).")
        names = vars(self)["shared"] = shared_names(self.shared)
        sides, rule = sides_and_rule(self.stress, self.strength, self.ties)
        if self.paired and isinstance(rule, LimitState):
            raise InputError(
                "The parts of an expression are independent, so it cannot be paired. Work out each "
                "unit's stress and strength, and pair those."
            )
        self._assemble(
            sides,
            rule,
            names,
            paired=self.paired,
            field=self.field,
            copula_freedom=self._copula_freedom,
        )

    def _with_sides(self, sides: dict[str, Any]) -> Self:
        if isinstance(self._structure.rule, LimitState):
            sides = {n: self._exchanged(getattr(self, n), sides) for n in ("stress", "strength")}
        return replace(self, **sides)


hide_private_arguments(Problem)


def shared_names(shared: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys([shared] if isinstance(shared, str) else shared or ()))


def named(role: str, given: Iterable[Any], sides: dict[str, Any]) -> list[str]:
    """Each object's name, after adding to `sides` those that are not there yet."""
    given = list(given)
    seen = {id(side) for side in sides.values()}
    new = list({id(side): side for side in given if id(side) not in seen}.values())
    for number, side in enumerate(new, 1):
        sides[role if len(new) == 1 else f"{role}_{number}"] = side
    names = {id(side): name for name, side in sides.items()}
    return [names[id(side)] for side in given]


def sides_and_rule(stress: Any, strength: Any, ties: str) -> tuple[dict[str, Any], Rule]:
    """One component's sides by name. Each part of an expression is a side."""
    if not isinstance(stress, Expression) and not isinstance(strength, Expression):
        return {"stress": stress, "strength": strength}, OneComponent(ties)
    sides: dict[str, Any] = {}
    named("stress", parts_of(stress), sides)
    named("strength", parts_of(strength), sides)
    if len(sides) > _MOST_PARTS:
        raise InputError(f"The sides have {len(sides)} parts, and the most is {_MOST_PARTS}.")
    _require_continuous(sides)
    names = {id(part): name for name, part in sides.items()}
    return sides, LimitState(tree_of(stress, names), tree_of(strength, names))


def _require_continuous(sides: dict[str, Any]) -> None:
    for name, part in sides.items():
        law = None if isinstance(part, Sample) else known_family(name, part).law()
        if (law.discrete and len(law.atoms) != 1) if law else part.family.discrete:
            raise NotApplicableError(
                f"A limit state needs continuous parts on both sides, and the {name} is counts."
            )


def _one_side_for_each_mode(
    given: dict[str, Any], rule: Rule
) -> tuple[dict[str, Any], Rule, dict[str, tuple[str, str]]]:
    """The sides with a sample's modes in its place, their rule, and each mode's source."""
    sides: dict[str, Any] = {}
    modes: dict[str, tuple[str, str]] = {}
    weakest: dict[str, tuple[str, ...]] = {}
    for side, one in given.items():
        if not isinstance(one, Sample) or one.mode is None:
            sides[side] = one
            continue
        if side.startswith("stress"):
            raise InputError(f"Failure modes belong to a strength, and the {side} sample has them.")
        weakest[side] = tuple(f"{side}_{plain_name(label)}" for label in one._modes)
        for name, (label, sample) in zip(weakest[side], one._modes.items(), strict=True):
            if name in sides or name in given:
                raise InputError(f"Two modes or parts would be named {name}. Rename one.")
            sides[name], modes[name] = sample, (side, label)
    if isinstance(rule, LimitState):
        trees = {side: _least(*names) for side, names in weakest.items()}
        return sides, LimitState(rule.stress, substituted(rule.strength, trees)), modes
    return sides, WeakestMode(rule, tuple(weakest.items())) if modes else rule, modes


def _least(first: str, *others: str) -> Tree:
    return ("min", first, _least(*others)) if others else first


def _family(side: str, given: Any, paired: bool) -> Family:
    if isinstance(given, Expression):
        raise InputError(f"The {side} is an expression, which only a single Problem can hold.")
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


def limit_state_of(problem: Problem) -> LimitState:
    """The problem's rule as a limit state, even if each side is only one part."""
    structure = problem._structure
    if isinstance(structure.rule, LimitState):
        return structure.rule
    _require_continuous(problem._sides)
    return LimitState("stress", _least(*structure.modes or ["strength"]))


def choices_of(model: Model) -> dict[str, AnyOf]:
    """The sides whose family is not known."""
    return {s: one for s, one in model._structure.families.items() if isinstance(one, AnyOf)}


def samples_of(model: Model) -> dict[str, Sample]:
    """The samples by side, those of fully known families too."""
    return model._samples
