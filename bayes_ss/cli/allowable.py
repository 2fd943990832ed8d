"""The options of `bayes-ss allowable`."""

import argparse
from typing import Any

from bayes_ss.cli.model_options import (
    FAMILY_HELP,
    add_model_options,
    add_output_options,
    add_posterior_options,
)
from bayes_ss.cli.reading_options import add_reading_options
from bayes_ss.io.examples import EXAMPLES


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "allowable",
        help="the largest load that tested strengths allow, such as the B- and A-basis",
        description="The largest fixed load that meets a reliability, from a file of strengths.",
    )
    parser.set_defaults(run=_run, strength_file=None)
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="the strengths")
    add("--example", metavar="NAME", help=f"in place of a file: {', '.join(EXAMPLES)}")

    add = parser.add_argument_group("model", FAMILY_HELP).add_argument
    add("--strength", metavar="FAMILY", help="the family of the strength")
    add_model_options(parser, ("strength",))

    add = parser.add_argument_group("analysis").add_argument
    add(
        "--reliability",
        type=float,
        action="extend",
        nargs="+",
        metavar="R",
        help="one or more; by default 0.90 and 0.99, the B- and A-basis",
    )
    add("--level", type=float, default=0.95, help="of both bounds (default 0.95)")
    add(
        "--method",
        default="auto",
        help="of the confidence bound: auto (default); anova, the method of CMH-17 for batches; "
        "nonparametric or, for small samples, hanson-koopmans, which assume no family; or a "
        "method of report",
    )
    add_posterior_options(parser, ("strength",))
    add_output_options(parser)
    add_reading_options(parser)


def _run(options: argparse.Namespace) -> None:
    from bayes_ss.cli.run_allowable import run
    from bayes_ss.io.reading.loading import loading_once

    with loading_once():
        run(options)
