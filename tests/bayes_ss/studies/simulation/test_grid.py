import numpy as np
import pytest
import xarray as xr
from scipy import stats

import frequentist as fq
from bayes_ss.studies.simulation import running, simulate

STRESS, STRENGTH = fq.Poisson(rate=2), fq.Exponential(rate=0.25)


def test_lists_are_crossed_and_each_cell_is_the_study_of_its_own_values():
    grid = simulate(fq.Poisson(rate=[2, 3]), STRENGTH, [10, 20, 30], (5, 8), 100, "mle", rng=1)
    assert grid["bias"].dims == ("method", "stress_rate", "n", "m")
    assert grid["R"].values == pytest.approx(np.exp(np.array([2, 3]) * np.expm1(-0.25)))
    alone = simulate(fq.Poisson(rate=3), STRENGTH, np.int64(20), 5.0, 100, "mle", rng=1)
    assert alone["bias"].dims == ("method",)
    xr.testing.assert_identical(grid.sel(stress_rate=3, n=20, m=5), alone)


def test_m_follows_n_and_a_shared_parameter_has_one_dimension():
    sides = fq.Normal(mu=0, sigma=[1, 2]), fq.Normal(mu=3, sigma=[1, 2])
    grid = simulate(*sides, range(4, 7), replicates=20, methods="mle", shared=["sigma"])
    assert grid["bias"].dims == ("method", "stress_sigma", "n")
    assert list(grid["m"]) == [4, 5, 6]
    assert grid["R"].values == pytest.approx(stats.norm.cdf(3 / np.sqrt([2, 8])))


def test_the_reported_seed_repeats_a_study_and_it_can_be_saved(tmp_path):
    first = simulate(STRESS, STRENGTH, [10, 20], replicates=50, methods=["mle", "wald"])
    again = simulate(STRESS, STRENGTH, [10, 20], None, 50, ["mle", "wald"], rng=first.seed)
    again.to_netcdf(tmp_path / "study.nc")
    xr.testing.assert_identical(
        first, xr.load_dataset(tmp_path / "study.nc").set_xindex("estimator")
    )


def test_a_proper_prior_allows_a_sample_too_small_for_the_mle():
    prior = {"stress_sigma": "lognormal(0, 0.5)", "stress_mu": "normal(0, 1)"}
    known = "strength_mu", "strength_sigma"
    sides = fq.Normal(mu=0, sigma=1), fq.Normal(mu=3, sigma=1)
    assert simulate(*sides, 1, None, 20, "bayes", known, 1, prior=prior)["failures"] == 0


NORMAL = fq.Normal(mu=0, sigma=1)
REFUSED = [
    ({"stress": fq.Poisson()}, "no value for rate"),
    ({"stress": stats.norm([0, 1])}, "array parameters"),
    ({"stress": fq.Poisson(rate=[[1, 2], [3, 4]])}, "shape"),
    ({"stress": fq.Poisson(rate=[1, 1])}, "repeats"),
    ({"stress": fq.Poisson(rate=1e19)}, "Cannot draw|cannot be computed"),
    ({"n": None}, "n must be a whole number"),
    ({"n": [10, 2.5]}, "n must be a whole number"),
    ({"m": []}, "shape"),
    ({"m": 1e30}, "at most"),
    ({"replicates": 1}, "replicates"),
    ({"methods": ["profle"]}, "Did you mean 'profile'"),
    ({"methods": []}, "at least one method"),
    ({"methods": ["mle", "exact"]}, "'exact' does not apply"),
    ({"methods": "guo-krishnamoorthy"}, "only a lower bound"),
    ({"methods": "bootstrap-t", "resamples": 10}, "at least 39 resamples"),
    ({"methods": "bayes", "level": 0.999}, "draws=10000"),
    ({"methods": "mann-whitney", "known": "stress_rate"}, "needs two samples"),
    ({"methods": "bayes", "stress": NORMAL, "n": 1}, "improper"),
    ({"methods": "bayes", "prior": {"stress_p": "beta(1, 1)"}}, "stress_p"),
    ({"prior": {"stress_rate": "gamma(1, 1)"}}, "takes a prior"),
    ({"stress": NORMAL, "n": [10, 1]}, "too few values"),
    ({"stress": fq.Weibull(shape=2, scale=1), "n": 10**7}, "Use smaller samples"),
    ({"known": ["rate"]}, "Unknown parameter"),
    ({"known": {"stress_rate": 3}}, "list of names"),
    ({"known": ["stress_rate", "strength_rate"]}, "nothing is estimated"),
    ({"stress": NORMAL, "strength": fq.Normal(mu=1, sigma=2), "shared": "sigma"}, "same value"),
    ({"stress": NORMAL, "shared": "sigma"}, "one family"),
    ({"ties": "draw"}, "ties"),
    ({"level": 95}, "level"),
    ({"side": "left"}, "side"),
    ({"rng": -1}, "seed"),
    ({"workers": 0}, "workers"),
    ({"client": "a cluster"}, "Client"),
]


@pytest.mark.parametrize(("changes", "message"), REFUSED)
def test_bad_studies_are_refused_before_the_work(changes, message, monkeypatch):
    monkeypatch.delattr(running.Runner, "run")
    with pytest.raises(fq.InputError, match=message):
        simulate(**{"stress": STRESS, "strength": STRENGTH, "n": 10} | changes)
