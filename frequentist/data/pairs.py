"""Which rows of two paired samples are the same unit."""

from collections.abc import Mapping

import numpy as np

from frequentist.data.sample import Sample, observations_of
from frequentist.errors import InputError
from frequentist.numerics.arrays import Array

_FEWEST = 3


def _rows(sample: Sample) -> tuple[Array, int]:
    rows, size = sample._rows, len(sample.values)
    return (rows.kept, rows.given) if rows else (np.arange(size), size)


def partners(sample: Sample, other: Sample) -> Array:
    """For each of the sample's values, the index of the other's from the same unit, or -1."""
    rows, size = _rows(other)
    index = np.full(size, -1)
    index[rows] = np.arange(len(rows))
    return index[_rows(sample)[0]]


def check_pairs(samples: Mapping[str, Sample]) -> None:
    for side in ("stress", "strength"):
        if side not in samples or not samples[side].family.unknown or samples[side]._summary:
            raise InputError(
                f"paired=True needs the values of both sides, each with a parameter to estimate. "
                f"The {side} is not such a sample."
            )
        if samples[side].mode is not None or samples[side]._series:
            raise InputError(f"paired=True takes no modes or block maxima, which the {side} has.")
        if samples[side].family.discrete:
            raise InputError(f"paired=True needs continuous families, and the {side} is counts.")
        for step in samples[side]._steps:
            if step.kind != "times":
                raise InputError(
                    f"Pairs show how one load goes with one strength, and not how the {side}"
                    f"{step} does. With paired=True a side can take only .at and .times."
                )
    stress, strength = samples["stress"], samples["strength"]
    if (sizes := (_rows(stress)[1], _rows(strength)[1]))[0] != sizes[1]:
        raise InputError(
            f"With paired=True row i of each side is one unit, but the stress has {sizes[0]} rows "
            f"and the strength {sizes[1]}. Put NaN where a unit lacks a side."
        )
    indexes = stress._index, strength._index
    if all(index is not None for index in indexes) and not indexes[0].equals(indexes[1]):
        raise InputError(
            "With paired=True row i of each side is one unit, but the two have different pandas "
            "indexes. Align them, and keep NaN where a unit lacks a side."
        )
    if stress.batch is not None and strength.batch is not None:
        raise InputError("With paired=True only one side can have batches.")
    index = partners(stress, strength)
    counts = observations_of(stress).weights[index >= 0]
    if np.any(counts != observations_of(strength).weights[index[index >= 0]]):
        raise InputError("With paired=True both sides of a row need the same repeat count.")
    if len(counts) < _FEWEST:
        raise InputError(
            f"Only {len(counts)} rows have both sides, and a correlation takes at least {_FEWEST}."
        )
