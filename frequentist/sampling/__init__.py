"""The exact sampling distribution of the MLE of R, for models with one unknown per side."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from frequentist.arguments import whole_number
from frequentist.distributions.families.foreign import known_family
from frequentist.engine import Ties
from frequentist.errors import InputError, NotApplicableError, unknown_name
from frequentist.likelihood.data_sets import centred
from frequentist.likelihood.fit import Fit
from frequentist.model.problem import Model, Problem
from frequentist.model.structure import OneComponent, Structure
from frequentist.sampling.distribution import SamplingDistribution
from frequentist.sampling.experiment import Experiment

__all__ = ["SamplingDistribution", "sampling_distribution"]


@np.errstate(all="ignore")
def sampling_distribution(
    stress: Any,
    strength: Any = None,
    n: int | None = None,
    m: int | None = None,
    *,
    ties: Ties = "fail",
    known: Iterable[str] = (),
) -> SamplingDistribution:
    """The law of the MLE of R from n stress values and m strength values.

    Each side may have one unknown, estimated from a gamma total, a normal mean or variance, or a
    total of counts. Any other model raises `NotApplicableError` with the reason.

    Args:
        stress, strength: Two fully known families. Or give a `Problem` alone, to take its fitted
            parameters and its sizes.
        n, m: The sample sizes. A side with nothing to estimate is not sampled, and needs none.
        ties: As in `Problem`.
        known: The parameters that are not estimated, such as "stress_shape".

    Returns:
        An object with `mean`, `bias`, `sd`, `cdf`, `quantile` and the same for 1 - R.

    >>> import frequentist as fq
    >>> law = fq.sampling_distribution(fq.Poisson(rate=1), fq.Exponential(rate=0.125), 10, 10)
    >>> round(law.mean, 4), round(law.sd, 4)
    (0.8808, 0.0504)
    """
    names = (known,) if isinstance(known, str) else tuple(known or ())
    try:
        if not isinstance(stress, Model):
            return SamplingDistribution(_planned(stress, strength, n, m, ties, names))
        if any(given is not None for given in (strength, n, m)) or names or ties != "fail":
            raise InputError("A Problem holds its own sizes, ties and known values. Give it alone.")
        return SamplingDistribution(_fitted(stress))
    except NotApplicableError as error:
        reason = str(error).rstrip(".")
        raise NotApplicableError(f"No exact sampling distribution: {reason}.") from None


def _fitted(problem: Model) -> Experiment:
    fit = Fit.of(problem)
    experiment = Experiment.at_fit(fit)
    if fit.on_edge[0]:
        raise NotApplicableError(" and ".join(fit.edge_notes()))
    return _varying(experiment)


def _planned(
    stress: Any, strength: Any, n: Any, m: Any, ties: Ties, known: tuple[str, ...]
) -> Experiment:
    true = {side: known_family(side, x) for side, x in (("stress", stress), ("strength", strength))}
    # This checks the ties rule, and that the parameters are scalars.
    Problem(true["stress"], true["strength"], ties)
    true = centred(true)[0]
    values = {f"{s}_{name}": value for s in true for name, value in true[s].known.items()}
    for name in known:
        if name not in list(values):
            raise unknown_name("parameter", name, values)
    families = {
        side: family.given(**{p: None for p in family.domains if f"{side}_{p}" not in known})
        for side, family in true.items()
    }
    structure = Structure(families, OneComponent(ties))
    if not structure.domains:
        raise InputError("Every parameter is known, so nothing is estimated. Name fewer in known.")
    given = {"stress": ("n", n), "strength": ("m", m)}
    sizes = {side: float(whole_number(*given[side])) for side in structure.sampled}
    free = {name: domain.to_free(values[name]) for name, domain in structure.domains.items()}
    return _varying(Experiment.of(structure, sizes, free))


def _varying(experiment: Experiment) -> Experiment:
    """Two normals with one known mean have R = 1/2 whatever their sigmas."""
    sigmas = all(one.family.unknown == ("sigma",) for one in experiment.estimators.values())
    if sigmas and experiment.odds(experiment.truth)[0] == 0:
        raise NotApplicableError("with equal known means the MLE is always 1/2")
    return experiment
