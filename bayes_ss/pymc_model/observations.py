"""The samples of `build_model` as observed variables, with the likelihood that NumPy has."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable
from scipy import special

from bayes_ss.pymc_model import swappable
from bayes_ss.pymc_model.coordinates import effect_name
from bayes_ss.pymc_model.ops import expression
from bayes_ss.pymc_model.recording import FIELD, as_recorded, field_terms, recorded_range
from bayes_ss.pymc_model.tracing import Traced, tensor
from bayes_ss.pymc_model.unknowns import Unknowns
from frequentist import FieldRecord
from frequentist.data import TERMS, Observations, Raw, observations_of, partners, units
from frequentist.distributions import Law, Within
from frequentist.model import DEPENDENCE, Model, Structure, log_dependence, samples_of, structure_of
from frequentist.numerics import Array

_MANY_UNITS = 500


@dataclass(frozen=True)
class _Side:
    """Its inputs are its unknowns' free coordinates, then each row's batch effect if it has any."""

    name: str
    structure: Structure
    values: Array
    observations: Observations
    inputs: list[TensorVariable]
    units: list[float]

    @classmethod
    def of(
        cls, name: str, values: Array, observations: Observations, unknowns: Unknowns
    ) -> "_Side":
        structure = unknowns.structure
        names = [structure.name(name, own) for own in structure.unknown(name)]
        inputs, sizes = [unknowns.free[n] for n in names], [unknowns.units[n] for n in names]
        if observations.batch is not None:
            inputs.append(unknowns.free[effect_name(name)][swappable.index(observations.batch)])
            location = structure.name(name, structure.families[name].effect_parameter)
            sizes.append(unknowns.units[location])
        return cls(name, structure, values, observations, inputs, sizes)

    def model(self, inputs: Sequence[Array]) -> tuple[Law, Array]:
        """What `Observations.seen` takes: the side's law, and the effects or None."""
        names = [self.structure.name(self.name, own) for own in self.structure.unknown(self.name)]
        law = self.structure.law(self.name, dict(zip(names, inputs, strict=False)))
        return law, inputs[-1] if self.observations.batch is not None else None

    def logp(self, value: TensorVariable, *inputs: TensorVariable) -> TensorVariable:
        """Each row's log-likelihood, without its repeat count."""

        def term(kind: str, rows: Observations, *arguments: Array) -> Array:
            return TERMS[kind](rows.seen(*self.model(arguments[:-1])), arguments[-1], rows.upper)

        def on(kind: str, rows: Array) -> TensorVariable:
            *own, x = _in_rows([*inputs, value], rows)
            picked = self.observations if rows is None else self.observations.select(rows)
            return expression(partial(term, kind, picked), own, self.units, [x])

        if self.observations.exact.all():
            return on("exact", None)
        terms = pt.zeros_like(value)
        for kind in TERMS:
            if (rows := np.flatnonzero(getattr(self.observations, kind))).size:
                terms = terms[swappable.index(rows)].set(on(kind, rows))
        return terms

    @np.errstate(all="ignore")
    def draw(self, *inputs: Array, rng: np.random.Generator, size: Any) -> Array:
        drawn = self.observations.seen(*self.model(inputs)).sample(rng, size)
        return as_recorded(drawn, self.values, self.observations)


def _in_rows(columns: Sequence[TensorVariable], rows: Array) -> list[TensorVariable]:
    """These rows, or with None all. What is the same in every row becomes a scalar."""
    *inputs, value = columns
    picked = slice(None) if rows is None else swappable.index(rows)
    return [x.squeeze() if all(x.type.broadcastable) else x[picked] for x in inputs] + [
        value[picked]
    ]


