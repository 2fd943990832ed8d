"""The default prior of a user's or SciPy family. It is the same under any parametrisation.

Each rule is a volume, sqrt(det(V'V)), where a column of V says how something observable moves with
one unknown. A volume changes with the parameters just as a density must, so it defines one prior
however the family is written, and in whatever units.

- For measured values, V holds dx/dθ at a fixed quantile, for a few x across the data. This is the
  weight of Hannig's fiducial density, which also gives the default confidence bound. For a
  location and a scale, of the values or of their logs, it is exactly the usual 1 / scale.
- For counts and for pass/fail tests V'V is the Fisher information, which gives Jeffreys's prior.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from bayes_ss.priors.jeffreys import Jeffreys
from bayes_ss.priors.term import Free, Term
from frequentist import Family
from frequentist.data import Raw
from frequentist.distributions import Law
from frequentist.likelihood import DataSets, rough_design, shifted
from frequentist.numerics import Array

_STEP = 3e-5
_SHARES = np.linspace(0.05, 0.95, 5)  # of the data's range
_TINY = 1e-290


class FiducialWeight(Jeffreys):
    def __repr__(self) -> str:
        return "the invariant matching prior, which is the same under any units and parametrisation"


class Information(Jeffreys):
    def __repr__(self) -> str:
        return "Jeffreys's, the root determinant of the Fisher information"


@dataclass(frozen=True)
class Volume(Term):
    """One joint prior for some of a family's unknowns, given its others.

    Attributes:
        unknowns: The full name of each of the family's unknowns, by its short name.
        at: The values at which the movement is measured, with one row for each data set.
        weights: For counts, how many each of those stands for. For pass/fail levels, the units
            tested at each. None for measured values.
        slopes: How many coefficients of conditions move the family's location. Their prior is flat
            on the scale of the values, whatever the scale of that parameter.
    """

    family: Family = field(kw_only=True)
    unknowns: dict[str, str] = field(kw_only=True)
    at: Array = field(kw_only=True)
    weights: Array = field(default=None, kw_only=True)
    slopes: int = field(default=0, kw_only=True)

    @property
    def reads(self) -> tuple[str, ...]:
        return tuple(self.unknowns.values())

    def take(self, rows: Array) -> Self:
        return replace(self, at=self.at[rows]) if len(self.at) > 1 else self

    def logp(self, free: Free) -> Array:
        family, at = self.family, self.at[:, None]
        own = {short: np.positive(free[n])[..., None, None] for short, n in self.unknowns.items()}
        moving = [short for short, name in self.unknowns.items() if name in self.names]
        steps: dict[str, Array] = dict.fromkeys(moving, _STEP)
        if (location := family.with_role("location")) in steps:  # it is in the data's units
            steps[str(location)] = _STEP * (float(np.ptp(at, axis=-1).min()) or family.width(own))
        # Along the last axis but one: the point itself, and then each unknown moved up and down.
        ways = np.vstack([np.zeros(len(moving)), np.kron(np.eye(len(moving)), [[1], [-1]])])
        moved = {short: own[short] + steps[short] * ways[:, [j]] for j, short in enumerate(moving)}
        curves, log_factor = self._curve(family.law(own | moved), family.law(own), at)
        if threshold := family.with_role("threshold"):
            low = own.get(threshold, family.known.get(threshold))
        else:
            low = family.ends()[0] if family.lowest > -np.inf else None
        if self.weights is None and low is not None:  # values that have a floor move in logs
            log_factor = log_factor - np.log(at - low)
        columns = {}
        for j, short in enumerate(moving):
            rise = curves[..., 2 * j + 1 : 2 * j + 2, :] - curves[..., 2 * j + 2 : 2 * j + 3, :]
            move = (rise / (2 * steps[short]) * np.exp(log_factor))[..., 0, :]
            columns[short] = np.where(np.abs(move) < np.inf, move, 0.0)
        total = _log_volume(list(columns.values()))
        if self.slopes and family.effect_parameter in columns:
            total = total + self.slopes * _log_volume([columns[family.effect_parameter]])
        if threshold in own and self.weights is None and len(moving) > 1:
            # The logs crowd together as the threshold falls, which must not change its own prior.
            logs = np.log(at - low)[..., 0, :]
            total = total - (len(moving) - 1) * _log_volume([np.ones(at.shape[-1]), logs])
        return np.fmax(total, -np.inf)

    def _curve(self, around: Law, law: Law, at: Array) -> tuple[Array, Array]:
        """What is differentiated, and the log of the factor that turns its slope into V."""
        if self.family.discrete:
            masses = around.log_density(at)
            return masses, (masses[..., :1, :] + np.log(self.weights)) / 2
        below, above = around.log_tail(at, False), around.log_tail(at, True)
        tails = (below + above)[..., :1, :]
        if self.weights is None:
            return below - above, tails - law.log_density(at)
        return below - above, (tails + np.log(self.weights)) / 2


class HazardWeight(FiducialWeight):
    """The same prior for a Gompertz shape or a Lomax scale, where the volume has a formula.

    It is flat in the log of the other parameter, which therefore stays conjugate. With y = shape x
    or x / scale, the two unknowns move log x by 1 and by h(y): (1 - exp(-y)) / y for the Gompertz,
    and (1 + y) log(1 + y) / y for the Lomax. `at` holds x, with one row for each data set.
    """

    def _logp(self, *free: Array) -> Array:
        lomax, at, alone = (vars(self)[name] for name in ("lomax", "at", "alone"))
        y = at * np.exp((-1 if lomax else 1) * np.positive(free[0])[..., None])
        h = (1 + y) * np.log1p(y) / y if lomax else -np.expm1(-y) / y
        change = np.where(y < 1e-5, y / 2, np.abs(h - 1))
        return np.fmax(_log_volume([change] if alone else [np.ones(len(_SHARES)), change]), -np.inf)


def hazard_weight(data_sets: DataSets, side: str) -> Jeffreys:
    structure, family = data_sets.structure, data_sets.structure.families[side]
    if family.name == "lomax" and family.known:
        return Jeffreys()
    sides = structure.sampled if family.spread in structure.shared else [side]
    at = _across(np.hstack([_level_values(data_sets, one) for one in sides]), 0.0)
    return HazardWeight._unchecked(lomax=family.name == "lomax", at=at, alone=bool(family.known))


def log_width(family: Family, own: Free, middle: Array) -> Array:
    """The log of the change in the location parameter that moves `middle` by one normal score.

    That is the scatter of one value, in the units of a batch's effect on that parameter.
    """
    name = family.effect_parameter
    step = _STEP * family.width(own)
    up, down = (family.law({**own, name: own[name] + x}).score(middle) for x in (step, -step))
    return np.log(2 * step) - np.log(np.abs(up - down))


def _log_volume(columns: list[Array]) -> Array:
    """The log volume that these vectors span, by Gram and Schmidt's method."""
    total: Array = 0.0
    while columns:
        first, *columns = columns
        square = (first * first).sum(axis=-1) + _TINY
        total = total + np.log(square) / 2
        columns = [x - ((x * first).sum(axis=-1) / square)[..., None] * first for x in columns]
    return total


