"""`bayes-ss report`: from options to a problem, a comparison, and its outputs."""

import json
import re
import sys
from argparse import Namespace
from dataclasses import replace
from typing import Any

from bayes_ss import formatting
from bayes_ss.cli.inputs import read_inputs
from bayes_ss.cli.model_options import ORIGINS, flag
from bayes_ss.cli.origins import Origins
from bayes_ss.cli.reading_options import SIDES
from bayes_ss.cli.sides import written_side
from bayes_ss.priors.foreign import parse_priors
from frequentist.doubts import collected
from frequentist.engine import EVENTS
from frequentist.errors import InputError
from frequentist.model.probability import known_log_odds
from frequentist.model.problem import Problem
from frequentist.results import point

_NOT_PLAINLY_DEMONSTRATED = 3


def run(options: Namespace) -> int:
    if options.strict and options.target is None:
        raise InputError("--strict judges a target. Give one, such as --target 0.999.")
    if options.stress and options.strength and not (options.file or options.example):
        sides = [written_side(options, side) for side in SIDES]
        if not any(side.needs_data for side in sides):
            _known(options, {side.name: side.known() for side in sides})
            return 0
    prior, inputs = parse_priors(options.prior), read_inputs(options, SIDES)
    notes, shared = inputs.notes, _split(options.shared)
    problem = Problem(**inputs.sides, ties=options.ties, shared=shared, paired=options.paired)

    from bayes_ss.studies.comparison import compare

    settings = ("sampler", "draws", "chains", "level", "side", "target", "tune", "target_accept")
    methods = options.methods and _split(options.methods)
    with collected() as doubts:
        given = {name: getattr(options, name) for name in settings}
        comparison = compare(problem, prior, rng=options.seed, methods=methods, **given)
        if options.save and not comparison.posterior:
            raise InputError(f"--save has nothing to save. {comparison._rows[0].reason}")
        warnings = dict.fromkeys([*inputs.warnings, *comparison.warnings, *doubts])
        comparison = replace(comparison, warnings=tuple(warnings))
        result, text = comparison.to_dict() | {"data": notes}, repr(comparison)
        if options.rank_families:
            result["families"], ranking = _ranking(problem, options.level, comparison._seed)
            text += f"\n\n{ranking}"
        if options.output:
            comparison.to_html(options.output, labels=inputs.labels, notes=tuple(notes))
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
    plainly = comparison.verdict is not None and comparison.verdict.demonstrated
    return _NOT_PLAINLY_DEMONSTRATED if options.strict and not plainly else 0


def _split(lists: list[str]) -> list[str]:
    return [name for given in lists for name in re.split(r"[,\s]+", given.lower()) if name]


def _known(options: Namespace, sides: dict[str, Any]) -> None:
    Origins(options, ()).checked()
    needing_data = ("output", "save", "target", "prior", "paired", "ignore_column", *ORIGINS)
    if given := [flag(name) for name in needing_data if getattr(options, name)]:
        raise InputError(
            f"With both sides known there is only R to print. Leave out {' and '.join(given)}."
        )
    odds = point(known_log_odds(sides["stress"], sides["strength"], options.ties))
    r, failure, event = odds["value"], odds["failure_probability"], EVENTS[options.ties]
    if options.json:
        print(json.dumps({"event": event, "R": r, "failure_probability": failure}, indent=2))
    else:
        shown = formatting.reliability(r, failure)
        print(f"R = {event} is {shown}, a failure probability of {formatting.small(failure)}.")


def _ranking(problem: Problem, level: float, seed: int) -> tuple[list[dict[str, Any]], str]:
    from bayes_ss.studies.sensitivity.families import rank_families

    table = rank_families(problem, level=level, rng=seed)
    flat = table.reset_index()
    records = flat.astype(object).where(flat.notna(), None).to_dict("records")
    shown = table[["elpd_diff", "diff_se", "aic_diff", "failure_probability", "failure_bound"]]
    formats = ["{:.1f}".format] * 3 + [formatting.small, formatting.failure_bound]
    notes = [f"{side} {family}: {note}" for (side, family), note in table["note"].items() if note]
    heading = "Families for each side, best first by LOO:"
    return records, "\n".join([heading, shown.to_string(formatters=formats, na_rep=""), *notes])
