"""Whether a prior disagrees with the data, and how much the posterior depends on it."""

import warnings

import numpy as np
import xarray as xr

from bayes_ss.posterior import groups
from bayes_ss.posterior.fitting import NEVER_NUTS, fit
from bayes_ss.posterior.result import Posterior
from bayes_ss.priors.base import log_jacobian
from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.priors.quantities import Stated
from frequentist import Check
from frequentist.checks import unchecked
from frequentist.doubts import collected
from frequentist.errors import InputError
from frequentist.model import structure_of
from frequentist.numerics import Array

_CONFLICT = 0.01
_DRAWS = 20_000
_INFLUENTIAL = 0.05  # the threshold of Kallioinen et al. (2024)


def free_draws(posterior: Posterior) -> dict[str, Array]:
    draws, structure = posterior.idata["posterior"], structure_of(posterior.problem)
    return groups.to_free(structure, {name: draws[name].values for name in structure.domains})


def data_alone(posterior: Posterior) -> Posterior | None:
    """The fit under the default prior, if that is proper."""
    try:
        with collected(), unchecked():  # it serves a rough comparison only
            return fit(posterior.problem, sampler=NEVER_NUTS, rng=posterior.seed)
    except InputError:
        return None


@np.errstate(all="ignore")
def prior_conflict(posterior: Posterior, alone: Posterior | None = None) -> dict[str, float]:
    """Marshall and Spiegelhalter's (2007) conflict p-value for each quantity with a chosen prior.

    It is twice the smaller chance that a draw from the prior is below or above one from the data.
    """
    terms = [t for t in proper_log_posterior(posterior.problem, posterior.prior).terms if t.names]
    if not any(term.chosen for term in terms) or not (alone := alone or data_alone(posterior)):
        return {}
    from_data, rng, found = free_draws(alone), np.random.default_rng(posterior.seed), {}
    for term in (term for term in terms if term.chosen):
        if isinstance(term, Stated):
            pairs = {term.key: (term.drawn_coordinates(rng, _DRAWS), term.quantity(from_data))}
        else:
            pairs = {name: (x, from_data[name]) for name, x in term.draw(rng, _DRAWS).items()}
        for name, (drawn, fitted) in pairs.items():
            below = np.searchsorted(np.sort(drawn), fitted).mean() / drawn.size
            found[name] = float(2 * min(below, 1 - below))
    return found


def conflict_warnings(p_values: dict[str, float]) -> list[str]:
    return [
        f"The prior for {name} conflicts with the data (p < {0.001 if p < 0.001 else _CONFLICT}). "
        "Check its units, and compare with the default prior."
        for name, p in p_values.items()
        if p < _CONFLICT
    ]


def prior_checks(posterior: Posterior) -> list[Check]:
    """For each prior that the user gave, whether the data alone contradict it."""
    checks = []
    for name, p in prior_conflict(posterior).items():
        passed = f"The prior for {name} agrees with the data (p = {p:.2g})."
        (message,) = conflict_warnings({name: p}) or [passed]
        checks.append(
            Check(
                name="prior",
                status="failed" if p < _CONFLICT else "passed",
                message=message,
                premise=f"the prior for {name} is right",
                p_value=p,
            )
        )
    return checks


@np.errstate(all="ignore")
def power_scaling(posterior: Posterior, alone: Posterior | None = None) -> tuple[float, float, str]:
    """ArviZ's sensitivity of R to the chosen priors and to the likelihood, and its reading.

    Jeffreys's priors are not scaled: they stand for no information, whatever the coordinates.
    """
    from arviz_stats import psense

    log_posterior = proper_log_posterior(posterior.problem, posterior.prior)
    free = {name: values.reshape(-1, 1) for name, values in free_draws(posterior).items()}
    odds = np.clip(posterior._odds, -1e6, 1e6)
    if not np.ptp(odds):
        return 0.0, 0.0, "R does not depend on the parameters"
    log_likelihood = log_posterior.log_likelihood_at(log_posterior.unshifted(free, -1))
    domains, log_prior = log_posterior.structure.domains, 0.0
    for term in (term for term in log_posterior.terms if term.prior.proper):
        if isinstance(term, Stated):  # the density as it was stated, without its Jacobian
            coordinate, domain = term.quantity(free), term.quantity.domain
            log_prior += term.prior._logp_on(domain, coordinate) - log_jacobian(domain, coordinate)
        else:
            stretch = term.power * sum(log_jacobian(domains[n], free[n]) for n in term.names)
            log_prior += term.logp(free) - stretch

    def sensitivity(group: str, log_density: Array) -> float:
        if not np.ptp(log_density):
            return 0.0
        scaled = groups.by_draw({group: np.reshape(log_density, odds.shape)})
        tree = xr.DataTree.from_dict(
            {"posterior": groups.by_draw({"R": odds}), f"log_{group}": scaled}
        )
        with warnings.catch_warnings():  # between ArviZ and xarray, and no concern of the user's
            warnings.simplefilter("ignore", FutureWarning)
            return float(psense(tree, group=group)["R"])

    prior = sensitivity("prior", log_prior)
    likelihood = sensitivity("likelihood", log_likelihood)
    if prior < _INFLUENTIAL and not _far_from(posterior, alone):
        return prior, likelihood, "the data decide"
    return prior, likelihood, "the prior decides" if likelihood < _INFLUENTIAL else "both matter"


def _far_from(posterior: Posterior, alone: Posterior | None) -> bool:
    """Power-scaling is local, and so is blind to a prior that has already pinned a parameter."""
    if not posterior.prior:
        return False
    if not (alone := alone or data_alone(posterior)):
        return True
    tails = (0.05, 0.5, 0.95)
    ours, theirs = (np.quantile(np.clip(p._odds, -1e6, 1e6), tails) for p in (posterior, alone))
    return bool(np.abs(ours - theirs).max() > 0.1 * np.ptp(theirs))
