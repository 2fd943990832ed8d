"""NUTS on any posterior, straight from the NumPy likelihood.

It runs in coordinates in which the posterior is nearly a standard normal: the importance sampler's
map, and a flow that takes up what that leaves. So trajectories are short, which pays for taking
the gradient by differences.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayes_ss.posterior.flow import Flow
from bayes_ss.posterior.lockstep import nuts
from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.progress import progress_bar
from frequentist.likelihood.importance import Map
from frequentist.numerics.arrays import Array

_PILOT, _ROUNDS, _FREEDOM = 2048, 3, 6.0
_STEP = 1e-5
# Beside the end of a support the gradient has no limit, and would fling a trajectory away. Any
# force leaves the draws exact, so it is kept within this of a standard normal's.
_STRONGEST = 2.0


@dataclass(frozen=True)
class _Part:
    """One of the posterior's independent groups. Points come one in each row."""

    inner: Map
    flow: Flow

    def height(self, z: Array) -> Array:
        variates, outer = self.flow(z)
        points, inner = self.inner(variates[:, None])
        return (self.inner.density.log_density(points) + inner)[:, 0] + outer

    def with_slopes(self, z: Array) -> Array:
        """The height, then its slope in each coordinate."""
        size = z.shape[1]
        stencil = z + _STEP * np.eye(size + 1, size, -1)[:, None]
        heights = self.height(stencil.reshape(-1, size)).reshape(size + 1, -1)
        heights[1:] = (heights[1:] - heights[0]) / _STEP
        return heights

    def refitted(self, rng: np.random.Generator) -> Self:
        z = rng.standard_t(_FREEDOM, (_PILOT, len(self.inner.order)))
        weights = np.concatenate([self.height(part) for part in np.split(z, 8)])
        weights += (_FREEDOM + 1) / 2 * np.log1p(z * z / _FREEDOM).sum(axis=1)
        weights[~np.isfinite(weights)] = -np.inf
        shares = np.exp(weights - weights.max())
        shares = np.minimum(shares / shares.sum(), _PILOT**-0.5)  # no point may decide the fit
        if not (kept := shares > 1e-9).any():
            return self
        return replace(self, flow=Flow.fitted(self.flow(z[kept])[0], shares[kept] / shares.sum()))

    def free(self, z: Array) -> dict[str, Array]:
        return self.inner.density.free(self.inner(self.flow(z)[0][:, None])[0])


def sample(
    target: LogPosterior, rng: np.random.Generator, shape: tuple[int, int], *settings: Any
) -> tuple[dict[str, Array], Any]:
    """Free coordinates of shape (chains, draws), and the sampler's statistics."""
    groups, parts = target.structure.groups, []
    with progress_bar("Exploring the posterior", len(groups) * _ROUNDS) as bar:
        for sides in groups:
            parts.append(_Part(Map.fitted(target.part(sides), _PILOT), Flow([])))
            for _ in range(_ROUNDS):
                parts[-1] = parts[-1].refitted(rng)
                bar.update()
    ends = np.cumsum([len(part.inner.order) for part in parts])
    columns = list(map(slice, [0, *ends], ends))

    def density(z: Array) -> tuple[Array, Array]:
        found = [part.with_slopes(z[:, own]) for part, own in zip(parts, columns, strict=True)]
        pull = np.concatenate([rows[1:] for rows in found]).T + z
        pull = np.where(np.isfinite(pull), np.clip(pull, -_STRONGEST, _STRONGEST), 0.0)
        return sum(rows[0] for rows in found), pull - z

    z, statistics = nuts(density, ends[-1], rng, shape, *settings)
    free: dict[str, Array] = {}
    for part, own in zip(parts, columns, strict=True):
        free |= part.free(z.reshape(-1, ends[-1])[:, own])
    return {name: values.reshape(shape) for name, values in free.items()}, statistics
