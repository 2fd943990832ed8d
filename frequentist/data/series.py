"""Block maxima: from a logger's series, whose values depend on each other, to a sample."""

from dataclasses import dataclass

import numpy as np

from frequentist.errors import InputError
from frequentist.numerics.arrays import Array


@dataclass(frozen=True)
class Series:
    """How a series of `given` values, `gaps` of them missing, was cut into blocks.

    `leftover` values follow the last whole block. They are `kept` only if they hold the record.
    """

    block: int
    given: int
    gaps: int
    leftover: int
    kept: bool

    def __str__(self) -> str:
        blocks = (self.given - self.gaps) // self.block
        text = (
            f"The sample is the largest of each {self.block:,} logged values, in {blocks:,} blocks."
        )
        if self.gaps:
            text += (
                f" The series lacks {self.gaps:,} of its {self.given:,} values. The gaps were "
                "closed, so each block is full; that is sound only if no peak caused a gap."
            )
        if self.leftover:
            text += f" The last {self.leftover:,} values are an incomplete block, which " + (
                "holds the largest value of all, and is kept as right-censored."
                if self.kept
                else "is left out."
            )
        return text


def block_maxima(values: Array, block: int) -> tuple[Array, Series]:
    """The largest of each `block` values in a row. NaN marks a gap.

    An incomplete block's maximum is too low, so it is left out. To lose the series' record that way
    would be optimistic, so then it comes last, and stands for a maximum of at least that much.
    """
    if np.isinf(values).any():
        raise InputError(f"has an infinite value at index {np.argmax(np.isinf(values))}.")
    present = values[~np.isnan(values)]
    blocks, leftover = divmod(len(present), block)
    if blocks < 2:
        raise InputError(
            f"has {len(present):,} values, which do not fill two blocks of {block:,}. Use a "
            "shorter block."
        )
    maxima = present[: blocks * block].reshape(blocks, block).max(axis=1)
    kept = bool(present.max() > maxima.max())
    series = Series(block, len(values), len(values) - len(present), leftover, kept)
    return np.append(maxima, [present.max()] * kept), series
