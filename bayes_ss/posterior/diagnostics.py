"""Whether the sampler's draws can be trusted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from frequentist import Check
from frequentist.assumptions import ASSUMPTIONS
from frequentist.errors import ConvergenceWarning
from frequentist.numerics import Array
from frequentist.results import index

_LARGEST_RHAT = 1.01
_SMALLEST_ESS = 400


@dataclass(frozen=True, kw_only=True)
class Diagnostics:
    """The worst values over the parameters and R. Independent draws have no R-hat."""

    rhat: float | None
    ess_bulk: float
    ess_tail: float
    divergences: int

    @property
    def faults(self) -> tuple[str, ...]:
        """What is wrong, each with its remedy."""
        found = []
        if self.divergences:
            found.append(
                f"NUTS had {self.divergences} divergences, so it may have missed part of the "
                "posterior. Raise target_accept, to 0.999 say, or give a more informative prior."
            )
        if self.rhat is not None and not self.rhat <= _LARGEST_RHAT:
            found.append(
                f"R-hat is {self.rhat:.3f}, above {_LARGEST_RHAT}: the chains disagree. "
                "Raise draws and tune, or give a more informative prior."
            )
        if not (least := min(self.ess_bulk, self.ess_tail)) >= _SMALLEST_ESS:
            found.append(
                f"The effective sample size is {least:.0f}, under {_SMALLEST_ESS}, so the "
                "interval's ends are imprecise. Raise draws."
            )
        return tuple(found)

    def checks(self) -> tuple[Check, ...]:
        """A failed check for each fault, or else one that passed."""
        least = min(self.ess_bulk, self.ess_tail)
        sound = f"The draws are worth {least:.0f} independent ones"
        sound += "." if self.rhat is None else ", the chains agree, and none diverged."
        return tuple(
            Check(
                name="convergence",
                status="failed" if self.faults else "passed",
                message=message,
                premise=ASSUMPTIONS["convergence"],
                category=ConvergenceWarning,
            )
            for message in self.faults or [sound]
        )


def of_chains(draws: Mapping[str, Array], divergences: int) -> Diagnostics:
    """ArviZ's rank-normalised R-hat and effective sizes, for arrays of shape (chains, draws)."""
    from arviz_stats.base import array_stats

    values = np.array([x for x in draws.values() if x.min() != x.max()] or [np.nan])
    if values.ndim == 1:
        return Diagnostics(rhat=np.inf, ess_bulk=0, ess_tail=0, divergences=divergences)
    values = np.clip(values, -1e300, 1e300)
    if values.shape[1] == 1:  # R-hat compares chains, so one chain is taken as two
        values = values[..., values.shape[2] % 2 :].reshape(len(values), 2, -1)
    return Diagnostics(
        rhat=float(array_stats.rhat(values).max()),
        ess_bulk=float(array_stats.ess(values, method="bulk").min()),
        ess_tail=float(array_stats.ess(values, method="tail", prob=(0.05, 0.95)).min()),
        divergences=divergences,
    )


def mean_error(values: Array, size: float | None) -> float:
    """The Monte Carlo standard error of the mean of draws of shape (chains, draws).

    `size` is their effective sample size, or None to estimate it from the chains.
    """
    unit = np.abs(values).max()
    if unit == 0 or np.ptp(values) == 0:
        return 0.0
    scaled = values / unit
    if size is None:
        from arviz_stats.base import array_stats

        size = array_stats.ess(scaled / np.ptp(scaled), method="mean")
    return float(unit * scaled.std(ddof=1) / np.sqrt(size))


def too_close(chance: float, level: float, draws: float) -> bool:
    """Whether Monte Carlo error alone could put a share of draws on either side of the level."""
    return bool(abs(chance - level) < 3 * np.sqrt(level * (1 - level) / max(draws, 1)))


def index_error(odds: Array, level: float, draws: float) -> float:
    """The standard error of a lower bound's reliability index, from the quantiles either side."""
    reach = 2 * np.sqrt(level * (1 - level) / max(draws, 1))
    shares = np.clip([1 - level - reach, 1 - level + reach], 0, 1)
    low, high = (index(expit(x), expit(-x)) for x in np.quantile(odds, shares, method="nearest"))
    return (high - low) / 4
