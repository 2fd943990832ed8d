"""Simulation studies of the estimators."""

from bayes_ss.simulation.study import simulate

__all__ = ["simulate"]
