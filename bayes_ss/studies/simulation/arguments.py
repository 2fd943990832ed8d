"""The arguments of `simulate` and `plan`, checked. A list of values becomes an axis of the grid."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from frequentist import Family
from frequentist.arguments import finite_number, whole_number
from frequentist.distributions import known_family
from frequentist.errors import InputError, unknown_name

type Values = Any  # one number, or the list of them that labels an axis

_LARGEST_SIZE = 10**12


def names(argument: str, given: object) -> tuple[str, ...]:
    """One name or several, without repeats."""
    if given is None or isinstance(given, str):
        return (given,) if given else ()
    found = list(given) if isinstance(given, Iterable) else [given]
    if isinstance(given, dict) or not all(isinstance(name, str) for name in found):
        raise InputError(f"{argument} must be a list of names, not {given!r}.")
    return tuple(dict.fromkeys(map(str, found)))


def labels(name: str, value: Any) -> Values:
    if not np.ndim(value):
        return value
    found = np.ravel(value).tolist()
    if not found or len(found) != max(np.shape(value)):
        raise InputError(
            f"{name} has the shape {np.shape(value)}. Give one number or a list of them; the study "
            "covers every combination of the lists."
        )
    if len(set(found)) < len(found):
        raise InputError(
            f"{name} repeats a value. The study covers every combination of the lists, so give "
            "each value once."
        )
    return found


def numbers(name: str, given: object) -> Values:
    if not np.ndim(array := np.array(given, dtype=object)):
        return finite_number(name, array.item())
    return labels(name, [finite_number(name, x) for x in array])


def sizes(name: str, given: Any, least: int = 1) -> Values:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    several = several and getattr(given, "ndim", 1) > 0
    found = [
        whole_number(name, size.item() if hasattr(size, "item") and not size.ndim else size, least)
        for size in (given if several else [given])
    ]
    if max(found, default=0) > _LARGEST_SIZE:
        raise InputError(f"{name} must be at most {_LARGEST_SIZE:,}, not {max(found):.3g}.")
    return labels(name, found) if several else found[0]


def true_family(side: str, given: object) -> Family:
    if isinstance(given, Family) and given.unknown:
        raise InputError(
            f"The {side} {given!r} has no value for {' or '.join(given.unknown)}. A simulation "
            "draws from the true distribution: give every parameter, and name in known those "
            "that are not estimated."
        )
    family = known_family(side, given)
    if not family.domains and family.law().batch_shape:
        raise InputError(
            f"The {side} is not sampled, and has array parameters. Give one number for each."
        )
    return family


def by_side(
    name: str, given: object, sides: Iterable[str], sampled: list[str], default: Iterable[str]
) -> dict[str, Any]:
    """An argument that is a dict by side, or else one value for the `default` sides."""
    found = given if isinstance(given, Mapping) else dict.fromkeys(default, given)
    for side, own in found.items():
        if side not in sides:
            raise unknown_name(f"side for {name}", side, sides)
        if own is not None and side not in sampled:
            raise InputError(
                f"{name} is given for the {side}, which is known and not sampled. Name the other "
                f"side: {name}={{{sampled[0]!r}: ...}}, or {sampled[0]}=... on the command line."
            )
    return {side: own for side, own in found.items() if own is not None}


def screen(given: object) -> tuple[float | None, float | None] | None:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"truncated is a pair such as (450, None), not {given!r}.")
    low, high = (
        None if x is None or np.array_equal(x, end) else finite_number("A limit of truncated", x)
        for x, end in zip(given, (-np.inf, np.inf), strict=True)
    )
    if low is not None and high is not None and low >= high:
        raise InputError(f"truncated needs low < high, not {low:g} and {high:g}.")
    return None if low is None and high is None else (low, high)
