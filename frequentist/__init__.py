"""Frequentist estimates and confidence intervals for R = P(stress < strength)."""

from frequentist.errors import AccuracyWarning, InputError, NotApplicableError, ReliabilityWarning
from frequentist.model.families.counts import Geometric, Logarithmic, NegativeBinomial, Poisson
from frequentist.model.families.gamma import Gamma
from frequentist.model.families.hazard import Exponential, Gompertz, Lomax, Rayleigh, Weibull
from frequentist.model.families.location_scale import Gumbel, LogNormal, Normal
from frequentist.model.probability import failure_probability, reliability
from frequentist.model.problem import Problem
from frequentist.model.sample import Sample

__all__ = [
    "AccuracyWarning",
    "Exponential",
    "Gamma",
    "Geometric",
    "Gompertz",
    "Gumbel",
    "InputError",
    "LogNormal",
    "Logarithmic",
    "Lomax",
    "NegativeBinomial",
    "Normal",
    "NotApplicableError",
    "Poisson",
    "Problem",
    "Rayleigh",
    "ReliabilityWarning",
    "Sample",
    "Weibull",
    "failure_probability",
    "reliability",
]
