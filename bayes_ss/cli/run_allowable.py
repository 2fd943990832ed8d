"""`bayes-ss allowable`: from a file of strengths to the largest load, in both schools."""

from argparse import Namespace
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import frequentist as fq
from bayes_ss import formatting
from bayes_ss.cli.inputs import Inputs, read_inputs
from bayes_ss.cli.table import Row, as_json, run_table, suffix, wants_table, write_text
from bayes_ss.posterior.fitting import fit, seed_of
from bayes_ss.posterior.result import Posterior
from bayes_ss.priors.foreign import parse_priors
from bayes_ss.progress import progress_bar
from bayes_ss.report import write_allowable
from bayes_ss.report.allowable import _BASES, parts
from bayes_ss.report.statistics import shown_statistics, statistics
from bayes_ss.report.text import wrapped
from bayes_ss.studies import design
from frequentist.arguments import probability
from frequentist.design import under_a_load
from frequentist.doubts import collected
from frequentist.errors import NoPosteriorError, NotApplicableError

_CHECK_KEYS = ("name", "side", "status", "message")


@dataclass
class _Found:
    """The values by reliability and school, and why any is `absent`."""

    posterior: Posterior | None = None
    values: dict[float, dict[str, fq.DesignValue]] = field(default_factory=dict)
    absent: list[str] = field(default_factory=list)

    @property
    def every(self) -> list[fq.DesignValue]:
        return [one for by_school in self.values.values() for one in by_school.values()]

    @property
    def checks(self) -> list[fq.Check]:
        every = [check for one in self.every for check in one.checks]
        every += self.posterior.checks if self.posterior else ()
        return list({(c.name, c.side, c.message): c for c in every}.values())


def run(options: Namespace) -> None:
    probability("level", options.level)
    wanted = [probability("reliability", r, 0.9) for r in options.reliability or (0.90, 0.99)]
    options.reliability, options.seed = list(dict.fromkeys(wanted)), seed_of(options.seed)
    parse_priors(options.prior)
    if options.method == "anova" and not (options.strength or options.example):
        options.strength = "normal"  # as the handbook's method assumes
    if wants_table(options):
        run_table(options, ("strength",), _row, "Allowable loads")
        return
    found, inputs, shown = _analysed(options)
    record = _record(found, inputs, shown["warnings"], options)
    if suffix(options) == ".json":
        write_text(options.output, as_json(record))
    elif options.output:
        write_allowable(
            inputs.sides["strength"],
            found.every,
            options.output,
            label=_label(inputs, options),
            notes=inputs.notes,
            warnings=shown["warnings"],
            absent=found.absent,
            posterior=found.posterior,
        )
    text = formatting.printable(_text(found, inputs, shown, options))
    print(as_json(record) if options.json else f"{text}\n", end="")


def _label(inputs: Inputs, options: Namespace) -> str:
    """The property, and the condition that its rows were chosen for."""
    chosen = [*(options.where or ()), *(options.strength_where or ())]
    return ", ".join([*inputs.columns.values(), *chosen])


def _analysed(options: Namespace) -> tuple[_Found, Inputs, dict[str, Any]]:
    """The allowables, what they are from, and the parts of their page."""
    inputs = read_inputs(options, ("strength",))
    strength = inputs.sides["strength"]
    with collected() as doubts:
        found = _allowables(strength, inputs.prior, options)
    warnings = [*inputs.warnings, *(check.message for check in inputs.checks), *doubts]
    warnings += [
        f"The strength in service is the strongest of {step.arguments[0]:,g}, which raises the "
        "allowable. If that is a number of loads, leave it out: a fixed load is the same each time."
        for sample in inputs.columns
        for step in sample._steps
        if step.kind == "largest_of" and step.arguments[0] > 1
    ]
    shown = parts(strength, found.every, _label(inputs, options), warnings, found.posterior, False)
    return found, inputs, shown


def _row(options: Namespace) -> Row:
    found, inputs, shown = _analysed(options)
    row = Row(record=_record(found, inputs, shown["warnings"], options))
    row.add("Unit", inputs.unit)
    for sample, name in inputs.columns.items():
        several = len(inputs.columns) > 1
        row.describe(sample, name if several else "strength", headed=several)
    signed = min(found.values.items())[1].get("frequentist") or found.every[0]
    family = signed.families.get("strength", getattr(inputs.sides["strength"], "family", ""))
    free = signed.method in ("hanson-koopmans", "nonparametric")
    row.add("Family", "none" if free else formatting.family(family))
    spread = min(float(np.ptp(sample.values)) for sample in inputs.columns)
    for reliability, by_school in found.values.items():
        name = _BASES.get((reliability, options.level), f"R = {reliability:.15g}")
        for school in ("frequentist", "Bayesian"):
            one = by_school.get(school.lower())
            text = formatting.design_value(one.value, formatting.DOWN, spread) if one else None
            row.add(f"{name}, {school}", one.value if one else None, text)
    row.judge([*inputs.checks, *found.checks], shown["warnings"])
    row.remarks += found.absent
    return row