def _level_values(data_sets: DataSets, side: str) -> Array:
    """The values as if all were measured, in one batch and at the condition in service."""
    family, data = data_sets.structure.families[side], data_sets.summaries[side]
    assert isinstance(data, Raw)
    raw = rough_design(family, data)[0] if data_sets.structure.design(side).domains else data
    return raw.points(family) + data_sets.origin


def _across(values: Array, floor: Array) -> Array:
    """A few points spread evenly over each row's range; in logs, if the values have a floor."""
    least, most = values.min(axis=-1, keepdims=True), values.max(axis=-1, keepdims=True)
    if floor == -np.inf:
        return least + (most - least) * _SHARES
    least = np.where(values > floor, values, most).min(axis=-1, keepdims=True)
    return floor + (least - floor) * ((most - floor) / (least - floor)) ** _SHARES


def volume_term(data_sets: DataSets, side: str, shorts: list[str]) -> Volume:
    """For these unknowns of the side's family."""
    structure, values = data_sets.structure, _level_values(data_sets, side)
    family, design = shifted(structure.families[side], -data_sets.origin), structure.design(side)
    at, weights = _across(values, family.ends()[0]), None
    if family.discrete:  # every count near the data, and ever fewer far from them
        reach = max(values.std(), 1.0) / 2 * np.sinh(np.linspace(-9, 9, 145))
        at = np.unique(np.round(np.median(values) + reach))[None]
        weights = np.gradient(at[0])
    names = tuple(structure.name(side, short) for short in shorts)
    return Volume(
        names[0] if len(names) == 1 else side,
        names,
        Information() if family.discrete else FiducialWeight(),
        chosen=False,
        family=family,
        unknowns={short: structure.name(side, short) for short in family.unknown},
        at=at,
        weights=weights,
        slopes=0 if family.discrete else len(design.slopes),
    )
