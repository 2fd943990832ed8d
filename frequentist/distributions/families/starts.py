"""A rough fit of any family, from which the search for its peak can start."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from frequentist.distributions.parameters import SHIFTS
from frequentist.numerics.arrays import Array

if TYPE_CHECKING:
    from frequentist.distributions.families.base import Family

_TRIED = {
    "shape": (1.0, 2.5, 0.3, 6.0, 0.08, 15.0, 50.0, 0.01, 400.0),
    "real": (0.05, 0.3, -0.3, 1.0, -1.0, 3.0, -3.0, 8.0),
    "probability": (0.5, 0.1, 0.9),
    "threshold": (0.3, 0.05, 1.5),  # below the least value, in units of the data's range
}
_SHARES = np.linspace(0, 1, 9)
_INNER = slice(1, -1)
_MOST_TRIED = 800
_LADDER = np.concatenate([[0.0], 1.5 ** np.arange(-3, 12), -(1.5 ** np.arange(-3, 12))])


def searched_start(family: Family, values: Array, weights: Array) -> dict[str, Array]:
    """The best of a grid of shapes, each with the location and scale that match the quantiles."""
    roles = {name: family.parameters[name] for name in family.unknown}
    data = quantiles(values, weights)
    tried = {name: _TRIED[role] for name, role in roles.items() if role in _TRIED}
    each = max(2, int(_MOST_TRIED ** (1 / max(len(tried), 1))))
    grid = np.array(list(product(*(choices[:each] for choices in tried.values()))))
    guess = {name: grid[:, j, None, None] for j, name in enumerate(tried)}
    least, span = data[:, :1], np.ptp(data, axis=-1, keepdims=True)
    span = np.where(span > 0, span, np.maximum(np.abs(least) / 4, 0.25))
    shift = sum(x for name, x in family.known.items() if family.parameters[name] in SHIFTS)
    unit = {name: 0.0 for name, role in family.parameters.items() if role in SHIFTS}
    unit |= {name: 1.0 for name, role in roles.items() if role in ("scale", "rate")}
    standard = family.given(**guess | unit).law().quantile(special.ndtri(_SHARES[_INNER]))
    for name in (name for name, role in roles.items() if role == "threshold"):
        shift = guess[name] = least - span * guess[name]

    factor: Array = 1.0
    if {"scale", "rate"} & set(roles.values()):
        if "location" in roles.values():
            spread = np.ptp(data[:, _INNER], axis=-1, keepdims=True)
            factor = np.where(spread > 0, spread, span) / np.ptp(standard, axis=-1, keepdims=True)
        else:
            sizes = (np.abs(x).mean(-1, keepdims=True) for x in (data[:, _INNER] - shift, standard))
            factor = np.divide(*sizes)
    location = np.mean(data[:, _INNER] - factor * standard, axis=-1, keepdims=True)
    matched = {"scale": factor, "rate": 1 / factor, "location": location}
    guess |= {name: matched[role] for name, role in roles.items() if role in matched}

    at = np.round(data) if family.discrete else data
    scores = np.fmax(family.given(**guess).law().log_density(at), -1e300).sum(axis=-1)
    scores = np.broadcast_to(scores, (len(grid), len(data)))
    best = np.argmax(scores, axis=0), np.arange(len(data)), 0
    free = {
        name: family.domains[name].to_free(np.broadcast_to(guess[name], (*scores.shape, 1))[best])
        for name in roles
    }
    # A user's parameter can hold the data's unit whatever its role, and so lie far off the grid.
    for name in [name for name in free if roles[name] not in SHIFTS and not family.location] * 3:
        tries = free[name] + _LADDER[:, None]
        law = family.law({n: x[..., None] for n, x in (free | {name: tries}).items()})
        scores = np.fmax(law.log_density(at), -1e300).sum(axis=-1)
        free[name] = tries[np.argmax(scores, axis=0), np.arange(len(at))]
    return free


def quantiles(values: Array, weights: Array) -> Array:
    """Nine values of each row, at even shares of the weight from the least to the greatest."""
    order = np.argsort(values, axis=-1)
    passed = np.cumsum(weights[order], axis=-1) / weights.sum()
    places = (passed[:, None, :] < _SHARES[:, None] - 1e-9).sum(axis=-1)
    places[:, -1] = values.shape[-1] - 1
    return np.take_along_axis(values, np.take_along_axis(order, places, -1), -1)