def add_observations(problem: Model, unknowns: Unknowns, reduce: bool) -> None:
    structure, samples = structure_of(problem), samples_of(problem)
    earlier = None
    for name in structure.sampled:
        sample = samples[name]
        if sample._summary:
            _add_summary(name, sample._summary, unknowns)
            continue
        if reduce and sample.size > max(_MANY_UNITS, _rows_needed(unknowns, name)):
            pm.Potential(name, _reduced(name, unknowns))
            continue
        rows = (sample.values, observations_of(sample)) if structure.paired else units(sample)
        side = _Side.of(name, *rows, unknowns)
        if structure.paired and earlier:
            partner = partners(sample, samples["stress"])
            pairs = _Pairs(side, earlier[0], partner, unknowns.units[DEPENDENCE])
            inputs = pairs.inputs(unknowns.free[DEPENDENCE], earlier[1])
            _add_observed(side, inputs, pairs.logp, pairs.draw)
        else:
            earlier = side, _add_observed(side, side.inputs, side.logp, side.draw)


def _add_observed(
    side: _Side,
    inputs: list[TensorVariable],
    logp: Callable[..., TensorVariable],
    draw: Callable[..., Array],
) -> TensorVariable:
    name, rows, family = side.name, side.observations, side.structure.families[side.name]
    pm.modelcontext(None).add_coord(f"{name}_unit", np.arange(len(side.values)))
    weighted = np.any(rows.weights != 1)
    # Only bare values can be swapped by the user: all else belongs to the rows that it came with.
    if bare := rows.plain and rows.exact.all() and not weighted and not side.structure.paired:
        values = pm.Data(f"{name}_values", side.values, dims=f"{name}_unit")
    else:
        values = swappable.observed(f"{name}_values", side.values)

    def whole_logp(value: TensorVariable, *inputs: TensorVariable) -> TensorVariable:
        terms = logp(value, *inputs)
        if bare and family.lowest > -np.inf:
            possible = value >= family.lowest if family.takes_lowest else value > family.lowest
            return pt.where(possible, terms, -np.inf)
        return tensor(rows.weights) * terms if weighted else terms

    return pm.CustomDist(
        name,
        *inputs,
        logp=whole_logp,
        random=draw,
        observed=values,
        dims=f"{name}_unit",
        class_name=type(family).__name__,
    )


def _rows_needed(unknowns: Unknowns, side: str) -> float:
    """How many terms the likelihood has once it is reduced."""
    data = unknowns.log_posterior.summaries[side]
    if unknowns.structure.paired:
        return np.inf
    return data.values.size if isinstance(data, Raw) else 1


def _reduced(name: str, unknowns: Unknowns) -> TensorVariable:
    """A side's whole log-likelihood, from its sufficient statistic or its weighted rows."""
    log_posterior = unknowns.log_posterior
    data, structure = log_posterior.summaries[name], log_posterior.structure
    if isinstance(data, Raw):
        side = replace(
            _Side.of(name, data.values[0], data.observations, unknowns), structure=structure
        )
        names = [structure.name(name, own) for own in structure.unknown(name)]
        free = _shifted(unknowns, names)
        inputs = [tensor(free[n]) for n in names] + side.inputs[len(names) :]
        return side.logp(tensor(side.values), *inputs) @ tensor(data.observations.weights)
    numbers = {
        field.name: Traced(np.ravel(getattr(data, field.name))[0])
        for field in fields(data)
        if field.name != "censored"
    }
    law = structure.law(name, _shifted(unknowns, list(structure.domains)))
    return tensor(replace(data, **numbers).log_likelihood(law))


def _shifted(unknowns: Unknowns, names: list[str]) -> Mapping[str, Array]:
    return unknowns.log_posterior.unshifted({n: Traced(unknowns.free[n]) for n in names}, -1)


def add_field_record(record: FieldRecord, log_odds: TensorVariable) -> None:
    """The failures in service are binomial, with the chance 1 - R."""
    pm.modelcontext(None).add_coord(f"{FIELD}_unit", [0])
    pm.CustomDist(
        FIELD,
        log_odds,
        logp=lambda value, odds: tensor(field_terms(record, Traced(odds))) + 0 * value,
        random=lambda odds, rng, size: rng.binomial(record.units, special.expit(-odds), size),
        observed=[record.failures],
        dims=f"{FIELD}_unit",
        class_name="Binomial",
    )


