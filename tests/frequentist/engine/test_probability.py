import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

import frequentist as fq
from tests.cases import KNOWN_PAIRS, family


def close(value, relative=1e-9):
    return pytest.approx(value, rel=relative, abs=0)


@pytest.mark.parametrize(
    "case", KNOWN_PAIRS, ids=lambda case: f"{case['stress']['family']}-{case['strength']['family']}"
)
def test_reference_values(case):
    arguments = family(case["stress"]), family(case["strength"]), case["ties"]
    assert fq.reliability(*arguments) == close(case["R"])
    assert fq.failure_probability(*arguments) == close(case["failure_probability"])


positive = st.floats(0.05, 30)
chance = st.floats(0.01, 0.99)
families = st.one_of(
    *(st.builds(kind, positive) for kind in (fq.Exponential, fq.Rayleigh, fq.Poisson)),
    *(
        st.builds(kind, positive, positive)
        for kind in (fq.Weibull, fq.Gompertz, fq.Lomax, fq.Gamma, fq.Normal, fq.Gumbel)
    ),
    st.builds(fq.LogNormal, st.floats(-3, 3), st.floats(0.05, 3)),
    st.builds(fq.Geometric, chance),
    st.builds(fq.Logarithmic, chance),
    st.builds(fq.NegativeBinomial, positive, chance),
)


@given(families, families)
def test_exchanging_the_sides_gives_the_complement(first, second):
    assert fq.reliability(first, second) == close(fq.failure_probability(second, first, "survive"))
    assert fq.reliability(first, second, "half") == close(
        fq.failure_probability(second, first, "half")
    )


@given(positive, positive, st.floats(-9, 9))
def test_units_do_not_matter(shape, scale, power):
    def failure(unit):
        return fq.failure_probability(fq.Gamma(2.5, 3 / unit), fq.Weibull(shape, scale * unit))

    assert failure(10**power) == close(failure(1.0))


def test_array_parameters_broadcast():
    mu, shape = np.array([[250.0], [300.0]]), np.array([5.0, 10.0, 25.0])
    table = fq.failure_probability(fq.Normal(mu, 30), fq.Weibull(shape, 800))
    assert table.shape == (2, 3)
    assert table[1, 2] == close(fq.failure_probability(fq.Normal(300, 30), fq.Weibull(25, 800)))
    frozen = fq.failure_probability(stats.norm(mu, scale=30), fq.Weibull(shape, 800))
    assert frozen == close(table)


def test_huge_counts():
    margin = 1e5 / np.sqrt(2e9 + 1e5)
    value = fq.failure_probability(fq.Poisson(1e9), fq.Poisson(1e9 + 1e5), "half")
    assert value == close(stats.norm.sf(margin), 1e-6)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (fq.Exponential(2), stats.expon(scale=0.5)),
        (fq.Rayleigh(2), stats.rayleigh(scale=2)),
        (fq.Weibull(1.7, 2), stats.weibull_min(1.7, scale=2)),
        (fq.Gompertz(0.5, 0.2), stats.gompertz(0.4, scale=2)),
        (fq.Lomax(3, 2), stats.lomax(3, scale=2)),
        (fq.Gamma(3, 2), stats.gamma(3, scale=0.5)),
        (fq.Normal(3, 2), stats.Normal(mu=3, sigma=2)),
        (fq.LogNormal(1, 0.5), stats.lognorm(0.5, scale=np.e)),
        (fq.Gumbel(1, 2), stats.gumbel_r(1, 2)),
        (fq.Poisson(3), stats.poisson(3)),
        (fq.Geometric(0.3), stats.geom(0.3)),
        (fq.NegativeBinomial(2.5, 0.4), stats.nbinom(2.5, 0.4)),
        (fq.Logarithmic(0.7), stats.logser(0.7)),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_each_family_is_scipys(ours, theirs):
    for other in (fq.Gamma(9, 1), stats.t(3, 9), fq.Poisson(6)):
        assert fq.failure_probability(ours, other) == close(fq.failure_probability(theirs, other))


