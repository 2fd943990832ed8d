"""The samples of `build_model` as observed variables, with the likelihood that NumPy has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_ss.pymc_model.ops import expression
from bayes_ss.pymc_model.tracing import Traced, tensor
from bayes_ss.pymc_model.unknowns import Unknowns
from frequentist.data.observations import TERMS, Observations
from frequentist.data.pairs import partners
from frequentist.data.raw import Raw
from frequentist.data.sample import Sample, observations_of, units
from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.base import Law
from frequentist.model.copula import log_dependence
from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.model.structure import DEPENDENCE
from frequentist.numerics.arrays import Array


@dataclass(frozen=True)
class _Side:
    """`free` holds the family's unknowns. Under conditions or batches the location is a column."""

    family: Family
    observations: Observations
    free: list[Any]
    units: list[float]

    def law(self, free: Sequence[Array]) -> Law:
        return self.family.law(dict(zip(self.family.unknown, free, strict=True)))

    def logp(self, value: Any, *free: Any) -> Any:
        def term(kind: str, observations: Observations, *arguments: Array) -> Array:
            return TERMS[kind](
                observations.seen(self.law(arguments[:-1])), arguments[-1], observations.upper
            )

        def on(kind: str, rows: Any) -> Any:
            *own, x = _in_rows([*free, value], rows)
            return expression(
                partial(term, kind, self.observations.select(rows)), own, self.units, [x]
            )

        if self.observations.exact.all():
            return on("exact", slice(None))
        terms = pt.zeros_like(value)
        for kind in TERMS:
            if (rows := np.flatnonzero(getattr(self.observations, kind))).size:
                terms = terms[rows].set(on(kind, rows))
        return terms

    @np.errstate(all="ignore")
    def draw(self, *free: Array, rng: np.random.Generator, size: Any) -> Array:
        return self.observations.seen(self.law(free)).sample(rng, size)


def _in_rows(columns: Sequence[Any], rows: Any) -> list[Any]:
    """What is the same in every row becomes a scalar."""
    *free, value = columns
    return [x.squeeze() if all(x.type.broadcastable) else x[rows] for x in free] + [value[rows]]


def add_observations(problem: Model, unknowns: Unknowns) -> None:
    structure, samples = structure_of(problem), samples_of(problem)
    earlier: Any = None
    for name in structure.sampled:
        sample = samples[name]
        values, observations = (
            (sample.values, observations_of(sample)) if structure.paired else units(sample)
        )
        side = _side(name, sample, observations, unknowns)
        if sample._summary:
            _add_summary(name, sample._summary, side)
            continue
        pm.modelcontext(None).add_coord(f"{name}_unit", np.arange(len(values)))
        inputs, logp, draw = side.free, side.logp, side.draw
        if structure.paired and earlier:
            partner = partners(sample, samples["stress"])
            pair = _Pairs(side, earlier[0], partner, unknowns.units[DEPENDENCE])
            inputs, logp, draw = (
                pair.inputs(unknowns.free[DEPENDENCE], earlier[1]),
                pair.logp,
                pair.draw,
            )
        # Only bare values can be swapped: all else belongs to the rows that it came with.
        if (
            observations.plain
            and observations.exact.all()
            and np.all(observations.weights == 1)
            and not structure.paired
        ):
            values = pm.Data(f"{name}_values", values, dims=f"{name}_unit")
            logp = partial(_if_possible, side)
        else:
            logp = partial(_weighted, logp, observations.weights)
        variable = pm.CustomDist(
            name,
            *inputs,
            logp=logp,
            random=draw,
            observed=values,
            dims=f"{name}_unit",
            class_name=type(sample.family).__name__,
        )
        earlier = side, variable


def _weighted(logp: Callable[..., Any], weights: Array, value: Any, *inputs: Any) -> Any:
    return weights * logp(value, *inputs)


def _if_possible(side: _Side, value: Any, *free: Any) -> Any:
    family = side.family
    possible = value >= family.lowest if family.takes_lowest else value > family.lowest
    return pt.where(possible, side.logp(value, *free), -np.inf)


def _side(name: str, sample: Sample, observations: Observations, unknowns: Unknowns) -> _Side:
    structure, family = unknowns.structure, sample.family
    names = {own: structure.name(name, own) for own in family.unknown}
    free = {own: unknowns.free[full] for own, full in names.items()}
    if observations.covariates is not None:
        law: Any = structure.law(name, {n: Traced(x) for n, x in unknowns.free.items()})
        free[family.effect_parameter] += tensor(law.shift(observations.covariates))
    if observations.batch is not None:
        free[family.effect_parameter] += unknowns.add_effects(name, np.unique(sample.batch))[
            observations.batch
        ]
    return _Side(
        family, observations, list(free.values()), [unknowns.units[n] for n in names.values()]
    )


def _add_summary(name: str, summary: tuple[float, float, int], side: _Side) -> None:
    (mean, sd, n), (mu, log_sigma) = summary, side.free
    pm.Normal(f"{name}_sample_mean", mu, pt.exp(log_sigma) / np.sqrt(n), observed=mean)
    half = np.float64(n - 1) / 2
    pm.Gamma(f"{name}_sample_variance", half, half * pt.exp(-2 * log_sigma), observed=sd**2)


@dataclass(frozen=True)
class _Pairs:
    """One side given the other. Its inputs are its own, the correlation's, then the other's."""

    own: _Side
    other: _Side
    partner: Array
    unit: float

    def inputs(self, angle: Any, other_values: Any) -> list[Any]:
        theirs = _in_rows([*self.other.free, other_values], np.maximum(self.partner, 0))
        return [*self.own.free, angle, *theirs]

    def _split(self, free: Sequence[Array]) -> tuple[Law, Array, Law]:
        count = len(self.own.free)
        return self.own.law(free[:count]), free[count], self.other.law(free[count + 1 :])

    def _dependence(self, rows: Array, *arguments: Array) -> Array:
        (law, angle, other_law), (theirs, ours) = self._split(arguments[:-2]), arguments[-2:]
        same = np.arange(len(rows))
        first = Raw(ours, self.own.observations.select(rows).changed(partner=same))
        second = replace(
            first, values=theirs, observations=self.other.observations.select(self.partner[rows])
        )
        return log_dependence(first, law, second, other_law, angle)

    def logp(self, value: Any, *inputs: Any) -> Any:
        terms = self.own.logp(value, *inputs[: len(self.own.free)])
        sizes = [*self.own.units, self.unit, *self.other.units]
        kinds = self.own.observations.exact + 2 * self.other.observations.exact[self.partner]
        for kind in np.unique(kinds[self.partner >= 0]):
            rows = np.flatnonzero((kinds == kind) & (self.partner >= 0))
            *free, theirs = _in_rows(inputs, rows)
            joint = expression(partial(self._dependence, rows), free, sizes, [theirs, value[rows]])
            terms = terms[rows].inc(joint)
        return terms

    @np.errstate(all="ignore")
    def draw(self, *inputs: Array, rng: np.random.Generator, size: Any) -> Array:
        if self.own.observations.screen or self.other.observations.screen:
            raise NotImplementedError("Pairs that were screened have no predictive draws.")
        (law, angle, other_law), z = self._split(inputs[:-1]), rng.standard_normal(size)
        given = np.tanh(angle) * other_law.score(inputs[-1]) + z / np.cosh(angle)
        return law.quantile(np.where(self.partner >= 0, given, z))
