"""Leave-one-out scores. One unit is left out of each row, and the row's count weights the score."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayes_ss.posterior.groups import check_size
from bayes_ss.posterior.result import Posterior
from bayes_ss.sensitivity.conflict import free_draws
from frequentist.model.arrays import Array
from frequentist.model.problem import samples_of, structure_of
from frequentist.model.sample import scheme_of
from frequentist.model.special import log_sum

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
    from arviz_stats.base import array_stats

    sample = samples_of(posterior.problem)[side]
    scheme, draws = scheme_of(sample), posterior._odds.size
    check_size("log_likelihood", side, (draws, len(sample.values)))
    free = {name: values.ravel() for name, values in free_draws(posterior).items()}
    law = structure_of(posterior.problem).law(side, free).column()
    terms = scheme.log_terms(law, sample.values).T
    log_weights, shapes = -terms, np.zeros(len(terms))
    if (varied := np.ptp(terms, axis=1) > _STEADY).any():
        efficiency = min(posterior.diagnostics.ess_bulk / draws, 1.0)
        log_weights[varied], shapes[varied] = array_stats.psislw(terms[varied], efficiency)
    pointwise = log_sum(log_weights + terms) - log_sum(log_weights)
    worst = float(shapes[varied].max()) if varied.any() else 0.0
    return Scores(pointwise, scheme.weights, worst, not worst <= min(1 - 1 / np.log10(draws), 0.7))
