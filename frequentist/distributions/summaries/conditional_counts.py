"""The law of one count given the total of its sample, as unnormalised log masses on 0, 1, ..."""

import numpy as np
from scipy import fft, special

from frequentist.errors import NotApplicableError
from frequentist.numerics.arrays import Array

_LONGEST = 2**22
_MOST_CELLS = 2**22
_NEGLIGIBLE = -760.0


class TooManyRowsError(NotApplicableError):
    """The tables would fit in memory for fewer data sets at a time."""


def _check_size(rows: int, width: float, longest: int = _LONGEST) -> None:
    if width > longest:
        raise NotApplicableError(
            f"counts this large need a sum of over {longest:,} terms; "
            "use the MLE, or a continuous family"
        )
    if rows * width > _MOST_CELLS:
        raise TooManyRowsError("counts this large need too much memory")


def beta_binomial_masses(totals: Array, a: float, b: float) -> Array:
    """The log masses of one negative binomial count given each total, which are beta-binomial."""
    total, mean = totals[:, None], totals.max() * a / (a + b)
    # The tail falls at least as fast as that of the negative binomial with this mean.
    reach = mean - 2 * _NEGLIGIBLE * (1 + mean / a) + 60 * np.sqrt(mean + mean**2 / a)
    width = min(totals.max(), np.ceil(reach))
    _check_size(len(totals), width)
    k = np.arange(width)
    steps = np.log((total - k) * (k + a) / ((k + 1) * (total - k - 1 + b)))
    masses = np.cumsum(np.where(k < total, steps, -np.inf), axis=1)
    return np.hstack([np.zeros_like(total), masses])


def logarithmic_masses(totals: Array, n: int, log_p: Array) -> Array:
    """The mass at k is c(total - k) / (k + 1), c being the coefficients of the other values' sum.

    Those are Stirling numbers of the first kind, up to factorials.
    """
    longest = int(totals.max()) + 1
    # The masses fall at least about as fast as p^k.
    width = int(min(longest, 60 + _NEGLIGIBLE / log_p.max()))
    _check_size(len(totals), width, _LONGEST // 4)
    k = np.arange(width)
    left = totals[:, None].astype(int) - k
    if n * longest <= 1e7 and n <= 5000:
        others = _by_recurrence(n - 1, longest)[np.maximum(left, 0)]
    else:
        others = np.array(
            [_by_transform(n - 1, row, max(t, -40.0)) for row, t in zip(left, log_p, strict=True)]
        )
    return np.where(left >= 0, others - np.log1p(k), -np.inf)


def _by_recurrence(n: int, width: int) -> Array:
    k = np.arange(width)
    logs = -np.log1p(k)
    for count in range(2, n + 1):
        logs = np.logaddexp.accumulate(logs) - np.log1p(k / count)
    return logs


def _by_transform(n: int, wanted: Array, log_p: float) -> Array:
    """The log coefficients at falling places, up to a constant, from the generating function.

    Tilted by the fitted p they are the masses of a sum whose mean is near the first place. The
    terms that matter are then the largest, so one short Fourier transform holds them.
    """
    p, q = np.exp(log_p), -np.expm1(log_p)
    log_q = np.log(q) if p > 0.5 else np.log1p(-p)
    mean = p / (q * -log_q)
    deviation = np.sqrt(n * max(mean / q - mean**2, 0.0))
    length = 20 * deviation + 40 / -log_p + 40
    _check_size(1, length, 2 * _LONGEST)
    size = fft.next_fast_len(int(length), real=True)
    turns = log_p - 2j * np.pi * np.arange(size // 2 + 1) / size
    z = np.exp(turns)
    one = (np.log(-special.expm1(turns)) if p > 0.5 else special.log1p(-z)) / z
    masses = fft.irfft(np.exp(n * np.log(one / one[0])), size)[wanted % size]
    back = wanted[0] - wanted
    held = (masses > (1e-14 + 1e-16 * n) * masses[0]) & (back < size / 2)
    return np.where(held, np.log(np.abs(masses)) + back * log_p, -np.inf)
