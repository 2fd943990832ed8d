"""What a family tells the estimators about itself."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from frequentist.distributions.families.distribution import Distribution
from frequentist.distributions.families.formula_checks import (
    FORMULAS,
    check_declaration,
    check_formulas,
)
from frequentist.distributions.families.starts import searched_start
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.derived import Within
from frequentist.distributions.laws.formula import Formula
from frequentist.distributions.parameters import (
    POSITIVE,
    PROBABILITY,
    REAL,
    ROLES,
    SHIFTS,
    Domain,
    Edge,
)
from frequentist.distributions.service import Serviceable, Step, check_possible, served
from frequentist.distributions.summaries.base import Sufficient
from frequentist.errors import InputError, unknown_name
from frequentist.numerics.arrays import Array

__all__ = ["POSITIVE", "PROBABILITY", "REAL", "Domain", "Edge", "Family", "InService", "deviation"]

_SHOWN = "cdf sf ppf mean rvs largest_of smallest_of within times from_scipy known unknown name"


@dataclass(frozen=True, eq=False, repr=False)
class Family(Distribution, Serviceable):
    """A family of distributions. A parameter that is given is known; one left out is estimated.

    With every parameter known it has `pdf` or `pmf`, `cdf`, `sf`, `ppf`, `mean` and `rvs`.

    For a family of your own, subclass it. `parameters` gives each name a role: "location",
    "threshold", "scale", "rate", "shape" (any other positive number), "real" or "probability".
    Define one of `logsf`, `logcdf`, `sf` and `cdf` with NumPy; `logpdf` is optional. Values are
    above the threshold, any number if there is a location, and else above 0, unless you set
    `support = (low, high)`.

    >>> import numpy as np
    >>> import frequentist as fq
    >>> class Burr(fq.Family):
    ...     parameters = {"c": "shape", "k": "shape", "scale": "scale"}
    ...     def logsf(self, x):
    ...         return -self.k * np.log1p((x / self.scale) ** self.c)
    >>> round(fq.reliability(10, Burr(c=2, k=3, scale=10)), 6)
    0.125
    """

    name: ClassVar[str]
    parameters: ClassVar[dict[str, str]]  # each one's role
    domains: ClassVar[dict[str, Domain]]
    formulas: ClassVar[tuple[str, ...]] = ()  # those that a user's subclass defines
    support: ClassVar[tuple[float, float] | None] = None
    location: ClassVar[str] = ""  # the parameter that is the `loc` of a built-in family's law
    location_sign: ClassVar[int] = 1  # whether raising it moves the distribution up or down
    spread: ClassVar[str | None] = None  # the parameter that widens it
    spread_power: ClassVar[float] = 0.0  # a location is known to within spread^this
    usual: ClassVar[dict[str, tuple[float, float]]] = {}  # a free coordinate's mean and sd
    discrete: ClassVar[bool] = False
    lowest: ClassVar[float] = 0.0
    takes_lowest: ClassVar[bool] = True
    _sound: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if cls.__bases__ == (Family,) and all(name.startswith("__") for name in vars(cls)):
            return  # a class that is sent to another process arrives empty, and is then filled
        if cls._law is Family._law and not cls.__module__.startswith("frequentist."):
            check_declaration(cls, {*dir(Family), *Family.__annotations__, *FORMULAS})
            cls.name = vars(cls).get("name", cls.__name__.lower())
            cls.formulas = tuple(n for n in FORMULAS if getattr(cls, n, 0) != getattr(Family, n, 0))
            cls._sound = False
        if "parameters" not in vars(cls):
            return
        cls.domains = {name: ROLES[role] for name, role in cls.parameters.items()}
        if cls.parameters and not cls.location:
            shifts = set(SHIFTS) & set(cls.parameters.values())
            cls.lowest = cls.support[0] if cls.support else -np.inf if shifts else 0.0
            cls.takes_lowest = False
            cls.__annotations__ = dict.fromkeys(cls.parameters, Array)
            for name in cls.parameters:
                setattr(cls, name, None)
            dataclass(frozen=True, eq=False, repr=False)(cls)

    def __new__(cls, *_: Any, **named: Any) -> Self:
        if cls is Family:
            raise InputError("Family is a base class. Subclass it, or use Family.from_scipy.")
        if not hasattr(cls, "domains"):
            check_declaration(cls, set())
        for name in named.keys() - cls.__dataclass_fields__.keys():
            raise unknown_name(f"{cls.name} parameter", name, cls.domains)
        return super().__new__(cls)

    @staticmethod
    def from_scipy(distribution: Any, /, **known: Any) -> "Family":
        """A SciPy distribution as a family. Its `loc` and `scale` are estimated unless given.

        Args:
            distribution: Such as `scipy.stats.invgauss`, or its name.
            known: The known parameters, under SciPy's names.

        >>> import frequentist as fq
        >>> fq.Family.from_scipy("invgauss", loc=0).unknown
        ('mu', 'scale')
        """
        from frequentist.distributions.families.from_scipy import from_scipy

        return from_scipy(distribution, known)

    def __post_init__(self) -> None:
        for name, value in self.known.items():
            object.__setattr__(self, name, self._checked(name, value))
        if type(self)._law is Family._law and not self._sound:
            check_formulas(self)
            type(self)._sound = True

    def _checked(self, name: str, value: Any) -> Array:
        domain, label = self.domains[name], f"{type(self).__name__}'s {name}"
        try:
            if np.asarray(value).dtype.kind not in "iuf":
                raise TypeError
            numbers = np.array(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{label} must be a number, not {value!r}.") from None
        bad = ~((numbers > domain.low) & (numbers < domain.high))
        if bad.any():
            raise InputError(
                f"{label} must be {domain.wording}, not {numbers[bad].flat[0]:g}. "
                "Leave it out to estimate it; for a side with no scatter, give a plain number."
            )
        return numbers if numbers.ndim else float(numbers)

    @property
    def known(self) -> dict[str, Array]:
        values = {name: getattr(self, name) for name in self.domains}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def unknown(self) -> tuple[str, ...]:
        return tuple(name for name in self.domains if getattr(self, name) is None)

    def given(self, **values: Array) -> Self:
        """A copy with these parameters set, unchecked, or with None made unknown."""
        changed = copy(self)
        vars(changed).update(values)
        return changed

    def law(self, free: Mapping[str, Array] | None = None) -> Law:
        """The distribution, with unknown parameters at these free coordinates."""
        free, arguments = free or {}, []
        for name, domain in self.domains.items():
            if name == self.location:
                arguments.append(free[name] if name in free else domain.to_free(self.known[name]))
            else:
                arguments.append(domain.from_free(free[name]) if name in free else self.known[name])
        return self._law(*arguments)

    @property
    def known_free(self) -> dict[str, Array]:
        """The known parameters' free coordinates."""
        return {name: self.domains[name].to_free(value) for name, value in self.known.items()}

    def _law(self, *arguments: Any, **_: Any) -> Law:
        """From the parameters in order. The location comes in its free coordinate, unrounded."""
        return Formula(self, arguments)

    def _known_law(self) -> Law:
        if self.unknown:
            raise InputError(f"{self!r} has no value for {' or '.join(self.unknown)}. Give it.")
        return self.law()

    def _then(self, step: Step) -> "InService":
        if self.unknown:
            raise InputError(
                f"{self!r} has parameters to estimate, so {step} goes on its Sample, as in "
                f"Sample(values, {self!r}){step}."
            )
        return InService(self, (step,))

    def with_role(self, *roles: str) -> str | None:
        """The first parameter that has one of these roles."""
        return next((name for name, role in self.parameters.items() if role in roles), None)

    def ends(self) -> tuple[Array, Array]:
        """The least and greatest values, as far as the known parameters tell."""
        threshold = self.known.get(self.with_role("threshold") or "")
        return self.support or (self.lowest if threshold is None else threshold, np.inf)

    @property
    def stretch(self) -> Array:
        """A typical distance between values: the known scale, or 1 over the known rate, or
        else 1.
        """
        scale, rate = (self.known.get(self.with_role(role) or "") for role in ("scale", "rate"))
        return scale if scale is not None else 1.0 if rate is None else 1 / rate

    @property
    def effect_parameter(self) -> str:
        """The parameter to whose free coordinate a batch or a condition adds; "" if there
        is none.
        """
        if self.location:
            return self.location
        roles = {self.parameters[name]: name for name in reversed(self.unknown)}
        return roles.get("location") or roles.get("scale") or roles.get("rate") or ""

    @property
    def effect_sign(self) -> int:
        """1 if raising `effect_parameter` moves the values up, and -1 if it moves them down."""
        if self.effect_parameter == self.location:
            return self.location_sign
        return -1 if self.parameters[self.effect_parameter] == "rate" else 1

    @property
    def spread_parameter(self) -> str:
        """The unknown that `spread_by` makes a linear predictor, in logs; "" with none."""
        by_role = (
            n for role in ("scale", "shape") for n in self.unknown if self.parameters[n] == role
        )
        others = set(self.unknown) - {self.effect_parameter}
        return next((name for name in (self.spread, *by_role) if name in others), "")

    @property
    def spread_sign(self) -> int:
        """Whether raising that parameter widens the distribution, or narrows it as a shape does."""
        widens = self.spread_power > 0 or self.parameters.get(self.spread_parameter) == "scale"
        return 1 if widens else -1

    def link(self, law: Law, x: Array) -> Array:
        """x on the scale along which `effect_parameter` shifts the law: x itself, or its log."""
        if self.discrete:
            return np.log(np.abs(x) + 0.5)
        if self.effect_parameter == self.location:
            return law.link(x)
        return x if self.parameters[self.effect_parameter] == "location" else np.log(np.abs(x))

    def width(self, free: Mapping[str, Array]) -> Array:
        """Roughly the standard deviation of one value, on the scale of `link`."""
        law = self.law(free)
        if self.effect_parameter == self.location:
            return law.width
        if self.parameters.get(self.effect_parameter) != "location":
            return 1.0
        if self.discrete or self.with_role("scale", "rate"):
            return self.given(**{n: self.domains[n].from_free(x) for n, x in free.items()}).stretch
        return (law.quantile(np.float64(1.0)) - law.quantile(np.float64(-1.0))) / 2

    @property
    def is_group(self) -> bool:
        """Whether this is a location-scale family on the scale of `link`, in its unknowns."""
        stretching = [self.spread] if abs(self.spread_power) == 1 else []
        return not self.discrete and set(self.unknown) <= {self.location, *stretching}

    def start(self, values: Array, weights: Array) -> dict[str, Array]:
        """Free coordinates of the unknowns near the peak, for one complete data set per row."""
        if self.statistic:
            return self.statistic.of(self, values, weights).start(self)
        if self.spread not in self.unknown or type(self).guess_spread is Family.guess_spread:
            return searched_start(self, values, weights)
        guess = self.guess_spread(values, weights)
        rest = self.given(**{str(self.spread): guess})
        return {str(self.spread): np.log(guess)} | (
            rest.start(values, weights) if rest.unknown else {}
        )

    @property
    def statistic(self) -> type[Sufficient] | None:
        """The complete sufficient statistic for the unknown parameters, if there is one."""
        return None

    @property
    def has_rate_under_censoring(self) -> bool:
        """Whether right-censored data still reduce to a count of failures and a total."""
        return False

    @property
    def edge(self) -> Edge | None:
        """Where the likelihood may peak at the end of an unknown parameter's range."""
        return None

    @property
    def wider(self) -> "Family | None":
        """A family that holds this one and goes on past its limiting case, if there is one."""
        return None

    @property
    def pinned_at(self) -> float | None:
        """The point on which a known location makes the family collapse as its spread shrinks."""
        if self.location not in self.known or abs(self.spread_power) != 1:
            return None
        if self.parameters[self.location] == "scale":
            return float(self.known[self.location] + self.ends()[0])
        value = self.known[self.location]
        return float(value if self.lowest == -np.inf else np.exp(value))

    def guess_spread(self, values: Array, weights: Array) -> Array:
        """A rough value of the spread parameter, along the last axis."""
        raise NotImplementedError

    def location_offset(self, spread: Array, anchor: Array) -> Array:
        """Added to the free location, this makes it nearly independent of the free spread.

        `anchor` is a typical value of the data. Works on PyTensor variables too.
        """
        return 0.0

    def __repr__(self) -> str:
        shown = (f"{name}={_short(value)}" for name, value in self.known.items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def __dir__(self) -> list[str]:
        return sorted([*self.parameters, *_SHOWN.split(), "pmf" if self.discrete else "pdf"])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Family) or type(other) is not type(self):
            return NotImplemented
        return all(np.array_equal(value, getattr(other, n)) for n, value in vars(self).items())

    def __hash__(self) -> int:
        return hash((type(self), self.unknown))


