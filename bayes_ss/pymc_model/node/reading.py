"""Reads a PyMC distribution, or an expression of one, as parts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pymc as pm
import pytensor.scalar as ps
import pytensor.tensor as pt
from pymc.distributions.censored import CensoredRV
from pymc.distributions.custom import CustomDistRV, CustomSymbolicDistRV
from pymc.distributions.mixture import _BaseMixtureRV
from pymc.distributions.shape_utils import rv_size_is_none
from pymc.distributions.truncated import TruncatedRV
from pymc.pytensorf import constant_fold
from pytensor.graph import ancestors, clone_replace, graph_replace
from pytensor.tensor.elemwise import DimShuffle
from pytensor.tensor.random.op import RandomVariable
from pytensor.tensor.shape import Shape

import frequentist as fq
from bayes_ss.pymc_model.node import foreign, variates
from bayes_ss.pymc_model.node.families import family_parts
from bayes_ss.pymc_model.node.maps import EXP, LOG_SIGMOID, SINH, Affine
from bayes_ss.pymc_model.node.parts import Part, censored, fixed, truncated
from bayes_ss.pymc_model.node.quadrature import is_constant, parameters_of
from bayes_ss.pymc_model.special import floats
from frequentist.errors import InputError

# PyMC's names are ours. Its graphs hold a scale where we have a rate.
FAMILIES: dict[str, tuple[Any, Callable[..., tuple[Any, ...]]]] = {
    "exponential": (fq.Exponential, lambda scale: (-pt.log(scale),)),
    "gamma": (fq.Gamma, lambda shape, scale: (pt.log(shape), -pt.log(scale))),
    "weibull": (fq.Weibull, lambda shape, scale: (pt.log(shape), pt.log(scale))),
    "normal": (fq.Normal, lambda mu, sigma: (mu, pt.log(sigma))),
    "lognormal": (fq.LogNormal, lambda mu, sigma: (mu, pt.log(sigma))),
    "gumbel": (fq.Gumbel, lambda mu, scale: (mu, pt.log(scale))),
    "poisson": (fq.Poisson, lambda rate: (pt.log(rate),)),
    "geometric": (fq.Geometric, lambda p: (_logit(p),)),
    "negative_binomial": (fq.NegativeBinomial, lambda size, p: (pt.log(size), _logit(p))),
}
# The place of the parameter at which a density has a corner.
_CORNERS = {"laplace": 0, "triangular": 1, "asymmetriclaplace": 2}


def _logit(p: Any) -> Any:
    return pt.log(p) - pt.log1p(-p)


def _student(nu: Any, mu: Any, sigma: Any) -> Part:
    steps = Affine(0.0, 0.5), SINH, Affine(mu, sigma * pt.sqrt(nu))
    return Part(variates.LogitBeta(nu / 2, nu / 2), steps)


# PyMC's formulas for these underflow, or lack a derivative in the shape. After each function
# come the places of the parameters that must be positive.
_OTHERS: dict[str, tuple[Callable[..., list[Part]], tuple[int, ...]]] = {
    "beta": (lambda a, b: [Part(variates.LogitBeta(a, b), (LOG_SIGMOID, EXP))], (0, 1)),
    "t": (lambda nu, mu, sigma: [_student(nu, mu, sigma)], (0, 2)),
    "halfstudentt": (lambda nu, sigma: truncated([_student(nu, 0.0, sigma)], 0.0, None), (0, 1)),
    "invgamma": (
        lambda a, b: [Part(variates.LogGamma(a), (Affine(pt.log(b), -1.0, rising=False), EXP))],
        (0, 1),
    ),
    "truncated_normal": (
        lambda mu, sigma, low, high: truncated(
            [Part(variates.Gaussian(), (Affine(mu, sigma),))], _limit(low), _limit(high)
        ),
        (1,),
    ),
    "diracdelta": (lambda value: [fixed(value)], ()),
}


def _constant(value: Any) -> Any:
    """The value of an expression of constants, or None."""
    return value.eval(mode="FAST_COMPILE") if is_constant(value) else None


def _limit(value: Any) -> Any:
    known = _constant(value)
    return (
        None
        if known is not None and np.isinf(known).all()
        else pt.clip(value, -variates.FAR, variates.FAR)
    )


def _is_variable(value: Any) -> bool:
    return bool(value.owner) and isinstance(
        value.owner.op, RandomVariable | pm.SymbolicRandomVariable
    )


def _is_parameter(value: Any) -> bool:
    """A model's variable has a value at each draw. One from `.dist` stands for its whole law."""
    model = pm.Model.get_context(error_if_none=False)
    return bool(value.name) and (model is None or value.name in model.named_vars)


