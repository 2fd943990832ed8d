"""A comparison as plain values, for its table and for JSON."""

import math
from dataclasses import asdict
from typing import Any

from bayes_ss.posterior.diagnostics import Diagnostics
from bayes_ss.studies.comparison.findings import Findings
from bayes_ss.studies.comparison.rows import Row
from bayes_ss.studies.comparison.verdict import premise_of
from frequentist import Check, Interval
from frequentist.data import in_service_text
from frequentist.model import samples_of

_FROM_ESTIMATE = {
    "estimate": "value",
    "se": "se",
    "failure_probability": "failure_probability",
    "reliability_index": "reliability_index",
}
COLUMNS = """estimate se low high failure_probability failure_low failure_high reliability_index
    index_low index_high""".split()  # noqa: SIM905


def results(found: Findings) -> list[dict[str, Any]]:
    """One record for each method."""
    records = []
    for row in found._rows:
        checked = [str(found.check)] if row.method == "closed-form" and found.check else []
        note = row.reason or " ".join([*checked, *row.notes])
        names = {"method": row.method, "school": row.school, "label": row.label}
        records.append(names | _numbers(row) | {"recommended": row.recommended, "note": note})
    return records


def _numbers(row: Row) -> dict[str, float | None]:
    return {
        name: getattr(
            row.estimate if name in _FROM_ESTIMATE else row.interval,
            _FROM_ESTIMATE.get(name, name),
            None,
        )
        for name in COLUMNS
    }


def as_dict(found: Findings) -> dict[str, Any]:
    """Everything, under the keys that docs/report.md lists."""
    posterior, verdict = found.posterior, found.verdict
    sampler = dict.fromkeys(["name", "seed", "chain", "draw", *Diagnostics.__annotations__])
    if posterior:
        sampler["chain"], sampler["draw"] = posterior._odds.shape
        sampler |= {"name": posterior.sampler, **asdict(posterior.diagnostics)}
    everything = {
        "event": found.event,
        "level": found.level,
        "side": found.side,
        "answer": _answer(found),
        "verdict": verdict
        and {
            "status": verdict.status,
            "assumptions": verdict.assumptions,
            "accepted": verdict.accepted,
            "text": str(verdict),
        },
        "checks": [_check(found, check) for check in found.checks],
        "accepted": sorted(found._accepted),
        "design_factor": [_factor(row) for row in found._factors] or None,
        "model": _model(found),
        "prior": {str(key): repr(prior) for key, prior in found._prior.items()} or "jeffreys",
        "results": results(found),
        "target": found.target and {"R": found.target, "probability": found._chance},
        **_studies(found),
        **_dependence(found),
        "evidence": _evidence(found),
        "parts": parts(found) or None,
        "check": found.check and asdict(found.check) | {"passed": found.check.passed},
        "fit_tests": [asdict(test) for test in found.fit_tests],
        "sampler": sampler | {"seed": found._seed},
        "warnings": found.warnings,
        "notes": found._notes,
    }
    return _plain(everything)


def _plain(value: Any) -> Any:
    """JSON has no infinity, which is the reliability index at an open end."""
    if isinstance(value, dict):
        return {key: _plain(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(one) for one in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _bound(bound: Interval | None) -> dict[str, float | None]:
    names = {"lower_bound": "low", "failure_bound": "failure_high", "index_low": "index_low"}
    return {key: getattr(bound, name, None) for key, name in names.items()}


def _names(result: Any) -> dict[str, str]:
    return {side: repr(family) for side, family in getattr(result, "families", {}).items()}


def _answer(found: Findings) -> dict[str, Any]:
    mean = found._headline
    return {
        "R": mean and mean.value,
        "failure_probability": mean and mean.failure_probability,
        "reliability_index": mean and mean.reliability_index,
        **_bound(found._bound),
        "bound": "credible" if found._by_posterior else "confidence",
        "decided_by": _names(found._bound),
        "confidence": _bound(found._confidence_bound),
    }


def _check(found: Findings, check: Check) -> dict[str, Any]:
    names = ("name", "side", "status", "message", "decides", "accepted", "p_value")
    looser = [
        {"description": one.description, **_bound(one.bound), "note": one.reason}
        for one in found._decided.trials(check)
    ]
    own = {name: getattr(check, name) for name in names}
    return own | {"premise": premise_of(check), "looser_models": looser}


def _factor(row: Row) -> dict[str, Any]:
    return {
        "school": row.school,
        "value": row.design and row.design.value,
        "method": row.design and row.design.method,
        "decided_by": _names(row.design),
        "note": row.reason,
    }


def _model(found: Findings) -> dict[str, Any]:
    structure, samples = found._problem._structure, samples_of(found._problem)
    sides = {
        side: {
            "family": repr(family),
            "size": samples[side].size if side in samples else None,
            "in_service": in_service_text(samples[side]) if side in samples else "",
        }
        for side, family in structure.families.items()
    }
    return sides | {"shared": structure.shared, "paired": structure.paired}


def _studies(found: Findings) -> dict[str, Any]:
    study = found._decided.families
    families = [
        {
            "side": row.side,
            "family": repr(row.candidate.family),
            "weight": row.candidate.weight,
            "plausible": row.candidate.plausible,
            "used": row.used,
            **_bound(row.bound),
            "note": row.note,
        }
        for row in study.rows
    ]
    priors = [
        {
            "name": one.name,
            "statement": one.statement,
            "R": one.mean,
            "failure_probability": one.failure_probability,
            **_bound(one.bound),
            "probability": one.chance,
            "demonstrated": one.verdict(found.level),
            "note": " ".join(one.notes),
        }
        for one in (found._decided.priors if found.target else ())
    ]
    return {
        "other_families": families,
        "worst_families": study.worst and {"families": _names(study.worst), **_bound(study.worst)},
        "other_priors": priors or None,
    }


def _evidence(found: Findings) -> dict[str, Any] | None:
    if not (weights := found._decided.evidence):
        return None
    return {
        "pieces": [asdict(piece) for piece in weights.pieces],
        "failure_with_all": weights.failure_with_all,
        "failure_with_none": weights.failure_with_none,
        "tipping_point": weights.tipping_point,
    }


def parts(found: Findings) -> list[dict[str, Any]]:
    """Each part's name and shares, where the sides have parts."""
    if isinstance(shares := found._decided.parts, str):
        return []
    return shares.to_dataframe().reset_index().to_dict("records")


def _dependence(found: Findings) -> dict[str, Any]:
    correlation, apart = found._dependence.correlation, found._dependence.independent
    shares = found._dependence.batch_shares
    return {
        "correlation": correlation and asdict(correlation),
        "if_independent": apart
        and {
            "R": apart.estimate and apart.estimate.value,
            "failure_probability": apart.estimate and apart.estimate.failure_probability,
            **_bound(apart.interval),
            "note": apart.reason,
        },
        "batch_share": {side: asdict(share) for side, share in shares.items()},
    }
