"""The continued fractions of the gamma and beta tails, with exact first and second derivatives.

A number here is a jet: its value, its slopes along two directions, and its mixed derivative. The
arithmetic is plain, so Python, Numba and JAX all run this one source.
"""

from typing import Any

from numba.extending import register_jitable

type Jet = tuple[Any, Any, Any, Any]

GAMMA, BETA = 0, 1
MOST_TERMS = 2_000_000  # a shape of s needs up to 14 s^(1/3)


@register_jitable
def _plus(u: Jet, v: Jet, times: Any) -> Jet:
    return u[0] + times * v[0], u[1] + times * v[1], u[2] + times * v[2], u[3] + times * v[3]


@register_jitable
def _line(u: Jet, times: Any, shift: Any) -> Jet:
    return times * u[0] + shift, times * u[1], times * u[2], times * u[3]


@register_jitable
def _times(u: Jet, v: Jet) -> Jet:
    mixed = u[0] * v[3] + u[1] * v[2] + u[2] * v[1] + u[3] * v[0]
    return u[0] * v[0], u[0] * v[1] + u[1] * v[0], u[0] * v[2] + u[2] * v[0], mixed


@register_jitable
def _inverse(u: Jet) -> Jet:
    r = 1 / u[0]
    return r, -u[1] * r * r, -u[2] * r * r, (2 * u[1] * r * u[2] - u[3]) * r * r


@register_jitable
def _gamma_term(n: Any, a: Jet, x: Jet, above: Any) -> tuple[Jet, Jet]:
    """Legendre's fraction for the upper tail if `above` is 1, and Kummer's for the lower if 0."""
    numerator = _plus(_line(a, above * n, -above * n * n), x, (1 - above) * n)
    return numerator, _line(_plus(x, a, -1.0), 2 * above - 1, n + above * (n + 1))


@register_jitable
def _beta_term(n: Any, a: Jet, b: Jet, x: Jet, y: Jet) -> tuple[Jet, Jet]:
    """DiDonato and Morris's fraction. It is given y = 1 - x too, so nothing cancels near x = 1."""
    # At n = 0 the share is multiplied by 0, and must only be finite.
    share = _times(x, _inverse(_line(a, 1.0, abs(2 * n - 1))))
    left = _times(share, _line(b, n, -n * n))
    grown = _times(_line(a, 1.0, n - 1), _times(share, _line(_plus(a, b, 1.0), 1.0, n - 1)))
    distance = _plus(_plus(_times(a, y), _times(b, x), -1.0), _line(y, n, n + 1), 1.0)
    ratio = _times(_line(a, 1.0, n), _inverse(_line(a, 1.0, 2 * n + 1)))
    return _times(left, grown), _plus(_line(left, 1.0, n), _times(ratio, distance), 1.0)


@register_jitable
def _term(kind: int, n: Any, jets: Any) -> tuple[Jet, Jet]:
    if kind == BETA:
        return _beta_term(n, jets[0], jets[1], jets[2], jets[3])
    return _gamma_term(n, jets[0], jets[2], jets[3][0])


@register_jitable
def _seeded(value: Any, place: int, first: int, second: int) -> Jet:
    """The argument at this place, for derivatives by those at the places `first` and `second`."""
    zero = 0.0 * value
    return value, zero + (place == first), zero + (place == second), zero


@register_jitable
def prepared(kind: int, first: int, second: int, a: Any, b: Any, x: Any, side: Any) -> Any:
    """The terms' arguments. For the beta, x is the odds, and side 1 exchanges the shapes."""
    a, b = _seeded(a, 0, first, second), _seeded(b, 1, first, second)
    x = _seeded(x, 2, first, second)
    if kind == GAMMA:
        return a, b, x, _seeded(side, 3, first, second)
    y = _inverse(_line(x, 1.0, 1.0))
    near, far = _plus(_line(a, 1 - side, 0.0), b, side), _plus(_line(b, 1 - side, 0.0), a, side)
    return near, far, (x[0] * y[0], -y[1], -y[2], -y[3]), y


@register_jitable
def start(kind: int, jets: Any) -> Any:
    """Steed's method keeps the term's number, the sum, its last change and a ratio."""
    numerator, denominator = _term(kind, 1.0, jets)
    ratio = _inverse(denominator)
    change = _times(numerator, ratio)
    return 2.0, _plus(_term(kind, 0.0, jets)[1], change, 1.0), change, ratio


@register_jitable
def advance(kind: int, jets: Any, state: Any) -> Any:
    n, total, change, ratio = state
    numerator, denominator = _term(kind, n, jets)
    part = _times(numerator, ratio)
    ratio = _inverse(_plus(denominator, part, 1.0))
    change = _times(_line(_times(part, ratio), -1.0, 0.0), change)
    return n + 1, _plus(total, change, 1.0), change, ratio


@register_jitable
def unsettled(state: Any) -> Any:
    _, total, change, _ = state
    floor = 1e-30 * abs(total[0])
    return (
        (abs(change[0]) > 2e-16 * abs(total[0]))
        | (abs(change[1]) > 1e-14 * abs(total[1]) + floor)
        | (abs(change[2]) > 1e-14 * abs(total[2]) + floor)
        | (abs(change[3]) > 1e-14 * abs(total[3]) + floor)
    )


@register_jitable
def evaluate(kind: int, first: int, second: int, a: float, b: float, x: float, side: float) -> Jet:
    jets = prepared(kind, first, second, a, b, x, side)
    state = start(kind, jets)
    while unsettled(state):
        if state[0] > MOST_TERMS:
            return _line(state[1], float("nan"), 0.0)
        state = advance(kind, jets, state)
    return state[1]
