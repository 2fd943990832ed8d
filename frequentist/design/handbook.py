"""Two allowables of the composites handbook CMH-17: by analysis of variance, and with no family."""

import numpy as np
from scipy.special import bdtrc, ndtri

from frequentist.data.sample import Sample, not_plain, observations_of
from frequentist.distributions.service import factor_of
from frequentist.distributions.summaries.continuous import NormalMoments, template
from frequentist.errors import NotApplicableError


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
    """Vangel's (1992) limit for a one-way random-effects model."""
    observations, family = observations_of(sample), sample.family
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


def by_ranks(sample: Sample, reliability: float, level: float) -> tuple[float, str]:
    """The highest order statistic that lies below the quantile with enough confidence."""
    if reason := not_plain(sample):
        raise NotApplicableError(f"the sample {reason}")
    observations, n, reliability = (
        observations_of(sample),
        sample.size,
        _for_one_unit(sample, reliability),
    )
    needed = np.ceil(np.log1p(-level) / np.log(reliability) - 1e-9)
    if n < needed:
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
