"""The Bayes estimator of Obradović, Jovanović, Milošević and Jevremović (2015), in two forms.

The stress is geometric and the strength Poisson, so P(stress <= strength) = 1 - exp(-rate p).
Both forms take the posteriors p ~ Beta(a, b) and rate ~ Gamma(shape, d).
"""

from typing import Any

import mpmath as mp

_LARGEST = 5000  # past this the series is slow, and the general quadrature takes over


def hypergeometric_odds(a: float, b: float, shape: float, d: float) -> float | None:
    """The log-odds of 1 - 2F1(shape, a; a + b; -1/d), or None if the counts are too large."""
    if max(a + b, shape) > _LARGEST:
        return None
    with mp.workdps(40):
        a, b, shape, d = map(mp.mpf, (a, b, shape, d))
        # Pfaff's transformation makes every term of the series positive.
        failure = (1 + 1 / d) ** -shape * mp.hyp2f1(shape, b, a + b, 1 / (d + 1), maxterms=10**6)
        return float(mp.log(1 - failure) - mp.log(failure))


def equation_4_1(a: int, b: int, shape: int, d: float) -> float:
    """The paper's finite sum, for whole-number a, b and shape, with its divergent series mended."""
    big_a, big_b, big_c = a - 1, b - 1, shape - 1
    # The terms alternate and are as large as factorials.
    with mp.workdps(50 + 4 * (a + b + shape)):
        rate = mp.mpf(d)
        total = mp.fsum(
            (-1) ** j * mp.binomial(big_b, j) * _term(big_a + j, big_c, rate) for j in range(b)
        )
        return float(1 - total * rate**shape / (mp.beta(a, b) * mp.gamma(shape)))


def _term(power: int, c: int, d: Any) -> Any:
    """The paper's W1, W2 or W3 without its sign and binomial; `power` is its A + j."""
    if power < c:
        gap = c - power
        inner = mp.fsum(
            d**i / mp.factorial(i) * mp.factorial(power + i) / (d + 1) ** (power + i + 1)
            for i in range(gap)
        )
        return mp.factorial(gap - 1) / d**gap * inner
    gap = power - c
    series = -mp.log(1 + d) + mp.fsum((1 + d) ** -k / k for k in range(1, power + 1))
    logarithmic = (-1) ** (gap + 1) * d**gap * mp.binomial(power, c) * (mp.log(d) + series)
    rational = mp.fsum(
        (-d) ** (i - 1) * mp.rf(c + 1, i - 1) / (mp.ff(gap, i) * (d + 1) ** (c + i))
        for i in range(1, gap + 1)
    )
    return mp.factorial(c) * (logarithmic + rational)
