"""Other libraries' distributions and text as priors, each against SciPy, and saved as data."""

import json
import pickle

import numpy as np
import preliz as pz
import pymc as pm
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss import priors
from bayes_ss.io.storage.priors import describe_prior, rebuild_prior
from bayes_ss.priors.foreign import as_prior, parse_priors
from bayes_ss.priors.log_posterior import proper_log_posterior

pytestmark = pytest.mark.slow

X = np.array([8.5, 12.0, 20.0, 24.0])
GAMMAS = 0.3 * stats.gamma.pdf(X, 9) + 0.7 * stats.gamma.pdf(X, 4, scale=5)
NORMALS = 0.3 * stats.norm.pdf(X, 10, 1) + 0.7 * stats.norm.pdf(X, 20, 3)
CUT_T = stats.t.pdf(X, 3, 15, 4) / stats.t.sf(5, 3, 15, 4)
EVERY = (-np.inf, np.inf)


CASES = {
    "scipy": (lambda: stats.uniform(8, 17), np.full(4, 1 / 17), (8, 25)),
    "new scipy": (
        lambda: stats.Mixture(
            [stats.Normal(mu=10, sigma=1), stats.Normal(mu=20, sigma=3)], weights=[0.3, 0.7]
        ),
        NORMALS,
        EVERY,
    ),
    "scipy text": (lambda: "scipy.fisk(3, scale=9)", stats.fisk.pdf(X, 3, scale=9), (0, np.inf)),
    "pymc": (lambda: pm.HalfStudentT.dist(3, 5), 2 * stats.t.pdf(X, 3, 0, 5), (0, np.inf)),
    "pymc stack": (lambda: pm.NormalMixture.dist([0.3, 0.7], [10, 20], [1, 3]), NORMALS, EVERY),
    "text": (lambda: "uniform(8, upper=25)", np.full(4, 1 / 17), (8, 25)),
    "mixed": (lambda: "mixture(0.3, gamma(9, 1), 0.7, gamma(4, 0.2))", GAMMAS, (0, np.inf)),
    "cut": (lambda: "truncated(student-t(3, mu=15, sigma=4), lower=5)", CUT_T, (5, np.inf)),
    "preliz's own": (lambda: pz.LogLogistic(9, 3), stats.fisk.pdf(X, 3, scale=9), (0, np.inf)),
    "preliz": (lambda: pz.Truncated(pz.StudentT(3, 15, 4), 5), CUT_T, (5, np.inf)),
}


@pytest.mark.parametrize("name", CASES)
def test_the_density_is_the_librarys_and_survives_storage(name):
    make, density, support = CASES[name]
    prior = as_prior("x", make())
    record = json.loads(json.dumps(describe_prior(prior, None)))
    again = rebuild_prior(record, None)
    assert again == prior
    for one in (prior, again):
        assert np.exp(one._logp(X)) == pytest.approx(density, rel=1e-6)
    assert prior._support == pytest.approx(support, abs=1e-9)


def test_a_pymc_prior_goes_to_another_process():
    prior = as_prior("x", pm.HalfStudentT.dist(3, 5))
    assert pickle.loads(pickle.dumps(prior))._logp(X) == pytest.approx(prior._logp(X))


@pytest.mark.parametrize(
    ("given", "ours"),
    [
        (pm.Gamma.dist(mu=2, sigma=1), priors.Gamma(4, 2)),
        (pm.Exponential.dist(4), priors.Gamma(1, 4)),
        (pm.InverseGamma.dist(3, 5), priors.InverseGamma(3, 5)),
        (pm.HalfNormal.dist(3), priors.HalfNormal(3)),
        (stats.gamma(3, scale=0.5), priors.Gamma(3, 2)),
        (stats.lognorm(0.5, 0, 1), priors.LogNormal(0, 0.5)),
        (stats.Normal(mu=3, sigma=2), priors.Normal(3, 2)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_conjugate_distribution_becomes_our_own(given, ours):
    assert as_prior("x", given) == ours


def test_a_bounded_prior_tells_the_sampler_its_ends():
    problem = ss.Problem(1, ss.Sample([5, 6, 8], "weibull"))
    for key, ends in (("shape", (8, 25)), ("cv", (0.05, 0.5))):
        prior = {f"strength_{key}": stats.uniform(ends[0], np.ptp(ends))}
        shapes = np.exp(proper_log_posterior(problem, prior).term("strength_shape").bounds)
        law = stats.weibull_min(shapes)
        assert (shapes if key == "shape" else (law.std() / law.mean())[::-1]) == pytest.approx(ends)


def test_keys_and_texts_may_hold_parentheses():
    found = parse_priors(["s_quantile(0.1)=normal(mu=4, sigma=1); s_cv=truncated(normal(1, 2), 0)"])
    assert found["s_quantile(0.1)"] == priors.Normal(4, 1)
    assert repr(found["s_cv"]) == "truncated(normal(1, 2), 0)"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: stats.poisson(3), "one continuous"),
        (lambda: stats.gamma, "its parameters"),
        (lambda: stats.gamma(-1), "invalid"),
        (lambda: pm.Normal.dist([1, 2]), "one continuous"),
        (lambda: pm.Normal.dist(pm.Normal.dist()), "hyperprior"),
        (lambda: pm.HalfFlat.dist(), "no density or no draws"),
        (lambda: "uniform(5, 1)", "not valid|no density"),
        (lambda: "halfcauchy()", r"Write .* as HalfCauchy\(beta\)"),
        (lambda: "mixture(0.5, normal(0, 1), 0.6, normal(1, 1))", "add up to 1"),
        (lambda: "scipy.gamma()", r"scipy.gamma\(a, loc, scale\)"),
        (lambda: "print(1)", "Unknown prior"),
    ],
)
def test_bad_distributions(make, message):
    with pytest.raises(ss.InputError, match=message):
        as_prior("x", make())


def test_a_custom_distribution_serves_but_is_not_saved():
    prior = as_prior("x", pm.math.exp(pm.Logistic.dist(2, 0.25)))
    assert np.exp(prior._logp(X)) == pytest.approx(stats.fisk.pdf(X, 4, scale=np.exp(2)), rel=1e-6)
    with pytest.raises(ss.InputError, match="cannot be saved"):
        describe_prior(prior, None)
