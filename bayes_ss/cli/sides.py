"""A side as it is written: a family or a number, then steps into service. Nothing is evaluated."""

import re
from argparse import Namespace
from dataclasses import dataclass
from typing import Any

from bayes_ss.cli.model_options import STEPS, flag
from frequentist.distributions.families import match_name, parse_side
from frequentist.distributions.families.foreign import known_family
from frequentist.errors import InputError

_LAST_CALL = re.compile(r"(.*)\.\s*([A-Za-z][\w-]*)\s*\(([^()]*)\)\s*", re.DOTALL)
_SCIPY = re.compile(r"\bscipy(\.stats)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Side:
    """`family` is a family, a number, or None if none is named. A step is a name and its text."""

    name: str
    family: Any
    steps: tuple[tuple[str, str], ...]

    @property
    def needs_data(self) -> bool:
        return self.family is None or bool(getattr(self.family, "unknown", ()))

    def known(self) -> Any:
        return self.in_service(known_family(self.name, self.family)) if self.steps else self.family

    def in_service(self, side: Any) -> Any:
        for name, text in self.steps:
            try:
                ends = limits(text) if name == "within" else [re.sub(r"^\s*[a-z]+\s*=", "", text)]
                side = getattr(side, name)(*(end if end is None else _number(end) for end in ends))
            except InputError as error:
                raise InputError(f"{flag(self.name, name)}: {error}") from None
        return side


def written_side(options: Namespace, name: str) -> Side:
    text = getattr(options, name) or ""
    steps: list[tuple[str, str]] = []
    try:
        while (call := _LAST_CALL.fullmatch(text)) and not _SCIPY.search(call[1]):
            steps.insert(0, (match_name("step into service", call[2], list(STEPS)), call[3]))
            text = call[1]
        family = parse_side(text) if text.strip() else None
    except InputError as error:
        raise InputError(f"--{name}: {error}") from None
    flagged = getattr(options, f"{name}_steps") or []
    if steps and flagged:
        raise InputError(
            f"The {name} has steps both after its family and in {flag(name, flagged[0][0])}, so "
            "their order is unclear. Write them all in one way."
        )
    return Side(name, family, tuple(steps or flagged))


def limits(text: str) -> list[str | None]:
    """The two ends of "450:", ":600", "450:600" or "low=450, high=600"."""
    named = [[word.strip() for word in part.split("=", 1)] for part in text.split(",")]
    given = {part[0].lower(): part[-1] for part in named if len(part) == 2}
    if len(given) == len(named) and given.keys() <= {"low", "high"}:
        ends = [given.get("low", ""), given.get("high", "")]
    else:
        ends = [end.strip() for end in text.split(":")]
    if len(ends) != 2 or not any(ends):
        raise InputError(
            f"Cannot read the range {text!r}. Write 450: or low=450 for a low limit, :600 or "
            "high=600 for a high one, or 450:600."
        )
    return [end or None for end in ends]


def number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _number(text: str) -> float:
    if (found := number(text)) is None:
        raise InputError(f"{text.strip()!r} is not a number.")
    return found
