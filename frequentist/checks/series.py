"""Whether each value depends on those before it, as in a logger's file."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from frequentist.assumptions import Check
from frequentist.checks.findings import Finding, p_text, untested
from frequentist.checks.residuals import (
    MOST_TESTED,
    basis,
    model_columns,
    rank_scores,
    ratio_test,
    remainder,
    repeated_cells,
)
from frequentist.data.sample import Sample, observations_of
from frequentist.model.problem import Model, samples_of
from frequentist.numerics.arrays import Array

_FEWEST = 8
_LONGEST = 200_000  # rows of a plain sample that are tested
_SORTED = 0.25  # the share of steps that go the other way, in rows sorted within groups of four
_FEWEST_BLOCKS = 5


@dataclass(frozen=True)
class Series:
    """What the order of a sample's rows shows.

    Attributes:
        correlation: Of each value with the next.
        p_value: One-sided, of the Durbin-Watson test on the normal scores of the ranks.
        run: How many successive values are worth one independent value.
    """

    correlation: float
    p_value: float
    run: float


def is_sorted(values: Array) -> bool:
    """Whether the values rise, or fall, throughout or within groups.

    A series in time falls about as often as it rises, however smooth it is.
    """
    steps = np.diff(values)
    return bool(min(np.sum(steps > 0), np.sum(steps < 0)) <= _SORTED * np.count_nonzero(steps))


def series_of(sample: Sample, model: Model) -> Series | str:
    """The test of the rows' order, or a sentence on why there is none.

    With censoring, the dependence must show both among the measured values alone and with the
    censored ones in their places. So survivors that are listed last do no harm.
    """
    observations = observations_of(sample)
    if sample._summary or (sample.counts is not None and sample.counts.max() > 1):
        return "The rows are not single values in the order of measurement."
    plain = observations.batch is None and observations.covariates is None
    most = _LONGEST if plain else MOST_TESTED
    rows = np.flatnonzero(observations.exact | observations.between)[:most]
    if len(rows) < _FEWEST:
        return f"A test of the rows' order needs {_FEWEST} measured values."
    both = samples_of(model).values() if model._structure.paired else ()
    if is_sorted(sample.values[rows]) or any(is_sorted(one.values) for one in both):
        return "The rows are sorted by value, so their order says nothing."
    found = [_durbin_watson(sample, rows)]
    if (observations.left | observations.right).any():
        found.append(_durbin_watson(sample, np.arange(min(len(sample.values), most))))
    return max(found, key=lambda one: one.p_value)


def _durbin_watson(sample: Sample, rows: Array) -> Series:
    """Of these rows. Batches and conditions are allowed for, so rows may be grouped by those."""
    values, units = sample.values[rows], observations_of(sample).of_units(rows)
    columns = [model_columns(units)]
    if units.covariates is not None:
        # A wrong trend, or batches that respond unalike, must not pass for dependence.
        labels = [units.covariates] + [units.batch] * (units.batch is not None)
        columns += [repeated_cells(np.column_stack(labels)), units.covariates**2]
    span = basis(np.column_stack(columns))
    linked = np.log(values) if sample.family.lowest >= 0 and values.min() > 0 else values
    scores = rank_scores(remainder(linked - np.median(linked), span))

    # One less a quarter of Durbin and Watson's d is about (1 + correlation) / 2.
    size = len(rows)
    steps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(size - 1, size))
    ratio, mean, p_value = ratio_test(scores, sparse.eye_array(size) - steps.T @ steps / 4, span)
    correlation = 2 * (ratio - mean)
    correlation = min(correlation * (1 + 3 / size), 1 - 1 / size)  # less its bias
    run = max((1 + correlation) / (1 - correlation), _summed(remainder(scores, span)), 1.0)
    return Series(correlation, p_value, run)


def _summed(x: Array) -> float:
    """One plus twice the sum of the autocorrelations, by Geyer's initial positive sequence.

    Unlike (1 + r) / (1 - r), it sees a slow drift under quick noise.
    """
    covariances = np.fft.irfft(np.abs(np.fft.rfft(x, 2 * len(x))) ** 2)[: len(x) // 2 * 2]
    pairs = covariances.reshape(-1, 2).sum(axis=1) / (covariances[0] or 1)
    return float(2 * pairs[np.logical_and.accumulate(pairs > 0)].sum() - 1)


def independence(side: str, model: Model) -> Iterator[Finding | Check]:
    sample, structure = samples_of(model)[side], model._structure
    in_blocks = side in structure.loads and not structure.paired
    premise = f"each {side} value is independent of those before it"
    if isinstance(found := series_of(sample, model), str):
        yield untested("independence", side, premise, found)
        return

    def alarm() -> str:
        block = int(np.ceil(2 * found.run))
        if sample.size < _FEWEST_BLOCKS * block:
            remedy = "the record is too short to judge: measure for longer"
        elif in_blocks and observations_of(sample).plain and observations_of(sample).exact.all():
            remedy = (
                f"take the largest of each {block} with Sample.from_series(values, "
                f'"gumbel", block={block}) (--block {block})'
            )
        else:
            remedy = f"keep only one row in every {block}"
        return (
            f"The {side} values are not independent: each is correlated about "
            f"{found.correlation:.2f} with the one before ({p_text(found.p_value)}). The "
            f"{sample.size:,} are worth about {sample.size / found.run:.0f}, so the bounds are "
            f"too hopeful. If the rows are in order of time, {remedy}. If they are grouped by "
            "lot or by condition, give batch= or covariates= (--batch-column, --covariate)."
        )

    yield Finding(
        "independence",
        side,
        premise,
        "The order of the rows shows no dependence",
        found.p_value,
        alarm,
    )
