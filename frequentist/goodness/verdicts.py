"""From a statistic and its values in resamples to a p-value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from frequentist.numerics.arrays import Array

KS, AD, CHI = "kolmogorov-smirnov", "anderson-darling", "chi-square"
LEAST_AT_RISK = 0.1  # the Kaplan-Meier estimate is mostly noise past this share
WHILE_AT_RISK = "It compares the Kaplan-Meier estimate while over 10% of units are at risk."
FEWEST_RESAMPLES = 200  # with which a p-value can still be under 0.01
_ROWS_AT_ONCE, _COSTLY_AT_ONCE = 500, 100
_ENOUGH_AS_FAR = 15


@dataclass(frozen=True)
class FitTest:
    """One test of one side's family. A small p-value speaks against the family.

    `test` is "kolmogorov-smirnov", "anderson-darling" or, for counts, "chi-square". Where it does
    not apply, `statistic` and `p_value` are None and `note` says why.
    """

    side: str
    test: str
    statistic: float | None
    p_value: float | None
    note: str = ""


def refused(side: str, test: str, reason: object) -> FitTest:
    return FitTest(side, test, None, None, f"No test: {reason}.")


def _as_far(null: Array, statistic: float) -> int:
    """How many resamples lie at least as far from their fit. Ties count, despite rounding."""
    return int(np.count_nonzero(null >= statistic * (1 - 1e-6)))


def resampled[Key](
    draw: Callable[[int], Mapping[Key, Array]],
    observed: Mapping[Key, float],
    most: int,
    costly: bool,
) -> dict[Key, Array]:
    """Each statistic in up to `most` resamples, NaN where there was no fit.

    Costly ones stop once every p-value is clearly not small, so a small one still holds its level.
    """
    found, done = {key: np.empty(0) for key in observed}, 0
    while done < most:
        rows = min(max(done, _COSTLY_AT_ONCE) if costly else most, _ROWS_AT_ONCE, most - done)
        found = {key: np.append(found[key], new) for key, new in draw(rows).items()}
        done += rows
        waiting = (key for key, x in observed.items() if np.isfinite(x))
        if costly and all(_as_far(found[key], observed[key]) >= _ENOUGH_AS_FAR for key in waiting):
            break
    return found


def judged(
    side: str, test: str, statistic: float, null: Array, asked: int, notes: list[str]
) -> FitTest:
    """The test's result. Its p-value is (1 + resamples at least as far) / (1 + resamples)."""
    drawn, null = len(null), null[~np.isnan(null)]
    if len(null) < drawn / 2 or np.isnan(statistic):
        return refused(side, test, "most data sets drawn from the fitted law cannot be fitted")
    if drawn < asked:
        notes = [*notes, f"The p-value is from {drawn} resamples."]
    if len(null) < 0.99 * drawn:
        notes = [*notes, f"{drawn - len(null)} resamples had no fit, and are left out."]
    p_value = (_as_far(null, statistic) + 1) / (len(null) + 1)
    return FitTest(side, test, statistic, p_value, " ".join(notes))


def rescaled(null: Array, drawn: int, size: int, smooth: bool) -> Array:
    """Kolmogorov-Smirnov statistics of `drawn` units, as they would be for `size` units.

    They shrink with the square root of the size. `smooth` marks complete continuous samples.
    """
    # A complete continuous sample of n misses the limit's supremum by about 1 / (6 n).
    missed = smooth / 6
    return (null + missed / drawn) * np.sqrt(drawn / size) - missed / size


def smaller_resamples(drawn: int) -> str:
    return f"The p-value is approximate: the resamples hold {drawn:,} units each."
