"""An assumption of an analysis, as data."""

from dataclasses import dataclass, field
from typing import Literal

from frequentist.errors import ReliabilityWarning

type Status = Literal["passed", "failed", "not tested"]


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
    category: type[Warning] = field(default=ReliabilityWarning, repr=False)
