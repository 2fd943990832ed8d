"""`bayes-ss allowable`: from a file of strengths to the largest load, in both schools."""

import json
from argparse import Namespace
from dataclasses import dataclass, field
from typing import Any

import frequentist as fq
from bayes_ss import formatting
from bayes_ss.cli.inputs import Inputs, read_inputs
from bayes_ss.posterior.fitting import fit, seed_of
from bayes_ss.posterior.result import Posterior
from bayes_ss.priors.foreign import parse_priors
from bayes_ss.progress import progress_bar
from bayes_ss.report import write_allowable
from bayes_ss.report.allowable import parts
from bayes_ss.report.text import wrapped
from bayes_ss.studies import design
from frequentist.arguments import probability
from frequentist.design.search import under_a_load
from frequentist.doubts import collected
from frequentist.errors import NoPosteriorError, NotApplicableError


@dataclass
class _Found:
    """The values by reliability and school, and why any is `absent`."""

    posterior: Posterior | None = None
    values: dict[float, dict[str, fq.DesignValue]] = field(default_factory=dict)
    absent: list[str] = field(default_factory=list)

    @property
    def every(self) -> list[fq.DesignValue]:
        return [one for by_school in self.values.values() for one in by_school.values()]


def run(options: Namespace) -> None:
    probability("level", options.level)
    wanted = [probability("reliability", r, 0.9) for r in options.reliability or (0.90, 0.99)]
    prior, seed = parse_priors(options.prior), seed_of(options.seed)
    if options.method == "anova" and not (options.strength or options.example):
        options.strength = "normal"  # as the handbook's method assumes
    inputs = read_inputs(options, ("strength",))
    strength = inputs.sides["strength"]
    with collected() as doubts:
        found = _allowables(strength, list(dict.fromkeys(wanted)), prior, seed, options)
    label, warnings = inputs.labels["strength"], [*inputs.warnings, *doubts]
    warnings += [
        f"The strength in service is the strongest of {step.arguments[0]:,.0f}, which raises the "
        "allowable. If that is a number of loads, leave it out: a fixed load is the same each time."
        for step in strength._steps
        if step.kind == "largest_of" and step.arguments[0] > 1
    ]
    shown = parts(strength, found.every, label, warnings, found.posterior, drawn=False)
    if options.output:
        texts: dict[str, Any] = {
            "notes": inputs.notes,
            "warnings": warnings,
            "absent": found.absent,
        }
        write_allowable(
            strength, found.every, options.output, label=label, posterior=found.posterior, **texts
        )
    if options.json:
        plain = _plain(found, inputs, shown["warnings"]) | {"level": options.level, "seed": seed}
        print(json.dumps(plain, indent=2, allow_nan=False))
    else:
        print(formatting.printable(_text(found, inputs, shown, seed)))


def _allowables(
    strength: fq.Sample, wanted: list[float], prior: Any, seed: int, options: Namespace
) -> _Found:
    """A method that was asked for by name must give something; else one school is enough."""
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


def _plain(found: _Found, inputs: Inputs, warnings: list[str]) -> dict[str, Any]:
    strength, weights = inputs.sides["strength"], found.posterior and found.posterior.weights
    results = [
        {
            "reliability": reliability,
            "school": school,
            "method": one.method,
            "value": one.value,
            "family": repr(one.families["strength"]) if one.families else None,
            "notes": list(one.notes),
        }
        for reliability, by_school in found.values.items()
        for school, one in by_school.items()
    ]
    return {
        "model": {"sample": repr(strength), "family": repr(strength.family), "size": strength.size},
        "results": results,
        "absent": found.absent,
        "weights": {repr(one): w for one, w in weights["strength"].items()} if weights else None,
        "warnings": warnings,
        "data": inputs.notes,
    }


def _text(found: _Found, inputs: Inputs, shown: dict[str, Any], seed: int) -> str:
    """`shown` holds the page's parts."""
    cells: dict[str, list[str]] = {}
    for (name, school, method, value), _ in shown["rows"]:
        row = cells.setdefault(name, [name[0].upper() + name[1:], "none", "none", ""])
        if school == "Bayesian":
            row[2] = value
        else:
            row[1], row[3] = value, method
    rows = [[inputs.labels["strength"], "Frequentist", "Bayesian", "Method"], *cells.values()]
    left, middle, right = (max(len(row[i]) for row in rows) for i in range(3))
    table = [f"{a:<{left}}  {b:>{middle}}  {c:>{right}}  {d}".rstrip() for a, b, c, d in rows]
    warnings = [f"WARNING: {warning}" for warning in shown["warnings"]]
    record = [f"The strength: {inputs.sides['strength']!r}."]
    if found.posterior:
        record.append(f"The posterior: {found.posterior.sampler} draws, seed {seed}.")
    blocks = [
        inputs.notes,
        wrapped(shown["answer"]),
        wrapped(warnings),
        table,
        wrapped([*found.absent, *shown["footnotes"], *record]),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)
