"""The options of `bayes-ss report`."""

import argparse
from typing import Any

from bayes_ss.cli.model_options import (
    FAMILY_HELP,
    add_model_options,
    add_output_options,
    add_posterior_options,
)
from bayes_ss.cli.reading_options import SIDES, add_reading_options
from bayes_ss.io.examples import EXAMPLES


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "report",
        help="estimate R from a file, Bayesian and frequentist side by side",
        description="Estimate R from a text file or a workbook, or from two.",
    )
    parser.set_defaults(run=_run)
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="both samples, or the stress alone")
    add("strength_file", nargs="?", metavar="STRENGTH_FILE", help="the strength, if kept apart")
    add("--example", metavar="NAME", help=f"in place of a file: {', '.join(EXAMPLES)}")

    add = parser.add_argument_group(
        "model",
        f"{FAMILY_HELP} A side with every parameter known needs no data, nor does a fixed value "
        'such as 45. A side may be a formula in columns and known families, such as "normal(dead) '
        '+ gumbel(live).largest_of(50)".',
    ).add_argument
    add("--stress", metavar="FAMILY", help="the family of the stress")
    add("--strength", metavar="FAMILY", help="the family of the strength")
    add(
        "--shared",
        action="append",
        default=[],
        metavar="NAME",
        help="a parameter common to both sides",
    )
    add("--ties", default="fail", help="when counts are equal: fail (default), survive or half")
    add_model_options(parser, SIDES)

    add = parser.add_argument_group("analysis").add_argument
    add("--level", type=float, default=0.95, help="of every interval (default 0.95)")
    add("--side", default="two-sided", help="two-sided (default), lower or upper")
    add("--target", type=float, metavar="R", help="the reliability that the design must reach")
    add("--strict", action="store_true", help="exit 3 unless the target is plainly demonstrated")
    add(
        "--accept",
        action="append",
        default=[],
        metavar="NAME",
        help="take responsibility for an assumption, such as family; repeatable",
    )
    add(
        "--methods",
        action="extend",
        nargs="+",
        metavar="NAME",
        help="the intervals to show, or all: auto, exact, fiducial, rstar, profile, wald, logit, "
        "arcsine, estimated-cdf, bootstrap-basic, bootstrap-t, bootstrap-percentile, "
        "reiser-guttman, guo-krishnamoorthy, profile-corrected, mann-whitney, bayesian-bootstrap",
    )
    add("--rank-families", action="store_true", help="also rank other families for each side")
    add_posterior_options(parser, SIDES)

    add = add_output_options(parser)
    add("--verbose", action="store_true", help="print every method, check and note")
    add("--save", metavar="FIT.nc", help="also save the posterior, for bayes_ss.load")

    add_reading_options(parser)


def _run(options: argparse.Namespace) -> int:
    from bayes_ss.cli.run_report import run
    from bayes_ss.io.reading.loading import loading_once

    with loading_once():
        return run(options)
