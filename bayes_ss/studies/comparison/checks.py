"""What a reader should know before trusting the answer, and what a verdict must then assume."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from bayes_ss import formatting
from bayes_ss.posterior.result import FEW_DRAWS, RARE_TAIL, Posterior
from bayes_ss.studies.comparison.verdict import ACCEPTED, Doubts
from bayes_ss.studies.extrapolation import extrapolated, typical_laws
from frequentist.checks.cautions import cautions
from frequentist.distributions.service import factor_of
from frequentist.goodness import FitTest
from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.numerics.arrays import Array
from frequentist.results import Estimate, Interval

SOUND_DRAWS = "the draws represent the posterior"
_LARGEST_GAP = 4.0
_POOR_FIT = 0.01
_OFTEN = 0.05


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


def sampling_faults(posterior: Posterior, check: Check | None) -> Doubts:
    if check is None:
        return {RARE_TAIL: ""} if posterior._contributing < FEW_DRAWS else {}
    if check.passed:
        return {}
    # Even perfect draws of a very skewed failure probability usually fall short of its mean.
    if check.gap > 0 and posterior._contributing < posterior._odds.size / 5:
        return {
            f"{check} The mean failure probability comes from a tail too rare for the draws: use "
            "the Bayes estimate in its place. The intervals do not depend on that tail.": ""
        }
    return {f"{check} Do not use the draws: raise draws and tune.": SOUND_DRAWS}


def follows(problem: Model, side: str) -> str:
    return f"the {side} follows {formatting.family(problem._structure.families[side])}"


def setting_doubts(odds: Array, level: float, target: float | None) -> Doubts:
    """`odds` holds the draws of R's log-odds, or one estimate of it."""
    doubts = {}
    if level < 0.5:
        doubts[f"The level is only {level:g}. Did you mean {1 - level:g}?"] = "that level is meant"
    if target and target < 0.5:
        slip = f"The target is a reliability of only {target:g}. Did you mean {1 - target:.15g}?"
        doubts[slip] = "that target is meant"
    if 700 < np.median(odds) < np.inf:
        doubts[
            "Stress and strength are so far apart that the likeliest failure probability is under "
            "1e-300, which shows as 0. Check that they are in the same units."
        ] = "stress and strength are in the same units"
    if expit(odds).mean() < 0.5:
        doubts[
            "R is under 0.5: the stress is usually above the strength. Check that stress and "
            "strength are not exchanged."
        ] = "stress and strength are not exchanged"
    return doubts


def fit_doubts(problem: Model, fit_tests: list[FitTest]) -> Doubts:
    poor = {t.side: t for t in fit_tests if t.p_value is not None and t.p_value < _POOR_FIT}
    doubts = {
        f"{structure_of(problem).families[side]!r} fits the {side} data poorly "
        f"({test.test.title()} p = {test.p_value:.2g}). Every estimate that assumes it may be "
        "wrong. Compare other families.": follows(problem, side)
        for side, test in poor.items()
    }
    return doubts | {
        f"The {side} is known only by its mean and sd, so the checks that need its values were "
        "not made: the tests of fit, the plots and the other families.": follows(problem, side)
        for side, sample in samples_of(problem).items()
        if sample._summary
    }


def design_doubts(problem: Model, confidence: Interval | None) -> Doubts:
    """What the tests that were made cannot show."""
    doubts = {caution.message: caution.premise for caution in cautions(problem)}
    return doubts | cautioned(confidence.notes if confidence else ())


def cautioned(notes: tuple[str, ...]) -> Doubts:
    holds = "the bounds hold their level for such data, which is not established"
    return {note: holds for note in notes if note.startswith("Caution")}


def tail_doubts(
    given: Model, problem: Model, typical: Mapping[str, float], target: float | None
) -> Doubts:
    """Extrapolation undoes a verdict only if the target, too, lies beyond the data's reach."""
    needed = extrapolated(problem, typical, target) if target else {}
    spared = " The target itself lies within the data's reach." if target else ""
    return dict(
        (message, f"{follows(given, side)} far beyond its data")
        if side in needed
        else (message + spared, "")
        for side, message in extrapolated(problem, typical).items()
    )


@np.errstate(all="ignore")
def threshold_doubts(
    problem: Model, estimates: list[dict[str, float]], odds: Array, has_mle: bool
) -> Doubts:
    """`estimates` are sets of typical parameters, one from each school that has any."""
    structure, doubts = structure_of(problem), {}
    for stress, side in structure.rule.pairs:
        family = structure.families[side]
        if not (name := family.with_role("threshold")) or side not in structure.sampled:
            continue
        found = []
        for typical in estimates:
            least = family.known[name] if name in family.known else typical[f"{side}_{name}"]
            served = np.float64(least * factor_of(structure.design(side).steps))
            if typical_laws(problem, typical)[stress].log_tail(served, True) < np.log(0.5):
                found.append(f"It is put at {least:.4g}, above the usual stress.")
        if name in family.unknown:
            weak = "The data say little about it" if has_mle else "The data give no MLE of it"
            found = [*found[:1], f"{weak}, and the posterior leans on its prior there."]
        if found:
            doubts[
                f"The answer rests on the {side}'s threshold, below which the family allows no "
                f"value at all. {' '.join(found)} Compare a family without one."
            ] = f"the {side} has a threshold below which no part fails"
    if not doubts and (share := np.mean(odds > 1e299)) == 1:
        doubts[
            "The answer rests on a limit: as the model is stated, stress and strength cannot meet "
            "at all, so R is 1 however the values scatter."
        ] = "no unit lies beyond the stated limits"
    elif not doubts and share > _OFTEN:
        doubts[
            f"The answer rests on where a family ends: in {share:.0%} of the draws stress and "
            "strength cannot meet at all. Compare a family without such an end."
        ] = "the family's values end where the fit says"
    return doubts


def shortfall(confidence: Interval | None, target: float, level: float) -> Doubts:
    """For a target that the posterior demonstrates."""
    percent = formatting.percent(level)
    if not confidence:
        message = "No confidence bound exists here, so nothing checks the posterior's verdict."
        return {message: ACCEPTED}
    if confidence.low >= target:
        return {}
    shown = formatting.lower_bound(confidence.low, confidence.failure_high)
    return {
        f"The schools disagree: the recommended {percent} confidence bound on R is only {shown}, "
        "short of the target.": ACCEPTED
    }
