"""Bayes estimates of R under asymmetric losses.

- LINEX, exp(a d) - a d - 1 with d = estimate - R, gives -log E[exp(-a R)] / a.
- General entropy, r^q - q log r - 1 with r = estimate / R, gives E[R^-q]^(-1/q).

With a or q above 0, overstating R costs more than understating it.
"""

import numpy as np

from frequentist.distributions import match_name, parse_call
from frequentist.errors import InputError
from frequentist.numerics import Array, log1mexp, log_sum, softplus


def parse_loss(text: str) -> tuple[str, float]:
    """The name and the constant of "squared", "linex(a)" or "entropy(q)"."""
    name, numbers, named = parse_call(str(text))
    name = match_name("loss", name, ["squared", "linex", "entropy", "general-entropy"])
    numbers += named.values()
    if name == "squared" and not numbers:
        return name, 0.0
    if name == "squared" or len(numbers) != 1 or not 0 < abs(numbers[0]) < np.inf:
        raise InputError(
            f'Write the loss as "squared", or with one number that is not 0, as "linex(2)" or '
            f'"entropy(0.5)"; not {text!r}.'
        )
    return name.removeprefix("general-"), numbers[0]


def estimate_odds(odds: Array, log_weights: Array, name: str, constant: float) -> Array:
    """The estimate's log-odds, from those of points along the first axis. The weights add to 1."""
    log_r, log_failure = -softplus(-odds), -softplus(odds)
    if name == "squared":
        return log_sum(log_weights + log_r, 0) - log_sum(log_weights + log_failure, 0)

    def tilted(values: Array, rate: float) -> Array:
        """log E[exp(rate values)] / rate, with all its digits where the values are tiny."""
        small = np.log1p(np.sum(np.exp(log_weights) * np.expm1(rate * values), axis=0))
        return np.where(np.abs(small) < 1, small, log_sum(log_weights + rate * values, 0)) / rate

    if name == "linex":
        r, failure = tilted(np.exp(log_r), -constant), tilted(np.exp(log_failure), constant)
        return np.log(r) - np.log(failure)
    log_estimate = tilted(log_r, -constant)
    return log_estimate - log1mexp(log_estimate)
