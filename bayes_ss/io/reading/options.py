"""What the caller asked for, checked once."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from bayes_ss.io.reading.names import SIDES, Role, key
from frequentist.errors import InputError, unknown_name

type Sides = tuple[str, ...]
type BySide = str | int | Mapping[str, str | int | None] | None
type Where = str | Iterable[str] | Mapping[str, object] | None

ROLE_NAMES = {Role.CENSORING: "censored", Role.COUNT: "count", Role.UPPER: "upper"}
DECIMALS = {"point": ".", "comma": ",", "dot": ".", ".": ".", ",": ","}


@dataclass(frozen=True)
class Place:
    """Where in a file a side's table is, as far as the caller said."""

    sheet: str | None = None
    header_line: int | None = None
    data_lines: tuple[range, ...] = ()


@dataclass(frozen=True)
class Extra:
    """A column that bears on a sample, and the flag that names it."""

    column: int
    flag: str
    named: bool  # by the user
    mark: str | None = None  # the cell that means censored, from "status=0"


@dataclass(frozen=True)
class Options:
    """Mappings are by side, with None for no side in particular."""

    places: dict[str, Place]
    encoding: str | None
    separator: str | None
    decimal: str | None
    transpose: bool | None
    columns: dict[str | None, str]
    groups: dict[str | None, str] = field(default_factory=dict)
    group_column: str | None = None
    value_column: str | None = None
    extras: dict[Role, dict[str | None, str]] = field(default_factory=dict)
    where: dict[str | None, list[str]] = field(default_factory=dict)
    keep: tuple[str, ...] = ()
    units: dict[str | None, str] = field(default_factory=dict)
    sizes: dict[str | None, str] = field(default_factory=dict)
    empty_upper: str | None = None
    magnitudes: bool | None = None
    censoring: dict[str | None, str] = field(default_factory=dict)
    pass_fail: bool | None = None

    def asked(self) -> set[str]:
        """The keys of all the column names given."""
        extras = [name for by_side in self.extras.values() for name in by_side.values()]
        names = [*self.columns.values(), self.group_column, self.value_column, *extras]
        return {key(part) for name in names if name for part in (name, name.partition("=")[0])}


def extra_flag(role: Role, side: str | None = None) -> str:
    return f"--{side + '-' if side else ''}{ROLE_NAMES[role]}-column"


def checked_sides(sides: str | Iterable[str]) -> tuple[str, ...]:
    given = [sides] if isinstance(sides, str) else list(sides)
    if wrong := [side for side in given if side not in SIDES]:
        raise unknown_name("side", wrong[0], SIDES)
    if not given:
        raise InputError("There is nothing to read: sides must name stress, strength or both.")
    return tuple(side for side in SIDES if side in given)


def one_of(flag: str, given: str | None, meanings: Mapping[str, str]) -> str | None:
    if given is not None and str(given).lower() not in meanings:
        raise InputError(f"--{flag} is one of {', '.join(map(repr, meanings))}, not {given!r}.")
    return None if given is None else meanings[given.lower()]


def by_side(flag: str, given: BySide, sides: tuple[str, ...]) -> dict[str | None, str]:
    if not isinstance(given, Mapping):
        return {} if given is None else {None: str(given)}
    for side in checked_sides(given or SIDES):
        if given.get(side) is not None and side not in sides:
            raise InputError(f"--{side}-{flag} is given, but no {side} sample is read.")
    return {side: str(value) for side, value in given.items() if value is not None}


def for_side(given: Mapping[str | None, str], side: str) -> str | None:
    return given.get(side, given.get(None))


def whole(flag: str, text: str | None) -> int | None:
    if text is not None and not re.fullmatch("[0-9]{1,15}", text):
        raise InputError(f"--{flag} is a whole number, not {text!r}.")
    return None if text is None else int(text)


def places(sides: Sides, sheet: BySide, header: BySide, lines: BySide) -> dict[str, Place]:
    named = {"sheet": sheet, "header-line": header, "data-lines": lines}
    chosen = [by_side(flag, value, sides) for flag, value in named.items()]
    texts = {side: [for_side(value, side) for value in chosen] for side in sides}
    return {s: Place(t[0], whole("header-line", t[1]), _ranges(t[2])) for s, t in texts.items()}


def _ranges(text: str | None) -> tuple[range, ...]:
    found = [re.fullmatch(r" *([1-9]\d*) *(- *(\d*))? *", p) for p in (text or "").split(",")]
    ranges = tuple(range(int(m[1]), int(m[3] or (2**62 if m[2] else m[1])) + 1) for m in found if m)
    if text is not None and not (all(found) and all(ranges)):
        raise InputError(f"--data-lines takes lines such as 2-7, 2-7,9 or 2-, not {text!r}.")
    return ranges


def conditions(given: Where) -> list[str]:
    """Each as COLUMN=VALUE. Only the table shows which "=" parts the two."""
    if isinstance(given, Mapping):
        lists = {name: v if isinstance(v, list | tuple | set) else [v] for name, v in given.items()}
        return [f"{name}={value}" for name, values in lists.items() for value in values]
    texts = [given] if isinstance(given, str) else list(map(str, given or ()))
    if wrong := [text for text in texts if not re.search("[^<>!=]=", text)]:
        raise InputError(f"--where takes COLUMN=VALUE, such as temperature=20, not {wrong[0]!r}.")
    return texts
