"""Any SciPy distribution as a family whose parameters can be estimated."""

from functools import cache
from typing import Any, ClassVar

import numpy as np

from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.formula import SciPyLaw
from frequentist.errors import InputError, unknown_name
from frequentist.numerics.arrays import Array

_PROBES = (0.4, 2.5, 3.0, -0.2, 7.0, 20.0)


class FromSciPy(Family):
    """One subclass is made for each distribution."""

    parameters: ClassVar = {}
    distribution: ClassVar[Any]
    upper_tail_is_rough: ClassVar[bool]
    whole: ClassVar[tuple[str, ...]]  # parameters that only whole numbers suit

    def _law(self, *values: Array) -> Law:
        return SciPyLaw(self, values)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.unknown and np.isnan(self.distribution.support(**self.known)[0]).any():
            raise InputError(f"SciPy does not accept the parameters of {self!r}.")

    def __reduce__(self) -> tuple[Any, ...]:
        """Its class has no name to be imported by, but SciPy's own distributions have."""
        from scipy import stats

        name = self.distribution.name
        given = name if vars(stats).get(name) is self.distribution else self.distribution
        return from_scipy, (given, self.known)

    def __repr__(self) -> str:
        return f"{self.name}({super().__repr__().partition('(')[2]}"


def from_scipy(distribution: Any, known: dict[str, Any]) -> Family:
    from scipy import stats

    kinds = (stats.rv_continuous, stats.rv_discrete)
    if isinstance(distribution, str):
        names = [name for name, one in vars(stats).items() if isinstance(one, kinds)]
        if distribution not in names:
            raise unknown_name("SciPy distribution", distribution, names)
        distribution = getattr(stats, distribution)
    if not isinstance(distribution, kinds):
        raise InputError(
            "from_scipy takes a distribution such as scipy.stats.invgauss, without calling it, and "
            "then the known parameters by name."
        )
    kind = _kind(distribution)
    spelt = {name.lower(): name for name in kind.parameters}  # text arrives in lower case
    known = {
        name if name in kind.parameters else spelt.get(name, name): x for name, x in known.items()
    }
    family = kind(**({"loc": 0} if kind.discrete else {}) | known)
    for name in set(kind.whole) & set(family.unknown):
        raise InputError(
            f"{kind.name}'s {name} is a whole number, which cannot be estimated. Give it."
        )
    return family


@cache
@np.errstate(all="ignore")
def _kind(distribution: Any) -> type[FromSciPy]:
    """SciPy does not publish its parameters' ranges, so they are found by trying values."""
    shapes = (distribution.shapes or "").replace(",", " ").split()
    discrete = hasattr(distribution, "pmf")
    grid = np.reshape(np.meshgrid(*[_PROBES] * len(shapes), [0.0]), (len(shapes) + 1, -1))[:-1]
    try:
        low = np.broadcast_to(distribution.support(*grid)[0], grid.shape[1:])
    except (TypeError, ValueError, IndexError):
        low = np.full(grid.shape[1], np.nan)
    valid = ~np.isnan(low)
    if not valid.any():
        raise InputError(f"scipy.{distribution.name} has no parameters that can be estimated.")
    roles, whole = {}, ["loc"] if discrete else []
    for name, taken in zip(shapes, grid[:, valid], strict=True):
        roles[name] = "real" if taken.min() < 0 else "probability" if taken.max() < 1 else "shape"
        whole += [name] * bool(np.all(taken % 1 == 0))
    starts_at_loc = np.all(low[valid] == 0) and not discrete
    roles["loc"] = "threshold" if starts_at_loc else "location"
    members = {
        "name": f"scipy.{distribution.name}",
        "parameters": roles if discrete else roles | {"scale": "scale"},
        "distribution": distribution,
        "discrete": discrete,
        "whole": tuple(whole),
        "upper_tail_is_rough": _is_rough(distribution(*grid[:, valid][:, 0])),
        "__doc__": f"SciPy's {distribution.name}.",
    }
    return type(distribution.name, (FromSciPy,), members)


def _is_rough(frozen: Any) -> bool:
    """Whether the upper tail is 1 less the cdf, which rounds to 0 while the density does not."""
    x = np.ceil(frozen.median()) + np.round(2.0 ** np.arange(0, 60, 0.5))
    density = frozen.logpmf(x) if hasattr(frozen.dist, "pmf") else frozen.logpdf(x)
    far = x[(density < -60) & (density > -400)][:1]
    return bool(np.any(~(frozen.sf(far) > 0)))
