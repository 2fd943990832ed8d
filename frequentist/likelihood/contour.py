"""The extremes of R on a contour of the likelihood, which are the profile likelihood's limits.

Working on the contour needs no parametrisation with R as a coordinate, so it serves every model.
A contour is named by its signed root s: the log-likelihood there is s²/2 below its peak, and R is
to be the greatest if s > 0 and the least if s < 0.
"""

from collections.abc import Iterator

import numpy as np

from frequentist.likelihood.fit import Fit
from frequentist.numerics.arrays import Array
from frequentist.numerics.differences import along, derivatives, eigen, gradient, norm
from frequentist.numerics.roots import find_root

_ITERATIONS = 60
_SETTLED = 3e-3  # a Newton step this short leaves an error of about its square
_PROMISING = 0.85  # a start is refined if it has moved R by this share of the best start's move


def extreme(fit: Fit, root: Array, near: Array = None) -> tuple[Array, Array]:
    """For each data set, the point of the contour `root` at which R is extreme, and its log-odds.

    Rays from the peak give several starts on the contour, and Newton's method moves the promising
    ones along it. Where a row of `near` is not NaN, that point is the only start. A search that
    fails gives NaN.
    """
    sign, size = np.where(root < 0, -1.0, 1.0), fit.size
    if fit.point.shape[1] == 1:
        return _on_line(fit, sign, np.abs(root))
    directions = np.array(list(_directions(fit, sign)))
    if near is not None:
        warm = ~np.isnan(near[:, 0])
        directions[:, warm] = np.nan
        directions[0, warm] = np.linalg.solve(
            fit.peak.basis[warm], (near - fit.point)[warm, :, None]
        )[..., 0]
    start, row = np.nonzero(norm(directions) > 0)
    part, signs, radii = fit.take(row), sign[row], np.abs(root[row])
    points = _outward(part, directions[start, row], radii)
    points[_pinned(part, signs)] = 0.0
    signed_odds = signs * part.data_sets.log_odds(points)
    inner, inner_odds = _scan(part, points, signs)

    best = np.full(size, -np.inf)
    np.fmax.at(best, row, signed_odds)
    centre = signs * part.odds
    hopeless = signed_odds - centre < _PROMISING * (best[row] - centre)
    regular = not any(
        len(fit.data_sets.columns(side)) > 1 for side, _ in fit.data_sets.edges.values()
    )
    hopeless &= regular & ~_may_turn(part) & (signed_odds < best[row])
    signed_odds[hopeless] = np.nan
    kept = np.flatnonzero(np.isfinite(signed_odds) & (centre < np.inf))
    points[kept], signed_odds[kept] = _ascend(
        part.take(kept), points[kept], signs[kept], radii[kept]
    )

    within = inner_odds > signed_odds
    points[within], signed_odds[within] = inner[within], inner_odds[within]

    # With no way to move, as from an edge outwards, the peak itself is the extreme.
    stuck = np.all(directions == 0, axis=(0, 2)) | (sign * fit.odds == np.inf) | (root == 0)
    best = np.where(stuck, sign * fit.odds, np.nan)
    signed_odds[signed_odds < centre - 1e-6] = np.nan  # the peak lies inside the contour
    # Beyond the fitted support, starts that all give R = 0 or 1 do not show that no point differs.
    signed_odds[(signed_odds == -np.inf) & ~part.on_edge] = np.nan
    np.fmax.at(best, row, signed_odds)
    result, winners = np.where(stuck[:, None], fit.point, np.nan), signed_odds == best[row]
    result[row[winners]] = points[winners]
    return result, sign * best


def _may_turn(fit: Fit) -> Array:
    """Whether R may rise and fall along one ray, as it can where only a spread moves it."""
    families = [fit.structure.families[side] for side in fit.data_sets.summaries]
    if any(family.location in family.known for family in families):
        return np.ones(fit.size, dtype=bool)
    return fit.on_edge & any(family.spread in family.unknown for family in families)


def _scan(fit: Fit, ends: Array, sign: Array) -> tuple[Array, Array]:
    """Where R may turn, the best point between the peak and `ends`, and its signed log-odds."""
    points, signed_odds = ends.copy(), np.full(fit.size, -np.inf)
    if (rows := np.flatnonzero(_may_turn(fit))).size:
        line = np.linspace(fit.point[rows], ends[rows], 24, endpoint=False)
        found = np.fmax(sign[rows] * fit.data_sets.take(rows).log_odds(line), -np.inf)
        best = np.argmax(found, axis=0), np.arange(rows.size)
        points[rows], signed_odds[rows] = line[best], found[best]
    return points, signed_odds


