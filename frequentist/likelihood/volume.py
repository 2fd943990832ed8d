"""The weight of Hannig's fiducial density, which is also Fraser's default prior.

It is the volume that the data sweep out as the parameters move and each value keeps its quantile.
For a location and a scale it is constant in their free coordinates.
"""

from typing import Any

import numpy as np

from frequentist.data.observations import Observations
from frequentist.data.raw import Raw
from frequentist.distributions.families.base import Family
from frequentist.likelihood.data_sets import DataSets
from frequentist.numerics.arrays import Array
from frequentist.numerics.normal_mean import peak_of

_STEP = 1e-5
_MOST_VALUES = 16
_ONLY_ROUNDING = -1e6  # a difference between log tails this large holds only rounding error
# Past this log chance of passing a screen, 63 sds of a normal, the parameters move the values
# almost alike, and rounding would pass for volume.
_UNSEEN = -2000.0

type Probes = tuple[Array, Observations]


def probes(family: Family, data: Raw) -> Probes:
    """The values over which the volume is summed: all, or some at evenly spaced ranks.

    A censored value stands at its limit, and one in an interval at its middle.
    """
    observations, values = data.observations, data.points(family)
    alike = observations.changed(screen=None, partner=None).plain and not any(
        map(np.ndim, observations.screen or ())
    )
    units = max(round(data.size), values.shape[1])
    shares = np.linspace(0.5, units - 0.5, min(units, _MOST_VALUES)) / units
    # Where the columns differ in more than their values, all the data sets use the same ones.
    order = np.argsort(values if alike else values[:1], axis=-1)
    passed = np.cumsum(observations.weights[order], axis=-1) / data.size
    columns = np.take_along_axis(order, (passed[:, None] < shares[:, None] - 1e-9).sum(-1), -1)
    if alike:
        return np.take_along_axis(values, columns, -1), observations
    return values[:, columns[0]], observations.select(columns[0])


def log_volume(
    data_sets: DataSets, sides: dict[str, Probes], names: list[str], points: Array
) -> Array:
    """log det(V'V) / 2, where V has the derivative of each value by each of the named unknowns.

    A value x moves so as to keep its cdf F, so its derivative is -(dF/dθ) / f(x). The unknowns are
    in search coordinates.
    """
    structure, columns = data_sets.structure, [data_sets.names.index(name) for name in names]
    steps = np.moveaxis(_STEP * data_sets.units(points)[..., columns], -1, 0)
    ahead = np.repeat(points[None], len(columns), axis=0)
    for j, column in enumerate(columns):
        ahead[j, ..., column] += steps[j]
    behind = points[None]
    if not all(structure.families[side].location for side in sides):
        # A user's parameters can move the values almost alike, which needs central differences.
        behind, steps = 2 * points - ahead, 2 * steps
    here, around = data_sets.free(points), data_sets.free(np.concatenate([behind, ahead]))
    slopes, log_stretch = [], []
    for side, (values, observations) in sides.items():
        own: Any = structure.law(side, here).column()
        effect = None
        if observations.batch is not None:  # each value is judged within its batch
            data: Any = data_sets.summaries[side]
            scores, widths = data.effect_scores(own)
            if observations.screen:
                scores, _ = peak_of(data.by_batch(own, None), scores, widths)
            effect = own.batch_sd * scores[..., observations.batch]
        law = observations.seen(structure.law(side, around).column(), effect)
        family = structure.families[side]
        if family.location and len(family.domains) > 2 and not observations.screen:
            # A step could carry the end of the support past a value. Its quantile moves smoothly.
            moved = law.quantile(observations.seen(own, effect).score(values))
            slopes.append((moved[len(behind) :] - moved[: len(behind)]) / steps[..., None])
            log_stretch.append(np.zeros(moved.shape[1:]))
            continue
        below, above = law.log_tail(values, False), law.log_tail(values, True)
        before, after = np.split(below - above, [len(behind)])
        slopes.append((after - before) / steps[..., None])
        tails, density = (
            (below + above)[[0, len(behind)]].mean(axis=0),
            observations.seen(own, effect).log_density(values),
        )
        usable = tails > _ONLY_ROUNDING
        if observations.screen:
            usable &= (
                observations.unscreened(own, effect).log_between(*observations.screen) > _UNSEEN
            )
        log_stretch.append(np.where(usable, tails - density, -np.inf))
    stretch = np.nan_to_num(np.concatenate(log_stretch, -1), nan=-np.inf, posinf=-np.inf)
    top = stretch.max(axis=-1)
    moves = np.concatenate(slopes, axis=-1) * np.exp(stretch - top[..., None])
    return _log_spanned(np.where(np.isfinite(moves), moves, 0.0)) + len(columns) * top


def _log_spanned(vectors: Array) -> Array:
    """log det(V'V) / 2 for the vectors along the first axis, by Gram and Schmidt's method."""
    total = 0.0
    while len(vectors):
        square = np.vecdot(vectors[0], vectors[0])
        total = total + np.log(square) / 2
        vectors = (
            vectors[1:] - (np.vecdot(vectors[1:], vectors[0]) / square)[..., None] * vectors[0]
        )
    return total
