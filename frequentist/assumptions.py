"""An assumption of an analysis, as data. Warnings and notes are views of a list of them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from frequentist.doubts import warn
from frequentist.errors import ReliabilityWarning, unknown_name

type Status = Literal["passed", "failed", "not tested"]

# The name of each kind of assumption, which `accept=` takes, and what it says.
ASSUMPTIONS = {
    "family": "the values follow the named family",
    "tail": "the family's tail holds far beyond the data",
    "threshold": "no value lies beyond the family's threshold or end",
    "outliers": "every value comes from the same population",
    "subpopulation": "no rare kind of unit was missed by the tests",
    "independence": "each value is independent of those before it",
    "trend": "the trend over the conditions has the stated form",
    "spread": "the scatter follows the model at every condition",
    "range": "the condition in service lies within those tested",
    "limit": "the limit on what is in service is right",
    "batches": "enough batches were tested to show how they vary",
    "interaction": "a batch has the same effect at every condition",
    "lots": "the parts that back each other up come from different batches",
    "shared": "the sides have the same value of each shared parameter",
    "copula": "the extremes of a pair go together no more than in a Gaussian copula",
    "modes": "each failure mode was seen often enough to be estimated",
    "parts": "no two parts were given the same measurements",
    "blocks": "what a logged series did not record was like the rest",
    "field": "the field record and the tests describe the same population",
    "earlier": "the earlier tests and the new ones describe the same population",
    "prior": "the prior is right",
    "method": "the method holds its level for such data",
    "accuracy": "the probabilities were computed accurately",
    "convergence": "the draws represent the posterior",
    "settings": "the target, the level, the units and the sides are as meant",
    "columns": "no unused column of the file bears on the values",
    "file": "the file was read as meant",
}


@dataclass(frozen=True, kw_only=True)
class Check:
    """One assumption, what the data say of it, and whether the verdict depends on it.

    Attributes:
        name: Such as "independence", "trend", "spread", "family" or "tail".
        side: The side that it concerns, or None for the whole problem.
        status: "passed", "failed" or "not tested". Only a failed check raises a warning.
        message: What was found, and for a failed check what to do about it.
        premise: The assumption itself, as a clause.
        decides: Whether the target is met only if the assumption holds.
        accepted: Whether the user took responsibility for it, with `accept=`.
        p_value: That of its test, where one was made.
        noted: Whether a result's `notes` hold the message even though the check has not failed.
        category: The class of its warning.

    >>> import frequentist as fq
    >>> fq.Check(name="family", status="passed", message="The family fits.").decides
    False
    """

    name: str
    side: str | None = None
    status: Status
    message: str
    premise: str = ""
    decides: bool = False
    accepted: bool = False
    p_value: float | None = None
    noted: bool = field(default=False, repr=False)
    category: type[Warning] = field(default=ReliabilityWarning, repr=False)

    @property
    def failed(self) -> bool:
        """Whether the data contradict the assumption."""
        return self.status == "failed"


def notes_of(checks: Iterable[Check]) -> tuple[str, ...]:
    """The messages that stand beside a result, each once."""
    return tuple(dict.fromkeys(one.message for one in checks if one.failed or one.noted))


def warn_of(checks: Iterable[Check], stacklevel: int = 3) -> tuple[str, ...]:
    """Raises a warning for each failed check that was not accepted, and returns the notes.

    By default the warning points at the line that called the function that calls this one.
    """
    checks = tuple(checks)
    failed = {one.message: one.category for one in checks if one.failed and not one.accepted}
    for message, category in failed.items():
        warn(message, category, stacklevel=stacklevel)
    return notes_of(checks)


def accepted_names(accept: str | Iterable[str] | None) -> frozenset[str]:
    """The names given as `accept=`, or an error for one that is not in `ASSUMPTIONS`."""
    names = [accept] if isinstance(accept, str) else list(accept or ())
    for name in names:
        if not isinstance(name, str) or name not in ASSUMPTIONS:
            raise unknown_name("assumption", name, ASSUMPTIONS)
    return frozenset(names)
