"""The answer under each alternative prior."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bayes_ss.comparison.result import Comparison
from bayes_ss.comparison.text import headline
from bayes_ss.posterior import groups
from bayes_ss.posterior.diagnostics import too_close
from bayes_ss.posterior.estimate import bayes_estimate
from bayes_ss.posterior.fitting import QUICKEST, fit
from bayes_ss.posterior.result import FEW_DRAWS, RARE_TAIL, Posterior
from bayes_ss.posterior.target import proper_target
from bayes_ss.priors.base import NUMPY
from bayes_ss.report.alternatives import Alternative, alternatives, stated
from bayes_ss.sensitivity.conflict import free_draws
from frequentist.doubts import collected
from frequentist.errors import InputError
from frequentist.model.problem import samples_of, structure_of
from frequentist.results import Interval

_LEAST_EFFICIENCY = 0.8
_MANY_ROWS = 20_000


@dataclass(frozen=True)
class Outcome:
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


def outcomes(comparison: Comparison) -> list[Outcome]:
    """First under the prior that was used, with the very numbers that head the page."""
    posterior, mean = comparison._posterior, headline(comparison)
    assert mean
    with collected():  # these doubts already stand next to the answer
        used = _outcome(
            "As used", f"{stated(posterior.prior) or 'Jeffreys'}.", comparison, posterior
        )
    found = [replace(used, mean=mean.value, failure_probability=mean.failure_probability)]
    for other in alternatives(posterior):
        try:
            with collected() as doubts:
                outcome = _under(other, comparison)
            found.append(replace(outcome, notes=(*outcome.notes, *doubts)))
        except InputError as error:
            found.append(Outcome(other.name, other.statement, notes=(str(error),)))
    return found


def is_large(posterior: Posterior) -> bool:
    return sum(len(s.values) for s in samples_of(posterior.problem).values()) > _MANY_ROWS


def _outcome(name: str, statement: str, comparison: Comparison, posterior: Posterior) -> Outcome:
    return Outcome(
        name,
        statement,
        posterior.mean,
        posterior._failure_mean,
        posterior.interval(comparison.level, side="lower"),
        posterior.prob_above(comparison.target) if comparison.target else None,
        posterior.diagnostics.ess_tail,
    )


def _under(other: Alternative, comparison: Comparison) -> Outcome:
    used = comparison._posterior
    model, sizes = other.model(used.problem), used.idata["posterior"].sizes
    posterior = _reweighted(used, other) or fit(
        model, other.prior, QUICKEST, sizes["draw"], sizes["chain"], used.seed
    )
    outcome = _outcome(other.name, other.statement, comparison, posterior)
    rare = (RARE_TAIL,) * (posterior._contributing < FEW_DRAWS)
    if not comparison.check:
        return replace(outcome, notes=rare)
    # The means must be of one kind, or sampling error would pass for the prior's effect.
    if is_large(used) and comparison.check.mcse < 0.01 * min(used.mean, used._failure_mean):
        first = headline(comparison)  # scaling the draws' mean to it spares a pass over the data
        assert first
        return replace(
            outcome,
            mean=outcome.mean * first.value / used.mean,
            failure_probability=outcome.failure_probability
            * (first.failure_probability / used._failure_mean),
        )
    try:
        exact = bayes_estimate(model, other.prior)
    except InputError:
        return replace(outcome, notes=("Its mean is that of the draws.", *rare))
    return replace(outcome, mean=exact.value, failure_probability=exact.failure_probability)


@np.errstate(all="ignore")
def _reweighted(used: Posterior, other: Alternative) -> Posterior | None:
    """The same draws by importance resampling, where the prior changes little.

    A small effect is then not lost in new sampling error, and a large sample is not fitted again.
    """
    free, structure = free_draws(used), structure_of(used.problem)
    new, old = (
        sum(term.log_density(NUMPY, free) for term in proper_target(used.problem, prior).terms)
        for prior in (other.prior, used.prior)
    )
    for side, values in other.imagined.items():
        new = new + structure.law(side, free).column().log_density(values).sum(axis=-1)
    weights = np.ravel(np.exp(new - old - np.max(new - old)))
    if not weights.mean() ** 2 >= _LEAST_EFFICIENCY * np.mean(weights**2):
        return None
    odds = used._odds
    order = np.argsort(odds, axis=None)
    total = np.cumsum(weights[order])
    picked = order[np.searchsorted(total, (np.arange(odds.size) + 0.5) / odds.size * total[-1])]
    draws = groups.by_draw({"R_log_odds": odds.ravel()[picked].reshape(odds.shape)})
    return replace(used, idata=xr.DataTree.from_dict({"posterior": draws}))
