"""The exact, r*, profile and delta-method intervals."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import optimize, stats

import frequentist as fq
from frequentist.arguments import scores
from frequentist.intervals import Options, limits
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fit import Fit
from frequentist.model.structure import OneComponent, Structure
from tests.cases import LOADS, SCIPY, STRENGTHS

pytestmark = pytest.mark.usefixtures("unchecked")

METHODS = ["auto", "profile", "wald", "logit", "arcsine"]
CRITICAL = stats.chi2(1).ppf(0.95)


def failures(interval):
    return [interval.failure_low, interval.failure_high]


@pytest.mark.parametrize(
    ("truths", "families", "shared", "method"),
    [
        ((fq.Exponential(1), fq.Rayleigh(9)), (fq.Exponential(), fq.Rayleigh()), (), "exact"),
        ((fq.Gamma(0.7, 1), fq.Weibull(3, 9)), (fq.Gamma(0.7), fq.Weibull(3)), (), "exact"),
        ((fq.Gumbel(0, 1), fq.Normal(4, 2)), (fq.Gumbel(scale=1), fq.Normal(sigma=2)), (), "exact"),
        ((fq.Normal(0, 1), fq.Normal(4, 1)), (fq.Normal(), fq.Normal()), ("sigma",), "exact"),
        ((fq.Normal(0, 1), fq.Normal(4, 1)), (fq.Normal(0), fq.Normal(4, 1)), (), "exact"),
        ((fq.Lomax(3, 1), fq.Poisson(4)), (fq.Lomax(scale=1), fq.Poisson(4)), (), "exact"),
        (
            (fq.Gamma(2, 1), fq.Exponential(0.1)),
            (fq.Gamma(rate=1), fq.Exponential(0.1)),
            (),
            "exact",
        ),
        ((fq.Normal(0, 1), fq.Normal(5, 2)), (fq.Normal(), fq.Normal()), (), "fiducial"),
        (
            (fq.Weibull(2, 1), fq.Weibull(2, 9)),
            (fq.Weibull(), fq.Weibull()),
            ("shape",),
            "fiducial",
        ),
        ((fq.Normal(0, 1), fq.Weibull(2, 9)), (fq.Normal(sigma=1), fq.Weibull(2)), (), "rstar"),
    ],
)
@pytest.mark.slow
def test_each_tail_holds_its_level(truths, families, shared, method):
    rows, n = 4000, 3 if method == "exact" else 10
    structure = Structure(
        dict(zip(("stress", "strength"), families, strict=True)), OneComponent(), shared
    )
    laws = {"stress": truths[0].law(), "strength": truths[1].law()}
    with np.errstate(all="ignore"):
        data_sets = DataSets.draw(
            structure, laws, {"stress": n, "strength": n + 2}, np.random.default_rng(5), rows
        )
        (low, high), used = limits(Fit(data_sets), "auto", scores(0.9, "two-sided"), Options())
    truth = structure.rule.log_odds(laws)
    assert set(used) == {method}
    error = 4 * np.sqrt(0.05 * 0.95 / rows)
    # With two spreads of their own, the generalised pivot errs on the safe side.
    least = 0.02 if method == "fiducial" and not shared else 0.05 - error
    for missed in (low > truth, high < truth):
        assert least < missed.mean() < 0.05 + error


def test_exact_limits_for_counts_are_garwoods_and_clopper_and_pearsons():
    strength = fq.Exponential(0.1)
    low, high = fq.interval(fq.Problem(fq.Sample([0, 2, 1], fq.Poisson()), strength), "exact")
    rates = stats.chi2.ppf([0.975, 0.025], [8, 6]) / 6
    assert [low, high] == pytest.approx(fq.reliability(fq.Poisson(rates), strength))
    low, high = fq.interval(fq.Problem(fq.Sample([1, 4, 2], fq.Geometric()), strength), "exact")
    chances = stats.beta.ppf([0.025, 0.975], 3, [5, 4])
    assert [low, high] == pytest.approx(fq.reliability(fq.Geometric(chances), strength))


def test_type_two_censoring_keeps_the_f_interval():
    stress = fq.Sample(
        [1, 2, 4, 4], fq.Exponential(), right_censored=[0, 0, 0, 1], counts=[1, 1, 1, 5]
    )
    found = fq.interval(fq.Problem(stress, fq.Sample([30, 50], fq.Exponential())))
    odds = (3 / 27) / (2 / 80) * stats.f(6, 4).ppf([0.025, 0.975])
    assert (found.method, "Type II" in found.notes[0]) == ("exact", True)
    assert list(found) == pytest.approx(odds / (1 + odds))


@pytest.mark.parametrize(
    ("name", "values", "ranges"),
    [
        ("normal", [3.1, 4.0, 6.2], [(-2, 11), (-1, 3)]),
        ("gompertz", [0.4, 1.1, 2.0, 2.4, 5.1], [(-14, 1), (-9, 1)]),
        ("gompertz", [0.1, 0.3, 1.0, 2.0, 15.0], [(-14, 0), (-7, 0)]),
        ("lomax", [0.3, 0.8, 1.5, 2.0, 9.0, 25.0], [(-3, 12), (-4, 14)]),
        ("negative_binomial", [1, 2, 2, 5, 9], [(-2, 6), (-4, 5)]),
    ],
)
@pytest.mark.slow
def test_profile_against_a_global_search(name, values, ranges):
    """The best point of a grid inside the likelihood region, polished by SciPy."""
    family, stress = type(fq.Sample(values, name).family), fq.Normal(1.5, 0.7)
    problem = fq.Problem(stress, fq.Sample(values, family()))
    maps = [domain.from_free for domain in family.domains.values()]

    def natural(point):
        return [convert(x) for convert, x in zip(maps, point, strict=True)]

    def log_likelihood(parameters):
        law = SCIPY[name][0](*parameters)
        return sum((law.logpmf if family.discrete else law.logpdf)(x) for x in values)

    floor = log_likelihood(fq.mle(problem).params.values()) - CRITICAL / 2
    grid = np.reshape(np.meshgrid(*(np.linspace(*ends, 80) for ends in ranges)), (2, -1))
    with np.errstate(all="ignore"):
        grid = grid[:, log_likelihood(natural(grid)) > floor]
    reached = fq.reliability(stress, family(*natural(grid)))
    for sign, limit in zip((1, -1), fq.interval(problem, "profile"), strict=True):
        best = optimize.minimize(
            lambda point, sign=sign: sign * fq.reliability(stress, family(*natural(point))),
            grid[:, np.argmin(sign * reached)],
            jac="3-point",
            bounds=ranges,
            constraints={
                "type": "ineq",
                "fun": lambda point: log_likelihood(natural(point)) - floor,
            },
            tol=1e-11,
        )
        assert limit == pytest.approx(sign * best.fun, abs=2e-5)


def test_all_counts_zero():
    problem = fq.Problem(fq.Sample([0] * 10, fq.Poisson()), fq.Exponential(0.1))
    assert fq.mle(problem).value == 1
    profile = fq.interval(problem, "profile")
    assert list(profile) == pytest.approx(
        [fq.reliability(fq.Poisson(CRITICAL / 20), fq.Exponential(0.1)), 1]
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("families", [("normal", "normal"), ("gumbel", "normal")])
def test_a_large_offset_changes_nothing(families, method):
    def interval(offset):
        sides = (np.round(np.array(x) * 8) / 8 + offset for x in (LOADS, STRENGTHS))
        return fq.interval(fq.Problem(*map(fq.Sample, sides, families)), method)

    assert failures(interval(1e12)) == pytest.approx(failures(interval(0)), rel=1e-6)


continuous = st.sampled_from([name for name in SCIPY if not fq.Sample([1], name).family.discrete])


@given(continuous, continuous, st.floats(-9, 9), st.sampled_from(METHODS[:2]))
@pytest.mark.slow
def test_units_and_exchange(first, second, power, method):
    def sides(unit):
        return fq.Sample(np.multiply(LOADS, unit), first), fq.Sample(
            np.multiply(STRENGTHS, unit), second
        )

    plain = fq.interval(fq.Problem(*sides(1)), method)
    exchanged = fq.interval(fq.Problem(*sides(10**power)[::-1]), method)
    assert list(exchanged) == pytest.approx(failures(plain), rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_tiny_failure_probabilities_keep_their_digits(method):
    def interval(factor):
        strength = fq.Sample(np.multiply(STRENGTHS, factor), fq.Exponential())
        return fq.interval(fq.Problem(fq.Sample(LOADS, fq.Gamma()), strength), method)

    assert failures(interval(1e12)) == pytest.approx(
        np.divide(failures(interval(1e8)), 1e4), rel=1e-5, abs=0
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_one_sided_bound_is_an_end_of_the_wider_interval(method):
    problem = fq.Problem(fq.Sample(LOADS, fq.Gamma()), fq.Sample(STRENGTHS, fq.Weibull()))
    low, high = fq.interval(problem, method, 0.8)
    assert list(fq.interval(problem, method, 0.9, "lower")) == pytest.approx([low, 1])
    assert list(fq.interval(problem, method, 0.9, "upper")) == pytest.approx([0, high])


def test_arcsine_formula():
    problem = fq.Problem(fq.Sample(LOADS, fq.Exponential()), fq.Sample(STRENGTHS, fq.Exponential()))
    estimate = fq.mle(problem)
    r, z = estimate.value, stats.norm.ppf([0.025, 0.975])
    angles = np.arcsin(np.sqrt(r)) + z * estimate.se / (2 * np.sqrt(r * (1 - r)))
    assert list(fq.interval(problem, "arcsine")) == pytest.approx(np.sin(angles) ** 2)


@pytest.mark.slow
def test_auto_holds_its_level_with_very_few_counts():
    rows, laws = 1000, {"stress": fq.Poisson(0.2).law(), "strength": fq.Exponential(0.05).law()}
    structure = Structure({"stress": fq.Poisson(), "strength": fq.Exponential()}, OneComponent())
    truth, coverage = structure.rule.log_odds(laws), {}
    with np.errstate(all="ignore"):
        data_sets = DataSets.draw(
            structure, laws, dict.fromkeys(laws, 10), np.random.default_rng(1), rows
        )
        for method in ("auto", "profile"):
            (low, high), _ = limits(Fit(data_sets), method, scores(0.95, "two-sided"), Options())
            coverage[method] = np.mean((low <= truth) & (truth <= high))
    error = 4 * np.sqrt(0.95 * 0.05 / rows)
    assert coverage["profile"] < 0.95 - error < coverage["auto"]


@pytest.mark.parametrize("family", [fq.Logarithmic(), fq.Geometric()])
@pytest.mark.parametrize("weibull", [fq.Weibull(), fq.Weibull(scale=3)])
def test_a_limit_that_stays_on_the_boundary(family, weibull):
    """With every strength 1, the least R has the strength fixed at 1."""
    stress = fq.Sample([3.024, 3.021, 2.821], weibull)
    found = fq.interval(fq.Problem(stress, fq.Sample([1, 1, 1], family)), "profile")
    fixed = fq.interval(fq.Problem(stress, fq.Normal(1, 1e-12)), "profile")
    assert found.low == pytest.approx(fixed.low, rel=1e-4, abs=0)


def test_a_fixed_load_has_the_noncentral_t_interval():
    found = fq.interval(fq.Problem(45, fq.Sample(STRENGTHS, fq.Normal())))
    t, centres = (
        stats.ttest_1samp(STRENGTHS, 45).statistic,
        np.sqrt(12) * stats.norm.ppf(list(found)),
    )
    assert found.method == "exact"
    assert stats.nct(11, centres).sf(t) == pytest.approx([0.025, 0.975])


def test_r_that_is_not_monotone_in_a_spread():
    """Either tail can grow, and the gradient at the MLE points to the lesser of the two peaks."""
    stress, strength = (
        fq.Sample([10.01, 11.183], fq.Normal(mu=11.05)),
        [1.826, 2.024, 2.548, 3.157, 1.539],
    )
    problem = fq.Problem(stress, fq.Sample(strength, fq.Gumbel(mu=1.64)))
    sigma, scale = np.reshape(
        np.meshgrid(np.geomspace(0.2, 9, 150), np.geomspace(0.2, 3, 150)), (2, -1)
    )
    log_likelihood = sum(stats.norm(11.05, sigma).logpdf(x) for x in stress.values)
    log_likelihood += sum(stats.gumbel_r(1.64, scale).logpdf(x) for x in strength)
    inside = log_likelihood > log_likelihood.max() - CRITICAL / 2
    reached = fq.reliability(fq.Normal(11.05, sigma[inside]), fq.Gumbel(1.64, scale[inside]))
    assert fq.interval(problem, "profile").high == pytest.approx(reached.max(), rel=0.15)
