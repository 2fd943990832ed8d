"""nutpie on the model: new data, hard families, a user's own models, and key presses."""

import signal

import arviz as az
import numpy as np
import nutpie
import pymc as pm
import pytest

import bayes_ss as ss
from bayes_ss.posterior.verification import verify
from bayes_ss.pymc_model import nuts
from frequentist.doubts import collected
from tests.cases import problem

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("unchecked")]
FLUID = problem("insulating_fluid")


def test_ctrl_c_stops_the_fit(monkeypatch):
    ss.fit(FLUID, rng=1)
    sample = nutpie.sample

    def interrupted_later(*arguments, **options):
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
        return sample(*arguments, **options)

    monkeypatch.setattr(nutpie, "sample", interrupted_later)
    usual = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            ss.fit(FLUID, draws=2_000_000, chains=1, rng=1)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, usual)


@pytest.mark.parametrize("name", ["", "mine"])
def test_a_fit_leaves_an_open_model_alone(name):
    with pm.Model(name) as model:
        inside = ss.fit(FLUID, rng=1)
        assert "R" in inside.model.named_vars
    assert not model.named_vars
    assert inside.mean == ss.fit(FLUID, rng=1).mean


def test_build_model_nests_as_any_pymc_model_does():
    with pm.Model("mine") as model:
        built = ss.build_model(FLUID)
    assert built["R"] in model.deterministics
    assert built["stress_rate"] in model.free_RVs


def test_the_model_that_is_compiled_is_build_models(monkeypatch):
    seen, compile_model = [], nutpie.compile_pymc_model
    monkeypatch.setattr(nuts, "_compiled", {})
    monkeypatch.setattr(
        nutpie, "compile_pymc_model", lambda m, **k: seen.append(m) or compile_model(m, **k)
    )
    posterior = ss.fit(FLUID, rng=1)
    (model,), public = seen, ss.build_model(FLUID)
    assert list(model.named_vars) == list(public.named_vars)
    few = posterior.idata.posterior.to_dataset().isel(draw=slice(3))
    again = pm.compute_deterministics(
        few, model=model, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"}
    )
    assert again["R"].values == pytest.approx(few["R"].values, rel=1e-9)


def counts_against_lives(counts, prior_rate=10):
    lives = np.array([0.5, 1, 2, 4]) * (1 + np.mean(counts))
    task = ss.Problem(ss.Sample(counts, "poisson"), ss.Sample(lives, "exponential"))
    return task, {"strength_rate": ss.priors.Gamma(3, prior_rate)}


def test_new_data_are_neither_compiled_again_nor_mixed_with_the_old():
    first = ss.fit(*counts_against_lives([0, 1, 3]), rng=1)
    count = len(nuts._compiled)
    for other in (([0, 0, 0, 0, 0], 7), ([1e9, 1e9 + 5e4], 1e9), (list(range(300)), 70)):
        task, prior = counts_against_lives(*other)
        posterior = ss.fit(task, prior, rng=1)
        assert abs(posterior.mean - ss.bayes_estimate(task, prior).value) < 4 * posterior.mcse
    assert len(nuts._compiled) == count
    again = ss.fit(*counts_against_lives([0, 1, 3]), rng=1)
    assert again.idata["posterior"].equals(first.idata["posterior"])


def test_a_large_sample_enters_by_its_statistic():
    task, prior = counts_against_lives(list(range(1000)) * 100)
    assert [rv.name for rv in ss.build_model(task, prior, reduce=True).observed_RVs] == ["strength"]
    rates = ss.fit(task, prior, rng=1).idata.posterior["stress_rate"]
    assert float(rates.std()) == pytest.approx(np.sqrt(499.5 / 1e5), rel=0.1)
    assert float(rates.mean()) == pytest.approx(499.5, abs=4 * float(az.mcse(rates.values)))


@pytest.mark.parametrize(
    "build",
    [
        lambda rng: ss.Problem(30, ss.Sample(60 * rng.weibull(8, 10), ss.Weibull3())),
        lambda rng: ss.Problem(ss.Sample(rng.gumbel(30, 3, 12), ss.GEV()), 60),
    ],
    ids=["weibull3", "gev"],
)
def test_a_support_that_moves_troubles_no_chain(build):
    """With PyMC's own settings, and against importance sampling."""
    for seed in range(4):
        with collected(ss.ReliabilityWarning):
            task = build(np.random.default_rng(seed))
            posterior = ss.fit(task, tune=1000, target_accept=0.8, rng=seed)
        found = posterior.diagnostics
        assert found.divergences < 20
        assert found.rhat < 1.01
        assert found.ess_bulk > 1000
        assert verify(posterior).passed
