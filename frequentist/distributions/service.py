"""What is in service: steps that lead from the law of the data to the law that meets the other."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from frequentist.distributions.expression import Arithmetic
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.derived import Extreme, Within
from frequentist.errors import InputError


@dataclass(frozen=True)
class Step:
    """`kind` names the method of `Serviceable` that made it, and `arguments` are that method's."""

    kind: str
    arguments: tuple[Any, ...]

    def apply(self, law: Law) -> Law:
        if self.kind == "times":
            return law.times(self.arguments[0])
        if self.kind == "within":
            low, high = self.arguments
            low = -np.inf if low is None else law.before(low)
            return Within(law, low, np.inf if high is None else high)
        return Extreme(law, self.arguments[0], self.kind == "largest_of")

    def __str__(self) -> str:
        names = ("low=", "high=") if self.kind == "within" else ("",)
        pairs = zip(names, self.arguments, strict=True)
        return f".{self.kind}({', '.join(f'{n}{x:.15g}' for n, x in pairs if x is not None)})"


def served(law: Law, steps: tuple[Step, ...]) -> Law:
    for step in steps:
        law = step.apply(law)
    return law


def check_possible(steps: tuple[Step, ...], low: float, high: float, discrete: bool) -> None:
    """Refuses steps that leave no value of a family whose values run from `low` to `high`."""
    for count, step in enumerate(steps, 1):
        if step.kind == "times":
            low, high = low * step.arguments[0], high * step.arguments[0]
        elif step.kind == "within":
            first, last = step.arguments
            low = low if first is None else max(low, first)
            high = high if last is None else min(high, last)
            if low > high or (low == high and not discrete):
                chain = "".join(map(str, steps[:count]))
                raise InputError(f"{chain} is impossible: no value lies in that range.")


def factor_of(steps: tuple[Step, ...]) -> float:
    return float(np.prod([step.arguments[0] for step in steps if step.kind == "times"]))


class Serviceable(Arithmetic):
    """Each method returns a new side, and they chain in the order written."""

    def _then(self, step: Step) -> Any:
        raise NotImplementedError

    def largest_of(self, count: float) -> Any:
        """The largest of `count` independent values, as when one strength meets that many loads.

        The cdf is raised to the power `count`, which can be any ratio of periods.

        >>> import frequentist as fq
        >>> round(fq.reliability(fq.Normal(0, 1).largest_of(9), fq.Normal(0, 1)), 6)
        0.1
        """
        return self._then(Step("largest_of", (_positive("largest_of", "count", count),)))

    def smallest_of(self, count: float) -> Any:
        """The smallest of `count` independent values, as the weakest link of a chain is.

        The survival function is raised to the power `count`, which can be any ratio of volumes.

        >>> import frequentist as fq
        >>> round(fq.reliability(fq.Normal(0, 1), fq.Normal(0, 1).smallest_of(3)), 6)
        0.25
        """
        return self._then(Step("smallest_of", (_positive("smallest_of", "count", count),)))

    def within(self, low: float | None = None, high: float | None = None) -> Any:
        """Only the values from `low` to `high` occur, as among parts that passed a proof test.

        The rest are removed, and not moved to the limit.

        >>> import frequentist as fq
        >>> fq.reliability(440, fq.Normal(500, 40).within(low=450))
        1.0
        """
        ends = tuple(_limit(x, open_end) for x, open_end in ((low, -np.inf), (high, np.inf)))
        if ends == (None, None):
            raise InputError("within needs a low limit, a high one, or both.")
        if ends[0] is not None and ends[1] is not None and ends[0] >= ends[1]:
            raise InputError(f"within needs low < high, not {low:g} and {high:g}.")
        return self._then(Step("within", ends))

    def times(self, factor: float) -> Any:
        """Every value multiplied by `factor`, as for a thicker section.

        >>> import frequentist as fq
        >>> round(fq.reliability(600, fq.Normal(500, 40).times(1.2)), 6)
        0.5
        """
        factor = _positive("times", "factor", factor)
        if getattr(self, "family", self).discrete:  # type: ignore[union-attr]
            raise InputError("Counts cannot be multiplied by a factor. Use a continuous family.")
        return self._then(Step("times", (factor,)))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _positive(step: str, kind: str, value: Any) -> float:
    if not _is_number(value) or not 0 < value < np.inf:
        raise InputError(f"{step} takes a finite {kind} above 0, not {value!r}.")
    return float(value)


def _limit(value: Any, open_end: float) -> float | None:
    if value is None or (_is_number(value) and value == open_end):
        return None
    if not _is_number(value) or not np.isfinite(value):
        raise InputError(f"A limit of within must be a finite number or None, not {value!r}.")
    return float(value)
