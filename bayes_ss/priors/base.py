"""What every prior provides. One formula serves NumPy and PyTensor, through a namespace."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
from scipy import special

from frequentist.distributions.families.base import Domain
from frequentist.errors import InputError
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import softplus

NUMPY = SimpleNamespace(
    exp=np.exp,
    log=np.log,
    where=np.where,
    minimum=np.minimum,
    maximum=np.maximum,
    softplus=softplus,
    gammaln=special.gammaln,
    array=np.positive,
    log_tail=lambda family, free, x, upper: family().law(free).log_tail(x, upper),
)


@dataclass(frozen=True, repr=False)
class Prior:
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
        """With arrays or PyTensor variables as hyperparameters."""
        prior = object.__new__(cls)
        vars(prior).update(hyperparameters)
        return prior

    def _log_density(self, math: Any, *free: Any) -> Array:
        """The log density of the quantity's free coordinate: its log, its logit, or itself."""
        raise NotImplementedError

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        """Free coordinates, in the order `_log_density` takes them."""
        raise NotImplementedError

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value:.10g}" for name, value in vars(self).items())
        return f"{type(self).__name__}({shown})"


def log_stretch(math: Any, domain: Domain, free: Any) -> Array:
    """The log derivative of a parameter with respect to its free coordinate."""
    if domain.low == -1:
        return np.log(4) - math.softplus(2 * free) - math.softplus(-2 * free)
    if domain.high == 1:
        return -math.softplus(free) - math.softplus(-free)
    return free if domain.low == 0 else 0.0 * free
