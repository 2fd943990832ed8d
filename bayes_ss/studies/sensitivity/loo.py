"""Leave-one-out scores. One unit is left out of each row, and the row's count weights the score."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayes_ss.posterior.result import Posterior
from bayes_ss.studies.sensitivity.conflict import free_draws
from frequentist.data import Raw, observations_of, partners
from frequentist.errors import NotApplicableError
from frequentist.model import DEPENDENCE, Model, log_dependence, samples_of, structure_of
from frequentist.numerics import Array, log_sum

_MOST_CELLS, _FEWEST_DRAWS = 300_000, 400
_LEAST_POSSIBLE = 0.9
_STEADY = 0.1  # ratios within this of each other, in logs, have no tail to smooth


@dataclass(frozen=True)
class Scores:
    pointwise: Array
    weights: Array
    pareto_k: float
    unreliable: bool

    @property
    def elpd(self) -> float:
        return float(self.pointwise @ self.weights)

    def against(self, other: Self) -> tuple[float, float]:
        """The difference in elpd, and its standard error."""
        gaps = self.pointwise - other.pointwise
        spread = (gaps - np.average(gaps, weights=self.weights)) ** 2 @ self.weights
        return float(gaps @ self.weights), float(np.sqrt(spread))


@np.errstate(all="ignore")
def leave_one_out(posterior: Posterior, side: str) -> Scores:
    """A pair is left out whole. A unit of a batch is left out alone, and its batch stays."""
    from arviz_stats.base import array_stats

    problem, every = posterior.problem, posterior._odds.size
    sides = list(samples_of(problem)) if structure_of(problem).paired else [side]
    rows = max(len(samples_of(problem)[one].values) for one in sides)
    # Among many rows no single one moves the posterior far, so fewer draws serve.
    kept = slice(None, None, max(1, min(every * rows // _MOST_CELLS, every // _FEWEST_DRAWS)))
    free = {name: values.ravel()[kept] for name, values in free_draws(posterior).items()}
    effects = {
        one: np.reshape(posterior.idata["posterior"][f"{one}_batch_effect"].data, (every, -1))[kept]
        for one in sides
        if structure_of(problem).design(one).batched
    }
    terms, weights = row_terms(problem, sides, free, effects)
    # A drawn batch effect can leave a value outside a bounded family. Such a draw has no weight.
    if (possible := np.isfinite(terms).all(axis=1)).mean() < _LEAST_POSSIBLE:
        raise NotApplicableError(
            "No LOO: under many draws a value lies outside the family's range."
        )
    terms, draws = terms[possible].T, int(possible.sum())
    log_weights, shapes = -terms, np.zeros(len(terms))
    if (varied := np.ptp(terms, axis=1) > _STEADY).any():
        efficiency = min(posterior.diagnostics.ess_bulk / draws, 1.0)
        log_weights[varied], shapes[varied] = array_stats.psislw(terms[varied], efficiency)
    pointwise = log_sum(log_weights + terms) - log_sum(log_weights)
    worst = float(shapes[varied].max()) if varied.any() else 0.0
    return Scores(pointwise, weights, worst, not worst <= min(1 - 1 / np.log10(draws), 0.7))


def raw_data(problem: Model, sides: list[str]) -> dict[str, Raw]:
    """Row by row, with every constant of the likelihood."""
    samples, found = samples_of(problem), {}
    for side, other in zip(sides, reversed(sides), strict=True):
        partner = partners(samples[side], samples[other]) if structure_of(problem).paired else None
        found[side] = Raw(
            samples[side].values[None], observations_of(samples[side]).changed(partner=partner)
        )
    return found


def row_terms(
    problem: Model, sides: list[str], free: dict[str, Array], effects: dict[str, Array]
) -> tuple[Array, Array]:
    """The log-likelihood of one unit of each row, by draw; and the rows' counts."""
    data, terms, laws = raw_data(problem, sides), [], []
    for side, one in data.items():
        law = structure_of(problem).law(side, free).column()
        effect = effects[side][:, one.observations.batch] if side in effects else None
        terms.append(one.observations.log_terms(law, one.values, effect))
        laws.append(one.observations.unscreened(law, effect))
    if len(sides) == 1:
        return terms[0], data[sides[0]].observations.weights
    first, second = data.values()
    joint = terms[0] + log_dependence(first, laws[0], second, laws[1], free[DEPENDENCE][:, None])
    alone = second.observations.partner < 0
    joint[:, second.observations.partner[~alone]] += terms[1][:, ~alone]
    weights = np.append(first.observations.weights, second.observations.weights[alone])
    return np.hstack([joint, terms[1][:, alone]]), weights