def _add_summary(name: str, summary: tuple[float, float, int], unknowns: Unknowns) -> None:
    """The mean and the variance of a normal sample are independent, and normal and gamma."""
    (mean, sd, n), structure = summary, unknowns.structure
    mu, log_sigma = (unknowns.free[structure.name(name, own)] for own in ("mu", "sigma"))
    first, second, half = f"{name}_sample_mean", f"{name}_sample_variance", tensor((n - 1) / 2)
    spread = pt.exp(log_sigma) / pt.sqrt(tensor(n))
    pm.Normal(first, mu, spread, observed=swappable.observed(first, np.array(mean)))
    rate = half * pt.exp(-2 * log_sigma)
    pm.Gamma(second, half, rate, observed=swappable.observed(second, np.array(sd**2)))


@dataclass(frozen=True)
class _Pairs:
    """One side given the other. Its inputs are its own, the correlation's, then the other's."""

    own: _Side
    other: _Side
    partner: Array
    unit: float

    def inputs(self, angle: TensorVariable, other_values: TensorVariable) -> list[TensorVariable]:
        theirs = _in_rows([*self.other.inputs, other_values], np.maximum(self.partner, 0))
        return [*self.own.inputs, angle, *theirs]

    def _laws(self, rows: Array, inputs: Sequence[Array]) -> tuple[Law, Array, Law]:
        """In these rows: the side's own law, the correlation's free coordinate, the other's law."""
        count = len(self.own.inputs)
        ours = self.own.observations.select(rows).unscreened(*self.own.model(inputs[:count]))
        theirs = self.other.observations.select(self.partner[rows])
        return ours, inputs[count], theirs.unscreened(*self.other.model(inputs[count + 1 :]))

    def _dependence(self, rows: Array, *arguments: Array) -> Array:
        (law, angle, other_law), (theirs, ours) = self._laws(rows, arguments[:-2]), arguments[-2:]
        first = Raw(ours, self.own.observations.select(rows).changed(partner=np.arange(len(rows))))
        second = Raw(theirs, self.other.observations.select(self.partner[rows]))
        return log_dependence(first, law, second, other_law, angle)

    def logp(self, value: TensorVariable, *inputs: TensorVariable) -> TensorVariable:
        terms = self.own.logp(value, *inputs[: len(self.own.inputs)])
        sizes = [*self.own.units, self.unit, *self.other.units]
        kinds = self.own.observations.exact + 2 * self.other.observations.exact[self.partner]
        for kind in np.unique(kinds[self.partner >= 0]):
            rows = np.flatnonzero((kinds == kind) & (self.partner >= 0))
            picked = None if len(rows) == len(kinds) else rows
            *free, theirs, ours = _in_rows([*inputs, value], picked)
            joint = expression(partial(self._dependence, rows), free, sizes, [theirs, ours])
            terms = terms + joint if picked is None else terms[swappable.index(rows)].inc(joint)
        return terms

    @np.errstate(all="ignore")
    def draw(self, *inputs: Array, rng: np.random.Generator, size: Any) -> Array:
        if self.own.observations.screen or self.other.observations.screen:
            raise NotImplementedError("Pairs that were screened have no predictive draws.")
        law, angle, other = self._laws(np.arange(len(self.partner)), inputs[:-1])
        score, own = other.score(inputs[-1]), rng.standard_normal(size)
        # A draw that was recorded as censored is somewhere in its range.
        low, high = recorded_range(self.other.values, self.other.observations)
        low, high, theirs = low[self.partner], high[self.partner], inputs[-1]
        if (hidden := (low < high) & (theirs == np.where(np.isinf(low), high, low))).any():
            score = np.where(hidden, other.score(Within(other, low, high).sample(rng, size)), score)
        given = np.tanh(angle) * score + own / np.cosh(angle)
        drawn = law.quantile(np.where(self.partner >= 0, given, own))
        return as_recorded(drawn, self.own.values, self.own.observations)
