"""`bayes-ss read`: what would be taken from a file and what left, without any analysis."""

from argparse import Namespace
from typing import Any

from bayes_ss.cli.reading_options import SIDES, add_reading_options, read_files
from bayes_ss.formatting import printable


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


def _run(options: Namespace) -> None:
    reading = read_files(options, (options.only,) if options.only else SIDES)
    print(printable("\n".join(reading.notes)))
