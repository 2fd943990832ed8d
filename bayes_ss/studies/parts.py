"""Which part of a problem matters: to the scatter in service, and to our uncertainty."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri_exp

from bayes_ss.posterior.fitting import QUICKEST, fit
from bayes_ss.posterior.result import Posterior
from bayes_ss.studies.sensitivity.conflict import free_draws
from frequentist import Problem
from frequentist.engine import roughly
from frequentist.errors import NotApplicableError
from frequentist.model import Model, Structure, limit_state_of, structure_of
from frequentist.numerics import Array, softplus

_MOST_DRAWS = 1000
_SURE = 10.0  # an index beyond which all are alike, so that a certain draw has a finite one


def part_importance(source: Model | Posterior, *, rng: Any = None) -> xr.Dataset:
    """How much each part of a problem matters, in two senses.

    A part's `variance_share` is α², its share of the variance at the design point, with the
    parameters at their posterior medians. It says whose scatter to reduce. Its `uncertainty_share`
    is the posterior variance of the reliability index β when only that part's parameters vary,
    over the sum of those variances. It says what to test next, and is 0 for a known family.

    Args:
        source: A `Problem` or its `Posterior`. The parts are those of its expressions, its failure
            modes, or else just its two sides.
        rng: For the fit, if `source` is a problem.

    Returns:
        A Dataset over `part`, with the two shares and `index_sd`, the posterior standard deviation
        of β that is due to each part. Shared parameters count as the part "shared".

    >>> import bayes_ss as ss
    >>> loads = ss.Sample([41.2, 38.7, 45.1, 43.9, 36.4, 40.8], "normal")
    >>> shares = ss.part_importance(ss.Problem(loads + ss.Normal(20, 1), ss.Normal(80, 5)), rng=1)
    >>> shares["uncertainty_share"].values
    array([1., 0., 0.])
    """
    problem = source.problem if isinstance(source, Posterior) else source
    structure = structure_of(problem)
    if not isinstance(problem, Problem) or problem.paired:
        raise NotApplicableError("No shares: they are for one component with independent parts.")
    limit_state = limit_state_of(problem)
    posterior = source if isinstance(source, Posterior) else fit(source, sampler=QUICKEST, rng=rng)
    draws = {name: x.ravel() for name, x in free_draws(posterior).items()}
    medians = {name: np.median(x, keepdims=True) for name, x in draws.items()}
    variance = limit_state.variance_shares(structure.service_laws(medians))

    owned = {
        side: [
            structure.name(side, n) for n in structure.unknown(side) if n not in structure.shared
        ]
        for side in structure.families
        if side in variance
    }
    if structure.shared:
        owned["shared"] = [structure.name("", name) for name in structure.shared]
    sds = np.array(
        [_index_sd(structure, medians, {n: draws[n] for n in own}) for own in owned.values()]
    )
    if not sds.any():
        raise NotApplicableError("No shares: R is 0 or 1 to every digit, wherever a part is moved.")
    described = [_described(problem, part) for part in owned]
    return xr.Dataset(
        {
            "variance_share": ("part", [variance.get(part, 0.0) for part in owned]),
            "uncertainty_share": ("part", sds**2 / np.sum(sds**2)),
            "index_sd": ("part", sds),
        },
        coords={"part": list(owned), "description": ("part", described)},
    )


@np.errstate(all="ignore")
def _index_sd(
    structure: Structure, medians: Mapping[str, Array], varied: Mapping[str, Array]
) -> float:
    if not varied:
        return 0.0
    thinned = {name: x[:: max(1, len(x) // _MOST_DRAWS)] for name, x in varied.items()}
    free = dict(medians) | thinned
    with roughly():
        odds = structure.log_odds(dict(zip(free, np.broadcast_arrays(*free.values()), strict=True)))
    return float(np.nanstd(np.clip(-ndtri_exp(-softplus(odds)), -_SURE, _SURE)))


def _described(problem: Problem, part: str) -> str:
    if part == "shared":
        return " and ".join(problem.shared)
    return repr(problem._samples.get(part) or problem._structure.families[part])