def _directions(fit: Fit, sign: Array) -> Iterator[Array]:
    """The rays along which to start, in the peak's basis. A row of 0 or NaN is skipped.

    R can have several local extremes, typically one for each side's tail growing heavier.
    """
    data_sets, slope, pinned = fit.data_sets, sign[:, None] * fit.slope, _pinned(fit, sign)
    if (rows := np.flatnonzero(pinned.any(axis=1))).size:
        # Just inside that edge, where `fit.slope` was taken, the gradient of R can point elsewhere.
        part = fit.take(rows)
        inside, basis = (
            np.where(pinned[rows], 0.0, part.inside),
            _without(part.peak.basis, pinned[rows]),
        )
        slope[rows] = sign[rows, None] * gradient(
            part.data_sets.log_odds, inside, basis, part.peak.step
        )
    slope = np.where(fit.edge_columns, np.maximum(slope, 0), slope)
    yield slope
    if (beyond := np.isinf(fit.odds) & ~fit.on_edge).any():  # R has no slope to follow there
        for furthest in np.moveaxis(fit.peak.basis, 1, 0):
            yield from (way * beyond[:, None] * furthest for way in (1, -1))
    if (turning := _may_turn(fit)).any():
        for axis in np.eye(slope.shape[1]):
            yield turning[:, None] * ~pinned * axis
            yield turning[:, None] * ~fit.edge_columns * -axis
    axes, sides = np.eye(slope.shape[1]), [data_sets.columns(side) for side in data_sets.summaries]
    if len(sides) > 1 and (len(axes) > 2 or fit.structure.rule.has_corners):
        yield from (slope * axes[columns].sum(axis=0) for columns in sides)
    for name, (side, _) in data_sets.edges.items():
        if len(data_sets.columns(side)) > 1:
            axis = axes[data_sets.names.index(name)]
            yield slope / norm(slope)[:, None] + 2 * axis


def _root_at(fit: Fit, points: Array) -> Array:
    """The likelihood root at each point, sqrt(2 (peak - log-likelihood)), without its sign."""
    drop = fit.peak.log_density - fit.data_sets.log_density(points)
    return np.where(np.isnan(drop), np.inf, np.sqrt(2 * np.maximum(drop, 0)))


def _within_edges(fit: Fit, points: Array) -> Array:
    """The points, with each unknown that has a boundary kept from crossing it."""
    return np.where(
        np.isin(fit.data_sets.names, list(fit.data_sets.edges)), np.maximum(points, 0), points
    )


def _outward(fit: Fit, direction: Array, radius: Array) -> Array:
    """Where the ray from the peak meets the contour."""
    ray = along(fit.peak.basis, direction / norm(direction)[:, None])

    def excess(distance: Array, rows: Array) -> Array:
        part = fit if rows.size == fit.size else fit.take(rows)
        points = _within_edges(fit, part.point + np.abs(distance[:, None]) * ray[rows])
        return np.sign(distance) * _root_at(part, points) - radius[rows]

    distance = find_root(excess, np.where(np.isnan(ray[:, 0]), np.nan, radius), steps=70)
    return _within_edges(fit, fit.point + distance[:, None] * ray)


def _on_line(fit: Fit, sign: Array, radius: Array) -> tuple[Array, Array]:
    """`extreme` for one unknown, where the contour is the two ends of an interval."""
    low, high = (_outward(fit, np.full((fit.size, 1), way), radius) for way in (-1.0, 1.0))
    if fit.data_sets.edges:
        low = np.where(_root_at(fit, np.zeros(low.shape))[:, None] <= radius[:, None], 0.0, low)
    family = fit.structure.families[fit.structure.sampled[0]]
    # R is monotone in a location, but need not be in a spread.
    points = np.linspace(low, high, 2 if family.location in family.unknown else 401)
    odds = fit.data_sets.log_odds(points)
    best = np.argmax(sign * odds, axis=0), np.arange(fit.size)
    return points[best], odds[best]


