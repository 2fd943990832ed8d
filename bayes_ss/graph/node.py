"""R of PyMC distributions, as a PyTensor expression."""

from collections.abc import Callable
from functools import cache
from typing import Any

import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pymc.distributions.shape_utils import rv_size_is_none

from bayes_ss.graph.model import to_free
from bayes_ss.graph.ops import LogOdds, apply
from frequentist.errors import InputError
from frequentist.model.engine import check_ties
from frequentist.model.families import FAMILIES
from frequentist.model.families.base import Family
from frequentist.model.families.foreign import known_family
from frequentist.model.structure import OneComponent, Structure

# PyMC's names are ours. Its graphs hold a scale where we have a rate.
_PARAMETERS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "exponential": lambda scale: (1 / scale,),
    "gamma": lambda shape, scale: (shape, 1 / scale),
    **dict.fromkeys(
        ("weibull", "normal", "lognormal", "gumbel", "poisson", "geometric", "negative_binomial"),
        lambda *same: same,
    ),
}


def probability(stress: Any, strength: Any, ties: str, failure: bool) -> Any:
    check_ties(ties)
    stress, stress_values = _side("stress", stress)
    strength, strength_values = _side("strength", strength)
    both = stress_values + strength_values
    function = (_cached if stress_values and strength_values else _function)(stress, strength, ties)
    domains = list(function.structure.domains.values())
    odds = apply(function, [to_free(d, value) for d, value in zip(domains, both, strict=True)])
    valid = [(x >= d.low) & (x <= d.high) for d, x in zip(domains, both, strict=True)]
    result = pt.sigmoid(-odds if failure else odds)
    return check_parameters(result, *valid, msg="A stress or strength parameter is out of range")


def _function(stress: Family, strength: Family, ties: str) -> LogOdds:
    return LogOdds(Structure({"stress": stress, "strength": strength}, OneComponent(ties)))


# With one function for a pair, PyTensor computes R and the failure probability together.
_cached = cache(_function)


def _side(side: str, given: Any) -> tuple[Family, list[Any]]:
    """The family, and a tensor for each of its unknowns."""
    if not isinstance(given, pt.TensorVariable):
        family = known_family(side, given)
        if not family.law().batch_shape:
            return family, []
        if not family.known:
            raise InputError(f"Beside a PyMC distribution, a SciPy {side} needs scalar parameters.")
        return type(family)(), [pt.as_tensor(value) for value in family.known.values()]
    op = given.owner and given.owner.op
    name = getattr(op, "name", None)
    if name not in _PARAMETERS or not hasattr(op, "dist_params"):
        raise InputError(
            f"The {side} is {name or 'a tensor'}, not one of the PyMC distributions "
            f"{', '.join(_PARAMETERS)}. A known side can be any SciPy distribution."
        )
    values = [x.astype("float64") for x in op.dist_params(given.owner)]
    if not rv_size_is_none(size := op.size_param(given.owner)):
        values = [pt.broadcast_to(value, tuple(size)) for value in values]
    return FAMILIES[name](), list(_PARAMETERS[name](*values))
