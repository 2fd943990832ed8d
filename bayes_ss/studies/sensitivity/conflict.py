"""Whether a prior disagrees with the data, and how much the posterior leans on it."""

import warnings

import numpy as np
import xarray as xr

from bayes_ss.posterior import groups
from bayes_ss.posterior.fitting import QUICKEST, fit
from bayes_ss.posterior.result import Posterior
from bayes_ss.priors.log_posterior import proper_log_posterior
from frequentist.doubts import collected
from frequentist.errors import ConvergenceWarning, InputError
from frequentist.model.problem import structure_of
from frequentist.numerics.arrays import Array

_CONFLICT = 0.01
_INFLUENTIAL = 0.05  # the threshold of Kallioinen et al. (2024)


def free_draws(posterior: Posterior) -> dict[str, Array]:
    draws, structure = posterior.idata["posterior"], structure_of(posterior.problem)
    return groups.to_free(structure, {name: draws[name].values for name in structure.domains})


def data_alone(posterior: Posterior) -> Posterior | None:
    """The fit under Jeffreys's prior, if that is proper."""
    try:
        with collected(ConvergenceWarning):  # it serves a rough comparison only
            return fit(posterior.problem, sampler=QUICKEST, rng=posterior.seed)
    except InputError:
        return None


@np.errstate(all="ignore")
def prior_conflict(posterior: Posterior, alone: Posterior | None = None) -> dict[str, float]:
    """Marshall and Spiegelhalter's (2007) conflict p-value for each parameter with a chosen prior.

    It is twice the smaller chance that a draw from the prior is below or above one from the data.
    """
    if not posterior.prior or not (alone := alone or data_alone(posterior)):
        return {}
    from_data, rng, found = free_draws(alone), np.random.default_rng(posterior.seed), {}
    for term in proper_log_posterior(posterior.problem, posterior.prior).terms:
        for name, drawn in term.draw(rng, 20_000).items() if term.chosen else ():
            below = np.searchsorted(np.sort(drawn), from_data[name]).mean() / drawn.size
            found[name] = float(2 * min(below, 1 - below))
    return found


def conflict_warnings(p_values: dict[str, float]) -> list[str]:
    return [
        f"The prior for {name} conflicts with the data (p < {0.001 if p < 0.001 else _CONFLICT}). "
        "Check its units, and compare with Jeffreys's prior."
        for name, p in p_values.items()
        if p < _CONFLICT
    ]


@np.errstate(all="ignore")
def power_scaling(posterior: Posterior, alone: Posterior | None = None) -> tuple[float, float, str]:
    """ArviZ's sensitivity of R to the chosen priors and to the likelihood, and its reading.

    Jeffreys's priors are not scaled: they stand for no information, whatever the coordinates.
    """
    from arviz_stats import psense

    target, free = proper_log_posterior(posterior.problem, posterior.prior), free_draws(posterior)
    shifted = target.unshifted(free, -1)
    proper = tuple(term for term in target.terms if term.prior.proper)
    odds = np.clip(posterior._odds, -1e6, 1e6)
    if not np.ptp(odds):
        return 0.0, 0.0, "R does not depend on the parameters"
    log_likelihood = target.log_likelihood_at({n: x.reshape(-1, 1) for n, x in shifted.items()})
    log_priors = groups.log_prior(target.structure, proper, free).data_vars.values()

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

    prior = sensitivity("prior", sum(term.values for term in log_priors))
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
