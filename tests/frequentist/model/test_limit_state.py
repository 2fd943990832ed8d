"""Sides made of parts, against closed forms, quadrature and the engine."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate, stats

import frequentist as fq
from frequentist import Exponential, Gumbel, LogNormal, Normal, Weibull

RNG = np.random.default_rng(2)
DEAD, LIVE, TESTS = RNG.normal(100, 8, 12), RNG.gumbel(50, 12, 12), RNG.normal(260, 15, 12)


def over_normal(function, low=-12):
    z = np.linspace(low, 12, 200_001)
    return integrate.trapezoid(function(z) * stats.norm.pdf(z), z)


def test_sums_of_normals_and_products_of_lognormals_are_exact():
    total = sum(Normal(1, sd) for sd in range(1, 21))
    expected = stats.norm(20, np.linalg.norm(range(21))).sf(350)
    assert fq.failure_probability(total, 350) == pytest.approx(expected, rel=1e-7)
    product = LogNormal(0, 1) * LogNormal(1, 2) / LogNormal(0, 0.5) ** 2
    expected = stats.norm.sf(13 / np.sqrt(7))
    assert fq.failure_probability(product, LogNormal(14, 1)) == pytest.approx(expected, rel=1e-6)


def test_one_object_is_one_value_on_either_side():
    a, twin = Normal(5, 1), Normal(5, 1)
    assert fq.failure_probability(a + a, 16) == pytest.approx(stats.norm.sf(3))
    assert fq.failure_probability(a + twin, 16) == pytest.approx(stats.norm.sf(6 / 2**0.5))
    assert fq.failure_probability(a + twin - 5, 2 * a) == pytest.approx(stats.norm.sf(5 / 2**0.5))


@pytest.mark.parametrize(
    ("count", "chance"),
    [*product([2, 5], [0.3, 1e-3, 1e-9]), pytest.param(20, 1e-9, marks=pytest.mark.slow)],
)
def test_a_sum_of_exponentials_is_a_gamma_in_both_tails(count, chance):
    total, law = sum(Exponential(1) for _ in range(count)), stats.gamma(count)
    assert fq.failure_probability(total, law.isf(chance)) == pytest.approx(chance, rel=0.01)
    assert fq.reliability(total, law.ppf(chance)) == pytest.approx(chance, rel=0.01)


@pytest.mark.parametrize(("sigma", "limit"), [(1, 20), (1, 300), (0.3, 6), (0.5, 12), (2, 1e5)])
def test_two_heavy_tails_have_two_design_points(sigma, limit):
    rest = stats.lognorm(sigma).sf
    expected = over_normal(lambda z: rest(np.maximum(limit - np.exp(sigma * z), 1e-300)))
    found = fq.failure_probability(LogNormal(0, sigma) + LogNormal(0, sigma), limit)
    assert found == pytest.approx(expected, rel=0.01)


def test_other_boundaries_with_several_design_points():
    expected = 2 * over_normal(lambda z: stats.norm.sf(12 / z), 1e-9)
    assert fq.failure_probability(Normal(0, 1) * Normal(0, 1), 12) == pytest.approx(expected, 0.01)
    circle = Normal(0, 1) ** 2 + Normal(0, 1) ** 2
    assert fq.failure_probability(circle, -2 * np.log(1e-6)) == pytest.approx(1e-6, rel=0.01)
    expected = over_normal(lambda z: stats.norm(1, 0.15).cdf(0.18 / (1 + 0.15 * z)), -6.66)
    found = fq.failure_probability(0.18, Normal(1, 0.15) * Normal(1, 0.15))
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("stress", "strength"),
    [
        (Gumbel(50, 10).largest_of(7.5), Weibull(20, 330)),
        (fq.Lomax(3, 1), fq.Gamma(30, 0.01)),
        (fq.GEV(0, 1, -0.3), fq.Weibull3(2, 5, 3.2)),
        (Normal(0, 1).within(high=3), Normal(4, 1).within(low=2.9)),
    ],
)
def test_two_parts_agree_with_the_engine(stress, strength):
    expected = fq.failure_probability(stress, strength)
    assert fq.failure_probability(stress * 1, strength) == pytest.approx(expected, rel=0.01)


def test_bounded_parts_fail_only_in_their_corner():
    total = 0 * Normal(0, 1) + stats.uniform() + stats.uniform()
    assert fq.failure_probability(total, 1.99) == pytest.approx(0.01**2 / 2, rel=0.01)
    assert fq.failure_probability(total, 2.1) == 0


def test_a_boundary_that_folds_back_is_not_vouched_for():
    with pytest.warns(fq.AccuracyWarning, match="folds back"):
        found = fq.failure_probability(0.01, Normal(3, 1) ** 2)
    assert found > stats.norm.cdf(-2.9) - stats.norm.cdf(-3.1)


@pytest.mark.parametrize(
    ("stress", "strength", "expected"),
    [
        (20 / Normal(3, 1), 40, stats.norm.sf(2.5)),
        (1, 6.5 / Normal(3, 1), stats.norm.sf(3.5) + stats.norm.sf(3)),
        (1, 6.5 * Normal(3, 1) ** -1, stats.norm.sf(3.5) + stats.norm.sf(3)),
        (Normal(3, 1) ** 0.5, 2.5, stats.norm.sf(3.25) + stats.norm.sf(3)),
        (1, Normal(3, 1) ** 0.5, stats.norm.sf(2)),
        (Normal(-3, 1) ** 0.5, 2.5, stats.norm.cdf(3)),
    ],
)
def test_an_outcome_with_no_value_counts_as_failure_and_says_so(stress, strength, expected):
    with pytest.warns(fq.AccuracyWarning, match="counts as failure"):
        assert fq.failure_probability(stress, strength) == pytest.approx(expected, rel=1e-6)


def test_a_divisor_that_is_far_from_0_needs_no_warning():
    found = fq.failure_probability(-100 / Normal(-10, 1), 12.5)
    assert found == pytest.approx(stats.norm.sf(2))


@given(st.floats(1e-6, 1e9), st.floats(150, 400))
@pytest.mark.slow
def test_units_and_the_order_of_the_sides_do_not_matter(unit, scale):
    def sides(unit):
        load = Normal(100 * unit, 8 * unit) + Gumbel(50 * unit, 12 * unit)
        return load, Weibull(15, scale * unit) * LogNormal(0, 0.1)

    failure = fq.failure_probability(*sides(1))
    assert fq.failure_probability(*sides(unit)) == pytest.approx(failure, rel=1e-4)
    assert fq.reliability(*sides(1)[::-1]) == pytest.approx(failure, rel=0.01)


def test_parameters_broadcast():
    means = np.array([[1.0], [2.0]]), np.array([6.0, 7.0, 8.0])
    found = fq.failure_probability(np.float64(2) * Normal(means[0], 1), Normal(means[1], 1))
    assert found == pytest.approx(stats.norm.sf((means[1] - 2 * means[0]) / np.sqrt(5)))


@pytest.mark.filterwarnings("ignore::frequentist.errors.ReliabilityWarning")
def test_a_part_keeps_its_batches_and_its_standard_error():
    loads = fq.Sample(LIVE, "gumbel")
    tests = fq.Sample(np.sort(TESTS), "weibull", batch=np.arange(12) // 4)
    found, expected = (fq.mle(fq.Problem(x, tests)) for x in (loads * 3, loads.times(3)))
    assert found.failure_probability == pytest.approx(expected.failure_probability, rel=0.01)
    assert found.se == pytest.approx(expected.se, rel=0.01)


def test_parts_are_named_in_order_and_know_which_way_they_push():
    dead, live = fq.Sample(DEAD, "normal"), fq.Sample(LIVE, "gumbel")
    problem = fq.Problem((dead + live) / Normal(1, 0.01), fq.Sample(TESTS, "normal") - 0.1 * dead)
    structure = problem._structure
    assert list(structure.families) == ["stress_1", "stress_2", "stress_3", "strength"]
    assert structure.loads == {"stress_1", "stress_2"}
    changed = problem._with_samples({"stress_1": fq.Sample(DEAD, "lognormal")})
    assert changed._structure.rule == structure.rule
    assert changed._structure.families["stress_1"] == LogNormal()


def test_an_expression_prints_as_python_would_read_it():
    a = Normal(0, 1)
    assert (
        repr(2 / (a - (a + 1)) ** 2 * -a).replace(repr(a), "a")
        == "2 / (a - (a + 1)) ** 2 * (-1 * a)"
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda a: a + [1, 2], "not a list"),  # noqa: RUF005
        (lambda a: a / 0, "divide by 0"),
        (lambda a: a * np.nan, "must be finite"),
        (lambda a: (a + 1).largest_of(5), "go on the parts"),
        (lambda a: fq.Problem(a + Normal(), 300), "no value for mu or sigma"),
        (lambda a: fq.Problem(a + fq.Poisson(3), 300), "is counts"),
        (lambda a: fq.Problem(a + 1, a, paired=True), "cannot be paired"),
        (lambda a: fq.SOutOfK(1, a + 1, [Normal(300, 9)]), "only a single Problem"),
        (lambda a: fq.Standby([fq.Problem(a + 1, 300)]), "only a single Problem"),
        (lambda a: fq.reliability(a + 1, 300), "data go in a Problem"),
        (lambda a: fq.mann_whitney(fq.Problem(a + 1, fq.Sample(TESTS, "normal"))), "of parts"),
        (lambda a: fq.umvue(fq.Problem(a + 1, 300)), "of parts"),
    ],
)
def test_what_cannot_apply_says_why(call, words):
    with pytest.raises(fq.InputError, match=words):
        call(fq.Sample(DEAD, "normal"))
