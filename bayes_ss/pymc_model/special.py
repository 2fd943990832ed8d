"""The log tails of `frequentist.numerics.special` in PyTensor, for Numba and JAX alike.

None underflows, and each has exact first and second derivatives in every argument. A branch that
is not used still gets harmless values, or its NaN would leak into the gradient.
"""

from functools import cache
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.scalar import ScalarOp, as_scalar, float64
from pytensor.tensor.elemwise import Elemwise

from bayes_ss.pymc_model import fractions
from bayes_ss.pymc_model.backends import for_jax, for_numba
from frequentist.numerics import LOG_2PI

NOTHING = np.float64(-1e100)  # the log of 0, kept finite so that gradients stay so


class Fraction(ScalarOp):
    """A continued fraction of two shapes, a point and a side, differentiated by the places `by`."""

    nin = 4
    __props__ = ("kind", "by")

    def __init__(self, kind: int, by: tuple[int, ...] = ()) -> None:
        self.kind, self.by, self.name = kind, by, f"fraction{kind}{by}"
        self.first, self.second = (*by, -1, -1)[:2]
        self.part = (0, 1, 3)[len(by)]

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, [as_scalar(x) for x in inputs], [float64()])

    def impl(self, *arguments: Any) -> Any:
        numbers = map(np.float64, arguments)
        return fractions.evaluate(self.kind, self.first, self.second, *numbers)[self.part]

    def slope(self, place: int) -> "Fraction":
        return Fraction(self.kind, tuple(sorted((*self.by, place))))

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        if len(self.by) == 2:
            return [grad_not_implemented(self, place, x) for place, x in enumerate(inputs)]
        slopes = [cotangents[0] * self.slope(place)(*inputs) for place in range(3)]
        return [*slopes, inputs[3].zeros_like()]


@for_numba(Fraction)
def _numba_fraction(op: Fraction) -> Any:
    kind, first, second, part, evaluate = op.kind, op.first, op.second, op.part, fractions.evaluate

    def fraction(a: float, b: float, x: float, side: float) -> float:
        return evaluate(kind, first, second, a, b, x, side)[part]

    return fraction


@for_jax(Fraction)
@cache
def _jax_fraction(op: Fraction) -> Any:
    import jax
    import jax.numpy as jnp

    @jax.custom_jvp
    def fraction(*arguments: Any) -> Any:
        jets = fractions.prepared(op.kind, op.first, op.second, *jnp.broadcast_arrays(*arguments))
        state = jax.lax.while_loop(
            lambda state: fractions.unsettled(state).any() & (state[0] <= fractions.MOST_TERMS),
            lambda state: fractions.advance(op.kind, jets, state),
            fractions.start(op.kind, jets),
        )
        return jnp.where(fractions.unsettled(state), jnp.nan, state[1][op.part])

    def push(arguments: Any, moves: Any) -> Any:
        moved = [i for i, move in enumerate(moves[:3]) if not isinstance(move, zero)]
        slopes = (_jax_fraction(op.slope(i))(*arguments) * moves[i] for i in moved)
        return fraction(*arguments), sum(slopes)

    zero = jax.custom_derivatives.SymbolicZero
    fraction.defjvp(push, symbolic_zeros=True)
    return jax.jit(fraction)


def floats(*values: Any) -> list[Any]:
    return [
        pt.as_tensor(x if hasattr(x, "dtype") else np.float64(x)).astype("float64") for x in values
    ]


def _fraction(kind: int, *arguments: Any) -> Any:
    return Elemwise(Fraction(kind))(*floats(*arguments))


def flag(value: Any) -> Any:
    return pt.as_tensor(np.array(value)) if isinstance(value, bool) else value


def _stirling_error(a: Any) -> Any:
    """log(a!) less Stirling's approximation to it."""
    large, small = pt.where(a > 15, a, 15.0), pt.where(a > 15, 15.0, a)
    inverse = 1 / (large * large)
    tail = 1 / 1260 - inverse * (1 / 1680 - inverse / 1188)
    series = (1 / 12 - inverse * (1 / 360 - inverse * tail)) / large
    direct = pt.gammaln(small + 1) - (small + 0.5) * pt.log(small) + small - LOG_2PI / 2
    return pt.where(a > 15, series, direct)


def log_gamma_density(a: Any, log_x: Any) -> Any:
    """The log density of log X, for X ~ Gamma(a, 1)."""
    gap = log_x - pt.log(a)
    return (pt.log(a) - LOG_2PI) / 2 - _stirling_error(a) - a * (pt.expm1(gap) - gap)


def log_beta_density(a: Any, b: Any, logit: Any) -> Any:
    """The log density of logit X, for X ~ Beta(a, b)."""
    n = a + b
    gaps = pt.log1p(b / a) - pt.softplus(-logit), pt.log1p(a / b) - pt.softplus(logit)
    deviance = a * (pt.expm1(gaps[0]) - gaps[0]) + b * (pt.expm1(gaps[1]) - gaps[1])
    errors = _stirling_error(n) - _stirling_error(a) - _stirling_error(b)
    return (pt.log(a * b / n) - LOG_2PI) / 2 + errors - deviance


