"""The families by name, and as text such as "weibull(shape=2.6)"."""

import re
from typing import Any

from frequentist.distributions.families.any_of import AnyOf
from frequentist.distributions.families.base import Family
from frequentist.distributions.families.counts import (
    Geometric,
    Logarithmic,
    NegativeBinomial,
    Poisson,
)
from frequentist.distributions.families.gamma import Gamma
from frequentist.distributions.families.hazard import (
    Exponential,
    Gompertz,
    Lomax,
    Rayleigh,
    Weibull,
)
from frequentist.distributions.families.location_scale import (
    Gumbel,
    Logistic,
    LogLogistic,
    LogNormal,
    Normal,
    SmallestExtreme,
)
from frequentist.distributions.families.threshold import GEV, Weibull3
from frequentist.errors import InputError, unknown_name

_CONTINUOUS = (
    *(Exponential, Rayleigh, Weibull, Gompertz, Lomax, Gamma, Normal, LogNormal, Gumbel),
    *(SmallestExtreme, Logistic, LogLogistic, Weibull3, GEV),
)
_COUNTS = (Poisson, Geometric, NegativeBinomial, Logarithmic)
FAMILIES: dict[str, type[Family]] = {family.name: family for family in _CONTINUOUS + _COUNTS}


def as_family(given: Any) -> Any:
    """A family from its text or its class. Anything else comes back as it is."""
    if isinstance(given, str):
        return parse_family(given)
    return given() if isinstance(given, type) and issubclass(given, Family) else given


def parse_family(text: str) -> Family:
    """One family; or several, as "normal or weibull" or "anyof(normal, weibull)"."""
    if listed := re.fullmatch(r"\s*any[-_]?of\s*\((.*)\)\s*", text, re.IGNORECASE):
        return AnyOf(*filter(str.strip, re.split(r",(?![^()]*\))", listed[1])))
    if len(several := re.split(r"\sor\s", text, flags=re.IGNORECASE)) > 1:
        return AnyOf(*several)
    name, positional, named = parse_call(text)
    if scipy := re.fullmatch(r"scipy\.(?:stats\.)?(\w+)", name, re.IGNORECASE):
        if positional:
            raise InputError(f"Name the parameters in {text!r}, as in 'scipy.gamma(a=3, loc=0)'.")
        return Family.from_scipy(scipy[1].lower(), **named)
    family = FAMILIES[match_name("family", name, list(FAMILIES))]
    if positional:
        example = f"{family.name}({next(iter(family.domains))}={positional[0]:g})"
        raise InputError(f"Name the parameters in {text!r}, as in {example!r}.")
    return family(**named)


def parse_side(text: str) -> Family | float:
    """A family, or a number for a fixed value."""
    try:
        return float(text)
    except ValueError:
        if re.match(r"\s*[-+]?\.?\d", text):
            raise InputError(
                f"Cannot read {text!r}. Give a plain number in the data's unit, such as 1200.5, or "
                "a family's name."
            ) from None
        return parse_family(text)


def match_name(kind: str, name: str, choices: list[str]) -> str:
    """The choice that differs from the name at most in case, dashes, spaces and underscores."""
    for choice in choices:
        if re.sub(r"[-_ ]", "", choice.lower()) == re.sub(r"[-_ ]", "", name.lower()):
            return choice
    raise unknown_name(kind, name, choices)


def parse_call(text: str) -> tuple[str, list[float], dict[str, float]]:
    """Split "name(1, b=2)" into the name and its numbers. Nothing is evaluated."""
    match = re.fullmatch(r"\s*([^()]+?)\s*(?:\(([^()]*)\))?\s*", text)
    if not match:
        raise InputError(f"Cannot read {text!r}. Write a name, or name(parameter=number, ...).")
    positional, named = [], {}
    for part in filter(str.strip, (match[2] or "").split(",")):
        key, _, number = (piece.strip().lower() for piece in part.rpartition("="))
        try:
            value = float(number)
        except ValueError:
            raise InputError(f"In {text!r}, {number!r} is not a number.") from None
        if key in named:
            raise InputError(f"In {text!r}, {key} is given twice.")
        if key:
            named[key] = value
        elif named:
            raise InputError(f"In {text!r}, {number!r} has no name. Decimals take a point.")
        else:
            positional.append(value)
    return match[1], positional, named
