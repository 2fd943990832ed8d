"""Where a posterior's answer rests on a family's tail, far beyond the data."""

import numpy as np

from bayes_ss.posterior.result import Posterior
from frequentist.checks import extrapolated
from frequentist.model import structure_of


def medians(posterior: Posterior) -> dict[str, float]:
    draws = posterior.idata["posterior"].dataset
    return {n: float(np.median(draws[n].values)) for n in structure_of(posterior.problem).domains}


def extrapolations(posterior: Posterior) -> list[str]:
    return list(extrapolated(posterior.problem, medians(posterior)).values())
