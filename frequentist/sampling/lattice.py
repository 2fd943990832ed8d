"""The MLE's distribution when only counts are sampled: a list of every likely pair of totals."""

import numpy as np
from scipy.special import ndtr

from frequentist.engine.closed_forms import closed_form
from frequentist.numerics.arrays import Array
from frequentist.sampling.estimators import Counted
from frequentist.sampling.experiment import Experiment

# A few seconds' work, by what one value of R takes.
_MOST_CELLS = {"formula": 2_000_000, "short sum": 200_000, "long sum": 20_000}
_SHORT_SUM = 255.0


class Lattice:
    """The MLE's log-odds at every likely pair of totals, in rising order.

    `odds` is None if there are too many pairs.
    """

    def __init__(self, experiment: Experiment, reach: float) -> None:
        self.experiment = experiment
        self.sides = {s: e for s, e in experiment.estimators.items() if isinstance(e, Counted)}
        windows = {s: one.window(experiment.truth[s], reach) for s, one in self.sides.items()}
        cells = np.prod([high.max() - low.min() + 1 for low, high in windows.values()])
        self.odds = None
        if cells > _MOST_CELLS[_cost(experiment)]:
            return
        self.totals = {
            s: np.arange(low.min(), high.max() + 1) for s, (low, high) in windows.items()
        }
        grid = np.ix_(*(self.sides[s].estimate(totals) for s, totals in self.totals.items()))
        odds = experiment.odds(dict(zip(self.sides, grid, strict=True))).ravel()
        if not np.isnan(odds).any():
            self.order = np.argsort(odds)
            self.odds = odds[self.order]

    def _masses(self, row: int) -> Array:
        masses = np.ones(1)
        for side, one in self.sides.items():
            log_mass = one.log_mass(self.experiment.truth[side][row], self.totals[side])
            masses = np.outer(masses, np.exp(log_mass)).ravel()
        return masses[self.order]

    def tail(self, row: int, odds: Array, upper: bool) -> Array:
        """P(MLE >= R) if upper, else P(MLE <= R), for R of these log-odds."""
        if self.odds is None:
            return np.full(odds.shape, np.nan)
        way = -1 if upper else 1
        # A value that the MLE can take must count as reached, though it was rounded on its way.
        reached = np.searchsorted(way * self.odds[::way], way * odds + 1e-9, side="right")
        return np.append(0.0, np.cumsum(self._masses(row)[::way]))[reached]

    def quantiles(self, row: int, z: Array) -> Array:
        if self.odds is None:
            return np.full(z.shape, np.nan)
        masses, tails = self._masses(row), ndtr(-np.abs(z))
        below = np.searchsorted(np.cumsum(masses), tails, side="left")
        above = np.searchsorted(np.cumsum(masses[::-1]), tails, side="right")
        return self.odds[np.where(z > 0, masses.size - 1 - above, below)]


def lattice_quantiles(experiment: Experiment, z: Array, reach: float) -> Array:
    """The log-odds of the MLE's quantiles at Φ(z), for each experiment.

    Equal experiments are done once, and all share one lattice where it is small enough.
    """
    keys = np.array(list(experiment.truth.values()))
    _, first, which = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    distinct = experiment.take(first)
    lattice = Lattice(distinct, reach)
    if lattice.odds is None and first.size > 1:
        # Halved along the side that varies more, so that each half's lattice is smaller.
        widest = max(distinct.truth.values(), key=lambda free: np.unique(free).size)
        found = np.empty((len(z), first.size))
        for half in np.array_split(np.argsort(widest), 2):
            found[:, half] = lattice_quantiles(distinct.take(half), z, reach)
    else:
        found = np.array([lattice.quantiles(row, z) for row in range(first.size)]).T
    return found[:, which.ravel()]


def _cost(experiment: Experiment) -> str:
    """How costly one value of R is, as a key of `_MOST_CELLS`."""
    structure = experiment.structure
    free = dict(zip(structure.domains, experiment.truth.values(), strict=True))
    stress, strength = structure.laws(free).values()
    ties = getattr(structure.rule, "ties", None)
    if ties != "half" and closed_form(stress, strength, ties == "fail") is not None:
        return "formula"
    counts = [law for law in (stress, strength) if law.discrete]
    short = any(np.all(law.log_tail(np.float64(_SHORT_SUM), True) < -35) for law in counts)
    return "short sum" if short else "long sum"
