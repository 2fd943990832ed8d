"""The UMVUE's standard error, and both at the extremes."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
from scipy import stats

import frequentist as fq
from frequentist.distributions.summaries.conditional_counts import _by_recurrence, _by_transform
from tests.cases import LOADS, STRENGTHS, with_total


@pytest.mark.parametrize(("n", "m"), [(3, 4), (10, 6), (40, 40)])
@pytest.mark.parametrize("ratio", [Fraction(1, 2), Fraction(1, 50), Fraction(1, 10**12)])
def test_two_exponentials_against_the_exact_series(n, m, ratio):
    # With t the ratio of the rates, failure has the probability t / (1 + t); expand it in t.
    powers = [(-ratio) ** i * comb(m - 1, i) / comb(n + i - 1, i) for i in range(m)]
    once, twice = -sum(powers[1:]), sum((i - 1) * powers[i] for i in range(2, m))
    stress = fq.Sample([float(ratio / n)], fq.Exponential(), counts=[n])
    found = fq.umvue(fq.Problem(stress, fq.Sample([1 / m], fq.Exponential(), counts=[m])))
    assert found.se**2 == pytest.approx(float(once**2 - twice), rel=1e-3, abs=0)


@pytest.mark.parametrize(("n", "m", "u", "y"), [(4, 5, 6, 1.3), (8, 15, 5, 4.5), (20, 9, 3, 1e9)])
def test_poisson_exponential_against_the_exact_sum(n, m, u, y):
    # R² is R at twice the Poisson rate, so two counts enter through their sum.
    once, twice = (
        sum(
            Fraction(comb(u, j) * k**j * (n - k) ** (u - j), n**u)
            * max(1 - j / (m * Fraction(y)), 0) ** (m - 1)
            for j in range(u + 1)
        )
        for k in (1, 2)
    )
    strength = fq.Sample([y], fq.Exponential(), counts=[m])
    found = fq.umvue(fq.Problem(fq.Sample(with_total(n, u), fq.Poisson()), strength))
    assert found.se**2 == pytest.approx(float(once**2 - twice), rel=1e-3, abs=0)


def spun(values, rng, rows, centre=None):
    """Normal samples with the same statistic: the residuals turned in a random direction."""
    noise = rng.normal(size=(rows, len(values)))
    if centre is None:
        centre, noise = np.mean(values), noise - noise.mean(axis=1, keepdims=True)
    length = np.linalg.norm(np.subtract(values, centre))
    return centre + length * noise / np.linalg.norm(noise, axis=1, keepdims=True)


@pytest.mark.parametrize("kind", ["both", "mu", "sigma", "common"])
def test_normal_pairs_against_samples_with_the_same_statistics(kind):
    rng, rows = np.random.default_rng(1), 200_000
    sides = np.array(LOADS[:5]), np.array(STRENGTHS[:6]) - 7
    centres = (40, 45) if kind == "mu" else (None, None)  # equal ones would fix R at a half
    families = [fq.Normal(mu, 4 if kind == "sigma" else None) for mu in centres]
    x, y = (spun(values, rng, rows, mu) for values, mu in zip(sides, centres, strict=True))
    if kind in ("sigma", "common"):
        noises = [rng.normal(0, 4, (rows, len(values))) for values in sides]
        noises = [noise - noise.mean(axis=1, keepdims=True) for noise in noises]
        length = np.sqrt(sum(len(values) * values.var() for values in sides))
        stretch = length / np.linalg.norm(np.hstack(noises), axis=1, keepdims=True)
        stretch = stretch if kind == "common" else 1
        x, y = (v.mean() + stretch * noise for v, noise in zip(sides, noises, strict=True))
    samples = map(fq.Sample, sides, families)
    found = fq.umvue(fq.Problem(*samples, shared=("sigma",) * (kind == "common")))
    gaps = (x < y[:, :5]) - found.value
    covariance = (gaps.sum(axis=1) ** 2 - (gaps**2).sum(axis=1)) / 20
    assert found.se**2 == pytest.approx(-covariance.mean(), abs=4 * stats.sem(covariance))


def test_a_negative_variance_is_reported_with_its_value(monkeypatch):
    monkeypatch.setattr("frequentist.unbiased.relative_variance", lambda *_: (-0.25, np.log(0.1)))
    found = fq.umvue(fq.Problem(fq.Sample(LOADS, fq.Normal()), fq.Sample(STRENGTHS, fq.Normal())))
    assert found.se is None and "negative, -0.0025" in found.notes[-1]


def test_a_variance_of_zero_is_not_given_as_an_error_of_zero():
    zeros = fq.Sample([0, 0, 0], fq.Poisson())
    found = fq.umvue(fq.Problem(zeros, zeros, ties="half"))
    assert (found.value, found.se) == (0.5, None) and "is 0" in found.notes[-1]


def test_counts_keep_their_digits_near_one():
    n, u, m, v = 30, 6, 20, 900

    # The stress's two values share 6, and neither strength value may exceed its partner.
    def two(size, total, j, k):
        ways = comb(total, j) * comb(total - j, k) * (size - 2) ** max(total - j - k, 0)
        return Fraction(ways, size**total)

    twice = sum(
        two(n, u, w, x) * two(m, v, y, z)
        for w in range(u + 1)
        for x in range(u + 1 - w)
        for y in range(w + 1)
        for z in range(x + 1)
    )
    samples = (fq.Sample(with_total(*of), fq.Poisson()) for of in ((n, u), (m, v)))
    found = fq.umvue(fq.Problem(*samples))
    assert found.failure_probability < 1e-15
    expected = found.failure_probability**2 - float(twice)
    assert found.se**2 == pytest.approx(expected, rel=1e-9, abs=0)


KNOWN = [
    fq.Exponential(1),
    fq.Rayleigh(2),
    fq.Weibull(2, 3),
    fq.Gompertz(1, 0.3),
    fq.Lomax(3, 2),
    fq.NegativeBinomial(2, 0.5),
    fq.Normal(3, 1),
    fq.LogNormal(0, 1),
    fq.Gumbel(1, 2),
    fq.Geometric(0.3),
    fq.Logarithmic(0.6),
    fq.Poisson(3),
    fq.Gamma(0.3, 1),
]


@pytest.mark.parametrize("index", range(len(KNOWN)), ids=[family.name for family in KNOWN])
@pytest.mark.slow
def test_stable_at_a_hundred_thousand(index):
    rng, sides = np.random.default_rng(index), []
    for truth in (KNOWN[index], KNOWN[index - 1]):
        free = truth.domains if "sigma" in truth.domains else [truth.location]
        with np.errstate(all="ignore"):
            values = truth.law().sample(rng, (100_000,))
        sides.append(fq.Sample(values, truth.given(**dict.fromkeys(free))))
    unbiased, likeliest = fq.umvue(fq.Problem(*sides)), fq.mle(fq.Problem(*sides))
    assert unbiased.value == pytest.approx(likeliest.value, abs=0.02 * likeliest.se)
    assert unbiased.se == pytest.approx(likeliest.se, rel=1e-3)


@pytest.mark.parametrize(("n", "total"), [(3000, 4), (3000, 2000), (400, 9000), (5, 30_000)])
@np.errstate(all="ignore")
@pytest.mark.slow
def test_the_two_routes_to_the_stirling_numbers_agree(n, total):
    sample = fq.Sample(with_total(n, total + n, 1), fq.Logarithmic())
    log_p = np.log(fq.mle(fq.Problem(sample, fq.Poisson(1))).params["stress_p"])
    places = total - np.arange(min(total + 1, int(20 / -log_p)))
    slow, quick = _by_recurrence(n - 1, total + 1)[places], _by_transform(n - 1, places, log_p)
    assert np.exp(quick - quick[0]) == pytest.approx(np.exp(slow - slow[0]), rel=1e-9, abs=1e-12)


def test_huge_counts_get_an_answer_or_a_refusal():
    x, y = 10**9 + np.array([-20_000, 5000, 15_000]), 10**9 + np.array([10_000, 50_000, 30_000])
    found = fq.umvue(fq.Problem(fq.Sample(x, fq.Poisson()), fq.Sample(y, fq.Poisson())))
    assert found.value == pytest.approx(stats.norm.cdf(30_000 / np.sqrt(4e9 / 3)), abs=1e-4)
    for family in (fq.Geometric(), fq.NegativeBinomial(size=2), fq.Logarithmic()):
        with pytest.raises(fq.NotApplicableError, match="counts this large"):
            fq.umvue(fq.Problem(fq.Sample(x, family), fq.Sample(y, family)))


def test_too_few_values_give_the_reason():
    found = fq.umvue(fq.Problem(fq.Sample([1], fq.Exponential()), fq.Exponential(0.5)))
    assert found.se is None and "too few values" in found.notes[-1]
