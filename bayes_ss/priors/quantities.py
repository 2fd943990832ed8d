"""Priors on what engineers know of a side: its mean, median, CV or a quantile.

Such a quantity q(θ) takes the place of one unknown. The stated density p(q) becomes a density of
that unknown's free coordinate u as `p(q(θ)) |∂q/∂u|`, so the quantity's marginal prior is p itself.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from bayes_ss.priors.libraries import Foreign
from bayes_ss.priors.term import Free, Term
from frequentist import Family
from frequentist.distributions import POSITIVE, REAL, Domain, Warp, template
from frequentist.errors import InputError
from frequentist.numerics import Array, softplus

QUANTILE = "quantile(p)"
_STEP = 1e-4
_NODES = 40
# If the outermost node holds this share of a moment, the tail is too heavy for it to exist.
_DIVERGING = 1e-3


def generic(name: str) -> str:
    """The name with a quantile's probability left out."""
    return re.sub(r"quantile\([^()]*\)$", QUANTILE, name)


def derived_names(family: Family) -> list[str]:
    """The quantities, besides its parameters, that a family with unknowns can have a prior on."""
    if not family.unknown:
        return []
    rate = family.name == "weibull" and not family.known
    return ["mean", "cv", *["median", QUANTILE] * (not family.discrete), *["rate"] * rate]


@dataclass(frozen=True)
class Quantity:
    """A function of a family's unknowns.

    Attributes:
        name: "mean", "cv", "median", "quantile(0.1)", a Weibull's "rate", or one of the unknowns.
        unknowns: The full name of each unknown on which it depends, by its short name.
        domain: Its range.
        power: That to which an unknown is raised, as a sigma is to give a variance.
    """

    name: str
    family: Any  # None for a correlation
    unknowns: Mapping[str, str]
    domain: Domain
    power: float = 1.0

    @classmethod
    def derived(cls, name: str, family: Family, unknowns: Mapping[str, str]) -> Self:
        if name == "cv" and type(getattr(template(family), "warp", None)) is Warp:
            unknowns = {n: full for n, full in unknowns.items() if n != family.effect_parameter}
        positive = name in ("cv", "rate") or family.ends()[0] >= 0
        return cls(name, family, unknowns, POSITIVE if positive else REAL)

    @property
    def is_unknown(self) -> bool:
        return self.name in self.unknowns

    @cached_property
    def score(self) -> float:
        """A quantile's normal score."""
        try:
            chance = 0.5 if self.name == "median" else float(self.name[len("quantile(") : -1])
        except ValueError:
            chance = np.nan
        if not 0 < chance < 1:
            raise InputError("write a probability between 0 and 1, as in quantile(0.1)")
        return float(special.ndtri(chance))

    def __call__(self, free: Free) -> Array:
        """The quantity's own free coordinate: its log if it is positive."""
        own = {short: free[full] for short, full in self.unknowns.items()}
        if self.is_unknown:
            return self.power * own[self.name]
        if self.name == "rate":
            return -np.exp(own["shape"]) * own["scale"]
        own = dict.fromkeys(self.family.unknown, 0.0) | own
        if self.name not in ("mean", "cv"):
            return self.domain.to_free(self.family.law(own).quantile(np.float64(self.score)))
        mean, variance = (_count_moments if self.family.discrete else _moments)(self.family, own)
        if self.name == "mean":
            return self.domain.to_free(mean)
        return np.log(variance) / 2 - np.log(mean)

    def slope(self, free: Free, name: str) -> Array:
        """The derivative by one unknown's free coordinate, by a central difference."""
        shorts = {full: short for short, full in self.unknowns.items()}
        if name not in shorts or self.name == shorts[name]:
            return self.power * (name in shorts)
        step = _STEP
        if self.family.parameters[shorts[name]] == "location":  # it is in the data's units
            step = _STEP * self.family.width({short: free[full] for full, short in shorts.items()})
        up, down = (self({**free, name: free[name] + way * step}) for way in (1, -1))
        return (up - down) / (2 * step)


def _moments(family: Family, own: Free) -> tuple[Array, Array]:
    """The mean and variance, by Gauss and Hermite's rule over the normal scores."""
    if family.name == "gamma":  # its quantiles are slow, and its moments simple
        shape, rate = (np.exp((family.known_free | dict(own))[name]) for name in family.domains)
        return shape / rate, shape / rate**2
    scores, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    weights = weights / weights.sum()
    values = family.law({name: np.positive(x)[..., None] for name, x in own.items()}).quantile(
        scores
    )
    mean = (values * weights).sum(axis=-1)
    first, second = np.abs(values) * weights, (values - mean[..., None]) ** 2 * weights
    variance = second.sum(axis=-1)
    return (
        np.where(first[..., -1] < _DIVERGING * first.sum(axis=-1), mean, np.inf),
        np.where(second[..., -1] < _DIVERGING * variance, variance, np.inf),
    )


