"""A family as JSON values, and back. No formula is stored, so nothing in a file is ever run."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bayes_ss.io.storage.distributions import describe_distribution, rebuild_distribution
from frequentist import AnyOf, Family
from frequentist.distributions import (
    FAMILIES,
    FromSciPy,
    InService,
    SciPyFamily,
    Serviceable,
    Step,
    known_family,
    typical_values,
)
from frequentist.errors import InputError

_STEPS = ("largest_of", "smallest_of", "within", "times")


class OwnFamilyError(InputError):
    """The file is whole, but needs a family that only the user has."""


def describe_family(side: str, family: Family) -> dict[str, Any]:
    if isinstance(family, InService):
        return describe_family(side, family.family) | describe_steps(family.steps)
    if isinstance(family, SciPyFamily):
        return {"scipy": describe_distribution(side, family.distribution)}
    if isinstance(family, AnyOf):
        return {"any_of": [describe_family(side, one) for one in family.families]}
    known = {"known": family.known}
    if FAMILIES.get(family.name) is type(family):
        return {"family": family.name} | known
    if isinstance(family, FromSciPy):
        from scipy import stats

        if vars(stats).get(family.distribution.name) is family.distribution:
            return {"from_scipy": family.distribution.name} | known
    return {"own": type(family).__name__, "fingerprint": _fingerprint(type(family))} | known


def describe_steps(steps: tuple[Step, ...]) -> dict[str, Any]:
    return {"steps": [[step.kind, *step.arguments] for step in steps]} if steps else {}


def rebuild_family(entry: dict[str, Any], own: Iterable[type[Family]]) -> Any:
    """Without its steps into service, which `with_steps` adds to the side."""
    if "scipy" in entry:
        known = rebuild_distribution(entry["scipy"])
        fixed = entry["scipy"]["kind"] == "listed" and len(entry["scipy"]["values"][0]) == 1
        return float(known.support()[0]) if fixed else known
    if "any_of" in entry:
        return AnyOf(*(rebuild_family(one, own) for one in entry["any_of"]))
    if "from_scipy" in entry:
        return Family.from_scipy(entry["from_scipy"], **entry["known"])
    if "own" not in entry:
        return FAMILIES[entry["family"]](**entry["known"])
    name, saved = entry["own"], entry["fingerprint"]
    for kind in (kind for kind in own if kind.__name__ == name):
        found = _fingerprint(kind)
        same = found["parameters"] == saved["parameters"]
        if not same or not np.allclose(found["quantiles"], saved["quantiles"], 1e-7, 0):
            raise OwnFamilyError(f"the {name} that was given is not the one that it was saved with")
        return kind(**entry["known"])
    raise OwnFamilyError(f"it uses your own family {name}. Pass it: load(path, families=[{name}])")


def with_steps(side: Any, entry: dict[str, Any]) -> Any:
    for kind, *arguments in entry.get("steps", ()):
        side = side if isinstance(side, Serviceable) else known_family("side", side)
        side = getattr(side, _STEPS[_STEPS.index(kind)])(*arguments)
    return side


@np.errstate(all="ignore")
def _fingerprint(kind: type[Family]) -> dict[str, Any]:
    """Enough to notice that a class of the same name has another formula."""
    law = object.__new__(kind).given(**typical_values(kind)).law()
    quantiles = np.nan_to_num(law.quantile(np.array([-2.0, 0.3, 2.0])))
    return {"parameters": kind.parameters, "quantiles": quantiles.tolist()}
