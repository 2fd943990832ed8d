"""`bayes-ss report`: from options to a problem, a comparison, and its outputs."""

import json
import os
import re
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from bayes_ss import formatting
from bayes_ss.atomic import check_writable
from bayes_ss.cli.reading_options import read_files
from bayes_ss.examples import EXAMPLES, example_file
from bayes_ss.priors.foreign import parse_priors
from frequentist.doubts import collected
from frequentist.errors import InputError
from frequentist.model.engine import EVENTS
from frequentist.model.families import parse_side
from frequentist.model.probability import known_log_odds
from frequentist.model.problem import Problem
from frequentist.results import point

_SIDES = ("stress", "strength")


def run(options: Namespace) -> None:
    if options.stress and options.strength and not (options.file or options.example):
        sides = _sides(options)
        if not any(getattr(side, "unknown", ()) for side in sides.values()):
            return _known(options, sides)
    notes = _take_example(options)
    _check_outputs(options)
    prior = parse_priors(options.prior)
    with collected() as about_data:
        problem, labels = _problem(options, notes)

    from bayes_ss.comparison import compare

    settings = ("sampler", "draws", "chains", "level", "side", "target", "tune", "target_accept")
    methods = options.methods and _split(options.methods)
    with collected() as doubts:
        given = {name: getattr(options, name) for name in settings}
        comparison = compare(problem, prior, rng=options.seed, methods=methods, **given)
        if options.save and not comparison.posterior:
            raise InputError(f"--save has nothing to save. {comparison._rows[0].reason}")
        comparison = replace(comparison, warnings=(*about_data, *comparison.warnings))
        result, text = comparison.to_dict() | {"data": notes}, repr(comparison)
        if options.rank_families:
            result["families"], ranking = _ranking(problem, options.level, comparison._seed)
            text += f"\n\n{ranking}"
        if options.output:
            comparison.to_html(options.output, labels=labels, notes=tuple(notes))
        if options.save:
            comparison._posterior.save(options.save)
    for message in doubts:
        if message not in comparison.warnings:
            result["warnings"].append(message)
            print(f"bayes-ss: warning: {formatting.printable(message)}", file=sys.stderr)
    if options.json:
        print(json.dumps(result, indent=2, allow_nan=False))
    else:
        print(formatting.printable("\n".join([*notes, "", text])))


def _split(lists: list[str]) -> list[str]:
    return [name for given in lists for name in re.split(r"[,\s]+", given.lower()) if name]


def _take_example(options: Namespace) -> list[str]:
    if bool(options.example) == bool(options.file):
        raise InputError(
            "Give either a FILE or --example NAME, such as --example insulating-fluid."
        )
    if not options.example:
        return []
    options.file = example_file(options.example)
    example = EXAMPLES[options.file.stem.replace("_", "-")]
    defaults = {"stress": example.stress, "strength": example.strength}
    for name, value in (defaults | ({} if options.strength_group else example.reading)).items():
        setattr(options, name, getattr(options, name) or value)
    return [example.source]


def _check_outputs(options: Namespace) -> None:
    """Before the slow work, and so that no output replaces the data."""
    taken = [Path(p).expanduser().resolve() for p in (options.file, options.strength_file) if p]
    for path in filter(None, (options.output, options.save)):
        if (target := check_writable(path)) in taken:
            raise InputError(f"Writing {path} would replace another file of this run. Rename it.")
        taken.append(target)


def _sides(options: Namespace) -> dict[str, Any]:
    sides: dict[str, Any] = {}
    for side in _SIDES:
        if not getattr(options, side):
            raise InputError(f"Name the {side}'s family, such as --{side} normal.")
        try:
            sides[side] = parse_side(getattr(options, side))
        except InputError as error:
            raise InputError(f"--{side}: {error}") from None
    return sides


def _known(options: Namespace, sides: dict[str, Any]) -> None:
    if options.output or options.save or options.target or options.prior:
        raise InputError("With both sides known there is only R to print. Keep --ties and --json.")
    odds = point(known_log_odds(sides["stress"], sides["strength"], options.ties))
    r, failure, event = odds["value"], odds["failure_probability"], EVENTS[options.ties]
    if options.json:
        print(json.dumps({"event": event, "R": r, "failure_probability": failure}, indent=2))
    else:
        shown = formatting.reliability(r, failure)
        print(f"R = {event} is {shown}, a failure probability of {formatting.small(failure)}.")


def _problem(options: Namespace, notes: list[str]) -> tuple[Problem, dict[str, str]]:
    sides = _sides(options)
    wanted = tuple(side for side in _SIDES if getattr(sides[side], "unknown", ()))
    if not wanted:
        raise InputError("Every parameter is known. Leave one out to estimate it, or give no file.")
    reading = read_files(options, wanted)
    folder = f"{Path(options.file).parent}{os.sep}" if options.example else ""
    notes += [note.removeprefix(folder) for note in reading.notes]
    columns = {side: getattr(reading, side) for side in wanted}
    for side, column in columns.items():
        sample = sides[side] = column.sample(sides[side])
        if sample.family.discrete and any(
            f is not None and f.any() for f in (column.right_censored, column.left_censored)
        ):
            notes.append(f"A censored {side} count x means above x (right), or at most x (left).")
    problem = Problem(sides["stress"], sides["strength"], options.ties, _split(options.shared))
    return problem, {side: column.name for side, column in columns.items()}


def _ranking(problem: Problem, level: float, seed: int) -> tuple[list[dict[str, Any]], str]:
    from bayes_ss.sensitivity.families import rank_families

    table = rank_families(problem, level=level, rng=seed)
    flat = table.reset_index()
    records = flat.astype(object).where(flat.notna(), None).to_dict("records")
    shown = table[["elpd_diff", "diff_se", "aic_diff", "failure_probability", "failure_bound"]]
    formats = ["{:.1f}".format] * 3 + [formatting.small, formatting.failure_bound]
    notes = [f"{side} {family}: {note}" for (side, family), note in table["note"].items() if note]
    heading = "Families for each side, best first by LOO:"
    return records, "\n".join([heading, shown.to_string(formatters=formats, na_rep=""), *notes])
