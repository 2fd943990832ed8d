"""The posterior without MCMC, as independent blocks: one for each side, or one for two that share.

A block is conjugate, or has one `outer` parameter that is handled on a grid, given which the rest
is conjugate. An unknown Weibull shape is such a parameter.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from bayes_ss.posterior.conjugate import Conjugate, GammaRate, NormalMean, conjugate, on_variance
from bayes_ss.priors.earlier import Earlier
from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.priors.proper import LogarithmicConjugate
from bayes_ss.priors.quantities import Stated
from frequentist import Family
from frequentist.data import Raw
from frequentist.distributions import (
    GammaMeans,
    LogarithmicTotal,
    NormalMoments,
    RateTotal,
    Summary,
)
from frequentist.errors import NotApplicableError
from frequentist.numerics import Array, log_sum, norm

_LINEAR = 3.0  # the grid is even within this many sds of the mode, and then widens
_REACH = 257  # one logarithmic count leaves a tail that falls this slowly
_CELLS_AT_ONCE = 2**21


@dataclass(frozen=True)
class Block:
    """Values of the outer parameter have the shape (values, rows)."""

    log_posterior: LogPosterior
    sides: list[str]
    outer: str | None = None

    def given(self, outer: Array) -> dict[str, Conjugate | None]:
        """The posterior of what is left of each side that has anything left."""
        log_posterior, found = self.log_posterior, {}
        for side in self.sides:
            family, data = (
                log_posterior.structure.families[side],
                log_posterior.pooled.summaries[side],
            )
            if self.outer and len(family.unknown) > 1:
                family = family.given(**{str(family.spread): np.exp(outer)})
                found[side] = conjugate(log_posterior, side, family, _narrowed(family, data))
            elif not self.outer:
                found[side] = conjugate(log_posterior, side, family, data)
        return found

    def _in_parts(self, outer: Array) -> list[Array]:
        width = max(
            getattr(data, "values", outer[0]).size
            for data in self.log_posterior.pooled.summaries.values()
        )
        return np.array_split(outer, min(len(outer), 1 + len(outer) * width // _CELLS_AT_ONCE))

    def _log_marginal(self, outer: Array) -> Array:
        """The joint density over the conditional one, at any point; here the conditional's mode."""
        free = {str(self.outer): outer}
        conditional: Array = 0.0
        for side, rest in self.given(outer).items():
            assert rest
            free[f"{side}_{rest.family.location}"], log_density = rest.peak()
            conditional += log_density
        return np.fmax(self.log_posterior.log_posterior_at(free, self.sides) - conditional, -np.inf)

    def _at(self, u: Array) -> tuple[Array, Array]:
        """The outer parameter at the grid coordinate u, and the log density of u."""
        (centre, basis), column = (
            self.log_posterior.mode,
            self.log_posterior.names.index(str(self.outer)),
        )
        outer = centre[:, column] + norm(basis[:, column]) * _LINEAR * np.sinh(u / _LINEAR)
        density = np.concatenate([self._log_marginal(part) for part in self._in_parts(outer)])
        return outer, density + np.log(np.cosh(u / _LINEAR))

    def _span(self, drop: float) -> list[Array]:
        """On each side of the mode, where the log density has first fallen by `drop`."""
        ends, top = [], self._at(np.zeros((1, 1)))[1][0]
        for way in (-1.0, 1.0):
            end = np.full(self.log_posterior.size, np.nan)
            for first in range(1, _REACH, 8):
                u = way * np.arange(first, first + 8)
                fallen = self._at(u[:, None])[1] < top - drop
                end = np.where(
                    np.isnan(end) & fallen.any(axis=0), u[np.argmax(fallen, axis=0)], end
                )
                if not np.isnan(end).any():
                    break
            ends.append(np.where(np.isnan(end), way * _REACH, end))
        return ends

    def grid(self, nodes: int, drop: float) -> tuple[Array, Array]:
        """Values of the outer parameter, and their log weights for the trapezoid rule."""
        if not self.outer:
            return np.zeros((1, self.log_posterior.size)), np.zeros((1, self.log_posterior.size))
        low, high = self._span(drop)
        outer, density = self._at(np.linspace(low, high, nodes))
        return outer, density - log_sum(density, 0)

    def _draw_outer(self, rng: np.random.Generator, draws: int) -> Array:
        low, high = self._span(22.0)
        nodes = max(129, 4 * int(np.max(high - low)))
        outer, weights = self._at(np.linspace(low, high, nodes))
        weights = weights - weights.max(axis=0)
        broken = ~np.isfinite(weights.max(axis=0))
        knots, fine = np.arange(nodes), np.linspace(0, nodes - 1, 8 * nodes)
        root = CubicSpline(knots, np.where(broken, 1.0, np.exp(weights / 2)))(fine)
        outer = CubicSpline(knots, np.where(broken, 0.0, outer))(fine)
        cdf = np.cumsum(root**2, axis=0) - root**2 / 2
        uniform = rng.random((self.log_posterior.size, draws))
        drawn = [
            np.interp(u * c[-1], c, x) for u, c, x in zip(uniform, cdf.T, outer.T, strict=True)
        ]
        return np.where(broken, np.nan, np.transpose(drawn))

    def draw(self, rng: np.random.Generator, draws: int) -> dict[str, Array]:
        """Independent draws in free coordinates, of shape (draws, rows)."""
        outer = (
            self._draw_outer(rng, draws)
            if self.outer
            else np.zeros((draws, self.log_posterior.size))
        )
        parts: dict[str, list[Array]] = {self.outer: [outer]} if self.outer else {}
        for part in self._in_parts(outer):
            for side, rest in self.given(part).items():
                assert rest
                for name, values in rest.draw(rng, part.shape).items():
                    parts.setdefault(f"{side}_{name}", []).append(values)
        return {name: np.concatenate(values) for name, values in parts.items()}

    def predictive(self, outer: Array) -> dict[str, Any]:
        """Each side's posterior predictive law, given the outer parameter."""
        rests, structure = self.given(outer), self.log_posterior.structure
        return {
            side: rest.predictive()
            if (rest := rests.get(side))
            else structure.law(side, {str(self.outer): outer})
            for side in self.sides
        }

    @property
    def is_conjugate(self) -> bool:
        """The logarithmic's and a common sigma's conjugate posteriors are drawn on a grid too."""
        if not self.outer:
            return True
        part = self.log_posterior.part(self.sides)
        term, data = part.term(self.outer), list(part.pooled.summaries.values())
        if any(isinstance(t, Earlier) and not t.pooled for t in part.terms):
            return False
        if isinstance(data[0], LogarithmicTotal):
            return not term.prior.proper or isinstance(term.prior, LogarithmicConjugate)
        normal = all(isinstance(one, NormalMoments) for one in data)
        flat = not any(t.prior.proper for t in part.terms if t.names and t is not term)
        return normal and self.outer.endswith("sigma") and on_variance(term) and flat


