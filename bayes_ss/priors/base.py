"""What every prior provides. Its NumPy formula also serves PyMC, which traces it."""

from dataclasses import dataclass
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from frequentist.distributions import Domain
from frequentist.errors import InputError
from frequentist.numerics import Array, softplus

_DRAWN: "WeakKeyDictionary[Prior, Array]" = WeakKeyDictionary()


@dataclass(frozen=True, repr=False)
class Prior:
    """A distribution for one quantity, whose range is `domain`."""

    domain: ClassVar[Domain]
    proper: ClassVar[bool] = True
    signed: ClassVar[tuple[str, ...]] = ("mu",)  # the hyperparameters that may be negative

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            label = f"The {type(self).__name__} prior's {name}"
            if (
                np.ndim(value)
                or np.asarray(value).dtype.kind not in "iuf"
                or not np.isfinite(value)
            ):
                raise InputError(f"{label} must be one finite number, not {value!r}.")
            if value <= 0 and name not in self.signed:
                raise InputError(
                    f'{label} must be above 0, not {value:g}. For no information, use "jeffreys".'
                )
            vars(self)[name] = float(value)

    @classmethod
    def _unchecked(cls, **hyperparameters: Any) -> Any:
        """With arrays as hyperparameters, one value for each data set."""
        prior = object.__new__(cls)
        vars(prior).update(hyperparameters)
        return prior

    def _logp(self, *free: Array) -> Array:
        """The log density of the quantity's free coordinate: its log, its logit, or itself."""
        raise NotImplementedError

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        """Free coordinates, in the order `_logp` takes them."""
        raise NotImplementedError

    def _logp_on(self, domain: Domain, free: Array) -> Array:
        """The log density of the free coordinate of a quantity that has this range."""
        if domain is self.domain:
            return self._logp(free)
        value = domain.from_free(free)
        own = self.domain.to_free(value)
        density = self._logp(own) - log_jacobian(self.domain, own) + log_jacobian(domain, free)
        return np.where((value > self.domain.low) & (value < self.domain.high), density, -np.inf)

    @property
    def _support(self) -> tuple[float, float]:
        return self.domain.low, self.domain.high

    @property
    def _typical(self) -> Array:
        """Draws of the quantity itself, the same each time."""
        if self not in _DRAWN:
            _DRAWN[self] = self.domain.from_free(self._draw(np.random.default_rng(0), 20_000)[0])
        return _DRAWN[self]

    def _quantiles(self, chances: tuple[float, ...]) -> Array:
        """From the density itself, between the outermost draws, so with no random error."""
        free = self.domain.to_free(np.unique(self._typical))
        free = free[np.isfinite(free)]
        if len(free) < 100:  # it is so vague that nearly every draw leaves a float's range
            return np.quantile(self._typical, chances)
        density = self._logp(free)
        density = np.exp(density - density.max())
        mass = np.append(0.0, np.cumsum(np.diff(free) * (density[1:] + density[:-1])))
        return self.domain.from_free(np.interp(np.multiply(chances, mass[-1]), mass, free))

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value:.10g}" for name, value in vars(self).items())
        return f"{type(self).__name__}({shown})"


def log_jacobian(domain: Domain, free: Array) -> Array:
    """The log derivative of a parameter with respect to its free coordinate."""
    if domain.low == -1:
        return np.log(4) - softplus(2 * free) - softplus(-2 * free)
    if domain.high == 1:
        return -softplus(free) - softplus(-free)
    return free if domain.low == 0 else 0.0 * free
