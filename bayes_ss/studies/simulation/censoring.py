"""What a simulated test records of each true value."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from frequentist.distributions import match_name, parse_call
from frequentist.errors import InputError
from frequentist.numerics import Array

# Each kind's most numbers, and its usage.
_KINDS = {
    "type1": (1, "type1(100), for a test that stops at 100"),
    "type2": (1, "type2(5) to stop at the fifth failure, or type2(0.5) when half have failed"),
    "progressive": (math.inf, "progressive(2, 0, 3), with the units withdrawn at each failure"),
    "left": (1, "left(90), where nothing below 90 can be measured"),
    "binned": (2, "binned(5) for bins 5 wide, or binned(5, 2.5) if 2.5 is an edge and 0 is not"),
    "pass-fail": (math.inf, "pass-fail(90, 100, 110), with the levels that the units take in turn"),
}


@dataclass(frozen=True)
class Censoring:
    """A censoring scheme, as the user wrote it: "type1(100)" has the kind "type1"."""

    kind: str
    numbers: tuple[float, ...]

    @classmethod
    def of(cls, text: object) -> Self:
        if not isinstance(text, str):
            raise InputError(f'censoring is text such as "type1(100)", not {text!r}.')
        name, numbers, named = parse_call(text)
        kind = match_name("kind of censoring", name, list(_KINDS))
        most, usage = _KINDS[kind]
        sound = not named and 0 < len(numbers) <= most and all(map(math.isfinite, numbers))
        if sound and kind in ("type2", "binned"):
            sound = numbers[0] > 0 and (kind == "binned" or numbers[0] < 1 or not numbers[0] % 1)
        if sound and kind == "progressive":
            sound = all(count >= 0 and not count % 1 for count in numbers)
        if not sound:
            raise InputError(f"Cannot use the censoring {text!r}. Write {usage}.")
        return cls(kind, tuple(numbers))

    @property
    def at_failures(self) -> bool:
        """Whether units leave only at failures, so that the number of failures is fixed."""
        return self.kind in ("type2", "progressive")

    @property
    def size(self) -> int | None:
        """The number of units, if the scheme fixes it."""
        return round(len(self.numbers) + sum(self.numbers)) if self.kind == "progressive" else None

    def record(
        self, x: Array, floor: Array, rng: np.random.Generator
    ) -> tuple[Array, dict[str, Array]]:
        """The recorded values, and their censoring as `Observations` takes it.

        Each row of `x` is the true values of one data set, and all are above `floor`.
        """
        first, size = self.numbers[0], x.shape[-1]
        if self.kind == "left":
            return np.maximum(x, first), {"left": x <= first}
        if self.kind == "binned":
            edge = self.numbers[-1] * (len(self.numbers) - 1)
            place = np.ceil((x - edge) / first)
            return np.maximum(edge + (place - 1) * first, floor), {"upper": edge + place * first}
        if self.kind == "pass-fail":
            levels = np.tile(np.resize(self.numbers, size), (len(x), 1))
            return levels, {"right": x > levels, "left": x <= levels}
        stop: Array = first
        if self.kind == "type2":
            failures = max(math.ceil(first * size - 1e-9), 1) if first < 1 else int(first)
            stop = np.sort(x)[:, min(failures, size) - 1, None]
        if self.kind == "progressive":
            stop = self._leaving_times(x, rng)
        return np.minimum(x, stop), {"right": x > stop}

    def _leaving_times(self, x: Array, rng: np.random.Generator) -> Array:
        """When each unit fails or is withdrawn, under progressive Type II censoring.

        At the i-th failure, the i-th number of the survivors are withdrawn at random.
        """
        left_at, rows = np.full(x.shape, np.nan), np.arange(len(x))[:, None]
        for count in map(int, self.numbers):
            failed = np.argmin(np.where(np.isnan(left_at), x, np.inf), axis=1, keepdims=True)
            left_at[rows, failed] = x[rows, failed]
            if count:
                lots = np.where(np.isnan(left_at), rng.random(x.shape), np.inf)
                left_at[rows, np.argsort(lots)[:, :count]] = x[rows, failed]
        return left_at

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(f'{x:.15g}' for x in self.numbers)})"
