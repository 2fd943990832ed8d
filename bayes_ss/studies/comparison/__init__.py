"""Bayesian and frequentist results side by side."""

from bayes_ss.studies.comparison.comparing import compare
from bayes_ss.studies.comparison.result import Comparison

__all__ = ["Comparison", "compare"]
