"""The unknowns of `build_model` as random variables.

Each keeps its own value and prior. Only its transform knows the data: it takes the variable to
the coordinates that `coordinates.py` describes.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pytensor.tensor import TensorVariable

from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.pymc_model.coordinates import Coordinates, Place, effect_name
from bayes_ss.pymc_model.links import Link
from bayes_ss.pymc_model.node import native_log_odds
from bayes_ss.pymc_model.ops import LogOdds, apply, expression
from bayes_ss.pymc_model.tracing import Traced, tensor
from bayes_ss.pymc_model.variables import Variable, variables
from frequentist.distributions import REAL
from frequentist.model import BATCH_SD, Structure
from frequentist.numerics import Array

_JOINT_DRAWS = 20_000


@dataclass(frozen=True, eq=False)
class _Standardised(Transform):
    """The variable's first inputs are its `Place`: the centre, the sd, and what the link needs."""

    variable: Variable
    link: Link
    given: int = 0
    name, ndim_supp = "standardised", 0

    def _place(self, inputs: tuple[TensorVariable, ...]) -> Place:
        centre, sd, *given = map(Traced, inputs[2 : 4 + self.given])  # after the rng and the size
        return Place(centre, sd, self.link, tuple(given))

    def forward(self, value: TensorVariable, *inputs: TensorVariable) -> TensorVariable:
        return tensor(self._place(inputs).score(self.variable.free(Traced(value))))

    def backward(self, value: TensorVariable, *inputs: TensorVariable) -> TensorVariable:
        return tensor(self.variable.value(self._place(inputs).at(Traced(value))))

    def log_jac_det(self, value: TensorVariable, *inputs: TensorVariable) -> TensorVariable:
        place, z = self._place(inputs), Traced(value)
        slope = self.link.log_slope(place.centre + place.sd * z, *place.given)
        return tensor(np.log(place.sd) + slope + self.variable.log_jacobian(place.at(z)))

    def start(self, variable: TensorVariable, _: Any, *inputs: TensorVariable) -> TensorVariable:
        return self.backward(pt.zeros_like(variable), None, None, *inputs)