def _allowables(strength: fq.Sample, prior: Any, options: Namespace) -> _Found:
    """A method that was asked for by name must give something; else one school is enough."""
    wanted, seed = options.reliability, options.seed
    found, level = _Found(values={reliability: {} for reliability in wanted}), options.level

    def attempt(school: str, allowable: Any, *source: Any, **settings: Any) -> None:
        with progress_bar(f"{school.capitalize()} allowables", len(wanted)) as bar:
            for r in wanted:
                try:
                    found.values[r][school] = allowable(*source, r, level, **settings)
                except NotApplicableError as error:
                    found.absent.append(f"At R = {r:.15g}: {error}")
                bar.update()

    attempt("frequentist", fq.allowable, strength, method=options.method, rng=seed)
    if options.method != "auto" and not found.every:
        raise NotApplicableError(found.absent[0])
    shape, tuning = (options.draws, options.chains), (options.tune, options.target_accept)
    try:
        found.posterior = fit(
            under_a_load(strength),
            prior,
            options.sampler,
            *shape,
            seed,
            tune=tuning[0],
            target_accept=tuning[1],
        )
    except NoPosteriorError as error:
        found.absent.append(f"No posterior: {error}")
    else:
        attempt("bayesian", design.allowable, found.posterior)
    if not found.every:
        raise NotApplicableError(found.absent[0])
    return found


def _record(
    found: _Found, inputs: Inputs, warnings: list[str], options: Namespace
) -> dict[str, Any]:
    strength, weights = inputs.sides["strength"], found.posterior.weights if found.posterior else {}
    results = [
        {
            "reliability": reliability,
            "school": school,
            "method": one.method,
            "value": one.value,
            "family": " and ".join(map(repr, one.families.values())) or None,
            "notes": list(one.notes),
        }
        for reliability, by_school in found.values.items()
        for school, one in by_school.items()
    ]
    family = " and ".join(repr(sample.family) for sample in inputs.columns)
    size, plain = sum(sample.size for sample in inputs.columns), strength in inputs.columns
    checks = [*inputs.checks, *found.checks]
    return {
        "model": {"sample": repr(strength), "family": family, "size": size},
        "statistics": {"strength": statistics(strength)} if plain else {},
        "results": results,
        "absent": found.absent,
        "weights": {repr(one): w for one, w in weights.get("strength", {}).items()} or None,
        "checks": [{key: getattr(one, key) for key in _CHECK_KEYS} for one in checks],
        "warnings": warnings,
        "data": inputs.notes,
        "level": options.level,
        "seed": options.seed,
    }


def _text(found: _Found, inputs: Inputs, shown: dict[str, Any], options: Namespace) -> str:
    """`shown` holds the page's parts."""
    cells: dict[str, list[str]] = {}
    for (name, school, method, value), _ in shown["rows"]:
        row = cells.setdefault(name, [name[0].upper() + name[1:], "none", "none", ""])
        if school == "Bayesian":
            row[2] = value
        else:
            row[1], row[3] = value, method
    rows = [[_label(inputs, options), "Frequentist", "Bayesian", "Method"], *cells.values()]
    left, middle, right = (max(len(row[i]) for row in rows) for i in range(3))
    table = [f"{a:<{left}}  {b:>{middle}}  {c:>{right}}  {d}".rstrip() for a, b, c, d in rows]
    warnings = [f"WARNING: {warning}" for warning in shown["warnings"]]
    record = [f"The strength: {inputs.sides['strength']!r}."]
    for sample in inputs.columns:
        record.append("; ".join(map(": ".join, shown_statistics(sample))) + ".")
    if found.posterior:
        record.append(f"The posterior: {found.posterior.sampler} draws, seed {options.seed}.")
    blocks = [
        inputs.notes,
        wrapped(shown["answer"]),
        wrapped(warnings),
        table,
        wrapped([*found.absent, *shown["footnotes"], *record]),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)
