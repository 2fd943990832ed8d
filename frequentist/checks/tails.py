"""Whether failure happens at values that the samples come anywhere near."""

from collections.abc import Mapping

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from frequentist.distributions.laws.base import Law
from frequentist.distributions.service import Step, factor_of
from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.model.structure import DEPENDENCE
from frequentist.numerics.arrays import Array

_FAR = 0.01  # seeing one such value would take a sample a hundred times as large


def _free(problem: Model, parameters: Mapping[str, float]) -> dict[str, Array]:
    domains = structure_of(problem).domains
    return {name: domain.to_free(parameters[name]) for name, domain in domains.items()}


def typical_laws(problem: Model, parameters: Mapping[str, float]) -> dict[str, Law]:
    """Each side's law in service."""
    return structure_of(problem).service_laws(_free(problem, parameters))


@np.errstate(all="ignore")
def extrapolated(
    problem: Model, parameters: Mapping[str, float], target: float | None = None
) -> dict[str, str]:
    """A message for each side whose family is relied on far beyond its data.

    With a target, only as far as it takes to reach that.
    """
    structure, samples, free = (
        structure_of(problem),
        samples_of(problem),
        _free(problem, parameters),
    )
    laws, found = structure.service_laws(free), {}
    correlation = parameters[DEPENDENCE] if structure.paired else 0.0
    for pair in structure.rule.pairs:
        x, scores, index = _design_point(laws[pair[0]], laws[pair[1]], correlation)
        if target and index > ndtri(target):
            scores = scores * ndtri(target) / index
        for side, score, upper in zip(pair, scores, (True, False), strict=True):
            if side not in structure.sampled or not np.isfinite(index):
                continue
            sample, steps = samples[side], structure.design(side).steps
            log_tail = _for_one_unit(log_ndtr(-score), steps, upper)
            if log_tail + np.log(sample.size) < np.log(_FAR):
                seen = f"{sample.values.min():.4g} to {sample.values.max():.4g}"
                if sample._summary:
                    seen = "mean {:.4g}, sd {:.4g}".format(*sample._summary)
                found[side] = (
                    f"The failure probability rests on extrapolation. Failure is likeliest near "
                    f"{x / factor_of(steps):.4g}, far outside the {side} data ({seen}), so the "
                    "family's tail decides it, and no test can check that."
                )
    return found


def _for_one_unit(log_tail: float, steps: tuple[Step, ...], upper: bool) -> float:
    """The log tail probability of one measured unit that gives this one in service.

    The worst of N has about N times one unit's probability, and the best of N its Nth power.
    """
    worst = "largest_of" if upper else "smallest_of"
    for step in steps:
        if step.kind == worst:
            log_tail -= np.log(step.arguments[0])
        elif step.kind in ("largest_of", "smallest_of"):
            log_tail /= step.arguments[0]
    return log_tail


def _design_point(stress: Law, strength: Law, correlation: float) -> tuple[float, Array, float]:
    """The value at which failure is likeliest, the sides' normal scores there, and their distance.

    It is the best of a grid of both laws' quantiles, by P(stress >= x) P(strength <= x), or for
    pairs by the bivariate normal density of the scores.
    """
    z = np.linspace(-2, 6, 41) * np.linspace(1, 6, 41)
    x = np.concatenate([stress.quantile(z), strength.quantile(-z)])
    x = x[np.isfinite(x)]
    tails = np.array([stress.log_tail(stress.before(x), True), strength.log_tail(x, False)])
    scores = -ndtri_exp(tails)
    if correlation:
        squares = (scores**2).sum(axis=0) + 2 * correlation * scores.prod(axis=0)
        log_density = -squares / (2 - 2 * correlation**2)
    else:
        log_density = tails.sum(axis=0)
    best = np.argmax(np.nan_to_num(log_density, nan=-np.inf, neginf=-np.inf))
    index = np.sqrt(-2 * log_density[best]) if correlation else np.hypot(*scores[:, best].clip(0))
    return float(x[best]), scores[:, best], float(index)
