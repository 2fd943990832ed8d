"""Our own laws as parts. Each is looked up by its exact type, so none gets another's formula."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_ss.pymc_model.node import variates
from bayes_ss.pymc_model.node.maps import EXP, LOG_EXPM1_EXP, LOG_LOG1P_EXP, Affine, Map
from bayes_ss.pymc_model.node.parts import Part, fixed, truncated
from bayes_ss.pymc_model.special import floats
from bayes_ss.pymc_model.tracing import Traced, tensor
from frequentist import Family
from frequentist.distributions import continuous, counts, derived, foreign, standard

_MOST_ATOMS = 4  # each one adds to the graph


def _log(value: Any) -> Any:
    """A parameter's free coordinate, unrounded if it came from one."""
    x = tensor(value)
    return x.owner.inputs[0] if x.owner and x.owner.op == pt.exp else pt.log(x)


def _line(shift: Any, scale: Any = 1.0) -> Affine:
    """A scale of exactly 1 stays a number, by which closed forms are recognised."""
    return Affine(tensor(shift), 1.0 if isinstance(scale, float) and scale == 1 else tensor(scale))


_STANDARDS: dict[type, Callable[[Any], Part]] = {
    standard.Gaussian: lambda _: Part(variates.Gaussian()),
    standard.Sigmoid: lambda _: Part(variates.LogitBeta(*floats(1.0, 1.0))),
    standard.LogExponential: lambda _: Part(variates.LogExponential()),
    standard.LargestExtreme: lambda _: Part(
        variates.LogExponential(), (Affine(0.0, -1.0, rising=False),)
    ),
    standard.LogGamma: lambda own: Part(variates.LogGamma(tensor(own.shape))),
}
_WARPS: dict[type, Callable[[Any], list[Map]]] = {
    type(None): lambda _: [],
    continuous.Warp: lambda _: [EXP],
    continuous.GompertzWarp: lambda warp: [
        _line(_log(warp.shape)),
        LOG_LOG1P_EXP,
        _line(-_log(warp.shape)),
        EXP,
    ],
    continuous.LomaxWarp: lambda warp: [LOG_EXPM1_EXP, _line(_log(warp.scale)), EXP],
}
_COUNTS: dict[type, Callable[[Any], variates.Variate]] = {
    counts.PoissonLaw: lambda law: variates.Poisson(_log(law.rate)),
    counts.LogarithmicLaw: lambda law: variates.Logarithmic(tensor(law.logit)),
    counts.NegativeBinomialLaw: lambda law: (
        variates.Geometric(tensor(law.logit))
        if law.is_geometric
        else variates.NegativeBinomial(tensor(law.size), tensor(law.logit))
    ),
}


def law_parts(law: Any) -> list[Part] | None:
    """None for a law that the node does not know. Its parameters are numbers, or traced."""
    kind = type(law)
    if kind in _COUNTS:
        return [Part(_COUNTS[kind](law), (Affine(1.0, 1.0),) * law.first)]
    if kind is continuous.Continuous:
        if type(law.standard) not in _STANDARDS or type(law.warp) not in _WARPS:
            return None
        steps = [_line(law.loc, law.scale), *_WARPS[type(law.warp)](law.warp)]
        return [reduce(Part.then, steps, _STANDARDS[type(law.standard)](law.standard))]
    if kind in (foreign.Foreign, foreign.ForeignCount) and 0 < len(law.atoms) <= _MOST_ATOMS:
        return [fixed(x).weighted(np.log(mass)) for x, mass in law.atoms if mass]
    if kind not in (derived.Affine, derived.Within) or not (parts := law_parts(law.law)):
        return None
    if kind is derived.Affine:
        return [part.then(_line(law.shift, law.factor)) for part in parts]
    ends = law.low + law.discrete, law.high
    return truncated(parts, *(None if np.isinf(end) else tensor(end) for end in ends))


def family_parts(family: Family, free: Mapping[str, Any]) -> list[Part] | None:
    return law_parts(family.law({name: Traced(*floats(x)) for name, x in free.items()}))
