"""From whatever the user gave as one prior, text included, to one of our own classes."""

import re
from collections.abc import Mapping
from dataclasses import fields
from inspect import signature
from typing import Any

from bayes_ss.priors import beliefs, proper
from bayes_ss.priors.base import Prior
from bayes_ss.priors.earlier import EarlierFit
from bayes_ss.priors.jeffreys import Jeffreys, JointJeffreys
from bayes_ss.priors.libraries import from_library
from bayes_ss.priors.term import Term
from frequentist.distributions import match_name, parse_call
from frequentist.errors import InputError, unknown_name

KINDS: dict[str, Any] = {
    kind.__name__: kind
    for kind in vars(proper).values()
    if isinstance(kind, type) and issubclass(kind, Prior) and kind is not Prior and fields(kind)
} | {"JointJeffreys": JointJeffreys}
_MAKERS: dict[str, Any] = KINDS | {"from_mean": beliefs.from_mean, "from_range": beliefs.from_range}
_READY = (Prior, Term, EarlierFit, beliefs.MeanBelief, beliefs.RangeBelief)


def given_priors(prior: Any) -> dict[Any, Any]:
    """The user's priors by key, each as `as_prior` gives it.

    An earlier posterior becomes its sample for that side, and the priors that it had for it.
    """
    if isinstance(prior, str) and prior.lower() != "jeffreys":
        raise unknown_name("prior", prior, ["jeffreys"])
    if not isinstance(prior, str | Mapping):
        raise InputError(
            'The prior must be "jeffreys" or a dict by parameter, such as '
            f"{{'strength_cv': ...}}, not {prior!r}."
        )
    found: dict[Any, Any] = {}
    for key, given in ({} if isinstance(prior, str) else prior).items():
        one = as_prior(key, given)
        for name, part in (one.pieces(key) if isinstance(one, EarlierFit) else {key: one}).items():
            if found.setdefault(name, part) != part:
                raise InputError(
                    f"{name} has two priors, yours and the one that the earlier posterior had. "
                    "Keep one, or give from_data that posterior's Sample."
                )
    return found


def as_prior(key: Any, given: Any) -> Any:
    """A prior, a belief or earlier tests; None stands for the default prior."""
    if isinstance(given, _READY):
        return None if isinstance(given, Jeffreys) and type(given) is not JointJeffreys else given
    try:
        found = _parsed(given.strip()) if isinstance(given, str) else from_library(given)
    except InputError as error:
        raise InputError(f"The prior for {key}: {str(error).rstrip('.')}.") from None
    if found is None and not isinstance(given, str):
        hint = " That is a family: priors are in bayes_ss.priors." * hasattr(given, "unknown")
        hint += " For earlier tests, use priors.from_data." * hasattr(given, "family")
        raise InputError(
            f"The prior for {key} must come from bayes_ss.priors, PyMC, PreliZ or SciPy, not "
            f"{given!r}.{hint}"
        )
    return found


def _parsed(text: str) -> Any:
    """Our own priors by name; else SciPy's after "scipy.", or PyMC's. Nothing is evaluated."""
    head = text.partition("(")[0]
    if scipy := re.fullmatch(r"scipy\.(?:stats\.)?(\w+)\s*", head, re.IGNORECASE):
        return from_library(_scipy_from_text(scipy[1].lower(), text), text)
    try:
        name = match_name("prior", head.strip(), ["jeffreys", *_MAKERS])
    except InputError:
        return from_library(_pymc_from_text(text), text)
    if name == "jeffreys":
        return None
    (_, positional, named), expected = parse_call(text), signature(_MAKERS[name])
    try:
        expected.bind(*positional, **named)
    except TypeError:
        raise InputError(f"Write {text!r} as {name}({', '.join(expected.parameters)}).") from None
    return _MAKERS[name](*positional, **named)


def _scipy_from_text(name: str, text: str) -> Any:
    from scipy import stats

    names = [name for name, one in vars(stats).items() if isinstance(one, stats.rv_continuous)]
    kind = getattr(stats, match_name("SciPy distribution", name, names))
    _, positional, named = parse_call(text)
    try:
        return kind(*positional, **named)
    except TypeError:
        shapes = f"{kind.shapes}, " if kind.shapes else ""
        raise InputError(f"Write {text!r} as scipy.{kind.name}({shapes}loc, scale).") from None


def _pymc_from_text(text: str) -> Any:
    import pymc as pm

    head, _, rest = text.strip().partition("(")
    improper = {"Flat", "HalfFlat"}
    plain = [name for name in pm.distributions.continuous.__all__ if name not in improper]
    name = match_name("prior", head.strip(), [*plain, "truncated", "mixture", *_MAKERS, "jeffreys"])
    parts = _split(rest.removesuffix(")"), ",")
    try:
        if name == "truncated":
            usage = "truncated(distribution, lower, upper)"
            _, positional, named = parse_call(f"truncated({','.join(parts[1:])})")
            return pm.Truncated.dist(_pymc_from_text(parts[0]), *positional, **named)
        if name == "mixture":
            usage = "mixture(weight, distribution, weight, distribution, ...)"
            weights = [float(part) for part in parts[::2]]
            if min(weights) <= 0 or abs(sum(weights) - 1) > 1e-6 or len(parts) % 2:
                raise InputError(f"Write {text!r} as {usage}, with weights that add up to 1.")
            return pm.Mixture.dist(weights, [_pymc_from_text(part) for part in parts[1::2]])
        if name not in plain:
            raise InputError(f"{name} cannot be truncated or mixed. Name a distribution.")
        make, (_, positional, named) = getattr(pm, name).dist, parse_call(text)
        order = [one for one in signature(make).parameters if one not in ("args", "kwargs")]
        usage = f"{name}({', '.join(order)})"
        if len(positional) > len(order) or named.keys() - set(order):
            raise TypeError
        return make(*positional, **named)
    except InputError:
        raise
    except (TypeError, ValueError, IndexError, NotImplementedError):
        raise InputError(f"Write {text!r} as {usage}.") from None


def _split(text: str, separators: str) -> list[str]:
    """At those of the separators that stand outside every parenthesis."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character in separators and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def parse_priors(entries: list[str]) -> dict[str, Any]:
    """From texts such as "stress_p=beta(2, 3)". One text may hold several."""
    priors: dict[str, Any] = {}
    for part in (part for entry in entries for part in _split(entry, ",;")):
        key, *texts = _split(part, "=") or [part]
        if len(texts) != 1:
            if part.lower() == "jeffreys":
                continue
            raise InputError(f"Say which parameter {part!r} is for, as in stress_rate={part}.")
        if key in priors:
            raise InputError(f"{key} has two priors. Keep one.")
        priors[key] = as_prior(key, texts[0]) or texts[0]
    return priors
