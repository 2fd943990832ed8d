"""Chooses where to evaluate an integral, by halving each row's worst panel. Compiled by Numba.

The integrand is an outer density times a monotone inner tail, both in logs. Between two nodes it
cannot exceed the larger density times the larger tail, so no narrow peak is missed. The two
outermost panels reach to infinity. They have no weight, only that bound, and give up a finite
panel when it is too large.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.polynomial import chebyshev

from frequentist.engine import count_rule
from frequentist.numerics import Array

AIM = 1e-9  # for an error estimate that is itself far too large on a smooth panel
ACCEPTED = 100  # times the aim, once the panels have run out
UNRESOLVED = 7.0  # a bound e^7 times the panel's sum means that its nodes may have missed a peak
MARGIN = 5.0  # added to the log of such a bound, which unlike the estimate can be attained
ZERO = -1e80  # any log below this stands for a probability of 0
REMOTE = -1e4  # a log that is surely below this is let pass, however rough
NEGLIGIBLE = 1e-13

_FAR_NODES = 7  # an outermost panel's other nodes only repeat its last
_LOW, _WIDTH, _VALUE, _ERROR = range(4)
_compiled = njit(cache=True, error_model="numpy")


class Table(NamedTuple):
    """Rules for a unit width: one for an integral, or one for a sum of each 2^k terms.

    The last is the outermost panels', in units of their distance from 0. The first row of weights
    gives the sum, and the others its error. A gap is what lies between two neighbouring nodes.
    """

    offsets: Array
    weights: Array
    log_gaps: Array
    capacity: int


@cache
def table(discrete: bool) -> Table:
    if discrete:
        widths = 2.0 ** np.arange(101)
        rules = [[part / width for part in count_rule(width)] for width in widths]
        far = np.round(np.exp(0.8 * np.arange(_FAR_NODES) ** 2)) + np.arange(_FAR_NODES)
    else:
        nodes = -np.cos(np.linspace(0, np.pi, 33))
        fit = np.linalg.inv(chebyshev.chebvander(nodes, 32))
        means = [0.0 if degree % 2 else 1 / (1 - degree**2) for degree in range(33)]
        rules = [[(nodes + 1) / 2, np.vstack([means @ fit, fit[-3:]])]]
        far = np.exp(0.06 * np.arange(_FAR_NODES) ** 3)
    far = np.pad(far, (0, len(rules[0][0]) - far.size), mode="edge")
    offsets, weights = zip(*rules, [far, np.zeros((4, far.size))], strict=True)
    gaps = np.diff(offsets)
    if discrete:
        gaps[:-1] -= 1 / widths[:, None]
    log_gaps = np.log(gaps, out=np.full(gaps.shape, -np.inf), where=gaps > 0)
    return Table(np.array(offsets), np.array(weights), log_gaps, 160 if discrete else 80)


@_compiled
def _rule(offsets: Array, low: float, width: float) -> tuple[int, float, float]:
    """The panel's row of the table, and the origin and unit of its offsets."""
    if width == 0:
        return len(offsets) - 1, 0.0, low
    return (0 if len(offsets) == 2 else int(min(np.log2(width) + 0.5, 100.0))), low, width


@_compiled
def _start(reach: Array, capacity: int, size: int) -> Any:
    panels, fresh = np.empty((capacity, reach.size, 4)), np.empty((4, reach.size), np.int64)
    for row in range(reach.size):
        unit = reach[row] if reach[row] > 0 else 1.0
        for slot, (low, width) in enumerate(((-1, 0), (-1, 1), (0, 1), (1, 0))):
            panels[slot, row, _LOW], panels[slot, row, _WIDTH] = low * unit, width * unit
            fresh[slot, row] = slot
    return panels, np.empty((capacity, reach.size, size)), fresh, np.full(reach.size, 4)


@_compiled
def _starts(size: int, panels: int) -> Array:
    """Where each fresh panel's nodes begin. Only the first round is known to hold the outermost."""
    if panels == 2:
        return np.array([0, size, 2 * size])
    return np.array(
        [0, _FAR_NODES, _FAR_NODES + size, _FAR_NODES + 2 * size, 2 * (_FAR_NODES + size)]
    )


@_compiled
def _nodes(offsets: Array, panels: Array, fresh: Array) -> Array:
    starts = _starts(offsets.shape[1], len(fresh))
    # A settled row of an integral gets NaN, on which special functions return at once.
    nodes = np.full((starts[-1], fresh.shape[1]), np.nan if len(offsets) == 2 else 0.0)
    for i in range(len(fresh)):
        for row in range(fresh.shape[1]):
            if fresh[i, row] >= 0:
                panel = panels[fresh[i, row], row]
                level, origin, unit = _rule(offsets, panel[_LOW], panel[_WIDTH])
                for j in range(starts[i + 1] - starts[i]):
                    nodes[starts[i] + j, row] = origin + unit * offsets[level, j]
    return nodes


