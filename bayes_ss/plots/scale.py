"""The axis on which a probability is drawn: R itself, or near 0 and 1 a log axis."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from bayes_ss.plots.canvas import GREEN
from frequentist.numerics import Array

SMALL = 1e-3
_MOST_DECADES = 12  # below the smallest value that must be seen; one end of 1e-200 would hide all


@dataclass(frozen=True)
class Scale:
    """An axis of R, or with `as_failure` of 1 - R, from `low` to `high`."""

    as_failure: bool
    log: bool
    low: float
    high: float
    target: float | None = None  # of R

    @classmethod
    def covering(
        cls, as_failure: bool, needed: Array, wanted: Array, target: float | None = None
    ) -> Self:
        """Limits that hold `needed` and the target, and `wanted` too unless that is far off."""
        needed = np.ravel(needed).astype(float)
        log = as_failure or bool(np.any(needed < SMALL) and not np.any(needed > 0.5))
        if target:
            needed = np.append(needed, 1 - target if as_failure else target)
        values = np.append(needed, wanted)
        values = values[values > 1e-300] if log else values[np.isfinite(values)]
        if not values.size:
            return cls(as_failure, log, 1e-12 if log else 0.0, 1.0, target)
        if not log:
            margin = 0.06 * np.ptp(values) or 0.01
            low, high = max(values.min() - margin, 0), min(values.max() + margin, 1)
            return cls(as_failure, log, low, high, target)
        least = needed[needed > 1e-300].min(initial=values.max())
        low, high = np.log10([values.min(), values.max()])
        low = max(low, np.log10(least) - _MOST_DECADES)
        margin = 0.07 * (high - low) or 0.5
        low, high = max(low - margin, -305), min(high + margin, 0)
        return cls(as_failure, log, 10**low, 10**high, target)

    @property
    def name(self) -> str:
        quantity = "Failure probability, 1 − R" if self.as_failure else "Reliability R"
        return quantity + " (log scale)" * self.log

    def apply(self, axes: Axes, which: str = "x", ticks: int = 6) -> None:
        """Set the axis up, and mark the target on it."""
        axes.set(**{f"{which}scale": "log" if self.log else "linear"})
        axes.set(**{f"{which}lim": (self.low, self.high), f"{which}label": self.name})
        axis = axes.xaxis if which == "x" else axes.yaxis
        if self.log:
            log_ticks(axis, self.low, self.high, ticks)
        else:
            ticks -= 2 * bool(self.high - self.low < 0.002)  # their labels are long
            axis.set_major_locator(ticker.MaxNLocator(ticks, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(ticker.ScalarFormatter(useOffset=False))
        axis.grid(True, color="0.5", alpha=0.2, linewidth=0.6)
        axes.set_axisbelow(True)
        if self.target:
            line = axes.axvline if which == "x" else axes.axhline
            at = 1 - self.target if self.as_failure else self.target
            label = f"Target R = {self.target:.15g}"
            line(at, color=GREEN, linestyle="--", linewidth=1.3, label=label, gid="target")


def log_ticks(axis: Any, low: float, high: float, ticks: int = 6) -> None:
    """Written as the tables write them, and dense enough to read when the range is short."""
    decades = np.log10(high) - np.log10(low)
    if decades < 0.8:
        axis.set_major_locator(ticker.MaxNLocator(ticks - 2, steps=[1, 2, 5, 10]))
    else:
        steps = (1.0, 3.0) if decades < ticks / 2.2 else (1.0,)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=ticks + 1))
    axis.set_major_formatter(lambda value, _: _tick(value))
    axis.set_minor_locator(ticker.NullLocator())


def _tick(value: float) -> str:
    if 1e-3 <= value < 1e5:
        return f"{value:.6g}"
    return np.format_float_scientific(value, precision=5, trim="-", exp_digits=1).replace(".e", "e")
