"""How one side of a simulated test is observed, and the values that it then gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_ss.studies.simulation.censoring import Censoring
from frequentist.arguments import finite_number
from frequentist.data.observations import Observations
from frequentist.data.raw import Raw
from frequentist.data.sample import Sample
from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.base import Law
from frequentist.distributions.service import Step, served
from frequentist.errors import InputError
from frequentist.numerics.arrays import Array

_MOST_ROUNDS = 1000


@dataclass(frozen=True)
class Observation:
    """With a `batch_sd` it has either `batches` or `batch_size`."""

    censoring: Censoring | None = None
    truncated: tuple[float | None, float | None] | None = None
    batch_sd: float | None = None
    batches: int | None = None
    batch_size: int | None = None

    def batch(self, size: int) -> Array:
        """Each unit's batch, or None."""
        if self.batches and self.batches >= size:
            raise InputError(
                f"{size} units are too few for {self.batches} batches. A sample's size counts the "
                "units of all its batches."
            )
        if self.batches:
            return np.arange(size) * self.batches // size
        return np.arange(size) // self.batch_size if self.batch_size else None

    def law(
        self, true: Family, effect_parameter: str, rng: np.random.Generator, rows: int, size: int
    ) -> Law:
        """Each unit's law before screening, in batches that are drawn anew for each row."""
        if not self.batch_sd:
            return true.law()
        batch = self.batch(size)
        effects = self.batch_sd * rng.standard_normal((rows, batch[-1] + 1))[:, batch]
        return true.law({effect_parameter: true.known_free[effect_parameter] + effects})

    def screened(self, law: Law) -> Law:
        return served(law, (Step("within", self.truncated),) if self.truncated else ())

    def recorded(self, x: Array, model: Family, partner: Array) -> Raw:
        """What the test reports of the true values, with one data set in each row."""
        size, screen, kinds = x.shape[1], None, dict[str, Array]()
        batch = self.batch(size)
        if self.censoring:
            if self.censoring.kind == "type2" and batch is None and partner is None:
                x = np.sort(x)  # so that the same columns are censored in every row
            x, kinds = self.censoring.record(x, model.ends()[0] - model.discrete)
        if self.truncated:
            low, high = self.truncated
            low = -np.inf if low is None else np.ceil(low) - 1 if model.discrete else low
            screen = low, np.inf if high is None else high
        return Raw(
            x, Observations(np.ones(size), **kinds, screen=screen, batch=batch, partner=partner)
        )

    def sample(self, data: Raw, row: int, model: Family, origin: float, length: int) -> Sample:
        """What a user would build from one row. Units up to `length` lack this side."""
        observations, lacking = data.observations, length - data.values.shape[1]

        def column(array: Array, filler: Any) -> Array:
            own = array[row] if array.ndim > 1 else array
            return np.append(own, [filler] * lacking) if lacking else own

        return Sample(
            column(data.values, np.nan) + origin,
            model,
            right_censored=column(observations.right, False) if self.censoring else None,
            left_censored=column(observations.left, False) if self.censoring else None,
            interval_upper=column(observations.upper, np.nan) + origin if self.censoring else None,
            truncated=self.truncated,
            batch=None if observations.batch is None else column(observations.batch, 0),
        )


def checked_screen(given: Any) -> tuple[float | None, float | None] | None:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"truncated is a pair such as (450, None), not {given!r}.")
    low, high = (
        None if x is None or np.array_equal(x, end) else finite_number("A limit of truncated", x)
        for x, end in zip(given, (-np.inf, np.inf), strict=True)
    )
    if low is not None and high is not None and low >= high:
        raise InputError(f"truncated needs low < high, not {low:g} and {high:g}.")
    return None if low is None and high is None else (low, high)


def paired_values(
    laws: Mapping[str, Law],
    observed: Mapping[str, Observation],
    shapes: Mapping[str, tuple[int, int]],
    correlation: float,
    rng: np.random.Generator,
) -> dict[str, Array]:
    """The first units of each side are pairs. A pair is seen only if it passes both screens."""
    values = {s: observed[s].screened(laws[s]).sample(rng, shapes[s]) for s in laws}
    first, second = sorted(laws, key=lambda side: not observed[side].truncated)
    waiting = np.ones(min(shapes.values()), dtype=bool)
    low, high = observed[second].truncated or (None, None)
    for _ in range(_MOST_ROUNDS):
        cells = np.nonzero(waiting)
        one, other = (
            laws[side].take(cells) if laws[side].batch_shape else laws[side]
            for side in (first, second)
        )
        x = observed[first].screened(one).sample(rng, cells[0].shape)
        noise = np.sqrt(1 - correlation**2) * rng.standard_normal(x.shape)
        y = other.quantile(correlation * one.score(x) + noise)
        values[first][cells], values[second][cells] = x, y
        waiting[cells] = (low is not None and y < low) | (high is not None and y > high)
        if not np.any(waiting):
            return values
    raise ValueError("hardly any pair passes both screens")
