"""Probability paper: the axes on which a family is a straight line."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from frequentist import Family
from frequentist.distributions import Law
from frequentist.numerics import Array

REACH = 7.5  # the normal score of 3e-14
_SCORES = np.linspace(-REACH - 1, REACH + 1, 341)
_MOST_STRETCH = 25.0
_TAILS = (0.1, 0.01, *10.0 ** -np.arange(3, 14), 0.25)
_MOST_TICKS = 9


@dataclass(frozen=True, eq=False)
class Paper:
    """`heights` are those of the normal scores in `_SCORES`. `log` is for the values' axis."""

    name: str
    heights: Array
    log: bool

    @classmethod
    def of(cls, family: Family, law: Law) -> Self:
        """The law's own; or, where an end of its range would crush a tail, a standard one."""
        log = not family.discrete and family.ends() == (0, np.inf)
        if family.with_role("threshold") and not log:
            return cls("Extreme-value", np.log(-special.log_ndtr(-_SCORES)), False)
        if family.name == "gev":
            return cls("Gumbel", -np.log(-special.log_ndtr(_SCORES)), False)
        if not family.discrete:
            x = law.quantile(_SCORES)
            heights = np.log(x) if log else x
            slopes = np.diff(heights) / np.median(np.diff(heights))
            if np.all((slopes > 1 / _MOST_STRETCH) & (slopes < _MOST_STRETCH)):
                return cls(family_name(family), (heights - heights.mean()) / heights.std(), log)
        return cls("Normal", _SCORES, log)

    def height(self, z: Array) -> Array:
        """Where these normal scores lie on the vertical axis."""
        return np.interp(z, _SCORES, self.heights)

    def rule(self, axes: Axes, low: float, high: float) -> None:
        """The vertical axis, between two normal scores."""
        bottom, top = self.height([low, high])
        ticks = {float(self.height(0.0)): "0.5"}
        for tail in _TAILS:
            for way in (1, -1):
                at = float(self.height(way * special.ndtri(tail)))
                if bottom <= at <= top and all(
                    abs(at - other) > (top - bottom) / (_MOST_TICKS + 2) for other in ticks
                ):
                    ticks[at] = _tick(tail, way < 0)
        axes.set_yticks(list(ticks), list(ticks.values()))
        axes.set(ylim=(bottom, top), ylabel=f"Share below ({self.name} paper)")
        axes.grid(True, color="0.5", alpha=0.2, linewidth=0.6)
        axes.set_axisbelow(True)


def family_name(family: Family) -> str:
    """The family's name without its parameters."""
    return repr(family).partition("(")[0]


def _tick(tail: float, upper: bool) -> str:
    if tail > 5e-4:
        return f"{1 - tail if upper else tail:.6g}"
    return "1 − " * upper + f"1e{round(np.log10(tail))}"
