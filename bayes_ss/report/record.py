"""What it takes to repeat the analysis: the data, priors, settings and versions."""

import hashlib
import platform
from collections.abc import Iterator, Mapping
from importlib import metadata
from typing import Any

import numpy as np

import bayes_ss
from bayes_ss import formatting
from bayes_ss.plots.canvas import side_name
from bayes_ss.plots.laws import given_samples
from bayes_ss.posterior.result import Posterior
from bayes_ss.priors.sharing import prior_for
from bayes_ss.priors.terms import resolve
from bayes_ss.report import wording
from bayes_ss.studies.comparison.families import in_words
from bayes_ss.studies.comparison.findings import Findings
from bayes_ss.studies.comparison.rows import is_external
from frequentist import AnyOf, Family, Sample
from frequentist.choice import has_choice
from frequentist.data import observations_of
from frequentist.distributions import Step
from frequentist.likelihood import DataSets
from frequentist.model import Model, System, samples_of
from frequentist.numerics import Array

_MOST_LISTED, _EXCERPT = 1000, 100
_PACKAGES = ("numpy", "scipy", "pymc", "pytensor", "nutpie", "numba", "arviz", "matplotlib")
_STEPS = {
    "largest_of": "the largest of {:,.15g}",
    "smallest_of": "the smallest of {:,.15g}",
    "times": "times {:.15g}",
}
_TRENDS = {
    "quadratic": "quadratic in {}",
    "log": "linear in the log of {}",
    "reciprocal": "linear in 1 / {}",
}

type Facts = Iterator[tuple[str, str]]


def record(found: Findings, labels: Mapping[str, str]) -> dict[str, Any]:
    """The sides with their data, what the model assumes of them together, and the settings."""
    structure = found._problem._structure
    joint = "Paired unit by unit" if structure.paired else "Stress and strength are independent"
    if formulas := wording.formulas(found._problem):
        joint = f"With {' and '.join(formulas)}. The parts are independent"
    assumed = [f"{joint}.", *(f"{fact}." for fact in wording.joining(found._problem))]
    if is_external(found.posterior):
        assumed.append("The posterior is that of your own model.")
    elif found.posterior:
        chosen = f"Priors chosen for {', '.join(map(str, found._prior))}."
        assumed.append(chosen if found._prior else "Default priors.")
    return {
        "sides": sides(found._problem, labels),
        "assumed": assumed,
        "settings": list(_settings(found)),
    }


def sides(problem: Model, labels: Mapping[str, str]) -> list[dict[str, Any]]:
    """Each side or part as the user gave it: its name, family, design and data."""
    samples, structure = given_samples(problem), problem._structure
    return [
        {
            "name": side_name(side, labels),
            "family": _family(
                samples[side].family if side in samples else structure.families[side]
            ),
            "design": _design(samples[side]) if side in samples else "known",
            "series": str(samples[side]._series or "") if side in samples else "",
            "data": _data(samples[side], structure.paired) if side in samples else None,
        }
        for side in problem._sides
    ]


def _family(family: Family) -> str:
    if isinstance(family, AnyOf):
        return f"one of {', '.join(map(formatting.family, family.families))}"
    return formatting.family(family)


def _number(value: Any) -> str:
    """With every digit, so that it reads back as the same float."""
    return str(value) if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def _design(sample: Sample) -> str:
    """How the data arose, and what is in service."""
    observations, parts = observations_of(sample), [f"n = {sample.size:,}"]
    if sample._summary:
        parts.append("mean {:.15g}, sd {:.15g}".format(*sample._summary))
    if censored := int(observations.weights[~observations.exact].sum()):
        parts[0] += f" ({censored:,} censored)"
    if observations.batch is not None:
        parts[0] += f" in {observations.batch.max() + 1} batches"
    if sample.mode is not None:
        failed = {x: observations.weights[sample.mode == x].sum() for x in sample._modes}
        listed = " and ".join(f"{count:,.0f} by {label}" for label, count in failed.items())
        parts.append(f"failing {listed}, each mode with its own parameters")
    if sample.truncated:
        by_row = any(map(np.ndim, sample.truncated))
        parts.append("screened row by row" if by_row else f"seen {_range(*sample.truncated)}")
    service = ["from a new batch"] * (observations.batch is not None)
    service += [f"at {name} = {_number(value)}" for name, value in sample._at.items()]
    parts += [_TRENDS[trend].format(name) for name, trend in (sample.trend or {}).items()]
    if sample.spread_by:
        parts.append(f"a spread that changes with {' and '.join(sample.spread_by)}")
    elif sample.covariates and not sample.family.discrete:
        parts.append("one spread for all conditions")
    service += map(_step, sample._steps)
    return ", ".join(parts) + f"; in service {', '.join(service)}" * bool(service)


def _step(step: Step) -> str:
    if step.kind == "within":
        return _range(*step.arguments)
    return _STEPS[step.kind].format(*step.arguments)


