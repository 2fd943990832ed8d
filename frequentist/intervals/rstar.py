"""The modified signed likelihood root r* = r + log(q / r) / r.

q comes from the tangent exponential model of Fraser, Reid and Wu (1999), which in an exponential
family is Barndorff-Nielsen's. Its canonical parameter is the log-likelihood's derivative with
respect to the data, in the directions in which the data move with the parameters.
"""

import numpy as np

from frequentist.errors import NotApplicableError
from frequentist.intervals.fiducial import fiducial
from frequentist.intervals.options import Options, outer, require_plain_data
from frequentist.intervals.profile import per_score
from frequentist.likelihood.contour import curvature, extreme
from frequentist.likelihood.fit import Fit
from frequentist.numerics.arrays import Array
from frequentist.numerics.differences import gradient, norm
from frequentist.numerics.roots import find_root

_NEAR_PEAK = 0.1  # nearer than this the correction is 0/0, and almost constant


def rstar(fit: Fit, z: Array, options: Options) -> Array:
    """The values of R at which r* is z, for continuous samples, complete or of Type II."""
    if any(data.censoring == "other" for data in fit.data_sets.summaries.values()):
        raise NotApplicableError("it needs complete or failure-censored (Type II) samples")
    if any(fit.structure.families[side].discrete for side in fit.data_sets.summaries):
        raise NotApplicableError("it needs continuous data")
    require_plain_data(fit)
    found = _solved(fit, z)
    if not spreads_compete(fit, z):
        return found
    # There the contour's extreme can split in two, and as it does r*'s correction runs away.
    return np.where(np.isnan(found), np.nan, outer(z, found, fiducial(fit, z, options)))


def spreads_compete(fit: Fit, z: Array) -> bool:
    """Whether two sides each have a spread to estimate, and one has few values for this level."""
    structure, summaries = fit.structure, fit.data_sets.summaries
    own = [set(structure.families[side].unknown) - set(structure.shared) for side in summaries]
    small = any(data.size < max(10, 2.5 * np.max(np.square(z))) for data in summaries.values())
    return small and sum(len(names) > 1 for names in own) > 1


def _solved(fit: Fit, z: Array) -> Array:
    """The limits of r* alone: the root r is sought at which r + log(q / r) / r is z."""
    if fit.on_edge.all():
        return np.full((len(z), fit.size), np.nan)
    fit, target = per_score(fit, z)
    near, last_root = np.full(fit.point.shape, np.nan), np.zeros(fit.size)
    odds = np.full(fit.size, np.nan)

    def excess(root: Array, rows: Array) -> Array:
        part = fit.take(rows)
        apart = np.copysign(np.maximum(np.abs(root), _NEAR_PEAK), root)
        start = np.where((apart * last_root[rows] > 0)[:, None], near[rows], np.nan)
        near[rows], odds[rows] = extreme(part, apart, start)
        last_root[rows] = apart
        return root + np.log(_q(part, near[rows], apart) / np.abs(apart)) / apart - target[rows]

    root = find_root(excess, target, tolerance=2e-5, steps=40)
    close = np.flatnonzero(np.abs(root) < _NEAR_PEAK)
    if close.size:
        odds[close] = extreme(fit.take(close), root[close])[1]
    return np.where(np.isnan(root) | fit.on_edge, np.nan, odds).reshape(len(z), -1)


def _q(fit: Fit, points: Array, root: Array) -> Array:
    """The size of q at points on the contours, in the basis that whitens the peak."""
    data_sets, peak = fit.data_sets, fit.peak
    fitted = fit.structure.laws(data_sets.free(peak.point))
    moved = []
    for move in np.moveaxis(peak.basis, 2, 0) * peak.step[:, None]:
        for way in (1, -1):
            laws = fit.structure.laws(data_sets.free(peak.point + way * move))
            moved.append({s: d.moved(fitted[s], laws[s]) for s, d in data_sets.summaries.items()})

    def canonical(at: Array) -> Array:
        laws = fit.structure.laws(data_sets.free(at))
        log_likelihoods = np.array(
            [sum(d.log_likelihood(laws[s]) for s, d in data.items()) for data in moved]
        )
        return (log_likelihoods[::2] - log_likelihoods[1::2]) / peak.step

    def jacobian(at: Array) -> Array:
        return np.swapaxes(gradient(canonical, at, peak.basis, peak.step), 0, 1)

    normal, _, _, hessian = curvature(fit, points, np.sign(root))
    gap, there = (canonical(peak.point) - canonical(points)).T, jacobian(points)
    # The gap takes the normal's column; the other columns span the nuisance directions.
    mixed = there + (gap[..., None] - there @ normal[..., None]) * normal[:, None, :]
    q = np.abs(np.linalg.det(mixed) / np.linalg.det(jacobian(peak.point)))
    edges = np.isin(data_sets.names, list(data_sets.edges))
    on_edge = np.any(edges & (np.abs(points) < 1e-2 * np.minimum(1, norm(peak.basis))), axis=1)
    return np.where(on_edge, np.nan, q / np.sqrt(np.linalg.det(hessian)))
