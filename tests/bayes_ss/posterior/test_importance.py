"""Importance sampling and the check of one sampler against another."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import special, stats

import bayes_ss as ss
from bayes_ss.posterior import resampling
from bayes_ss.posterior.fitting import QUICKEST, redrawn
from bayes_ss.posterior.verification import verify
from bayes_ss.priors.log_posterior import proper_log_posterior
from tests.cases import LOADS, STRENGTHS
from tests.frequentist.test_field import CASES

pytestmark = pytest.mark.usefixtures("unchecked")
NORMAL = ss.Problem(35, ss.Sample(STRENGTHS[:4], "normal"))


def assert_share(posterior, hits, expected):
    size = posterior.diagnostics.ess_tail
    assert abs(hits.mean() - expected) < 4 * np.sqrt(expected * (1 - expected) / size)


def test_the_effective_size_is_honest():
    """With 4 normal values, the posterior of the standardised margin is a noncentral t's."""
    n, values = 4, np.array(STRENGTHS[:4])
    margin, errors = (values.mean() - 35) / values.std(ddof=1), []
    for seed in range(40):
        posterior = ss.fit(NORMAL, sampler="importance", draws=250, rng=seed)
        bound = special.ndtri(posterior.interval(side="lower").low)
        below = stats.nct.sf(margin * n**0.5, n - 1, bound * n**0.5)
        errors.append((below - 0.05) / np.sqrt(0.0475 / posterior.diagnostics.ess_tail))
    assert posterior.diagnostics.ess_tail < 1000
    assert np.sum(np.square(errors)) < stats.chi2.ppf(0.999, 40)


def test_many_independent_sides_cost_no_effective_size():
    rng = np.random.default_rng(1)
    parts = [ss.Problem(45, ss.Sample(60 * rng.weibull(8, 10), "weibull")) for _ in range(10)]
    one, ten = (ss.fit(task, sampler="importance", rng=1) for task in (parts[0], ss.Standby(parts)))
    assert ten.diagnostics.ess_tail > 0.9 * one.diagnostics.ess_tail


@pytest.mark.parametrize(("shape", "message"), [(0.3, "worth only"), (1.3, "Pareto k")])
def test_uneven_weights_are_refused(monkeypatch, shape, message):
    def heavy(part, points):
        weights = ((np.arange(points)[:, None] + 0.5) / points) ** (-1 / shape)
        return dict.fromkeys(part.names, weights), np.log(weights / weights.sum())

    monkeypatch.setattr(resampling, "importance_sample", heavy)
    with pytest.raises(ss.NotApplicableError, match=f"{message}.*nuts"):
        ss.fit(NORMAL, sampler="importance")


@np.errstate(all="ignore")
def test_the_long_ridge_of_a_screened_lognormal_is_explored():
    values = CASES["screened at 360"]["data"]["y"]
    task = ss.Problem(300, ss.Sample(values, ss.LogNormal(), truncated=(360, None)))
    # On a grid along the ridge, where (mu - log 360) / sigma² is nearly constant.
    sigma = np.exp(np.linspace(-3, 2.5, 221))[:, None]
    mu = np.log(360) + np.linspace(-20, 40, 241) * sigma**2
    normal = stats.norm(mu, sigma)
    height = sum(map(normal.logpdf, np.log(values))) - len(values) * normal.logsf(np.log(360))
    free = {"strength_mu": mu[..., None], "strength_sigma": (np.log(sigma) + 0 * mu)[..., None]}
    for term in proper_log_posterior(task, "jeffreys").terms:
        height = height + term.logp(free)[..., 0]
    mass = np.nan_to_num(np.exp(height - np.nanmax(height))) * sigma**2

    posterior = ss.fit(task, sampler="importance", rng=1)
    assert not posterior.diagnostics.faults
    drawn = posterior.idata["posterior"]["failure_probability"].values
    for limit in (0.2, 0.85, 0.975, 0.9996):
        assert_share(
            posterior, drawn > limit, mass[normal.cdf(np.log(300)) > limit].sum() / mass.sum()
        )


