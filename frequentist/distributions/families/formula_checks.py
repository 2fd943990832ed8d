"""The checks that a user's own family gets on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from frequentist.distributions.laws.formula import Formula
from frequentist.distributions.parameters import ROLES, SHIFTS
from frequentist.errors import InputError

if TYPE_CHECKING:
    from frequentist.distributions.families.base import Family

TAILS = ("logsf", "logcdf", "sf", "cdf")
FORMULAS = (*TAILS, "logpdf", "pdf")
_TYPICAL = {"location": 0.3, "threshold": 0.3, "real": 0.2, "probability": 0.4}


def check_declaration(kind: type[Family], taken: set[str]) -> None:
    declared: Any = getattr(kind, "parameters", None)
    if not isinstance(declared, dict) or not declared:
        raise InputError(
            f"{kind.__name__} must list its parameters with their roles, as in "
            'parameters = {"k": "shape", "scale": "scale"}.'
        )
    for name, role in declared.items():
        if not str(name).isidentifier() or name in taken or name == "batch_sd":
            raise InputError(f"{kind.__name__} cannot have a parameter named {name!r}. Rename it.")
        if role not in list(ROLES):
            raise InputError(
                f"{kind.__name__}'s {name} has the role {role!r}. Choose from: {', '.join(ROLES)}."
            )
    if sum(role in SHIFTS for role in declared.values()) > 1:
        raise InputError(f"{kind.__name__} can have only one location or threshold.")


def typical_values(kind: type[Family]) -> dict[str, float]:
    """Saved files hold quantiles at these values, so they must never change."""
    roles = enumerate(kind.parameters.items())
    return {name: _TYPICAL.get(role, 1.3 + i / 5) for i, (name, role) in roles}


@np.errstate(all="ignore")
def check_formulas(family: Family) -> None:
    """At typical parameters. Raises an `InputError` that names the fault."""
    name = type(family).__name__
    if not set(TAILS) & set(family.formulas):
        raise InputError(f"{name} has no formula. Define one of {', '.join(TAILS)}, as f(self, x).")
    values = typical_values(type(family))
    where = f"{name}, at {', '.join(f'{n}={x:g}' for n, x in values.items())}"
    try:
        fault = _fault(family, values)
    except AttributeError as error:
        fault = f"its formula uses {error.name!r}, which is not among its parameters"
    except (TypeError, ValueError, NameError, IndexError) as error:
        fault = f"its formula fails on an array of x ({error}). Write it with NumPy's functions"
    if fault:
        raise InputError(f"{where}: {fault}.")


def _fault(family: Family, values: dict[str, float]) -> str | None:
    def law(**changes: float) -> Formula:
        return Formula(family, tuple((values | changes).values()))

    low, high = family.given(**values).ends()
    t = np.sinh(np.linspace(-5, 5, 201))
    if np.isfinite(high - low):
        x = low + (high - low) / (1 + np.exp(-t))
    else:
        x = (
            low + np.exp(t)
            if np.isfinite(low)
            else high - np.exp(-t)
            if high < np.inf
            else np.sinh(t)
        )
    first = next(n for n in TAILS if n in family.formulas)
    raw = getattr(family.given(**values), first)(x)
    raw = np.exp(raw) if first.startswith("log") else raw
    if np.any((raw < -1e-9) | (raw > 1 + 1e-9)):
        return f"its {first} gives a probability of {raw[np.nanargmax(np.abs(raw - 0.5))]:.3g}"
    survival = np.exp(law().log_tail(x, True))
    if np.isnan(survival).any():
        return f"its {first} is NaN at x = {x[np.isnan(survival)][0]:.3g}. Check it, or set support"
    if np.any(np.diff(survival) > 1e-9):
        return f"its survival function rises near x = {x[np.argmax(np.diff(survival))]:.3g}"
    if survival[0] < 0.999 or survival[-1] > 0.05:
        return (
            f"its survival function runs from {survival[0]:.3g} to {survival[-1]:.3g}, not from 1 "
            f"to 0, over ({low:g}, {high:g}). Check it, or set support"
        )
    if np.abs(survival + np.exp(law().log_tail(x, False)) - 1).max() > 1e-8:
        return "its survival function and its cdf do not add up to 1"
    middle = law().quantile(np.array([-1.0, 0.0, 1.0]))
    for name, role in family.parameters.items():
        moved = law(**{name: values[name] + 0.25})
        if np.array_equal(moved.log_tail(middle, True), law().log_tail(middle, True)):
            return f"its formula does not use {name}"
        if role in SHIFTS and not np.allclose(
            moved.log_tail(middle + 0.25, True), law().log_tail(middle, True)
        ):
            return f'{name} does not shift the values, so its role is "real" and not "{role}"'
    slope = law()._differenced(middle, np.minimum(middle - low, high - middle))
    if not np.allclose(law().log_density(middle), slope, rtol=0, atol=1e-5):
        return "its density is not the slope of its cdf"
    return None
