"""R with no family assumed: the share of (stress, strength) pairs in which the part survives."""

from dataclasses import dataclass
from typing import Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, log_ndtr, ndtr

from frequentist.arguments import scores
from frequentist.data.pairs import partners
from frequentist.data.sample import Sample, not_plain, observations_of
from frequentist.distributions.families.location_scale import Normal
from frequentist.distributions.service import factor_of
from frequentist.engine import Ties
from frequentist.errors import InputError, NotApplicableError
from frequentist.model.problem import Model, Problem, samples_of
from frequentist.model.rules import OneComponent
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log1mexp
from frequentist.results import Estimate, Interval, ends

_TIE_CREDIT = {"fail": 0.0, "half": 0.5, "survive": 1.0}
_SIDES = ("stress", "strength")


def _comparable(problem: Model, method: str) -> tuple[Sample, Sample]:
    """The two samples, if their values can stand for what is in service."""
    if not isinstance(problem, Model):
        raise InputError(f"Expected a Problem or two lists, not a {type(problem).__name__}.")
    if not isinstance(problem, Problem):
        raise NotApplicableError(f"No {method}: it is offered for one component only.")
    samples, structure = samples_of(problem), problem._structure
    if structure.field or not isinstance(structure.rule, OneComponent):
        raise NotApplicableError(f"No {method}: {structure.complication}.")
    for side in _SIDES:
        if side not in samples:
            raise NotApplicableError(
                f"No {method}: it needs two samples, and the {side} is a known distribution."
            )
        if reason := not_plain(samples[side]):
            raise NotApplicableError(f"No {method}: the {side} sample {reason}.")
        for step in samples[side]._steps:
            if step.kind != "times":
                raise NotApplicableError(
                    f"No {method}: the {side} in service is not the one measured ({step})."
                )
    return samples["stress"], samples["strength"]


def is_paired(problem: Any) -> bool:
    return isinstance(problem, Problem) and problem.paired


@np.errstate(all="ignore")
def paired_share(problem: Any, level: float, side: str, method: str) -> tuple[Estimate, Interval]:
    """The share of units that survive their own stress, with Clopper and Pearson's limits."""
    tails, pair = ndtr(scores(level, side) * [1, -1]), _comparable(problem, method)
    index = partners(*pair)
    rows = np.flatnonzero(index >= 0), index[index >= 0]
    (least_load, most_load), (weakest, strongest) = (
        [x[own] * factor_of(sample._steps) for x in observations_of(sample).ends(sample.values)]
        for sample, own in zip(pair, rows, strict=True)
    )
    exact = [observations_of(sample).exact[own] for sample, own in zip(pair, rows, strict=True)]
    tied, weights = (
        exact[0] & exact[1] & (most_load == weakest),
        observations_of(pair[0]).weights[rows[0]],
    )
    survives, fails = (most_load <= weakest) & ~tied, (strongest <= least_load) & ~tied
    if unknown := weights @ ~(survives | fails | tied):
        raise NotApplicableError(
            f"No {method}: censoring leaves it open whether {unknown:.0f} of the units survive."
        )
    n, good = float(weights.sum()), float(weights @ (survives + tied * _TIE_CREDIT[problem.ties]))
    notes = [f"The sides are paired: {good:.15g} of {n:.0f} units survive their own stress."]
    if lacking := pair[0].size + pair[1].size - 2 * n:
        notes.append(f"Units that lack a side are left out: {lacking:.0f} of them.")
    if not 0 < good < n:
        notes.append(f"So R's estimate is exactly {good / n:.0f}; R is not. Use the interval.")
    common: dict[str, Any] = {"method": "paired-share", "event": problem.event}
    estimate = Estimate(
        value=good / n,
        failure_probability=(n - good) / n,
        se=float(np.sqrt(good * (n - good) / n**3)) or None,
        notes=tuple(notes),
        **common,
    )
    limits = _binomial_odds(good, n - good, tails[0]), -_binomial_odds(n - good, good, tails[1])
    return estimate, Interval(**ends(*limits), level=level, side=side, **common)


def _binomial_odds(count: float, rest: float, tail: float) -> float:
    """The log-odds of the exact lower limit of a share."""
    if not (count and tail):
        return -np.inf
    return float(np.log(betaincinv(count, rest + 1, tail) / betaincinv(rest + 1, count, 1 - tail)))


@dataclass(frozen=True, eq=False)
class Ranking:
    """How many units of each side have each distinct value, in rising order of value."""

    stress: Array
    strength: Array
    credit: float  # the part of a tied pair that counts as surviving
    continuous: bool

    @classmethod
    def of(cls, problem: Any, method: str) -> Self:
        pair = _comparable(problem, method)
        for side, sample in zip(_SIDES, pair, strict=True):
            if not observations_of(sample).exact.all():
                raise NotApplicableError(
                    f"No {method}: the {side} sample is censored, so some pairs cannot be ordered."
                )
        in_service = np.concatenate([s.values * factor_of(s._steps) for s in pair])
        distinct, which = np.unique(in_service, return_inverse=True)
        stress, strength = (
            np.bincount(places, observations_of(sample).weights, len(distinct))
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


@overload
def mann_whitney(
    problem: Model, level: float = 0.95, side: str = "two-sided"
) -> tuple[Estimate, Interval]: ...
@overload
def mann_whitney(
    stress: ArrayLike,
    strength: ArrayLike,
    level: float = 0.95,
    side: str = "two-sided",
    *,
    ties: Ties = "fail",
) -> tuple[Estimate, Interval]: ...
def mann_whitney(*given: Any, **named: Any) -> tuple[Estimate, Interval]:
    """The Mann-Whitney estimate of R, and a score interval that assumes no family.

    The interval is Wilson's, for the number of independent trials that would give the estimate
    its variance. For samples that do not overlap it is the exact bound: the k-th root of the
    tail probability, k being the smaller sample's size.

    For paired sides it is the share of units that survive their own stress, with an exact binomial
    interval, and `method` is "paired-share". A side may take `.times`.

    Measured values that tie follow the problem's `ties`, whatever the families. Raises
    `NotApplicableError` unless both sides are uncensored samples.

    Args:
        problem: A `Problem`. Or give `stress` and `strength` as two plain lists, with any `ties`.
        level, side: As in `interval`.

    Returns:
        An `Estimate` and an `Interval`.

    >>> import frequentist as fq
    >>> round(fq.mann_whitney([1, 2, 5], [4, 6, 7])[0].value, 4)
    0.8889
    """
    has_lists = "strength" in named or (len(given) > 1 and not isinstance(given[0], Model))
    return (_of_lists if has_lists else _of_problem)(*given, **named)


def _of_lists(
    stress: Any, strength: Any, level: float = 0.95, side: str = "two-sided", *, ties: Ties = "fail"
) -> tuple[Estimate, Interval]:
    # The ranks use no family, so any that holds every number will do.
    stress, strength = (
        x if isinstance(x, Sample) else Sample(x, Normal()) for x in (stress, strength)
    )
    return _of_problem(Problem(stress, strength, ties), level, side)


@np.errstate(all="ignore")
def _of_problem(
    problem: Model, level: float = 0.95, side: str = "two-sided"
) -> tuple[Estimate, Interval]:
    z = scores(level, side)
    if is_paired(problem):
        return paired_share(problem, level, side, "share of surviving units")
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