def _narrowed(family: Family, data: Summary) -> Summary:
    """The statistic that is sufficient once the spread parameter is given."""
    if isinstance(data, GammaMeans):
        return RateTotal(data.n, data.log_mean + np.log(data.n))
    if isinstance(data, Raw) and data.plain and family.statistic is RateTotal:
        observations = data.observations
        right_only = not (observations.left | observations.between).any()
        if observations.exact.all() or (right_only and family.has_rate_under_censoring):
            level = RateTotal.of(family, data.values, observations.weights).level
            return RateTotal(np.dot(observations.exact, observations.weights), level)
    return data


def blocks(log_posterior: LogPosterior, for_mean: bool = False) -> list[Block]:
    """Raises `NotApplicableError` if the posterior needs MCMC."""
    structure = log_posterior.structure
    if structure.paired or log_posterior.ceilings:
        raise NotApplicableError("a correlation or a threshold has no conjugate posterior")
    if structure.field:
        raise NotApplicableError("a field record has no conjugate posterior")
    for term in log_posterior.terms:
        if isinstance(term, Stated) and not term.is_smooth:
            raise NotApplicableError(f"the prior for {term.key} may have corners or several peaks")
    return [_block(log_posterior, sides, for_mean) for sides in structure.groups]


def _block(log_posterior: LogPosterior, sides: list[str], for_mean: bool) -> Block:
    structure, anywhere = log_posterior.structure, np.zeros((1, log_posterior.size))
    family = structure.families[sides[0]]
    if not structure.shared:
        (whole,) = Block(log_posterior, sides).given(anywhere).values()
        if whole and (not for_mean or whole.predictive()):
            return Block(log_posterior, sides)
        if len(structure.unknown(sides[0])) == 1:
            return Block(log_posterior, sides, structure.name(sides[0], family.unknown[0]))
    plain = all(log_posterior.pooled.summaries[side].plain for side in sides)
    if plain and family.spread in family.unknown and structure.shared in ((), (family.spread,)):
        block = Block(log_posterior, sides, structure.name(sides[0], str(family.spread)))
        if all(isinstance(rest, GammaRate | NormalMean) for rest in block.given(anywhere).values()):
            return block
    raise NotApplicableError(
        f"the {' and '.join(sides)} posterior is not conjugate, even with one parameter fixed"
    )


def independent_draws(
    log_posterior: LogPosterior, rng: np.random.Generator, draws: int
) -> dict[str, Array]:
    """Free coordinates of shape (draws, rows). Raises `NotApplicableError` if MCMC is needed."""
    return {n: v for block in blocks(log_posterior) for n, v in block.draw(rng, draws).items()}
