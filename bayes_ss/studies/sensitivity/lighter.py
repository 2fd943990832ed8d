"""A smaller problem that stands for a large one, where many families must be fitted to it."""

from dataclasses import replace

import numpy as np

from frequentist import Problem, Sample
from frequentist.data import Rows, merged, observations_of, part_of_design, rows_of, some_units
from frequentist.model import samples_of
from frequentist.numerics import Array

_MOST_ROWS = 1000


@np.errstate(all="ignore")
def lighter(problem: Problem, rng: np.random.Generator) -> tuple[Problem, list[str]]:
    """Rows of one law are merged, which changes no result visibly. Of others a part is taken."""
    samples, changed, notes = samples_of(problem), {}, []
    large = {side: one for side, one in samples.items() if len(one.values) > _MOST_ROWS}
    if problem.paired and large:
        given = {side: _given_rows(one) for side, one in samples.items()}
        present = np.union1d(*given.values())
        units = present[some_units(np.ones(len(present)), _MOST_ROWS, rng)]
        for side, sample in samples.items():
            rows = np.flatnonzero(np.isin(given[side], units))
            places = Rows(np.searchsorted(units, given[side][rows]), len(units), None)
            changed[side] = replace(rows_of(sample, rows), _rows=places)
        notes.append(f"Every figure is from a random {len(units):,} of the {len(present):,} rows.")
        return problem._with_samples(changed), notes
    for side, sample in large.items():
        observations, size = observations_of(sample), len(sample.values)
        if observations.changed(screen=None).plain and not any(
            map(np.ndim, observations.screen or ())
        ):
            changed[side] = sample = _condensed(sample)
        if len(sample.values) > 4 * _MOST_ROWS or (side not in changed):
            observations = observations_of(large[side]).changed(weights=np.ones(size))
            changed[side] = rows_of(
                large[side], rows := part_of_design(observations, _MOST_ROWS, rng)
            )
            notes.append(
                f"Every figure is from a random {len(rows):,} of the {size:,} {side} rows."
            )
    return problem._with_samples(changed), notes


def _given_rows(sample: Sample) -> Array:
    return sample._rows.kept if sample._rows else np.arange(len(sample.values))


def _condensed(sample: Sample) -> Sample:
    values, observations = merged(
        sample.values, observations_of(sample), sample.family.discrete, _MOST_ROWS
    )
    # Rounding the running total moves under one unit from any point to its neighbour.
    counts = np.diff(np.round(np.cumsum(observations.weights)), prepend=0.0)
    return replace(
        sample,
        values=values,
        counts=counts,
        interval_upper=observations.upper,
        _rows=None,
        right_censored=observations.right,
        left_censored=observations.left,
    )
