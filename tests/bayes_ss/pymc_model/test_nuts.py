"""The sampler among a user's own models, threads and key presses."""

import signal
import subprocess
import sys

import numpy as np
import nutpie
import pymc as pm
import pytest

import bayes_ss as ss
from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.pymc_model import nuts, private
from bayes_ss.pymc_model.compact_model import compact_model
from tests.cases import problem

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
        own = compact_model(proper_log_posterior(FLUID, "jeffreys"))
        inside = ss.fit(FLUID, rng=1)
    assert not model.named_vars
    assert "z" in own.named_vars
    assert inside.mean == ss.fit(FLUID, rng=1).mean


def test_build_model_nests_as_any_pymc_model_does():
    with pm.Model("mine") as model:
        built = ss.build_model(FLUID)
    assert built["R"] in model.deterministics
    assert built["stress_rate"] in model.free_RVs


def test_the_public_route_serves_if_an_internal_has_moved(monkeypatch):
    usual = ss.fit(FLUID, rng=1)
    monkeypatch.setattr(private, "nutpie_model", None)
    monkeypatch.setattr(nuts, "_compiled", {})
    public = ss.fit(FLUID, rng=1)
    assert abs(public.mean - usual.mean) < 4 * np.hypot(public.mcse, usual.mcse)


def test_a_later_process_repeats_the_fit_without_pymc():
    here = ss.fit(FLUID, rng=1).mean
    code = (
        "import sys, bayes_ss as ss; from tests.cases import problem;"
        "print(ss.fit(problem('insulating_fluid'), rng=1).mean, 'pymc' in sys.modules)"
    )
    mean, imported = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert (float(mean), imported) == (pytest.approx(here, rel=1e-12), "False")