@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(st.floats(-12, 12), st.sampled_from(["normal", "weibull", "gumbel", "gamma"]))
def test_units_and_the_order_of_the_sides_do_not_matter(log_unit, family):
    def fitted(first, second, unit):
        sides = (ss.Sample(np.multiply(values, unit), family) for values in (first, second))
        return ss.fit(ss.Problem(*sides), sampler="importance", draws=250, rng=1)

    usual, other = fitted(LOADS, STRENGTHS, 1), fitted(STRENGTHS, LOADS, np.exp(log_unit))
    assert abs(usual.mean + other.mean - 1) < 4 * np.hypot(usual.mcse, other.mcse)


def test_sound_draws_of_a_strong_part_pass_the_check():
    """Their mean failure probability is far from the true mean, which no draws could reach."""
    task = ss.Problem(5, ss.Sample(STRENGTHS, "normal"))
    found = [verify(ss.fit(task, sampler="exact", draws=250, rng=seed)) for seed in range(30)]
    assert all(one.passed for one in found)
    assert 0.5 < np.std([one.gap for one in found]) < 1.5


@pytest.mark.parametrize(
    ("sampler", "family", "against"),
    [
        ("exact", "normal", "importance sampling"),
        ("importance", "normal", "closed form"),
        ("importance", "weibull", "quadrature"),
    ],
)
def test_the_check_catches_optimistic_draws(sampler, family, against):
    posterior = ss.fit(ss.Problem(35, ss.Sample(STRENGTHS, family)), sampler=sampler, rng=1)
    assert (verify(posterior).against, verify(posterior).passed) == (against, True)
    idata = posterior.idata.copy(deep=True)
    idata["posterior"]["R_log_odds"] += 1.0
    wrong = verify(replace(posterior, idata=idata))
    assert wrong.gap > 4
    assert "FAILED" in str(wrong)


def test_no_method_is_checked_against_itself():
    task = ss.Problem(35, ss.Sample(STRENGTHS, "logistic"))
    assert verify(ss.fit(task, sampler="importance", rng=1)) is None


@pytest.mark.parametrize("family", ["normal", "weibull", "logistic", ss.AnyOf("normal", "weibull")])
def test_more_draws_come_from_the_same_posterior(family):
    first = ss.fit(ss.Problem(35, ss.Sample(STRENGTHS, family)), sampler=QUICKEST, draws=250, rng=1)
    more = redrawn(first, 4)
    assert (more._odds.shape, more.sampler) == ((4, 1000), first.sampler)
    assert abs(more.mean - first.mean) < 4 * np.hypot(more.mcse, first.mcse)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 10**9}, "limited to 10,000,000"),
        ({"tune": 10**9}, "Lower tune"),
        ({"chains": 5000}, "limited to 1,000"),
    ],
)
def test_absurd_sizes_are_refused_at_once(options, message):
    with pytest.raises(ss.InputError, match=message):
        ss.fit(NORMAL, **options)


def test_too_many_unknowns_are_refused_at_once():
    parts = [ss.Problem(35, ss.Sample(np.add(STRENGTHS, i), "normal")) for i in range(126)]
    for function in (ss.fit, ss.build_model):
        with pytest.raises(ss.InputError, match="limited to 250 unknowns"):
            function(ss.Standby(parts))
    kinds = {"kind": [f"k{i % 50}" for i in range(150)]}
    sample = ss.Sample(np.sin(np.arange(150)), "normal", covariates=kinds).at(kind="k0")
    with pytest.raises(ss.NotApplicableError, match="limited to 40 unknowns"):
        ss.fit(ss.Problem(-3, sample), sampler="importance")
    with pytest.raises(ss.InputError, match="log_likelihood group would hold"):
        ss.fit(ss.Problem(-3, sample), draws=10**6, log_likelihood=True)
