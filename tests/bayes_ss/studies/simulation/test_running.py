import subprocess
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import frequentist as fq
from bayes_ss.studies.simulation import methods, running, simulate
from frequentist.doubts import warn

SIDES = fq.Geometric(p=[0.4, 0.6]), fq.Poisson(rate=3)
METHODS = ["mle", "logit", "bayes", "bootstrap-percentile"]
OPTIONS = {"n": 15, "replicates": 300, "rng": 1, "draws": 200, "resamples": 39}


@pytest.fixture(scope="module")
def reference():
    return simulate(*SIDES, methods=METHODS, workers=1, **OPTIONS)


@pytest.mark.parametrize("method", METHODS)
def test_a_method_does_not_depend_on_the_others(method, reference):
    alone = simulate(*SIDES, methods=[method], **OPTIONS)
    xr.testing.assert_identical(alone, reference.sel({"method": [method]}))


@pytest.mark.slow
def test_processes_started_by_an_unguarded_script_give_the_same_results(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "import multiprocessing, sys\n"
        "from scipy import stats\n"
        "import frequentist as fq\n"
        "from bayes_ss.studies.simulation import running, simulate\n"
        "assert not {'matplotlib', 'pymc', 'distributed', 'joblib'} & set(sys.modules)\n"
        "print('started')\n"
        "running._TRIAL_SECONDS = running._WORTH_STARTING_SECONDS = 0\n"
        "study = stats.norm(1, 0.2), fq.Exponential(rate=[0.1, 0.2, 0.3, 0.4]), 5, 5, 100\n"
        "one, two = (simulate(*study, rng=1, workers=count) for count in (1, 2))\n"
        "print(one.identical(two), len(multiprocessing.active_children()))\n"
    )
    root = str(Path(fq.__file__).parents[1])
    done = subprocess.run(
        [sys.executable, script], capture_output=True, text=True, env={"PYTHONPATH": root}
    )
    assert done.stdout.split() == ["started", "True", "2"], done.stderr


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_results(reference, monkeypatch):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=2, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        submit, futures, lost = client.submit, [], []

        def submit_and_kill(*arguments, **options):
            futures.append(submit(*arguments, **options))
            if len(futures) == 16:
                # The worker dies holding results that have not been collected.
                distributed.wait(futures[:4])
                lost.append(client.who_has(futures[:1])[futures[0].key][0])
                (nanny,) = (n for n in cluster.workers.values() if n.worker_address == lost[0])
                nanny.process.process._process.kill()
            return futures[-1]

        monkeypatch.setattr(client, "submit", submit_and_kill)
        with distributed.Client.as_current(client):
            study = simulate(*SIDES, methods=METHODS, client=client, **OPTIONS)
        assert len(futures) > 16
        assert lost[0] not in client.nthreads()
    xr.testing.assert_identical(study, reference)


def peak_memory(*arguments):
    tracemalloc.start()
    simulate(*arguments, methods="mle", rng=1, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.slow
def test_memory_is_flat_in_the_replicates_and_bounded_for_large_samples():
    sides = fq.Exponential(rate=2), fq.Exponential(rate=1)
    assert peak_memory(*sides, 10**9, 10, 500_000) < 1.5 * peak_memory(*sides, 10, 10, 10_000)
    gamma = fq.Gamma(shape=2, rate=1)
    assert peak_memory(gamma, sides[1], 50_000, 10, 40) < 20e6  # all at once would take 100 MB


def test_a_refused_data_set_fails_alone_and_warnings_reach_the_caller(monkeypatch):
    def fussy(name, data, choices, rng):
        warn("rough", fq.AccuracyWarning)
        if np.any(data.data_sets.summaries["stress"].excess == 0):
            raise fq.NotApplicableError("no counts")
        return data.fit.odds

    monkeypatch.setitem(methods.METHODS, "mle", replace(methods.METHODS["mle"], solve=fussy))
    with pytest.warns(fq.ReliabilityWarning) as heard:
        study = simulate(fq.Poisson(rate=0.5), stats.expon(), 6, 6, 400, ["mle", "wald"], rng=1)
    assert [one.category for one in heard] == [fq.AccuracyWarning, fq.ReliabilityWarning]
    assert study["failures"][0] == study["failures"][1] > 0


def test_a_small_study_starts_no_processes(monkeypatch):
    monkeypatch.setitem(sys.modules, "joblib", None)
    monkeypatch.setattr(running.time, "perf_counter", lambda: 0.0)
    simulate(*SIDES, methods=METHODS, **OPTIONS | {"replicates": 40})
