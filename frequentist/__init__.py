"""Frequentist estimates and confidence intervals for R = P(stress < strength)."""

from frequentist.assumptions import Check
from frequentist.data.sample import Sample
from frequentist.design import allowable, design_factor
from frequentist.distributions.families.any_of import AnyOf
from frequentist.distributions.families.base import Family
from frequentist.distributions.families.counts import (
    Geometric,
    Logarithmic,
    NegativeBinomial,
    Poisson,
)
from frequentist.distributions.families.gamma import Gamma
from frequentist.distributions.families.hazard import (
    Exponential,
    Gompertz,
    Lomax,
    Rayleigh,
    Weibull,
)
from frequentist.distributions.families.location_scale import (
    Gumbel,
    Logistic,
    LogLogistic,
    LogNormal,
    Normal,
    SmallestExtreme,
)
from frequentist.distributions.families.threshold import GEV, Weibull3
from frequentist.errors import AccuracyWarning, InputError, NotApplicableError, ReliabilityWarning
from frequentist.goodness import goodness_of_fit
from frequentist.intervals import interval
from frequentist.maximum_likelihood import mle
from frequentist.model.field import FieldRecord
from frequentist.model.probability import failure_probability, reliability
from frequentist.model.problem import Problem
from frequentist.model.systems import SOutOfK, Standby
from frequentist.nonparametric import mann_whitney
from frequentist.results import DesignValue, Estimate, Interval
from frequentist.sampling import sampling_distribution
from frequentist.unbiased import umvue

__all__ = [
    "GEV",
    "AccuracyWarning",
    "AnyOf",
    "Check",
    "DesignValue",
    "Estimate",
    "Exponential",
    "Family",
    "FieldRecord",
    "Gamma",
    "Geometric",
    "Gompertz",
    "Gumbel",
    "InputError",
    "Interval",
    "LogLogistic",
    "LogNormal",
    "Logarithmic",
    "Logistic",
    "Lomax",
    "NegativeBinomial",
    "Normal",
    "NotApplicableError",
    "Poisson",
    "Problem",
    "Rayleigh",
    "ReliabilityWarning",
    "SOutOfK",
    "Sample",
    "SmallestExtreme",
    "Standby",
    "Weibull",
    "Weibull3",
    "allowable",
    "design_factor",
    "failure_probability",
    "goodness_of_fit",
    "interval",
    "mann_whitney",
    "mle",
    "reliability",
    "sampling_distribution",
    "umvue",
]
