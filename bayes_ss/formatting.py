"""Probabilities as text. None is ever rounded to 0 or 1."""

import math


def small(probability: float) -> str:
    """A probability that may be tiny, to three or four digits."""
    if probability >= 0.01:
        return reliability(probability, 1 - probability)
    return f"{probability:.2e}" if probability else "0"


def reliability(value: float, failure: float) -> str:
    """R, with as many digits as it takes to show two of the failure probability."""
    if value < 0.01:
        return small(value)
    if failure == 0:
        return "1"
    if failure < 1e-7:
        return f"1 - {failure:.2e}"
    return f"{value:.{max(4, 1 - math.floor(math.log10(failure)))}f}"


def share(probability: float, draws: float) -> str:
    """A share of draws, which cannot tell a rare event from an impossible one."""
    floor = max(0.001, 3 / draws)
    if not floor <= probability <= 1 - floor:
        return f"< {floor:.3f}" if probability < floor else f"> {1 - floor:.3f}"
    return f"{probability:.3f}"


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def printable(text: str) -> str:
    """Users' text with its control characters escaped, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
