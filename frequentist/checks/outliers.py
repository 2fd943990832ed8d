"""Values too far from the rest to be of the same population. They are named, and never dropped."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from frequentist.assumptions import Check
from frequentist.checks.findings import DOUBTFUL, Finding, p_text, untested
from frequentist.checks.residuals import Residuals, basis, remainder, residuals_of
from frequentist.data.sample import Sample
from frequentist.model.identification import evidence
from frequentist.numerics.arrays import Array

_MOST_NAMED = 5


def farthest(sample: Sample) -> Iterator[tuple[int, float]]:
    """The row and the p-value of the farthest value, then of the farthest of the rest, and so on.

    This is CMH-17's test of the maximum normed residual, which is Grubbs's test, on the normal
    scores under the sample's own family. A value's distance from the fit of the other n - 1 is
    Student's t, and its two-sided p-value is multiplied by n. A value that is known only to lie
    in a range is put at the likelier end of it.
    """
    if not evidence(sample).measured or not (residuals := residuals_of(sample)):
        return
    nearest = np.clip(0.0, residuals.low, residuals.high)
    if len(residuals.rows) < sample.size:  # so large that the fit is as good as known
        for row in np.argsort(-np.abs(nearest))[:_MOST_NAMED]:
            yield int(row), min(1.0, 2 * sample.size * float(special.ndtr(-abs(nearest[row]))))
        return
    span = residuals.flexible
    for count in range(sample.size, max(sample.size - _MOST_NAMED, 0), -1):
        if (freedom := len(span) - span.shape[1] - 1) < 1:
            return
        t = _studentised(residuals, nearest[residuals.rows], span, freedom)
        unit = int(np.argmax(t))
        p_value = 2 * count * float(special.stdtr(freedom, -t[unit]))
        yield int(residuals.rows[unit]), min(1.0, p_value)
        span = basis(np.column_stack([span, np.arange(len(span)) == unit]))


def _studentised(residuals: Residuals, nearest: Array, span: Array, freedom: int) -> Array:
    """Each unit's distance from the fit of the others, in standard errors from those others."""
    left, free = remainder(residuals.scores, span), 1 - np.sum(span**2, axis=1)
    squares = np.mean(left**2, axis=0)
    own = left.mean(axis=0) + (nearest - residuals.scores.mean(axis=0)) * free
    own = np.where(own * left.mean(axis=0) > 0, own, 0.0)
    variance = np.maximum(squares.sum() - squares / free, 1e-24) / freedom
    return np.where(free > 1e-9, np.abs(own) / np.sqrt(variance * free), 0.0)


def outlier_p_value(sample: Sample) -> float | None:
    return next((p_value for _, p_value in farthest(sample)), None)


def outliers(side: str, sample: Sample) -> Iterator[Finding | Check]:
    premise = f"every {side} value comes from the same population"

    def alarm() -> str:
        named = []
        for row, own in farthest(sample):
            if own >= DOUBTFUL:
                break
            index = sample._rows.kept[row] if sample._rows else row
            named.append(f"{sample.values[row]:.8g} (value {index + 1})")
        return (
            f"The {side} has {'outliers' if len(named) > 1 else 'an outlier'} under "
            f"{sample.family!r}: {', '.join(named)}, by the maximum normed residual "
            f"({p_text(p_value or 0)}). Every value is kept. Look for the cause, and remove a "
            "value only if its test or its record is found faulty."
        )

    if (p_value := outlier_p_value(sample)) is None:
        yield untested("outliers", side, premise, "These data cannot show an outlier.")
    else:
        yield Finding(
            "outliers", side, premise, "No value stands out from the rest", p_value, alarm
        )
