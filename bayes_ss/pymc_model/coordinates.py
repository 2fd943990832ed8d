"""Coordinates in which the posterior is close to a standard normal, which is what NUTS needs.

The unknowns are placed one after another: thresholds and shapes, spreads, slopes, locations,
batch effects, and last a GEV's scale. Each one's free coordinate is

    link.backward(centre + sd z),

where z is what the sampler moves, and `centre` and `sd` depend on the unknowns before it:

- A location's sd grows with the spread. Otherwise a small sample would make a funnel.
- A centre follows any curved ridge that the family has, such as that of a Weibull's shape and
  threshold. It then follows a linear regression on the earlier unknowns, fitted at the mode.
- The link keeps every value inside the support, so that no trajectory meets a wall.

The map is triangular, so PyMC can hold it as one transform for each variable. It changes the
sampler's speed and never the posterior. The code runs on arrays and on traced variables alike.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.pymc_model.effects import effect_peaks
from bayes_ss.pymc_model.links import Bounded, GumbelRange, Link
from bayes_ss.pymc_model.ridges import with_fitted_ridges
from bayes_ss.pymc_model.variables import (
    BATCHES,
    GEV_SCALE,
    LOCATION,
    SLOPE,
    SPREAD,
    is_category,
    stages,
)
from frequentist.data import Raw
from frequentist.distributions import Regression
from frequentist.model import BATCH_SD
from frequentist.numerics import Array, norm

type Free = Mapping[str, Array]

_STEP = 1e-3  # in posterior sds
_FAR = 1e100  # stands for the open end of a censored value
_FEW_UNKNOWNS = 8


@dataclass(frozen=True)
class Place:
    """Where one unknown lies, given those before it."""

    centre: Array
    sd: Array
    link: Link = Link()  # noqa: RUF009 (it has no state)
    given: tuple[Array, ...] = ()

    def at(self, z: Array) -> Array:
        """The free coordinate at the sampler's coordinate z."""
        return self.link.backward(self.centre + self.sd * z, *self.given)

    def score(self, x: Array) -> Array:
        """The inverse of `at`."""
        return (self.link.forward(x, *self.given) - self.centre) / self.sd


def effect_name(side: str) -> str:
    return f"{side}_batch_effect"


