"""The answer under each alternative prior."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bayes_ss.posterior import groups
from bayes_ss.posterior.diagnostics import too_close
from bayes_ss.posterior.estimate import bayes_estimate
from bayes_ss.posterior.fitting import QUICKEST, fit
from bayes_ss.posterior.result import FEW_DRAWS, RARE_TAIL, Posterior
from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.studies.comparison.alternatives import Alternative, alternatives, stated
from bayes_ss.studies.sensitivity.conflict import free_draws
from frequentist import Estimate, Interval
from frequentist.doubts import collected
from frequentist.errors import InputError
from frequentist.model import samples_of

_LEAST_EFFICIENCY = 0.8
_MANY_ROWS = 20_000
_PRECISE = 0.05  # the relative error of a mean that is not worth a quadrature
_USED = "As used"


@dataclass(frozen=True)
class UnderPrior:
    """With no `bound`, `notes` says why."""

    name: str
    statement: str
    mean: float = np.nan
    failure_probability: float = np.nan
    bound: Interval | None = None
    chance: float | None = None  # of meeting the target
    draws: float = 0
    notes: tuple[str, ...] = ()

    def verdict(self, level: float) -> str:
        """Whether the target is demonstrated; empty with no target or no answer."""
        if self.chance is None:
            return ""
        if too_close(self.chance, level, self.draws):
            return "undecided"
        return "yes" if self.chance >= level else "no"


@np.errstate(all="ignore")
def under_priors(
    used: Posterior, exact: Estimate | None, level: float, target: float | None
) -> list[UnderPrior]:
    """First under the prior that was used. `exact` is its mean without sampling, if it has one."""

    def answer(name: str, statement: str, posterior: Posterior) -> UnderPrior:
        return UnderPrior(
            name,
            statement,
            posterior.mean,
            posterior._failure_mean,
            posterior.interval(level, side="lower"),
            posterior.prob_above(target) if target else None,
            posterior.diagnostics.ess_tail,
        )

    with collected():  # these doubts already stand next to the answer
        first = answer(_USED, f"{stated(used.prior) or 'The default prior'}.", used)
    if exact:
        first = replace(first, mean=exact.value, failure_probability=exact.failure_probability)
    found, (chains, draws) = [first], used._odds.shape
    for other in alternatives(used):
        try:
            with collected() as doubts:
                moved = _reweighted(used, other)
                posterior = moved or fit(
                    other.model(used.problem), other.prior, QUICKEST, draws, chains, used.seed
                )
                one = answer(other.name, other.statement, posterior)
                one = _with_like_mean(one, other, posterior, used if moved else None, exact)
            new = (doubt for doubt in doubts if doubt not in used.notes)
            found.append(replace(one, notes=(*one.notes, *new)))
        except (ValueError, ArithmeticError) as error:
            found.append(UnderPrior(other.name, other.statement, notes=(str(error),)))
    return found


def is_large(posterior: Posterior) -> bool:
    return sum(len(s.values) for s in samples_of(posterior.problem).values()) > _MANY_ROWS


def _with_like_mean(
    one: UnderPrior,
    other: Alternative,
    posterior: Posterior,
    source: Posterior | None,
    exact: Estimate | None,
) -> UnderPrior:
    """The means must be of one kind, or sampling error would pass for the prior's effect.

    `source` has the draws that were reweighted, if any were.
    """
    rare = (RARE_TAIL,) * (posterior._contributing < FEW_DRAWS)
    if not exact:
        return replace(one, notes=rare)
    precise = posterior.mcse < _PRECISE * min(posterior.mean, posterior._failure_mean)
    if precise and (exact.method != "closed form" or is_large(posterior)):
        if not source:
            return one
        # The draws' error is nearly the same before and after, so scaling takes it out.
        failure = one.failure_probability * exact.failure_probability / source._failure_mean
        mean = one.mean * exact.value / source.mean if one.mean < 0.5 else 1 - failure
        return replace(one, mean=mean, failure_probability=1 - mean if mean < 0.5 else failure)
    try:
        found = bayes_estimate(
            posterior.problem if not source else other.model(source.problem), other.prior
        )
    except InputError:
        return replace(one, notes=("Its mean is that of the draws.", *rare))
    return replace(one, mean=found.value, failure_probability=found.failure_probability)


def _reweighted(used: Posterior, other: Alternative) -> Posterior | None:
    """The same draws by importance resampling, where the prior changes little.

    A small effect is then not lost in new sampling error, and a large sample is not fitted again.
    """
    change = other.log_density(used)
    if not other.imagined:
        free = {name: values.ravel() for name, values in free_draws(used).items()}
        for sign, prior in ((1, other.prior), (-1, used.prior)):
            terms = proper_log_posterior(used.problem, prior).terms
            change = change + sign * sum(term.logp(free) for term in terms)
    weights = np.ravel(np.exp(change - np.max(change)))
    if not weights.mean() ** 2 >= _LEAST_EFFICIENCY * np.mean(weights**2):
        return None
    odds = used._odds
    order = np.argsort(odds, axis=None)
    total = np.cumsum(weights[order])
    picked = order[np.searchsorted(total, (np.arange(odds.size) + 0.5) / odds.size * total[-1])]
    draws = groups.by_draw({"R_log_odds": odds.ravel()[picked].reshape(odds.shape)})
    # They are now in order, which would pass for autocorrelation.
    return replace(used, idata=xr.DataTree.from_dict({"posterior": draws}), sampler="importance")
