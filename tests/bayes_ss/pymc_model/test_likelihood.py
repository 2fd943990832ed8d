"""The PyMC models' densities, against SciPy and each other."""

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import bayes_ss as ss
from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.pymc_model import compact
from bayes_ss.pymc_model.compact_model import compact_model
from tests.cases import ESTIMATES, SCIPY, censored_sample, pass_fail, problem, scipy_log_likelihood

KNOWN = ss.Normal(2, 1)
UNCOMPILED = "FAST_COMPILE"
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # from unused branches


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
    found, *slopes = evaluate(
        model, [term, *pm.pytensorf.grad(term, [model[n] for n in values])], values
    )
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


def problems():
    yield from ((name, problem(name), "jeffreys") for name in ESTIMATES)
    for name in ("gompertz", "lomax", "negative_binomial", "gumbel"):
        samples = censored_sample(name, 1), censored_sample(name, 2)
        yield f"shared {name}", ss.Problem(*samples, shared=[samples[0].family.spread]), "jeffreys"
    for family in (ss.Weibull(), ss.Gamma(), ss.Normal(mu=54)):
        yield f"pass/fail {family!r}", ss.Problem(KNOWN, pass_fail(family)), "jeffreys"
    both = {
        "stress": ss.priors.NormalInverseGamma(1, 2, 3, 4),
        "strength_rate": ss.priors.Gamma(2, 3),
    }
    yield "conjugate", problem("lognormal/weibull"), both
    others = {"stress_mu": ss.priors.Normal(9, 5), "strength_sigma": ss.priors.HalfNormal(3)}
    yield (
        "others",
        problem("normal/normal"),
        others | {"stress_variance": ss.priors.InverseGamma(2, 3)},
    )


@pytest.mark.parametrize(
    ("task", "prior"), [pytest.param(*rest, id=name) for name, *rest in problems()]
)
def test_fit_samples_the_posterior_of_build_model(task, prior):
    """The two models' log densities differ by a constant, Jacobians included."""
    target, model = proper_log_posterior(task, prior), ss.build_model(task, prior)
    quick = compact_model(target).compile_logp(mode=UNCOMPILED)
    plain = pm.model.transform.conditioning.remove_value_transforms(model).compile_logp(
        mode=UNCOMPILED
    )
    data = compact.inputs(target)

    def natural(z):
        free = target.unshifted(compact.free_coordinates(target, data, z)[0])
        values = target.structure.natural(free)
        for term in target.terms:
            values.setdefault(term.key, np.exp(term.power * free[term.names[0]]))
        values["stress_variance"] = values.get("stress_sigma", 0) ** 2
        return np.array([values[rv.name] for rv in model.free_RVs])

    gaps = []
    for z in np.random.default_rng(0).normal(size=(3, len(target.names))):
        jacobian = [
            (natural(z + step) - natural(z - step)) / 2e-5 for step in 1e-5 * np.eye(z.size)
        ]
        point = {rv.name: x for rv, x in zip(model.free_RVs, natural(z), strict=True)}
        gaps.append(quick({"z": z}) - plain(point) - np.linalg.slogdet(jacobian)[1])
    assert np.ptp(gaps) < 1e-6
