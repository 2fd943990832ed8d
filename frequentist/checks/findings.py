"""From the p-values of a model's tests to its checks, within one budget of false alarms."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from frequentist.assumptions import Check

FALSE_ALARMS = 0.04  # the chance that sound data fail any of a model's tests
DOUBTFUL = 0.05  # a p-value under this counts against a remedy, or for trying a looser model


@dataclass(frozen=True)
class Finding:
    """A test that was made, before it is known what p-value fails it.

    Attributes:
        name, side, premise: As in `Check`.
        all_clear: What a pass shows, as a sentence without its full stop.
        p_value: None if the data are so plainly in keeping that none was computed.
        alarm: Gives the message of a failure. It is called only then, as finding a remedy is slow.
        weight: Its claim on the budget, relative to the other tests.
        refuted: Whether it fails on other grounds, whatever its p-value.
    """

    name: str
    side: str | None
    premise: str
    all_clear: str
    p_value: float | None
    alarm: Callable[[], str]
    weight: float = 1.0
    refuted: bool = False

    def judged(self, risk: float) -> Check:
        """The check, which fails if the p-value is under `risk`."""
        failed = self.refuted or (self.p_value is not None and self.p_value < risk)
        figure = "" if self.p_value is None else f" ({p_text(self.p_value)})"
        return Check(
            name=self.name,
            side=self.side,
            status="failed" if failed else "passed",
            message=self.alarm() if failed else f"{self.all_clear}{figure}.",
            premise=self.premise,
            p_value=self.p_value,
        )


def judged(found: Iterable[Finding | Check]) -> tuple[Check, ...]:
    """Each test gets a share of `FALSE_ALARMS` in proportion to its weight (Bonferroni's rule).

    Once a side's values are found to be dependent, its later tests are void.
    """
    found = list(found)
    total = sum(one.weight for one in found if isinstance(one, Finding))
    checks, dependent = [], set()
    for one in found:
        if isinstance(one, Check):
            checks.append(one)
        elif one.side in dependent:
            reason = "Its test needs values that are independent."
            checks.append(untested(one.name, one.side, one.premise, reason))
        else:
            checks.append(one.judged(FALSE_ALARMS * one.weight / total))
            if one.name == "independence" and checks[-1].failed:
                dependent.add(one.side)
    return tuple(checks)


def untested(name: str, side: str | None, premise: str, message: str) -> Check:
    return Check(name=name, side=side, status="not tested", message=message, premise=premise)


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
