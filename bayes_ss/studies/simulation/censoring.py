"""What a simulated test records of each true value."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from frequentist.distributions.families import match_name, parse_call
from frequentist.errors import InputError
from frequentist.numerics.arrays import Array

# Each kind's most numbers, and its usage.
_KINDS = {
    "type1": (1, "type1(100), for a test that stops at 100"),
    "type2": (1, "type2(5) to stop at the fifth failure, or type2(0.5) when half have failed"),
    "left": (1, "left(90), where nothing below 90 can be measured"),
    "binned": (2, "binned(5) for bins 5 wide, or binned(5, 2.5) if 2.5 is an edge and 0 is not"),
    "pass-fail": (math.inf, "pass-fail(90, 100, 110), with the levels that the units take in turn"),
}


@dataclass(frozen=True)
class Censoring:
    kind: str
    numbers: tuple[float, ...]

    @classmethod
    def of(cls, text: Any) -> Self:
        if not isinstance(text, str):
            raise InputError(f'censoring is text such as "type1(100)", not {text!r}.')
        name, numbers, named = parse_call(text)
        kind = match_name("kind of censoring", name, list(_KINDS))
        most, usage = _KINDS[kind]
        sound = not named and 0 < len(numbers) <= most and all(map(math.isfinite, numbers))
        if sound and kind in ("type2", "binned"):
            sound = numbers[0] > 0 and (kind == "binned" or numbers[0] < 1 or not numbers[0] % 1)
        if not sound:
            raise InputError(f"Cannot use the censoring {text!r}. Write {usage}.")
        return cls(kind, tuple(numbers))

    def record(self, x: Array, floor: float) -> tuple[Array, dict[str, Array]]:
        """The values and their censoring, for one data set per row. Every x is > floor."""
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
        return np.minimum(x, stop), {"right": x > stop}

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(f'{x:.15g}' for x in self.numbers)})"
