"""The checks that only a comparison can make, because they need its answer or its options."""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
from scipy.special import expit

from frequentist import Check
from frequentist.checks import typical_laws
from frequentist.distributions import factor_of
from frequentist.errors import ConvergenceWarning
from frequentist.model import Model, structure_of
from frequentist.numerics import Array

_OFTEN = 0.05
_UNDERFLOW = 700  # log-odds beyond which a float holds the failure probability as 0


def setting_checks(odds: Array, level: float, target: float | None) -> Iterator[Check]:
    """A failed check for each likely slip. `odds` holds draws of R's log-odds, or one estimate."""
    slips = {}
    if level < 0.5:
        slips[f"The level is only {level:g}. Did you mean {1 - level:g}?"] = "that level is meant"
    if target and target < 0.5:
        slip = f"The target is a reliability of only {target:g}. Did you mean {1 - target:.15g}?"
        slips[slip] = "that target is meant"
    if _UNDERFLOW < np.median(odds) < np.inf:
        slips[
            "Stress and strength are so far apart that the likeliest failure probability is under "
            "1e-300, which shows as 0. Check that they are in the same units."
        ] = "stress and strength are in the same units"
    if expit(odds).mean() < 0.5:
        slips[
            "R is under 0.5: the stress is usually above the strength. Check that stress and "
            "strength are not exchanged."
        ] = "stress and strength are not exchanged"
    for message, premise in slips.items():
        yield Check(name="settings", status="failed", message=message, premise=premise)


def raised_checks(raised: Mapping[str, type[Warning]]) -> Iterator[Check]:
    """A failed check for each warning that a computation raised without one."""
    for message, category in raised.items():
        name = "convergence" if issubclass(category, ConvergenceWarning) else "accuracy"
        yield Check(name=name, status="failed", message=message, category=category)


@np.errstate(all="ignore")
def threshold_checks(
    problem: Model, estimates: list[dict[str, float]], odds: Array, has_mle: bool
) -> list[Check]:
    """Where the answer rests on an end beyond which the model allows no value.

    No data can test that, so each decides the verdict unless a family without the end also meets
    the target. `estimates` are sets of typical parameters, one from each school that has any.
    """

    def resting(name: str, side: str | None, message: str, premise: str) -> Check:
        return Check(
            name=name,
            side=side,
            status="not tested",
            message=f"The answer rests on {message}",
            premise=premise,
            decides=True,
        )

    found = [
        resting(
            "threshold",
            side,
            f"the {side}'s threshold, below which the family allows no value at all. {reasons}",
            f"the {side} has a threshold below which no part fails",
        )
        for side, reasons in _thresholds(problem, estimates, has_mle).items()
    ]
    share = np.mean(odds > 1e299)
    if found or share <= _OFTEN:
        return found
    if share == 1:
        message = (
            "a limit: as the model is stated, stress and strength cannot meet at all, so R is 1 "
            "however the values scatter."
        )
        return [resting("limit", None, message, "no unit lies beyond the stated limits")]
    message = f"where a family ends: in {share:.0%} of the draws the two sides cannot meet at all."
    return [resting("threshold", None, message, "the family's values end where the fit says")]


def _thresholds(problem: Model, estimates: list[dict[str, float]], has_mle: bool) -> dict[str, str]:
    """By strength, why its threshold matters: it is estimated, or lies above the usual stress."""
    structure, found = structure_of(problem), {}
    for side in structure.sampled:
        family = structure.families[side]
        if not (name := family.with_role("threshold")) or side in structure.loads:
            continue
        reasons, met = [], [stress for stress, one in structure.rule.pairs if one == side]
        for stress, typical in product(met, estimates):
            least = family.known[name] if name in family.known else typical[f"{side}_{name}"]
            served = np.float64(least * factor_of(structure.design(side).steps))
            if typical_laws(problem, typical)[stress].log_tail(served, True) < np.log(0.5):
                reasons.append(f"It is put at {least:.4g}, above the usual stress.")
        if name in family.unknown:
            weak = "The data say little about it" if has_mle else "The data give no MLE of it"
            reasons = [*reasons[:1], f"{weak}, so the posterior depends on its prior."]
        if reasons:
            found[side] = " ".join(dict.fromkeys(reasons))
    return found
