"""Probabilities as text. None is ever rounded to 0 or 1, and a bound only ever outwards."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

DOWN, NEAREST, UP = -1, 0, 1
SCIENTIFIC = re.compile(r"(?:1 - )?\d\.\d\de-\d+")  # a probability near 0 or 1, as written here


def _rounded(value: float, decimals: int, way: int) -> float:
    if way == NEAREST or not math.isfinite(value):
        return value
    rule = ROUND_CEILING if way == UP else ROUND_FLOOR
    return float(Decimal(repr(float(value))).quantize(Decimal(1).scaleb(-decimals), rule))


def _scientific(value: float, way: int) -> str:
    return f"{_rounded(value, 2 - Decimal(repr(float(value))).adjusted(), way):.2e}"


def small(probability: float, way: int = NEAREST) -> str:
    """A probability that may be tiny, to three or four digits."""
    if probability >= 0.01:
        return reliability(probability, 1 - probability, way)
    return _scientific(probability, way) if probability else "0"


def reliability(value: float, failure: float, way: int = NEAREST) -> str:
    """R, with as many digits as it takes to show two of the failure probability."""
    if value < 0.01:
        return small(value, way)
    if failure == 0:
        return "1"
    if failure < 1e-7:
        return f"1 - {_scientific(failure, -way)}"
    decimals = max(4, 1 - math.floor(math.log10(failure)))
    return f"{_rounded(value, decimals, way):.{decimals}f}"


def lower_bound(value: float, failure: float) -> str:
    """A lower bound on R, rounded down."""
    return reliability(value, failure, DOWN)


def failure_bound(failure: float) -> str:
    """An upper bound on the failure probability, rounded up."""
    return small(failure, UP)


def share(probability: float, draws: float) -> str:
    """A share of draws, which cannot tell a rare event from an impossible one."""
    floor = _rounded(3 / draws, 3, UP)
    if not floor <= probability <= 1 - floor:
        return f"< {floor:.3f}" if probability < floor else f"> {1 - floor:.3f}"
    return f"{probability:.3f}"


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def printable(text: str) -> str:
    """Users' text with its control characters escaped, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def index(value: float, way: int = NEAREST) -> str:
    """The reliability index, which is infinite where R is 0 or 1."""
    if not math.isfinite(value):
        return "infinite" if value > 0 else "-infinite"
    return f"{_rounded(value, 2, way) + 0.0:.2f}"


def design_value(value: float, way: int, spread: float = math.inf) -> str:
    """To four digits, or to a hundredth of the data's spread if that is finer."""
    sizes = [size for size in (abs(value) / 1000, spread / 100) if 0 < size < math.inf]
    decimals = -math.floor(math.log10(min(sizes, default=1.0)))
    if not -6 < decimals < 12:
        return f"{_rounded(value, decimals, way):.15g}"
    return f"{_rounded(value, decimals, way):.{max(decimals, 0)}f}"


def family(given: object) -> str:
    """A family as its name, with any known parameters."""
    return repr(given).replace("()", "")


def weight(value: float) -> str:
    """A family's weight among its rivals."""
    return "< 0.01" if value < 0.005 else f"{value:.2f}"
