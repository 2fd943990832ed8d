"""From a command's options and files to the sides of a problem."""

import os
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayes_ss.atomic import check_writable
from bayes_ss.cli.origins import Origins, by_unit
from bayes_ss.cli.overlooked import unused_columns, unused_pairing
from bayes_ss.cli.reading_options import read_files
from bayes_ss.cli.sides import Side, written_side
from bayes_ss.io.examples import EXAMPLES, example_file
from bayes_ss.io.reading import Column
from frequentist.choice import usual
from frequentist.data.sample import Sample, following
from frequentist.distributions.families.location_scale import Normal
from frequentist.doubts import collected
from frequentist.errors import InputError


@dataclass(frozen=True)
class Inputs:
    """`notes` say what was read and assumed. `warnings` cast doubt on any answer."""

    sides: dict[str, Any]
    labels: dict[str, str]
    notes: list[str]
    warnings: list[str]


def read_inputs(options: Namespace, names: tuple[str, ...]) -> Inputs:
    notes = _take_example(options)
    _check_outputs(options)
    written = {name: written_side(options, name) for name in names}
    wanted = tuple(name for name in names if written[name].needs_data)
    if not wanted:
        remedy = ", or give no file" * (len(names) > 1)
        raise InputError(f"Every parameter is known. Leave one out to estimate it{remedy}.")
    sides = {name: side.known() for name, side in written.items() if name not in wanted}
    origins, paired = Origins(options, wanted).checked(), getattr(options, "paired", False)
    with collected() as warnings:
        reading = read_files(options, wanted, keep=origins.columns())
        folder = f"{Path(options.file).parent}{os.sep}" if options.example else ""
        notes += [note.removeprefix(folder) for note in reading.notes]
        as_read = {side: getattr(reading, side) for side in wanted}
        declared = origins.arguments(as_read)
        columns, arguments = dict(as_read), dict(declared)
        if paired:
            notes.append(by_unit(reading, columns, arguments))
            if all("batch" in one for one in arguments.values()):
                raise InputError("With --paired one side has batches: use --strength-batch-column.")
        for side, column in columns.items():
            sample = _sample(written[side], column, arguments[side], paired, notes)
            sides[side] = written[side].in_service(sample)
    for side, column in as_read.items():
        warnings += unused_columns(side, column, declared[side], origins.columns())
    if reading.side_by_side and not paired:
        warnings += unused_pairing(as_read, declared)
    return Inputs(sides, {side: column.name for side, column in columns.items()}, notes, warnings)


def _sample(
    side: Side, column: Column, arguments: dict[str, Any], paired: bool, notes: list[str]
) -> Sample:
    if column.summary and arguments:
        raise InputError(
            f"The {side.name} is known only by its mean and sd. Batches, conditions and screening "
            "need the single values."
        )
    sample = column.sample(side.family or Normal(), **arguments)
    sample._check(side.name, paired)
    if side.family is None:
        *others, last = (choice := usual(side.name, sample)).families
        sample = following(sample, choice if others else last)
        taken = f"one of {', '.join(map(repr, others))} and {last!r}" if others else repr(last)
        notes.append(f"No family is named for the {side.name}, so it is taken to be {taken}.")
    flags = column.right_censored, column.left_censored
    if sample.family.discrete and any(one is not None and one.any() for one in flags):
        notes.append(f"A censored {side.name} count x means above x (right), or at most x (left).")
    return sample


def _take_example(options: Namespace) -> list[str]:
    """Fills in the options that the user left out."""
    if bool(options.example) == bool(options.file):
        raise InputError(
            "Give either a FILE or --example NAME, such as --example insulating-fluid."
        )
    if not options.example:
        return []
    options.file = example_file(options.example)
    example = EXAMPLES[options.file.stem.replace("_", "-")]
    defaults: dict[str, Any] = {"stress": example.stress, "strength": example.strength}
    defaults |= {} if options.strength_group else example.reading
    if not hasattr(options, "stress") and "stress_group" in defaults:
        del defaults["stress_group"]
        defaults["strength_group"] = example.strength_group
    if not (options.where or options.strength_where):
        defaults["batch_column"] = example.batch
        defaults["covariate"] = None if options.category else list(example.at)
        defaults["at"] = [f"{name}={value}" for name, value in example.at.items()]
    for name, value in defaults.items():
        if hasattr(options, name):
            setattr(options, name, getattr(options, name) or value)
    return [example.source]


def _check_outputs(options: Namespace) -> None:
    """Before the slow work, and so that no output replaces the data."""
    taken = [Path(p).expanduser().resolve() for p in (options.file, options.strength_file) if p]
    for path in filter(None, (options.output, getattr(options, "save", None))):
        if (target := check_writable(path)) in taken:
            raise InputError(f"Writing {path} would replace another file of this run. Rename it.")
        taken.append(target)
