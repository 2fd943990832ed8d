"""A prior as JSON values, and back. A record only ever names a class from a fixed list."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_ss.io.storage.distributions import describe_distribution, rebuild_distribution
from bayes_ss.priors.beliefs import MeanBelief, RangeBelief
from bayes_ss.priors.earlier import EarlierTests
from bayes_ss.priors.foreign import KINDS
from bayes_ss.priors.libraries import Foreign, FromPyMC, FromSciPy, pymc_parts, pymc_variable
from frequentist import Sample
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
    if not isinstance(prior, Foreign):
        return {"kind": type(prior).__name__, **vars(prior)}
    try:
        record: Record = {"text": prior.text}
        if isinstance(prior, FromSciPy):
            record |= {"kind": "scipy", "of": describe_distribution("prior", prior.distribution)}
        else:
            record |= {"kind": "pymc", "of": _describe_pymc(prior.distribution)}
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
    if kind == "scipy":
        return FromSciPy(rebuild_distribution(fields["of"]), str(fields["text"]))
    if kind == "pymc":
        return FromPyMC(_rebuild_pymc(fields["of"]), str(fields["text"]))
    return _PLAIN[kind](**fields)


def _describe_pymc(value: Any) -> Any:
    if isinstance(value, list | float):
        return value if isinstance(value, float) else list(map(_describe_pymc, value))
    if (parts := pymc_parts(value)) is None:
        raise KeyError("a custom distribution")
    return {"name": parts[0], "kwds": {key: _describe_pymc(x) for key, x in parts[1].items()}}


def _rebuild_pymc(record: Any) -> Any:
    if not isinstance(record, dict):
        return list(map(_rebuild_pymc, record)) if isinstance(record, list) else float(record)
    return pymc_variable(record["name"], {k: _rebuild_pymc(x) for k, x in record["kwds"].items()})
