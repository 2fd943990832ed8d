"""The gradient of the manual's own model, against the same with a quadrature written by hand."""

import numpy as np

import bayes_ss as ss
from tests.benchmarks.timing import in_turns

CALLS = 200


def by_node(shape, scale):
    import pymc as pm

    return ss.reliability(ss.Normal(mu=35, sigma=4), pm.Weibull.dist(shape, scale))


def by_hand(shape, scale):
    scores, weights = np.polynomial.hermite_e.hermegauss(64)
    loads = np.maximum(35 + 4 * scores, 1e-9)
    return np.exp(-((loads / scale[:, None]) ** shape)) @ (weights / weights.sum())


def gradient(reliability):
    """The compiled log density and its gradient, as `pm.sample` calls them."""
    import pymc as pm

    with pm.Model() as model:
        scale = pm.math.exp(pm.Normal("base", 4, 1) - pm.HalfNormal("loss", 0.2) * np.arange(3.0))
        r = reliability(pm.Gamma("shape", 6, 0.5), scale)
        pm.Binomial("passed", n=200, p=r, observed=[199, 196, 181])
    function = model.logp_dlogp_function(ravel_inputs=True)
    function.set_extra_values({})
    return function


def against_gauss_hermite():
    points = np.random.default_rng(0).normal([4.05, -2.2, 2.4], [0.05, 0.3, 0.2], (CALLS, 3))
    ours, theirs = gradient(by_node), gradient(by_hand)
    np.testing.assert_allclose(ours(points[0])[1], theirs(points[0])[1], rtol=1e-6)
    runs = [lambda f=f: [f(x) for x in points] for f in (ours, theirs)]
    times = np.divide(in_turns(*runs, repeats=40), CALLS)
    yield "The node's gradient", *times, "64-point Gauss-Hermite by hand"
