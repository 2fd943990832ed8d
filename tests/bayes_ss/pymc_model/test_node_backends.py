"""The node and `build_model` under Numba and JAX."""

import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import special, stats

import bayes_ss as ss
from bayes_ss.pymc_model.node import native_log_odds
from frequentist.distributions.laws.continuous import Continuous
from frequentist.distributions.laws.standard import Gaussian
from frequentist.model.problem import structure_of
from frequentist.model.structure import OneComponent, Structure
from tests.cases import LOADS, SCIPY, STRENGTHS

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error:Numba will use object mode")]
PLAIN = pytensor.Mode("py", None)
SCALES = np.array([30.0, 60.0, 900.0])


def engine(stress, scale):
    return ss.failure_probability(stress, ss.Weibull(8, scale), log=True)


def test_numba_gives_two_derivatives():
    scale = pt.dvector()
    value = ss.failure_probability(ss.Normal(35, 4), pm.Weibull.dist(8, scale), log=True)
    slope = pytensor.grad(value.sum(), scale)
    outputs = [value, slope, pytensor.grad(slope.sum(), scale)]
    check(pytensor.function([scale], outputs, mode="NUMBA")(SCALES), ss.Normal(35, 4))


@pytest.mark.parametrize(
    ("stress", "theirs"),
    [(pm.Uniform.dist(-5, 45), stats.uniform(-5, 50)), (pm.Geometric.dist(0.02), stats.geom(0.02))],
)
def test_jax_gives_two_derivatives(stress, theirs):
    import jax
    from pymc.sampling.jax import get_jaxified_graph

    scale = pt.tensor(dtype="float64", shape=(3,))
    value = ss.failure_probability(stress, pm.Weibull.dist(8, scale), log=True)
    function = get_jaxified_graph([scale], [value])
    slope = jax.grad(lambda x: function(x)[0].sum())
    both = jax.jit(lambda x: (function(x)[0], *jax.jvp(slope, (x,), (np.ones(3),))))
    check(both(SCALES), theirs)


def check(found, stress):
    step = SCALES / 500
    values = [engine(stress, SCALES + i * step) for i in range(-2, 3)]
    assert np.asarray(found[0]) == pytest.approx(values[2], abs=1e-9)
    slope, curvature = np.dot([[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]], values) / 12
    assert np.asarray(found[1]) == pytest.approx(slope / step, rel=1e-6)
    assert np.asarray(found[2]) == pytest.approx(curvature / step**2, rel=1e-5)


def test_numpyro_samples_a_built_model():
    problem = ss.Problem(ss.Sample(LOADS, ss.Normal()), ss.Sample(STRENGTHS, ss.Weibull(12)))
    with ss.build_model(problem):
        options = {"chains": 1, "random_seed": 1, "progressbar": False}
        draws = pm.sample(100, tune=200, nuts_sampler="numpyro", **options).posterior
    stress = ss.Normal(draws["stress_mu"].values, draws["stress_sigma"].values)
    expected = ss.failure_probability(stress, ss.Weibull(12, draws["strength_scale"].values))
    assert draws["failure_probability"].values == pytest.approx(expected, rel=1e-9)


def test_jax_is_not_imported_until_it_is_used():
    code = "import sys, bayes_ss.pymc_model.node; sys.exit('jax' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_standby_system_of_unknowns():
    samples = [
        ss.Sample(SCIPY[f.name][0](*SCIPY[f.name][1]).rvs(9, random_state=1), f)
        for f in (ss.Lomax(), ss.Gompertz(), ss.Logarithmic())
    ]
    parts = [ss.Problem(*samples[:2]), ss.Problem(2.0, samples[2], ties="half")]
    structure = structure_of(ss.Standby([*parts, parts[0]]))
    free = dict(zip(structure.domains, np.linspace(-1, 1, 5), strict=True))
    found = native_log_odds(structure, free).eval(mode=PLAIN)
    with np.errstate(all="ignore"):
        assert special.expit(-found) == pytest.approx(
            special.expit(-structure.log_odds(free)), rel=1e-9
        )


def test_what_is_not_known_exactly_has_no_native_form():
    class Unlike(Gaussian):
        pass

    class Changed(ss.Normal):
        def _law(self, mu, sigma):
            return Continuous(Unlike(), mu, sigma)

    class Other(OneComponent):
        pass

    @dataclass(frozen=True, eq=False)
    class Paired(Structure):
        correlation: float = 0.5

    plain = {"stress": ss.Normal(0, 1), "strength": ss.Normal(3, 1)}
    assert native_log_odds(Structure(plain, OneComponent()), {}) is not None
    for structure in (
        Structure(plain | {"stress": Changed(0, 1)}, OneComponent()),
        Structure(plain, Other()),
        Paired(plain, OneComponent()),
    ):
        assert native_log_odds(structure, {}) is None


@pytest.mark.parametrize(
    ("stress", "strength"),
    [
        (ss.Poisson(3).within(2, 6), ss.Geometric(0.2).within(low=3)),
        (ss.Gamma(2, 1).times(1.5), ss.Weibull3(2, 4, 1).within(low=2).times(1.2)),
    ],
    ids=repr,
)
def test_sides_in_service_are_native(stress, strength):
    odds = native_log_odds(Structure({"stress": stress, "strength": strength}, OneComponent()), {})
    found = 1 / (1 + np.exp(-odds.eval(mode="FAST_COMPILE")))
    assert found == pytest.approx(ss.reliability(stress, strength), rel=1e-8)
