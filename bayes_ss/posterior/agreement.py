"""Whether a side's earlier tests and its new ones describe the same population.

Both are fitted as one sample, and each unit gets its normal score under that fit: Dunn and Smyth's
randomised quantile residual. If the population is the same, the scores are close to independent
standard normal values, whatever the family, the conditions, the censoring or the screen. Student's
t then compares the two groups' level, and Fisher's F their scatter. With batches, t compares the
batches' effects, and F the scatter within them.
"""

import numpy as np
from scipy import special

from bayes_ss.priors.earlier import Earlier
from bayes_ss.priors.log_posterior import proper_log_posterior
from frequentist import Check, Problem, Sample
from frequentist.data import Raw, observations_of
from frequentist.errors import InputError
from frequentist.numerics import Array

RISK = 0.01  # of a false alarm, over all the sides
_REPEATS = 21  # of the scores of censored values, which are random. The median p-value counts.
_MOST_UNITS = 5000


@np.errstate(all="ignore")
def earlier_check(term: Earlier, new: Sample, risk: float = RISK) -> Check:
    """The p-value is the smaller of the two tests', doubled."""
    side = term.side
    premise = f"the earlier {side} tests describe the same population as the new ones"
    try:
        found = _tests(term.joined, len(new.values))
    except InputError:
        found = {}
    if not (found := {finding: p for finding, p in found.items() if np.isfinite(p)}):
        message = f"The new and the earlier {side} tests are too few to be compared."
        return Check(
            name="earlier", side=side, status="not tested", message=message, premise=premise
        )
    finding = min(found, key=found.__getitem__)
    p_value = min(len(found) * found[finding], 1.0)
    shown = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
    message = f"The new and the earlier {side} tests agree in level and scatter ({shown})."
    if p_value < risk:
        message = (
            f"The new and the earlier {side} tests disagree: the new values {finding} ({shown}). "
            "Find out what changed, or leave the earlier tests out."
        )
    return Check(
        name="earlier",
        side=side,
        status="failed" if p_value < risk else "passed",
        message=message,
        premise=premise,
        p_value=p_value,
    )


def _tests(joined: Sample, new_rows: int) -> dict[str, float]:
    """Two-sided p-values, each under the words for what it would find."""
    log_posterior = proper_log_posterior(Problem(1.0, joined), "jeffreys")
    law = log_posterior.structure.law("strength", log_posterior.free(log_posterior.mode[0]))
    observations = observations_of(joined).shifted(log_posterior.origin)
    data, rng = (
        Raw((joined.values - log_posterior.origin)[None], observations),
        np.random.default_rng(0),
    )
    is_new, counts = np.arange(len(joined.values)) < new_rows, joined.counts.astype(int)
    for group in (is_new, ~is_new):  # of a huge sample, a random part
        if counts[group].sum() > _MOST_UNITS:
            counts[group] = rng.multinomial(_MOST_UNITS, counts[group] / counts[group].sum())
    rows = np.repeat(np.arange(len(counts)), counts)
    scores = _scores(data, law.column(), joined.family.discrete, rows, rng)
    levels, level_is_new, groups = scores, is_new[rows], is_new[rows].astype(int)
    if observations.batch is not None:
        groups = observations.batch[rows]
        levels = joined.family.effect_sign * data.effect_scores(law.column())[0]
        level_is_new = np.bincount(observations.batch, is_new) > 0
    t, freedom = _t_statistic(levels[:, level_is_new], levels[:, ~level_is_new])
    (new, new_freedom), (old, old_freedom) = (
        _variance(scores[:, which], groups[which]) for which in (is_new[rows], ~is_new[rows])
    )
    below = special.fdtr(new_freedom, old_freedom, np.median(new / old))
    return {
        "lie higher" if t > 0 else "lie lower": 2 * special.stdtr(freedom, -abs(t)),
        "scatter more" if below > 0.5 else "scatter less": 2 * min(below, 1 - below),
    }


def _scores(data: Raw, law: Array, discrete: bool, rows: Array, rng: np.random.Generator) -> Array:
    """One column for each unit. A censored value or a count takes a random place in its range."""
    observations, laws = data.observations, data.row_laws(law)
    low, high = observations.ends(data.values)
    if not discrete and observations.exact.all():
        return np.clip(laws.score(high), -8, 8)[:, rows]
    low = low - discrete * observations.exact
    first, last = (
        np.where(np.isinf(x), x > 0, np.exp(laws.log_tail(x, False)))[:, rows] for x in (low, high)
    )
    return np.clip(special.ndtri(first + (last - first) * rng.random((_REPEATS, len(rows)))), -8, 8)


def _t_statistic(new: Array, old: Array) -> tuple[float, int]:
    (_, n), (_, m) = new.shape, old.shape
    variance = (n * new.var(axis=1) + m * old.var(axis=1)) / (n + m - 2)
    t = (new.mean(axis=1) - old.mean(axis=1)) / np.sqrt(variance * (1 / n + 1 / m))
    return float(np.median(t)), n + m - 2


def _variance(scores: Array, groups: Array) -> tuple[Array, int]:
    """Within the groups, and its degrees of freedom."""
    labels = np.unique(groups)
    squares = sum(scores[:, groups == x].var(axis=1) * np.sum(groups == x) for x in labels)
    return squares / np.float64(len(groups) - len(labels)), len(groups) - len(labels)
