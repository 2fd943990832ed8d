"""From a command's options and files to the sides of a problem."""

import os
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any, cast

from bayes_ss.atomic import check_writable
from bayes_ss.cli.evidence import prior_of
from bayes_ss.cli.origins import Origins, by_unit
from bayes_ss.cli.overlooked import unused_columns, unused_pairing
from bayes_ss.cli.reading_options import SIDES, for_one_side, read_files
from bayes_ss.cli.sides import Side, written_side
from bayes_ss.io.examples import EXAMPLES, example_file
from bayes_ss.io.reading import Column, Reading
from bayes_ss.io.reading.names import key as name_key
from bayes_ss.io.reading.others import Others
from frequentist import Check, Normal, Sample
from frequentist.checks import RISK
from frequentist.choice import usual
from frequentist.data import following
from frequentist.doubts import collected
from frequentist.errors import InputError


@dataclass(frozen=True)
class Inputs:
    """`notes` say what was read and assumed. `warnings` and `checks` cast doubt on any answer.

    `columns` has the name of each sample's column, and `unit` is the one that all are in.
    """

    sides: dict[str, Any]
    columns: dict[Sample, str]
    unit: str | None
    prior: dict[str, Any]
    notes: list[str]
    warnings: list[str]
    checks: list[Check]


def prepare(options: Namespace) -> list[str]:
    """Fills in an example's options and checks the outputs. Returns the example's source."""
    notes = _take_example(options)
    _check_outputs(options)
    return notes


def read_inputs(options: Namespace, names: tuple[str, ...]) -> Inputs:
    notes = prepare(options)
    written = {name: written_side(options, name) for name in names}
    every = [part for side in written.values() for part in side.parts]
    if not every:
        remedy = ", or give no file" * (len(names) > 1)
        raise InputError(f"Every parameter is known. Leave one out to estimate it{remedy}.")
    origins = Origins(options, tuple(dict.fromkeys(part.name for part in every))).checked()
    paired, formula = getattr(options, "paired", False), any(part.column for part in every)
    if paired and formula:
        raise InputError(
            "--paired joins two plain samples. The parts of a formula are independent."
        )
    parts = _distinct(every, options)
    kept = [*origins.columns(), *(options.by or ())]
    with collected() as warnings:
        readings = _read_parts(options, parts) if formula else None
        readings = readings or dict.fromkeys(parts, read_files(options, origins.sides, keep=kept))
        folder = f"{Path(options.file).parent}{os.sep}" if options.example else ""
        notes += {note.removeprefix(folder): 0 for one in readings.values() for note in one.notes}
        # The parts are read one by one, so each takes the others' columns for unused.
        notes = [note for note in notes if not (formula and "columns not used" in note)]
        as_read = {key: getattr(readings[key], part.name) for key, part in parts.items()}
        given = {key: origins.arguments(part.name, as_read[key]) for key, part in parts.items()}
        origins.check_all_used(as_read.values(), given.values())
        columns, arguments = dict(as_read), dict(given)
        if paired:
            notes.append(by_unit(next(iter(readings.values())), columns, arguments))
            if all("batch" in one for one in arguments.values()):
                raise InputError("With --paired one side has batches: use --strength-batch-column.")
        samples = {
            key: part.in_service(_sample(part, columns[key], arguments[key], origins, notes))
            for key, part in parts.items()
        }
        families = {} if formula else {side: sample.family for side, sample in samples.items()}
        units = {key: column._unit for key, column in as_read.items()}
        prior = prior_of(options, families, units, notes)
    checks = list(_dependent_parts(as_read, given)) if formula else []
    declared = kept + [column.name for column in as_read.values() if formula]
    for key, column in as_read.items():
        if not origins.block(parts[key].name):
            checks += unused_columns(parts[key].name, column, given[key], declared)
    if not paired and any(reading.side_by_side for reading in readings.values()):
        checks += unused_pairing(as_read, given)
    sides = {
        n: side.built(lambda part: samples[_key(part, options)]) for n, side in written.items()
    }
    unit = next(iter(units.values())) if len(set(units.values())) == 1 else None
    labels = {samples[key]: columns[key].name for key in parts}
    return Inputs(sides, labels, unit, prior, notes, warnings, checks)


def _key(part: Side, options: Namespace) -> str:
    """The same for one column of one file, wherever it is written."""
    file = part.name if options.strength_file else ""
    return f"{file} column {name_key(part.column)}" if part.column else part.name


def _distinct(every: list[Side], options: Namespace) -> dict[str, Side]:
    """A column is one value wherever it stands, so its family need be named only once."""
    parts: dict[str, Side] = {}
    for part in sorted(every, key=lambda part: bool(part.column) and part.family is None):
        first = parts.setdefault(_key(part, options), part)
        if part.steps != first.steps or part.family not in (None, first.family):
            raise InputError(
                f"{part.column} is one value wherever it stands. Give it one family, and the same "
                "steps each time."
            )
    return parts


