"""What the caller asked for, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass

from bayes_ss.reading.names import SIDES, Role, key
from frequentist.errors import InputError, unknown_name

type BySide = str | Mapping[str, str | None] | None

ROLE_NAMES = {Role.CENSORING: "censored", Role.COUNT: "count", Role.UPPER: "upper"}
_DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass(frozen=True)
class Options:
    columns: dict[str, str]  # by side
    groups: dict[str, str]  # by side
    group_column: str | None
    value_column: str | None
    extras: dict[Role, dict[str | None, str]]  # by side, or under None for no side in particular
    decimal: str | None

    def asked(self) -> set[str]:
        """The keys of all the column names given."""
        extras = [name for by_side in self.extras.values() for name in by_side.values()]
        names = [*self.columns.values(), self.group_column, self.value_column, *extras]
        return {key(name.partition("=")[0]) for name in names if name}


def extra_flag(role: Role, side: str | None = None) -> str:
    return f"--{side + '-' if side else ''}{ROLE_NAMES[role]}-column"


def checked_sides(sides: str | tuple[str, ...] | list[str]) -> tuple[str, ...]:
    given = [sides] if isinstance(sides, str) else list(sides)
    for side in given:
        if side not in SIDES:
            raise unknown_name("side", side, SIDES)
    if not given:
        raise InputError("There is nothing to read: sides must name stress, strength or both.")
    return tuple(side for side in SIDES if side in given)


def checked_decimal(decimal: str | None) -> str | None:
    if decimal is not None and decimal.lower() not in _DECIMALS:
        raise InputError(f"--decimal is point (.) or comma (,), not {decimal!r}.")
    return None if decimal is None else _DECIMALS[decimal.lower()]


def by_side(stress: object, strength: object) -> dict[str, str]:
    pairs = zip(SIDES, (stress, strength), strict=True)
    return {side: str(value) for side, value in pairs if value is not None}


def checked_extra(given: BySide, role: Role, sides: tuple[str, ...]) -> dict[str | None, str]:
    if not isinstance(given, Mapping):
        return {} if given is None else {None: str(given)}
    for side, name in given.items():
        if side not in SIDES:
            raise unknown_name("side", side, SIDES)
        if name is not None and side not in sides:
            raise InputError(f"{extra_flag(role, side)} is given, but no {side} sample is read.")
    return {side: str(name) for side, name in given.items() if name is not None}
