"""Priors and earlier tests. Give them as a dict by name; what is left out has its default."""

from bayes_ss.priors.beliefs import from_mean, from_range
from bayes_ss.priors.earlier import from_data
from bayes_ss.priors.proper import (
    Beta,
    Gamma,
    HalfNormal,
    InverseGamma,
    LogarithmicConjugate,
    LogNormal,
    Normal,
    NormalInverseGamma,
)

__all__ = [
    "Beta",
    "Gamma",
    "HalfNormal",
    "InverseGamma",
    "LogNormal",
    "LogarithmicConjugate",
    "Normal",
    "NormalInverseGamma",
    "from_data",
    "from_mean",
    "from_range",
]
