"""Censored, shared and awkward fits, against SciPy's densities and optimisers."""

import numpy as np
import pytest
from scipy import optimize, stats

import frequentist as fq
from tests.cases import SCIPY, censored_sample, scipy_log_likelihood

KNOWN = fq.Normal(2, 1)


@pytest.mark.parametrize(
    ("name", "theirs", "fixed", "convert"),
    [
        ("weibull", stats.weibull_min, {"floc": 0}, lambda c, _, scale: (c, scale)),
        ("gamma", stats.gamma, {"floc": 0}, lambda a, _, scale: (a, 1 / scale)),
        ("lognormal", stats.lognorm, {"floc": 0}, lambda s, _, scale: (np.log(scale), s)),
        ("normal", stats.norm, {}, lambda *both: both),
        ("gumbel", stats.gumbel_r, {}, lambda *both: both),
        ("exponential", stats.expon, {"floc": 0}, lambda _, scale: (1 / scale,)),
    ],
)
def test_censored_fits_agree_with_scipy(name, theirs, fixed, convert):
    sample = censored_sample(name)
    x, upper = (
        np.repeat(c, sample.counts.astype(int)) for c in (sample.values, sample.interval_upper)
    )
    right, left = (
        np.repeat(c, sample.counts.astype(int))
        for c in (sample.right_censored, sample.left_censored)
    )
    between = ~np.isnan(upper)
    data = stats.CensoredData(
        x[~(right | left | between)],
        right=x[right],
        left=x[left],
        interval=np.c_[x, upper][between],
    )

    def tight(function, start, args=(), disp=0):
        return optimize.fmin(function, start, args, xtol=1e-10, ftol=1e-12, disp=0)

    expected = convert(*theirs.fit(data, optimizer=tight, **fixed))
    assert list(fq.mle(fq.Problem(KNOWN, sample)).params.values()) == pytest.approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize("name", SCIPY)
def test_no_nearby_parameters_fit_censored_data_better(name):
    sample = censored_sample(name)
    ours = np.array(list(fq.mle(fq.Problem(KNOWN, sample)).params.values()))
    with np.errstate(all="ignore"):
        best = optimize.minimize(
            lambda log: -scipy_log_likelihood(sample, ours * np.exp(log)).sum(),
            np.full(len(ours), -0.05),
            method="Nelder-Mead",
            options={"fatol": 1e-10},
        )
    assert scipy_log_likelihood(sample, ours).sum() == pytest.approx(-best.fun, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "shared"),
    [
        ("weibull", "shape"),
        ("gamma", "shape"),
        ("gompertz", "shape"),
        ("lomax", "scale"),
        ("lognormal", "sigma"),
        ("negative_binomial", "size"),
        ("gamma", "rate"),
    ],
)
@pytest.mark.slow
def test_shared_parameters(name, shared):
    samples = censored_sample(name, seed=1), censored_sample(name, seed=2)
    params = fq.mle(fq.Problem(*samples, shared=[shared])).params
    assert params[f"stress_{shared}"] == params[f"strength_{shared}"]
    ours = np.reshape(list(params.values()), (2, 2))
    column = list(samples[0].family.domains).index(shared)

    def loss(log):
        moves = np.insert(np.reshape(log[1:], (2, 1)), column, log[0], axis=1)
        return -sum(
            scipy_log_likelihood(s, p).sum()
            for s, p in zip(samples, ours * np.exp(moves), strict=True)
        )

    with np.errstate(all="ignore"):
        best = optimize.minimize(loss, [-0.05] * 3, method="Nelder-Mead", options={"fatol": 1e-10})
    assert loss(np.zeros(3)) == pytest.approx(best.fun, abs=1e-6)


@pytest.mark.parametrize(
    ("values", "family", "limit"),
    [
        ([4, 5, 5, 6, 7], fq.Lomax(), fq.Exponential()),
        ([0.1, 0.3, 1, 2, 15], fq.Gompertz(), fq.Exponential()),
        ([4, 5, 5, 6, 7], fq.NegativeBinomial(), fq.Poisson()),
    ],
)
@pytest.mark.usefixtures("unchecked")
def test_a_fit_at_the_limiting_family_says_so(values, family, limit):
    problem = fq.Problem(KNOWN, fq.Sample(values, family))
    estimate = fq.mle(problem)
    assert estimate.value == pytest.approx(
        fq.mle(fq.Problem(KNOWN, fq.Sample(values, limit))).value
    )
    assert estimate.se is None
    assert "boundary" in estimate.notes[0]
    with pytest.raises(fq.NotApplicableError, match="boundary"):
        fq.interval(problem, "wald")
    low, high = fq.interval(problem)
    assert low < estimate.value < high


def test_repeat_counts_are_repeats():
    counted = fq.Sample([3, 5, 9, 4], fq.Weibull(), counts=[2, 3, 1, 0])
    listed = fq.Sample([3, 3, 5, 5, 5, 9], fq.Weibull())
    first, second = (fq.interval(fq.Problem(KNOWN, sample)) for sample in (counted, listed))
    assert list(first) == pytest.approx(list(second), abs=1e-9)


def test_pass_fail_tests_are_a_probit_model():
    failed, counts = np.array([1, 0] * 3), [1, 9, 4, 6, 8, 2]
    loads = np.repeat([45.0, 50.0, 55.0], 2)
    sample = fq.Sample(
        loads, fq.Normal(), left_censored=failed, right_censored=1 - failed, counts=counts
    )
    mu, sigma = fq.mle(fq.Problem(KNOWN, sample)).params.values()
    data = stats.CensoredData(
        left=np.repeat(loads, counts * failed), right=np.repeat(loads, counts * (1 - failed))
    )
    assert [mu, sigma] == pytest.approx(stats.norm.fit(data), abs=1e-3)
    backwards = fq.Sample(
        loads[::-1], fq.Normal(), left_censored=failed, right_censored=1 - failed, counts=counts
    )
    with pytest.raises(fq.NotApplicableError, match="did not converge"):
        fq.mle(fq.Problem(KNOWN, backwards))
