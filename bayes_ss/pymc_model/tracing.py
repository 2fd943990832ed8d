"""Runs a NumPy formula on PyTensor variables, so that each formula is written once.

NumPy code computes both branches of a `where` and lets infinities pass. In a gradient either would
give 0 × inf = NaN. So each such value is cut off from its inputs by a switch, which passes back an
exact 0.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from numpy.lib.mixins import NDArrayOperatorsMixin
from pytensor.graph.traversal import ancestors
from pytensor.tensor.elemwise import Elemwise
from scipy import special as scipy

from bayes_ss.pymc_model import special
from bayes_ss.pymc_model.swappable import constant
from frequentist.distributions import Formula
from frequentist.numerics import special as ours


class UntraceableError(TypeError):
    """The formula needs actual numbers, or uses a function that has no twin here."""


class Traced(NDArrayOperatorsMixin):
    """A PyTensor variable that NumPy's and SciPy's functions accept."""

    def __init__(self, variable: Any) -> None:
        self.variable = tensor(variable)

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any, **named: Any) -> Any:
        if method != "__call__" or named:
            raise UntraceableError(f"{function.__name__}.{method}")
        return self.override(function, arguments)

    def __array_function__(self, function: Any, _: Any, arguments: Any, named: Any) -> Any:
        if named:
            raise UntraceableError(function.__name__)
        return self.override(function, arguments)

    def override(self, function: Any, arguments: Any) -> "Traced":
        if function is Formula._differenced:
            return _exact_density(*arguments[:2])
        if function not in _TWINS:
            raise UntraceableError(function.__name__)
        for place, neutral in _NEUTRAL.get(function, ()):  # a smaller graph compiles sooner
            if type(arguments[place]) in (int, float) and arguments[place] == neutral:
                return arguments[1 - place]
        return Traced(_TWINS[function](*map(tensor, arguments)))

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise UntraceableError("an array of numbers")

    def __bool__(self) -> bool:
        raise UntraceableError("a branch on a value")

    def __getitem__(self, index: Any) -> "Traced":
        return Traced(self.variable[index])

    def __iter__(self) -> Any:
        raise UntraceableError("a loop over values")

    def sum(self, axis: int) -> "Traced":
        return Traced(self.variable.sum(axis))

    def max(self, axis: int) -> "Traced":
        return Traced(self.variable.max(axis))

    # In place they would change a value that the caller still holds.
    __iadd__ = NDArrayOperatorsMixin.__add__
    __isub__ = NDArrayOperatorsMixin.__sub__
    __imul__ = NDArrayOperatorsMixin.__mul__


def tensor(value: Any) -> Any:
    """A traced value, a number or an array, as a PyTensor variable."""
    if isinstance(value, Traced):
        return value.variable
    if isinstance(value, pt.TensorVariable):
        return value
    return constant(value)


def _confined(branch: Any, used: Any) -> Any:
    """The same where it is used. Elsewhere it is computed from constants."""
    shared = set(ancestors([used]))

    def is_input(x: Any) -> bool:
        return x in shared or not (x.owner and isinstance(x.owner.op, Elemwise))

    @cache
    def rebuilt(x: Any) -> Any:
        if not is_input(x):
            return x.owner.op(*map(rebuilt, x.owner.inputs))
        fixed = all(y.owner or isinstance(y, pt.TensorConstant) for y in ancestors([x]))
        return x if fixed or x.dtype != "float64" else pt.switch(used, x, 1.0)

    return branch if is_input(branch) else rebuilt(branch)


def _where(condition: Any, yes: Any, no: Any) -> Any:
    if isinstance(condition, pt.TensorConstant) and np.unique(condition.data).size == 1:
        return pt.broadcast_arrays(yes if condition.data.all() else no, condition)[0]
    condition = condition.astype(bool)
    return pt.switch(condition, _confined(yes, condition), _confined(no, ~condition))


def _cut(x: Any, where: Any, value: Any) -> Any:
    return pt.switch(where, value, x) if where.ndim else x


def _exp(x: Any) -> Any:
    return pt.exp(_cut(x, x > 709.7, np.inf))


def _log(x: Any) -> Any:
    return pt.log(_cut(x, pt.eq(x, 0), 0.0))


def _divide(x: Any, y: Any) -> Any:
    return x / (y if isinstance(y, pt.TensorConstant) else _cut(y, pt.isinf(x), pt.sign(y)))


def _maximum(x: Any, y: Any) -> Any:
    return pt.switch((x > y) | pt.isnan(x), x, y)


def _minimum(x: Any, y: Any) -> Any:
    return pt.switch((x < y) | pt.isnan(x), x, y)


def _logaddexp(x: Any, y: Any) -> Any:
    return pt.switch(x > y, x, y) + pt.softplus(pt.switch(x > y, y - x, x - y))


def _exact_density(law: Formula, x: Any) -> Any:
    """Where NumPy takes differences, the derivative of the family's own formula."""
    x = pt.broadcast_arrays(tensor(x), *map(tensor, law.values))[0].copy()
    name = next(n for n in ("logsf", "logcdf", "sf", "cdf") if n in law.family.formulas)
    tail = tensor(getattr(law._given, name)(Traced(x)))
    slope = pytensor.grad(tail.sum(), x)
    log_slope = _log(-slope if name.endswith("sf") else slope)
    return np.fmax(Traced(tail + log_slope if name.startswith("log") else log_slope), -np.inf)


