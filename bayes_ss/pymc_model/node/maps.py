"""The monotone maps that turn a variate into a stress or a strength."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pytensor.tensor as pt

from bayes_ss.pymc_model.node.variates import FAR, complement


@dataclass(frozen=True, eq=False)
class Affine:
    """The scale has the sign that `rising` says."""

    shift: Any
    scale: Any
    rising: bool = True
    floor = ceiling = None

    def forward(self, w: Any) -> Any:
        return self.shift + self.scale * w

    def backward(self, x: Any) -> Any:
        return (x - self.shift) / self.scale


@dataclass(frozen=True, eq=False)
class Curve:
    """A rising map with no parameters, onto the range from `floor` to `ceiling`."""

    forward: Callable[[Any], Any]
    backward: Callable[[Any], Any]
    floor: float | None = None
    ceiling: float | None = None
    rising = True


type Map = Affine | Curve


def _exp(w: Any) -> Any:
    return pt.exp(pt.minimum(w, 600.0))


def _log(x: Any) -> Any:
    return pt.where(x > 0, pt.log(pt.where(x > 0, x, 1.0)), -FAR)


def _log_expm1_exp(w: Any) -> Any:
    x = _exp(pt.maximum(w, -35.0))
    return pt.where(w < -35, w, x + pt.log(-pt.expm1(-x)))


def _log_log1p_exp(w: Any) -> Any:
    return pt.where(w < -35, w, pt.log(pt.softplus(pt.maximum(w, -35.0))))


def _logit_exp(x: Any) -> Any:
    inside = pt.where(x < 0, x, -1.0)
    return pt.where(x < 0, inside - complement(inside), FAR)


EXP = Curve(_exp, _log, floor=0.0)
SINH = Curve(lambda w: pt.sinh(pt.clip(w, -600.0, 600.0)), pt.arcsinh)
LOG_SIGMOID = Curve(lambda w: -pt.softplus(-w), _logit_exp, ceiling=0.0)
LOG_EXPM1_EXP = Curve(_log_expm1_exp, _log_log1p_exp)
LOG_LOG1P_EXP = Curve(_log_log1p_exp, _log_expm1_exp)


def rising(maps: Sequence[Map]) -> bool:
    return sum(not step.rising for step in maps) % 2 == 0


def forward(maps: Sequence[Map], w: Any) -> Any:
    for step in maps:
        w = step.forward(w)
    return w


def backward(maps: Sequence[Map], x: Any) -> Any:
    for step in reversed(maps):
        x = step.backward(x)
    return x


def image(maps: Sequence[Map], low: Any, high: Any) -> tuple[Any, Any]:
    """Where the maps take a range. None is no limit."""
    for step in maps:
        low = step.floor if low is None else step.forward(low)
        high = step.ceiling if high is None else step.forward(high)
        low, high = (low, high) if step.rising else (high, low)
    return low, high


def preimage(maps: Sequence[Map], low: Any, high: Any) -> tuple[Any, Any]:
    low, high = (
        x if x is None else backward(maps, pt.as_tensor(x, dtype="float64")) for x in (low, high)
    )
    return (low, high) if rising(maps) else (high, low)


def simplified(first: Sequence[Map], second: Sequence[Map]) -> tuple[list[Map], list[Map]]:
    """Two chains whose values compare as before, without the last steps that they share.

    So two positive laws meet in logs, and a large common offset costs no digits.
    """
    first, second = list(first), list(second)
    while first and second and first[-1] is second[-1] and first[-1].rising:
        del first[-1], second[-1]
    if first and second:
        mine, theirs = first[-1], second[-1]
        if isinstance(mine, Affine) and isinstance(theirs, Affine):
            shift, sign = mine.shift - theirs.shift, 1.0 if theirs.rising else -1.0
            unit = sign * theirs.scale
            first[-1] = Affine(shift / unit, mine.scale / unit, mine.rising)
            second[-1:] = [] if theirs.rising else [Affine(0.0, -1.0, rising=False)]
    return first, second
