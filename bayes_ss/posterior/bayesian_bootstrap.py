"""The posterior of R with no family assumed: Rubin's Dirichlet weights on the measured values."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from frequentist import Estimate, Interval
from frequentist.arguments import generator, scores, whole_number
from frequentist.errors import NotApplicableError
from frequentist.model import Model
from frequentist.nonparametric import Ranking, is_paired, paired_share, units_below
from frequentist.numerics import Array, log1mexp, softplus
from frequentist.results import ends

_CUTS_PER_SIDE = 250
_CELLS_AT_ONCE = 2**19
_FEW_DRAWS = 10
_WIDENED = "Widened by one unseen unit, placed at the worst end for each limit."


@np.errstate(all="ignore")
def bayesian_bootstrap(
    problem: Model,
    level: float = 0.95,
    side: str = "two-sided",
    *,
    draws: int = 4000,
    rng: Any = None,
) -> tuple[Estimate, Interval]:
    """The Bayesian bootstrap's posterior mean of R, and an equal-tailed credible interval.

    The mean is exact, and equals the Mann-Whitney estimate. The plain posterior gives no weight
    to values that were not seen, so it is certain that R = 1 when the samples do not overlap.
    The interval therefore adds one unseen unit to the smaller sample: a unit that always fails
    for the lower limit, and one that always survives for the upper.

    For paired sides the weights go on the units. R is then a beta variate, and the limits equal
    the exact binomial ones.

    Raises `NotApplicableError` unless both sides are uncensored samples.
    """
    tails = special.ndtr(scores(level, side) * [1, -1])
    draws, rng = whole_number("draws", draws, 2), generator(rng)
    if is_paired(problem):
        share, bounds = paired_share(problem, level, side, "Bayesian bootstrap")
        # The binomial variance has n as its divisor, and the beta's n + 1.
        spread = share.se and (share.se**-2 + 1 / (share.value * share.failure_probability)) ** -0.5
        named: dict[str, Any] = {"method": "bayesian-bootstrap"}
        return replace(share, se=spread, **named), replace(bounds, notes=(_WIDENED,), **named)
    ranking = Ranking.of(problem, "Bayesian bootstrap")
    varies = all(ranking.shares()) and ranking.variance() > 0
    beyond = draws * tails.max()
    advice = f"Use draws={np.ceil(_FEW_DRAWS / tails.max()):.0f} or more."
    if varies and beyond < 1:
        raise NotApplicableError(
            f"No Bayesian bootstrap: {draws} draws cannot place a limit at level {level}. {advice}"
        )
    odds, k = _draw_odds(ranking, draws, rng), ranking.smaller_size
    notes = [_WIDENED]
    if varies and beyond < _FEW_DRAWS:
        notes.append(f"Few draws lie beyond a limit, so it is rough. {advice}")
    limits = _lower_odds(odds, k, tails[0]), -_lower_odds(-odds, k, tails[1])
    deviation = np.std(special.expit(-odds if odds[0] > 0 else odds), ddof=1)
    common: dict[str, Any] = {"method": "bayesian-bootstrap", "event": problem.event}
    return (
        ranking.estimate(**common, se=float(deviation) if varies else 0.0),
        Interval(**ends(*limits), level=level, side=side, notes=tuple(notes), **common),
    )


def _draw_odds(ranking: Ranking, draws: int, rng: np.random.Generator) -> Array:
    stress, strength, credit = _blocks(ranking)
    parts, rows = [], _CELLS_AT_ONCE // len(stress)
    for start in range(0, draws, rows):
        shape = min(rows, draws - start), len(stress)
        # Gamma weights are Dirichlet weights but for their totals, which cancel in the odds.
        loads, strengths = rng.standard_gamma(stress, shape), rng.standard_gamma(strength, shape)
        survive = np.vecdot(strengths, units_below(loads, credit))
        fail = np.vecdot(loads, units_below(strengths, 1 - credit))
        parts.append(np.log(survive) - np.log(fail))
    return np.concatenate(parts)


def _blocks(ranking: Ranking) -> tuple[Array, Array, Array]:
    """Each side's units in blocks of neighbouring values, and the surviving share within each.

    Dirichlet weights add up, so a block needs one weight. The blocks narrow to single units in
    each side's tails. That keeps the mean, and all but about a thousandth of the variance.
    """
    stress, strength = ranking.stress, ranking.strength
    if len(stress) <= 2 * _CUTS_PER_SIDE:
        return stress, strength, ranking.credit
    cuts = [np.zeros(1, dtype=int)]
    for counts in (stress, strength):
        n = counts.sum()
        ranks = n * special.expit(np.log(2 * n) * np.linspace(-1, 1, _CUTS_PER_SIDE))
        at = np.searchsorted(np.cumsum(counts), ranks)
        cuts += [at, at + 1]
    starts = np.unique(np.concatenate(cuts))
    starts = starts[starts < len(stress)]
    earlier = np.repeat(units_below(stress, 0.0)[starts], np.diff(starts, append=len(stress)))
    within = strength * (units_below(stress, ranking.credit) - earlier)
    stress, strength, within = (np.add.reduceat(x, starts) for x in (stress, strength, within))
    return stress, strength, within / np.maximum(stress * strength, 1)


def _lower_odds(odds: Array, k: float, tail: float) -> float:
    """The log-odds of a quantile of R B, where B ~ Beta(k, 1) is the weight of the k seen units.

    B is integrated out, which leaves no Monte Carlo error when the samples do not overlap.
    """
    log_r = -softplus(-odds)
    if not tail or log_r.min() == -np.inf:
        return -np.inf
    # P(R B <= t) is the mean of min(1, (t / R)^k). Solve it between two neighbouring draws.
    log_r = np.sort(log_r)
    rest = np.logaddexp.accumulate(-k * log_r[::-1])[::-1]
    passed = np.arange(len(log_r))
    limit = np.nanmax((np.log(tail * len(log_r) - passed) - rest) / k)
    return float(limit - log1mexp(limit))
