"""A SciPy distribution as JSON values, and back. Only SciPy's own classes are ever built."""

from typing import Any

import numpy as np

from frequentist.errors import InputError

_NEW_STYLE = {
    "Normal": ("mu", "sigma"),
    "Uniform": ("a", "b"),
    "Logistic": (),
    "Binomial": ("n", "p"),
}


def describe_distribution(side: str, distribution: Any) -> dict[str, Any]:
    """Refuses one that would not come back the same."""
    try:
        record = _describe(distribution)
        inverse = getattr(distribution, "ppf", None) or distribution.icdf
        x = inverse(np.linspace(0.001, 0.999, 21))
        if np.allclose(rebuild_distribution(record).cdf(x), distribution.cdf(x), 1e-12, 0):
            return record
    except (AttributeError, KeyError, TypeError, ValueError):
        pass
    raise InputError(
        f"The {side} is a custom SciPy distribution, which cannot be saved without pickle. Use "
        "one that scipy.stats names, or save the draws alone with posterior.idata.to_netcdf."
    )


def _describe(given: Any) -> dict[str, Any]:
    if hasattr(given, "dist"):
        arguments = {
            "args": [float(value) for value in given.args],
            "kwds": {name: float(value) for name, value in given.kwds.items()},
        }
        if hasattr(given.dist, "xk"):
            return {
                "kind": "listed",
                "values": [given.dist.xk.tolist(), given.dist.pk.tolist()],
            } | arguments
        return {"kind": "frozen", "name": given.dist.name} | arguments
    kind = type(given).__name__.removeprefix("Standard")
    if kind == "Mixture":
        parts = [_describe(part) for part in given.components]
        return {"kind": kind, "parts": parts, "weights": given.weights.tolist()}
    if kind == "TruncatedDistribution":
        return {
            "kind": "truncated",
            "of": _describe(given._dist),
            "to": [float(given.lb), float(given.ub)],
        }
    if kind == "ShiftedScaledDistribution":
        return {
            "kind": "moved",
            "of": _describe(given._dist),
            "by": [float(given.loc), float(given.scale)],
        }
    return {"kind": kind, "kwds": {name: float(getattr(given, name)) for name in _NEW_STYLE[kind]}}


def rebuild_distribution(record: dict[str, Any]) -> Any:
    from scipy import stats

    kind = record["kind"]
    if kind in ("listed", "frozen"):
        base = (
            stats.rv_discrete(values=record["values"])
            if kind == "listed"
            else vars(stats)[record["name"]]
        )
        if not isinstance(base, stats.rv_continuous | stats.rv_discrete):
            raise KeyError(record["name"])
        return base(*record["args"], **record["kwds"])
    if kind == "Mixture":
        return stats.Mixture(
            list(map(rebuild_distribution, record["parts"])), weights=record["weights"]
        )
    if kind == "truncated":
        return stats.truncate(rebuild_distribution(record["of"]), *record["to"])
    if kind == "moved":
        return rebuild_distribution(record["of"]) * record["by"][1] + record["by"][0]
    parameters = {name: record["kwds"][name] for name in _NEW_STYLE[kind]}
    return getattr(stats, kind)(**parameters)
