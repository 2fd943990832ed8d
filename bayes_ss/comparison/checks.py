"""What a reader should know before trusting the answer."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from bayes_ss.posterior.result import FEW_DRAWS, RARE_TAIL, Posterior
from frequentist.goodness import FitTest
from frequentist.model.arrays import Array
from frequentist.model.problem import Model, structure_of
from frequentist.results import Estimate

_LARGEST_GAP = 4.0
_POOR_FIT = 0.01


@dataclass(frozen=True)
class Check:
    """The mean of the draws against the estimate without sampling.

    `gap` is their difference in R, in Monte Carlo standard errors.
    """

    gap: float
    mcse: float

    @property
    def passed(self) -> bool:
        return abs(self.gap) <= _LARGEST_GAP

    def __str__(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        size = f"{abs(self.gap):.1f}" if abs(self.gap) < 100 else "over 100"
        return (
            f"The draws' mean is {size} Monte Carlo standard errors from the closed "
            f"form: check {verdict}."
        )


def check_draws(posterior: Posterior, exact: Estimate) -> Check:
    pairs = (
        (posterior.mean, exact.value),
        (exact.failure_probability, posterior._failure_mean),
    )
    first, second = pairs[exact.value > 0.5]
    # Where R is the same in every draw, only the engine's own error is left.
    error = max(posterior.mcse, 1e-9 * max(first, second), 1e-300)
    return Check(float(np.clip((first - second) / error, -1e300, 1e300)), posterior.mcse)


def sampling_faults(posterior: Posterior, check: Check | None) -> list[str]:
    if check is None:
        return [RARE_TAIL] if posterior._contributing < FEW_DRAWS else []
    if check.passed:
        return []
    # Even perfect draws of a very skewed failure probability usually fall short of its mean.
    if check.gap > 0 and posterior._contributing < posterior._odds.size / 5:
        return [
            f"{check} The mean failure probability comes from a tail too rare for the draws: use "
            "the Bayes estimate in its place. The intervals do not depend on that tail."
        ]
    return [f"{check} Do not use the draws: raise draws and tune."]


def model_doubts(problem: Model, odds: Array, fit_tests: list[FitTest], level: float) -> list[str]:
    """`odds` holds the draws of R's log-odds, or one estimate of it."""
    doubts = []
    if level < 0.5:
        doubts.append(f"The level is only {level:g}. Did you mean {1 - level:g}?")
    if 700 < np.median(odds) < np.inf:
        doubts.append(
            "Stress and strength are so far apart that the failure probability is under 1e-300, "
            "and is shown as 0. Check that they are in the same units."
        )
    if expit(odds).mean() < 0.5:
        doubts.append(
            "R is under 0.5: the stress is usually above the strength. Check that stress and "
            "strength are not exchanged."
        )
    poor = {t.side: t for t in fit_tests if t.p_value is not None and t.p_value < _POOR_FIT}
    for side, test in poor.items():
        family = structure_of(problem).families[side]
        doubts.append(
            f"{family!r} fits the {side} data poorly ({test.test.title()} p = {test.p_value:.2g}). "
            "Every estimate that assumes it may be wrong. Compare other families."
        )
    return doubts
