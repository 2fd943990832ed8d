"""A SciPy distribution as a fully known family."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.foreign import Foreign, ForeignCount, Source
from frequentist.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class SciPyFamily(Family):
    name = "scipy"
    parameters: ClassVar = {}
    distribution: Any

    @cached_property
    def source(self) -> Source:
        return Source(self.distribution)

    def _law(self) -> Law:
        source = self.source
        row = np.arange(np.prod(source.shape)).reshape(source.shape) if source.shape else 0
        return (ForeignCount if source.discrete else Foreign)(source, row)

    def __repr__(self) -> str:
        frozen = self.distribution
        if atoms := self.source.atoms:
            return (
                f"fixed at {atoms[0][0]:.15g}" if len(atoms) == 1 else f"{len(atoms)} listed values"
            )
        if not self.source.frozen:
            return " ".join(str(frozen).split())
        arguments = [*map(str, frozen.args), *(f"{k}={v}" for k, v in frozen.kwds.items())]
        return f"scipy.stats.{frozen.dist.name}({', '.join(arguments)})"


def known_family(side: str, given: Any) -> Family:
    """A fully known family, a SciPy distribution or a fixed value, as a family."""
    if isinstance(given, type) and issubclass(given, Family):
        given = given()
    if isinstance(given, Family):
        if given.unknown:
            raise InputError(
                f"The {side} {given!r} has no value for {' or '.join(given.unknown)}. Give every "
                "parameter, or estimate them from data with Sample(values, family) in a Problem."
            )
        return given
    if isinstance(given, Real) and not isinstance(given, bool):
        if not np.isfinite(float(given)):
            raise InputError(f"A fixed {side} must be a finite number, not {given}.")
        from scipy.stats import rv_discrete

        given = rv_discrete(values=([float(given)], [1.0]))
    if hasattr(given, "freeze") and not given.numargs:
        given = given.freeze()
    if hasattr(given, "support") and (hasattr(given, "dist") or hasattr(given, "logccdf")):
        family = SciPyFamily(given)
        try:
            family.law()
        except InputError as error:
            raise InputError(f"The {side}: {error}") from None
        return family
    raise InputError(
        f"The {side} is of type {type(given).__name__}. Give a family with all its parameters, a "
        "SciPy distribution or one number; data go in a Problem, as Sample(values, family)."
    )