def _count_moments(family: Family, own: Free) -> tuple[Array, Array]:
    law: Any = family.law(own)
    if family.name == "poisson":
        return law.rate, law.rate
    if family.name == "logarithmic":
        mean = np.exp(law.logit) / softplus(law.logit)
        return mean, mean * (1 + np.exp(law.logit) - mean)
    if family.name in ("geometric", "negative_binomial"):
        excess = law.size * np.exp(-law.logit)
        return family.lowest + excess, excess * (1 + np.exp(-law.logit))
    named = dict(zip(family.domains, law.values, strict=True))
    return law.family.distribution.stats(moments="mv", **named)


@dataclass(frozen=True)
class Stated(Term):
    """Any distribution on any quantity, cut to that quantity's range.

    Attributes:
        beside: The term for the same side's CV, if it has one. This quantity's derivative is then
            taken with the CV held fixed, so that the two Jacobians multiply to the determinant.
    """

    quantity: Quantity = field(kw_only=True)
    beside: "Stated | None" = field(default=None, kw_only=True)

    @property
    def reads(self) -> tuple[str, ...]:
        return tuple(self.quantity.unknowns.values())

    @property
    def is_cut(self) -> bool:
        (low, high), domain = self.prior._support, self.quantity.domain
        return low < domain.low or high > domain.high

    @property
    def is_smooth(self) -> bool:
        """Whether the density is known to have one peak, and no corner or abrupt end."""
        return not isinstance(self.prior, Foreign) and not np.isfinite(self.support).any()

    @property
    def outside(self) -> float:
        """The share of the distribution that lies outside the quantity's range."""
        if not self.is_cut:
            return 0.0
        drawn, domain = self.prior._typical, self.quantity.domain
        return float(np.mean((drawn < domain.low) | (drawn > domain.high)))

    @cached_property
    @np.errstate(all="ignore")
    def support(self) -> tuple[float, float]:
        """The range of the quantity's free coordinate that the prior allows."""
        domain = self.quantity.domain
        low, high = domain.to_free(np.clip(self.prior._support, domain.low, domain.high))
        return float(low), float(high)

    @cached_property
    @np.errstate(all="ignore")
    def bounds(self) -> tuple[float, float]:
        if self.reads != self.names:
            return -np.inf, np.inf
        if self.quantity.is_unknown:
            low, high = sorted(end / self.quantity.power for end in self.support)
            return low, high
        (name,), ends = self.names, np.array(self.support)
        middle = {name: np.full(2, self.solved({name: np.ones(1)}, self.median)[0])}
        solved = self.solved(middle, np.where(np.isfinite(ends), ends, self.median))
        low, high = np.sort(
            np.where(np.isfinite(ends), solved, ends * self.quantity.slope(middle, name))
        )
        return (float(low), float(high)) if low < high else (-np.inf, np.inf)

    @cached_property
    def median(self) -> float:
        return float(np.median(self.drawn_coordinates(np.random.default_rng(0), 1001)))

    def logp(self, free: Free) -> Array:
        (name,), quantity = self.names, self.quantity
        slope = quantity.slope(free, name)
        if self.beside and name in self.beside.reads:
            (other,), cv = self.beside.names, self.beside.quantity
            along = cv.slope(free, name) / cv.slope(free, other)
            slope = slope - quantity.slope(free, other) * along
        density = self.prior._logp_on(quantity.domain, quantity(free)) + np.log(np.abs(slope))
        return np.fmax(density, -np.inf)

    def barrier(self, free: Free) -> Array:
        ends = [(way, x) for way, x in zip((1, -1), self.support, strict=True) if np.isfinite(x)]
        coordinate = self.quantity(free) if ends else 0.0
        return sum(np.fmax(np.log(way * (coordinate - end)), -np.inf) for way, end in ends)

    def quantities(self, free: Free) -> dict[str, Array]:
        if self.key in self.names:
            return {}
        return {self.key: self.quantity.domain.from_free(self.quantity(free))}

    def drawn_coordinates(self, rng: np.random.Generator, size: int) -> Array:
        """Draws of the quantity's free coordinate."""
        domain = self.quantity.domain
        if domain is self.prior.domain:
            return self.prior._draw(rng, size)[0]
        values = self.prior.domain.from_free(self.prior._draw(rng, 2 * size + 20)[0])
        return domain.to_free(values[(values > domain.low) & (values < domain.high)][:size])

    def draw(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        if not self.quantity.is_unknown:
            return {}
        return {self.names[0]: self.drawn_coordinates(rng, size) / self.quantity.power}

    def solved(self, free: Free, coordinate: Array) -> Array:
        """The unknown's value that gives the quantity this coordinate, by Newton's method."""
        (name,), free = self.names, dict(free)
        if self.quantity.is_unknown:
            return coordinate / self.quantity.power + 0 * free[name]
        short = next(short for short, full in self.quantity.unknowns.items() if full == name)
        in_units = self.quantity.family.parameters[short] == "location"
        for _ in range(60):
            gap = coordinate - self.quantity(free)
            move = np.nan_to_num(gap / self.quantity.slope(free, name), nan=0.5)
            free[name] = free[name] + (move if in_units else np.clip(move, -1.0, 1.0))
            if np.all(np.abs(gap) <= 1e-12 * (1 + np.abs(coordinate))):
                break
        return free[name]

    def take(self, rows: Array) -> Self:
        return self
