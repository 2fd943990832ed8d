"""Whether the verdict depends on an assumption: the lower bound in a model that does without it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from bayes_ss import formatting
from frequentist import Check, Interval
from frequentist.errors import InputError


@dataclass(frozen=True)
class Trial:
    """The lower bound on R under one looser model. With no `bound`, `reason` says why.

    `description` completes "With ...", as in "a spread for each condition".
    """

    description: str
    bound: Interval | None = None
    reason: str = ""

    @classmethod
    def of(cls, description: str, compute: Callable[[], Interval]) -> "Trial":
        """The trial whose bound `compute` gives, or with the reason for its refusal."""
        try:
            return cls(description, compute())
        except InputError as error:
            return cls(description, reason=str(error))

    def misses(self, target: float) -> bool:
        """Whether it leaves the target unproved. A model that gives no bound does."""
        return not self.bound or self.bound.low < target

    def sentence(self, target: float | None) -> str:
        """What it shows."""
        if not self.bound:
            return f"With {self.description}, there is no bound. {self.reason}".strip()
        shown = formatting.lower_bound(self.bound.low, self.bound.failure_high)
        still = ", which still meets the target" * bool(target and not self.misses(target))
        return f"With {self.description}, the bound on R is {shown}{still}."


def worst(trials: Iterable[Trial]) -> Trial | None:
    """The one with no bound, or else with the lowest."""
    return min(trials, key=lambda t: t.bound.index_low if t.bound else -float("inf"), default=None)


def weighed(
    checks: Iterable[Check],
    trials_of: Callable[[Check], list[Trial]],
    target: float | None,
    met: bool,
) -> Iterator[Check]:
    """The checks, with `decides` set for a target that the bound has `met`.

    An assumption decides if the target is missed under any of its looser models. One that has none
    decides if the data contradict it, or if it came marked as deciding. The message of a check
    that fails or decides ends with its worst trial.
    """
    for check in checks:
        least = worst(trials_of(check)) if met or check.failed else None
        if least and target:
            decides = met and least.misses(target)
        else:
            decides = met and (check.failed or check.decides)
        outcome = f" {least.sentence(target)}" if least and (decides or check.failed) else ""
        yield replace(check, decides=decides, message=check.message + outcome)
