"""The UMVUEs against the papers' corrected sums, in exact or high-precision arithmetic."""

from fractions import Fraction
from functools import cache
from itertools import product
from math import comb, factorial

import mpmath
import numpy as np
import pytest

import frequentist as fq
from tests.cases import ESTIMATES, problem, with_total


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(250):
        yield


def agrees(expected, stress, strength, ties="fail"):
    estimate = fq.umvue(fq.Problem(stress, strength, ties=ties))
    assert estimate.value == pytest.approx(float(expected), rel=1e-9, abs=0)
    assert estimate.failure_probability == pytest.approx(float(1 - expected), rel=1e-9, abs=0)
    return estimate


def equal(n, value, family):
    return fq.Sample([value], family, counts=[n])


def tong(n, m, ratio):
    """Tong's sum for two exponentials, the ratio being the strength's total over the stress's."""
    if ratio > 1:
        return 1 - tong(m, n, 1 / ratio)
    return sum(-((-ratio) ** i) * comb(n - 1, i) / comb(m + i - 1, i) for i in range(1, n))


@pytest.mark.parametrize(
    ("family", "g"),
    [
        (fq.Exponential(), lambda x: x),
        (fq.Gompertz(shape=0.5), lambda x: 2 * mpmath.expm1(x / 2)),
        (fq.Lomax(scale=4), lambda x: mpmath.log1p(x / 4)),
    ],
)
@pytest.mark.parametrize(
    ("n", "m", "x", "y"), [(2, 2, 1, 3), (7, 4, 2, 1), (5, 9, 1e-9, 20), (400, 20, 1, 10)]
)
def test_exponential_gompertz_and_pareto(family, g, n, m, x, y):
    ratio = m * g(mpmath.mpf(y)) / (n * g(mpmath.mpf(x)))
    agrees(tong(n, m, ratio), equal(n, x, family), equal(m, y, family))


def test_the_exponential_sum_that_cancels():
    exact = tong(400, 20, Fraction(1, 2))
    assert float(exact) == pytest.approx(0.9128606472, abs=1e-10)
    agrees(exact, equal(400, 1, fq.Exponential()), equal(20, 10, fq.Exponential()))


def constantine(n, m, a, b, ratio):
    if ratio > 1:
        return 1 - constantine(m, n, b, a, 1 / ratio)
    beta, last = mpmath.beta, (n - 1) * a - 1
    return sum(
        (-1) ** k * comb(last, k) * beta(a + b + k, (m - 1) * b) * ratio ** (a + k) / (a + k)
        for k in range(last + 1)
    ) / (beta(a, (n - 1) * a) * beta(b, (m - 1) * b))


@pytest.mark.parametrize(
    ("n", "m", "a", "b", "y"), [(2, 3, 1, 2, 1), (6, 4, 3, 2, 0.7), (30, 25, 4, 5, 900)]
)
def test_gamma(n, m, a, b, y):
    expected = constantine(n, m, a, b, m * mpmath.mpf(y) / n)
    agrees(expected, equal(n, 1, fq.Gamma(shape=a)), equal(m, y, fq.Gamma(shape=b)))


def weibull_sum(x, y, a, b):
    """Eq. (3.1) of Obradović, Jovanović and Milošević, its two branches written as one."""
    n, m, a, b = len(x), len(y), mpmath.mpf(a), mpmath.mpf(b)
    first, second = sum(mpmath.mpf(v) ** a for v in x), sum(mpmath.mpf(v) ** b for v in y)
    reach = min(first ** (1 / a), second ** (1 / b))
    u, v = reach**a / first, reach**b / second
    return sum(
        (-1) ** (r + s) * comb(n - 2, r) * comb(m - 1, s) * u ** (r + 1) * v**s
        * a * (n - 1) / (a * (r + 1) + b * s)
        for r, s in product(range(n - 1), range(m))
    )  # fmt: skip


def test_the_wind_example():
    x, y = (ESTIMATES["wind_speed"][side]["values"] for side in ("stress", "strength"))
    expected, model = weibull_sum(x, y, 2.8, 2.6), problem("wind_speed")
    assert float(expected) == pytest.approx(0.324136, abs=1e-6)
    agrees(expected, model.stress, model.strength)


@pytest.mark.parametrize("unit", [0.01, 1, 1e4])
def test_exponential_rayleigh(unit):
    x, y = [0.4, 1.1, 0.2, 2.5], [unit * v for v in (1.5, 0.8, 2.2, 1.9, 1.0)]
    agrees(weibull_sum(x, y, 1, 2), fq.Sample(x, fq.Exponential()), fq.Sample(y, fq.Rayleigh()))


