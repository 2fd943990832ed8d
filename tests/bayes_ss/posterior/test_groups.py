"""The groups of `fit` in the hands of ArviZ, and a user's own draws brought back."""

import pickle

import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import bayes_ss as ss
from bayes_ss import priors
from bayes_ss.posterior.fitting import redrawn
from tests.cases import LOADS, STRENGTHS

pytestmark = pytest.mark.usefixtures("unchecked")
PLAIN = ss.Problem(ss.Sample(LOADS, "normal"), ss.Sample(STRENGTHS, "normal"))
EVEN = np.random.default_rng(1).permutation(stats.norm.ppf((np.arange(120) + 0.5) / 120))
LOT = np.arange(120) % 6
LIMITS = np.random.default_rng(2).normal(0, 1, 120)
SAMPLES = {
    "batches": lambda x: ss.Sample(x + 4 * LOT, "normal", batch=LOT),
    "a test that ended": lambda x: ss.Sample(np.minimum(x, 0), "normal", right_censored=x > 0),
    "withdrawn at random": lambda x: ss.Sample(
        np.minimum(x, LIMITS), "normal", right_censored=x > LIMITS
    ),
    "a detection limit": lambda x: ss.Sample(np.maximum(x, 0), "normal", left_censored=x < 0),
    "bins": lambda x: ss.Sample(np.floor(x), "normal", interval_upper=np.floor(x) + 1),
}


def fitted(problem, prior="jeffreys", **groups):
    return ss.fit(problem, prior, "importance", 250, rng=1, **groups)


def loo_pit_p_value(sample):
    idata = fitted(ss.Problem(-3, sample), log_likelihood=True, posterior_predictive=True).idata
    return stats.kstest(az.loo_pit(idata, random_state=1)["strength"], "uniform").pvalue


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
def test_loo_pit_accepts_a_correct_model(name):
    assert loo_pit_p_value(SAMPLES[name](EVEN)) > 0.05


@pytest.mark.slow
def test_loo_pit_still_rejects_a_wrong_one():
    assert loo_pit_p_value(SAMPLES["batches"](EVEN**3)) < 0.001


def test_the_uncensored_draws_are_kept_too():
    sample = SAMPLES["a test that ended"](EVEN)
    idata = fitted(ss.Problem(-3, sample), posterior_predictive=True).idata
    real, recorded = (idata[name]["strength"] for name in ("predictions", "posterior_predictive"))
    assert real.max() > 2
    assert recorded.equals(np.minimum(real, 0))
    assert "predictions" not in fitted(PLAIN, posterior_predictive=True).idata.children


PROPER = {"strength_mu": priors.Normal(50, 4), "strength_batch_sd": priors.HalfNormal(2)}
LOTS = ss.Problem(45, ss.Sample(STRENGTHS, ss.Normal(sigma=3), batch=np.arange(12) % 3))


@pytest.mark.slow
def test_the_prior_groups():
    posterior = fitted(LOTS, PROPER, prior_predictive=True)
    idata = posterior.idata
    assert (
        stats.kstest(idata.prior["strength_mu"].values.ravel(), stats.norm(50, 4).cdf).pvalue
        > 0.001
    )
    first = idata.prior_predictive["strength"].values[..., 0].ravel()
    assert first.var() == pytest.approx(16 + 4 + 9, rel=4 * np.sqrt(2.2 / first.size))
    assert float(idata.prior["R"].mean()) == pytest.approx(
        np.mean(first > 45), abs=4 * 0.4 / 1000**0.5
    )
    assert idata.posterior.equals(fitted(LOTS, PROPER).idata.posterior)
    plot = az.plot_prior_posterior(idata, var_names=["R", "strength_mu"], backend="none")
    assert set(plot.viz["plot"].data_vars) == {"R", "strength_mu"}


def test_an_improper_prior_has_no_prior_groups():
    with pytest.raises(ss.NotApplicableError, match="proper prior for strength_batch_sd"):
        ss.fit(LOTS, {"strength_mu": priors.Normal(50, 4)}, prior_predictive=True)


