"""What the answer says of its own bound."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_ss as ss
from bayes_ss.posterior.diagnostics import index_error
from bayes_ss.report import wording
from bayes_ss.studies.comparison.rows import design_factors

TESTS = ss.Sample.from_summary(mean=100, sd=5, n=12)


def test_the_monte_carlo_error_is_that_of_a_normal_quantile():
    rng, size = np.random.default_rng(1), 4000
    indices = rng.normal(4, 1.5, (200, size))
    odds = special.log_ndtr(indices) - special.log_ndtr(-indices)
    found = [index_error(row, 0.95, size) for row in odds]
    expected = 1.5 * np.sqrt(0.95 * 0.05 / size) / stats.norm.pdf(stats.norm.ppf(0.05))
    assert np.mean(found) == pytest.approx(expected, abs=3 * stats.sem(found) + 0.02 * expected)


@pytest.mark.parametrize(("load", "explained"), [(60, True), (92, False)])
def test_a_mean_below_the_bound_is_explained(load, explained):
    found = ss.compare(ss.Problem(load, TESTS), sampler="exact", rng=1)
    assert ("mean lies beyond the bound" in repr(found)) == explained
    assert "index has a Monte Carlo error of 0.0" in wording.sampler_summary(found)


def test_no_factor_is_needed_where_every_one_meets_the_target():
    problem = ss.Problem(-1, ss.Sample([98, 102, 91, 99, 103], "lognormal"))
    (row,) = design_factors(problem, None, 0.99, 0.95, 1)
    assert "is above 0.99 at every one" in row.reason
