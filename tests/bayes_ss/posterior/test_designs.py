"""Posteriors with batches, covariates, pairs and screening, against sums over a grid."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.posterior.fitting import QUICKEST
from tests.cases import LOADS, STRENGTHS, Burr

pytestmark = pytest.mark.usefixtures("unchecked")
Y, X = np.array(STRENGTHS), np.append(LOADS, [37.7, 46.0])
LOTS, HEAT = np.repeat(["a", "b", "c", "d"], 3), np.array([20.0, 60, 100] * 4)
BY_LOT = Y + np.repeat([5, -4, 0, 8], 3)
DRAWS = 8000


def drawn(problem, prior="jeffreys", **options):
    return ss.fit(problem, prior, QUICKEST, DRAWS // 4, rng=1, **options)


def assert_quantiles(draws, values, log_weights):
    weights = np.exp(log_weights - log_weights.max())
    for share in (0.05, 0.5, 0.95):
        below = weights[np.broadcast_to(values, weights.shape) < np.quantile(draws, share)]
        error = 4 * np.sqrt(share * (1 - share) / DRAWS)
        assert below.sum() / weights.sum() == pytest.approx(share, abs=error)


@pytest.mark.parametrize("chosen", [False, True])
def test_normal_batches(chosen):
    groups, rng = BY_LOT.reshape(4, 3), np.random.default_rng(0)
    sigma, tau = np.exp(rng.uniform([[0.3], [-6]], [[3], [6]], (2, 400_000)))
    of_mean = np.hypot(tau, sigma / np.sqrt(3))
    # With mu integrated out, the two sums of squares are scaled chi-squares.
    heights = -8 * np.log(sigma) - 3 * groups.var(axis=1).sum() / (2 * sigma**2)
    heights += -3 * np.log(of_mean) - 4 * groups.mean(axis=1).var() / (2 * of_mean**2)
    heights += np.log(tau) + (stats.halfnorm.logpdf(tau, 0, 4) if chosen else -np.log(of_mean))
    mu = groups.mean() + of_mean / 2 * rng.standard_normal(tau.size)

    prior = {"strength_batch_sd": ss.priors.HalfNormal(4)} if chosen else "jeffreys"
    posterior = drawn(ss.Problem(35, ss.Sample(BY_LOT, "normal", batch=LOTS)), prior)
    draws = posterior.idata.posterior
    assert_quantiles(draws["R"], special.ndtr((mu - 35) / np.hypot(sigma, tau)), heights)
    pull = (tau / of_mean) ** 2
    effect = rng.normal(pull * (groups[3].mean() - mu), sigma * np.sqrt(pull / 3))
    assert_quantiles(draws["strength_batch_effect"].sel(strength_batch="d"), effect, heights)
    assert ("strength_batch_sd is proportional" in " ".join(posterior.notes)) != chosen


def test_a_prior_on_a_slope():
    sample = ss.Sample(Y, ss.Normal(sigma=4), covariates={"heat": HEAT}).at(heat=30)
    draws = drawn(ss.Problem(35, sample), {"strength_heat": ss.priors.Normal(-0.05, 0.02)})
    gaps, slope = HEAT - HEAT.mean(), np.linspace(-0.2, 0.1, 20_001)
    heights = stats.norm.logpdf(slope, gaps @ Y / (gaps @ gaps), 4 / np.sqrt(gaps @ gaps))
    heights += stats.norm.logpdf(slope, -0.05, 0.02)
    assert_quantiles(draws.idata.posterior["strength_heat"], slope, heights)


def test_a_prior_on_the_correlation():
    sides = ss.Sample(X, ss.Normal(sigma=3)), ss.Sample(Y, ss.Normal(sigma=5))
    posterior = drawn(ss.Problem(*sides, paired=True), {"correlation": ss.priors.Beta(3, 2)})
    a, b, rho = (X - X.mean()) / 3, (Y - Y.mean()) / 5, np.linspace(-0.999, 0.999, 20_001)
    heights = -5.5 * np.log1p(-(rho**2)) - (a @ a + b @ b - 2 * rho * (a @ b)) / (2 - 2 * rho**2)
    heights += stats.beta.logpdf((1 + rho) / 2, 3, 2)
    assert_quantiles(posterior.idata.posterior["correlation"], rho, heights)


def test_pairs_are_left_out_together():
    x = np.where(np.arange(12) == 4, np.nan, X)
    problem = ss.Problem(ss.Sample(x, "normal"), ss.Sample(Y, "normal"), paired=True)
    idata = drawn(problem, log_likelihood=True, posterior_predictive=True).idata
    one = {name: float(value[0, 0]) for name, value in idata.posterior.data_vars.items()}
    sds = np.array([one["stress_sigma"], one["strength_sigma"]])
    covariance = np.outer(sds, sds) * np.where(np.eye(2), 1, one["correlation"])
    joint = stats.multivariate_normal([one["stress_mu"], one["strength_mu"]], covariance)
    expected = [
        *joint.logpdf(np.delete(np.c_[X, Y], 4, 0)),
        stats.norm.logpdf(Y[4], one["strength_mu"], sds[1]),
    ]
    assert idata.log_likelihood["pair"][0, 0].values == pytest.approx(expected)

    new = idata.posterior_predictive
    fails = np.mean(new["stress"].values[..., 5] > new["strength"].values[..., 6])
    chance = float(idata.posterior["failure_probability"].mean())
    assert fails == pytest.approx(chance, abs=4 * np.sqrt(chance / DRAWS))


@pytest.mark.filterwarnings("ignore:Caution")
def test_a_screened_posterior_matches_the_confidence_bound():
    problem = ss.Problem(35, ss.Sample(Y, "normal", truncated=(42, None)))
    posterior = drawn(problem, posterior_predictive=True)
    chance = posterior.prob_above(fq.interval(problem, side="lower").low)
    assert chance == pytest.approx(0.95, abs=4 * np.sqrt(0.0475 / DRAWS))
    assert posterior.idata.posterior_predictive["strength"].min() >= 42


@pytest.mark.parametrize("family", [Burr(), ss.Family.from_scipy("norm"), ss.Weibull3(), ss.GEV()])
@pytest.mark.slow
def test_default_priors_are_stated_and_follow_the_units(family):
    first, second = (drawn(ss.Problem(42 * u, ss.Sample(Y * u, family))) for u in (1, 1e-6))
    assert ("weak proper" if family.location else "invariant matching") in first.notes[0]
    assert second.mean == pytest.approx(first.mean, abs=4 * first.mcse)


def test_a_threshold_with_no_mle_has_a_posterior():
    values = 100 + stats.weibull_min(0.6, scale=50).ppf((np.arange(12) + 0.5) / 12)
    draws = drawn(ss.Problem(95, ss.Sample(values, ss.Weibull3()))).idata.posterior
    threshold = draws["strength_threshold"].values
    assert np.median(threshold) < 100 < threshold.max() < values[0]
    assert draws["strength_shape"].median() < 1


def test_every_batch_effect_keeps_its_values_inside_the_support():
    problem = ss.Problem(35, ss.Sample(BY_LOT, ss.GEV(), batch=LOTS))
    idata = ss.fit(problem, sampler=QUICKEST, draws=200, rng=1, log_likelihood=True).idata
    assert np.isfinite(idata.log_likelihood["strength"]).all()
