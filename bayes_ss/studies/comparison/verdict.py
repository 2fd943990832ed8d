"""Whether a target is demonstrated, and on what that rests."""

from collections.abc import Iterable
from dataclasses import dataclass

from bayes_ss import formatting
from frequentist import Check
from frequentist.assumptions import ASSUMPTIONS

DEMONSTRATED, CONDITIONAL, NOT_DEMONSTRATED = "demonstrated", "conditional", "not demonstrated"


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """A comparison's verdict on its target. As text it is one sentence.

    Attributes:
        status: "demonstrated", "not demonstrated", or "conditional": demonstrated only if the
            `assumptions` hold.
        assumptions: One clause for each check that decides the verdict and was not accepted.
            It is empty unless the verdict is conditional.
        accepted: One clause for each check that would decide it, but that the user accepted.
        target, level: The R to be reached, and how surely.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(85, ss.Sample.from_summary(mean=100, sd=5, n=30))
    >>> ss.compare(problem, sampler="exact", target=0.9999, rng=1).verdict.status
    'not demonstrated'
    """

    status: str
    assumptions: tuple[str, ...] = ()
    accepted: tuple[str, ...] = ()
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


def judge(met: bool, checks: Iterable[Check], target: float, level: float) -> Verdict:
    """The verdict on a target that the bound has `met` or not, given what each check decides."""
    if not met:
        return Verdict(status=NOT_DEMONSTRATED, target=target, level=level)
    deciding = [check for check in checks if check.decides]
    still_open, accepted = (
        tuple(dict.fromkeys(premise_of(check) for check in deciding if check.accepted == wanted))
        for wanted in (False, True)
    )
    return Verdict(
        status=CONDITIONAL if still_open else DEMONSTRATED,
        assumptions=still_open,
        accepted=accepted,
        target=target,
        level=level,
    )


def premise_of(check: Check) -> str:
    """The assumption as a clause: the check's own, or else the usual one of its kind."""
    return check.premise or ASSUMPTIONS.get(check.name, check.name)
