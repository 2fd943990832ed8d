"""The allowables of the composites handbook CMH-17 for batches, and for values of no family."""

import numpy as np
from scipy.special import bdtrc, betainc, betaincinv, ndtri, roots_legendre

from frequentist.data.sample import Sample, not_plain, observations_of
from frequentist.distributions.service import factor_of
from frequentist.distributions.summaries.continuous import NormalMoments, template
from frequentist.errors import NotApplicableError
from frequentist.numerics.arrays import Array
from frequentist.numerics.roots import find_root

_A_BASIS = 0.99


def tolerance_factor(n: float, reliability: float, level: float) -> float:
    """The k for which the mean less k sds of n normal values is an allowable."""
    from scipy.stats import nct

    return float(nct.ppf(level, n - 1, ndtri(reliability) * np.sqrt(n)) / np.sqrt(n))


def _for_one_unit(sample: Sample, reliability: float) -> float:
    """The reliability that one measured unit needs, for the side in service to have this one."""
    for step in reversed(sample._steps):
        if step.kind == "within":
            raise NotApplicableError(f"it does not apply to {step}")
        if step.kind == "smallest_of":
            reliability = reliability ** (1 / step.arguments[0])
        elif step.kind == "largest_of":
            reliability = 1 - (1 - reliability) ** (1 / step.arguments[0])
    return reliability


def by_anova(sample: Sample, reliability: float, level: float) -> tuple[float, str]:
    """Vangel's (1992) limit for a one-way random-effects model, and a note on it.

    It is the mean less T sds. T moves from the tolerance factor of all n values to that of the k
    batches, as the mean square between batches outgrows the one within them.
    """
    observations, family = observations_of(sample), sample.family
    if sample.mode is not None:
        raise NotApplicableError("the sample has several failure modes")
    if observations.batch is None:
        raise NotApplicableError("it needs batches")
    if family.statistic is not NormalMoments or family.known:
        raise NotApplicableError(
            "it needs a normal or lognormal family with both parameters unknown"
        )
    if not observations.exact.all() or not observations.changed(batch=None).plain:
        raise NotApplicableError("it needs complete values at one condition, with no screening")
    law, reliability = template(family), _for_one_unit(sample, reliability)
    y, sizes = law.warped(sample.values), observations.batch_totals(1.0)
    n, k, means = sizes.sum(), len(sizes), observations.batch_totals(y) / sizes
    mean = sizes @ means / n
    between = sizes @ (means - mean) ** 2 / (k - 1)
    within = observations.weights @ (y - means[observations.batch]) ** 2 / (n - k)
    size = (n - sizes @ sizes / n) / (k - 1)
    sd = np.sqrt((between + (size - 1) * within) / size)
    share = np.sqrt(1 / (1 + (size - 1) * min(within / between, 1.0)))
    by_values, by_batches = (tolerance_factor(count, reliability, level) for count in (n, k))
    factor = by_values - by_batches / np.sqrt(size) + (by_batches - by_values) * share
    factor /= 1 - 1 / np.sqrt(size)
    note = f"it lies {factor:.4g} standard deviations below the mean of {k} batches."
    return float(law.unwarped(mean - factor * sd)) * factor_of(sample._steps), note


def _needed_for_ranks(reliability: float, level: float) -> float:
    """The least n for which the least value is an allowable: 1 - reliability^n >= level."""
    return float(np.ceil(np.log1p(-level) / np.log(reliability) - 1e-9))


def has_enough_for_ranks(sample: Sample, reliability: float, level: float) -> bool:
    """Whether the sample is plain, and large enough for `by_ranks`."""
    needed = _needed_for_ranks(_for_one_unit(sample, reliability), level)
    return not not_plain(sample) and sample.size >= needed


