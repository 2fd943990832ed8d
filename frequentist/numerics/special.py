"""Special functions in logs, accurate where SciPy's underflow or cancel.

The densities use the saddle-point form of Loader (2000), which keeps its digits for counts of 1e9.
"""

import numpy as np
from scipy import special

from frequentist.numerics.arrays import Array, overridable

LOG_2PI = float(np.log(2 * np.pi))
_UNDERFLOW = 1e-280
_FRACTION_TERMS = 80


@overridable
def log1mexp(x: Array) -> Array:
    """log(1 - exp(x)) for x <= 0."""
    x = np.minimum(x, 0.0)
    return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


@overridable
def softplus(x: Array) -> Array:
    """log(1 + exp(x))."""
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))


def log_sum(terms: Array, axis: int = -1) -> Array:
    """log(sum(exp(terms))); several times quicker than SciPy's on small arrays."""
    top = np.max(terms, axis=axis, keepdims=True)
    top = np.where(np.isfinite(top), top, 0.0)
    return np.log(np.sum(np.exp(terms - top), axis=axis)) + np.squeeze(top, axis)


def score_odds(z: Array) -> Array:
    """The log-odds of the standard normal cdf."""
    return special.log_ndtr(z) - special.log_ndtr(-z)


def exp_excess(d: Array) -> Array:
    """exp(d) - 1 - d."""
    series = d * d / 2 * (1 + d / 3 * (1 + d / 4 * (1 + d / 5 * (1 + d / 6 * (1 + d / 7)))))
    return np.where(np.abs(d) < 0.01, series, np.where(d == np.inf, d, np.expm1(d) - d))


def stirling_error(a: Array) -> Array:
    """log(a!) less Stirling's approximation to it."""
    a = np.add(a, 0.0)
    inverse = 1 / (a * a)
    tail = 1 / 1260 - inverse * (1 / 1680 - inverse / 1188)
    series = (1 / 12 - inverse * (1 / 360 - inverse * tail)) / a
    direct = special.gammaln(a + 1) - (a + 0.5) * np.log(a) + a - LOG_2PI / 2
    return np.where(a > 15, series, direct)


def deviance(count: Array, mean: Array) -> Array:
    """count log(count / mean) + mean - count."""
    gap = np.divide(mean - count, count)
    log_ratio = np.where(np.abs(gap) < 0.5, np.log1p(gap), np.log(mean) - np.log(count))
    return np.where(count == 0, mean, count * exp_excess(log_ratio))


def log_poisson(k: Array, mean: Array) -> Array:
    """The log of the Poisson mass at k."""
    norm = stirling_error(k) + (LOG_2PI + np.log(k)) / 2
    return -deviance(k, mean) - np.where(k == 0, 0.0, norm)


@overridable
def log_binomial(wins: Array, losses: Array, logit: Array) -> Array:
    """The binomial log mass, for real wins and losses too."""
    n = wins + losses
    norm = stirling_error(n) - stirling_error(wins) - stirling_error(losses)
    norm = norm + (np.log(n) - np.log(wins) - np.log(losses) - LOG_2PI) / 2
    middle = deviance(wins, n * special.expit(logit)) + deviance(losses, n * special.expit(-logit))
    log_p, log_q = -softplus(-logit), -softplus(logit)
    extreme = norm + wins * (log_p + np.log(n / wins)) + losses * (log_q + np.log(n / losses))
    mass = np.where(np.abs(logit) > 600, extreme, norm - middle)
    mass = np.where(wins == 0, losses * log_q, np.where(losses == 0, wins * log_p, mass))
    return np.where(n == 0, 0.0, mass)


def log_gamma_density(a: Array, log_x: Array) -> Array:
    """The log density of log X, for X ~ Gamma(a, 1)."""
    return -a * exp_excess(log_x - np.log(a)) - stirling_error(a) + (np.log(a) - LOG_2PI) / 2


