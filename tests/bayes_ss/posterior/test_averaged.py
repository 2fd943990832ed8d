"""The posterior averaged over the families of an AnyOf."""

import numpy as np
import pytest
from arviz_stats import summary
from scipy import stats

import bayes_ss as ss
from bayes_ss import priors

VALUES = 100 * np.random.default_rng(3).weibull(12, 20)
LOADS = np.random.default_rng(4).gumbel(65, 6, 20)
TWO = ss.AnyOf(ss.Normal(), ss.LogNormal())
THREE = ss.AnyOf(TWO, ss.Weibull())
BOTH = ss.Problem(ss.Sample(LOADS, ss.AnyOf(ss.Normal(), ss.Gumbel())), ss.Sample(VALUES, THREE))


@pytest.fixture(scope="module")
def posterior():
    return ss.fit(BOTH, rng=1, log_likelihood=True, posterior_predictive=True)


def test_it_is_the_mixture_of_two_student_predictives():
    problem = ss.Problem(80, ss.Sample(VALUES, TWO))
    found = ss.fit(problem, rng=2)
    tails = [
        stats.t(19, y.mean(), y.std(ddof=1) * np.sqrt(1 + 1 / 20)).cdf(load)
        for y, load in ((VALUES, 80), (np.log(VALUES), np.log(80)))
    ]
    expected = np.dot(list(found.weights["strength"].values()), tails)
    assert ss.bayes_estimate(problem).failure_probability == pytest.approx(expected)
    assert abs(found.failure_probability - expected) < 4 * found.mcse


def test_each_combination_has_its_share_and_its_own_posterior(posterior):
    drawn = posterior.idata["families"]
    shares = np.bincount(drawn["strength_family"].values.ravel(), minlength=3) / 4000
    assert shares == pytest.approx(list(posterior.weights["strength"].values()), abs=1 / 4000)
    mask = ((drawn["stress_family"] == 1) & (drawn["strength_family"] == 2)).values
    alone = posterior._under({"stress": ss.Gumbel(), "strength": ss.Weibull()})
    assert alone.weights == {}
    assert stats.ks_2samp(posterior._odds[mask], alone._odds.ravel()).pvalue > 0.001
    assert "Weights for the strength: Normal() 0." in repr(posterior)


def test_arviz_takes_it_and_the_log_likelihood_follows_each_draws_family(posterior):
    assert np.isfinite(summary(posterior.idata, round_to="none")["mean"]).all()
    drawn = posterior.idata["families"]
    mask = drawn["strength_family"].values == 2
    shape, scale = (drawn[f"strength_{name}"].values[mask, None] for name in ("shape", "scale"))
    expected = stats.weibull_min(shape, scale=scale).logpdf(VALUES)
    assert posterior.idata["log_likelihood"]["strength"].values[mask] == pytest.approx(expected)
    assert np.isfinite(posterior.idata["posterior_predictive"]["stress"]).all()


def test_design_values_agree_with_its_interval(posterior):
    tests = BOTH.strength
    load = ss.allowable(tests, 0.99, rng=5)
    bound = ss.fit(ss.Problem(load.value, tests), rng=5).interval(side="lower")
    assert bound.low == pytest.approx(0.99)
    factor = ss.design_factor(posterior, 0.99).value
    stronger = ss.fit(ss.Problem(BOTH.stress, tests.times(factor)), rng=1)
    assert stronger.interval(side="lower").low == pytest.approx(0.99, abs=5e-4)


def test_pairs_keep_their_correlation():
    loads = 0.5 * VALUES + np.random.default_rng(1).normal(20, 2, 20)
    problem = ss.Problem(ss.Sample(loads, ss.Normal()), ss.Sample(VALUES, TWO), paired=True)
    correlation = ss.fit(problem, draws=250, rng=1).idata["families"]["correlation"].values
    assert np.median(correlation) == pytest.approx(np.corrcoef(loads, VALUES)[0, 1], abs=0.05)


def test_a_prior_goes_to_the_families_that_have_its_parameter():
    problem = ss.Problem(60, ss.Sample(VALUES, THREE))
    prior = {
        "strength_shape": priors.Gamma(4e4, 4e3),
        "strength_normal_mu": priors.Normal(90, 0.01),
    }
    drawn = ss.fit(problem, prior, rng=1).idata["families"]
    mu, family = drawn["strength_mu"].values, drawn["strength_family"].values
    assert float(drawn["strength_shape"].median()) == pytest.approx(10, abs=0.05)
    assert np.median(mu[family == 0]) == pytest.approx(90, abs=0.01)
    assert np.median(mu[family == 1]) == pytest.approx(np.log(VALUES).mean(), abs=0.02)
    with pytest.raises(ss.InputError, match="strength_lognormal_mu"):
        ss.fit(problem, {"strength_mu": priors.Normal(90, 1)})
    with pytest.raises(ss.InputError, match="Unknown parameter for a prior"):
        ss.fit(problem, {"strength_threshold": priors.Normal(90, 1)})


def test_it_is_saved_with_its_weights_and_beliefs(tmp_path):
    prior = {"strength_shape": priors.from_range(5, 20)}
    fitted = ss.fit(BOTH, prior, draws=250, rng=1)
    fitted.save(tmp_path / "fit.nc")
    loaded = ss.load(tmp_path / "fit.nc")
    assert (repr(loaded), loaded.weights, loaded.prior) == (repr(fitted), fitted.weights, prior)
    assert ss.allowable(loaded).value == ss.allowable(fitted).value


def test_what_needs_one_family_refuses():
    with pytest.raises(ss.NotApplicableError, match="needs one family"):
        ss.build_model(BOTH)
    with pytest.raises(ss.NotApplicableError, match="No log_prior"):
        ss.fit(BOTH, log_prior=True)
