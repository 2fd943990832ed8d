"""Our own families as parts, from the free coordinates of their parameters."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pytensor.tensor as pt

import frequentist as fq
from bayes_ss.graph.node import variates
from bayes_ss.graph.node.maps import EXP, LOG_EXPM1_EXP, LOG_LOG1P_EXP, Affine, Map
from bayes_ss.graph.node.parts import Part, fixed
from bayes_ss.graph.special import floats
from frequentist.model.families.foreign import SciPyFamily

_MOST_ATOMS = 4  # each one adds to the graph
_FROM_ONE = (Affine(1.0, 1.0),)


def _hazard(shift: Any, scale: Any, *warp: Map) -> Part:
    return Part(variates.LogExponential(), (Affine(shift, scale), *warp, EXP))


PARTS: dict[type, Callable[..., Part]] = {
    fq.Exponential: lambda rate: _hazard(-rate, 1.0),
    fq.Rayleigh: lambda scale: _hazard(scale + np.log(2) / 2, 0.5),
    fq.Weibull: lambda shape, scale: _hazard(scale, pt.exp(-shape)),
    fq.Gompertz: lambda shape, rate: _hazard(shape - rate, 1.0, LOG_LOG1P_EXP, Affine(-shape, 1.0)),
    fq.Lomax: lambda shape, scale: _hazard(-shape, 1.0, LOG_EXPM1_EXP, Affine(scale, 1.0)),
    fq.Gamma: lambda shape, rate: Part(variates.LogGamma(pt.exp(shape)), (Affine(-rate, 1.0), EXP)),
    fq.Normal: lambda mu, sigma: Part(variates.Gaussian(), (Affine(mu, pt.exp(sigma)),)),
    fq.LogNormal: lambda mu, sigma: Part(variates.Gaussian(), (Affine(mu, pt.exp(sigma)), EXP)),
    fq.Gumbel: lambda mu, scale: Part(
        variates.LogExponential(), (Affine(mu, -pt.exp(scale), rising=False),)
    ),
    fq.Poisson: lambda rate: Part(variates.Poisson(rate)),
    fq.Geometric: lambda p: Part(variates.Geometric(p), _FROM_ONE),
    fq.NegativeBinomial: lambda size, p: Part(variates.NegativeBinomial(pt.exp(size), p)),
    fq.Logarithmic: lambda p: Part(variates.Logarithmic(p), _FROM_ONE),
}


def family_parts(family: Any, free: Mapping[str, Any]) -> list[Part] | None:
    """None unless the family is one of the above by exact type, or a few fixed values."""
    if type(family) is SciPyFamily and 0 < len(family.source.atoms) <= _MOST_ATOMS:
        return [fixed(x).weighted(np.log(mass)) for x, mass in family.source.atoms if mass]
    if type(family) not in PARTS:
        return None
    values = family.known_free | dict(free)
    return [PARTS[type(family)](*floats(*(values[name] for name in family.domains)))]
