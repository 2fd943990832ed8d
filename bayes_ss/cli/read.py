"""`bayes-ss read`: what would be taken from a file and what left, without any analysis."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, cast

from bayes_ss.cli.model_options import add_origin_options
from bayes_ss.cli.reading_options import SIDES, add_reading_options, read_files
from bayes_ss.formatting import printable

if TYPE_CHECKING:
    from bayes_ss.io.reading import Column
    from bayes_ss.io.reading.others import Others

_ENDS = 5


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "read",
        help="show what would be taken from a file, and what left",
        description="Show what would be taken from a file and what left, without any analysis.",
    )
    parser.set_defaults(run=_run)
    add = parser.add_argument
    add("file", metavar="FILE", help="both samples, or the stress alone")
    add("strength_file", nargs="?", metavar="STRENGTH_FILE", help="the strength, if kept apart")
    add("--only", choices=SIDES, help="read one side, as when the other is known")
    add_reading_options(parser)
    add_origin_options(parser, SIDES)  # a column that they name is no sample


def _run(options: Namespace) -> None:
    from bayes_ss.cli.origins import Origins
    from bayes_ss.io.reading.selection import ELSEWHERE
    from frequentist.errors import InputError

    sides = (options.only,) if options.only else SIDES
    kept = Origins(options, sides).checked().columns()
    try:
        reading = read_files(options, sides, keep=kept)
    except InputError as error:
        if options.only or ELSEWHERE not in str(error):
            raise
        alone = "If the file holds one side, name it with --only stress or --only strength."
        raise InputError(str(error).replace(ELSEWHERE, alone)) from None
    parts = ["\n".join(reading.notes)]
    parts += ["\n".join(_shown(side, getattr(reading, side), kept)) for side in sides]
    print(printable("\n\n".join(parts)))


def _shown(side: str, column: "Column", kept: list[str]) -> Iterator[str]:
    """The first and last values, which is where a row that is not data would be."""
    from bayes_ss.io.reading.grid import listed

    if column.summary:
        mean, sd, n = column.summary
        yield f"{side}: {column.name}, mean {mean:.12g}, sd {sd:.12g}, n {n or 'not given'}"
        return
    size, others = len(column.values), cast("Others", column.others)
    labels = {name: others.labels(name) for name in kept if name in others}
    yield f"{side}: {column.name}, from {column.values.min():.12g} to {column.values.max():.12g}"
    for i in sorted({*range(size)[:_ENDS], *range(size)[-_ENDS:]}):
        if i == size - _ENDS > _ENDS:
            yield f"  ... {size - 2 * _ENDS:,} more"
        text = f"{column.values[i]:.12g}"
        for sign, flags in ((">", column.right_censored), ("<=", column.left_censored)):
            text = f"{sign}{text}" if flags is not None and flags[i] else text
        if column.interval_upper is not None and column.interval_upper[i] > column.values[i]:
            text += f" to {column.interval_upper[i]:.12g}"
        times = "" if column.counts is None else f", {column.counts[i]:,} times"
        beside = "".join(f", {name} {cells[i] or 'empty'}" for name, cells in labels.items())
        yield f"  {column._line_word} {column.lines[i]}: {text}{times}{beside}"
    for name, cells in labels.items():
        tally = (f"{cell or 'empty'} ({rows:,})" for cell, rows in Counter(cells).items())
        yield f"  rows by {name}: {listed(tally, 20)}"
