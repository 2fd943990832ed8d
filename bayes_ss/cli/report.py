"""The options of `bayes-ss report`."""

import argparse
from contextvars import copy_context
from typing import Any

from bayes_ss.cli.reading_options import add_reading_options
from bayes_ss.examples import EXAMPLES

_FAMILIES = (
    "exponential, rayleigh, weibull, gompertz, lomax, gamma, normal, lognormal, gumbel, poisson, "
    "geometric, negative-binomial, logarithmic"
)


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
        f'A FAMILY is one of {_FAMILIES}. Give known parameters as "weibull(shape=2.6)". A side '
        "with every parameter known needs no data, nor does a fixed value such as 45.",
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
    add(
        "--prior",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME=PRIOR",
        help='such as "strength_rate=gamma(2, 0.5)" or "stress_p=from_range(0.2, 0.6)"; '
        "default jeffreys",
    )

    add = parser.add_argument_group("analysis").add_argument
    add("--level", type=float, default=0.95, help="of every interval (default 0.95)")
    add("--side", default="two-sided", help="two-sided (default), lower or upper")
    add("--target", type=float, metavar="R", help="the reliability that the design must reach")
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
    add("--sampler", default="nuts", help="nuts (default), or exact for a conjugate posterior")
    add("--draws", type=int, default=1000, metavar="N", help="per chain (default 1000)")
    add("--chains", type=int, default=4, metavar="N", help="default 4")
    add("--tune", type=int, default=400, metavar="N", help="NUTS's warm-up draws (default 400)")
    add("--target-accept", type=float, metavar="P", help="for NUTS (default 0.9, then 0.99)")
    add("--seed", type=int, metavar="N", help="repeats a run; by default a new one is reported")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the table")
    add("-o", "--output", metavar="REPORT.html", help="also write the report as one page")
    add("--save", metavar="FIT.nc", help="also save the posterior, for bayes_ss.load")

    add_reading_options(parser)


def _run(options: argparse.Namespace) -> None:
    from bayes_ss.cli.run_report import run

    copy_context().run(run, options)
