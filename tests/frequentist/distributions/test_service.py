"""What is in service, against identities and mpmath."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate, stats

import frequentist as fq
from tests.cases import LOADS, STRENGTHS

STRENGTH = fq.Weibull(14, 900)


@pytest.mark.parametrize("count", [1, 7, 1e4, 1e9])
def test_the_largest_gumbel_and_the_smallest_weibull_stay_in_their_families(count):
    worst = fq.failure_probability(fq.Gumbel(100, 8).largest_of(count), STRENGTH)
    assert worst == pytest.approx(
        fq.failure_probability(fq.Gumbel(100 + 8 * np.log(count), 8), STRENGTH), rel=1e-9
    )
    weakest = fq.failure_probability(fq.Normal(50, 5), STRENGTH.smallest_of(count))
    assert weakest == pytest.approx(
        fq.failure_probability(fq.Normal(50, 5), fq.Weibull(14, 900 * count ** (-1 / 14))), rel=1e-9
    )


def test_a_billion_normal_loads():
    with mp.workdps(30):

        def integrand(x):
            return mp.npdf(x, 14, 0.8) * -mp.expm1(1e9 * mp.log1p(-mp.ncdf(-x)))

        expected = float(mp.quad(integrand, mp.linspace(-2, 16, 37)))
    found = fq.failure_probability(fq.Normal(0, 1).largest_of(1e9), fq.Normal(14, 0.8))
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("family", [fq.Gamma(3, 2), fq.Lomax(3, 1), fq.Logistic(0, 1)])
@pytest.mark.parametrize("count", [3, 1e9])
def test_one_more_value_is_the_largest_by_symmetry(family, count):
    assert fq.reliability(family.largest_of(count), family) == pytest.approx(
        1 / (count + 1), rel=1e-8
    )


def test_counts():
    k, load, strength = np.arange(200), stats.poisson(3), stats.poisson(12)
    expected = strength.pmf(k) @ load.cdf(k - 1) ** 50
    assert fq.reliability(fq.Poisson(3).largest_of(50), fq.Poisson(12)) == pytest.approx(expected)
    kept = strength.pmf(k) * (k >= 5) / strength.sf(4)
    found = fq.failure_probability(fq.Poisson(3), fq.Poisson(12).within(low=5))
    assert found == pytest.approx(kept @ load.sf(k - 1))
    with pytest.raises(fq.InputError, match="Counts cannot be multiplied"):
        fq.Poisson(3).times(2)


@pytest.mark.parametrize(("low", "high"), [(450, None), (None, 520), (450, 520), (740, None)])
def test_within_is_scipys_truncation(low, high):
    ends = [(x - 500) / 40 if x else way * np.inf for x, way in ((low, -1), (high, 1))]
    cut, load = stats.truncnorm(*ends, 500, 40), stats.gumbel_r(300, 20)
    span = low or 100, high or 1000
    expected = integrate.quad(lambda x: cut.pdf(x) * load.sf(x), *span, epsabs=0, epsrel=1e-11)[0]
    side = fq.Normal(500, 40).within(low, high)
    assert fq.failure_probability(fq.Gumbel(300, 20), side) == pytest.approx(expected, rel=1e-8)
    assert (side.mean(), side.ppf(0.3)) == pytest.approx((cut.mean(), cut.ppf(0.3)))


def test_steps_chain_in_the_order_written():
    base = fq.Gompertz(0.05, 1e-4)
    assert base.within(low=100).times(2).cdf(200) == 0 < base.times(2).within(low=100).cdf(200)
    assert repr(base.times(2).smallest_of(3)).endswith(".times(2).smallest_of(3)")


@given(st.sampled_from(["normal", "weibull", "gamma", "gumbel"]), st.floats(0.9, 2))
def test_times_is_a_change_of_the_values(family, factor):
    loads, scaled = fq.Sample(LOADS, "normal"), np.multiply(STRENGTHS, factor)
    ours, plain = (
        fq.mle(fq.Problem(loads, side)).failure_probability
        for side in (fq.Sample(STRENGTHS, family).times(factor), fq.Sample(scaled, family))
    )
    assert ours == pytest.approx(plain, rel=1e-4, abs=0)


def test_an_exact_bound_survives_the_steps():
    tests = fq.Sample(STRENGTHS, fq.Normal())
    one = fq.interval(fq.Problem(40 / 1.1, tests))
    chain = fq.interval(fq.Problem(40, tests.times(1.1).smallest_of(20)))
    assert (chain.method, list(chain)) == ("exact", pytest.approx(np.array(list(one)) ** 20))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: STRENGTH.largest_of("2"), "finite count above 0"),
        (lambda: STRENGTH.smallest_of(0), "above 0, not 0"),
        (lambda: STRENGTH.times(-1), "above 0"),
        (lambda: STRENGTH.within(), "needs a low limit"),
        (lambda: STRENGTH.within(5, 3), "low < high"),
        (lambda: STRENGTH.within(high=-3), "impossible"),
        (lambda: STRENGTH.within(np.nan), "finite number"),
        (lambda: fq.Weibull().times(2), "goes on its Sample"),
    ],
)
def test_bad_steps(call, message):
    with pytest.raises(fq.InputError, match=message):
        call()
