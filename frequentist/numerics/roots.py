"""Roots of a batch of rising functions."""

from collections.abc import Callable

import numpy as np

from frequentist.numerics.arrays import Array


def find_root(
    function: Callable[[Array, Array], Array],
    guess: Array,
    slope: Array = 1.0,
    tolerance: float = 1e-9,
    steps: int = 100,
) -> Array:
    """Where each row's function crosses 0, by secants kept inside a bracket; NaN if not found.

    `function(x, rows)` gives the values for those rows. It may be infinite, and should be scaled
    like a normal score: `tolerance` applies to it. `slope` is a guess at its derivative.
    """
    x = np.array(guess, dtype=float)
    result, rows = np.full(x.size, np.nan), np.arange(x.size)
    slope = np.broadcast_to(slope, x.shape)
    low, high = np.full(x.size, -np.inf), np.full(x.size, np.inf)
    reach, last_x, last = 1 / slope, np.full(x.size, np.nan), np.full(x.size, np.nan)
    least = np.full(x.size, np.inf)
    for step in range(steps):
        value = function(x, rows)
        low, high = np.where(value < 0, x, low), np.where(value > 0, x, high)
        if step:
            slope = (value - last) / (x - last_x)
        proposal = x - value / slope
        close = np.abs(value) < tolerance
        # A bracket that has shrunk to nothing holds a jump, or a root blurred by rounding.
        done = close | (high - low <= 1e-3 * tolerance * reach + 4e-16 * np.abs(x))
        result[rows[done]] = x[done]
        bracketed, inside = np.isfinite(high - low), (proposal > low) & (proposal < high)
        stalled = (step % 3 == 2) & (np.abs(value) > least / 2)
        least = np.fmin(least, np.abs(value))
        inward = np.where(inside & ~stalled, proposal, (low + high) / 2)
        limit = 4 * np.fmax(reach, np.abs(x - last_x))
        outward = np.where(inside, np.minimum(np.abs(proposal - x), limit), limit / 2)
        last_x, last = x, value
        x = np.where(bracketed, inward, x - np.sign(value) * outward)
        keep = ~done & ~np.isnan(value)
        if not keep.any():
            break
        if not keep.all():
            state = (rows, x, low, high, reach, last_x, last, least)
            rows, x, low, high, reach, last_x, last, least = (array[keep] for array in state)
    return result
