"""`bayes-ss report`: from options to a problem, a comparison, and its outputs."""

import json
import re
import sys
from argparse import Namespace
from dataclasses import replace
from typing import Any, cast

from bayes_ss import formatting
from bayes_ss.cli.evidence import field_of
from bayes_ss.cli.inputs import Inputs, read_inputs
from bayes_ss.cli.model_options import ORIGINS, flag
from bayes_ss.cli.origins import Origins
from bayes_ss.cli.reading_options import SIDES
from bayes_ss.cli.sides import written_side
from bayes_ss.cli.table import Row, as_json, run_table, suffix, wants_table, write_text
from bayes_ss.posterior.fitting import seed_of
from bayes_ss.priors.foreign import parse_priors
from bayes_ss.report.text import as_text
from bayes_ss.studies.comparison import Comparison, compare
from bayes_ss.studies.comparison.verdict import DEMONSTRATED
from frequentist import Problem, Sample
from frequentist.assumptions import accepted_names
from frequentist.doubts import collected
from frequentist.engine import EVENTS
from frequentist.errors import InputError
from frequentist.model import Model, known_log_odds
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
    parse_priors(options.prior)
    accepted_names(_split(options.accept))
    if wants_table(options):
        if options.save or options.rank_families or options.verbose:
            raise InputError("--save, --rank-families and --verbose are for one cell. Use --where.")
        options.seed = seed_of(options.seed)
        rows = run_table(options, SIDES, _row, "Stress-strength reliability")
        plainly = all(
            (row.record.get("verdict") or {}).get("status") == DEMONSTRATED for row in rows
        )
    else:
        plainly = _report(options)
    return _NOT_PLAINLY_DEMONSTRATED if options.strict and not plainly else 0


def _compared(options: Namespace) -> tuple[Comparison, Inputs]:
    inputs = read_inputs(options, SIDES)
    problem = Problem(
        **inputs.sides,
        ties=options.ties,
        shared=_split(options.shared),
        paired=options.paired,
        field=field_of(options),
    )
    settings = ("sampler", "draws", "chains", "level", "side", "target", "tune", "target_accept")
    with collected() as doubts:
        comparison = compare(
            problem,
            inputs.prior,
            rng=options.seed,
            methods=options.methods and _split(options.methods),
            accept=_split(options.accept),
            **{name: getattr(options, name) for name in settings},
        )
    parts = {name: inputs.columns[one] for name, one in _samples(problem).items()}
    if named := [f"{name} is {column}" for name, column in parts.items() if "_" in name]:
        inputs.notes.append(f"Of the parts, {', '.join(named)}.")
    warnings = (*inputs.warnings, *comparison.warnings, *doubts)
    checks = (*inputs.checks, *comparison.checks)
    return replace(comparison, checks=checks, warnings=warnings), inputs


def _report(options: Namespace) -> bool:
    """Prints and writes one comparison. Returns whether its target is plainly demonstrated."""
    comparison, inputs = _compared(options)
    problem, notes = cast(Problem, comparison._problem), inputs.notes
    if options.save and not comparison.posterior:
        raise InputError(f"--save has nothing to save. {comparison._rows[0].reason}")
    result = comparison.to_dict() | {"data": notes}
    text = as_text(comparison, options.verbose, notes)
    with collected() as doubts:
        if options.rank_families:
            result["families"], ranking = _ranking(problem, options.level, comparison._seed)
            text += f"\n\n{ranking}"
        if options.output and suffix(options) != ".json":
            labels = {name: inputs.columns[one] for name, one in _samples(problem).items()}
            comparison.to_html(options.output, labels=labels, notes=tuple(notes))
        if options.save:
            comparison._posterior.save(options.save)
    for message in doubts:
        if all(message != check.message for check in comparison.checks):
            result["warnings"].append(message)
            print(f"bayes-ss: warning: {formatting.printable(message)}", file=sys.stderr)
    if suffix(options) == ".json":
        write_text(options.output, as_json(result))
    print(as_json(result) if options.json else f"{formatting.printable(text)}\n", end="")
    return comparison.verdict is not None and comparison.verdict.demonstrated


def _row(options: Namespace) -> Row:
    comparison, inputs = _compared(options)
    row, problem = Row(record=comparison.to_dict() | {"data": inputs.notes}), comparison._problem
    samples = _samples(problem)
    row.add("Unit", inputs.unit)
    for name, sample in samples.items():
        row.describe(sample, name, headed=len(samples) > 1)
    deciding = comparison._confidence_bound.families if comparison._confidence_bound else {}
    families = (deciding.get(name, sample.family) for name, sample in samples.items())
    row.add("Family", ", ".join(map(formatting.family, families)))
    for school, one in (("MLE", comparison._estimate("mle")), ("Bayesian", comparison._mean)):
        text = formatting.reliability(one.value, one.failure_probability) if one else None
        row.add(f"R, {school}", one.value if one else None, text)
    bounds = {"frequentist": comparison._confidence_bound, "Bayesian": comparison._credible_bound}
    for school, bound in bounds.items():
        text = formatting.lower_bound(bound.low, bound.failure_high) if bound else None
        row.add(f"Lower bound, {school}", bound.low if bound else None, text)
    if verdict := comparison.verdict:
        row.add(f"Target, {options.target:.15g}", verdict.status)
        row.remarks += [str(verdict)] * bool(verdict.assumptions)
    row.judge(comparison.checks, comparison.warnings)
    return row


def _samples(problem: Model) -> dict[str, Sample]:
    return {name: side for name, side in problem._sides.items() if isinstance(side, Sample)}


def _split(lists: list[str]) -> list[str]:
    return [name for given in lists for name in re.split(r"[,\s]+", given.lower()) if name]


def _known(options: Namespace, sides: dict[str, Any]) -> None:
    Origins(options, ()).checked()
    needing_data = ("output", "save", "target", "prior", "paired", "ignore_column", *ORIGINS)
    needing_data += ("by", "csv", "accept", "field_units", "stress_earlier", "strength_earlier")
    if given := [flag(name) for name in needing_data if getattr(options, name)]:
        raise InputError(
            f"With both sides known there is only R to print. Leave out {' and '.join(given)}."
        )
    odds = point(float(known_log_odds(sides["stress"], sides["strength"], options.ties)))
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
