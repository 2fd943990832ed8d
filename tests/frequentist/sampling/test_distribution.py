"""The MLE's exact sampling distribution, against formulas, published values and simulation."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate, stats

import frequentist as fq
from frequentist.sampling import sampling_distribution
from tests.cases import LOADS, STRENGTHS, problem

SHAPES, SIGMAS = ("stress_shape", "strength_shape"), ("stress_sigma", "strength_sigma")
LEVELS = np.array([0.025, 0.5, 0.9])
sizes = st.integers(2, 60)


def test_published_moments():
    counts = sampling_distribution(fq.Poisson(1), fq.Exponential(0.125), 10, 10)
    assert [counts.mean, counts.sd] == pytest.approx([0.8807917, 0.0504060], abs=1e-7)
    assert (counts.atom_at_zero, counts.atom_at_one) == (0, pytest.approx(np.exp(-10)))
    assert counts.bias == pytest.approx(counts.mean - np.exp(np.expm1(-0.125)))
    assert counts.rmse**2 == pytest.approx(counts.variance + counts.bias**2)
    gompertz = sampling_distribution(fq.Gompertz(0.7, 2), fq.Gompertz(0.7, 1), 3, 5, known=SHAPES)
    assert [gompertz.mean, gompertz.sd] == pytest.approx([0.6622285, 0.1547995], abs=1e-7)
    fluid = sampling_distribution(problem("insulating_fluid"))
    assert fluid.sd == pytest.approx(0.0513721, abs=1e-7)


def test_gompertz_odds_follow_an_f_law():
    law = sampling_distribution(fq.Gompertz(0.7, 2), fq.Gompertz(0.7, 1), 3, 5, known=SHAPES)
    r, odds = np.array([0.05, 0.4, 0.7, 0.99]), stats.f(10, 6, scale=2)
    assert law.cdf(r) == pytest.approx(odds.cdf(r / (1 - r)), abs=1e-9)
    assert law.pdf(r) == pytest.approx(odds.pdf(r / (1 - r)) / (1 - r) ** 2, rel=1e-6)
    assert law.quantile(LEVELS) == pytest.approx(1 / (1 + 1 / odds.ppf(LEVELS)), abs=1e-9)


@given(st.floats(0.05, 30), st.floats(0.01, 2), sizes, sizes)
def test_poisson_exponential_against_the_whole_sum(mean, rate, n, m):
    law = sampling_distribution(fq.Poisson(mean), fq.Exponential(rate), n, m)
    levels = LEVELS[law.atom_at_one < 1 - LEVELS]
    for level, r in zip(levels, law.quantile(levels), strict=True):
        totals = np.arange(np.floor(-n * np.log(r)) + 1, 4000)
        fitted_rate = -np.log1p(n * np.log(r) / totals)
        terms = stats.poisson.pmf(totals, n * mean) * stats.gamma.cdf(m * rate / fitted_rate, m)
        assert [terms.sum(), law.cdf(r)] == pytest.approx([level, level], abs=1e-7)


def test_the_density_and_the_atom_share_the_mass():
    law = sampling_distribution(fq.Poisson(0.3), fq.Exponential(0.2), 5, 12)
    r = np.linspace(0, 1, 4001)
    assert integrate.simpson(law.pdf(r), x=r) == pytest.approx(1 - np.exp(-1.5), abs=1e-6)
    assert law.cdf([-1, 0, 1 - 1e-12, 1, 2]) == pytest.approx([0, 0, 1 - np.exp(-1.5), 1, 1])
    assert law.quantile(0.78) == 1 > law.quantile(0.77)
    assert law.failure_cdf(0) == pytest.approx(np.exp(-1.5))


def test_two_counts_against_a_double_sum():
    law = sampling_distribution(fq.Geometric(0.5), fq.Poisson(0.4), 4, 5, ties="survive")
    first, second = np.ix_(np.arange(120), np.arange(60))
    masses = stats.nbinom.pmf(first, 4, 0.5) * stats.poisson.pmf(second, 2)
    values = -np.expm1(-(second / 5) / (1 + first / 4))
    assert law.mean == pytest.approx(np.sum(masses * values), abs=1e-12)
    assert law.atom_at_zero == pytest.approx(np.exp(-2))
    for level in LEVELS:
        r = law.quantile(level)
        assert law.cdf(r) == pytest.approx(masses[values <= r + 1e-12].sum(), abs=1e-12)
        assert masses[values < r - 1e-12].sum() < level <= law.cdf(r)
    with pytest.raises(fq.NotApplicableError, match="no density"):
        law.pdf(0.5)


def _poisson(rate, n, rng):
    return fq.Poisson(rng.poisson(rate, (4000, n)).mean(axis=1) + 1e-300)


def _exponential(rate, n, rng):
    return fq.Exponential(rate / rng.exponential(size=(4000, n)).mean(axis=1))


def _mu(mu, sigma, n, rng):
    return fq.Normal(rng.normal(mu, sigma, (4000, n)).mean(axis=1), sigma)


def _sigma(mu, sigma, n, rng):
    return fq.Normal(mu, np.sqrt(np.mean(rng.normal(0, sigma, (4000, n)) ** 2, axis=1)))


def _logarithmic(p, n, rng):
    grid = np.linspace(1e-9, 1 - 1e-6, 200_001)
    means = rng.logseries(p, (4000, n)).mean(axis=1)
    return fq.Logarithmic(np.interp(means, grid / (grid - 1) / np.log1p(-grid), grid))


def _negative_binomial(size, p, n, rng):
    means = rng.negative_binomial(size, p, (4000, n)).mean(axis=1)
    return fq.NegativeBinomial(size, size / (size + means + 1e-12))


def _rayleigh(scale, n, rng):
    return fq.Rayleigh(np.sqrt(np.mean(rng.rayleigh(scale, (4000, n)) ** 2, axis=1) / 2))


def _gumbel(mu, scale, n, rng):
    values = rng.gumbel(mu, scale, (4000, n))
    return fq.Gumbel(-scale * np.log(np.exp(-values / scale).mean(axis=1)), scale)


# Each side's family, the parameter that is known, and its MLE written out by hand.
SIDES = {
    "poisson": (fq.Poisson(2), None, _poisson),
    "exponential": (fq.Exponential(0.25), None, _exponential),
    "mu": (fq.Normal(3, 1), "sigma", _mu),
    "sigma": (fq.Normal(4, 2), "mu", _sigma),
    "logarithmic": (fq.Logarithmic(0.4), None, _logarithmic),
    "negative binomial": (fq.NegativeBinomial(3, 0.6), "size", _negative_binomial),
    "rayleigh": (fq.Rayleigh(4), None, _rayleigh),
    "gumbel": (fq.Gumbel(5, 2), "scale", _gumbel),
}


@pytest.mark.parametrize(
    ("stress", "strength"),
    [
        ("exponential", "poisson"),
        ("poisson", "mu"),
        ("mu", "sigma"),
        ("mu", "gumbel"),
        ("exponential", "rayleigh"),
        ("negative binomial", "exponential"),
        ("logarithmic", "poisson"),
    ],
)
def test_agrees_with_simulation(stress, strength):
    rng, sides = np.random.default_rng(1), {"stress": SIDES[stress], "strength": SIDES[strength]}
    known = [f"{side}_{name}" for side, (_, name, _) in sides.items() if name]
    law = sampling_distribution(*(family for family, _, _ in sides.values()), 6, 9, known=known)
    pairs = zip(sides.values(), (6, 9), strict=True)
    draws = fq.reliability(*(fit(*true.known.values(), n, rng) for (true, _, fit), n in pairs))
    squares, root = (draws - law.mean) ** 2, np.sqrt(draws.size)
    assert abs(draws.mean() - law.mean) < 4 * law.sd / root
    assert abs(squares.mean() - law.variance) < 4 * squares.std() / root
    for r in law.quantile([0.05, 0.6]):
        cdf = law.cdf(r)
        assert abs(np.mean(draws <= r + 1e-8) - cdf) < 4 * np.sqrt(cdf * (1 - cdf)) / root


def test_a_known_side_is_not_sampled():
    law = sampling_distribution(stats.norm(0, 1), fq.Normal(3, 1), m=4, known="strength_sigma")
    expected = stats.norm.cdf(stats.norm.ppf(LEVELS, 3, 0.5) / np.sqrt(2))
    assert law.quantile(LEVELS) == pytest.approx(expected, abs=1e-9)
    assert law.cdf(expected) == pytest.approx(LEVELS, abs=1e-7)


@pytest.mark.parametrize("offset", [0, 1e12])
@pytest.mark.parametrize(("n", "m"), [(1, 1), (3, 10**6)])
def test_a_tiny_failure_probability_keeps_its_digits(offset, n, m):
    sides = fq.Normal(offset, 1), fq.Normal(offset + 10, 1)
    law, spread = sampling_distribution(*sides, n, m, known=SIGMAS), np.sqrt(1 / n + 1 / m)
    expected = stats.norm.sf(stats.norm.isf(LEVELS, 10, spread) / np.sqrt(2))
    assert law.failure_quantile(LEVELS) == pytest.approx(expected, rel=1e-8, abs=0)
    assert law.failure_cdf(expected) == pytest.approx(LEVELS, abs=1e-7)
    mean = stats.norm.sf(10 / np.sqrt(2 + spread**2))
    assert law.failure_mean == pytest.approx(mean, rel=1e-8, abs=0)


def test_huge_counts_are_answered_or_refused():
    law = sampling_distribution(fq.Poisson(1e9), fq.Exponential(1e-10), 10, 10)
    nearly = np.exp(-1 / stats.gamma.ppf(LEVELS, 10))
    assert law.quantile(LEVELS) == pytest.approx(nearly, abs=1e-7)
    with pytest.raises(fq.NotApplicableError, match="too long a sum"):
        sampling_distribution(fq.Poisson(1e9), fq.Poisson(1e9), 10, 10).quantile(0.5)


@given(st.floats(0.2, 8), st.floats(0.02, 2), sizes, sizes)
def test_exchanging_sides_mirrors_it(mean, rate, n, m):
    law = sampling_distribution(fq.Poisson(mean), fq.Exponential(rate), n, m)
    mirror = sampling_distribution(fq.Exponential(rate), fq.Poisson(mean), m, n)
    assert [mirror.bias, mirror.sd] == pytest.approx([-law.bias, law.sd], rel=1e-8)
    assert mirror.atom_at_zero == pytest.approx(law.atom_at_one, abs=0)
    assert mirror.failure_quantile(LEVELS) == pytest.approx(law.quantile(LEVELS), rel=1e-6)


@given(st.floats(-6, 9))
def test_units_do_not_matter(power):
    laws = [
        sampling_distribution(fq.Exponential(1 / unit), fq.Rayleigh(3 * unit), 8, 9)
        for unit in (1, 10**power)
    ]
    assert laws[1].cdf(0.9) == pytest.approx(laws[0].cdf(0.9), abs=1e-8)


@pytest.mark.parametrize(
    ("stress", "strength", "known", "reason"),
    [
        (fq.Normal(0, 1), fq.Normal(3, 1), (), "one unknown per side"),
        (fq.Exponential(1), fq.Gamma(2, 1), ["strength_rate"], "no law in closed form"),
        (fq.Poisson(1), fq.Normal(3, 1), ["strength_mu"], "not monotone"),
        (fq.Normal(3, 2), fq.Normal(3, 1), ["stress_mu", "strength_mu"], "always 1/2"),
        (stats.uniform(-2, 1), fq.Exponential(1), (), "0 or 1"),
    ],
)
def test_other_models_are_refused(stress, strength, known, reason):
    with pytest.raises(fq.NotApplicableError, match=reason):
        sampling_distribution(stress, strength, 5, 5, known=known)


def test_other_data_are_refused():
    strength = fq.Sample(STRENGTHS, fq.Exponential())
    censored = fq.Sample(LOADS, fq.Exponential(), right_censored=[True] + [False] * 9)
    for stress, reason in ((censored, "complete"), (fq.Sample([0, 0], fq.Poisson()), "boundary")):
        with pytest.raises(fq.NotApplicableError, match=reason):
            sampling_distribution(fq.Problem(stress, strength))


def test_bad_arguments():
    sides = fq.Poisson(1), fq.Exponential(1)
    law = sampling_distribution(*sides, 5, 5)
    for call, message in [
        (lambda: sampling_distribution(*sides, 5), "m must be a whole number"),
        (lambda: sampling_distribution(*sides, 5, 5, known=["rate"]), "Unknown parameter"),
        (lambda: sampling_distribution(*sides, 5, 5, ties="lose"), "Unknown ties"),
        (lambda: sampling_distribution(*sides, known=["stress_rate", "strength_rate"]), "Every"),
        (lambda: sampling_distribution(fq.Poisson([1, 2]), sides[1], 5, 5), "array"),
        (lambda: sampling_distribution(problem("insulating_fluid"), n=5), "alone"),
        (lambda: law.quantile(95), "between 0 and 1"),
        (lambda: law.cdf(np.nan), "must be a number"),
    ]:
        with pytest.raises(fq.InputError, match=message):
            call()
