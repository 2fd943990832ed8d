"""NUTS on the NumPy likelihood, against closed forms and brute force."""

import io
import sys
import time

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

import bayes_ss as ss
from bayes_ss.posterior.flow import Flow
from bayes_ss.posterior.lockstep import nuts
from bayes_ss.priors.base import NUMPY
from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.progress import working
from tests.frequentist.test_field import CASES


def assert_share(hits, expected):
    size = array_stats.ess(hits.astype(float), method="mean")
    assert abs(hits.mean() - expected) < 4 * np.sqrt(expected * (1 - expected) / size)


def test_the_chains_draw_a_skewed_and_a_bounded_law():
    """The log of a Gamma(2) variate, beside a wide half-normal one."""

    def density(z):
        x, y = z.T
        height = np.where(y > 0, 2 * x - np.exp(x) - y * y / 18, -np.inf)
        return height, np.column_stack([2 - np.exp(x), -y / 9])

    z, statistics = nuts(density, 2, np.random.default_rng(1), (4, 1000), 200, 0.95)
    assert not statistics["diverging"].any()
    for share in (0.05, 0.5, 0.95):
        assert_share(z[..., 0] < stats.loggamma(2).ppf(share), share)
        assert_share(z[..., 1] < stats.halfnorm(scale=3).ppf(share), share)


@pytest.mark.parametrize("rate", [0.7, 0.95])
def test_the_step_is_tuned_to_the_acceptance_rate(rate):
    def density(z):
        return -(z * z).sum(axis=1) / 2, -z

    statistics = nuts(density, 3, np.random.default_rng(1), (4, 200), 200, rate)[1]
    assert float(statistics["mean_tree_accept"].mean()) == pytest.approx(rate, abs=0.05)


def test_a_cliff_is_a_divergence():
    def density(z):
        return -(z[:, 0] ** 2) / 2 - 1e4 * (z[:, 0] > 1), -z

    assert nuts(density, 1, np.random.default_rng(1), (1, 200), 50, 0.8)[1]["diverging"].any()


def test_the_flow_learns_a_bent_funnel_and_knows_its_jacobian():
    a, b = np.random.default_rng(1).normal(size=(2, 4000))
    flow = Flow.fitted(np.column_stack([a, np.abs(a) + np.exp(a / 2) * b]), np.full(4000, 1 / 4000))
    z = np.array([[-1.5, 1.0], [1.5, -1.0], [1.0, 1.0]])
    x, log_jacobian = flow(z)
    assert x[:, 1] == pytest.approx(np.abs(z[:, 0]) + np.exp(z[:, 0] / 2) * z[:, 1], abs=0.25)
    slopes = [(flow(z + step)[0] - flow(z - step)[0]) / 2e-6 for step in 1e-6 * np.eye(2)]
    assert np.ptp(np.linalg.slogdet(np.stack(slopes, -1))[1] - log_jacobian) < 1e-7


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
        height = height + term.log_density(NUMPY, free)[..., 0]
    mass = np.nan_to_num(np.exp(height - np.nanmax(height))) * sigma**2

    posterior = ss.fit(task, rng=1)
    assert not posterior.diagnostics.faults
    drawn = posterior.idata["posterior"]["failure_probability"].values
    for limit in (0.2, 0.85, 0.975, 0.9996):
        assert_share(drawn > limit, mass[normal.cdf(np.log(300)) > limit].sum() / mass.sum())


def test_the_same_seed_gives_the_same_draws():
    task = ss.Problem(ss.Sample(CASES["GEV"]["data"]["x"], ss.GEV()), 400)
    with pytest.warns(ss.ConvergenceWarning):
        first, second = (ss.fit(task, draws=20, chains=2, tune=20, rng=3) for _ in range(2))
    assert first.idata["posterior"].equals(second.idata["posterior"])


def test_silent_work_shows_a_message_on_a_terminal(monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    with working("Quick"):
        pass
    with working("Slow"):
        for _ in range(300):
            time.sleep(0 if terminal.getvalue() else 0.1)
    assert "Slow" in terminal.getvalue()
    assert "Quick" not in terminal.getvalue()
