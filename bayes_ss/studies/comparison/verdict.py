"""Whether a target is demonstrated, and on what that rests."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from bayes_ss import formatting

DEMONSTRATED, CONDITIONAL, NOT_DEMONSTRATED = "demonstrated", "conditional", "not demonstrated"
ACCEPTED = "the prior is accepted"

# From each warning to what must hold for a verdict to stand despite it; "" if it leaves it alone.
type Doubts = dict[str, str]


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """A comparison's verdict on its target. As text it is one sentence.

    Attributes:
        status: "demonstrated", "not demonstrated", or "conditional": demonstrated only if the
            `assumptions` hold.
        assumptions: One clause for each warning that could undo it. Empty unless conditional.
        target, level: The R to be reached, and how surely.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(85, ss.Sample.from_summary(mean=100, sd=5, n=30))
    >>> verdict = ss.compare(problem, sampler="exact", target=0.95, rng=1).verdict
    >>> verdict.status, verdict.assumptions
    ('conditional', ('the strength follows Normal',))
    """

    status: str
    assumptions: tuple[str, ...] = ()
    target: float
    level: float

    @property
    def demonstrated(self) -> bool:
        """True only with no assumption left open."""
        return self.status == DEMONSTRATED

    @property
    def heading(self) -> str:
        """The sentence, up to its assumptions."""
        opening = f"The target of {self.target:.15g} is"
        at = f"demonstrated at {formatting.percent(self.level)}"
        if self.status == CONDITIONAL:
            return f"{opening} {at} only if"
        return f"{opening} {at}." if self.demonstrated else f"{opening} not {at}."

    def __str__(self) -> str:
        if not self.assumptions:
            return self.heading
        return f"{self.heading} {'; and '.join(self.assumptions)}."


def judge(
    met: bool, warnings: Iterable[str], premises: Mapping[str, str], target: float, level: float
) -> Verdict:
    """A warning from elsewhere, such as the file's reader, is taken to matter."""
    if not met:
        return Verdict(status=NOT_DEMONSTRATED, target=target, level=level)
    needed = (premises.get(warning, harmless(warning)) for warning in warnings)
    assumptions = tuple(dict.fromkeys(filter(None, needed)))
    status = CONDITIONAL if assumptions else DEMONSTRATED
    return Verdict(status=status, assumptions=assumptions, target=target, level=level)


def harmless(warning: str) -> str:
    """The assumption for a warning that states none of its own."""
    first = re.split(r"(?<=\.)\s+(?=[A-Z])", warning.strip())[0].removesuffix(".")
    return f'this does not matter: "{first}"'
