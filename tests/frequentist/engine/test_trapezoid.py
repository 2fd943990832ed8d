"""The engine's cheap first pass, against its adaptive bisection."""

from itertools import product

import numpy as np
import pytest

import frequentist as fq
from frequentist.engine import trapezoid
from frequentist.engine.bisection import bisect
from frequentist.engine.integrands import ScoreIntegrand

SIZE = 300
# From a typical value and a relative spread.
LAWS = {
    "normal": lambda x, cv: fq.Normal(x, cv * x),
    "gumbel": lambda x, cv: fq.Gumbel(x, cv * x),
    "weibull": lambda x, cv: fq.Weibull(1 / cv, x),
    "lognormal": lambda x, cv: fq.LogNormal(np.log(x), cv),
    "gamma": lambda x, cv: fq.Gamma(cv**-2, cv**-2 / x),
}


def laws(first, second):
    rng = np.random.default_rng(0)
    spreads = 10 ** rng.uniform(-2, 0, SIZE) * rng.lognormal(0, 0.7, (2, SIZE))
    higher = np.exp(rng.uniform(0, 6, SIZE) * spreads.max(axis=0))
    sides = LAWS[first](higher, spreads[0]), LAWS[second](np.ones(SIZE), spreads[1])
    return [side.law().column() for side in sides]


@pytest.mark.parametrize("pair", [p for p in product(LAWS, LAWS) if p != ("gamma", "gamma")])
@np.errstate(all="ignore")
def test_what_it_settles_is_right(pair):
    a, b = laws(*pair)
    found, settled = trapezoid.log_less(a, b, SIZE)
    order = (b, a, False) if pair[0] == "gamma" else (a, b, True)
    expected = bisect(ScoreIntegrand(*order).take(settled), settled.sum())
    assert settled.mean() > 0.3
    assert found[settled] == pytest.approx(expected, abs=1e-10)


@np.errstate(all="ignore")
def test_a_row_does_not_depend_on_its_batch():
    a, b = laws("gamma", "weibull")
    rows = np.arange(7)
    alone, _ = trapezoid.log_less(a.take(rows), b.take(rows), rows.size)
    assert np.array_equal(alone, trapezoid.log_less(a, b, SIZE)[0][rows], equal_nan=True)