def _pinned(fit: Fit, sign: Array) -> Array:
    """Which unknowns stay on their boundary during the search.

    They are the parameters of counts that are all 0, where R would push them further out.
    """
    families, edges = fit.structure.families, fit.data_sets.edges
    locations = [
        n
        for n, (side, edge) in edges.items()
        if len(families[side].unknown) == 1 and families[side].discrete
    ]
    return (
        fit.edge_columns
        & np.isin(fit.data_sets.names, locations)
        & (sign[:, None] * fit.slope <= 0)
    )


def _without(basis: Array, pinned: Array) -> Array:
    """The basis, with no move in the pinned unknowns."""
    return basis * ~(pinned[:, :, None] | pinned[:, None, :])


def curvature(fit: Fit, points: Array, sign: Array) -> tuple[Array, Array, Array, Array]:
    """The geometry of the search at points on a contour, in the peak's basis.

    It returns the contour's unit normal, the slope of the log-likelihood along it, and the gradient
    and Hessian of the Lagrangian within the contour. The Hessian is completed with an eigenvalue of
    1 along the normal, so that it can be inverted.
    """
    pinned = _pinned(fit, sign)
    basis, step = _without(fit.peak.basis, pinned), fit.peak.step
    _, fall, bend = derivatives(fit.data_sets.log_density, points, basis, step)
    _, rise, odds_bend = derivatives(fit.data_sets.log_odds, points, basis, step)
    steepness = norm(fall)
    normal, multiplier = -fall / steepness[:, None], sign * steepness / norm(rise)
    across = normal[:, :, None] * normal[:, None, :]
    within = np.eye(points.shape[1]) - across
    hessian = within @ (-bend - multiplier[:, None, None] * odds_bend) @ within + across
    hessian += pinned[:, :, None] * np.eye(points.shape[1])
    return normal, steepness, along(within, multiplier[:, None] * rise), hessian


def _ascend(fit: Fit, points: Array, sign: Array, radius: Array) -> tuple[Array, Array]:
    """Newton steps along the contour. Returns the points and sign times their log-odds."""
    signed_odds = sign * fit.data_sets.log_odds(points)
    rows, pinned = np.arange(fit.size), _pinned(fit, sign)
    for iteration in range(_ITERATIONS):
        if not rows.size:
            break
        part, here = fit.take(rows), points[rows]
        normal, steepness, slope, hessian = curvature(part, here, sign[rows])
        bends, axes = eigen(hessian)
        moves = along(axes.mT, slope) / np.maximum(np.abs(bends), 1e-6)
        # Symmetry about an edge makes saddles, which Newton's method would never leave.
        saddle = (bends < -1e-3) & (np.abs(moves) < 0.1)
        moves = along(axes, np.where(saddle, np.copysign(0.1, moves), moves))
        length = norm(moves)
        reach = radius[rows] * 1.5**iteration  # a contour that is slow to settle is a long one
        moves *= np.minimum(1, reach / length)[:, None]
        gain = np.einsum("rj,rj->r", slope, moves)

        waiting = np.flatnonzero(length > 1e-7)
        for _ in range(12 + iteration // 2):
            if not waiting.size:
                break
            trying, row = part.take(waiting), rows[waiting]
            trial = here[waiting] + along(trying.peak.basis, moves[waiting])
            trial = _retract(trying, trial, normal[waiting], steepness[waiting], radius[row])
            trial[pinned[row]] = 0.0
            trial_odds = sign[row] * trying.data_sets.log_odds(trial)
            better = trial_odds > signed_odds[row]
            points[row[better]], signed_odds[row[better]] = trial[better], trial_odds[better]
            waiting = waiting[~better]
            moves[waiting] /= 3
            waiting = waiting[length[waiting] > _SETTLED]
        stalled = np.isin(np.arange(rows.size), waiting)
        failed = np.isnan(length) | (stalled & (gain > 1e-3))
        signed_odds[rows[failed]] = np.nan
        rows = rows[(length > _SETTLED) & ~stalled & ~failed & (signed_odds[rows] < np.inf)]
    signed_odds[rows] = np.nan
    return points, signed_odds


def _retract(fit: Fit, points: Array, normal: Array, steepness: Array, radius: Array) -> Array:
    """The points, moved along the normal until they are on the contour again."""
    line = along(fit.peak.basis, normal)

    def excess(distance: Array, rows: Array) -> Array:
        part = fit if rows.size == fit.size else fit.take(rows)
        return _root_at(part, points[rows] + distance[:, None] * line[rows]) - radius[rows]

    distance = find_root(excess, np.zeros(fit.size), steepness / radius, steps=16)
    return points + distance[:, None] * line
