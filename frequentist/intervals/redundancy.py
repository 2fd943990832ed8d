"""The lower limit for components that back each other up, each estimated from its own sample.

Such a system is about as good as its best component, and the best of several estimates is too
good. With independent errors the 95% bound of three components with 5 values each overstates R
about 17% of the time. So the errors are taken to go together instead: every component is at the
same quantile of its own distribution. Against fixed loads, the bound is then the system's R with
each component at its own bound. The rule has no constant, and is exact in the limit where one
component holds all the uncertainty.
"""

from collections.abc import Mapping

import numpy as np

from frequentist.engine import log_odds
from frequentist.engine.accuracy import roughly
from frequentist.intervals.weighted import medians
from frequentist.likelihood.importance import uniform_net
from frequentist.model.rules import WeakestMode
from frequentist.model.structure import Structure
from frequentist.model.systems import OutOfRule, StandbyRule
from frequentist.numerics.arrays import Array


def backups(structure: Structure) -> list[str]:
    """The sampled sides that back each other up: two or more strengths, or two or more loads."""
    rule = structure.rule.rule if isinstance(structure.rule, WeakestMode) else structure.rule
    if not isinstance(rule, StandbyRule) and not (
        isinstance(rule, OutOfRule) and rule.s < len(rule.strengths)
    ):
        return []
    sample = {side: structure.modes.get(side, [side])[0] for side in structure.sampled}
    several = (sides for sides in _by_role(structure) if len({sample[s] for s in sides}) > 1)
    return [side for sides in several for side in sides]


def can_be_coupled(structure: Structure) -> bool:
    """Whether each side has a distribution of its own, with no unknown in common."""
    return all(len(sides) == 1 for sides in structure.groups)


def coupled(
    structure: Structure, free: Mapping[str, Array], log_weights: Array
) -> dict[str, Array]:
    """Equally weighted points at which all the strengths have one rank, and all the loads another.

    A side's points are ranked by the R of its component, with the opposite side at its median.
    """
    weights, rows = np.exp(log_weights), np.arange(log_weights.shape[1])
    middle = medians(free, log_weights)
    found: dict[str, Array] = {}
    for sides, ranks in zip(_by_role(structure), uniform_net(len(weights), 2).T, strict=True):
        for side in sides:
            own = {name: free[name] for name in _names(structure, side)}
            pair = next(pair for pair in structure.rule.pairs if side in pair)
            stress, strength = (structure.service_law(one, middle | own) for one in pair)
            with roughly():
                odds = log_odds(stress, strength, "half")
            order = np.argsort(np.fmax(odds, -np.inf), axis=0)
            passed = np.cumsum(np.take_along_axis(weights, order, 0), axis=0)
            places = np.transpose([np.searchsorted(total[:-1], ranks) for total in passed.T])
            found |= {name: x[order[places, rows], rows] for name, x in own.items()}
    return found


def _by_role(structure: Structure) -> list[list[str]]:
    """The sampled loads, and the sampled strengths."""
    loads = structure.loads
    return [[s for s in structure.sampled if (s in loads) == load] for load in (True, False)]


def _names(structure: Structure, side: str) -> list[str]:
    return [structure.name(side, name) for name in structure.unknown(side)]