def test_truncated_and_mixed_loads():
    def exceeds(x):
        return -mp.expm1(-((x / 800) ** 25))

    capped = mp.quad(lambda x: mp.npdf(x, 300, 30) * exceeds(x), np.linspace(240, 345, 8))
    capped /= mp.ncdf(1.5) - mp.ncdf(-2)
    strength = fq.Weibull(25, 800)
    assert fq.failure_probability(stats.truncnorm(-2, 1.5, 300, 30), strength) == close(capped)
    new_style = stats.truncate(stats.Normal(mu=300, sigma=30), 240, 345)
    assert fq.failure_probability(new_style, strength) == close(capped)

    parts = [(300, 30), (500, 5)]
    mixed = stats.Mixture([stats.Normal(mu=m, sigma=s) for m, s in parts], weights=[0.99, 0.01])
    each = [fq.failure_probability(fq.Normal(*part), strength) for part in parts]
    assert fq.failure_probability(mixed, strength) == close(np.dot(each, [0.99, 0.01]))


def test_listed_and_shifted_counts():
    listed = stats.rv_discrete(values=([0.5, 2.0], [0.25, 0.75]))
    assert fq.reliability(listed, fq.Poisson(1)) == close(1 - (0.25 + 0.75 * 2.5) / np.e)
    assert fq.reliability(stats.poisson(3, loc=-2), stats.poisson(2)) == close(
        stats.skellam(3, 2).cdf(1)
    )


def test_an_imprecise_scipy_tail_warns():
    class Careless(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x)

        def _cdf(self, x):
            return 1 - np.exp(-x)

    with pytest.warns(fq.AccuracyWarning):
        fq.failure_probability(Careless(a=0)(), fq.Normal(60, 1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fq.reliability(fq.Normal(1), fq.Normal(1, 1)), "stress.*sigma"),
        (lambda: fq.reliability(fq.Normal(1, 1), [1, 2]), "strength is of type list"),
        (lambda: fq.reliability(fq.Poisson(1), fq.Poisson(1), "survives"), "mean 'survive'"),
        (lambda: fq.reliability(stats.norm(0, -1), fq.Poisson(1)), "stress.*invalid"),
        (lambda: fq.reliability(fq.Poisson([1, 2]), fq.Poisson([1, 2, 3])), "broadcast"),
        (lambda: fq.Weibull(shape=-2), "shape.*above 0, not -2"),
        (lambda: fq.Geometric(p="half"), "must be a number"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(fq.InputError, match=message):
        call()


def test_a_slowly_converging_rule_is_not_trusted_too_soon():
    shape, rate, power, scale = 0.057402300351151, 0.000174053082406134, 4.4235418915365, 0.35985634

    def integrand(x):
        density = rate * mp.exp(shape * x - rate / shape * mp.expm1(shape * x))
        return density * (1 + x / scale) ** -power

    expected = mp.quad(integrand, [0, 0.1, 1, 10, 50, 100, 150, 250])
    assert fq.reliability(fq.Gompertz(shape, rate), fq.Lomax(power, scale)) == close(expected)


@pytest.mark.parametrize("mean", [1e-9, 1e-7, 1e-3])
def test_a_scipy_tail_above_one_is_not_believed(mean):
    # The inverse Gaussian's Laplace transform.
    expected = mp.exp(-2 / (1 + mp.sqrt(1 + 2 * mean)))
    assert fq.failure_probability(fq.Exponential(1 / mean), stats.invgauss(mean)) == close(expected)


@pytest.mark.parametrize(
    ("stress", "strength"),
    [
        (stats.burr12(4.14855, 0.0661853), 1e80),
        (stats.burr12([1, 4.14855], 0.0661853), fq.LogNormal(171, 1)),
        (1e-80, stats.burr(4.14855, 0.0661853)),
    ],
)
def test_a_scipy_tail_that_drops_to_zero_warns(stress, strength):
    with pytest.warns(fq.AccuracyWarning):
        fq.failure_probability(stress, strength)
    with pytest.warns(fq.AccuracyWarning):
        fq.reliability(strength, stress)


def test_a_true_zero_and_a_tail_that_holds_do_not_warn():
    assert fq.failure_probability(stats.uniform(3, 2), 5) == 0
    assert fq.failure_probability(stats.triang(0.5), 2) == 0
    assert fq.failure_probability(stats.burr12(4, 0.0625), 1e60) == close(1e-15)


def test_a_scipy_cdf_that_is_summed_term_by_term():
    expected = float(1 - mp.polylog(4, mp.exp(-0.02)) / mp.zeta(4))
    assert fq.failure_probability(stats.zipf(4), fq.Exponential(0.02)) == close(expected)
    with pytest.warns(fq.AccuracyWarning, match="absolute"):
        fq.failure_probability(stats.zipf(1.5), 1e12)
