"""`build_model` in the hands of PyMC, and `fit`'s groups in the hands of ArviZ."""

import arviz as az
import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss.posterior.fitting import QUICKEST
from tests.cases import LOADS, STRENGTHS, problem

pytestmark = [
    pytest.mark.slow,
    pytest.mark.usefixtures("unchecked"),
    pytest.mark.filterwarnings("ignore:Numba will use object mode"),
]
PASCALS = ss.Problem(
    ss.Sample(np.multiply(LOADS, 1e6), ss.Normal()),
    ss.Sample(np.multiply(STRENGTHS, 1e6), ss.Weibull(12), right_censored=np.arange(12) > 9),
)


def test_pm_sample_gives_the_closed_form_even_in_pascals():
    with ss.build_model(PASCALS):
        idata = pm.sample(500, tune=400, chains=2, random_seed=1, progressbar=False)
    failure, error = idata.posterior["failure_probability"], az.mcse(idata, var_names="R")["R"]
    assert abs(failure.mean() - ss.bayes_estimate(PASCALS).failure_probability) < 4 * error


def test_the_groups_are_what_pymc_computes():
    prior = {
        "stress": ss.priors.NormalInverseGamma(4e7, 1, 2, 1e13),
        "strength_scale": ss.priors.from_range(4e7, 7e7),
    }
    groups = {"log_likelihood": True, "log_prior": True, "posterior_predictive": True}
    posterior = ss.fit(PASCALS, prior, "exact", rng=1, **groups)
    idata = posterior.idata
    few = idata.isel(draw=slice(5), missing_dims="ignore")
    options = {
        "extend_inferencedata": False,
        "progressbar": False,
        "compile_kwargs": {"mode": "FAST_COMPILE"},
    }
    with posterior.model, np.errstate(all="ignore"):
        for group, compute in (
            ("log_likelihood", pm.compute_log_likelihood),
            ("log_prior", pm.stats.compute_log_prior),
        ):
            theirs = compute(few, **options)
            assert set(theirs.data_vars) == set(few[group].data_vars)
            for name in theirs.data_vars:
                assert few[group][name].values == pytest.approx(theirs[name].values, rel=1e-9)
        drawn = pm.sample_prior_predictive(
            400, random_seed=1, compile_kwargs={"mode": "FAST_COMPILE"}
        )
    within = (drawn.prior["strength_scale"] > 4e7) & (drawn.prior["strength_scale"] < 7e7)
    assert float(within.mean()) == pytest.approx(0.9, abs=4 * np.sqrt(0.09 / 400))
    scores = (drawn.prior["stress_mu"] - 4e7) / drawn.prior["stress_sigma"]
    assert stats.kstest(scores.values.ravel(), "norm").pvalue > 0.001
    assert drawn.prior_predictive["strength"].shape == (1, 400, 12)

    assert az.loo(idata, var_name="strength").n_data_points == 12
    assert az.summary(idata, var_names=["R"], round_to="none")["mean"].item() == pytest.approx(
        idata.posterior["R"].mean()
    )
    new = idata.predictions
    events = new["stress"].values[..., 0] < new["strength"].values[..., 0]
    assert abs(events.mean() - idata.posterior["R"].mean()) < 4 * events.std() / np.sqrt(
        events.size
    )


@np.errstate(all="ignore")
def test_pymcs_own_functions_work_on_a_fit_with_a_design():
    lot, limit = np.arange(12) % 3, 62.0
    values = np.add(STRENGTHS, 8 * lot)
    sample = ss.Sample(
        np.minimum(values, limit), "normal", batch=lot, right_censored=values > limit
    )
    task = ss.Problem(40, sample, field=ss.FieldRecord(20, 1))
    prior = {"strength_cv": ss.priors.from_range(0.04, 0.1)}
    groups = {"log_likelihood": True, "log_prior": True, "posterior_predictive": True}
    posterior = ss.fit(task, prior, "importance", 200, rng=1, **groups)
    idata = posterior.idata.isel(draw=slice(25), missing_dims="ignore")
    options = {"progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    with posterior.model:
        few = idata.isel(draw=slice(1), missing_dims="ignore")
        for group, compute in (
            ("log_likelihood", pm.compute_log_likelihood),
            ("log_prior", pm.stats.compute_log_prior),
        ):
            theirs = compute(few, extend_inferencedata=False, **options)
            for name, ours in few[group].data_vars.items():
                assert ours.values == pytest.approx(theirs[name].values, rel=1e-7, abs=1e-9)
        new = pm.sample_posterior_predictive(idata, random_seed=1, **options).posterior_predictive
    ours, theirs = posterior.idata.posterior_predictive["strength"], new["strength"]
    assert theirs.max() == ours.max() == limit
    gaps = (theirs.mean(["chain", "draw"]) - ours.mean(["chain", "draw"])).values
    assert np.all(
        np.abs(gaps) <= 4 * ours.std(["chain", "draw"]).values * np.sqrt(1 / 100 + 1 / 400)
    )


def test_arviz_tells_survivors_from_failures():
    task = problem("leukaemia_remission")
    idata = ss.fit(task, sampler=QUICKEST, draws=200, rng=1, posterior_predictive=True).idata
    for side in ("stress", "strength"):
        sample = getattr(task, side)
        curve = stats.ecdf(stats.CensoredData.right_censored(sample.values, sample.right_censored))
        x, survival = az.kaplan_meier(idata, side)[side].values
        assert survival == pytest.approx(curve.sf.evaluate(x))
    assert survival[-1] == pytest.approx(0.448, abs=5e-4)


def test_arviz_takes_counts_as_counts():
    task = problem("poisson/poisson")
    idata = ss.fit(task, sampler="exact", draws=100, rng=1, posterior_predictive=True).idata
    assert "observed_markers" in az.plot_ppc_rootogram(idata, backend="none").viz.children


def test_set_data_gives_the_model_of_the_new_values():
    def built(values):
        return ss.build_model(ss.Problem(40.0, ss.Sample(values, ss.Weibull(12))))

    def log_likelihood(model):
        point = {model["strength_scale"]: 55.0}
        terms = pm.logp(model["strength"], model.rvs_to_values[model["strength"]], warn_rvs=False)
        return terms.eval(point, mode="FAST_COMPILE")

    model = built(STRENGTHS)
    pm.set_data({"strength_values": LOADS}, model, coords={"strength_unit": range(10)})
    assert log_likelihood(model) == pytest.approx(stats.weibull_min(12, scale=55).logpdf(LOADS))
    pm.set_data({"strength_values": -np.ones(10)}, model)
    assert np.all(log_likelihood(model) == -np.inf)
    assert "strength_values" not in ss.build_model(PASCALS).named_vars  # it is censored


def test_a_model_with_proper_priors_can_be_drawn():
    prior = {"strength_scale": ss.priors.from_range(4e7, 7e7)}
    model = ss.build_model(ss.Problem(ss.Normal(4e7, 3e6), PASCALS.strength), prior)
    with np.errstate(all="ignore"):
        assert "strength_rate -> R" in pm.model_to_graphviz(model).source
