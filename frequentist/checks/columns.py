"""Whether a sample's values depend on columns that its model leaves out.

The tests are F tests on the normal scores of the ranks, so they need no family and no outlier
decides them. Censored values have no ranks, and take their scores from the likeliest usual family.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from scipy import special

from frequentist.checks.residuals import (
    MOST_TESTED,
    Residuals,
    alone,
    basis,
    indicators,
    model_columns,
    moments,
    rank_scores,
    remainder,
    residuals_of,
)
from frequentist.choice import combinations, usual
from frequentist.data.sample import Sample, following, observations_of
from frequentist.data.subsets import part_of_design
from frequentist.errors import InputError
from frequentist.numerics.arrays import Array

RISK = 0.01  # of any false alarm in a sample, shared among its columns
_LEAST_SHARE = 0.03  # of the variance; in a large sample anything is significant
_MOST_NAMED = 3


def _family_free(sample: Sample) -> Residuals | None:
    if sample._fault or sample._summary:
        return None
    observations = observations_of(sample)
    if not observations.exact.all():
        try:
            likeliest = combinations(alone(following(sample, usual("strength", sample))))[0]
        except InputError:
            return None
        return residuals_of(following(sample, likeliest.families["strength"]))
    rows = part_of_design(observations, MOST_TESTED, np.random.default_rng(0))
    return _ranked(sample, rows, basis(model_columns(observations.of_units(rows))))


def _ranked(sample: Sample, rows: Array, known: Array) -> Residuals:
    """The ranks of what least squares on the known span leaves of these rows."""
    values, scores = sample.values[rows], np.zeros(len(sample.values))
    scores[rows] = rank_scores(remainder(values - np.median(values), known))
    units = observations_of(sample).of_units(rows)
    return Residuals(scores, scores, rows, units, scores[None, rows], np.ones(len(rows)))


def explaining(
    sample: Sample, suspects_at: Callable[[Array], Mapping[str, Array]]
) -> Iterator[tuple[str, float]]:
    """The name and p-value of each column that the values clearly differ by, given those before.

    `suspects_at` gives the columns at some of the rows as they were given: numbers for a line, or
    labels for groups. A missing number stands at the mean.
    """
    with np.errstate(all="ignore"):
        if not (residuals := _family_free(sample)):
            return
        rows, units = np.unique(residuals.rows, return_inverse=True)
        suspects = {
            name: np.nan_to_num(x - np.nanmean(x))[units, None]
            if x.dtype.kind == "f"
            else indicators(x[units])
            for name, x in suspects_at(sample._rows.kept[rows] if sample._rows else rows).items()
        }
        risk, known = RISK / max(len(suspects), 1), residuals.fitted
        found: list[tuple[str, float]] = []
        while suspects and len(found) < _MOST_NAMED:
            p_value, name = min((_p_value(residuals, known, x), n) for n, x in suspects.items())
            if not p_value < risk:
                break
            found.append((name, p_value))
            known = residuals.span(known, suspects.pop(name))
            if observations_of(sample).exact.all():
                residuals = _ranked(sample, residuals.rows, known)
    yield from found


def _p_value(residuals: Residuals, known: Array, columns: Array) -> float:
    """Of these further columns; 1 if they explain too little to matter."""
    larger, rows = residuals.span(known, columns), residuals.rows
    beyond_chance = residuals.gain(known, larger) - (larger.shape[1] - known.shape[1])
    if beyond_chance < _LEAST_SHARE * moments(residuals.low[rows], residuals.high[rows])[1].sum():
        return 1.0
    p_value = residuals.f_test(known, larger)
    return 1.0 if p_value is None else p_value


@np.errstate(all="ignore")
def row_correlation(samples: Sequence[Sample], rows: Sequence[Array]) -> tuple[float, float]:
    """The rank correlation of two samples at rows that match, and its two-sided p-value.

    The batches and conditions of both are allowed for. Rows that have a censored value are left
    out, which keeps independent sides independent.
    """
    if any(sample._fault or sample._summary for sample in samples):
        return 0.0, 1.0
    sides = list(zip(samples, rows, strict=True))
    measured = np.flatnonzero(
        np.all([observations_of(one).exact[own] for one, own in sides], axis=0)
    )
    if len(measured) < 5:
        return 0.0, 1.0
    picked = np.random.default_rng(0).permutation(measured)[:MOST_TESTED]
    columns = [model_columns(observations_of(one).of_units(own[picked])) for one, own in sides]
    known = basis(np.column_stack(columns))
    a, b = (
        remainder(rank_scores(remainder(one.values[own[picked]], known)), known)
        for one, own in sides
    )
    correlation, freedom = a @ b / np.sqrt((a @ a) * (b @ b)), len(picked) - known.shape[1] - 1
    if freedom < 1 or not correlation**2 - (1 - correlation**2) / freedom > _LEAST_SHARE:
        return 0.0, 1.0
    return float(correlation), float(special.betainc(freedom / 2, 0.5, max(1 - correlation**2, 0)))
