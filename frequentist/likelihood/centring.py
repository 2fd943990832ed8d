"""Coordinates for a user's family in which its density has no curved ridge, whatever the units.

For the Weibull written as exp(-lam x^alpha), the likely points lie along log lam = -alpha log x.
That ridge is bent the more, the further x is from 1, and no regression follows it into the tails.
So one parameter is measured from the value that puts the family's median at the middle of the
data, given the others. This shear has a Jacobian of 1, so a poor choice costs only accuracy.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from frequentist.distributions.families.base import Family
from frequentist.numerics.arrays import Array
from frequentist.numerics.roots import find_root

_NORMAL_SLOPE = 1.6  # of the log-odds of a standard normal's cdf at its median


@dataclass(frozen=True)
class Centring:
    """`parameter` moves the distribution up if `sign` is 1, and down if it is -1."""

    family: Family
    parameter: str
    sign: int

    @classmethod
    def of(cls, family: Family, start: Mapping[str, Array], values: Array) -> "Centring":
        """On the location, scale or rate. With none, on what shifts the family most evenly."""
        if family.effect_parameter:
            return cls(family, family.effect_parameter, family.effect_sign)

        def evenness(one: Centring) -> float:
            centre, name = one.centre(start, values), one.parameter
            middle = np.median(values, axis=-1)
            odds = [_odds_above(family, {**start, name: centre + x}, middle) for x in (-1, 0, 1)]
            down, there, up = np.nan_to_num(np.median(odds, axis=-1)) * one.sign
            return min(-down / up, -up / down) if down < 0 < up and abs(there) < 1e-6 else 0.0

        return max((cls(family, n, sign) for n in family.unknown for sign in (1, -1)), key=evenness)

    def centre(self, own: Mapping[str, Array], values: Array) -> Array:
        """The free coordinate that gives the family the values' median, given the others."""
        shape = np.broadcast_shapes(values.shape[:-1], *map(np.shape, own.values()))
        flat = {name: np.broadcast_to(x, shape).ravel() for name, x in own.items()}
        middle, unit = (
            np.broadcast_to(x, shape).ravel() for x in (np.median(values, -1), self._unit(values))
        )

        def excess(x: Array, rows: Array) -> Array:
            free = {name: values[rows] for name, values in flat.items()} | {self.parameter: x}
            return self.sign * np.arcsinh(_odds_above(self.family, free, middle[rows]))

        guess = middle if self._is_location else np.zeros(middle.size)
        found = find_root(excess, guess, 1 / unit, tolerance=1e-11)
        return np.where(np.isnan(found), guess, found).reshape(shape)

    def width(self, own: Mapping[str, Array], values: Array) -> Array:
        """About how far the parameter must move to shift the family by one standard deviation."""
        centre, step = self.centre(own, values), 1e-4 * self._unit(values)
        down, up = (
            _odds_above(self.family, {**own, self.parameter: centre + x}, np.median(values, -1))
            for x in (-step, step)
        )
        width = _NORMAL_SLOPE * 2 * step / np.abs(up - down)
        return np.where(np.isfinite(width) & (width > 0), width, self._unit(values))

    @property
    def _is_location(self) -> bool:
        return self.family.parameters[self.parameter] == "location"

    def _unit(self, values: Array) -> Array:
        span = np.ptp(values, axis=-1) * self._is_location
        return np.where(span > 0, span, 1.0)


def _odds_above(family: Family, free: Mapping[str, Array], value: Array) -> Array:
    law = family.law(free)
    return law.log_tail(value, True) - law.log_tail(value, False)
