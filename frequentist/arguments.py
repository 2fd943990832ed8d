"""Checks of the arguments that many functions share."""

import inspect
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import ndtri

from frequentist.errors import InputError, unknown_name
from frequentist.numerics.arrays import Array


def probability(name: str, value: Any, example: float = 0.95) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"The {name} must be between 0 and 1, such as {example}, not {value!r}.")
    return float(value)


def scores(level: Any, side: str) -> Array:
    """The normal scores of an interval's two ends; an open end is infinite."""
    outside = 1 - probability("level", level)
    one, two = ndtri(outside), ndtri(outside / 2)
    sides = {"two-sided": (two, -two), "lower": (one, np.inf), "upper": (-np.inf, -one)}
    if side not in list(sides):
        raise unknown_name("side", side, sides)
    return np.array(sides[side])


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        message = f"The seed must be a whole number, 0 or more, or a Generator, not {rng!r}."
        raise InputError(message) from None


def whole_number(name: str, value: Any, least: int = 1) -> int:
    whole = isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer()
    if not whole or value < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}.")
    return int(value)


def finite_number(name: str, value: Any) -> float:
    if not isinstance(value, Real) or isinstance(value, bool) or not np.isfinite(float(value)):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def hide_private_arguments(kind: Any) -> None:
    """Keeps the fields that only `dataclasses.replace` passes out of `help` and editors' hints."""
    whole = inspect.signature(kind)
    public = [one for name, one in whole.parameters.items() if not name.startswith("_")]
    kind.__signature__ = whole.replace(parameters=public)
