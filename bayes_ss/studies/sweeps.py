"""What changes along a curve, and how one fit serves each of its points."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from frequentist import Check, Sample
from frequentist.arguments import whole_number
from frequentist.checks import checks_of
from frequentist.data import predictor_terms
from frequentist.design import with_structure
from frequentist.distributions import InService, Law, Step
from frequentist.errors import ExtrapolationWarning, InputError, NotApplicableError, unknown_name
from frequentist.intervals import fit_for
from frequentist.likelihood import Fit
from frequentist.model import LimitState, Model, Structure, samples_of
from frequentist.numerics import Array

type Terms = dict[str, Array]

LOADS = "largest_of"
_ACROSS_THE_RANGE = 9


@dataclass(frozen=True, eq=False)
class Sweep:
    """The points of a curve, and the model at each."""

    values: Array

    def structure(self, model: Model, value: Any) -> Structure:
        """It gives R at this value, from the model's own unknowns."""
        raise NotImplementedError

    def fits(self, model: Model) -> Iterator[Fit]:
        """One for each value. Each can use the work done with the one before."""
        raise NotImplementedError

    def outside(self, model: Model) -> Array:
        """Whether each value lies beyond the tested range."""
        return np.zeros(len(self.values), dtype=bool)

    def checks(self, model: Model) -> list[Check]:
        """The assumptions of the whole curve."""
        return list(checks_of(model))


def sweep_of(model: Model, over: str, values: Any) -> Sweep:
    """The sweep over a covariate or over the number of loads, with its values checked."""
    names = [name for sample in samples_of(model).values() for name in sample.covariates or ()]
    if over not in (*names, LOADS):
        raise unknown_name("covariate or count", over, [*dict.fromkeys(names), LOADS])
    if values is not None:
        values = list(values) if np.iterable(values) and not isinstance(values, str) else [values]
        if not values:
            raise InputError("A curve needs at least one value.")
    if over == LOADS:
        counts = [10**k for k in range(10)] if values is None else values
        loads = _Loads(np.unique([whole_number("The number of loads", n) for n in counts]))
        loads.structure(model, 1)  # refuses what cannot meet several loads
        return loads
    samples = _having(model, over)
    if values is None:
        tested = [sample.covariates[over] for sample in samples.values()]
        values = np.unique(np.concatenate(tested))
        if values.dtype.kind == "f":
            values = np.linspace(values[0], values[-1], _ACROSS_THE_RANGE)
    checked = [samples_of(_at(model, over, x))[next(iter(samples))]._at[over] for x in values]
    found = np.array(list(dict.fromkeys(checked)))
    return _Condition(np.sort(found) if found.dtype.kind == "f" else found, over)


def _having(model: Model, name: str) -> dict[str, Sample]:
    return {side: one for side, one in samples_of(model).items() if name in (one.covariates or ())}


def _at(model: Model, name: str, value: Any) -> Model:
    return model._with_samples(
        {s: one.at({name: value}) for s, one in _having(model, name).items()}
    )


class _Loads(Sweep):
    def structure(self, model: Model, value: Any) -> Structure:
        structure = model._structure
        if structure.paired:
            raise NotApplicableError(
                "Pairs show how one load goes with one strength, and not how the largest of "
                "several does."
            )
        families, designs = dict(structure.families), dict(structure.designs)
        for side in _repeated(structure):
            family, design = families[side], structure.design(side)
            if side in samples_of(model):
                designs[side] = replace(design, steps=_counted(design.steps, value))
            elif len(family.law().atoms) == 1:
                raise NotApplicableError(
                    f"The {side} is fixed, so R is the same for any number of loads."
                )
            elif isinstance(family, InService):
                families[side] = InService(family.family, _counted(family.steps, value))
            else:
                families[side] = InService(family, _counted((), value))
        return replace(structure, families=families, designs=designs)

    def fits(self, model: Model) -> Iterator[Fit]:
        fit = fit_for(with_structure(model, self.structure(model, self.values[0])), "auto")
        for value in self.values:
            yield (fit := fit.serving(self.structure(model, value)))


