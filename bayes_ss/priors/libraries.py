"""Distributions of SciPy, PreliZ and PyMC as priors. SciPy or PyMC computes the density."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from inspect import signature
from typing import Any

import numpy as np

from bayes_ss.priors import proper
from bayes_ss.priors.base import Prior
from frequentist.distributions import REAL, SciPyFamily, Source
from frequentist.errors import InputError
from frequentist.numerics import Array

_CONTINUOUS = "it must be one continuous distribution, with a number for each parameter"
# The arguments of those PyMC graphs whose order is not that of the class's `dist`.
_GRAPH_ORDER = {
    "AsymmetricLaplace": "b kappa mu",
    "Exponential": "scale",
    "HalfNormal": "_ sigma",
    "Rice": "b sigma",
    "SkewNormal": "mu sigma alpha",
    "Triangular": "lower c upper",
    "TruncatedNormal": "mu sigma lower upper",
    "Wald": "mu lam alpha",
}


@dataclass(frozen=True, repr=False, eq=False)
class Foreign(Prior):
    """A library's distribution. `text` is what the user wrote, if it was given as text."""

    domain = REAL
    distribution: Any
    text: str = ""

    def __post_init__(self) -> None:
        try:
            with np.errstate(all="ignore"):
                (drawn,) = self._draw(np.random.default_rng(0), 9)
                sound = drawn.shape == (9,) and np.isfinite(np.median(self._logp(drawn)))
        except (ValueError, TypeError, NotImplementedError, RuntimeError) as error:
            raise InputError(f"it has no density or no draws ({error})") from None
        if not sound:
            raise InputError("its parameters are not valid")

    def _logp(self, *free: Array) -> Array:
        values = np.asarray(free[0], dtype=float)
        return np.fmax(self._log_pdf(values.ravel()), -np.inf).reshape(values.shape)

    def _log_pdf(self, values: Array) -> Array:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Foreign) or repr(other) != repr(self):
            return False
        return other is self or "custom" not in repr(self)

    def __hash__(self) -> int:
        return hash(type(self))


class FromSciPy(Foreign):
    def _log_pdf(self, values: Array) -> Array:
        return self.distribution.logpdf(values)

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        return (Source(self.distribution).call("icdf", rng.random(size), 0),)

    @property
    def _support(self) -> tuple[float, float]:
        low, high = self.distribution.support()
        return float(low), float(high)

    def __repr__(self) -> str:
        return self.text or re.sub(r"(?<=\d)\.0\b", "", repr(SciPyFamily(self.distribution)))


class FromPyMC(Foreign):
    """PyTensor's Python mode runs its graphs with NumPy, so nothing is compiled."""

    @cached_property
    def _function(self) -> Callable[[Array], Array]:
        import pymc as pm
        import pytensor.tensor as pt

        values = pt.dvector()
        return pm.compile([values], pm.logp(self.distribution, values), mode="FAST_COMPILE")

    def _log_pdf(self, values: Array) -> Array:
        return self._function(values)

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
        import pymc as pm
        from pymc.distributions.shape_utils import change_dist_size

        if not _is_random(self.distribution):  # an expression, such as the exp of a distribution
            return (pm.draw(self.distribution, size, rng, mode="FAST_COMPILE"),)
        many = change_dist_size(self.distribution, (size,))
        return (pm.draw(many, random_seed=rng, mode="FAST_COMPILE"),)

    @cached_property
    @np.errstate(all="ignore")
    def _support(self) -> tuple[float, float]:
        """PyMC does not publish it. It ends where the density does, beyond the outermost draws."""
        drawn, ends = self._typical, []
        for way, inside in ((-1, drawn.min()), (1, drawn.max())):
            outside = inside + way * 1e3 * np.ptp(drawn)
            for _ in range(6 if self._logp(outside) == -np.inf else 0):
                points = np.linspace(inside, outside, 1025)
                first = np.argmax(self._logp(points) == -np.inf)
                inside, outside = points[first - 1], points[first]
            # A density that only underflows has no end there.
            near_zero = abs(inside) < 1e-12 * np.ptp(drawn)
            ended = self._logp(outside) == -np.inf and (self._logp(inside) > -600 or near_zero)
            ends.append(float(inside * (not near_zero) + 0.0 if ended else way * np.inf))
        return ends[0], ends[1]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_function"}

    def __repr__(self) -> str:
        return self.text or f"PyMC's {_pymc_text(self.distribution)}"


def from_library(given: Any, text: str = "") -> Prior | None:
    """Our own prior where it is the same, so that it stays conjugate; None for a foreign type."""
    library = type(given).__module__.partition(".")[0]
    if library == "preliz":
        return from_library(_from_preliz(given))
    if library == "pytensor":
        return _from_pymc(given, text)
    if hasattr(given, "freeze") and hasattr(given, "numargs"):
        raise InputError(f"give SciPy's {given.name} its parameters, as in {given.name}(...)")
    if hasattr(given, "support") and (hasattr(given, "dist") or hasattr(given, "logccdf")):
        return _from_scipy(given, text)
    return None