def tail_or_rest(log_tail: Any, wanted: Any) -> Any:
    """The log probability where it is the one wanted, and else the log of its complement."""
    wanted = flag(wanted)
    # Closer to 0 than this, JAX's log1mexp has a slope of NaN.
    tiny = ~wanted & (log_tail > -1e-8) & (log_tail < 0)
    near = pt.where(tiny, log_tail, -1.0)
    rest = pt.log1mexp(pt.where(wanted, -1.0, pt.clip(log_tail, -700.0, -1e-8)))
    rest = pt.where(tiny, pt.log(-near) + near / 2, pt.where(log_tail < -700, 0.0, rest))
    return pt.where(wanted, log_tail, pt.where(log_tail >= 0, NOTHING, rest))


def log1mexp(x: Any) -> Any:
    return pt.where(x >= 0, -np.inf, tail_or_rest(pt.where(x < -800, -800.0, x), False))


def log_ndtr(w: Any) -> Any:
    far, beyond = w < -1, pt.abs(w) > 1e150
    low = pt.where(far & ~beyond, w, -1.0) * 0.5**0.5
    high = pt.where(far | beyond, -1.0, w) * 0.5**0.5
    found = pt.where(far, pt.log(pt.erfcx(-low) / 2) - low * low, pt.log1p(-pt.erfc(high) / 2))
    return pt.where(beyond, pt.where(far, -np.inf, 0.0), found)


def ndtri_exp(log_p: Any) -> Any:
    far = log_p < -600
    near = -(2**0.5) * pt.erfcinv(2 * pt.exp(pt.where(far, -1.0, log_p)))
    square = leading = -2 * pt.where(far & (log_p > NOTHING), log_p, NOTHING) - LOG_2PI
    for _ in range(3):
        square = leading - pt.log(square) - (2 - 5 / square) / square
    return pt.where(far, -pt.sqrt(square), near)


def log_binomial(wins: Any, losses: Any, logit: Any) -> Any:
    ways = pt.gammaln(wins + losses + 1) - pt.gammaln(wins + 1) - pt.gammaln(losses + 1)
    return ways - wins * pt.softplus(-logit) - losses * pt.softplus(logit)


def log_gamma_tail(a: Any, log_x: Any, upper: Any) -> Any:
    """A log tail of Gamma(a, 1) at exp(log_x)."""
    a, log_x = floats(a, log_x)
    log_x = pt.clip(log_x, -1e290, 690.0)
    x = pt.exp(log_x)
    above = x > a + 1
    # The lower tail steps up to the shape a + 1, where every term of its fraction is positive.
    fraction = _fraction(fractions.GAMMA, pt.where(above, a, a + 1), 0.0, x, above)
    ratio = pt.where(above, -pt.log(fraction), pt.log1p(x / fraction) - pt.log(a))
    return tail_or_rest(log_gamma_density(a, log_x) + ratio, pt.eq(above, flag(upper)))


def log_beta_cdf(a: Any, b: Any, logit: Any) -> Any:
    """log P(Beta(a, b) <= expit(logit))."""
    return log_beta_tail(a, b, logit, False)


def log_beta_tail(a: Any, b: Any, logit: Any, upper: Any) -> Any:
    a, b, logit = floats(a, b, logit)
    logit = pt.clip(logit, -1e290, 1e290)
    below = logit < pt.log((a + 1) / (b + 1))
    fraction = _fraction(fractions.BETA, a, b, pt.exp(pt.where(below, logit, -logit)), ~below)
    return tail_or_rest(log_beta_density(a, b, logit) - pt.log(fraction), below ^ flag(upper))


def log_series_remainder(first: Any, logit: Any) -> Any:
    """log of the sum of p^j / j over j >= first, which is the beta integral with b = 0."""
    first, logit = floats(first, logit)
    log_p = -pt.softplus(-logit)
    # The fraction is slow for p^first near 1. There the sum is -log(1 - p) less its first terms:
    # an integral of (1 - t^n) / (1 - t), whose part from p to 1 is short and smooth.
    near = (first * log_p > -1) & (logit > 0)
    odds = pt.exp(pt.where(near, 0.0, logit))
    direct = first * log_p - pt.log(_fraction(fractions.BETA, first, 0.0, odds, 0.0))
    high = pt.where(near, logit, pt.log(first) + 1)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    gaps = pt.sigmoid(-pt.minimum(high, 300.0))[..., None] * (nodes + 1) / 2
    rest = (-pt.expm1((first - 1)[..., None] * pt.log1p(-gaps)) * (weights / (nodes + 1))).sum(-1)
    return pt.where(near, pt.log(pt.softplus(high) - pt.psi(first) - np.euler_gamma + rest), direct)
