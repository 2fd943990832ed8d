"""Coverage of the default interval when the strength test stops with half its units unbroken."""

import numpy as np

import frequentist as fq
from tests.calibration.coverage import PAIRS, Cell, strength_for
from tests.cases import SCIPY

CENSORED_PAIRS = (
    "exponential / exponential",
    "normal / normal",
    "Weibull / Weibull, shapes unknown",
)
# Each gives the value at which the test stops.
STOPS = {
    "Type I": lambda law, values: law.median(),
    "Type II": lambda law, values: np.sort(values)[len(values) // 2 - 1],
}


def censored_coverage(pair, stop, size, target, replicates, seed=0):
    stress, strength, _ = PAIRS[pair]
    families = stress, strength_for(stress, strength, target)
    first, second = (SCIPY[family.name][0](*family.known.values()) for family in families)
    rng, limits = np.random.default_rng(seed), np.full((replicates, 2), np.nan)
    for row in limits:
        x, y = first.rvs(size, rng), second.rvs(size, rng)
        end = STOPS[stop](second, y)
        broken = fq.Sample(np.minimum(y, end), strength.name, right_censored=y > end)
        try:
            row[:] = tuple(fq.interval(fq.Problem(fq.Sample(x, stress.name), broken)))
        except (fq.InputError, fq.NotApplicableError):
            continue
    low, high = limits.T
    covered = (low <= target) & (target <= high)
    return Cell(covered.mean(), np.mean(low > target), int(np.isnan(low).sum()))
