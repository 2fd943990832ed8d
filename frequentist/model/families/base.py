"""What a family tells the estimators about itself."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from frequentist.errors import InputError, unknown_name
from frequentist.model.arrays import Array
from frequentist.model.laws.base import Law
from frequentist.model.summaries.base import Sufficient


@dataclass(frozen=True)
class Domain:
    """A parameter's range, and its map onto the whole line: the parameter's free coordinate."""

    wording: str
    low: float
    high: float
    to_free: Callable[[Array], Array]
    from_free: Callable[[Array], Array]


def _same(value: Array) -> Array:
    return value


REAL = Domain("a finite number", -np.inf, np.inf, _same, _same)
POSITIVE = Domain("a finite number above 0", 0.0, np.inf, np.log, np.exp)
PROBABILITY = Domain("between 0 and 1, exclusive", 0.0, 1.0, special.logit, special.expit)


@dataclass(frozen=True)
class Edge:
    """An end of a parameter's range where the family is still a distribution.

    `sign` is +1 if that is where the free coordinate goes to -inf, and -1 for +inf.
    """

    parameter: str
    sign: int
    meaning: str


@dataclass(frozen=True, eq=False, repr=False)
class Family:
    """A parameter that is given is known; one that is left out is estimated."""

    name: ClassVar[str]
    domains: ClassVar[dict[str, Domain]]
    location: ClassVar[str]  # the parameter that moves the distribution
    location_sign: ClassVar[int] = 1  # whether raising it moves the distribution up or down
    spread: ClassVar[str | None] = None  # the other parameter, if there are two
    spread_power: ClassVar[float] = 0.0  # a location is known to within spread^this
    discrete: ClassVar[bool] = False
    lowest: ClassVar[float] = 0.0
    takes_lowest: ClassVar[bool] = True

    def __new__(cls, *_: Any, **named: Any) -> Self:
        for name in named.keys() - cls.__dataclass_fields__.keys():
            raise unknown_name(f"{cls.name} parameter", name, cls.domains)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for name, value in self.known.items():
            object.__setattr__(self, name, self._checked(name, value))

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
        raise NotImplementedError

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
    def pinned_at(self) -> float | None:
        """The point on which a known location makes the family collapse as its spread shrinks."""
        return None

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

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Family) or type(other) is not type(self):
            return NotImplemented
        return all(np.array_equal(value, getattr(other, n)) for n, value in vars(self).items())

    def __hash__(self) -> int:
        return hash((type(self), self.unknown))


def _short(value: Array) -> str:
    return np.array2string(value, threshold=6) if np.ndim(value) else f"{value:.15g}"


def deviation(values: Array, weights: Array, centre: Array = None) -> Array:
    """The root mean square distance from the centre, or else the mean; never 0."""
    if centre is None:
        centre = np.average(values, axis=-1, weights=weights, keepdims=True)
    distance = np.sqrt(np.average((values - centre) ** 2, axis=-1, weights=weights))
    return np.where(distance > 0, distance, np.maximum(np.abs(values).max(axis=-1) / 4, 0.25))
