"""The law of one count given the total of its sample, as unnormalised log masses on 0, 1, ..."""

import numpy as np
from scipy import fft

from frequentist.errors import NotApplicableError
from frequentist.model.arrays import Array

_LONGEST = 2**22
_MOST_CELLS = 2**24
_NEGLIGIBLE = -760.0


def _check_size(rows: int, width: float, longest: int = _LONGEST) -> None:
    if width > longest or rows * width > _MOST_CELLS:
        raise NotApplicableError(
            f"counts this large need a sum of over {min(longest, _MOST_CELLS // rows):,} terms; "
            "use the MLE, or a continuous family"
        )


def beta_binomial_masses(totals: Array, a: float, b: float) -> Array:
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
    width = int(totals.max()) + 1
    _check_size(len(totals), width, _LONGEST // 4)
    if n * width <= 2e7 and n <= 5000:
        others = np.broadcast_to(_by_recurrence(n - 1, width), (len(totals), width))
    else:
        others = np.array([_by_convolution(n - 1, width, max(tilt, -40.0)) for tilt in log_p])
    k = np.arange(width)
    left = totals[:, None].astype(int) - k
    masses = np.take_along_axis(others, np.maximum(left, 0), axis=1) - np.log1p(k)
    return np.where(left >= 0, masses, -np.inf)


def _by_recurrence(n: int, width: int) -> Array:
    k = np.arange(width)
    logs = -np.log1p(k)
    for count in range(2, n + 1):
        logs = np.logaddexp.accumulate(logs) - np.log1p(k / count)
    return logs


def _by_convolution(n: int, width: int, log_p: float) -> Array:
    """Tilted by the fitted p, the terms that matter are the largest, so an FFT holds them."""
    k, size = np.arange(width), fft.next_fast_len(2 * width, real=True)
    one = np.exp(k * log_p) / (k + 1)
    power = one
    for bit in bin(n)[3:]:
        power = fft.irfft(fft.rfft(power, size) ** 2, size)[:width]
        if bit == "1":
            power = fft.irfft(fft.rfft(power, size) * fft.rfft(one, size), size)[:width]
        power = power / power.max()
    return np.where(power > 1e-14, np.log(np.abs(power)) - k * log_p, -np.inf)