def _range(low: float | None, high: float | None) -> str:
    ends = {"from": low, "up to": high}
    return "only " + " ".join(f"{word} {_number(x)}" for word, x in ends.items() if x is not None)


def _keys(sample: Sample) -> dict[str, Array]:
    """The columns by which the values are grouped."""
    ends = zip(("screened from", "screened up to"), sample.truncated or (), strict=False)
    batch = {} if sample.batch is None else {"batch label": sample.batch}
    batch |= {} if sample.mode is None else {"mode label": sample.mode}
    return (sample.covariates or {}) | batch | {name: x for name, x in ends if np.ndim(x)}


def _data(sample: Sample, paired: bool) -> dict[str, Any] | None:
    if sample._summary:
        return None
    observations, rows, keys = observations_of(sample), len(sample.values), _keys(sample)
    shown = rows if rows <= _MOST_LISTED else _EXCERPT
    units = sample._rows.kept if sample._rows else np.arange(rows)
    groups: dict[str, list[str]] = {}
    for row in range(shown):
        text = _number(sample.values[row])
        if observations.between[row]:
            text = f"({text}, {_number(observations.upper[row])}]"
        text = (">" if observations.right[row] else "≤" if observations.left[row] else "") + text
        text += f" ×{observations.weights[row]:.0f}" * int(observations.weights[row] != 1)
        name = ", ".join(f"{n.removesuffix(' label')} {_number(x[row])}" for n, x in keys.items())
        groups.setdefault(name, []).append(f"#{units[row] + 1}: {text}" if paired else text)
    columns = {"values": sample.values}
    for name, column, used in (
        ("right_censored", observations.right, observations.right),
        ("left_censored", observations.left, observations.left),
        ("interval_upper", np.nan_to_num(observations.upper), observations.between),
        ("counts", observations.weights, observations.weights != 1),
    ):
        if used.any():
            columns[name] = column
    marked = len(columns) > 1
    for name, column in keys.items():
        if column.dtype.kind == "f":
            columns[name] = column
        else:
            columns[f"ranks from 0 of {name}"] = np.unique(column, return_inverse=True)[1]
    return {
        "marked": marked,
        "paired": paired,
        "groups": groups,
        "shown": shown,
        "rows": rows,
        "columns": list(columns),
        "checksum": hashlib.sha256(np.array([*columns.values()], "<f8").tobytes()).hexdigest(),
    }


def _settings(found: Findings) -> Facts:
    structure, model = found._problem._structure, found._decided.problem
    yield "Event", f"R = {found.event}"
    rule: Any = getattr(structure.rule, "rule", structure.rule)  # the one under any failure modes
    if isinstance(found._problem, System):
        parts = getattr(rule, "components", None) or [("stress", s) for s in rule.strengths]
        yield "Components", "; ".join(f"{part[0]} on {part[1]}" for part in parts)
    for formula in wording.formulas(found._problem):
        yield "Formula", formula
    for fact in wording.joining(found._problem):
        yield "Model", fact
    if structure.paired:
        yield "Dependence", "a Gaussian copula"
    prior = found._prior
    if has_choice(found._problem):
        yield (
            "Priors below are for",
            in_words({s: samples_of(model)[s].family for s in structure.sampled}),
        )
        yield from ((f"Chosen for {key}", repr(one)) for key, one in prior.items())
        prior = prior_for(model, prior)
    if not is_external(found.posterior):
        yield from priors(model, prior)
    yield "Intervals", f"level {found.level:.15g}, {found.side}"
    if found.target:
        yield "Target", f"{found.target:.15g}"
    if found._accepted:
        yield "Accepted assumptions", ", ".join(sorted(found._accepted))
    if found.posterior:
        yield from sampler(found.posterior)
    yield "Seed", str(found._seed)
    yield versions()


def priors(model: Model, prior: Mapping[str, Any]) -> Facts:
    """Every prior that was used, the defaults too."""
    for term in resolve(DataSets.of(model), prior, model):
        automatic = term.prior.proper and not term.chosen
        yield f"Prior for {term.key}", f"{term.prior!r}{', scaled to the data' * automatic}"


def sampler(posterior: Posterior) -> Facts:
    """How the draws were made."""
    chains, draws = posterior._odds.shape
    yield "Sampler", f"{posterior.sampler}, {chains} chains of {draws} draws"
    if posterior.sampler == "nuts" and "sample_stats" in posterior.idata.children:
        used = posterior.idata["sample_stats"].attrs
        yield "NUTS settings", f"tune {used['tune']}, target_accept {used['target_accept']}"


def versions() -> tuple[str, str]:
    """Those of the packages that can change a result."""
    found = [
        f"bayes-ss {bayes_ss.__version__}",
        f"Python {platform.python_version()} on {platform.system()} {platform.machine()}",
    ]
    for package in _PACKAGES:
        found += [f"{package} {one.version}" for one in metadata.distributions(name=package)][:1]
    return "Versions", ", ".join(found)
