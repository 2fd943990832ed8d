"""The options that say how the data arose and what is in service, for `report` and `allowable`."""

from argparse import Action, ArgumentParser
from collections.abc import Callable
from functools import partial

FAMILY_HELP = (
    "A FAMILY is one of normal, lognormal, weibull, weibull3, gumbel, smallest-extreme, gev, "
    "logistic, loglogistic, gamma, exponential, rayleigh, gompertz, lomax, poisson, geometric, "
    'negative-binomial, logarithmic, or SciPy\'s, as "scipy.invgauss(loc=0)". Give known '
    'parameters as "weibull(shape=2.6)". If it is not known, name several, as "normal or '
    'weibull", or none for the usual ones.'
)
# Each is --NAME for whichever side it suits, and --stress-NAME or --strength-NAME for one.
ORIGINS = {
    "batch_column": ("COLUMN", "each row's batch; R is then for a new batch"),
    "covariate": ("COLUMN", "a test condition, with a straight line in numbers; repeatable"),
    "category": ("COLUMN", "a test condition whose numbers are only labels; repeatable"),
    "trend": ("COLUMN=FORM", "a condition that acts as quadratic, log or reciprocal; repeatable"),
    "spread_by": ("COLUMN", "a condition that changes the scatter too; repeatable"),
    "at": ("COLUMN=VALUE", "the condition in service, such as temperature=80; repeatable"),
    "truncated": ("LOW:HIGH", "only units in this range were seen, as 450: or proof_column:"),
    "mode_column": ("COLUMN", "how each unit failed; each mode censors the others"),
    "block": ("N", "the values are a logged series: take the largest of each N in a row"),
}
REPEATED = ("covariate", "category", "trend", "spread_by", "at", "truncated")
STEPS = {
    "largest_of": ("N", "the largest of N, which need not be whole"),
    "smallest_of": ("K", "the smallest of K, which need not be whole"),
    "within": ("LOW:HIGH", "only this range occurs, such as 450: after a proof test"),
    "times": ("FACTOR", "every value multiplied"),
}
_AS_WHEN = {
    ("stress", "largest_of"): ", as when one part meets N loads",
    ("stress", "smallest_of"): " loads, which raises R",
    ("strength", "largest_of"): " strengths, which raises R; not a number of loads",
    ("strength", "smallest_of"): ", as the weakest link is",
}


def flag(*words: str | None) -> str:
    return "--" + "-".join(filter(None, words)).replace("_", "-")


def add_origin_options(parser: ArgumentParser, sides: tuple[str, ...]) -> None:
    add = parser.add_argument_group("how the data arose").add_argument
    for name, (word, text) in ORIGINS.items():
        action = "append" if name in REPEATED else "store"
        if len(sides) == 1:
            add(flag(name), flag(sides[0], name), action=action, metavar=word, help=text)
            continue
        add(flag(name), action=action, metavar=word, help=text)
        for side in sides:
            only = f"the same, for the {side} only"
            add(flag(side, name), action=action, metavar=word, help=only)
    if len(sides) > 1:
        add("--paired", action="store_true", help="a row's stress and strength are of one unit")
    add(
        "--ignore-column",
        action="append",
        metavar="COLUMN",
        help="a column that is no batch or condition, though the values go with it; repeatable",
    )


def add_model_options(parser: ArgumentParser, sides: tuple[str, ...]) -> None:
    add_origin_options(parser, sides)
    add = parser.add_argument_group(
        "what is in service",
        "These chain in the order written. They can also follow the family, as in "
        '"weibull.within(low=450).times(1.2)".',
    ).add_argument
    for side in sides:
        for name, (word, text) in STEPS.items():
            flags = [flag(name)] * (len(sides) == 1) + [flag(side, name)]
            step, text = partial(_step, name), text + _AS_WHEN.get((side, name), "")
            add(*flags, dest=f"{side}_steps", action="append", type=step, metavar=word, help=text)


def _step(name: str, argument: str) -> tuple[str, str]:
    return name, argument


def add_evidence_options(parser: ArgumentParser, sides: tuple[str, ...]) -> None:
    add = parser.add_argument_group("what else is known").add_argument
    add(
        "--prior",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME=PRIOR",
        help="on a parameter, or on a side's mean, median, cv or quantile(P), such as "
        '"strength_cv=from_range(0.04, 0.1)" or "strength_shape=uniform(8, 25)"; default jeffreys',
    )
    for side in sides:
        flags = ["--earlier"] * (side == "strength") + [flag(side, "earlier")]
        text = f"earlier tests of the {side}: a file laid out alike, or a saved fit"
        add(*flags, dest=f"{side}_earlier", metavar="FILE", help=text)
    add("--earlier-weight", type=float, metavar="W", help="from 0 (ignored) to 1 (pooled)")
    if len(sides) > 1:
        add("--field-units", type=int, metavar="N", help="how many such units have been in service")
        add("--field-failures", type=int, metavar="K", help="and how many of them failed")


def add_posterior_options(parser: ArgumentParser, sides: tuple[str, ...]) -> None:
    add_evidence_options(parser, sides)
    add = parser.add_argument_group("the posterior").add_argument
    add(
        "--sampler",
        default="nuts",
        help="nuts (default); importance, which is quick; or exact for a conjugate posterior",
    )
    add("--draws", type=int, default=1000, metavar="N", help="per chain (default 1000)")
    add("--chains", type=int, default=4, metavar="N", help="default 4")
    add("--tune", type=int, metavar="N", help="NUTS's warm-up draws (default 400 at most)")
    add("--target-accept", type=float, metavar="P", help="for NUTS (default 0.9, then 0.99)")
    add("--seed", type=int, metavar="N", help="repeats a run; by default a new one is reported")


def add_output_options(parser: ArgumentParser) -> Callable[..., Action]:
    """Returns the group's `add_argument`."""
    group = parser.add_argument_group("output")
    add, printed = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add(
        "--by",
        action="append",
        metavar="COLUMN",
        help="a row of results for each label in this column; repeat it for each combination",
    )
    printed("--json", action="store_true", help="print JSON in place of the text")
    printed("--csv", action="store_true", help="print CSV in place of the text")
    add("-o", "--output", metavar="PAGE.html", help="also write one page, or a .json or .csv file")
    return add
