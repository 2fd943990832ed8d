"""In the sampler's coordinates the model has the posterior that importance sampling weighs."""

import numpy as np
import pymc as pm
import pytensor
import pytest
from scipy import special, stats

import bayes_ss as ss
from bayes_ss import priors
from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.pymc_model.coordinates import Coordinates
from bayes_ss.pymc_model.model import add_deterministics, add_variables
from bayes_ss.pymc_model.swappable import Numbers, fingerprint
from tests.cases import LOADS, STRENGTHS, Burr, censored_sample, pass_fail, problem

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::RuntimeWarning")]
Y, X, KNOWN = np.array(STRENGTHS), np.append(LOADS, [37.7, 46.0]), ss.Normal(2, 1)
HEAT = {"heat": np.array([20.0, 60, 100] * 4)}
MANY = stats.weibull_min(8, scale=60).ppf((np.arange(6000) + 0.5) / 6000)


def alone(family, values=Y, **more):
    sample = ss.Sample(values, family, **more)
    return ss.Problem(40, sample.at(heat=80) if "covariates" in more else sample)


CASES = {
    "shared": (ss.Problem(*(censored_sample("lomax", k) for k in (1, 2)), shared=["scale"]), {}),
    "pass/fail": (ss.Problem(KNOWN, pass_fail(ss.Weibull())), {}),
    "conjugate": (
        problem("lognormal/weibull"),
        {"stress": priors.NormalInverseGamma(1, 2, 3, 4), "strength_rate": priors.Gamma(2, 3)},
    ),
    "weibull3": (alone(ss.Weibull3(), covariates=HEAT), {}),
    "gev": (alone(ss.GEV(), right_censored=np.arange(12) == 3), {}),
    "gev by condition": (alone(ss.GEV(), covariates=HEAT, spread_by=["heat"]), {}),
    "own family": (alone(Burr()), {}),
    "trend": (alone("gamma", covariates=HEAT, trend={"heat": "quadratic"}), {}),
    "pairs by condition": (
        ss.Problem(
            ss.Sample(X, "normal", covariates=HEAT, spread_by=["heat"]).at(heat=50),
            ss.Sample(Y, "lognormal"),
            paired=True,
        ),
        {"correlation": priors.Beta(3, 2)},
    ),
    "mean and cv": (
        alone("weibull"),
        {"strength_cv": priors.from_range(0.04, 0.1), "strength_mean": priors.Normal(55, 4)},
    ),
    "bounded priors": (
        alone("normal"),
        {
            "strength_sigma": stats.uniform(1, 2),
            "strength_mu": pm.TruncatedNormal.dist(50, 9, lower=45),
        },
    ),
    "earlier tests": (
        alone("weibull"),
        {"strength": priors.from_data(ss.Sample(Y + 1, "weibull"), 0.5)},
    ),
    "field": (ss.Problem(40, ss.Sample(Y, "weibull"), field=ss.FieldRecord(300, 2)), {}),
    "modes": (alone("weibull", mode=["edge", "core"] * 6), {}),
    "parts": (
        ss.Problem(ss.Sample(X / 2, "gumbel") + ss.Normal(20, 1), ss.Sample(Y, "lognormal") * 1.1),
        {},
    ),
    "shared in a system": (
        ss.Standby([alone("normal"), alone("normal", X + 9)], shared=["sigma"]),
        {},
    ),
    "large": (ss.Problem(ss.Sample(MANY - 30, "normal"), ss.Sample(MANY, "gumbel")), {}),
    "repeat counts": (alone("weibull", counts=np.arange(12) * 99 + 1, right_censored=Y > 57), {}),
}


def built(task, prior):
    """The model as `fit` compiles it, with its numbers as data."""
    with np.errstate(all="ignore"), Numbers().collecting(), pm.Model() as model:
        unknowns = add_variables(task, proper_log_posterior(task, prior), reduce=True)
        add_deterministics(task, unknowns)
        return model, unknowns, model.logp()


@pytest.mark.parametrize("name", CASES)
@np.errstate(all="ignore")
def test_the_density_is_the_posterior_times_the_jacobian(name):
    model, unknowns, logp = built(*CASES[name])
    log_posterior, names = unknowns.log_posterior, list(unknowns.free)
    outputs = [logp, *model.replace_rvs_by_values([model["R"]])]
    evaluate = pytensor.function(model.value_vars, outputs, mode=pytensor.Mode("py", None))

    def free(z):
        return {
            name: x
            for group in unknowns.groups
            for name, x in group.walk(lambda n, place: place.at(z[[names.index(n)]])).items()
        }

    gaps = []
    for z in np.random.default_rng(0).normal(size=(3, len(names))):
        slopes = [
            [
                (up - down).item() / 2e-5
                for up, down in zip(free(z + h).values(), free(z - h).values(), strict=True)
            ]
            for h in 1e-5 * np.eye(len(names))
        ]
        at = log_posterior.unshifted(free(z), -1)
        expected = log_posterior.log_posterior_at(at, list(log_posterior.summaries)).item()
        found, r = evaluate(*z)
        gaps.append(found - expected - np.linalg.slogdet(slopes)[1])
        assert r == pytest.approx(special.expit(log_posterior.structure.log_odds(at)).item())
    assert np.ptp(gaps) < 1e-5
    start = model.initial_point()
    assert list(start.values()) == pytest.approx([0] * len(names), abs=1e-6)


def test_models_share_compiled_code_only_if_their_graphs_agree():
    def key(family, values=Y, prior="jeffreys", **more):
        model, _, logp = built(alone(family, values, **more), prior)
        return fingerprint([logp], model.value_vars)[0]

    assert key("weibull") == key("weibull", X[:7] * 1e6)
    assert key("weibull", right_censored=Y > 57) == key("weibull", X, right_censored=X > 43)
    others = [
        key("weibull"),
        key("loglogistic"),
        key("weibull", right_censored=Y > 57),
        key("weibull", left_censored=Y > 57),
        key("weibull", prior={"strength_shape": priors.Gamma(3, 4)}),
        key("weibull", prior={"strength_shape": priors.InverseGamma(3, 4)}),
        *(key(ss.Family.from_scipy("invgauss", loc=0), values) for values in (X, Y)),
    ]
    assert len(set(others)) == len(others)


@np.errstate(all="ignore")
def test_no_point_leaves_a_gev_in_batches_outside_its_support():
    lot = np.arange(12) % 3
    task = alone(ss.GEV(), Y + 6 * lot, batch=lot)
    rng = np.random.default_rng(1)
    free = Coordinates(proper_log_posterior(task, "jeffreys")).walk(
        lambda name, place: place.at(rng.normal(size=(500, 3 if "effect" in name else 1)))
    )
    mu = free["strength_mu"] + free["strength_batch_effect"][:, lot]
    law = stats.genextreme(-free["strength_shape"], mu, np.exp(free["strength_scale"]))
    low, high = law.support()
    assert np.all((low <= Y + 6 * lot) & (Y + 6 * lot <= high))