@pytest.mark.parametrize(("n", "gap"), [(3, 0.5), (6, 2), (12, 5)])
def test_downton_normal(n, gap):
    x, y = np.linspace(-1, 2, n), gap + np.linspace(-2, 3, n + 1)
    r, s = (v.std(ddof=1) * (len(v) - 1) / np.sqrt(len(v)) for v in (x, y))
    a, b, shift = n / 2 - 1, (n + 1) / 2 - 1, y.mean() - x.mean()

    def failing(angle):
        edge = min(max((r * mpmath.sin(angle) - shift) / s, -1), 1)
        below = mpmath.betainc(b, b, 0, (1 + edge) / 2, regularized=True)
        return mpmath.cos(angle) ** (n - 3) * below

    with mpmath.workdps(20):
        cuts = np.unique(np.clip([(shift - s) / r, (shift + s) / r, 1], -1, 1))
        failure = mpmath.quad(failing, np.arcsin(cuts).tolist()) / mpmath.beta(0.5, a)
    agrees(1 - failure, fq.Sample(x, fq.Normal()), fq.Sample(y, fq.Normal()))


def poisson_share(n, total):
    return {
        k: Fraction(comb(total, k) * (n - 1) ** (total - k), n**total) for k in range(total + 1)
    }


def negative_binomial_share(n, total, size=3):
    return {
        k: Fraction(
            comb(size + k - 1, k) * comb(total - k + size * (n - 1) - 1, total - k),
            comb(size * n + total - 1, total),
        )
        for k in range(total + 1)
    }


@cache
def stirling(x, n):
    if not x or not n:
        return int(x == n)
    return stirling(x - 1, n - 1) + (x - 1) * stirling(x - 1, n)


def logarithmic_share(n, total):
    return {
        k: Fraction(
            factorial(total) * stirling(total - k, n - 1),
            n * k * factorial(total - k) * stirling(total, n),
        )
        for k in range(1, total - n + 2)
    }


@pytest.mark.parametrize(
    ("family", "share"),
    [
        (fq.Poisson(), poisson_share),
        (fq.NegativeBinomial(size=3), negative_binomial_share),
        (fq.Logarithmic(), logarithmic_share),
    ],
)
@pytest.mark.parametrize(("n", "m", "u", "v"), [(2, 3, 5, 9), (12, 7, 40, 11), (30, 3, 33, 150)])
def test_counts(family, share, n, m, u, v):
    pairs = product(share(n, u).items(), share(m, v).items())
    expected = sum(p * q for (x, p), (y, q) in pairs if x < y)
    lowest = int(family.lowest)
    agrees(expected, *(fq.Sample(with_total(*of, lowest), family) for of in ((n, u), (m, v))))


@pytest.mark.parametrize(
    ("n", "m", "u", "y"), [(2, 2, 3, 1), (8, 15, 5, 4.5), (40, 3, 200, 2), (10, 10, 1, 2**40)]
)
def test_barbiero(n, m, u, y):
    v = m * Fraction(y)
    expected = sum(p * (1 - j / v) ** (m - 1) for j, p in poisson_share(n, u).items() if j <= v)
    agrees(expected, fq.Sample(with_total(n, u), fq.Poisson()), equal(m, y, fq.Exponential()))


@pytest.mark.parametrize(("n", "m", "u", "v"), [(10, 15, 21, 14), (3, 3, 6, 5), (9, 4, 12, 40)])
def test_geometric_poisson_and_its_variance(n, m, u, v):
    def ways(parts, total):
        return comb(total - 1, parts - 1) if total >= parts else 0

    once = sum(
        p * Fraction(sum(ways(n - 1, u - x) for x in range(1, y + 1)), ways(n, u))
        for y, p in poisson_share(m, v).items()
    )
    twice = sum(
        Fraction(comb(v, y) * comb(v - y, z) * (m - 2) ** (v - y - z), m**v * ways(n, u))
        * sum(ways(n - 2, u - w - x) for w in range(1, y + 1) for x in range(1, z + 1))
        for y in range(v + 1)
        for z in range(v - y + 1)
    )
    stress = fq.Sample(with_total(n, u, 1), fq.Geometric())
    estimate = agrees(once, stress, fq.Sample(with_total(m, v), fq.Poisson()), "survive")
    assert estimate.se**2 == pytest.approx(float(once**2 - twice), rel=1e-9, abs=0)
    if n == 10:
        assert estimate.se**2 == pytest.approx(0.0109042952, abs=1e-10)