def _read_parts(options: Namespace, parts: dict[str, Side]) -> dict[str, Reading]:
    """Each column by itself, in its own unit, since a formula may join lengths and pressures."""
    readings = {}
    for key, part in parts.items():
        own, option = for_one_side(options, part.name), f"{part.name}_column"
        if part.column and getattr(own, option):
            raise InputError(f"--{part.name} names its columns. Leave out --{part.name}-column.")
        setattr(own, option, part.column or getattr(own, option))
        beside = [p for p in parts.values() if p.name == part.name or not options.strength_file]
        others = [other.column for other in beside if other.column and other is not part]
        kept = [*Origins(own, (part.name,)).columns(), *others]
        readings[key] = read_files(own, (part.name,), keep=kept)
    columns = [getattr(readings[key], part.name) for key, part in parts.items()]
    if len(units := {column._unit for column in columns} - {None}) > 1:
        raise InputError(
            f"The columns are in {' and '.join(sorted(units))}, and a formula converts nothing. "
            f"Give --unit none if the formula takes care of that, or else one --unit for all."
        )
    return readings


def _dependent_parts(columns: dict[str, Column], given: dict[str, Any]) -> Iterator[Check]:
    """A failed check for each two columns of one table that are correlated row by row."""
    files = {key: cast(Others, column.others).table.source.name for key, column in columns.items()}
    pairs = [pair for pair in combinations(columns, 2) if files[pair[0]] == files[pair[1]]]
    for pair in pairs:
        keys = dict(zip(SIDES, pair, strict=True))
        own = {side: columns[key] for side, key in keys.items()}
        names = " and ".join(f'"{columns[key].name}"' for key in pair)
        for check in unused_pairing(own, {side: given[key] for side, key in keys.items()}):
            if (check.p_value or 0) * len(pairs) < RISK:
                message = (
                    f"{names} are correlated row by row, but the parts of a formula are taken as "
                    "independent. If each row is one unit, work out the formula for each row."
                )
                yield replace(check, message=message, premise=f"{names} are independent")


def _sample(
    side: Side, column: Column, arguments: dict[str, Any], origins: Origins, notes: list[str]
) -> Sample:
    sample = origins.sample(side.name, column, side.family or Normal(), arguments)
    paired = getattr(origins.options, "paired", False)
    sample._check(side.column or side.name, paired)
    if side.family is None:
        *others, last = (choice := usual(side.name, sample)).families
        sample = following(sample, choice if others else last)
        taken = f"one of {', '.join(map(repr, others))} and {last!r}" if others else repr(last)
        whose = side.column or f"the {side.name}"
        notes.append(f"No family is named for {whose}, so it is taken to be {taken}.")
    flags = column.right_censored, column.left_censored
    if sample.family.discrete and any(one is not None and one.any() for one in flags):
        notes.append(f"A censored {side.name} count x means above x (right), or at most x (left).")
    return sample


def _take_example(options: Namespace) -> list[str]:
    """Fills in the options that the user left out."""
    own = options.example and example_file(options.example)
    if bool(own) == bool(options.file) and (not own or own != options.file):
        raise InputError(
            "Give either a FILE or --example NAME, such as --example insulating-fluid."
        )
    if not options.example:
        return []
    options.file = own
    example = EXAMPLES[options.file.stem.replace("_", "-")]
    defaults: dict[str, Any] = {"stress": example.stress, "strength": example.strength}
    defaults |= {} if options.strength_group else example.reading
    if not hasattr(options, "stress") and "stress_group" in defaults:
        del defaults["stress_group"]
        defaults["strength_group"] = example.strength_group
    if not (options.where or options.strength_where or options.by):
        defaults["batch_column"] = example.batch
        defaults["covariate"] = None if options.category else list(example.at)
        defaults["at"] = [f"{name}={value}" for name, value in example.at.items()]
    for name, value in defaults.items():
        if hasattr(options, name):
            setattr(options, name, getattr(options, name) or value)
    return [example.source]


def _check_outputs(options: Namespace) -> None:
    """Before the slow work, and so that no output replaces the data."""
    earlier = [getattr(options, f"{side}_earlier", None) for side in SIDES]
    read = filter(None, [options.file, options.strength_file, *earlier])
    taken = [Path(path).expanduser().resolve() for path in read]
    for path in filter(None, (options.output, getattr(options, "save", None))):
        if (target := check_writable(path)) in taken:
            raise InputError(f"Writing {path} would replace another file of this run. Rename it.")
        taken.append(target)
