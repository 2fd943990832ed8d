"""Simulation studies of the estimators, and the sample sizes that a test needs."""

from bayes_ss.simulation.planning import Plan, plan
from bayes_ss.simulation.plots import plot_simulation
from bayes_ss.simulation.study import simulate

__all__ = ["Plan", "plan", "plot_simulation", "simulate"]
