"""From the options on priors, earlier tests and a field record to the arguments of an analysis."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayes_ss.cli.origins import Origins
from bayes_ss.cli.reading_options import SIDES, for_one_side, read_files
from bayes_ss.io.reading import read_samples
from bayes_ss.priors import from_data
from bayes_ss.priors.foreign import parse_priors
from frequentist import Family, FieldRecord, Sample
from frequentist.errors import InputError


def field_of(options: Namespace) -> FieldRecord | None:
    if (options.field_units is None) != (options.field_failures is None):
        raise InputError("A field record needs both --field-units and --field-failures.")
    record = options.field_units, options.field_failures
    return None if options.field_units is None else FieldRecord(*record)


def is_saved_fit(file: str) -> bool:
    return Path(file).suffix.lower() == ".nc"


def prior_of(
    options: Namespace,
    families: Mapping[str, Family],
    units: Mapping[str, str | None] | None = None,
    notes: list[str] | None = None,
) -> dict[str, Any]:
    """The priors that were written, and those from earlier tests of the sides in `families`.

    Earlier tests are converted to their side's unit in `units`. `notes` gains how they were read.
    """
    priors = parse_priors(options.prior)
    files = {side: file for side in SIDES if (file := getattr(options, f"{side}_earlier", None))}
    if bool(files) != (options.earlier_weight is not None):
        raise InputError("Give --earlier FILE together with --earlier-weight W, from 0 to 1.")
    for side, file in files.items():
        if side not in families:
            raise InputError(f"Earlier tests of the {side} need new ones too, and no formula.")
        if is_saved_fit(file):
            from bayes_ss.io.storage import load

            earlier: Any = load(file)
        else:
            unit = (units or {}).get(side)
            earlier = _tests(options, side, families[side], unit, [] if notes is None else notes)
        priors[f"{side}_earlier"] = from_data(earlier, weight=options.earlier_weight)
    return priors


def _tests(
    options: Namespace, side: str, family: Family, unit: str | None, notes: list[str]
) -> Sample:
    """An earlier file, read with the options for the side's own where the command has one."""
    file = getattr(options, f"{side}_earlier")
    if not hasattr(options, "strength_file"):
        return getattr(read_samples(file, sides=side), side).sample(family)
    own = for_one_side(options, side)
    if Path(file).expanduser().resolve() == Path(own.file).expanduser().resolve():
        raise InputError(f"{file} holds the new tests, which would count twice as earlier ones.")
    for name in ("sheet", "header_line", "data_lines"):  # these are places in the new file
        vars(own).update({name: None, f"{side}_{name}": None})
    own.file, own.unit = file, own.unit if getattr(own, f"{side}_unit") else own.unit or unit
    origins = Origins(own, (side,))
    reading = read_files(own, (side,), keep=origins.columns())
    notes += reading.notes
    column = getattr(reading, side)
    return origins.sample(side, column, family, origins.arguments(side, column))
