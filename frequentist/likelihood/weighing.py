"""How well the data support each of several families. Nothing here depends on the units."""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from frequentist.data.raw import Raw
from frequentist.data.sample import Sample, observations_of
from frequentist.errors import NotApplicableError
from frequentist.likelihood.fiducial import Fiducial
from frequentist.likelihood.fit import Fit
from frequentist.likelihood.importance import effective_size, importance_sample
from frequentist.model.problem import Problem, structure_of
from frequentist.numerics.arrays import Array

RULED_OUT = 50.0  # a likelihood ratio; docs/calibration.md shows its effect
_POINTS = 512


def weigh(
    log_densities: Array, unknowns: Array, size: float, ruled_out: float = RULED_OUT
) -> tuple[Array, Array]:
    """Schwarz's weights, and which families are plausible, from their greatest log-likelihoods.

    A weight is in proportion to L / n^(k/2), for a likelihood L, n units and k unknowns. A family
    is plausible unless a rival is `ruled_out` times as likely.

    The families are on the last axis. A rival pays for its extra parameters, but no family is
    ruled out for having more: that it does not need them is no evidence against it.
    """
    price = np.log(size) / 2 * np.asarray(unknowns)
    extra = np.maximum(price - price[:, None], 0.0)
    behind = np.max(log_densities[..., None, :] - extra, axis=-1) - log_densities
    return softmax(log_densities - price, axis=-1), behind < np.log(ruled_out)


@np.errstate(all="ignore")
def greatest_log_likelihood(sample: Sample) -> tuple[float, bool]:
    """The greatest log-likelihood of the sample's family, and whether it has an MLE.

    No constant is dropped, so the values of different families can be compared.
    """
    alone = Problem(0.0, replace(sample, _steps=(), _rows=None))
    fit, data = Fit.of(alone, needs_peak=False), Raw(sample.values[None], observations_of(sample))
    peaked = bool(np.isfinite(fit.point).all())
    free, gain = (fit.free, 0.0) if peaked else _near_the_top(fit)
    law = structure_of(alone).law("strength", fit.data_sets.unshifted(free))
    log_density = float(data.log_likelihood(law)[0] + gain)
    if not np.isfinite(log_density):
        raise NotApplicableError("Its likelihood has no finite peak.")
    return log_density, peaked


def _near_the_top(fit: Fit) -> tuple[dict[str, Array], float]:
    """For a likelihood with no maximum: a likely point, and what to add to its log-likelihood.

    The sum stands in for the maximum. It is the mean log-likelihood over the fiducial distribution
    plus half the number of unknowns, which for a regular model is the maximum.
    """

    data_sets = fit.data_sets
    free, log_weights = importance_sample(
        Fiducial(data_sets.structure, data_sets.summaries, data_sets.origin), _POINTS
    )
    if not effective_size(log_weights)[0] > 5:
        raise NotApplicableError("Its likelihood has no peak, and is too irregular to integrate.")
    log_densities, weights = data_sets.log_likelihood_at(free)[:, 0], np.exp(log_weights[:, 0])
    likeliest, used = np.argmax(weights), weights > 0
    gain = weights[used] @ log_densities[used] + len(free) / 2 - log_densities[likeliest]
    return {name: x[likeliest] for name, x in free.items()}, float(gain)
