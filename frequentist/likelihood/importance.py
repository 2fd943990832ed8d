"""A density as weighted points: importance sampling on a Sobol net, which needs no seed.

The proposal is a triangular map of Student variates. Each coordinate is a regression on those
before it. Each location is measured in units of its own uncertainty given the spreads, which undoes
the funnel of a small sample. A few rounds fit the regressions to the weighted points. Every step is
smooth in the data, and follows a change of units exactly.

The constants here shape the proposal. They decide how fast the sum converges, not its limit.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
from scipy import special

from frequentist.likelihood.density import Density
from frequentist.likelihood.recoding import recoded
from frequentist.numerics.arrays import Array
from frequentist.numerics.differences import norm
from frequentist.numerics.special import log_sum

_FREEDOM = 5.0
_ROUNDS = 3
_MOST_UNSCRAMBLED = 12  # beyond, the plain net's first points have correlated coordinates
_CELLS_AT_ONCE = 2**18
_BEND = 1.5  # in a screened sample a location runs away exponentially, beyond this many sds


@dataclass(frozen=True, eq=False)
class Proposal:
    """A map from variates, of shape (points, data sets, unknowns), to search coordinates.

    Attributes:
        order: The columns in the order of the regressions, with the locations last.
        spreads: How many of them are not locations.
        ridges: For each location, how far its mean moves as the log of its uncertainty grows.
        at_mode: For each location, the log of its uncertainty at the mode.
        coefficients: Of the regressions, with shape (data sets, unknowns, features).
        scales: The regressions' residual standard deviations.
    """

    density: Density
    order: list[int]
    spreads: int
    ridges: dict[int, Array]
    at_mode: dict[int, Array]
    coefficients: Array
    scales: Array

    @classmethod
    def at_the_mode(cls, density: Density) -> Self:
        """The first proposal, from the curvature at the mode."""
        centre, basis = density.mode
        size, step = centre.shape[1], 1e-3
        moved = density.log_widths(centre + step * np.moveaxis(basis, 2, 0))
        at_mode, ridges = density.log_widths(centre), {}
        basis = basis / norm(basis)[..., None]
        for column, widths in moved.items():
            slope = ((widths - at_mode[column]) / step).T
            ridges[column] = np.vecdot(basis[:, column], slope) / (np.vecdot(slope, slope) + 1e-6)
            basis[:, column] -= ridges[column][:, None] * slope
        order = sorted(range(size), key=moved.__contains__)
        basis = np.nan_to_num(basis[:, order])
        lower = np.linalg.cholesky(basis @ basis.mT + 1e-12 * np.eye(size))
        coefficients = np.zeros((len(centre), size, 1 + 2 * size))
        coefficients[..., 1::2] = np.tril(lower, -1)
        scales = 1.2 * np.einsum("rkk->rk", lower)
        return cls(density, order, size - len(moved), ridges, at_mode, coefficients, scales)

    @property
    def freedoms(self) -> Array:
        """Given the spreads, locations are nearly normal. Many with heavy tails waste points."""
        locations = len(self.order) - self.spreads
        return np.repeat([_FREEDOM, max(_FREEDOM, 2 * locations)], [self.spreads, locations])

    def variates(self, net: Array) -> Array:
        """From a net of Student variates with the usual degrees of freedom."""
        net = net[:, None, : len(self.order)]
        if np.all(self.freedoms == _FREEDOM):
            return net
        return special.stdtrit(self.freedoms, special.stdtr(_FREEDOM, net))

    def _features(self, variates: Array) -> Array:
        """A constant, then each variate and, for a spread, a hyperbola that lets a ridge bend."""
        features = np.zeros((*variates.shape[:-1], 1 + 2 * variates.shape[-1]))
        features[..., 0], features[..., 1::2] = 1.0, variates
        features[..., 2 : 2 + 2 * self.spreads : 2] = (
            np.hypot(1.5, variates[..., : self.spreads]) - 1.8
        )
        return features

    def _regressed(self, variates: Array) -> Array:
        means = np.moveaxis(self._features(variates), 1, 0) @ self.coefficients.mT
        return np.moveaxis(means, 0, 1) + self.scales * variates

    def __call__(self, variates: Array) -> tuple[Array, Array]:
        """The points, and the log Jacobian up to a constant."""
        centre, basis = self.density.mode
        regressed = self._regressed(variates)[..., np.argsort(self.order)]
        sds, log_jacobian = norm(basis), np.zeros(regressed.shape[:-1])
        points = centre + sds * regressed
        for column, log_width in self.density.log_widths(points).items():
            growth, ridge, y = (
                log_width - self.at_mode[column],
                self.ridges[column],
                regressed[..., column],
            )
            if self._screened(column):
                log_jacobian += np.log(np.cosh(y / _BEND))
                y = _BEND * np.sinh(y / _BEND)
            points[..., column] = centre[:, column] + sds[:, column] * (
                y + (ridge + y) * np.expm1(growth)
            )
            log_jacobian += growth
        return points, log_jacobian

    def _screened(self, column: int) -> bool:
        density = self.density
        return any(
            getattr(getattr(data, "observations", None), "screen", None)
            and column in density.columns(side)
            for side, data in density.summaries.items()
        )

    def weigh(self, variates: Array) -> tuple[Array, Array]:
        """The points, and their log weights, which add up to 1 in each row."""
        points, log_jacobian = self(variates)
        cost = points[..., 0].size * sum(data.cost for data in self.density.summaries.values())
        parts = np.array_split(points, min(len(points), 1 + cost // _CELLS_AT_ONCE))
        log_densities = np.concatenate([self.density.log_density(part) for part in parts])
        proposal = -np.log1p(variates**2 / self.freedoms) @ (self.freedoms + 1) / 2
        weights = log_densities + log_jacobian - proposal
        weights = np.where(np.isfinite(weights), weights, -np.inf)
        return points, weights - log_sum(weights, 0)

    def refitted(self, variates: Array) -> Self:
        """With the regressions fitted to these variates' weighted points."""
        regressed, shares = self._regressed(variates), np.exp(self.weigh(variates)[1])
        # No point may decide the fit, and the present map counts as two points.
        shares = np.nan_to_num(shares / (1 + shares * np.sqrt(len(shares)) / 2))
        shares = shares + 2 * np.sum(shares**2, axis=0) / len(shares) + 1e-300
        shares = (shares / shares.sum(axis=0)).T
        coefficients, scales = np.zeros_like(self.coefficients), self.scales.copy()
        new = np.zeros_like(regressed)
        for k in range(regressed.shape[-1]):
            x = np.moveaxis(self._features(new)[..., : 1 + 2 * k], 1, 0)
            y, weighted = regressed[..., k].T[..., None], x.mT * shares[:, None]
            penalty = np.diag([1e-9] + [1e-9, 2e-3] * k)
            found = np.linalg.solve(weighted @ x + penalty, weighted @ y)
            residuals = (y - x @ found)[..., 0]
            scales[:, k] = np.sqrt(np.vecdot(shares, residuals**2))
            coefficients[:, k, : 1 + 2 * k] = found[..., 0]
            new[..., k] = residuals.T / scales[:, k]
        return replace(self, coefficients=coefficients, scales=scales)

    @classmethod
    def fitted(cls, density: Density, points: int) -> Self:
        """`points` is the size of the net that the map will serve."""
        found, size = cls.at_the_mode(density), len(density.names)
        pilot = max(points // 4, 2 ** int(np.ceil(np.log2(48 * size))))
        for _ in range(_ROUNDS):
            found = found.refitted(found.variates(_net(pilot, size)))
        return found


@cache
def uniform_net(points: int, size: int) -> Array:
    """Sobol's points in the unit cube of `size` dimensions. They are always the same."""
    from scipy.stats import qmc

    if size > _MOST_UNSCRAMBLED:
        return qmc.Sobol(size, rng=0).random(points).clip(2.0**-32)
    return qmc.Sobol(size, scramble=False).random(points) + 0.5 / points


@cache
def _net(points: int, size: int) -> Array:
    return special.stdtrit(_FREEDOM, uniform_net(points, size))


def importance_sample(density: Density, points: int) -> tuple[dict[str, Array], Array]:
    """Free coordinates and log weights, of shape (points, data sets). `points` is a power of 2.

    Groups of sides that share no unknown are sampled apart, and their weights multiplied.
    """
    parts = [recoded(density.part(sides)) for sides in density.structure.groups]
    if len(parts) > 2:
        samples = [_evened(part, points, seed) for seed, part in enumerate(parts)]
    else:
        size = max(len(part.names) for part in parts)
        nets = [_net(points, size)]
        if len(parts) == 2:  # each side gets both halves, so exchanging the sides changes nothing
            first, second = np.split(_net(points // 2, 2 * size), 2, axis=1)
            nets = [np.vstack([first, second]), np.vstack([second, first])]
        samples = [_weighed(part, net) for part, net in zip(parts, nets, strict=True)]
    total = sum(log_weights for _, log_weights in samples)
    return {n: x for free, _ in samples for n, x in free.items()}, total - log_sum(total, 0)


def _weighed(density: Density, net: Array) -> tuple[dict[str, Array], Array]:
    proposal = Proposal.fitted(density, len(net))
    at, log_weights = proposal.weigh(proposal.variates(net))
    return density.free(at), log_weights


def _evened(density: Density, points: int, seed: int) -> tuple[dict[str, Array], Array]:
    """Points of nearly equal weight, in a fixed random order, picked from twice as many.

    The weights of many groups could not be multiplied: their effective size would fall
    geometrically. A point is picked in proportion to its weight, up to a cap at which it is
    picked about once. It keeps the weight that it has beyond the cap, so none is hidden.
    """
    cube = uniform_net(2 * points, len(density.names))
    # Picking at even steps along a path through the cube keeps most of the net's evenness.
    path = np.lexsort((cube[:, -1], np.floor(cube[:, 0] * np.sqrt(points))))
    free, log_weights = _weighed(density, _net(*cube.shape)[path])
    capped = np.fmax(np.minimum(log_weights, -np.log(points)), -np.inf)
    places = (np.random.default_rng(seed).permutation(points) + 0.5) / points
    passed = np.cumsum(np.exp(capped), axis=0).T
    picked = np.transpose([np.searchsorted(total[:-1], places * total[-1]) for total in passed])
    free = {name: np.take_along_axis(x, picked, 0) for name, x in free.items()}
    return free, np.take_along_axis(log_weights - capped, picked, 0)


def effective_size(log_weights: Array) -> Array:
    """How many equal points the weighted ones are worth: Kish's 1 / sum(w²)."""
    return 1 / np.exp(2 * log_weights).sum(axis=0)
