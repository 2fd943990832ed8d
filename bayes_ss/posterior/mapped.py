"""Any posterior as a log density and gradient for NUTS, straight from the NumPy likelihood.

Its coordinates are the variates of the importance sampler's map, in which the posterior is nearly
a standard normal. So trajectories are short, which pays for taking the gradient by differences.
"""

from typing import Any

import numpy as np

from bayes_ss.posterior.lockstep import nuts
from bayes_ss.posterior.target import Target
from frequentist.likelihood.cloud import Map
from frequentist.model.arrays import Array

_PILOT = 4096
_STEP = 1e-5


class Mapped:
    def __init__(self, target: Target) -> None:
        self.maps = [Map.fitted(target.part(sides), _PILOT) for sides in target.structure.groups]
        sizes = [len(one.order) for one in self.maps]
        self.size, self.cuts = sum(sizes), np.cumsum(sizes)[:-1]
        self.stencils = [_STEP * np.eye(size + 1, size, -1)[:, None, None] for size in sizes]

    @np.errstate(all="ignore")
    def __call__(self, z: Array) -> tuple[Array, Array]:
        """At each row. The gradient only steers, so its error leaves the draws exact."""
        value, slopes = 0.0, []
        for one, stencil, own in zip(
            self.maps, self.stencils, np.split(z, self.cuts, 1), strict=True
        ):
            points, log_jacobian = one((own[:, None] + stencil).reshape(-1, 1, own.shape[1]))
            heights = (one.density.height(points) + log_jacobian).reshape(-1, len(z))
            value += heights[0]
            slopes.append((heights[1:] - heights[0]) / _STEP)
        gradient = np.concatenate(slopes).T
        return np.where(np.isfinite(value), value, -np.inf), np.where(
            np.isfinite(gradient), gradient, 0.0
        )

    def free(self, z: Array) -> dict[str, Array]:
        """From draws with the coordinates last."""
        found: dict[str, Array] = {}
        for one, own in zip(self.maps, np.split(z, self.cuts, axis=-1), strict=True):
            points = one(own.reshape(-1, 1, own.shape[-1]))[0]
            found |= {n: x.reshape(z.shape[:-1]) for n, x in one.density.free(points).items()}
        return found


def sample(target: Target, *settings: Any) -> tuple[dict[str, Array], Any]:
    """Free coordinates of shape (chains, draws), and the sampler's statistics."""
    mapped = Mapped(target)
    z, statistics = nuts(mapped, mapped.size, *settings)
    return mapped.free(z), statistics