@overridable
def log_gamma_tail(a: Array, log_x: Array, upper: bool) -> Array:
    """log P(X > x) if `upper`, else log P(X <= x), for X ~ Gamma(a, 1) and x = exp(log_x).

    Where SciPy's function underflows, a continued fraction takes over.
    """
    a, log_x = np.broadcast_arrays(a, log_x)
    x = np.exp(log_x)
    tail = special.gammaincc(a, x) if upper else special.gammainc(a, x)
    result = np.array(np.log(tail))
    # SciPy's series also stops short for a huge shape away from the centre.
    far = (tail < _UNDERFLOW) | (log_x < -600) | ((a > 1e4) & (np.abs(x - a) > 4 * np.sqrt(a)))
    far &= np.isfinite(log_x) & np.isfinite(x)
    if far.any():
        a, x, log_x = a[far], x[far], log_x[far]
        above, rest = x > a, np.zeros(a.shape)
        for i in range(_FRACTION_TERMS, 0, -1):
            rest = np.where(
                above, i * (a - i) / (x - a + 2 * i + 1 + rest), i * x / (a - x + i + rest)
            )
        small = log_gamma_density(a, log_x) - np.log(np.abs(x - a) + above + rest)
        result[far] = np.where(above == upper, small, log1mexp(small))
    return result


@overridable
def log_beta_cdf(a: Array, b: Array, logit: Array) -> Array:
    """log P(Beta(a, b) <= expit(logit))."""
    a, b, logit = np.broadcast_arrays(a, b, logit)
    flipped = logit > 0
    first, second = np.where(flipped, b, a), np.where(flipped, a, b)
    x = special.expit(-np.abs(logit))
    near = special.betainc(first, second, x)
    cdf = np.array(np.where(flipped, 1 - near, near))
    cancelled = flipped & (near > 0.99)
    cdf[cancelled] = special.betaincc(first[cancelled], second[cancelled], x[cancelled])
    result = np.array(np.log(cdf))
    finite = np.isfinite(logit)
    low = finite & ((cdf < _UNDERFLOW) | (logit < -600))
    if low.any():
        result[low] = _far_beta_cdf(a[low], b[low], logit[low])
    high = finite & (logit > 600)
    if high.any():
        result[high] = log1mexp(_far_beta_cdf(b[high], a[high], -logit[high]))
    return result


def _far_beta_cdf(a: Array, b: Array, logit: Array) -> Array:
    """The continued fraction DLMF 8.17.22, which converges quickly far below the mean."""
    x, rest = special.expit(logit), np.zeros(a.shape)
    for m in range(_FRACTION_TERMS // 2, -1, -1):
        rest = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)) / (1 + rest)
        if m:
            rest = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m)) / (1 + rest)
    return log_binomial(a, b, logit) + np.log(b / (a + b)) - np.log1p(rest)


@overridable
def log_series_remainder(first: Array, logit: Array) -> Array:
    """log of the sum of p^j / j over j >= first: 16 terms, then the Euler-Maclaurin formula."""
    decay, p, n = softplus(-logit), special.expit(logit), first + 16
    x = decay * n
    large = 1 / (x + 1 - 1 / (x + 3 - 4 / (x + 5 - 9 / (x + 7 - 16 / (x + 9)))))
    log_x = np.where(logit > 700, np.log(n) - logit, np.log(x))
    near = np.where(x < 60, x, 1e-20)
    total = np.where(x < 60, np.exp(near) * special.exp1(near), large)
    total = np.where(log_x < -40, -log_x - np.euler_gamma, total) + 0.5 / n
    slope, decay_kept = 1 / n, np.minimum(decay, 5.0)  # past that, p^16 erases these terms
    for order, weight in enumerate((1 / 12, 0, -1 / 720, 0, 1 / 30240, 0, -1 / 1209600), 1):
        slope = (decay_kept**order + order * slope) / n
        total = total + weight * slope
    for i in range(15, -1, -1):
        total = total * p + 1 / (first + i)
    return np.log(total) - first * decay


def beta_logit_quantile(a: Array, b: Array, z: Array) -> Array:
    """The logit of the Beta(a, b) quantile at the normal score z."""
    a, b, z = np.broadcast_arrays(a, b, z)
    first, second = np.where(z > 0, b, a), np.where(z > 0, a, b)
    tail = special.ndtr(-np.abs(z))
    x = special.betaincinv(first, second, tail)
    logit = np.array(special.logit(x))
    high = x > 0.999
    logit[high] = -special.logit(special.betainccinv(second[high], first[high], tail[high]))
    # Boost gives up far out, where the leading term of the series is all that matters.
    leading = (np.log(tail * first) + special.betaln(first, second)) / first
    logit = np.where(np.isnan(logit) | (leading + np.log1p(second) < -40), leading, logit)
    return np.where(z > 0, -logit, logit)
