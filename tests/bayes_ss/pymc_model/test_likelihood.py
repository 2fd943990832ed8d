"""The PyMC model's densities, against SciPy."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pytensor.graph import graph_replace
from scipy import special, stats

import bayes_ss as ss
from tests.cases import SCIPY, censored_sample, scipy_log_likelihood

KNOWN = ss.Normal(2, 1)
UNCOMPILED = "FAST_COMPILE"
# The warnings come from unused branches.
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::RuntimeWarning")]


def evaluate(model, outputs, values):
    """The outputs with the free variables at these natural values."""
    inputs = [model[name] for name in values]
    return pm.compile(inputs, outputs, mode=UNCOMPILED, on_unused_input="ignore")(*values.values())


@pytest.mark.parametrize("name", SCIPY)
def test_every_censored_term_is_scipys(name):
    sample, truth = censored_sample(name), SCIPY[name][1]
    model = ss.build_model(ss.Problem(KNOWN, sample))
    values = {f"strength_{p}": float(x) for p, x in zip(sample.family.domains, truth, strict=True)}
    observed = model["strength"]
    terms = pm.logp(observed, model.rvs_to_values[observed])
    terms, r, failure = evaluate(model, [terms, model["R"], model["failure_probability"]], values)
    assert terms == pytest.approx(scipy_log_likelihood(sample, truth), rel=1e-9)
    assert [r, 1 - failure] == pytest.approx([ss.reliability(KNOWN, SCIPY[name][0](*truth))] * 2)


@pytest.mark.parametrize(
    ("family", "x", "values", "expected"),
    [
        (ss.Gamma(), 900.0, {"shape": 2.0, "rate": 1.0}, np.log(901) - 900),
        (ss.Normal(), 60.0, {"mu": 0.0, "sigma": 1.0}, special.log_ndtr(-60)),
        (ss.Gumbel(), 900.0, {"mu": 0.0, "scale": 1.0}, -900),
        (ss.Geometric(), 2000, {"p": 0.5}, 2000 * np.log(0.5)),
    ],
)
def test_censored_terms_stay_finite_far_in_the_tail(family, x, values, expected):
    model = ss.build_model(
        ss.Problem(KNOWN, ss.Sample([1, 2, x], family, right_censored=[0, 0, 1]))
    )
    values = {f"strength_{name}": value for name, value in values.items()}
    term = pm.logp(model["strength"], model.rvs_to_values[model["strength"]])[-1]
    free = {model[name]: pt.dscalar() for name in values}
    term = graph_replace(term, free)
    outputs = [term, *pt.grad(term, list(free.values()))]
    found, *slopes = pm.compile(list(free.values()), outputs, mode=UNCOMPILED)(*values.values())
    assert found == pytest.approx(expected, rel=1e-12)
    assert np.isfinite(slopes).all()
    assert np.all(slopes)


@pytest.mark.parametrize(
    ("family", "key", "density"),
    [
        (ss.Exponential(), "rate", lambda x: 1 / x),
        (ss.Poisson(), "rate", lambda x: x**-0.5),
        (ss.Geometric(), "p", lambda p: 1 / p / np.sqrt(1 - p)),
        (ss.Logarithmic(), "p", lambda p: stats.logser(p).std() / p),
        (ss.Gamma(), "shape", lambda a: np.sqrt(special.polygamma(1, a) - 1 / a)),
        (ss.Gamma(rate=1), "shape", lambda a: np.sqrt(special.polygamma(1, a))),
        (ss.Normal(), "sigma", lambda x: 1 / x),
        (ss.Normal(), "mu", np.ones_like),
    ],
)
def test_jeffreys_priors_are_the_true_ones(family, key, density):
    model = ss.build_model(ss.Problem(KNOWN, ss.Sample([1, 2, 5], family)))
    x = np.array([2e-5, 0.01, 0.3, 0.95] + [7, 300] * (key != "p"))
    ours = [pm.logp(model[f"strength_{key}"], value).eval(mode=UNCOMPILED) for value in x]
    assert np.ptp(ours - np.log(density(x))) < 1e-6
