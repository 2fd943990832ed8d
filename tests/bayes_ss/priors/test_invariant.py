"""The default prior of a user's family is its built-in twin's, however it is written."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import special, stats

import bayes_ss as ss
from bayes_ss.priors.log_posterior import proper_log_posterior

TESTS = np.array([72.3, 67.8, 75.6, 64.9, 78.1, 70.2, 69.4, 81.0, 73.7, 66.5, 74.8, 71.1])
LOADS = stats.lomax(3, scale=50).ppf((np.arange(12) + 0.5) / 12)
COUNTS = np.array([2, 0, 5, 1, 9, 3, 4, 0, 7, 2])
scipy = ss.Family.from_scipy


class PaperWeibull(ss.Family):
    parameters = {"lam": "rate", "alpha": "shape"}

    def logsf(self, x):
        return -self.lam * x**self.alpha


class VarianceNormal(ss.Family):
    parameters = {"middle": "location", "variance": "scale"}

    def logcdf(self, x):
        return special.log_ndtr((x - self.middle) / np.sqrt(self.variance))


class PreciseNormal(ss.Family):
    parameters = {"middle": "location", "precision": "shape"}

    def logcdf(self, x):
        return special.log_ndtr((x - self.middle) * np.sqrt(self.precision))


def log_prior(sample, **free):
    terms = proper_log_posterior(ss.Problem(1, sample), "jeffreys").terms
    with np.errstate(all="ignore"):
        return sum(t.logp({f"strength_{n}": x[:, None] for n, x in free.items()}) for t in terms)[
            :, 0
        ]


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(-4, 4))
def test_a_weibull_written_as_papers_do_has_the_usual_prior_in_any_units(power):
    """Flat in log scale and log alpha is 1 / alpha in log lam and log alpha."""
    alpha, scale = np.array([5.0, 10, 20, 30]), 10**power * np.array([60, 80, 75, 72])
    sample = ss.Sample(TESTS * 10**power, PaperWeibull())
    found = log_prior(sample, lam=-alpha * np.log(scale), alpha=np.log(alpha))
    assert np.ptp(found + np.log(alpha)) < 0.02


def test_a_threshold_keeps_its_own_prior():
    threshold, shape = np.array([64.0, 60, 0, -900]), np.log([1.5, 3, 15, 200])
    scale = np.log(73 - threshold)
    theirs = log_prior(ss.Sample(TESTS, scipy("weibull_min")), c=shape, loc=threshold, scale=scale)
    ours = log_prior(ss.Sample(TESTS, "weibull3"), shape=shape, threshold=threshold, scale=scale)
    assert np.ptp(theirs - ours) < 1e-3


def test_counts_get_jeffreys_prior():
    rate = np.log([0.1, 1, 5, 12])
    assert np.ptp(log_prior(ss.Sample(COUNTS, scipy("poisson")), mu=rate) - rate / 2) < 0.01


def strength(values=TESTS, load=55, **columns):
    return lambda family, unit: ss.Problem(load * unit, ss.Sample(values * unit, family, **columns))


def stress(values, limit):
    return lambda family, unit: ss.Problem(ss.Sample(values * unit, family), limit * unit)


LEVELS = {"left_censored": [1, 0] * 4, "right_censored": [0, 1] * 4}
PASS_FAIL = strength(
    np.repeat([60.0, 66, 72, 78], 2), 45, counts=[1, 9, 3, 7, 6, 4, 9, 1], **LEVELS
)
TWINS = {
    "papers' Weibull": (PaperWeibull(), "weibull", strength()),
    "five values": (PaperWeibull(), "weibull", strength(TESTS[:5], 45)),
    "pass/fail": (PaperWeibull(), "weibull", PASS_FAIL),
    "normal by its variance": (VarianceNormal(), "normal", strength()),
    "normal by its precision": (PreciseNormal(), "normal", strength()),
    "Gompertz": (scipy("gompertz", loc=0), "gompertz", strength()),
    "Lomax": (scipy("lomax", loc=0), "lomax", stress(LOADS, 3000)),
    "log-logistic": (scipy("fisk", loc=0), "loglogistic", strength(TESTS[:5], 50)),
    "GEV": (scipy("genextreme"), "gev", stress(TESTS, 100)),
}


def bound(problem):
    posterior = ss.fit(problem, sampler="importance", draws=500, rng=1)
    return posterior.interval(side="lower").failure_high, posterior.notes


@pytest.mark.filterwarnings("ignore::frequentist.ReliabilityWarning")
@pytest.mark.slow
@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize("unit", [1 / 70, 1000])
def test_the_bound_is_near_the_twins(name, unit):
    own, twin, make = TWINS[name]
    found, notes = bound(make(own, unit))
    assert 1 / 1.5 < found / bound(make(twin, 1))[0] < 1.5
    assert any("invariant matching" in note or "passes and failures" in note for note in notes)


def test_a_frechet_load_is_a_weibull_strength_turned_over():
    load = ss.Problem(ss.Sample(1 / TESTS, scipy("invweibull", loc=0)), 1 / 55)
    assert bound(load)[0] == pytest.approx(bound(strength()("weibull", 1))[0], rel=0.15)


def test_one_measured_value_gives_two_unknowns_no_posterior():
    sample = ss.Sample([70, 80, 80], PaperWeibull(), right_censored=[0, 1, 1])
    with pytest.raises(ss.InputError, match="1 measured, for 2 unknowns"):
        proper_log_posterior(ss.Problem(55, sample), "jeffreys")