def _repeated(structure: Structure) -> set[str]:
    """The loads whose number changes. In an expression they are those with a `largest_of`."""
    if not isinstance(structure.rule, LimitState):
        return set(structure.loads)
    steps = {
        s: getattr(structure.families[s], "steps", structure.design(s).steps)
        for s in structure.loads
    }
    if found := {side for side in steps if any(step.kind == LOADS for step in steps[side])}:
        return found
    raise NotApplicableError(
        "Say which part of the stress is repeated, as in dead + live.largest_of(1)."
    )


def _counted(steps: tuple[Step, ...], count: float) -> tuple[Step, ...]:
    new, places = Step(LOADS, (float(count),)), [i for i, s in enumerate(steps) if s.kind == LOADS]
    place = places[-1] if places else len(steps)
    return (*steps[:place], new, *steps[place + 1 :])


@dataclass(frozen=True, eq=False)
class _Elsewhere(Structure):
    """The model in service at another condition.

    `away` holds, by side, what multiplies each slope there: in the location, and in the spread.
    """

    away: dict[str, tuple[Terms, Terms]] = field(default_factory=dict)

    def moved(self, side: str, free: Mapping[str, Array]) -> dict[str, Array]:
        """The unknowns, with the side's location and spread as they are at that condition."""
        family, moved = self.families[side], dict(free)
        location, spread = self.away.get(side, ({}, {}))
        for parameter, sign, terms in (
            (family.effect_parameter, 1, location),
            (family.spread_parameter, family.spread_sign, spread),
        ):
            if terms:
                name = self.name(side, parameter)
                shift = sum(term * free[self.name(side, n)] for n, term in terms.items())
                moved[name] = moved[name] + sign * shift
        return moved

    def law(self, side: str, free: Mapping[str, Array]) -> Law:
        return super().law(side, self.moved(side, free))


@dataclass(frozen=True, eq=False)
class _Condition(Sweep):
    name: str

    def structure(self, model: Model, value: Any) -> _Elsewhere:
        having = _having(model, self.name).items()
        away = {side: predictor_terms(one, self.name, np.array(value)) for side, one in having}
        parts = {part.name: getattr(model._structure, part.name) for part in fields(Structure)}
        return _Elsewhere(**parts, away=away)

    def fits(self, model: Model) -> Iterator[Fit]:
        structure, sides, last = model._structure, _having(model, self.name), None
        if structure.field:
            raise NotApplicableError("A field record holds only at the condition that it is for.")
        # Then the fiducial density is the same, from whichever condition the location is measured.
        movable = self.values.dtype.kind == "f" and not structure.shared
        movable &= all(
            one.family.is_group and not one.truncated for one in samples_of(model).values()
        )
        # A curve's or a spread's slopes would have to move too.
        movable &= not any(one.trend or one.spread_by for one in sides.values())
        for value in self.values:
            here = _at(model, self.name, value)
            fit = fit_for(here, "auto")
            if last and movable:
                step = self.structure(last[0], value)
                for key, (free, *rest) in last[1].weighted_points.items():
                    for side in sides:
                        free = step.moved(side, free)
                    fit.weighted_points[key] = [free, *rest]
            last = here, fit
            yield fit

    def _ranges(self, model: Model) -> dict[str, tuple[float, float]]:
        columns = {s: one.covariates[self.name] for s, one in _having(model, self.name).items()}
        return {s: (x.min(), x.max()) for s, x in columns.items() if x.dtype.kind == "f"}

    def outside(self, model: Model) -> Array:
        beyond = (
            (self.values < low) | (self.values > high) for low, high in self._ranges(model).values()
        )
        return np.any([super().outside(model), *beyond], axis=0)

    def checks(self, model: Model) -> list[Check]:
        """Those at each category, or at the curve's ends as far as the tests reach."""
        ends, beyond = self.values, []
        for side, (low, high) in self._ranges(model).items():
            ends = ends[[0, -1]].clip(low, high)
            if self.values[0] < low or self.values[-1] > high:
                message = (
                    f"The curve goes beyond the {side}'s tested range of {self.name}, {low:g} to "
                    f"{high:g}. There it rests on a trend that no test checks."
                )
                failed = Check(name="range", side=side, status="failed", message=message)
                beyond.append(replace(failed, category=ExtrapolationWarning))
        # A field record is compared with the tests at its own condition only.
        there = (one for end in ends for one in checks_of(_at(model, self.name, end)))
        field = (one for one in checks_of(model) if one.name == "field")
        return [*beyond, *field, *(one for one in there if one.name != "field")]