class Unknowns:
    """Adds the unknowns, the batch effects and the prior to the open model.

    Attributes:
        free: The unknowns' free coordinates, and each side's batch effects.
        units: For each unknown, about its posterior sd.
        groups: The coordinates of each independent group.
        labels: The name of the random variable for each entry of `free`.
    """

    def __init__(
        self, structure: Structure, log_posterior: LogPosterior, labels: Mapping[str, Array]
    ) -> None:
        """`labels` holds the batches' labels, by side."""
        self.log_posterior, self.structure = log_posterior, structure
        self.groups = [Coordinates(log_posterior.part(sides)) for sides in self.structure.groups]
        self.units = {name: sd for group in self.groups for name, sd in group.units.items()}
        self.free: dict[str, TensorVariable] = {}
        self.labels: dict[str, str] = {}
        self._variables = variables(self.structure, log_posterior.terms)
        self._batches = {effect_name(side): (side, own) for side, own in labels.items()}
        for group in self.groups:
            group.walk(self._add)
        for term in log_posterior.terms:
            if not term.names:
                pm.Potential(term.key, self.of(term.logp, term.reads))

    @cached_property
    def log_odds(self) -> TensorVariable:
        """R's log-odds: in PyTensor where the node knows the structure, else by the engine."""
        free = {name: self.free[name] for name in self.structure.domains}
        native = native_log_odds(self.structure, free)
        return apply(LogOdds(self.structure), list(free.values())) if native is None else native

    def of(
        self,
        function: Callable[[Mapping[str, Array]], Array],
        names: tuple[str, ...],
        free: Mapping[str, TensorVariable] | None = None,
    ) -> TensorVariable:
        """A NumPy function of these unknowns, which takes them with a last axis over data sets."""

        def elementwise(*values: Array) -> Array:
            return function({n: x[..., None] for n, x in zip(names, values, strict=True)})[..., 0]

        inputs = [(free or self.free)[name] for name in names]
        return expression(elementwise, inputs, [self.units[name] for name in names])

    def _add(self, name: str, place: Place) -> Traced:
        inputs = [tensor(x) for x in (place.centre, place.sd, *place.given)]
        add = self._add_effects if name in self._batches else self._add_unknown
        variable, self.free[name] = add(name, place, inputs)
        self.labels[name] = variable.name
        return Traced(self.free[name])

    def _add_unknown(
        self, name: str, place: Place, inputs: list[TensorVariable]
    ) -> tuple[TensorVariable, TensorVariable]:
        term, own = self.log_posterior.term(name), self._variables[name]
        inputs = [x.squeeze() for x in inputs]  # some have an axis over data sets
        transform = _Standardised(own, place.link, len(place.given))
        joint = self._jointly_drawn()[:1] if self._is_joint(name) else []
        earlier, count = list(dict.fromkeys([*joint, *own.reads[1:]])), len(inputs)

        def logp(value: TensorVariable, *inputs: TensorVariable) -> TensorVariable:
            free = dict(zip(earlier, inputs[count:], strict=True))
            return self.of(own.logp, own.reads, free | {name: tensor(own.free(Traced(value)))})

        def draw(*inputs: Array, rng: np.random.Generator, size: Any = None) -> Array:
            first = dict(zip(joint, inputs[count:], strict=False))
            return own.value(self._draw(name, first, rng, tuple(size or ())))

        variable = pm.CustomDist(
            own.label,
            *inputs,
            *(self.free[other] for other in earlier),
            logp=logp,
            random=draw,
            support_point=transform.start,
            default_transform=transform,
            class_name=type(term.prior).__name__,
        )
        return variable, tensor(own.free(Traced(variable)))

    def _is_joint(self, name: str) -> bool:
        """Whether the unknown's prior involves another unknown."""
        terms = self.log_posterior.terms
        return any(name in t.reads and (t.names, t.reads) != ((name,),) * 2 for t in terms)

    def _jointly_drawn(self) -> list[str]:
        return [name for name in self.free if self._is_joint(name)]

    @cached_property
    def _joint_draws(self) -> dict[str, Array]:
        return self.log_posterior.prior_draws(np.random.default_rng(0), _JOINT_DRAWS)

    @np.errstate(all="ignore")
    def _draw(
        self, name: str, first: Mapping[str, Array], rng: np.random.Generator, size: tuple[int, ...]
    ) -> Array:
        """From the prior. Unknowns with a joint prior take one row of a table of its draws."""
        term = self.log_posterior.term(name)
        if not term.prior.proper:
            raise NotImplementedError(f"{name} has an improper prior, which has no draws.")
        if not self._is_joint(name):
            return term.draw(rng, int(np.prod(size)))[name].reshape(size)
        table, rows = self._joint_draws, rng.integers(_JOINT_DRAWS, size=size)
        for other, values in first.items():
            rows = np.abs(table[other] - np.expand_dims(values, -1)).argmin(axis=-1)
            if not np.allclose(table[other][rows], values, rtol=1e-9, atol=1e-12):
                raise NotImplementedError(f"{name} can be drawn only together with {other}.")
        return np.broadcast_to(table[name][rows], size)

    def _add_effects(
        self, name: str, place: Place, inputs: list[TensorVariable]
    ) -> tuple[TensorVariable, TensorVariable]:
        side, labels = self._batches[name]
        transform = _Standardised(Variable(name, name, REAL), place.link)
        pm.modelcontext(None).add_coord(f"{side}_batch", labels)
        variable = pm.CustomDist(
            name,
            *inputs,
            pt.exp(self.free[self.structure.name(side, BATCH_SD)]),
            logp=lambda value, *inputs: pm.logp(pm.Normal.dist(0.0, inputs[-1]), value),
            random=lambda *inputs, rng, size: rng.normal(0.0, inputs[-1], size),
            support_point=transform.start,
            default_transform=transform,
            dims=f"{side}_batch",
            class_name="Normal",
        )
        return variable, variable
