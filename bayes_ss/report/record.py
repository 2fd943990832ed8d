"""What it takes to repeat the analysis: the data, priors, settings and versions."""

import hashlib
import platform
from collections.abc import Iterator, Mapping
from importlib import metadata
from typing import Any

import numpy as np

import bayes_ss
from bayes_ss.comparison.result import Comparison
from bayes_ss.plots.canvas import side_name
from bayes_ss.priors.terms import resolve
from frequentist.likelihood.batch import Batch
from frequentist.model.problem import samples_of, structure_of
from frequentist.model.sample import Sample, scheme_of

_MOST_LISTED, _EXCERPT = 1000, 100
_PACKAGES = ("numpy", "scipy", "pymc", "pytensor", "nutpie", "numba", "arviz", "matplotlib")


def record(comparison: Comparison, labels: Mapping[str, str]) -> dict[str, Any]:
    problem = comparison._problem
    samples, sides = samples_of(problem), []
    for side, family in structure_of(problem).families.items():
        data = _data(samples[side]) if side in samples else None
        shown = repr(family).removesuffix("()")
        sides.append({"name": side_name(side, labels), "family": shown, "data": data})
    return {"sides": sides, "settings": list(_settings(comparison))}


def _number(value: float) -> str:
    """With every digit, so that it reads back as the same float."""
    return repr(float(value)).removesuffix(".0")


def _data(sample: Sample) -> dict[str, Any]:
    scheme, rows = scheme_of(sample), len(sample.values)
    listed = []
    for row in range(rows if rows <= _MOST_LISTED else _EXCERPT):
        text = _number(sample.values[row])
        if scheme.between[row]:
            text = f"({text}, {_number(scheme.upper[row])}]"
        text = (">" if scheme.right[row] else "≤" if scheme.left[row] else "") + text
        listed.append(text if scheme.weights[row] == 1 else f"{text} ×{scheme.weights[row]:.0f}")
    columns = {"values": sample.values}
    for name, column, used in (
        ("right_censored", scheme.right, scheme.right),
        ("left_censored", scheme.left, scheme.left),
        ("interval_upper", np.nan_to_num(scheme.upper), scheme.between),
        ("counts", scheme.weights, scheme.weights != 1),
    ):
        if used.any():
            columns[name] = column
    return {
        "size": f"{sample.size:,}",
        "censored": int(scheme.weights[~scheme.exact].sum()),
        "marked": len(columns) > 1,
        "listed": listed,
        "rows": rows,
        "columns": list(columns),
        "checksum": hashlib.sha256(np.array([*columns.values()], "<f8").tobytes()).hexdigest(),
    }


def _settings(comparison: Comparison) -> Iterator[tuple[str, str]]:
    posterior, structure = comparison.posterior, structure_of(comparison._problem)
    yield "Event", f"R = {comparison.event}"
    if len(structure.families) > 2:
        rule: Any = structure.rule
        parts = getattr(rule, "components", None) or [("stress", s) for s in rule.strengths]
        yield "Components", "; ".join(f"{part[0]} on {part[1]}" for part in parts)
    if structure.shared:
        yield "Shared by both sides", ", ".join(structure.shared)
    for term in resolve(Batch.of(comparison._problem), comparison._prior):
        automatic = term.prior.proper and not term.chosen
        yield f"Prior for {term.key}", f"{term.prior!r}{', scaled to the data' * automatic}"
    yield "Intervals", f"level {comparison.level:.15g}, {comparison.side}"
    if comparison.target:
        yield "Target", f"{comparison.target:.15g}"
    if posterior:
        sizes = posterior.idata["posterior"].sizes
        yield "Sampler", f"{posterior.sampler}, {sizes['chain']} chains of {sizes['draw']} draws"
    if posterior and posterior.sampler == "nuts":
        used = posterior.idata["sample_stats"].attrs
        yield "NUTS settings", f"tune {used['tune']}, target_accept {used['target_accept']}"
    yield "Seed", str(comparison._seed)
    yield "Versions", ", ".join(_versions())


def _versions() -> Iterator[str]:
    yield f"bayes-ss {bayes_ss.__version__}"
    yield f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
    for package in _PACKAGES:
        for found in list(metadata.distributions(name=package))[:1]:
            yield f"{package} {found.version}"
