"""The distributions that a posterior stands for, and where to evaluate them."""

import numpy as np

from bayes_ss.posterior.result import Posterior
from bayes_ss.sensitivity.conflict import free_draws
from frequentist.model.arrays import Array
from frequentist.model.laws.base import Law
from frequentist.model.problem import structure_of

_MOST_DRAWS = 1000


def typical_laws(posterior: Posterior) -> dict[str, Law]:
    """Each side's law at the parameters' posterior medians."""
    free = {name: np.median(values) for name, values in free_draws(posterior).items()}
    return structure_of(posterior.problem).laws(free)


def drawn_laws(posterior: Posterior) -> dict[str, Law]:
    """Each side's law at evenly spaced draws, one to a row. A known side has no rows."""
    free = {
        name: values.ravel()[:: -(-values.size // _MOST_DRAWS), None]
        for name, values in free_draws(posterior).items()
    }
    return structure_of(posterior.problem).laws(free)


def spread_points(law: Law, reach: float = 2.7, count: int = 61) -> Array:
    """Quantiles out to this normal score, so that a narrow peak is drawn as well as a wide one."""
    x = np.ravel(law.quantile(np.linspace(-reach, reach, count)))
    return x[np.isfinite(x)]


def grid(low: float, high: float, log: bool, discrete: bool, count: int = 160) -> Array:
    x = (np.geomspace if log else np.linspace)(low, high, count)
    return np.unique(np.round(x)) if discrete else x
