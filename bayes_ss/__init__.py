"""Stress-strength reliability R = P(stress < strength), Bayesian and frequentist side by side."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that neither `--help` nor frequentist work waits for PyMC.
_HOMES = {
    "frequentist": """
        Exponential Rayleigh Weibull Gompertz Lomax Gamma Normal LogNormal Gumbel
        SmallestExtreme Logistic LogLogistic Weibull3 GEV Family
        Poisson Geometric NegativeBinomial Logarithmic
        Sample Problem Standby SOutOfK Estimate Interval DesignValue""",
    "frequentist.errors": """
        InputError NotApplicableError ReliabilityWarning AccuracyWarning ConvergenceWarning
        ExtrapolationWarning""",
    "bayes_ss.probability": "reliability failure_probability",
    "bayes_ss.graph.model": "build_model",
    "bayes_ss.posterior.fitting": "fit",
    "bayes_ss.posterior.result": "Posterior",
    "bayes_ss.posterior.estimate": "bayes_estimate",
    "bayes_ss.design": "allowable design_factor",
    "bayes_ss.comparison": "compare Comparison",
    "bayes_ss.sensitivity.priors": "prior_sensitivity",
    "bayes_ss.sensitivity.families": "rank_families",
    "bayes_ss.simulation": "simulate plan plot_simulation",
    "bayes_ss.plots": "plot_interference plot_fit",
    "bayes_ss.examples": "example",
    "bayes_ss.storage": "load",
    "bayes_ss.reading": "read_samples",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = [*_HOME_OF, "priors"]


def __getattr__(name: str) -> Any:
    if name == "priors":
        return import_module("bayes_ss.priors")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'bayes_ss' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOME_OF[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