@dataclass(frozen=True, eq=False, repr=False)
class InService(Family):
    """A fully known family, and the steps that lead from it to what is in service."""

    name = "in service"
    parameters: ClassVar = {}
    family: Family
    steps: tuple[Step, ...]

    @property
    def discrete(self) -> bool:  # type: ignore[override]
        return self.family.law().discrete

    def _law(self) -> Law:
        return served(self.family.law(), self.steps)

    def _then(self, step: Step) -> "InService":
        return InService(self.family, (*self.steps, step))

    @np.errstate(all="ignore")
    def __post_init__(self) -> None:
        law = self.family.law()
        check_possible(self.steps, -np.inf, np.inf, law.discrete)
        for step in self.steps:
            before, law = law, step.apply(law)
            if isinstance(law, Within) and np.any(before.log_between(law.low, law.high) == -np.inf):
                raise InputError(f"{self!r} is impossible: no value lies in that range.")

    def __repr__(self) -> str:
        return repr(self.family) + "".join(map(str, self.steps))


def _short(value: Array) -> str:
    return np.array2string(value, threshold=6) if np.ndim(value) else f"{value:.15g}"


def deviation(values: Array, weights: Array, centre: Array = None) -> Array:
    """The root mean square distance from the centre, or else the mean; never 0."""
    if centre is None:
        centre = np.average(values, axis=-1, weights=weights, keepdims=True)
    distance = np.sqrt(np.average((values - centre) ** 2, axis=-1, weights=weights))
    return np.where(distance > 0, distance, np.maximum(np.abs(values).max(axis=-1) / 4, 0.25))
