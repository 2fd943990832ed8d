"""The exponential-gamma paper's Table 1, and valid figures in place of its others.

Its text gives the stress a rate of 1.5 and estimates all three parameters. Its MLE rows come from a
rate of 3.5, with the strength's shape known. Its n is the strength's size.
"""

from functools import partial

import frequentist as fq
from bayes_ss.studies.simulation import simulate
from tests.published.cells import compare, figures_of

THEIRS, OURS = 5000, 20_000
SHAPES = (0.5, 1.0, 1.5, 2.0, 2.5)


def _study(run, strength_shape, n, m, methods, replicates, stress_rate=3.5, known="strength_shape"):
    model = fq.Exponential(rate=stress_rate), fq.Gamma(shape=strength_shape, rate=2.5)
    return simulate(*model, n, m, methods=methods, known=known, **run.options(replicates))


def _estimates(run, **setting):
    return figures_of(_study(run, **setting, methods=["mle"], replicates=OURS))


def table_1(run, **reading):
    return compare("exponential_gamma_1", THEIRS, run, partial(_estimates, **reading))


def replacements(run, n=(5, 10, 15), m=(5, 10, 15, 20)):
    """The true UMVUE, and the exact and Wald intervals, in the model of the MLE rows."""
    return _study(run, SHAPES, n, m, ["umvue", "exact", "wald"], THEIRS)


def known_rate_replacements(run, m=(5, 10, 15, 20)):
    """The same in the model of its Sections 3.2 and 4: both rates known, and the shape not."""
    known = "stress_rate", "strength_rate"
    return _study(run, SHAPES, None, m, ["umvue", "exact", "wald"], THEIRS, known=known)
