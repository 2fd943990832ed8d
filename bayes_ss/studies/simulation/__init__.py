"""Simulation studies of the estimators, and the sample sizes that a test needs."""

from bayes_ss.studies.simulation.planning import Plan, plan
from bayes_ss.studies.simulation.study import simulate

__all__ = ["Plan", "plan", "simulate"]
