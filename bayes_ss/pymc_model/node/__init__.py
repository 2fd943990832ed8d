"""R as a PyTensor expression: of PyMC distributions, or of a structure's unknowns."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters

from bayes_ss.pymc_model.node.families import family_parts, law_parts
from bayes_ss.pymc_model.node.pairs import log_chances
from bayes_ss.pymc_model.node.panels import ZERO
from bayes_ss.pymc_model.node.parts import Part, fixed
from bayes_ss.pymc_model.node.reading import Reader, own_family
from bayes_ss.pymc_model.node.variates import complement
from bayes_ss.pymc_model.ops import LogOdds, apply
from bayes_ss.pymc_model.tracing import Traced
from frequentist.distributions import known_family
from frequentist.engine import check_ties
from frequentist.errors import InputError
from frequentist.model import OneComponent, StandbyRule, Structure

_OUT_OF_RANGE = (
    "A stress or strength parameter is out of range, or a factor on a distribution is not positive"
)
# A field that is added to one of these may change R, so the node then leaves R to the engine.
_KNOWN_FIELDS = {
    Structure: [
        *("families", "rule", "shared", "designs", "paired", "modes", "same_batch"),
        *("field", "as_built", "copula_freedom"),
    ],
    OneComponent: ["ties"],
    StandbyRule: ["components"],
}


def probability(stress: Any, strength: Any, ties: str, failure: bool, log: bool) -> Any:
    check_ties(ties)
    given = {"stress": stress, "strength": strength}
    conditions: list[Any] = []
    first, second = (_parts(side, value, conditions) for side, value in given.items())
    if first is None or second is None:
        odds = _through_engine(given, ties)
        result = -pt.softplus(odds if failure else -odds)
    else:
        result = _exact_zero(log_chances(first, second, ties)[failure])
    return check_parameters(result if log else pt.exp(result), *conditions, msg=_OUT_OF_RANGE)


def native_log_odds(structure: Structure, free: Mapping[str, Any]) -> Any | None:
    """R's log-odds at these free coordinates, or None if any part of the structure is unknown."""
    rule: Any = structure.rule
    for record in (structure, rule):
        known = _KNOWN_FIELDS.get(type(record))
        if known is None or known != [field.name for field in fields(record)]:
            return None
    if structure.paired or structure.same_batch:
        return None
    sides = {}
    for side, law in structure.service_laws({n: Traced(x) for n, x in free.items()}).items():
        if (parts := law_parts(law)) is None:
            return None
        sides[side] = parts
    if type(rule) is OneComponent:
        survival, failure = log_chances(sides["stress"], sides["strength"], rule.ties)
    else:
        each = {
            c: log_chances(sides[c[0]], sides[c[1]], c[2])[1]
            for c in dict.fromkeys(rule.components)
        }
        failure = sum(each[component] for component in rule.components)
        survival = complement(failure)
    return _exact_zero(survival) - _exact_zero(failure)


def _exact_zero(log_p: Any) -> Any:
    return pt.where(log_p < ZERO, -np.inf, log_p)


def _parts(side: str, given: Any, conditions: list[Any]) -> list[Part] | None:
    if isinstance(given, pt.TensorVariable):
        return Reader(side, conditions).read(given)
    if isinstance(given, np.ndarray):
        if given.dtype.kind not in "iuf" or not np.isfinite(given).all():
            raise InputError(f"An array of fixed values for the {side} must hold finite numbers.")
        return [fixed(given)]
    return family_parts(known_family(side, given), {})


def _through_engine(given: Mapping[str, Any], ties: str) -> Any:
    """SciPy's formulas cannot be compiled, so this calls the NumPy engine."""
    families, free = {}, []
    for side, value in given.items():
        if not isinstance(value, pt.TensorVariable):
            families[side] = known_family(side, value)
            if families[side].law().batch_shape:
                raise InputError(
                    f"Beside a PyMC distribution, a SciPy {side} needs scalar parameters."
                )
        elif own := own_family(value):
            families[side], free = own[0](), own[1]
        else:
            raise InputError(
                f"Beside a SciPy distribution, the {side} must be a plain pm.Exponential, Weibull, "
                "Gamma, Normal, LogNormal, Gumbel, Poisson, Geometric or NegativeBinomial. "
                "Give both sides as PyMC distributions."
            )
    return apply(LogOdds(Structure(families, OneComponent(ties))), free)
