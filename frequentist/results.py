"""What the estimators return."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from html import escape
from textwrap import fill
from typing import Any

from scipy.special import expit, ndtri

from frequentist.assumptions import Check


class _Shown:
    """A result as a few readable lines, at a prompt and in a notebook."""

    notes: tuple[str, ...]

    def _rows(self) -> dict[str, str]:
        """The text beside each label. The first row is the headline."""
        raise NotImplementedError

    def __repr__(self) -> str:
        (title, headline), *rows = self._rows().items()
        width = max((len(label) for label, _ in rows), default=0)
        lines = [f"{title}: {headline}", *(f"  {label:{width}}  {text}" for label, text in rows)]
        notes = (
            fill(note, 100, initial_indent="  - ", subsequent_indent="    ") for note in self.notes
        )
        return "\n".join([*lines, *notes])

    def _repr_html_(self) -> str:
        rows = [*self._rows().items(), *(("Note", note) for note in self.notes)]
        left = 'style="text-align: left"'
        cells = (
            f"<tr><th {left}>{escape(a)}</th><td {left}>{escape(b)}</td></tr>" for a, b in rows
        )
        return f"<table>{''.join(cells)}</table>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Estimate(_Shown):
    """A point estimate of R.

    Attributes:
        value: The estimate of R.
        failure_probability: The estimate of 1 - R, with its own relative precision.
        se: The standard error, or the posterior standard deviation. Where there is none it is
            None, and `notes` says why.
        params: The estimated parameters, named `stress_<name>` and `strength_<name>`.
        params_se: For the MLE, their standard errors, from the observed information. It is empty
            if an estimate is at the end of its range.
        log_likelihood: For the MLE, the greatest log-likelihood, with every constant.
        event: The probability that R stands for.
        checks: The assumptions, and what the data say of each.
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
    params_se: dict[str, float] = field(default_factory=dict)
    log_likelihood: float | None = None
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

    def _rows(self) -> dict[str, str]:
        def with_error(text: str, se: float | None) -> str:
            return text if se is None else f"{text} (standard error {se:.3g})"

        value = _probability(self.value, self.failure_probability)
        rows = {
            f"Estimate ({self.method})": with_error(f"R = {self.event} = {value}", self.se),
            "failure probability": _probability(self.failure_probability, self.value),
            **{n: with_error(f"{x:.5g}", self.params_se.get(n)) for n, x in self.params.items()},
        }
        if self.log_likelihood is not None:
            rows["log-likelihood"] = f"{self.log_likelihood:.3f}"
        return rows


@dataclass(frozen=True, kw_only=True, repr=False)
class Interval(_Shown):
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

    def _rows(self) -> dict[str, str]:
        def span(low: tuple[float, float], high: tuple[float, float], side: str) -> str:
            ends = _probability(*low, ROUND_FLOOR), _probability(*high, ROUND_CEILING)
            one_sided = {"lower": "at least {0}", "upper": "at most {1}"}
            return one_sided.get(side, "from {0} to {1}").format(*ends)

        low, high = (self.low, self.failure_high), (self.high, self.failure_low)
        other = {"lower": "upper", "upper": "lower"}.get(self.side, self.side)
        kind = "interval" if self.side == "two-sided" else "bound"
        school = "credible" if self.method in ("eti", "hdi") else "confidence"
        title = f"{100 * self.level:.10g}% {school} {kind} ({self.method})"
        return {
            title: f"R = {self.event} is {span(low, high, self.side)}",
            "failure probability": span(high[::-1], low[::-1], other),
        }


@dataclass(frozen=True, kw_only=True, repr=False)
class DesignValue(_Shown):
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

    def _rows(self) -> dict[str, str]:
        return {
            f"Design value ({self.method})": f"{self.value:.6g}",
            "reliability": f"at least {self.reliability:.15g}, at level {self.level:.15g}",
        }


def _probability(value: float, rest: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """Three or four digits of whichever of `value` and `rest` = 1 - value is the smaller.

    A bound is rounded outwards, and nothing is rounded to 0 or 1.
    """
    if value <= rest or not rest:
        return f"{float(Context(4, rounding).create_decimal(repr(float(value)))):.4g}"
    opposite = {ROUND_FLOOR: ROUND_CEILING, ROUND_CEILING: ROUND_FLOOR}.get(rounding, rounding)
    small = Context(4 if rest > 0.1 else 3, opposite).create_decimal(repr(float(rest)))
    return str(1 - small) if rest > 1e-7 else f"1 - {float(small):.3g}"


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
