"""Approximate limits for two normal, or two lognormal, samples with unequal variances.

R = Φ(d), where d is the gap between the means over the root of the summed variances. Both methods
take d's estimate for a scaled noncentral t, with Satterthwaite's degrees of freedom.
"""

from typing import Any

import numpy as np

from frequentist.distributions.families.location_scale import LogNormal, Normal
from frequentist.errors import NotApplicableError
from frequentist.intervals.exact import noncentrality
from frequentist.intervals.options import Options
from frequentist.likelihood.fit import Fit
from frequentist.model.structure import OneComponent
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import score_odds


def reiser_guttman(fit: Fit, z: Array, options: Options) -> Array:
    """Reiser and Guttman's limits: Φ(d + z sqrt(1/n + d² / (2 f))), with `_effective` n and f."""
    margin, ratio, n, m = _statistics(fit)
    size, freedom = _effective(ratio, n, m)
    return score_odds(margin + z[:, None] * np.sqrt(1 / size + margin**2 / (2 * freedom)))


def guo_krishnamoorthy(fit: Fit, z: Array, options: Options) -> Array:
    """Guo and Krishnamoorthy's lower bound.

    It is the lower of two noncentral t bounds. One uses the unbiased estimate of the ratio of the
    variances, and the other that of its inverse.
    """
    margin, ratio, n, m = _statistics(fit)
    if min(n, m) < 4:
        raise NotApplicableError("it needs at least 4 values in each sample")
    bounds = []
    for unbiased in (ratio * (m - 3) / (m - 1), ratio * (n - 1) / (n - 3)):
        size, freedom = _effective(unbiased, n, m)
        bounds.append(noncentrality(margin * np.sqrt(size), freedom, z[:, None]) / np.sqrt(size))
    return score_odds(np.minimum(*bounds))


def _statistics(fit: Fit) -> tuple[Array, Array, float, float]:
    """The estimate of d, the stress's variance over the strength's, and the two sample sizes."""
    structure = fit.structure
    fit.data_sets.require_plain()
    kinds = {type(family) for family in structure.families.values()}
    if not isinstance(structure.rule, OneComponent) or kinds not in ({Normal}, {LogNormal}):
        raise NotApplicableError("it needs one component with both sides normal or both lognormal")
    if len(structure.domains) != 4:
        raise NotApplicableError("it needs each side's own mu and sigma to be estimated")
    if any(data.censoring for data in fit.data_sets.summaries.values()):
        raise NotApplicableError("it needs complete samples")
    stress: Any = fit.data_sets.summaries["stress"]
    strength: Any = fit.data_sets.summaries["strength"]
    first, second = (data.deviation * np.sqrt(data.n / (data.n - 1)) for data in (stress, strength))
    margin = (strength.mean - stress.mean) / np.hypot(first, second)
    return margin, (first / second) ** 2, stress.n, strength.n


def _effective(ratio: Array, n: float, m: float) -> tuple[Array, Array]:
    """The size and degrees of freedom of one sample that would say as much about d."""
    first, second = 1 / (1 + 1 / ratio), 1 / (1 + ratio)
    return 1 / (first / n + second / m), 1 / (first**2 / (n - 1) + second**2 / (m - 1))
