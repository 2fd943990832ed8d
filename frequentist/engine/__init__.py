"""R for any two laws, as the log-odds log(R / (1 - R)), which keeps both R and 1 - R precise."""

from typing import Literal

import numpy as np

from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.foreign import Foreign
from frequentist.doubts import warn
from frequentist.engine.accuracy import roughly as roughly
from frequentist.engine.closed_forms import closed_form
from frequentist.engine.integrands import count_rule as count_rule
from frequentist.engine.integration import log_less
from frequentist.errors import AccuracyWarning, unknown_name
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log1mexp, softplus

type Ties = Literal["fail", "survive", "half"]

EVENTS = {
    "fail": "P(stress < strength)",
    "survive": "P(stress <= strength)",
    "half": "P(stress < strength) + P(stress = strength)/2",
}
_ROWS_AT_ONCE = 1024  # keeps the working arrays in the processor's cache


def check_ties(ties: object) -> None:
    if not isinstance(ties, str) or ties not in EVENTS:
        raise unknown_name("ties rule", ties, EVENTS)


@np.errstate(all="ignore")
def log_odds(stress: Law, strength: Law, ties: str = "fail") -> Array:
    """log(R / (1 - R)) for independent laws, broadcast over their parameters.

    R = P(stress < strength) = E[S(stress)], where S is the strength's survival function. A closed
    form is used where there is one, and else the smaller of R and 1 - R is integrated, to a
    relative 1e-9. NaN parameters give NaN.
    """
    if ties == "half" and stress.discrete and strength.discrete:
        both = np.array([log_odds(stress, strength, rule) for rule in ("fail", "survive")])
        return np.logaddexp(*-softplus(-both)) - np.logaddexp(*-softplus(both))
    shape = np.broadcast_shapes(stress.batch_shape, strength.batch_shape)
    exact = closed_form(stress, strength, strict=ties == "fail")
    if exact is not None:
        return np.broadcast_to(exact, shape)

    stress, strength = (
        law.map(lambda array: np.broadcast_to(array, shape).reshape(-1, 1))
        for law in (stress, strength)
    )
    result = np.full(int(np.prod(shape)), np.nan)
    usable = np.ones(result.size, dtype=bool)
    for array in (*stress.arrays(), *strength.arrays()):
        usable &= ~np.isnan(array[:, 0])
    rows = np.flatnonzero(usable)
    for start in range(0, rows.size, _ROWS_AT_ONCE):
        part = rows[start : start + _ROWS_AT_ONCE]
        result[part] = _integrated(stress.take(part), strength.take(part), ties, part.size)
    return result.reshape(shape)


def _integrated(stress: Law, strength: Law, ties: str, size: int) -> Array:
    """Integrate whichever of R and 1 - R is the smaller; the other follows without loss."""

    def integrate(rows: Array) -> None:
        fails, survives = np.flatnonzero(rows & failing), np.flatnonzero(rows & ~failing)
        if fails.size:
            pair = strength.take(fails), stress.take(fails)
            log_small[fails] = log_less(*pair, ties != "fail", fails.size)
        if survives.size:
            pair = stress.take(survives), strength.take(survives)
            log_small[survives] = log_less(*pair, ties == "fail", survives.size)

    failing = np.broadcast_to(stress.centre() < strength.centre(), (size, 1))[:, 0].copy()
    log_small = np.empty(size)
    integrate(np.ones(size, dtype=bool))
    misjudged = log_small > np.log(0.9)
    failing ^= misjudged
    integrate(misjudged)
    errors = [stress.tail_error(up) + strength.tail_error(not up) for up in (False, True)]
    if np.any(np.log(np.where(failing, errors[1], errors[0])) > log_small + np.log(1e-9)):
        warn(
            f"R or the failure probability holds only to about {max(errors):.0e} in absolute "
            "terms: SciPy computes this distribution's far tail as 1 less the other.",
            AccuracyWarning,
        )
    elif (lost := _log_lost(stress, strength, failing, log_small)) > -np.inf:
        warn(
            f"R or the failure probability may be too small by up to {np.exp(lost):.1e}: SciPy "
            "gives 0 for this distribution's far tail.",
            AccuracyWarning,
        )
    return np.where(failing, 1, -1) * (log1mexp(log_small) - log_small)


def _log_lost(stress: Law, strength: Law, failing: Array, log_small: Array) -> float:
    """The log of the most probability that is missed because SciPy gives 0 for a far tail.

    It is -inf if that is negligible in every row.
    """
    worst = -np.inf
    for fails in (True, False):
        rows = np.flatnonzero(failing == fails)
        for law, other, upper in ((stress, strength, fails), (strength, stress, not fails)):
            if rows.size and isinstance(law, Foreign):
                lost = np.ravel(law.take(rows).log_lost(other.take(rows), upper))
                matters = lost > log_small[rows] + np.log(1e-9)
                worst = max(worst, np.where(matters, lost, -np.inf).max())
    return worst
