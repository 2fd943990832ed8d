"""The cells of a file before they have a meaning, and the words to point at them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby

from frequentist.errors import InputError

MAX_VALUES = 10_000_000
# Headers and titles must not push a file of exactly MAX_VALUES over the limit.
_HEADER_ROOM = 1_000

type Row = tuple[str, ...]


class Typed(str):
    """Text in a workbook. Its plain strings are stored numbers, whose decimal mark is a point."""


class Formatted(str):
    """A stored number whose format shows a unit, which is "fraction" for a percentage."""

    unit: str


class Uncomputed(str):
    """A formula whose result the workbook does not hold."""


class Aggregate(str):
    """A formula that sums up the cells of its own column."""


class ChoiceError(InputError):
    """A question about sheets or columns, which the first rows are enough to ask."""


@dataclass
class Source:
    """A file or sheet: its name in messages, and what was remarked while reading it."""

    name: str
    line_word: str = "line"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self._place(line)}: {cause}")

    def ask(self, question: str) -> ChoiceError:
        return ChoiceError(f"{self.name}: {question}")

    def warn(self, text: str, line: int | None = None) -> None:
        self.warnings.append(f"{self._place(line)}: {text}")

    def note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    def _place(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, {self.line_word} {line}"

    def places(self, lines: Iterable[int]) -> str:
        parts = spans(lines)
        return f"{self.line_word}{'s' * (len(parts) > 1 or '-' in parts[0])} {listed(parts)}"

    def check_size(self, cells: int) -> None:
        if cells > MAX_VALUES + _HEADER_ROOM:
            raise self.error(
                f"the file is past the limit of {MAX_VALUES:,} values. Remove the columns you do "
                "not need, or save each distinct value once with a count column (--count-column)."
            )


@dataclass
class Grid:
    """The rows that are not empty, with their cells trimmed."""

    source: Source
    rows: list[Row]
    lines: list[int]
    separator: str | None = None  # None in a workbook, empty in a text file of one column
    hidden_columns: frozenset[int] = frozenset()
    hidden_lines: frozenset[int] = frozenset()
    ruled: frozenset[int] = frozenset()  # the lines of dashes, which are not among the rows

    def set_off(self, at: int) -> bool:
        """Whether an empty line or a comment stands above this row."""
        return self.lines[at] > self.lines[at - 1] + 1


def cell_at(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def shown(cell: str) -> str:
    """A cell in quotes, cut to a length that suits a message."""
    return repr(cell[:57] + "..." if len(cell) > 60 else str(cell))


def spans(numbers: Iterable[int]) -> list[str]:
    """["2-4", "7"] for 2, 3, 4 and 7."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0]))
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]


def listed(items: Iterable[str], most: int = 8) -> str:
    every = list(items)
    return ", ".join(every[:most]) + f" and {len(every) - most:,} more" * (len(every) > most)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