def _from_scipy(given: Any, text: str) -> Prior:
    source = Source(given)
    if source.discrete or source.shape:
        raise InputError(_CONTINUOUS)
    name = given.dist.name if source.frozen else type(given).__name__
    if name in ("norm", "Normal"):
        sd = given.std() if source.frozen else given.standard_deviation()
        return proper.Normal(given.mean(), sd)
    if source.frozen and given.support()[0] == 0:
        order = [*(given.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
        named = {"scale": 1.0} | dict(zip(order, given.args, strict=False)) | given.kwds
        match name:
            case "gamma" | "expon":
                return proper.Gamma(named.get("a", 1), 1 / named["scale"])
            case "invgamma":
                return proper.InverseGamma(named["a"], named["scale"])
            case "lognorm":
                return proper.LogNormal(np.log(named["scale"]), named["s"])
            case "beta" if named["scale"] == 1:
                return proper.Beta(named["a"], named["b"])
    return FromSciPy(given, text)


def _from_preliz(given: Any) -> Any:
    """The same distribution in PyMC, or else in SciPy. PreliZ would compile each of its own."""
    import pymc as pm
    from scipy import stats

    if not getattr(given, "is_frozen", False):
        raise InputError(f"PreliZ's {type(given).__name__} has no parameters. Give them")
    match name := type(given).__name__:
        case "Frechet":
            return stats.invweibull(given.alpha, scale=given.sigma)
        case "LogLogistic":
            return stats.fisk(given.beta, scale=given.alpha)
        case "BetaPrime":
            return stats.betaprime(given.alpha, given.beta)
        case "BetaScaled":
            return stats.beta(given.alpha, given.beta, given.lower, given.upper - given.lower)
    parts = given.dist if name == "Mixture" else [given.dist] if name == "Truncated" else []
    inner = [_from_preliz(part) for part in parts]
    if not all(hasattr(part, "owner") for part in inner):
        raise InputError(f"PyMC lacks a part of that {name}. Make it with SciPy")
    if name == "Truncated":
        return pymc_variable(name, {"dist": inner[0], "lower": given.lower, "upper": given.upper})
    if name == "Mixture":
        return pymc_variable(name, {"w": given.weights, "comp_dists": inner})
    if name not in pm.distributions.continuous.__all__:
        raise InputError(_CONTINUOUS)
    return pymc_variable(name, given.params_dict)


def pymc_variable(name: str, arguments: dict[str, Any]) -> Any:
    """The inverse of `pymc_parts`. Only one of PyMC's continuous distributions can be named."""
    import pymc as pm

    if name not in (*pm.distributions.continuous.__all__, "Truncated", "Mixture"):
        raise KeyError(name)
    given = {k: x for k, x in arguments.items() if not (isinstance(x, float) and np.isinf(x))}
    return getattr(pm, name).dist(**given)


def _from_pymc(given: Any, text: str) -> Prior:
    from pymc.distributions.censored import CensoredRV
    from pytensor.graph import ancestors

    variables = [x for x in ancestors([given]) if _is_random(x)]
    if not variables or given.ndim or any(isinstance(x.owner.op, CensoredRV) for x in variables):
        raise InputError(_CONTINUOUS)
    if not given.dtype.startswith("float"):
        raise InputError(_CONTINUOUS)
    for variable in variables:
        inputs = ancestors(variable.owner.inputs)
        if "Mixture" not in type(variable.owner.op).__name__ and any(map(_is_random, inputs)):
            raise InputError("its parameters must be numbers. For a hyperprior, use build_model")
    return _same_as_ours(given) or FromPyMC(given, text)


def _is_random(value: Any) -> bool:
    import pymc as pm
    from pytensor.tensor.random.op import RandomVariable

    op = value.owner and value.owner.op
    return isinstance(op, RandomVariable | pm.SymbolicRandomVariable) and hasattr(value, "ndim")


def pymc_parts(variable: Any) -> tuple[str, dict[str, Any]] | None:
    """The name of a PyMC variable's class, if it has one, and the arguments of its `dist`.

    The arguments are numbers, other variables, or lists of either.
    """
    import pymc as pm

    if not _is_random(variable):
        return None
    op, inputs = variable.owner.op, variable.owner.inputs

    def numbers(names: Any, values: Any) -> dict[str, Any]:
        found = (x.eval(mode="FAST_COMPILE").astype(float).tolist() for x in values)
        return {name: x for name, x in zip(names, found, strict=False) if name != "_"}

    if isinstance(op, pm.Truncated.rv_type):
        whole = op.base_rv_op.make_node(*inputs[:-2]).default_output()
        return "Truncated", {"dist": whole} | numbers(("lower", "upper"), inputs[-2:])
    if isinstance(op, pm.Mixture.rv_type):
        parts = list(inputs[2:]) if len(inputs) > 3 else inputs[2]
        return "Mixture", numbers("w", inputs[1:2]) | {"comp_dists": parts}
    for name in pm.distributions.continuous.__all__:
        kind = getattr(pm, name)
        if type(op) is getattr(kind, "rv_type", None) or type(op).__name__ == name:
            order = _GRAPH_ORDER.get(name, "").split() or signature(kind.dist).parameters
            found = numbers(order, op.dist_params(variable.owner))
            if name == "Gamma":  # its graph holds a scale
                found["beta"] = np.reciprocal(found["beta"]).tolist()
            return name, found
    return None


def _same_as_ours(variable: Any) -> Prior | None:
    name, arguments = pymc_parts(variable) or ("", {})
    if name == "Exponential":
        return proper.Gamma(1, 1 / arguments["scale"])
    if name in ("Gamma", "InverseGamma", "Beta", "Normal", "LogNormal", "HalfNormal"):
        return getattr(proper, name)(*arguments.values())
    return None


def _pymc_text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_pymc_text, value))}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    if (parts := pymc_parts(value)) is None:
        return "custom distribution"
    return f"{parts[0]}({', '.join(f'{k}={_pymc_text(x)}' for k, x in parts[1].items())})"