_NEUTRAL: dict[Any, list[tuple[int, int]]] = {
    np.add: [(0, 0), (1, 0)],
    np.subtract: [(1, 0)],
    np.multiply: [(0, 1), (1, 1)],
    np.divide: [(1, 1)],
}
_SAME_NAME = "sqrt square expm1 log1p log2 log10 sin cos tan arctan sinh cosh tanh arcsinh arctanh"
_SAME_NAME += " floor ceil sign isinf isnan abs zeros_like ones_like"
_TWINS: dict[Any, Callable[..., Any]] = {
    **{getattr(np, name): getattr(pt, name) for name in _SAME_NAME.split()},
    **{getattr(scipy, n): getattr(pt, n) for n in ("gamma", "gammaln", "psi", "erf", "erfc")},
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: _divide,
    np.power: operator.pow,
    np.negative: operator.neg,
    np.positive: lambda x: x,
    np.less: operator.lt,
    np.less_equal: operator.le,
    np.greater: operator.gt,
    np.greater_equal: operator.ge,
    np.equal: pt.eq,
    np.not_equal: pt.neq,
    np.bitwise_and: operator.and_,
    np.bitwise_or: operator.or_,
    np.invert: operator.invert,
    np.exp: _exp,
    np.log: _log,
    np.logaddexp: _logaddexp,
    np.hypot: lambda x, y: pt.sqrt(x * x + y * y),
    np.where: _where,
    np.maximum: _maximum,
    np.minimum: _minimum,
    np.fmax: lambda x, y: pt.switch((x > y) | pt.isnan(y), x, y),
    np.clip: lambda x, low, high: _minimum(_maximum(x, low), high),
    scipy.expit: pt.sigmoid,
    scipy.logit: lambda p: pt.log(p) - pt.log1p(-p),
    scipy.log_expit: lambda x: -pt.softplus(-x),
    scipy.log_ndtr: special.log_ndtr,
    scipy.ndtr: lambda w: pt.erfc(-w / np.sqrt(2)) / 2,
    scipy.ndtri_exp: special.ndtri_exp,
    scipy.gammainc: lambda a, x: pt.exp(special.log_gamma_tail(a, _log(x), False)),
    scipy.gammaincc: lambda a, x: pt.exp(special.log_gamma_tail(a, _log(x), True)),
    ours.softplus: pt.softplus,
    ours.log1mexp: special.log1mexp,
    ours.log_binomial: special.log_binomial,
    ours.log_gamma_tail: special.log_gamma_tail,
    ours.log_beta_cdf: special.log_beta_cdf,
    ours.log_series_remainder: special.log_series_remainder,
}
