"""The options that say how to read a file, which every command that reads one shares."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bayes_ss.reading import Reading

SIDES = ("stress", "strength")
_PLAIN = {
    "stress_column": "name or position of the stress column",
    "strength_column": "name or position of the strength column",
    "group_column": "in a long table, the column that says which sample a row is in",
    "value_column": "in a long table, the column of measurements",
    "stress_group": "the group that is the stress",
    "strength_group": "the group that is the strength",
    "sheet": "name or position of the worksheet",
    "encoding": "the text encoding, if it is guessed wrongly",
    "separator": "a character, or comma, semicolon, tab, pipe, space or none",
    "decimal": "point or comma",
}
_PER_SIDE = {
    "censored": "flags for right-censored values; NAME=CELL says which cell means censored",
    "count": "how many units each row stands for",
    "upper": "upper ends of interval-censored values",
}


def add_reading_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "reading the file",
        "Without these it takes the columns named stress and strength, else the only two numeric "
        "columns in order.",
    ).add_argument
    for name, text in _PLAIN.items():
        add(f"--{name.replace('_', '-')}", metavar=name.split("_")[-1].upper(), help=text)
    for kind, text in _PER_SIDE.items():
        add(f"--{kind}-column", metavar="COLUMN", help=text)
        for side in SIDES:
            add(f"--{side}-{kind}-column", metavar="COLUMN", help=f"the same, for the {side} only")


def read_files(options: Namespace, sides: tuple[str, ...], **more: Any) -> "Reading":
    """The samples in `options.file` and `options.strength_file`. `more` goes to `read_samples`."""
    from bayes_ss.reading import read_samples

    settings = {name: getattr(options, name) for name in _PLAIN}
    for kind in _PER_SIDE:
        both = getattr(options, f"{kind}_column")
        each = {side: getattr(options, f"{side}_{kind}_column") for side in SIDES}
        settings[f"{kind}_column"] = (
            {s: c or both for s, c in each.items()} if any(each.values()) else both
        )
    return read_samples(options.file, options.strength_file, sides=sides, **settings, **more)
