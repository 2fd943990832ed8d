"""The MLE's quantiles for many experiments, each kind by its quickest exact route."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from frequentist.distributions.laws.continuous import Continuous
from frequentist.distributions.laws.standard import Mirrored
from frequentist.distributions.summaries.continuous import template
from frequentist.engine import log_odds
from frequentist.numerics.arrays import Array
from frequentist.numerics.roots import find_root
from frequentist.numerics.special import score_odds
from frequentist.sampling.estimators import Smooth
from frequentist.sampling.experiment import Experiment
from frequentist.sampling.lattice import lattice_quantiles
from frequentist.sampling.mixture import Mixture

_MARGIN = 6.1  # what is left out is below exp(-6.1² / 2) = 1e-8 of the tail sought


def quantiles(experiment: Experiment, z: Array) -> Array:
    """The log-odds of the quantile at Φ(z), for each score and row; NaN if it is out of reach."""
    reach = float(np.hypot(np.abs(z).max(), _MARGIN))
    if experiment.discrete:
        return lattice_quantiles(experiment, z, reach)
    if len(experiment.estimators) == 1:
        return _one_side(experiment, z)
    if _depends_on_a_difference(experiment):
        return _difference(experiment, z)
    mixture, (at_zero, at_one), found = Mixture(experiment, reach), experiment.atoms, []
    for score in z:
        zero, one = ndtr(score) <= at_zero, ndtr(-score) < at_one
        inside = mixture.quantile(score, ~(zero | one))
        found.append(np.select([zero, one], [-np.inf, np.inf], inside))
    return np.array(found)


def _one_side(experiment: Experiment, z: Array) -> Array:
    """With one side sampled, the MLE's quantile is R at the quantile of that side's estimate."""
    ((side, one),) = experiment.invertible.items()
    scores = np.abs(z[:, None]) * np.array([-1, 1])[:, None, None]
    pair = experiment.odds({side: one.at_score(experiment.truth[side], scores)})
    return np.where(z[:, None] > 0, pair.max(axis=0), pair.min(axis=0))


def _depends_on_a_difference(experiment: Experiment) -> bool:
    """Whether both sides shift along one scale, so that R depends only on the gap between them."""
    families = [one.family for one in experiment.invertible.values()]
    laws = [template(family) for family in families if family.location in family.unknown]
    return len(laws) == 2 and bool(laws[0].same_warp(laws[1]))


def _difference(experiment: Experiment, z: Array) -> Array:
    """The quantiles from the error in that gap, whose law is the same in every experiment."""
    stress, strength = experiment.invertible.values()
    first, second = _location_error(stress), _location_error(strength)

    def excess(shift: Array, rows: Array) -> Array:
        return log_odds(second, replace(first, loc=first.loc + shift)) - score_odds(z[rows])

    spread = np.hypot(*(e.quantile(np.float64(1)) - e.centre() for e in (first, second)))
    shift = find_root(excess, z * spread, 2 / spread, 1e-10)[:, None]
    moved = experiment.truth["strength"] + strength.family.location_sign * shift
    return experiment.odds(experiment.truth | {"strength": moved})


def _location_error(one: Smooth) -> Continuous:
    error = one.error
    if one.family.location_sign > 0:
        return error
    # Two mirrors are undone, so that the engine sees the gamma laws that have a formula.
    plain = error.standard.original if isinstance(error.standard, Mirrored) else None
    return Continuous(plain or Mirrored(error.standard), -error.loc, error.scale)
