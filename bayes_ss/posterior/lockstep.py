"""NUTS for a density written in NumPy, with all the chains served by each call.

Such a call costs about the same for one point as for twenty. So each chain is a generator, which
yields the point that it needs and is sent the log density and gradient there. The method is Hoffman
and Gelman's (2014), with the multinomial draws of Betancourt (2017), in coordinates that are
already whitened: only the step size is tuned.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayes_ss.progress import progress_bar
from frequentist.errors import NoPosteriorError
from frequentist.numerics.arrays import Array

type Asking[T] = Generator[Array, tuple[float, Array], T]

_DEEPEST = 7
_DIVERGENT = 1000.0  # an error in the energy
_STARTS = 100


class _State(NamedTuple):
    z: Array
    momentum: Array
    height: float
    slope: Array

    @property
    def energy(self) -> float:
        return float(self.momentum @ self.momentum) / 2 - self.height


class _Tree(NamedTuple):
    """A stretch of a trajectory, in the order in which it was run."""

    first: _State
    last: _State
    pick: _State
    log_weight: float
    momentum: Array  # the sum over its states


@dataclass
class _Transition:
    rng: np.random.Generator
    energy: float
    steps: int = 0
    outside: int = 0
    accepted: float = 0.0
    diverged: bool = False

    def grown(self, state: _State, step: float, depth: int) -> Asking[_Tree | None]:
        """2^depth steps on from the state, or None if they diverge or turn back."""
        if depth:
            if not (near := (yield from self.grown(state, step, depth - 1))):
                return None
            if not (far := (yield from self.grown(near.last, step, depth - 1))):
                return None
            tree, turned = self.joined(near, far, outermost=False)
            return None if turned else tree
        momentum = state.momentum + step / 2 * state.slope
        z = state.z + step * momentum
        height, slope = yield z
        state = _State(z, momentum + step / 2 * slope, height, slope)
        error = state.energy - self.energy
        self.steps += 1
        if not abs(error) < _DIVERGENT:
            # Stepping over the end of the support is a rejection, and hides no part of it.
            self.outside += height == -math.inf
            self.diverged = not self.outside
            return None
        self.accepted += math.exp(-max(error, 0.0))
        return _Tree(state, state, state, -error, state.momentum)

    def joined(self, near: _Tree, far: _Tree, outermost: bool) -> tuple[_Tree, bool]:
        total, momentum = (
            np.logaddexp(near.log_weight, far.log_weight),
            near.momentum + far.momentum,
        )
        log_chance = far.log_weight - (near.log_weight if outermost else total)
        pick = far.pick if -self.rng.standard_exponential() < log_chance else near.pick
        spans = [(near.first, far.last, momentum)]
        if far.first is not far.last:  # a turn can hide at the seam
            spans.append((near.first, far.first, near.momentum + far.first.momentum))
            spans.append((near.last, far.last, far.momentum + near.last.momentum))
        turned = any(a.momentum @ way <= 0 or b.momentum @ way <= 0 for a, b, way in spans)
        return _Tree(near.first, far.last, pick, total, momentum), turned

    def run(self, state: _State, step: float) -> Asking[tuple[_State, int]]:
        tree = _Tree(state, state, state, 0.0, state.momentum)
        for depth in range(_DEEPEST):
            if self.rng.random() < 0.5:
                tree, step = tree._replace(first=tree.last, last=tree.first), -step
            if not (more := (yield from self.grown(tree.last, step, depth))):
                break
            tree, turned = self.joined(tree, more, outermost=True)
            if turned:
                break
        return tree.pick, depth + 1


def _chain(
    size: int, rng: np.random.Generator, tune: int, accept: float, record: Callable[..., None]
) -> Asking[None]:
    for _ in range(_STARTS):
        z = rng.uniform(-1, 1, size)
        height, slope = yield z
        if math.isfinite(height):
            break
    else:
        raise NoPosteriorError("NUTS found no point to start from. Give more informative priors.")
    state, log_step, settled, count = _State(z, z, height, slope), math.log(0.7), [], 0
    while True:
        state = state._replace(momentum=rng.standard_normal(size))
        move, step = _Transition(rng, state.energy), math.exp(log_step)
        state, depth = yield from move.run(state, step)
        count, rate = count + 1, move.accepted / move.steps
        record(state.z, state.height, state.energy, move.diverged, depth, move.steps, step, rate)
        if count <= tune:  # Robbins and Monro's search, averaged over its second half
            if inside := move.steps - move.outside:  # no step is too short to leave the support
                log_step += 3 * (move.accepted / inside - accept) / (count + 5) ** 0.6
            settled.append(log_step)
            log_step = float(np.mean(settled[tune // 2 :])) if count == tune else log_step


_STATISTICS = ("logp", "energy", "diverging", "depth", "n_steps", "step_size", "mean_tree_accept")


def nuts(
    density: Callable[[Array], tuple[Array, Array]],
    size: int,
    rng: np.random.Generator,
    shape: tuple[int, int],
    tune: int,
    target_accept: float,
) -> tuple[Array, xr.Dataset]:
    """Draws of shape (chains, draws, size), and their statistics under nutpie's names.

    `density` takes one point in each row, and gives their log densities and gradients.
    """
    (chains, draws), length = shape, tune + shape[1]
    rows: list[list[Any]] = [[] for _ in range(chains)]
    running = {
        i: _chain(size, own, tune, target_accept, lambda *row, i=i: rows[i].append(row))
        for i, own in enumerate(rng.spawn(chains))
    }
    asked = {i: next(chain) for i, chain in running.items()}
    with progress_bar("Sampling", chains * length) as bar:
        while asked:
            heights, slopes = density(np.array(list(asked.values())))
            answers = zip(asked, heights.tolist(), slopes, strict=True)
            asked = {i: running[i].send((height, slope)) for i, height, slope in answers}
            asked = {i: z for i, z in asked.items() if len(rows[i]) < length}
            bar.update(sum(map(len, rows)) - bar.n)
    kept = [row for chain in rows for row in chain[tune:]]
    z, *columns = (np.array(column) for column in zip(*kept, strict=True))
    statistics = xr.Dataset(
        {
            n: (("chain", "draw"), x.reshape(shape))
            for n, x in zip(_STATISTICS, columns, strict=True)
        },
        {"chain": np.arange(chains), "draw": np.arange(draws)},
        {"tune": tune, "target_accept": target_accept},
    )
    return z.reshape(*shape, size), statistics
