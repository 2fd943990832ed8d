"""The PyTensor log tails and their derivatives, against mpmath."""

from itertools import product

import mpmath as mp
import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest

from bayes_ss.pymc_model import special
from frequentist.numerics import special as twins


def gamma_tail(upper):
    def exact(a, log_x):
        limits = (mp.exp(log_x), mp.inf) if upper else (0, mp.exp(log_x))
        return mp.log(mp.gammainc(a, *limits, regularized=True))

    points = [(a, np.log(x)) for a, x in product([0.01, 1, 3, 40.5], [1e-9, 0.9, 3.9, 42, 900])]
    return lambda a, log_x: special.log_gamma_tail(a, log_x, upper), exact, points


def beta_cdf(a, b, logit):
    return mp.log(mp.betainc(a, b, 0, 1 / (1 + mp.exp(-logit)), regularized=True))


def remainder(first, logit):
    p = 1 / (1 + mp.exp(-logit))
    return mp.log(p**first / first * mp.hyp2f1(1, first, first + 1, p))


CASES = {
    "gamma below": gamma_tail(False),
    "gamma above": gamma_tail(True),
    "beta": (special.log_beta_cdf, beta_cdf, [*product([0.05, 1, 30], [0.4, 7], [-800, -1, 0, 4])]),
    "series": (special.log_series_remainder, remainder, [*product([2, 9.5], [-800, -1, 0.6, 2.5])]),
}


@pytest.mark.parametrize(
    ("name", "mode"),
    [*product(CASES, ["FAST_COMPILE"]), ("gamma above", "NUMBA"), ("gamma below", "JAX")],
)
@pytest.mark.slow
def test_values_and_two_derivatives(name, mode):
    ours, exact, points = CASES[name]
    symbols = [pt.dvector() for _ in points[0]]
    value = ours(*symbols)
    slopes = pytensor.grad(value.sum(), symbols)
    outputs = [value, *slopes, *pytensor.grad(slopes[0].sum(), symbols)]
    with np.errstate(all="ignore"):
        found = pytensor.function(symbols, outputs, mode=mode)(*np.array(points, dtype=float).T)
    unit = np.eye(len(symbols), dtype=int)
    orders = [0 * unit[0], *unit, *(unit + unit[0])]
    with mp.workdps(25):
        for order, column in zip(orders, found, strict=True):
            expected = [float(mp.diff(exact, point, order.tolist())) for point in points]
            assert np.asarray(column) == pytest.approx(expected, rel=1e-10, abs=1e-13)


def test_huge_arguments_keep_their_digits():
    z = np.array([-30, -3, -0.01, 0.5, 8])
    with np.errstate(all="ignore"):
        for name, arguments in [
            ("log_gamma_tail", (1e7, np.log(1e7) + z / 3e3, True)),
            ("log_gamma_tail", (1e7, np.log(1e7) + z / 3e3, False)),
            ("log_beta_cdf", (1e6, 3e6, np.log(1 / 3) + z / 1e3)),
            ("log_beta_cdf", (2.5, 1e9, z / 3 - 20)),
            ("log_beta_cdf", (1e9, 0.5, z / 3 + 20)),
            ("log_series_remainder", (1e8, z / 3 + 19)),
            ("log_series_remainder", (3.0, np.array([20.0, 800.0]))),
        ]:
            found = getattr(special, name)(*arguments).eval(mode="FAST_COMPILE")
            assert found == pytest.approx(getattr(twins, name)(*arguments), rel=1e-10, abs=1e-10)