def test_a_field_record_is_an_observation():
    task = ss.Problem(42, ss.Sample(STRENGTHS, "normal"), field=ss.FieldRecord(300, 2))
    idata = fitted(task, log_likelihood=True, posterior_predictive=True).idata
    chance = idata.posterior["failure_probability"].values
    terms = idata.log_likelihood["field_failures"].values[..., 0]
    assert terms == pytest.approx(stats.binom.logpmf(2, 300, chance))
    drawn = idata.posterior_predictive["field_failures"].values
    assert drawn.mean() == pytest.approx(300 * chance.mean(), abs=4 * drawn.std() / 1000**0.5)
    assert idata.observed_data["field_failures"].item() == 2


def test_a_failed_check_is_a_warning_and_a_note():
    with pytest.warns(ss.ConvergenceWarning) as caught:
        posterior = ss.fit(PLAIN, sampler="exact", draws=20, rng=1)
    (check,) = (one for one in posterior.checks if one.failed)
    assert (check.name, caught[0].filename) == ("convergence", __file__)
    assert check.message == str(caught[0].message) == posterior.notes[-1]
    assert [one.status for one in fitted(PLAIN).checks] == ["passed"]


def own_draws(prefix="", **changes):
    rng = np.random.default_rng(1)
    drawn = {"stress_mu": 40, "stress_sigma": 3, "strength_mu": 52, "strength_sigma": 4, "mine": 1}
    drawn = {prefix + n: x * rng.lognormal(0, 0.02, (4, 250)) for n, x in drawn.items()} | changes
    diverging = np.zeros((4, 250), dtype=bool)
    return az.from_dict({"posterior": drawn, "sample_stats": {"diverging": diverging}})


@pytest.mark.slow
@pytest.mark.parametrize("prefix", ["", "rig::"])
def test_a_users_draws_come_back(prefix, tmp_path):
    idata = own_draws(prefix)
    mine, drawn = ss.Posterior.from_idata(idata, PLAIN), idata.posterior
    a, b, c, d = (drawn[prefix + name].values for name in PLAIN._structure.domains)
    assert mine.mean == pytest.approx(special.ndtr((c - a) / np.hypot(b, d)).mean())
    assert prefix + "mine" in mine.idata.posterior
    assert "R" not in idata.posterior
    mine.save(tmp_path / "mine.nc")
    assert ss.load(tmp_path / "mine.nc").interval() == mine.interval()
    for refit in (lambda: mine.model, lambda: redrawn(mine, 2)):
        with pytest.raises(ss.NotApplicableError, match="your own model"):
            refit()


def test_a_users_divergences_are_warned_of():
    idata = own_draws()
    idata.sample_stats["diverging"][0, :3] = True
    with pytest.warns(ss.ConvergenceWarning, match="3 divergences"):
        ss.Posterior.from_idata(idata, PLAIN)


@pytest.mark.parametrize(
    ("idata", "message"),
    [
        (lambda: xr.Dataset(), "DataTree that pm.sample returns"),
        (lambda: own_draws("x"), "no stress_mu"),
        (lambda: own_draws(stress_sigma=-np.ones((4, 250))), "stress_sigma must be a finite"),
        (lambda: own_draws(stress_mu=np.full((4, 250), np.nan)), "stress_mu must be a finite"),
        (lambda: own_draws(stress_mu=np.ones((4, 250, 2))), "one number for each chain"),
        (lambda: own_draws(R=np.full((4, 250), 0.9)), "R is not what this problem gives"),
    ],
)
def test_draws_that_do_not_suit_the_problem_are_refused(idata, message):
    with pytest.raises(ss.InputError, match=message):
        ss.Posterior.from_idata(idata(), PLAIN)


@pytest.mark.slow
def test_a_posterior_pickles_after_its_model_was_built():
    posterior = fitted(PLAIN)
    assert posterior.model is posterior.model
    assert pickle.loads(pickle.dumps(posterior)).mean == posterior.mean
