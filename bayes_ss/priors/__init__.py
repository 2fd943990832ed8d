"""Priors. Give them as a dict by parameter name; a parameter left out gets Jeffreys's prior."""

from bayes_ss.priors.beliefs import from_mean, from_range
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
    "from_mean",
    "from_range",
]