@_compiled
def _measure(rules: Table, panel: Array, terms: Array, outer: Array, inner: Array) -> None:
    """Fills in the panel's log sum and log error, and each term's share of that sum."""
    level, _, unit = _rule(rules.offsets, panel[_LOW], panel[_WIDTH])
    log_gaps, weights = rules.log_gaps[level], rules.weights[level]
    top = bound = doubt = -np.inf
    was_known = False
    for j in range(outer.size):
        term = outer[j] + inner[j]
        known = term < np.inf
        terms[j] = term if known and term > ZERO else -np.inf
        top = max(top, terms[j])
        if known and was_known:
            height = max(outer[j], outer[j - 1]) + max(inner[j], inner[j - 1])
            bound = max(bound, height + log_gaps[j - 1])
        elif j:  # what a NaN hides is unknown, however narrow the panel
            doubt = max(doubt, terms[j], terms[j - 1])
        was_known = known
    bound = bound + np.log(abs(unit)) if bound > ZERO else -np.inf
    value = error = -np.inf
    if panel[_WIDTH] > 0 and top > -np.inf:
        total = first = second = third = 0.0
        for j in range(terms.size):
            term = np.exp(terms[j] - top) if terms[j] > top - 45 else 0.0
            terms[j] = term
            total += weights[0, j] * term
            first += weights[1, j] * term
            second += weights[2, j] * term
            third += weights[3, j] * term
        error = top + np.log(unit * max(abs(first), abs(second), abs(third)))
        if total > 0:
            value = top + np.log(unit * total)
            for j in range(terms.size):
                terms[j] /= total
    panel[_VALUE] = value
    panel[_ERROR] = max(error, doubt, bound + MARGIN if bound > value + UNRESOLVED else -np.inf)


@_compiled
def _survey(panels: Array) -> tuple[float, int, float]:
    """One row's log integral, its worst panel, and the log of that one's error over the aim."""
    top, worst, total = -np.inf, 0, 0.0
    for slot in range(len(panels)):
        top = max(top, panels[slot, _VALUE])
        if panels[slot, _ERROR] > panels[worst, _ERROR]:
            worst = slot
    if top == -np.inf:
        return top, worst, -np.inf if panels[worst, _ERROR] == -np.inf else np.inf
    for slot in range(len(panels)):
        total += np.exp(panels[slot, _VALUE] - top)
    total = top + np.log(total)
    # A log as large as 1e6 carries rounding error of its own.
    aim = np.log(AIM + 1e-14 * abs(total)) + 1e-12 * abs(total)
    return total, worst, panels[worst, _ERROR] - total - aim


@_compiled
def _refine(rules: Table, state: Any, outer: Array, inner: Array) -> tuple[Any, bool]:
    """Takes in the fresh panels' terms, then splits one panel in each row that needs it."""
    panels, terms, fresh, counts = state
    starts, busy = _starts(rules.offsets.shape[1], len(fresh)), False
    following = np.full((2, counts.size), -1)
    for row in range(counts.size):
        if fresh[0, row] < 0:
            continue
        for i in range(len(fresh)):
            slot, part = fresh[i, row], slice(starts[i], starts[i + 1])
            _measure(rules, panels[slot, row], terms[slot, row], outer[part, row], inner[part, row])
        _, worst, excess = _survey(panels[: counts[row], row])
        if excess <= 0 or counts[row] == rules.capacity:
            continue
        old, new = panels[worst, row], panels[counts[row], row]
        if old[_WIDTH] == 0:
            new[_LOW], new[_WIDTH] = min(old[_LOW], 2 * old[_LOW]), abs(old[_LOW])
            old[_LOW] *= 2
        else:
            old[_WIDTH] /= 2
            new[_LOW], new[_WIDTH] = old[_LOW] + old[_WIDTH], old[_WIDTH]
        following[0, row], following[1, row] = worst, counts[row]
        counts[row] += 1
        busy = True
    return (panels, terms, following, counts), busy


@_compiled
def _collect(rules: Table, state: Any, padded: bool) -> tuple[Array, Array]:
    """The nodes that matter. Shorter rows are filled with a node of theirs, at a weight of 0."""
    panels, terms, _, counts = state
    size, longest = rules.offsets.shape[1], 1
    room = size * (rules.capacity if padded or not counts.size else counts.max())
    nodes, weights = np.zeros((room, counts.size)), np.zeros((room, counts.size))
    for row in range(counts.size):
        total, worst, excess = _survey(panels[: counts[row], row])
        kept = 0
        for slot in range(counts[row]):
            panel = panels[slot, row]
            if panel[_VALUE] == -np.inf:
                continue
            share = np.exp(panel[_VALUE] - total)
            level, origin, unit = _rule(rules.offsets, panel[_LOW], panel[_WIDTH])
            for j in range(size):
                weight = rules.weights[level, 0, j]
                if abs(weight) * terms[slot, row, j] * share > NEGLIGIBLE:
                    nodes[kept, row] = origin + unit * rules.offsets[level, j]
                    weights[kept, row] = unit * weight
                    kept += 1
        for j in range(kept, room):
            nodes[j, row] = nodes[0, row]
        if excess > np.log(ACCEPTED) and max(total, panels[worst, row, _ERROR]) > REMOTE:
            weights[0, row] = np.nan
        longest = max(longest, kept)
    return (nodes, weights) if padded else (nodes[:longest], weights[:longest])


def chooser(integrand: Callable[..., Any], discrete: bool, padded: bool) -> Callable[..., Any]:
    """A function for Python or Numba, from the first panels' widths to nodes and weights.

    Nodes run along the first axis. A row that does not settle gets a weight of NaN.
    """
    offsets, weights, log_gaps, capacity = table(discrete)

    def choose(reach: Array, *parameters: Any) -> tuple[Array, Array]:
        rules, busy = Table(offsets, weights, log_gaps, capacity), True
        state = _start(reach.copy().reshape(-1), capacity, offsets.shape[1])
        while busy:
            nodes = _nodes(offsets, state[0], state[2])
            outer, inner = integrand(nodes.reshape(nodes.shape[:1] + reach.shape), *parameters)
            outer, inner = np.ascontiguousarray(outer), np.ascontiguousarray(inner)
            state, busy = _refine(
                rules, state, outer.reshape(nodes.shape), inner.reshape(nodes.shape)
            )
        nodes, kept = _collect(rules, state, padded)
        shape = nodes.shape[:1] + reach.shape
        return nodes.reshape(shape), kept.reshape(shape)

    return choose
