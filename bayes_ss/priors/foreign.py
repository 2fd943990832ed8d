"""Priors given as text or as PreliZ distributions."""

import re
from dataclasses import fields
from inspect import signature
from typing import Any

from bayes_ss.priors import beliefs, proper
from bayes_ss.priors.base import Prior
from bayes_ss.priors.jeffreys import JointJeffreys
from frequentist.distributions.families import match_name, parse_call
from frequentist.errors import InputError

KINDS: dict[str, Any] = {
    kind.__name__: kind
    for kind in vars(proper).values()
    if isinstance(kind, type) and issubclass(kind, Prior) and kind is not Prior and fields(kind)
} | {"JointJeffreys": JointJeffreys}
_MAKERS: dict[str, Any] = KINDS | {"from_mean": beliefs.from_mean, "from_range": beliefs.from_range}


def as_prior(key: Any, given: Any) -> Any:
    """A prior or a belief; None stands for Jeffreys's prior."""
    if isinstance(given, Prior | beliefs.MeanBelief | beliefs.RangeBelief):
        return given if getattr(given, "proper", True) or isinstance(given, JointJeffreys) else None
    if isinstance(given, str):
        return _parsed(given)
    if type(given).__module__.startswith("preliz"):
        return _from_preliz(key, given)
    hint = " That is a family: priors are in bayes_ss.priors." if hasattr(given, "unknown") else ""
    raise InputError(
        f"The prior for {key} must come from bayes_ss.priors or PreliZ, not {given!r}.{hint}"
    )


def _parsed(text: str) -> Any:
    name, positional, named = parse_call(text)
    name = match_name("prior", name, ["jeffreys", *_MAKERS])
    if name == "jeffreys":
        return None
    expected = signature(_MAKERS[name])
    try:
        expected.bind(*positional, **named)
    except TypeError:
        raise InputError(f"Write {text!r} as {name}({', '.join(expected.parameters)}).") from None
    return _MAKERS[name](*positional, **named)


def _from_preliz(key: Any, given: Any) -> Prior:
    name = type(given).__name__
    if not getattr(given, "is_frozen", False):
        raise InputError(f"The PreliZ {name} for {key} has no parameters. Give them.")
    match name:
        case "Gamma" | "Beta" | "InverseGamma":
            return KINDS[name](given.alpha, given.beta)
        case "Normal" | "LogNormal":
            return KINDS[name](given.mu, given.sigma)
        case "HalfNormal":
            return proper.HalfNormal(given.sigma)
        case "Exponential":
            return proper.Gamma(1, given.lam)
        case "ChiSquared":
            return proper.Gamma(given.nu / 2, 0.5)
        case "Uniform" if (given.lower, given.upper) == (0, 1):
            return proper.Beta(1, 1)
    raise InputError(
        f"The PreliZ {name} for {key} is not supported. Use Gamma, InverseGamma, Beta, Normal, "
        "LogNormal, HalfNormal, Exponential or ChiSquared, or priors.from_range(low, high)."
    )


def parse_priors(entries: list[str]) -> dict[str, Any]:
    """From texts such as "stress_p=beta(2, 3)". One text may hold several."""
    priors: dict[str, Any] = {}
    for entry in entries:
        for part in filter(str.strip, re.split(r";|,(?![^(]*\))", entry)):
            key, equals, text = (piece.strip() for piece in part.partition("="))
            if not equals or "(" in key:
                if as_prior(key, part) is None:
                    continue
                raise InputError(f"Say which parameter {part!r} is for, as in stress_rate={part}.")
            if key in priors:
                raise InputError(f"{key} has two priors. Keep one.")
            priors[key] = text if as_prior(key, text) is None else as_prior(key, text)
    return priors
