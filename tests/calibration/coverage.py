"""How often the default confidence interval and the Jeffreys credible interval cover R."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

import bayes_ss as ss

TARGETS = (0.5, 0.9, 0.99, 0.999)
SIZES = (10, 30)
SHAPES = ("stress_shape", "strength_shape")

# The strength's location is left out here, and is set to give each R.
PAIRS = {
    "exponential / exponential": (ss.Exponential(1), ss.Exponential(), ()),
    "exponential / Rayleigh": (ss.Exponential(1), ss.Rayleigh(), ()),
    "exponential / gamma": (ss.Exponential(1), ss.Gamma(3), ("strength_shape",)),
    "gamma / gamma": (ss.Gamma(2, 1), ss.Gamma(3), SHAPES),
    "Weibull / Weibull": (ss.Weibull(2, 1), ss.Weibull(5), SHAPES),
    "Gompertz / Gompertz": (ss.Gompertz(1, 1), ss.Gompertz(2), SHAPES),
    "Lomax / Lomax": (ss.Lomax(3, 1), ss.Lomax(scale=2), ("stress_scale", "strength_scale")),
    "normal / normal": (ss.Normal(0, 1), ss.Normal(sigma=1), ()),
    "exponential / gamma, shape unknown": (ss.Exponential(1), ss.Gamma(3), ()),
    "normal / Weibull, shape unknown": (ss.Normal(300, 30), ss.Weibull(12), ()),
    "Weibull / Weibull, shapes unknown": (ss.Weibull(2, 1), ss.Weibull(5), ()),
    "Poisson / exponential": (ss.Poisson(1), ss.Exponential(), ()),
    "geometric / Poisson": (ss.Geometric(0.5), ss.Poisson(), ()),
    "Poisson / Poisson": (ss.Poisson(2), ss.Poisson(), ()),
    "negative binomial, both": (
        ss.NegativeBinomial(3, 0.6),
        ss.NegativeBinomial(3),
        ("stress_size", "strength_size"),
    ),
    "logarithmic / logarithmic": (ss.Logarithmic(0.5), ss.Logarithmic(), ()),
}


class Cell(NamedTuple):
    coverage: float
    lower_miss: float
    failures: int


def strength_for(stress, strength, target):
    """The strength that gives this R, or None if the pair cannot reach it."""
    name = strength.location
    domain = strength.domains[name]

    def at(free):
        return replace(strength, **{name: domain.from_free(free)})

    def miss(free):
        return ss.reliability(stress, at(free)) - target

    ends = (-12, 12) if strength.name == "poisson" else (-25, 25)
    return at(brentq(miss, *ends)) if np.prod([miss(end) for end in ends]) < 0 else None


def coverage(pair, size, target, method, replicates):
    """The figures of one cell, or None if the pair cannot reach this R."""
    stress, strength, known = PAIRS[pair]
    if (strength := strength_for(stress, strength, target)) is None:
        return None
    seed = 100 * list(PAIRS).index(pair) + TARGETS.index(target) + size
    # With 239 draws, the 6th and 234th enclose 95% of the posterior on average, exactly.
    study = ss.simulate(stress, strength, size, size, replicates, [method], known, seed, draws=239)
    return Cell(*(study[name].item() for name in Cell._fields))
