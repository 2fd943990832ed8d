"""The law of a family that gives only formulas: a user's own, or one of SciPy's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from frequentist.distributions.laws.base import Law
from frequentist.numerics.arrays import Array, overridable
from frequentist.numerics.special import log1mexp

if TYPE_CHECKING:
    from frequentist.distributions.families.base import Family


@dataclass(frozen=True, eq=False)
class Formula(Law):
    """`values` holds every parameter of the family, in order."""

    family: Family
    values: tuple[Array, ...]

    @property
    def _given(self) -> Any:
        return self.family.given(**dict(zip(self.family.domains, self.values, strict=True)))

    def log_tail(self, x: Array, upper: bool) -> Array:
        family = self._given
        low, high = family.ends()
        own, other = ("sf", "cdf") if upper else ("cdf", "sf")
        name = next(n for n in (f"log{own}", own, f"log{other}", other) if n in family.formulas)
        tail = getattr(family, name)(x)
        tail = tail if name.startswith("log") else np.log(tail)
        tail = tail if name.endswith(own) else log1mexp(tail)
        below, above = (0.0, -np.inf) if upper else (-np.inf, 0.0)
        return np.where(x <= low, below, np.where(x >= high, above, tail))

    def log_density(self, x: Array) -> Array:
        family = self._given
        low, high = family.ends()
        if "logpdf" in family.formulas:
            density = family.logpdf(x)
        elif "pdf" in family.formulas:
            density = np.log(family.pdf(x))
        else:
            density = self._differenced(x, np.minimum(x - low, high - x))
        return np.where((x < low) | (x > high), -np.inf, density)

    @overridable
    def _differenced(self, x: Array, room: Array) -> Array:
        """The log density, for a family that gives none: f = F (1 - F) d logit(F) / dx.

        The derivative is a five-point difference. The logit is nearly straight in both tails, so
        that keeps its digits. `room` is the distance from x to the end of the support.
        """

        def rise(step: Array) -> Array:
            up, down = (
                self.log_tail(at, False) - self.log_tail(at, True) for at in (x + step, x - step)
            )
            return up - down

        step = 2e-3 * np.where(np.isfinite(room), room, self._given.stretch)
        if not self.family.with_role("scale", "rate") and np.any(np.isinf(room)):
            for _ in range(3):  # no parameter gives the data's unit, so the step is searched for
                ratio = np.nan_to_num(4e-3 / np.abs(rise(step)), nan=0.0)
                step = step * np.clip(ratio, 1e-3, 1e4)
        step = step / np.hypot(1, 50 * rise(step))
        slope = (8 * rise(step) - rise(2 * step)) / (12 * step)
        return np.fmax(self.log_tail(x, False) + self.log_tail(x, True) + np.log(slope), -np.inf)

    def tail_error(self, upper: bool) -> float:
        usable = {"logsf", "logcdf", "sf" if upper else "cdf"}
        return 0.0 if usable & set(self.family.formulas) else 1e-16

    @property
    def score_limit(self) -> float:
        return 35.0  # below that of every law with a formula for its quantile


@dataclass(frozen=True, eq=False)
class SciPyLaw(Formula):
    """`family.distribution` is the SciPy class, which takes the parameters by name."""

    @property
    def discrete(self) -> bool:  # type: ignore[override]
        return self.family.discrete

    def _call(self, method: str, x: Array) -> Array:
        family: Any = self.family
        named = dict(zip(family.domains, self.values, strict=True))
        return getattr(family.distribution, method)(x, **named)

    def log_tail(self, x: Array, upper: bool) -> Array:
        return self._call("logsf" if upper else "logcdf", np.floor(x) if self.discrete else x)

    def log_density(self, x: Array) -> Array:
        return self._call("logpmf" if self.discrete else "logpdf", x)

    def before(self, x: Array) -> Array:
        return np.ceil(x) - 1 if self.discrete else x

    def centre(self) -> Array:
        return self._call("ppf", 0.5)

    def quantile(self, z: Array) -> Array:
        """SciPy's own inverse where its tail function confirms it, and else a search."""
        shape = np.broadcast_shapes(self.batch_shape, np.shape(z))
        flat, z = (
            self.map(lambda a: np.broadcast_to(a, shape).ravel()),
            np.broadcast_to(z, shape).ravel(),
        )
        x = np.full(z.shape, np.nan)
        for upper, rows in ((True, (z > 0) & (z < 12)), (False, (z <= 0) & (z > -12))):
            part, log_tail = flat.take(rows), special.log_ndtr(-np.abs(z[rows]))
            found = part._call("isf" if upper else "ppf", np.exp(log_tail))
            sound = np.abs(part.log_tail(found, upper) - log_tail) < 1e-10
            x[rows] = np.where(sound | (self.discrete & np.isfinite(found)), found, np.nan)
        if (rest := np.isnan(x)).any():
            x[rest] = Law.quantile(flat.take(rest), z[rest])
        return x.reshape(shape)

    def tail_error(self, upper: bool) -> float:
        family: Any = self.family
        return 1e-16 if upper and family.upper_tail_is_rough else 0.0