def _laws_in(value: Any) -> list[Any]:
    def stops(x: Any) -> bool:
        return _is_variable(x) or isinstance(getattr(x.owner, "op", None), Shape)

    found = list(ancestors([value], [x for x in ancestors([value]) if stops(x)]))
    return [x for x in found if _is_variable(x) and not _is_parameter(x)]


def parameters(variable: Any) -> list[Any]:
    op, node = variable.owner.op, variable.owner
    values = floats(*op.dist_params(node))
    if rv_size_is_none(size := op.size_param(node)):
        return values
    return [pt.broadcast_to(value, tuple(size)) for value in values]


def own_family(variable: Any) -> tuple[Any, list[Any]] | None:
    """Our family and its free coordinates, if the variable is plainly one of them."""
    op = _is_variable(variable) and variable.owner.op
    if not op or _is_custom(op) or op.name not in FAMILIES:
        return None
    family, free = FAMILIES[op.name]
    return family, list(free(*parameters(variable)))


def _is_custom(op: Any) -> bool:
    return isinstance(op, CustomDistRV | CustomSymbolicDistRV)


@dataclass
class Reader:
    """Collects in `conditions` what the parameters must satisfy."""

    side: str
    conditions: list[Any] = field(default_factory=list)

    def read(self, value: Any) -> list[Part]:
        if value.dtype.startswith("complex"):
            raise InputError(f"The {self.side} must be real, not {value.dtype}.")
        if _is_variable(value):
            return self._variable(value)
        if not _laws_in(value):
            return [fixed(value)]
        return self._expression(value) or self._opaque(value)

    def _variable(self, variable: Any) -> list[Part]:
        op, inputs = variable.owner.op, variable.owner.inputs
        if op.ndim_supp:
            raise InputError(f"The {self.side} is multivariate. Give a univariate distribution.")
        if isinstance(op, CustomSymbolicDistRV) and op.inline_logprob:
            inner = op.fgraph.unfreeze() if hasattr(op.fgraph, "unfreeze") else op.fgraph
            outputs = clone_replace(inner.outputs, dict(zip(inner.inputs, inputs, strict=True)))
            try:
                return self.read(outputs[variable.index])
            except InputError:
                return self._opaque(variable)
        if _is_custom(op):
            return self._opaque(variable)
        if isinstance(op, TruncatedRV):
            whole = op.base_rv_op.make_node(*inputs[:-2]).default_output()
            return truncated(self.read(whole), *map(_limit, inputs[-2:]))
        if isinstance(op, CensoredRV):
            return censored(self.read(inputs[0]), *map(_limit, inputs[1:]))
        if isinstance(op, _BaseMixtureRV):
            return self._mixture(*inputs[1:])
        if own := own_family(variable):
            self.conditions += [~pt.isnan(x) for x in own[1]]
            free = [pt.clip(x, -1e300, 1e300) for x in own[1]]
            return family_parts(own[0](), dict(zip(own[0].domains, free, strict=True))) or []
        if op.name in _OTHERS:
            (make, positive), values = _OTHERS[op.name], parameters(variable)
            self.conditions += [values[place] > 0 for place in positive]
            return make(*values)
        return self._named(variable)

    def _mixture(self, weights: Any, *components: Any) -> list[Part]:
        if len(components) == 1:
            components = self._unstacked(components[0], weights)
        self.conditions += [weights >= 0, pt.abs(weights.sum(axis=-1) - 1) < 1e-5]
        logs = EXP.backward(floats(weights / weights.sum(axis=-1, keepdims=True))[0])
        return [p.weighted(logs[..., i]) for i, x in enumerate(components) for p in self.read(x)]

    def _unstacked(self, stack: Any, weights: Any) -> Any:
        """The components that lie along the last axis of one variable."""
        count = stack.type.shape[-1] or weights.type.shape[-1]
        for sized in (weights, stack):
            count = count or constant_fold([sized.shape[-1]], raise_not_constant=False)[0]
            count = None if isinstance(count, pt.TensorVariable) else count
        if not count:
            raise InputError(
                f"The number of components in the {self.side}'s mixture is not fixed. "
                "List them one by one, or give the weights a shape."
            )
        return [self._component(stack, i) for i in range(int(count))]

    def _component(self, stack: Any, place: int) -> Any:
        op, node = stack.owner.op, stack.owner

        def pick(value: Any) -> Any:
            known = _constant(value)
            if known is not None and np.size(known) == 1:
                return pt.as_tensor(np.ravel(known)[0])
            return pt.broadcast_to(value, stack.shape)[..., place]

        if isinstance(op, TruncatedRV):
            whole = op.base_rv_op.make_node(*node.inputs[:-2]).default_output()
            return pm.Truncated.dist(self._component(whole, place), *map(pick, node.inputs[-2:]))
        if isinstance(op, CensoredRV | _BaseMixtureRV | CustomSymbolicDistRV) or any(
            op.ndims_params
        ):
            raise InputError(f"List the components of the {self.side}'s mixture one by one.")
        values, rng = map(pick, op.dist_params(node)), pt.random.shared_rng(seed=0)
        if isinstance(op, RandomVariable):
            return op(*values, rng=rng, return_next_rng=True)[1]
        return op.rv_op(*values, rng=rng)

    def _expression(self, value: Any) -> list[Part] | None:
        """A shift, a scaling or an exponential of one distribution."""
        op, inputs = value.owner.op, value.owner.inputs
        random = [i for i, x in enumerate(inputs) if _laws_in(x)]
        if len(random) != 1:
            return None
        law, others = (
            inputs[random[0]],
            floats(*(x for i, x in enumerate(inputs) if i != random[0])),
        )
        first, scalar = random[0] == 0, getattr(op, "scalar_op", None)
        if isinstance(op, DimShuffle) and op.is_left_expand_dims:
            return self.read(law)
        if not isinstance(op, pt.elemwise.Elemwise):
            return None
        if isinstance(scalar, ps.Identity) or (
            isinstance(scalar, ps.Cast) and "float" in value.dtype
        ):
            return self.read(law)
        if isinstance(scalar, ps.Add):
            step: Any = Affine(sum(others), 1.0)
        elif isinstance(scalar, ps.Sub):
            step = Affine(-others[0], 1.0) if first else Affine(others[0], -1.0, rising=False)
        elif isinstance(scalar, ps.Neg):
            step = Affine(0.0, -1.0, rising=False)
        elif isinstance(scalar, ps.Mul):
            step = self._scaling(pt.mul(*others, 1.0))
        elif isinstance(scalar, ps.TrueDiv) and first:
            step = self._scaling(1 / others[0])
        elif isinstance(scalar, ps.Exp):
            step = EXP
        else:
            return None
        return [part.then(step) for part in self.read(law)]

    def _scaling(self, factor: Any) -> Affine:
        known = _constant(factor)
        rising = known is None or bool(np.all(known > 0))
        self.conditions.append(factor > 0 if rising else factor < 0)
        return Affine(0.0, factor, rising)

    def _named(self, variable: Any) -> list[Part]:
        formula = self._formula(variable)
        if "float" in variable.dtype:
            variate: variates.Variate = foreign.Named(variable)
        else:
            variate = foreign.Counted(variable, formula, named=True)
        self.conditions.append(variate.log_density(variate.centre) > variates.NOTHING)
        part = Part(variate)
        if (place := _CORNERS.get(variable.owner.op.name)) is None:
            return [part]
        corner = parameters(variable)[place]
        return [part.within(None, corner), part.within(corner, None)]

    def _opaque(self, value: Any) -> list[Part]:
        formula = self._formula(value)
        if "float" in value.dtype:
            variate: variates.Variate = foreign.Opaque(value, formula)
        else:
            variate = foreign.Counted(value, formula, named=False)
        self.conditions.append(formula(pm.logcdf, variate.centre + variate.spread) > -1.0)
        return [Part(variate)]

    def _formula(self, value: Any) -> foreign.Formula:
        """PyMC may copy a graph to derive its law, so the model's variables are kept out of it."""
        laws = [value] if _is_variable(value) else _laws_in(value)
        given = [x for law in laws for x in law.owner.inputs if isinstance(x, pt.TensorVariable)]
        given += [] if _is_variable(value) else parameters_of([value], laws)
        slots = {x: x.type() for x in given if x not in laws and not is_constant(x)}
        alone = clone_replace(value, slots)

        def formula(function: Any, w: Any) -> Any:
            point = w.type()
            result = function(alone, point, warn_rvs=False)
            return graph_replace(
                result, {point: w} | {slot: x for x, slot in slots.items()}, strict=False
            )

        try:
            formula(pm.logcdf, pt.dscalar())
        except NotImplementedError:
            name = getattr(value.owner.op, "name", None) if _is_variable(value) else "an expression"
            raise InputError(f"The {self.side} is {name}, for which PyMC has no logcdf.") from None
        return formula
