"""The cells of a file before they have a meaning, and the words to point at them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from frequentist.errors import InputError

MAX_VALUES = 10_000_000
# Headers and titles must not push a file of exactly MAX_VALUES over the limit.
_HEADER_ROOM = 1_000

type Row = tuple[str, ...]


class Stored(str):
    """A number that a workbook stores as one, so that no decimal mark is in doubt."""


class Uncomputed(str):
    """A formula whose result the workbook does not hold."""


class Aggregate(str):
    """A formula that sums up the cells of its own column."""


@dataclass
class Source:
    """A file or sheet: its name in messages, and what was remarked while reading it."""

    name: str
    line_word: str = "line"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self._place(line)}: {cause}")

    def warn(self, text: str, line: int | None = None) -> None:
        self.warnings.append(f"{self._place(line)}: {text}")

    def _place(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, {self.line_word} {line}"

    def note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    def places(self, lines: Iterable[int]) -> str:
        numbers = [str(line) for line in lines]
        return f"{self.line_word}{'s' * (len(numbers) > 1)} {listed(numbers)}"

    def check_size(self, cells: int) -> None:
        if cells > MAX_VALUES + _HEADER_ROOM:
            raise self.too_large()

    def too_large(self) -> InputError:
        return self.error(
            f"the file is past the limit of {MAX_VALUES:,} values. Remove the columns you do not "
            "need, or save each distinct value once with a count column (--count-column)."
        )


@dataclass
class Grid:
    """The rows that are not empty, with their cells trimmed."""

    source: Source
    rows: list[Row]
    lines: list[int]
    separator: str | None = None  # None in a workbook, empty in a text file of one column
    hidden_columns: frozenset[int] = frozenset()


def shown(cell: str) -> str:
    """A cell in quotes, cut to a length that suits a message."""
    return repr(cell[:57] + "..." if len(cell) > 60 else str(cell))


def listed(items: Iterable[str], most: int = 8) -> str:
    rest = iter(items)
    text = ", ".join(islice(rest, most))
    more = sum(1 for _ in rest)
    return f"{text} and {more:,} more" if more else text


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
