"""Censored, screened, batched and paired studies, against SciPy and against single analyses."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, special, stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.studies.simulation import plan, simulate
from bayes_ss.studies.simulation.data import SimulatedData
from bayes_ss.studies.simulation.interpolation import log_odds_at
from bayes_ss.studies.simulation.methods import Choices, answer
from bayes_ss.studies.simulation.study import grid_of
from frequentist.intervals import Options, fit_for, limits

NORMAL, WEIBULL, EXPONENTIAL = fq.Normal(100, 5), fq.Weibull(10, 100), fq.Exponential(0.01)
LOAD = fq.Normal(80, 4)
CHOICES = Choices(0.95, "lower", "jeffreys", 199, 99)


class Frechet(fq.Family):
    parameters = {"shape": "shape", "scale": "scale"}

    def logcdf(self, x):
        return -((x / self.scale) ** -self.shape)


def drawn(stress, strength, n, m, rows, **test):
    (setting,) = grid_of(stress, strength, n, m, **test).settings
    return SimulatedData.draw(setting, np.random.default_rng(1), rows)


def agrees(study, name, expected):
    assert abs(study[name].item() - expected) <= 4 * study[f"{name}_mcse"].item()


def alone(problem, method):
    """The real function's log-odds, with a study's number of points; NaN if it refuses."""
    try:
        if method == "mle":
            found = fq.mle(problem)
            return np.log(found.value) - np.log(found.failure_probability)
        if method == "bayes":
            return 0.0 * proper_log_posterior(problem, "jeffreys").size
        return limits(fit_for(problem, method), method, CHOICES.z, Options())[0][0, 0]
    except fq.InputError:
        return np.nan


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stress", "strength", "test"),
    [
        (5, EXPONENTIAL, {"censoring": "type1(30)"}),
        (5, EXPONENTIAL, {"censoring": "type2(3)"}),
        (80, WEIBULL, {"censoring": "type1(90)"}),
        (LOAD, NORMAL, {"censoring": {"stress": "left(78)", "strength": "type2(0.5)"}}),
        (85, NORMAL, {"censoring": "binned(12, 1)"}),
        (85, NORMAL, {"censoring": "pass-fail(97, 103)"}),
        (fq.Poisson(1), 3.5, {"censoring": {"stress": "type1(1)"}}),
        (85, NORMAL, {"censoring": "type1(104)", "truncated": (95, None)}),
        (LOAD, NORMAL, {"correlation": 0.5, "batches": 3, "batch_sd": 2}),
    ],
)
@pytest.mark.usefixtures("unchecked")
@np.errstate(all="ignore")
def test_each_replicate_is_answered_or_refused_as_it_would_be_alone(stress, strength, test):
    data = drawn(stress, strength, 5, 6, 6, **test)
    for method in ("mle", "auto", "bayes"):
        found = answer(method, data, CHOICES, np.random.default_rng(0))
        found = found.estimate if method == "mle" else found.limits[0]
        expected = [alone(problem, method) for problem in data.problems]
        assert list(np.isnan(found)) == list(np.isnan(expected))
        if method != "bayes":
            np.testing.assert_allclose(found, expected, rtol=0.01, atol=0.01)


def test_a_test_with_no_failure_is_a_failed_replicate_unless_a_prior_mends_it():
    test = {"m": 4, "replicates": 200, "censoring": "type1(20)", "rng": 1, "draws": 200}
    with pytest.warns(fq.ReliabilityWarning, match="no answer"):
        study = simulate(5, EXPONENTIAL, methods=["mle", "bayes"], **test)
    none = stats.binom(200, np.exp(-0.8))
    assert np.all(abs(study["failures"] - none.mean()) < 4 * none.std())
    assert study.attrs["strength_censoring"] == "type1(20)"
    prior = {"strength_rate": "gamma(1, 100)"}
    assert not simulate(5, EXPONENTIAL, methods="bayes", prior=prior, **test)["failures"].any()


def test_type_two_censoring_and_the_median_follow_the_chi_square_distribution():
    study = simulate(
        5, EXPONENTIAL, 9, None, 1000, "exact", side="lower", censoring="type2(4)", rng=2
    )
    agrees(study, "lower_miss", 0.05)
    total = stats.gamma(4)
    agrees(study, "median_low", np.exp(-0.05 * total.ppf(0.95) / total.median()))
    assert 0 < study["median_low_mcse"] < 0.005


def test_bins_and_limits_hold_their_share_of_the_values():
    def observations(text):
        sets = drawn(85, NORMAL, None, 6, 1000, censoring=text).data_sets
        data = sets.summaries["strength"]
        return data.values + sets.origin, data.observations.shifted(-sets.origin)

    law, (values, bins) = stats.norm(100, 5), observations("binned(4, 1)")
    shares = {
        law.cdf(101) - law.cdf(97): np.isclose(values, 97) & np.isclose(bins.upper, 101),
        law.cdf(96): observations("left(96)")[1].left,
        law.sf(103): observations("type1(103)")[1].right,
        law.cdf(104): observations("pass-fail(90, 104)")[1].left[:, 1::2],
    }
    for chance, found in shares.items():
        assert stats.binomtest(int(found.sum()), found.size, chance).pvalue > 1e-3


def test_screened_pairs_are_those_that_pass_both_screens():
    screens = {"stress": (None, 82), "strength": (98, None)}
    batch = drawn(LOAD, NORMAL, 4, 4, 1000, correlation=0.7, truncated=screens).data_sets
    x, y = (data.values.ravel() + batch.origin for data in batch.summaries.values())
    all_x, all_y = stats.multivariate_normal([80, 100], [[16, 14], [14, 25]]).rvs(20_000, 1).T
    kept = (all_x < 82) & (all_y > 98)
    for ours, theirs in ((x, all_x), (y, all_y), (y - x, all_y - all_x)):
        assert stats.ks_2samp(ours, theirs[kept]).pvalue > 1e-3


def test_pairs_have_their_true_r_and_exact_bound():
    study = simulate(
        LOAD, NORMAL, 6, None, 1000, "exact", side="lower", correlation=[-0.8, 0.8], rng=3
    )
    assert study["R"].values == pytest.approx(special.ndtr(20 / np.sqrt([41 + 32, 41 - 32])))
    for correlation in (-0.8, 0.8):
        agrees(study.sel(correlation=correlation), "lower_miss", 0.05)


def test_batches_share_an_effect_and_r_is_for_a_new_one():
    data = drawn(70, WEIBULL, None, 6, 4000, batch_size=3, batch_sd=0.2)
    covariance = np.cov(np.log(data.data_sets.summaries["strength"].values.T))
    expected = 0.04 * np.kron(np.eye(2), np.ones((3, 3))) + np.eye(6) * np.pi**2 / 600
    assert np.abs(covariance - expected).max() < 4 * 0.057 * np.sqrt(2 / 4000)

    def survival(z):
        return stats.norm.pdf(z) * stats.weibull_min.sf(70, 10, scale=100 * np.exp(0.2 * z))

    assert special.expit(data.setting.odds) == pytest.approx(integrate.quad(survival, -9, 9)[0])


def test_more_batches_beat_more_specimens_where_batches_differ():
    study = simulate(
        70, NORMAL, m=12, replicates=60, methods="auto", batches=[3, 6], batch_sd=[0, 8], rng=4
    )
    assert study["R"].values == pytest.approx(special.ndtr(30 / np.hypot(5, [0, 8])))
    few, many = study["median_low"].sel(strength_batch_sd=8, estimator="auto").values
    assert many > few


@pytest.mark.slow
def test_a_plan_counts_whole_batches():
    found = plan(
        60, NORMAL, target=0.9, batch_size=4, batch_sd=5, replicates=100, rng=5, family="true"
    )
    assert found.m == 4 * found.batches["strength"]
    assert found.batches["strength"] > 2
    assert found.achieved >= 0.8


@pytest.mark.parametrize(
    ("family", "theirs"),
    [
        (fq.Logistic(100, 4), stats.logistic(100, 4)),
        (fq.GEV(100, 8, -0.2), stats.genextreme(0.2, 100, 8)),
        (fq.Weibull3(2, 30, 80), stats.weibull_min(2, 80, 30)),
        (Frechet(8, 100), stats.invweibull(8, scale=100)),
        (fq.Family.from_scipy("maxwell", loc=0, scale=70), stats.maxwell(0, 70)),
    ],
)
def test_new_families_against_a_load_in_service(family, theirs):
    known = ["strength_loc"] * ("loc" in family.known)
    load = fq.Normal(80, 4).largest_of(20)
    study = simulate(load, family, 40, None, 4, "bayes", known, 6, level=0.9, draws=100)
    scores = stats.norm(80, 4)
    r = integrate.quad(lambda x: theirs.pdf(x) * scores.cdf(x) ** 20, 70, 110)[0] + theirs.sf(110)
    assert study["R"] == pytest.approx(r)
    assert study["rmse"] < 4 * np.sqrt(r * (1 - r) / 40)
    assert "n" not in study.coords


def test_interpolated_r_matches_the_integral_and_gives_way_where_it_cannot(monkeypatch):
    class Waiting(fq.Family):
        parameters = {"lam": "rate"}

        def logsf(self, x):
            return -self.lam * x

    draws = np.random.default_rng(1).normal([[[1]], [[-1]]], 0.5, (2, 500, 4))
    draws[0, 0, 0] = np.nan
    both = fq.Problem(fq.Sample([1], Waiting()), fq.Sample([1], Waiting()))._structure
    found = log_odds_at(both, {"stress_lam": draws[0], "strength_lam": draws[1]})
    np.testing.assert_allclose(found, draws[0] - draws[1], atol=1e-4)
    monkeypatch.setattr(type(both), "log_odds", lambda _, free: np.abs(free["strength_lam"] + 1))
    cornered = log_odds_at(both, {"strength_lam": draws[1]})
    np.testing.assert_array_equal(cornered, np.abs(draws[1] + 1))


@pytest.mark.slow
def test_families_made_at_run_time_reach_other_processes():
    cloudpickle = pytest.importorskip("cloudpickle")

    class Local(fq.Family):
        parameters = {"k": "shape", "scale": "scale"}

        def logsf(self, x):
            return -self.k * np.log1p(x / self.scale)

    families = [Local(2, 3), fq.Family.from_scipy("maxwell", loc=0, scale=2)]
    code = "import pickle, sys; print(*(f.sf(3) for f in pickle.load(sys.stdin.buffer)))"
    done = subprocess.run(
        [sys.executable, "-c", code], input=cloudpickle.dumps(families), capture_output=True
    )
    found = list(map(float, done.stdout.split()))
    assert found == pytest.approx([0.25, stats.maxwell.sf(1.5)]), done.stderr.decode()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"censoring": "type3(1)"}, "kind of censoring"),
        ({"censoring": "type2(2.5)"}, "fifth failure"),
        ({"censoring": "binned(0)"}, "bins 5 wide"),
        ({"censoring": 100}, "is text"),
        ({"censoring": "type2(1)"}, "known"),
        ({"censoring": "pass-fail(100)"}, "too few levels"),
        ({"censoring": {"load": "left(1)"}}, "side for censoring"),
        ({"censoring": {"stress": "left(1)"}}, "not sampled"),
        ({"censoring": "type1(100)", "methods": "umvue"}, "does not apply"),
        ({"censoring": "left(100)", "methods": "mann-whitney", "stress": LOAD}, "does not apply"),
        ({"stress": LOAD.largest_of(9), "m": 8}, "step into service"),
        ({"truncated": 90}, "a pair"),
        ({"truncated": (90, 80)}, "low < high"),
        ({"truncated": (None, -1), "strength": WEIBULL}, "impossible"),
        ({"truncated": (95, None), "methods": "bootstrap-t"}, "does not apply"),
        ({"batches": 3}, "batch_sd"),
        ({"batches": 3, "batch_size": 2, "batch_sd": 1}, "either"),
        ({"batches": 1, "batch_sd": 1}, "at least 2"),
        ({"batches": 8, "batch_sd": 1}, "too few for 8 batches"),
        ({"batch_size": 8, "batch_sd": 1}, "only one batch"),
        ({"batches": 3, "batch_sd": -1}, "0 or more"),
        ({"batches": 3, "batch_sd": 1, "known": "strength_mu"}, "no location or scale left"),
        ({"correlation": 0.5}, "both sampled"),
        ({"correlation": 1, "stress": LOAD}, "between -1 and 1"),
        ({"correlation": "high", "stress": LOAD}, "finite number"),
    ],
)
def test_bad_designs_are_refused(changes, message):
    with pytest.raises(fq.InputError, match=message):
        ss.simulate(**{"stress": 85, "strength": NORMAL, "n": 8, "replicates": 2} | changes)
