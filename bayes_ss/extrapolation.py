"""Whether failure happens at values that the samples come anywhere near."""

from collections.abc import Mapping

import numpy as np

from bayes_ss.posterior.result import Posterior
from frequentist.model.arrays import Array
from frequentist.model.laws.base import Law
from frequentist.model.problem import Model, samples_of, structure_of

_FAR = 0.01  # seeing one such value would take a sample a hundred times as large


def extrapolations(posterior: Posterior) -> list[str]:
    draws = posterior.idata["posterior"].dataset
    medians = {n: float(draws[n].median()) for n in structure_of(posterior.problem).domains}
    return extrapolations_at(posterior.problem, medians)


@np.errstate(all="ignore")
def extrapolations_at(problem: Model, parameters: Mapping[str, float]) -> list[str]:
    """A message for each side whose family is relied on far beyond its data."""
    structure, samples = structure_of(problem), samples_of(problem)
    typical = {name: domain.to_free(parameters[name]) for name, domain in structure.domains.items()}
    laws, found = structure.laws(typical), {}
    for stress, strength in structure.rule.pairs:
        x, tails = _design_point(laws[stress], laws[strength])
        for side, log_tail in zip((stress, strength), tails, strict=True):
            if side in structure.sampled and log_tail + np.log(samples[side].size) < np.log(_FAR):
                values = samples[side].values
                found[side] = (
                    f"The failure probability rests on extrapolation. Failure is likeliest near "
                    f"{x:.4g}, far outside the {side} data ({values.min():.4g} to "
                    f"{values.max():.4g}), so the choice of family decides it, and no interval "
                    "here allows for that. Compare other families."
                )
    return list(found.values())


def _design_point(stress: Law, strength: Law) -> tuple[float, Array]:
    """Where P(stress >= x) P(strength <= x) is greatest, and the logs of those two."""
    z = np.linspace(-2, 6, 41) * np.linspace(1, 6, 41)
    x = np.concatenate([stress.quantile(z), strength.quantile(-z)])
    x = x[np.isfinite(x)]
    tails = np.array([stress.log_tail(stress.before(x), True), strength.log_tail(x, False)])
    best = np.argmax(np.nan_to_num(tails.sum(axis=0), nan=-np.inf))
    return float(x[best]), tails[:, best]
