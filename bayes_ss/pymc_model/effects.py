"""Each batch's effect. The samplers average over them, so they are drawn afterwards."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from bayes_ss.priors.log_posterior import LogPosterior
from frequentist.data import Raw
from frequentist.model import BATCH_SD, DEPENDENCE, coupling_of
from frequentist.numerics import Array, hermite, peak_of

_STEPS, _NODES = 10, 15
_FREEDOM = 8.0
_CELLS_AT_ONCE = 2**19


def batch_effects(
    target: LogPosterior, free: Mapping[str, Array], rng: np.random.Generator
) -> dict[str, Array]:
    """By side, with a last axis over the batches, on the scale of the location."""
    found, shape = {}, next(iter(free.values())).shape
    for side, data in target.summaries.items():
        if target.structure.design(side).batched:
            size = int(np.prod(shape))
            parts = np.array_split(
                np.arange(size), min(size, 1 + size * data.cost // _CELLS_AT_ONCE)
            )
            drawn = [
                _draw(target, side, {n: x.ravel()[p] for n, x in free.items()}, rng) for p in parts
            ]
            found[side] = np.concatenate(drawn).reshape(*shape, -1)
    return found


def effect_peaks(
    target: LogPosterior, side: str, free: Mapping[str, Array]
) -> tuple[Array, Array, Any]:
    """Of each effect over `batch_sd`: its peak, its width, and its log-likelihood function."""
    structure, data = target.structure, cast(dict[str, Raw], target.summaries)
    laws: dict[str, Any] = {one: structure.law(one, free) for one in data}
    coupling = coupling_of(data, laws, free[DEPENDENCE], side) if structure.paired else None
    law = laws[side].column()
    total = data[side].by_batch(law, coupling)
    return *peak_of(total, *data[side].effect_scores(law)), total


def _draw(
    target: LogPosterior, side: str, free: Mapping[str, Array], rng: np.random.Generator
) -> Array:
    """Metropolis's method with independent proposals about each effect's peak. Nine in ten pass."""
    peak, width, total = effect_peaks(target, side, free)
    # Where a support ends, the search can stop outside it, so the chain starts at the best node.
    nodes = peak + width * hermite(_NODES)[0].reshape(-1, 1, 1)
    best = np.argmax(total(nodes) - nodes**2 / 2, axis=0)
    z, weight = np.take_along_axis(nodes, best[None], 0)[0], np.full(peak.shape, -np.inf)
    for _ in range(_STEPS):
        t = rng.standard_t(_FREEDOM, peak.shape)
        trial = peak + width * t
        new = total(trial) - trial**2 / 2 + (_FREEDOM + 1) / 2 * np.log1p(t**2 / _FREEDOM)
        taken = new + rng.standard_exponential(peak.shape) > weight
        z, weight = np.where(taken, trial, z), np.where(taken, new, weight)
    return np.exp(free[target.structure.name(side, BATCH_SD)])[..., None] * z
