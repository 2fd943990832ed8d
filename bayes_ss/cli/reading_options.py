"""The options that say how to read a file, which every command that reads one shares."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from bayes_ss.cli.model_options import flag

if TYPE_CHECKING:
    from bayes_ss.io.reading import Reading

SIDES = ("stress", "strength")
_PLAIN = {
    "stress_column": "name or position of the stress column",
    "strength_column": "name or position of the strength column",
    "group_column": "in a long table, the column that says which sample a row is in",
    "value_column": "in a long table, the column of measurements",
    "stress_group": "the group that is the stress",
    "strength_group": "the group that is the strength",
    "empty_upper": "what an interval without an upper end is: censored or exact",
    "encoding": "the text encoding, if it is guessed wrongly",
    "separator": "a character, or comma, semicolon, tab, pipe, space or none",
    "decimal": "point or comma",
}
_PER_SIDE = {
    "censored_column": "flags for censored values; NAME=CELL says which cell means censored",
    "censoring": "which way the flags censor: right for survivors, left for non-detects",
    "count_column": "how many units each row stands for",
    "upper_column": "upper ends of interval-censored values",
    "sheet": "name or position of the worksheet",
    "header_line": "the line that names the columns, or 0 for none",
    "data_lines": "the lines that are data, such as 2-7,9",
    "unit": "the unit to work in, or none; for one side, its unit in place of what the file says",
    "sample_size": "how many values a mean and standard deviation come from",
}
_SWITCHES = {
    "pass_fail": "whether each unit was tried at one level, so that a failure is at most that",
    "magnitudes": "drop the signs, as of compressive loads, or keep them",
    "transpose": "whether the samples run along rows",
}
_WHERE = ("where", "stress_where", "strength_where")


def add_reading_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "reading the file",
        "Without these it takes the columns named stress and strength, else the only two numeric "
        "columns in order. `bayes-ss read FILE` shows what it takes. The file - is standard input.",
    ).add_argument
    for name, text in _PLAIN.items():
        add(flag(name), metavar=name.split("_")[-1].upper(), help=text)
    for name, text in _PER_SIDE.items():
        add(flag(name), metavar=(word := name.split("_")[-1].upper()), help=text)
        for side in SIDES:
            add(flag(side, name), metavar=word, help=f"the same, for the {side} only")
    texts = ("take only these rows; repeatable", *(f"the same, for the {s} only" for s in SIDES))
    for name, text in zip(_WHERE, texts, strict=True):
        add(flag(name), action="append", metavar="COLUMN=VALUE", help=text)
    for name, text in _SWITCHES.items():
        add(flag(name), action="either", help=text)


def read_files(options: Namespace, sides: tuple[str, ...], **more: Any) -> "Reading":
    """The samples in `options.file` and `options.strength_file`. `more` goes to `read_samples`."""
    from bayes_ss.io.reading import read_samples

    settings = reading_settings(options, sides) | more
    return read_samples(options.file, options.strength_file, sides=sides, **settings)


def for_one_side(options: Namespace, side: str) -> Namespace:
    """The options without those for the other side, and with only this side's file."""
    other = f"{SIDES[side == 'stress']}_"
    own = {name: None if name.startswith(other) else x for name, x in vars(options).items()}
    file = options.strength_file if side == "strength" and options.strength_file else options.file
    return Namespace(**own | {"file": file, "strength_file": None})


def reading_settings(options: Namespace, sides: tuple[str, ...]) -> dict[str, Any]:
    from frequentist.errors import InputError

    settings = {name: getattr(options, name) for name in (*_PLAIN, *_WHERE, *_SWITCHES)}
    for name in _PER_SIDE:
        both = getattr(options, name)
        each = {s: value for s in SIDES if (value := getattr(options, f"{s}_{name}")) is not None}
        if both is not None and each.keys() >= {*sides} and both not in each.values():
            raise InputError(f"{flag(name)} is overruled for every side that is read. Give one.")
        settings[name] = dict.fromkeys(sides, both) | each if each else both
    return settings