def by_ranks(sample: Sample, reliability: float, level: float) -> tuple[float, str]:
    """The highest order statistic that lies below the quantile with enough confidence.

    The number of values below the quantile is binomial, whatever their distribution.
    """
    if reason := not_plain(sample):
        raise NotApplicableError(f"the sample {reason}")
    observations, n = observations_of(sample), sample.size
    reliability = _for_one_unit(sample, reliability)
    if n < (needed := _needed_for_ranks(reliability, level)):
        raise NotApplicableError(f"it needs at least {needed:,.0f} values, and there are {n:,}")
    # A censored value counts at the least that it can be, and a count as just below itself.
    least = observations.ends(sample.values)[0] - sample.family.discrete * observations.exact
    order = np.argsort(least)
    before = np.cumsum(observations.weights[order]) - observations.weights[order]
    place = np.count_nonzero(bdtrc(before, n, 1 - reliability) >= level - 1e-12) - 1
    if least[order[place]] == -np.inf:
        raise NotApplicableError("the value that it would take is left-censored")
    confidence = np.floor(1e3 * bdtrc(before[place], n, 1 - reliability)) / 1e3
    note = f"it is value {before[place] + 1:,.0f} from the bottom, with confidence {confidence}."
    return float(least[order[place]]) * factor_of(sample._steps), note


def by_hanson_koopmans(sample: Sample, reliability: float, level: float) -> tuple[float, str]:
    """x(j) (x(1) / x(j))^z, from the least value and the j-th, for a sample too small for ranks.

    It holds its level wherever log F is concave in log x, as it is for the Weibull, the lognormal
    and the gamma (Hanson and Koopmans, 1964; Vangel, 1994).
    """
    if reason := not_plain(sample):
        raise NotApplicableError(f"the sample {reason}")
    if sample.family.discrete or sample.size < 2:
        raise NotApplicableError("it needs at least 2 measured values, and not counts")
    observations = observations_of(sample)
    j, z = hanson_koopmans_factor(sample.size, _for_one_unit(sample, reliability), level)
    least = observations.ends(sample.values)[0]
    order = np.lexsort((~observations.exact, least))
    used = order[: 1 + np.searchsorted(np.cumsum(observations.weights[order]), j)]
    first, last = least[used[[0, -1]]]
    if not observations.exact[used].all():
        raise NotApplicableError(f"it needs the {j} lowest values measured, and one is censored")
    if not 0 < first < last:
        raise NotApplicableError(f"it needs the {j} lowest values above 0, and not all equal")
    note = (
        f"it is x({j}) (x(1) / x({j}))^{z:.4f}, where x(j) is value j from the bottom. That "
        "assumes no family, but only that the lower tail is no heavier than a Weibull's."
    )
    return float(last * (first / last) ** z) * factor_of(sample._steps), note


def hanson_koopmans_factor(n: int, reliability: float, level: float) -> tuple[int, float]:
    """The rank j and the power z, for which P(U V^z <= 1 - reliability) = level.

    U ~ Beta(j, n - j + 1) is the j-th of n uniform values, and V ~ Beta(1, j - 1) is the least over
    that one. As in CMH-17, j is n from an A-basis up. Below, it is the rank for which
    z x(1) + (1 - z) x(j) is least biased for the quantile of a normal.
    """
    failure = 1 - reliability
    j = np.arange(2, n + 1) if reliability < _A_BASIS else np.array([n])
    below, (nodes, weights) = betainc(j, n - j + 1, failure), roots_legendre(200)
    ranks, beyond = j[:, None], (1 - below[:, None]) / 2
    u = betaincinv(ranks, n - ranks + 1, 1 - beyond * (1 + nodes))  # U, where it is above `failure`

    def excess(log_z: Array, rows: Array) -> Array:
        missed = (1 - (failure / u[rows]) ** np.exp(-log_z[:, None])) ** (ranks[rows] - 1)
        return np.log1p(-level) - np.log((beyond[rows] * missed) @ weights)

    z = np.exp(find_root(excess, np.zeros(len(j))))
    first, other = (  # the means of those order statistics of a standard normal
        ndtri(betaincinv(rank, n - rank + 1, (1 + nodes) / 2)) @ weights / 2 for rank in (1, ranks)
    )
    best = np.nanargmin(np.abs(z * first + (1 - z) * other - ndtri(failure)))
    return int(j[best]), float(z[best])
