"""R with no family assumed: the share of (stress, strength) pairs in which the part survives."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import log_ndtr

from frequentist.arguments import scores
from frequentist.errors import InputError, NotApplicableError
from frequentist.model.arrays import Array
from frequentist.model.problem import Model, Problem, samples_of
from frequentist.model.sample import not_plain, scheme_of
from frequentist.model.special import log1mexp
from frequentist.results import Estimate, Interval, ends

_TIE_CREDIT = {"fail": 0.0, "half": 0.5, "survive": 1.0}


@dataclass(frozen=True, eq=False)
class Ranking:
    """How many units of each side have each distinct value, in rising order of value."""

    stress: Array
    strength: Array
    credit: float  # the part of a tied pair that counts as surviving
    continuous: bool

    @classmethod
    def of(cls, problem: Model, method: str) -> Self:
        if not isinstance(problem, Model):
            raise InputError(f"Expected a Problem, not a {type(problem).__name__}.")
        if not isinstance(problem, Problem):
            raise NotApplicableError(f"No {method}: it is offered for one component only.")
        samples = samples_of(problem)
        for side in ("stress", "strength"):
            if side not in samples:
                raise NotApplicableError(
                    f"No {method}: it needs two samples, and the {side} is a known distribution."
                )
            if reason := not_plain(samples[side]):
                raise NotApplicableError(f"No {method}: the {side} sample {reason}.")
            if not scheme_of(samples[side]).exact.all():
                raise NotApplicableError(
                    f"No {method}: the {side} sample is censored, so some pairs cannot be ordered."
                )
        if reason := problem._structure.complication:
            raise NotApplicableError(f"No {method}: {reason}.")
        pair = samples["stress"], samples["strength"]
        distinct, which = np.unique(np.concatenate([s.values for s in pair]), return_inverse=True)
        stress, strength = (
            np.bincount(places, scheme_of(sample).weights, len(distinct))
            for sample, places in zip(pair, np.split(which, [len(pair[0].values)]), strict=True)
        )
        continuous = not all(sample.family.discrete for sample in pair)
        return cls(stress, strength, _TIE_CREDIT[problem.ties], continuous)

    @property
    def smaller_size(self) -> float:
        return float(min(self.stress.sum(), self.strength.sum()))

    def shares(self) -> tuple[float, float]:
        """The shares of pairs that survive and that fail, each summed on its own."""
        pairs = self.stress.sum() * self.strength.sum()
        survive = self.strength @ units_below(self.stress, self.credit)
        fail = self.stress @ units_below(self.strength, 1 - self.credit)
        return float(survive / pairs), float(fail / pairs)

    def variance(self) -> float:
        """DeLong's estimate, from each unit's placement among the other side's values."""
        total = 0.0
        for own, other, credit in (
            (self.strength, self.stress, self.credit),
            (self.stress, self.strength, 1 - self.credit),
        ):
            placements, n = units_below(other, credit), own.sum()
            placements = placements - placements[np.argmax(own)]  # equal ones give exactly 0
            gaps = (placements - own @ placements / n) / other.sum()
            total += own @ gaps**2 / (n * max(n - 1, 1))
        return float(total)

    def estimate(self, method: str, event: str, se: float) -> Estimate:
        """The share of surviving pairs, with what a reader must know about it."""
        survive, fail = self.shares()
        notes = []
        if not (survive and fail):
            notes.append(
                f"{'No' if fail else 'Every'} pair of values survives, so R's estimate is exactly "
                f"{survive:.0f} and has no standard error; R is not. Use the interval."
            )
        elif not se:
            notes.append("No standard error: the ranks show too little of the samples' scatter.")
        if self.continuous and self.credit != 0.5 and (tied := self.stress @ self.strength):
            share = tied / (self.stress.sum() * self.strength.sum())
            notes.append(
                f"{100 * share:.2g}% of the pairs tie, and count as "
                f"{'survivals' if self.credit else 'failures'}. If rounding made them tie, use "
                'ties="half".'
            )
        return Estimate(
            value=survive,
            failure_probability=fail,
            se=se if se and survive and fail else None,
            method=method,
            event=event,
            notes=tuple(notes),
        )


def units_below(counts: Array, credit: Array) -> Array:
    """Along the last axis, the units at lower values, plus this part of those at the same one."""
    below = np.zeros(counts.shape)
    np.cumsum(counts[..., :-1], axis=-1, out=below[..., 1:])
    return below + credit * counts


@np.errstate(all="ignore")
def mann_whitney(
    problem: Model, level: float = 0.95, side: str = "two-sided"
) -> tuple[Estimate, Interval]:
    """The Mann-Whitney estimate of R, and a score interval that assumes no family.

    The interval is Wilson's, for the number of independent trials that would give the estimate
    its variance. For samples that do not overlap it is the exact bound: the k-th root of the
    tail probability, k being the smaller sample's size.

    Measured values that tie follow the problem's `ties`, whatever the families. Raises
    `NotApplicableError` unless both sides are uncensored samples.
    """
    z = scores(level, side)
    ranking = Ranking.of(problem, "Mann-Whitney estimate")
    (survive, fail), variance, k = ranking.shares(), ranking.variance(), ranking.smaller_size
    # The variance is at most R(1 - R)/k (Birnbaum and Klose, 1957), reached when the smaller
    # sample is by far the more scattered. A few overlapping pairs cannot rule that out, so half
    # a unit of that worst kind is added. A variance that depends on R alone, as Newcombe's does,
    # covers too little there.
    trials = max(k, (survive * fail + 0.5 / k) / (variance + 0.5 / k**2))
    low = _lower_odds(survive, fail, trials, k, -z[0])
    high = -_lower_odds(fail, survive, trials, k, z[1])
    common: dict[str, Any] = {"method": "mann-whitney", "event": problem.event}
    return (
        ranking.estimate(**common, se=float(np.sqrt(variance)) if k > 1 else 0.0),
        Interval(**ends(low, high), level=level, side=side, **common),
    )


def _lower_odds(share: float, rest: float, trials: float, k: float, z: float) -> float:
    """The log-odds of the limit z standard errors below `share`, which is 1 - rest."""
    if z == np.inf or not share:
        return -np.inf
    # Wilson's limit is too near where a handful of trials succeed; the first cap is the Poisson
    # limit for one. The second is the limit with no overlap, which has a chance of at most R^k.
    log_share = np.log(share) if share < 0.5 else np.log1p(-rest)
    log_cap = min(log_share + log_ndtr(-z) / (trials * share), log_ndtr(-z) / k)
    cap = float(log_cap - log1mexp(log_cap))
    if not rest:
        return cap
    # In the odds, Wilson's two limits lie at equal ratios either side of the estimate.
    reach = 2 * np.arcsinh(z / (2 * np.sqrt(trials * share * rest)))
    return min(float(np.log(share / rest) - reach), cap)
