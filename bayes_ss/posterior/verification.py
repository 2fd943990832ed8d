"""A posterior's draws against those of an independent method."""

from dataclasses import dataclass

import numpy as np

from bayes_ss.posterior.direct import direct_draws, quickest_method
from bayes_ss.posterior.result import EXTERNAL, Posterior
from bayes_ss.priors.log_posterior import proper_log_posterior
from frequentist.choice import has_choice
from frequentist.doubts import collected
from frequentist.errors import AccuracyWarning, NotApplicableError
from frequentist.numerics import Array

_LARGEST_GAP = 4.0
_MOST_DRAWS = 16_000
_NAMES = {"exact": "closed form", "grid": "quadrature", "importance": "importance sampling"}


@dataclass(frozen=True)
class Verification:
    """How far a posterior's lower bound on R is from an independent method's.

    Attributes:
        gap: In Monte Carlo standard errors. It is positive where the posterior's bound is higher.
        mcse: The Monte Carlo standard error of the posterior's mean.
        against: "closed form", "quadrature" or "importance sampling".
    """

    gap: float
    mcse: float
    against: str

    @property
    def passed(self) -> bool:
        return abs(self.gap) <= _LARGEST_GAP

    def __str__(self) -> str:
        size = f"{abs(self.gap):.1f}" if abs(self.gap) < 100 else "over 100"
        source = "the closed form" if self.against == _NAMES["exact"] else self.against
        return (
            f"The draws' bound is {size} Monte Carlo standard errors from that by {source}: "
            f"check {'passed' if self.passed else 'FAILED'}."
        )


@np.errstate(all="ignore")
def verify(posterior: Posterior, level: float = 0.95) -> Verification | None:
    """Compares the share of the draws below another method's bound with that method's own share.

    A share is what draws can estimate: the mean failure probability of a strong part comes from
    a tail that they seldom reach. With the pooled share p and the effective sizes m and n, the
    difference has the standard error sqrt(p (1 - p) (1/m + 1/n)).

    Returns None where no second method applies.
    """
    if posterior.sampler == EXTERNAL or has_choice(posterior.problem):
        return None
    log_posterior, odds = proper_log_posterior(posterior.problem, posterior.prior), posterior._odds
    methods = (quickest_method(log_posterior), "importance")
    if (method := next((one for one in methods if one != posterior.sampler), None)) is None:
        return None
    rng = np.random.default_rng([posterior.seed, 1])
    try:
        other = direct_draws(log_posterior, method, rng, int(np.clip(odds.size, 1000, _MOST_DRAWS)))
    except NotApplicableError:
        return None
    with collected(AccuracyWarning):  # a share needs few digits of each draw
        reference = log_posterior.structure.log_odds(other.free)
    if np.isnan(reference).any():
        return None
    bound = np.quantile(reference, 1 - level, method="nearest")
    bound += 1e-7 * max(1.0, abs(bound)) if np.isfinite(bound) else 0.0  # ties survive rounding
    sizes = np.array([_effective_size(posterior, odds <= bound), other.effective_size])
    shares = np.array([np.mean(odds <= bound), np.mean(reference <= bound)])
    pooled = np.average(shares, weights=sizes)
    error = np.sqrt(pooled * (1 - pooled) * np.sum(1 / sizes))
    gap = float((shares[1] - shares[0]) / error) if error else 0.0
    return Verification(gap, posterior.mcse, _NAMES[method])


def _effective_size(posterior: Posterior, below: Array) -> float:
    if posterior.diagnostics.rhat is None or below.all() or not below.any():
        return max(posterior.diagnostics.ess_tail, 1.0)
    from arviz_stats.base import array_stats

    # Chains that seldom reached the tail flatter their own estimate there, so both count.
    own = float(array_stats.ess(below.astype(float), method="mean"))
    return min(own, posterior.diagnostics.ess_tail)
