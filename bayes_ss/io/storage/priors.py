"""A prior as JSON values, and back. A record only ever names a class from a fixed list."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_ss.io.storage.distributions import describe_distribution, rebuild_distribution
from bayes_ss.priors.beliefs import MeanBelief, RangeBelief
from bayes_ss.priors.earlier import EarlierTests
from bayes_ss.priors.foreign import KINDS
from bayes_ss.priors.libraries import FromPreliZ, FromPyMC, FromSciPy, preliz_parts, pymc_parts
from frequentist.data.sample import Sample
from frequentist.errors import InputError

type Record = dict[str, Any]

# With AnyOf a belief stays as it was given, since each family makes its own prior of it.
_PLAIN = KINDS | {kind.__name__: kind for kind in (MeanBelief, RangeBelief)}


def describe_prior(prior: Any, describe_sample: Callable[[Sample], Any]) -> Record:
    """Refuses a library's distribution that would not come back with the same density."""
    if isinstance(prior, EarlierTests):
        older = prior.older and describe_prior(prior.older, describe_sample)
        sample = describe_sample(prior.sample)
        return {"kind": "from_data", "sample": sample, "weight": prior.weight, "older": older}
    if type(prior) not in (FromSciPy, FromPreliZ, FromPyMC):
        return {"kind": type(prior).__name__, **vars(prior)}
    kind, (describe, _, _) = next(x for x in _LIBRARIES.items() if x[1][2] is type(prior))
    try:
        record = {"kind": kind, "text": prior.text, "distribution": describe(prior.distribution)}
        values = prior._typical[:50]
        if np.allclose(rebuild_prior(record, None)._logp(values), prior._logp(values), 1e-6, 1e-6):
            return record
    except (KeyError, TypeError, ValueError, AttributeError):
        pass
    raise InputError(
        f"The prior {prior!r} cannot be saved as data. Use a distribution that its library names, "
        "or a truncation or mixture of those; or save the draws with posterior.idata.to_netcdf."
    )


def rebuild_prior(record: Record, rebuild_sample: Any) -> Any:
    kind, fields = record["kind"], {name: x for name, x in record.items() if name != "kind"}
    if kind == "from_data":
        older = fields["older"] and rebuild_prior(fields["older"], rebuild_sample)
        return EarlierTests(rebuild_sample(fields["sample"]), fields["weight"], older)
    if kind in _LIBRARIES:
        _, rebuild, wrap = _LIBRARIES[kind]
        return wrap(rebuild(fields["distribution"]), str(fields["text"]))
    return _PLAIN[kind](**fields)


def _nested(value: Any, change: Callable[[Any], Any]) -> Any:
    """Changes each distribution in a list of arguments, and leaves the numbers."""
    if isinstance(value, list):
        return [_nested(one, change) for one in value]
    return value if isinstance(value, float | int) else change(value)


def _describe_preliz(given: Any) -> Record:
    name, positional, named = preliz_parts(given)
    return {"name": name, "args": _nested(positional, _describe_preliz), "kwds": named}


def _rebuild_preliz(record: Record) -> Any:
    try:
        import preliz
    except ImportError:
        raise InputError("One of its priors needs PreliZ. Run: pip install preliz") from None
    kinds = [*preliz.distributions.all_continuous, preliz.Truncated, preliz.Mixture]
    kind = {kind.__name__: kind for kind in kinds}[record["name"]]
    named = {name: float(value) for name, value in record["kwds"].items()}
    return kind(*_nested(record["args"], _rebuild_preliz), **named)


def _describe_pymc(variable: Any) -> Record:
    if (parts := pymc_parts(variable)) is None:
        raise KeyError("a custom distribution")
    return {"name": parts[0], "args": _nested(parts[1], _describe_pymc)}


def _rebuild_pymc(record: Record) -> Any:
    import pymc as pm

    name, arguments = record["name"], _nested(record["args"], _rebuild_pymc)
    if name == "Truncated":
        whole, *ends = arguments
        return pm.Truncated.dist(whole, *(end if np.isfinite(end) else None for end in ends))
    if name == "Mixture":
        weights, *parts = arguments
        return pm.Mixture.dist(weights, parts if len(parts) > 1 else parts[0])
    kind = {name: getattr(pm, name) for name in pm.distributions.continuous.__all__}[name]
    # The arguments are those of the graph, which `rv_op` takes where `dist` would convert them.
    return getattr(kind, "rv_op", kind.dist)(*map(np.asarray, arguments))


_LIBRARIES: dict[str, tuple[Callable[[Any], Record], Callable[[Record], Any], Any]] = {
    "scipy": (lambda given: describe_distribution("prior", given), rebuild_distribution, FromSciPy),
    "preliz": (_describe_preliz, _rebuild_preliz, FromPreliZ),
    "pymc": (_describe_pymc, _rebuild_pymc, FromPyMC),
}
