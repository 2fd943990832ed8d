"""The gamma's and the pass/fail design's default priors, against plain sums with SciPy."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_ss as ss
from bayes_ss.priors.log_posterior import proper_log_posterior
from frequentist.distributions.families import FAMILIES
from tests.cases import SCIPY, pass_fail


@pytest.mark.parametrize(("prior", "power"), [("jeffreys", 0), ("joint-jeffreys", 0.5)])
@pytest.mark.slow
def test_the_gamma_bound_for_five_values(prior, power):
    x, a = np.array([96.0, 103.5, 99.2, 107.1, 94.4]), np.geomspace(0.1, 3e4, 3000)
    weight = special.softmax(
        np.log(special.polygamma(1, a) - 1 / a) / 2
        + (1 + power) * np.log(a)
        + special.gammaln(5 * a)
        - 5 * special.gammaln(a)
        + a * np.log(x / x.sum()).sum()
    )
    task = ss.Problem(75, ss.Sample(x, ss.Gamma()))
    posterior = ss.fit(task, {"strength_shape": prior}, draws=5000, rng=1)
    bound = posterior.interval(side="lower").failure_high
    beyond = weight @ stats.gamma.sf(stats.gamma.ppf(bound, a) / 75 * x.sum(), 5 * a)
    error = np.sqrt(0.05 * 0.95 / posterior.diagnostics.ess_tail)
    assert beyond == pytest.approx(0.05, abs=4 * error)
    mean = weight @ stats.betaprime.cdf(75 / x.sum(), a, 5 * a)
    assert ss.bayes_estimate(task, posterior.prior).failure_probability == pytest.approx(mean, 1e-5)


def test_the_joint_prior_is_for_a_gamma_shape_only():
    with pytest.raises(ss.InputError, match="shape of a gamma"):
        ss.fit(ss.Problem(1, ss.Sample([2, 3], ss.Weibull())), {"strength_shape": "joint-jeffreys"})


@pytest.mark.parametrize("name", [name for name in SCIPY if FAMILIES[name].spread])
@pytest.mark.parametrize("known_location", [False, True])
def test_the_pass_fail_prior_is_the_root_of_the_information(name, known_location):
    (make, truth), kind, levels = SCIPY[name], FAMILIES[name], np.array([1, 2, 3, 5, 6])
    values = dict(zip(kind.domains, truth, strict=True))
    family = kind(**{kind.location: values[kind.location] * 1.1}) if known_location else kind()
    (term,) = proper_log_posterior(ss.Problem(1, pass_fail(family, levels)), "jeffreys").terms

    def chances(free):
        own = {n: kind.domains[n].from_free(x) for n, x in zip(family.unknown, free, strict=True)}
        return make(*((own | family.known)[n] for n in kind.domains)).cdf(levels)

    centre = np.array([kind.domains[n].to_free(values[n]) for n in family.unknown])
    for free in centre + np.random.default_rng(0).uniform(-0.4, 0.4, (3, centre.size)):
        p, steps = chances(free), 1e-5 * np.eye(free.size)
        slopes = np.array([chances(free + h) - chances(free - h) for h in steps]) / 2e-5
        information = (slopes * 20 / np.maximum(p * (1 - p), 1e-300)) @ slopes.T
        ours = term.logp(dict(zip(term.names, free, strict=True)))
        assert ours == pytest.approx(np.linalg.slogdet(information)[1] / 2, abs=1e-4)


@pytest.mark.slow
def test_two_levels_give_each_chance_its_own_beta_posterior():
    """With as many levels as unknowns the prior is Beta(1/2, 1/2) on each, kept in order."""
    with pytest.warns(ss.ReliabilityWarning, match="only pass/fail results"):
        problem = ss.Problem(40, pass_fail(ss.Normal(), (40, 60), (2, 15)))
        posterior = ss.fit(problem, sampler="importance", rng=1)
    assert abs(posterior.mean - 18.5 / 21) < 4 * posterior.mcse
    below = stats.beta(2.5, 18.5).cdf(posterior.interval(side="lower").failure_high)
    assert below == pytest.approx(0.95, abs=4 * np.sqrt(0.0475 / posterior.diagnostics.ess_tail))
    assert "passes and failures" in posterior.notes[0]


@pytest.mark.parametrize(("levels", "failed"), [((50,), (7,)), ((40, 50), (0, 0))])
def test_one_level_or_no_failure_still_needs_a_prior(levels, failed):
    with pytest.raises(ss.InputError, match="improper"):
        ss.fit(ss.Problem(30, pass_fail(ss.Normal(), levels, failed)))


@pytest.mark.slow
def test_passes_and_failures_that_do_not_overlap_warn():
    with pytest.warns(ss.ReliabilityWarning) as caught:
        ss.fit(ss.Problem(40, pass_fail(ss.Normal(), (40, 60), (0, 20))), draws=100, rng=1)
    assert any("the prior decides" in str(warning.message) for warning in caught)