class Coordinates:
    """For one of a structure's independent groups. Free coordinates are in the user's origin.

    Attributes:
        mode: The free coordinates at the posterior's mode.
        units: About the posterior sd of each.
    """

    def __init__(self, part: LogPosterior) -> None:
        part = part.centred(list(part.summaries))
        self.part = with_fitted_ridges(part)
        self.structure, self.stages = part.structure, stages(part.structure)
        (centre,), (basis,) = part.mode
        steps = np.vstack([0 * centre, _STEP * basis.T])
        near = part.unshifted(part.free(centre + steps[:, None]))
        self.units = {n: float(norm(x[1:, 0] - x[0])) / _STEP for n, x in near.items()}
        self._links = {name: self._link(name) for name in self.stages}
        near = {n: x + self._way_inside(n, x.flat[0]) for n, x in near.items()}
        self.mode = {n: x.flat[0] for n, x in near.items()}
        self._widths = self.part.widths(part.unshifted(self.mode, -1))
        batched = (side for side in part.summaries if self.structure.design(side).batched)
        self._batched = {effect_name(side): side for side in batched}
        last = [name for name, stage in self.stages.items() if stage == GEV_SCALE]
        self._order = [*(name for name in self.stages if name not in last), *self._batched, *last]
        self._fit(near)

    def walk(self, choose: Callable[[str, Place], Array]) -> dict[str, Array]:
        """Each unknown and each side's batch effects, which `choose` gives from their places."""
        free: dict[str, Array] = {}
        moves: dict[str, Array] = {}
        for name, frame, growth in self._frames(free):
            if name in self._batched:
                free[name] = choose(name, frame)
                continue
            centre = frame.centre + self._centres[name]
            if name in self._ridges:
                share = self._prior_shares[name]  # that part of the precision does not change
                growth = growth if share is None else (share + (1 - share) / growth**2) ** -0.5
                frame = replace(frame, sd=growth)
                centre = centre + self._ridges[name] * (growth - 1)
            frame = replace(frame, centre=centre)
            expected = sum(slope * moves[other] for other, slope in self._slopes[name].items())
            place = replace(frame, centre=centre + frame.sd * expected)
            free[name] = choose(name, replace(place, sd=frame.sd * self._sds[name]))
            moves[name] = frame.score(free[name])
        return free

    def _frames(self, free: Free) -> Iterator[tuple[str, Place, Array]]:
        """What the model's form says of each unknown, and by what factor its sd has grown.

        `free` must hold each unknown before the next is asked for.
        """
        part = self.part
        widths: dict[str, Array] = {}
        for place, name in enumerate(self._order):
            now = self.mode | {other: free[other] for other in self._order[:place]}
            if name in self._batched:
                yield name, self._effects(self._batched[name], now), 1.0
                continue
            shifted, link = part.unshifted(now, -1), self._links[name]
            if self.stages[name] >= SLOPE and not widths:
                widths = part.widths(shifted)
            if isinstance(link, GumbelRange):
                yield name, Place(0.0, 1.0, link, self._reach(name, shifted)), 1.0
                continue
            offset = 0.0 if isinstance(link, Bounded) else self._offset(name, shifted)
            growth = widths[name] / self._widths[name] if name in widths else 1.0
            yield name, Place(-offset, 1.0, link), growth

    def _before(self, name: str) -> list[str]:
        order = list(self.stages)
        return order[: order.index(name)]

    def _regressors(self, name: str) -> list[str]:
        """The earlier unknowns. Among many, only the last few of its own side, and no category.

        Otherwise the graph, and the time to compile it, would grow as the square of their number.
        """
        if len(self.stages) <= _FEW_UNKNOWNS:
            return self._before(name)
        sides = set(self._sides_of(name))
        related = (other for other in self._before(name) if sides & set(self._sides_of(other)))
        return [other for other in related if not is_category(other)][-_FEW_UNKNOWNS:]

    def _fit(self, near: dict[str, Array]) -> None:
        """From the mode and a small step along each of its axes: what is left to be linear."""
        self._centres: dict[str, Array] = {}
        self._ridges: dict[str, Array] = {}
        self._slopes: dict[str, dict[str, Array]] = {}
        self._sds: dict[str, Array] = {}
        self._prior_shares: dict[str, float | None] = {}
        rows: dict[str, Array] = {}
        for name, frame, growth in self._frames(near):
            if name in self._batched:
                near[name] = frame.centre
                continue
            if isinstance(frame.link, GumbelRange) and self._batched:
                # The mode averages over the effects, so it has no scale for given ones. The scores
                # of n values span about log(2n log 2n), and the warm-up finds the rest.
                twice = 2 * self.part.summaries[self._sides_of(name)[0]].size
                self._centres[name] = np.log(np.log(twice * np.log(twice)))
                self._slopes[name], self._sds[name] = {}, 0.2
                continue
            straight = frame.score(near[name])[:, 0]
            self._centres[name], row = straight[0], (straight[1:] - straight[0]) / _STEP
            if np.size(growth) > 1:
                rise = (growth[1:, 0] - 1) / _STEP
                self._ridges[name] = row @ rise / (rise @ rise + 1e-6)
                if self._threshold(self._sides_of(name)[0]):
                    # As a threshold falls, the scale's offset and the slopes vanish with the sd.
                    self._ridges[name] = straight[0]
                share = self._prior_shares[name] = self._prior_share(name)
                row = row - self._ridges[name] * (1 - (share or 0.0)) * rise
            if isinstance(frame.link, Bounded):  # beside a wall the link's slope has no limit
                row = row * min(1.0, 2 / norm(row))
            others = [other for other in self._regressors(name) if other in rows]
            earlier = np.reshape([rows[other] for other in others], (len(others), len(row)))
            slopes = np.linalg.lstsq(earlier.T / norm(earlier), row)[0] / norm(earlier)
            self._slopes[name] = dict(zip(others, slopes, strict=True))
            self._sds[name], rows[name] = norm(row - slopes @ earlier), row

    def _prior_share(self, name: str) -> float | None:
        """The share of an unknown's precision that comes from a proper prior, if it has one."""
        term = self.part.term(name)
        if not term.prior.proper:
            return None
        steps = {name: self.mode[name] + self.units[name] / 4 * np.array([[-1.0], [0.0], [1.0]])}
        free = {n: np.array([x]) for n, x in self.mode.items()} | steps
        whole = self.part.log_posterior_at(self.part.unshifted(free, -1), list(self.part.summaries))
        prior, both = (np.diff(np.ravel(x), 2)[0] for x in (term.logp(free), whole))
        return float(np.clip(np.nan_to_num(prior / both), 1e-6, 1 - 1e-6))

    def _sides_of(self, name: str) -> list[str]:
        part = self.part
        return [side for side in part.summaries if part.names.index(name) in part.columns(side)]

    def _link(self, name: str) -> Link:
        term = self.part.term(name)
        low, high = term.bounds if name == term.names[0] else (-np.inf, np.inf)
        if name in self.part.ceilings:
            high = min(high, self.part.ceilings[name][0] + self.part.origin)
        if np.isfinite([low, high]).any():
            return Bounded(low, high)
        if self.stages[name] == GEV_SCALE and len(sides := self._sides_of(name)) == 1:
            least, greatest = self._range(sides[0])
            return GumbelRange() if least < greatest else Link()
        return Link()

    def _way_inside(self, name: str, x: float) -> float:
        """The move that takes a mode away from a limit of its prior."""
        term = self.part.term(name)
        low, high = term.bounds if name == term.names[0] else (-np.inf, np.inf)
        margin = min(self.units[name], (high - low) / 2) / 2
        return float(np.clip(x, low + margin, high - margin) - x)

    def _range(self, side: str) -> tuple[float, float]:
        """Two points that the support must reach: the least upper end and the greatest lower."""
        data = self.part.summaries[side]
        assert isinstance(data, Raw)
        lows, highs = data.observations.ends(data.values[0])
        return highs.min(), lows.max()

    def _reach(self, name: str, shifted: Free) -> tuple[Array, ...]:
        """A GEV's shape, and how far its values reach below and above their own mu."""
        (side,) = self._sides_of(name)
        data: Any = self.part.summaries[side]
        lows, highs = data.observations.ends(data.values[0])
        law: Any = self.structure.law(side, {n: x[..., None] for n, x in shifted.items()})
        if isinstance(law, Regression):
            effects = shifted.get(effect_name(side))
            effects = None if effects is None else effects[..., None, data.observations.batch]
            law = data.observations.unscreened(law, effects)
        else:
            lows, highs = lows.max(keepdims=True), highs.min(keepdims=True)
        stretch: Array = 1.0  # of the scale in service over each row's
        if self.structure.design(side).spread_slopes:
            stretch = np.exp(self.mode[name]) / law.scale
        below, above = (
            np.maximum((gaps * stretch).max(-1), 0.0)
            for gaps in (law.loc - np.minimum(highs, _FAR), np.maximum(lows, -_FAR) - law.loc)
        )
        shape = law.standard.shape
        return (
            shape if "shape" in self.structure.families[side].known else shape[..., 0],
            below,
            above,
        )

    def _offset(self, name: str, shifted: Free) -> Array:
        """What straightens an unknown's ridge when it is added to the free coordinate."""
        if self.stages[name] == LOCATION:
            return dict(self.part.offsets(shifted)).get(name, 0.0)
        if self.stages[name] not in (SPREAD, BATCHES):
            return 0.0
        # The logs of the values' distances from a threshold draw together as it falls.
        side = self._sides_of(name)[0]
        family = self.structure.families[side]
        power = -1.0 if self.stages[name] == BATCHES else -family.spread_power
        return power * np.log(self._log_span(side, shifted)) if self._threshold(side) else 0.0

    def _threshold(self, side: str) -> str | None:
        """The side's unknown threshold, if its family is a power law in the distance from it."""
        family = self.structure.families[side]
        name = self.structure.name(side, str(family.with_role("threshold")))
        if name not in self.part.ceilings or not family.spread_power:
            return None
        return name if np.less(*self._range(side)) else None

    def _log_span(self, side: str, shifted: Free) -> Array:
        """The log of the ratio of the extreme values' distances from that threshold."""
        least, greatest = self._range(side)
        return np.log1p((greatest - least) / (least - shifted[str(self._threshold(side))]))

    @cached_property
    def _batch_peaks(self) -> dict[str, tuple[Array, Array]]:
        """At the mode, each batch's likelihood as a normal: its precision, and that by its peak."""
        found = {}
        at = {n: np.array([x]) for n, x in self.part.unshifted(self.mode, -1).items()}
        for side in self.part.summaries:
            if self.structure.design(side).batched:
                (peak,), (width,), _ = effect_peaks(self.part, side, at)
                sd = np.exp(self.mode[self.structure.name(side, BATCH_SD)])
                found[side] = np.maximum(1 / width**2 - 1, 0.0) / sd**2, peak / width**2 / sd
        return found

    def _effects(self, side: str, free: Free) -> Place:
        """The normal approximation to each batch's effect, given all else.

        It is non-centred where the batches are alike and centred where they differ, so that there
        is no funnel in either case.
        """
        part, structure = self.part, self.structure
        data, (precision, pull) = part.summaries[side], self._batch_peaks[side]
        assert isinstance(data, Raw)
        now, mode = part.unshifted(free, -1), part.unshifted(self.mode, -1)
        location = structure.name(side, structure.families[side].effect_parameter)
        stretch: Array = 1.0
        if self._threshold(side):
            stretch = self._log_span(side, now) / self._log_span(side, mode)
        # What the location and the slopes take up, the effects give back.
        usual = mode[location] + self._offset(location, mode)
        taken = now[location] + self._offset(location, now) - stretch * usual
        rows = data.observations
        for j, slope in enumerate(structure.design(side).slopes):
            name, mean = structure.name(side, slope), rows.batch_totals(rows.covariates[:, j])
            taken = taken + (now[name] - stretch * mode[name]) * (mean / rows.batch_totals(1.0))
        sharper = (structure.law(side, mode).width / structure.law(side, now).width) ** 2
        variance = 1 / (np.exp(-2 * now[structure.name(side, BATCH_SD)]) + sharper * precision)
        return Place(variance * sharper * (stretch * pull - precision * taken), np.sqrt(variance))
