"""What the estimators return."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from scipy.special import expit, ndtri

from frequentist.assumptions import Check


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A point estimate of R.

    Attributes:
        value: The estimate of R.
        failure_probability: The estimate of 1 - R, with its own relative precision.
        se: The standard error, or the posterior standard deviation. Where there is none it is
            None, and `notes` says why.
        params: The estimated parameters, named `stress_<name>` and `strength_<name>`.
        event: The probability that R stands for.
        families: With `AnyOf`, the family that was used for each such side.

    >>> import frequentist as fq
    >>> estimate = fq.mle(fq.Problem(90, fq.Sample([95, 105], fq.Normal())))
    >>> round(estimate.failure_probability, 5), round(estimate.reliability_index, 5)
    (0.02275, 2.0)
    """

    value: float
    failure_probability: float
    se: float | None = None
    params: dict[str, float] = field(default_factory=dict)
    method: str
    event: str
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = field(default=(), repr=False)
    families: dict[str, Any] = field(default_factory=dict, hash=False, repr=False)

    def __float__(self) -> float:
        return self.value

    @property
    def reliability_index(self) -> float:
        """β, the normal score whose upper tail is the failure probability."""
        return index(self.value, self.failure_probability)


@dataclass(frozen=True, kw_only=True)
class Interval:
    """R lies in [low, high], and the failure probability in [failure_low, failure_high].

    `method` names what was really used. A one-sided interval ends at 0 or 1. With `AnyOf`,
    `families` has the family of each such side that decides the lower limit, or the only one.

    It unpacks as (low, high). `index_low` and `index_high` are the limits of β.

    >>> import frequentist as fq
    >>> low, high = fq.interval(fq.Problem(80, fq.Sample.from_summary(100, 5, 7)), side="lower")
    >>> round(low, 4), high
    (0.976, 1.0)
    """

    low: float
    high: float
    failure_low: float
    failure_high: float
    method: str
    level: float
    side: str
    event: str
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = field(default=(), repr=False)
    families: dict[str, Any] = field(default_factory=dict, hash=False, repr=False)

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))

    @property
    def index_low(self) -> float:
        """The lower limit of the reliability index β."""
        return index(self.low, self.failure_high)

    @property
    def index_high(self) -> float:
        """The upper limit of the reliability index β."""
        return index(self.high, self.failure_low)


@dataclass(frozen=True, kw_only=True)
class DesignValue:
    """An allowable load or a design factor.

    Attributes:
        value: The load or the factor.
        method: What was really used.
        reliability, level: At `value`, the lower bound on R at this level is this reliability.
        notes: What was assumed, and any caution.
        families: With `AnyOf`, the family of each such side that decides the value.

    >>> import frequentist as fq
    >>> fq.allowable(fq.Sample.from_summary(mean=100, sd=5, n=10)).method
    'exact'
    """

    value: float
    method: str
    reliability: float
    level: float
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = field(default=(), repr=False)
    families: dict[str, Any] = field(default_factory=dict, hash=False, repr=False)

    def __float__(self) -> float:
        return self.value


def index(value: float, failure: float) -> float:
    """From whichever of R and 1 - R has the digits."""
    return float(ndtri(value) if value < 0.5 else -ndtri(failure)) + 0.0


def point(odds: float) -> dict[str, Any]:
    """An `Estimate`'s two probabilities, from the log-odds."""
    return {"value": float(expit(odds)), "failure_probability": float(expit(-odds))}


def ends(low_odds: float, high_odds: float) -> dict[str, Any]:
    """An `Interval`'s four ends, from the log-odds of its two."""
    return {
        "low": float(expit(low_odds)),
        "high": float(expit(high_odds)),
        "failure_low": float(expit(-high_odds)),
        "failure_high": float(expit(-low_odds)),
    }
