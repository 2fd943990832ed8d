"""`build_model` for batches, covariates, pairs, screening and open families, against SciPy."""

import numpy as np
import pymc as pm
import pytensor
import pytest
from pytensor.graph.traversal import ancestors
from scipy import special, stats

import bayes_ss as ss
from bayes_ss.posterior.fitting import QUICKEST
from bayes_ss.priors.base import log_jacobian
from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.pymc_model.ops import Value
from frequentist.model.problem import structure_of

pytestmark = [
    pytest.mark.slow,
    pytest.mark.usefixtures("unchecked"),
    pytest.mark.filterwarnings("ignore::RuntimeWarning"),  # from unused branches
]
UNCOMPILED = pytensor.Mode("py", None)

_rng = np.random.default_rng(1)
X = np.sort(_rng.normal(40, 4, 12))
Y = 20 + 0.8 * X + _rng.normal(0, 3, 12)
LOT, HEAT, KIND = np.arange(12) % 4, np.repeat([20.0, 60, 100], 4), np.arange(12) % 6
CENSORED = {
    "right_censored": KIND == 0,
    "left_censored": KIND == 1,
    "interval_upper": np.where(KIND == 2, Y + 2, np.nan),
}
FLOORS = np.where(LOT == 0, -np.inf, 40.0)


class Burr(ss.Family):
    parameters = {"c": "shape", "k": "shape", "scale": "scale"}

    def logsf(self, x):
        return -self.k * np.log1p((x / self.scale) ** self.c)


class OpaqueBurr(Burr):
    def logsf(self, x):
        return super().logsf(np.asarray(x))


def censored_terms(law):
    terms = np.where(KIND == 0, law.logsf(Y), np.where(KIND == 1, law.logcdf(Y), law.logpdf(Y)))
    return np.where(KIND == 2, np.log(law.cdf(Y + 2) - law.cdf(Y)), terms)


def burr(p):
    return censored_terms(stats.burr12(p["c"], p["k"], scale=p["scale"]))


def screened(p):
    law = stats.weibull_min(p["shape"], scale=p["scale"])
    terms = np.where(KIND == 1, np.log(law.cdf(Y) - law.cdf(FLOORS)), censored_terms(law))
    return terms - law.logsf(FLOORS)


def in_batches(p):
    shift = p["heat"] * (HEAT - 80) + p["batch_effect"][LOT]
    return censored_terms(stats.weibull_min(p["shape"], scale=p["scale"] * np.exp(shift)))


def given_the_stress(p):
    """A stress that is only known to be above its value leaves a skew-normal strength."""
    law, rho = stats.weibull_min(p["shape"], scale=p["scale"]), p["correlation"]
    a, b, sd = (
        (X - p["stress_mu"]) / p["stress_sigma"],
        special.ndtri(law.cdf(Y)),
        (1 - rho**2) ** 0.5,
    )
    terms = law.logpdf(Y) + stats.norm(rho * a, sd).logpdf(b) - stats.norm.logpdf(b)
    terms[0] = stats.norm(rho * a, sd).logsf(b)[0]
    terms[3] = (law.logpdf(Y) + stats.norm(rho * b, sd).logsf(a) - stats.norm.logsf(a))[3]
    joint = stats.multivariate_normal(cov=[[1, rho], [rho, 1]], abseps=1e-12, releps=1e-12)
    terms[6] = np.log(joint.cdf([-a[6], -b[6]])) - stats.norm.logsf(a[6])
    terms[1] = law.logpdf(Y)[1]
    return terms


PAIRS = ss.Problem(
    ss.Sample(
        np.where(np.arange(12) == 1, np.nan, X),
        ss.Normal(),
        right_censored=np.isin(range(12), [3, 6]),
    ),
    ss.Sample(Y, ss.Weibull(), right_censored=KIND == 0),
    paired=True,
)
BATCHES = ss.Sample(Y, ss.Weibull(), batch=LOT, covariates={"heat": HEAT}, **CENSORED).at(heat=80)


def censored(family, **more):
    return ss.Problem(ss.Normal(40, 4), ss.Sample(Y, family, **CENSORED, **more))


# Each problem, SciPy's terms for its strength, and whether its log density calls back into Python.
CASES = {
    "own family": (censored(Burr()), burr, False),
    "own family, untraceable": (censored(OpaqueBurr()), burr, True),
    "scipy": (
        censored(ss.Family.from_scipy("invgauss", loc=0)),
        lambda p: censored_terms(stats.invgauss(p["mu"], scale=p["scale"])),
        True,
    ),
    "weibull3": (
        censored(ss.Weibull3()),
        lambda p: censored_terms(stats.weibull_min(p["shape"], p["threshold"], p["scale"])),
        False,
    ),
    "gev": (
        censored(ss.GEV()),
        lambda p: censored_terms(stats.genextreme(-p["shape"], p["mu"], p["scale"])),
        False,
    ),
    "loglogistic": (
        censored(ss.LogLogistic()),
        lambda p: censored_terms(stats.fisk(p["shape"], scale=p["scale"])),
        False,
    ),
    "screened": (censored(ss.Weibull(), truncated=(FLOORS, None)), screened, True),
    "batches": (ss.Problem(40, BATCHES), in_batches, False),
    "pairs": (PAIRS, given_the_stress, True),
    "service": (
        ss.Problem(
            ss.Sample(X, ss.Logistic()).within(high=50),
            ss.Sample(Y, ss.SmallestExtreme(), **CENSORED).times(1.1),
        ),
        lambda p: censored_terms(stats.gumbel_l(p["mu"], p["scale"])),
        False,
    ),
}


def near_the_start(model, seed):
    rng = np.random.default_rng(seed)
    shapes = [
        np.shape(model.coords.get(rv.name.removesuffix("_effect"), 0)) for rv in model.free_RVs
    ]
    return [rng.uniform(-0.4, 0.4, shape) for shape in shapes]


def function(model, outputs):
    return pytensor.function(model.value_vars, outputs, mode=UNCOMPILED, on_unused_input="ignore")


@pytest.mark.parametrize("name", CASES)
def test_terms_are_scipys_and_priors_are_fits(name):
    task, expected, calls_back = CASES[name]
    model, target, structure = (
        ss.build_model(task),
        proper_log_posterior(task, "jeffreys"),
        structure_of(task),
    )
    names = [rv.name for rv in model.free_RVs]
    priors = model.logp([model[n] for n in structure.domains], jacobian=False)
    values = model.replace_rvs_by_values([*model.free_RVs, model["R"]])
    terms = model.logp(model["strength"], sum=False)[0]
    *values, r, terms, prior = function(model, [*values, terms, priors])(*near_the_start(model, 0))
    values = dict(zip(names, values, strict=True))
    short = {n.removeprefix("strength_"): x for n, x in values.items()}
    assert terms == pytest.approx(expected(short), rel=1e-7)

    free = {n: np.array([domain.to_free(values[n])]) for n, domain in structure.domains.items()}
    assert r == pytest.approx(special.expit(structure.log_odds(free)).item(), rel=1e-8)
    stretch = sum(log_jacobian(structure.domains[n], x) for n, x in free.items())
    theirs = sum(term.logp(free) for term in target.terms) - stretch
    assert prior == pytest.approx(theirs.item(), abs=1e-8)
    operations = [x.owner.op for x in ancestors([model.logp()]) if x.owner]
    assert any(isinstance(op, Value) for op in operations) == calls_back


@pytest.mark.parametrize(
    "name", ["own family", "scipy", "weibull3", "screened", "batches", "pairs"]
)
def test_the_gradient_is_the_slope(name):
    model = ss.build_model(CASES[name][0])
    logp = model.logp()
    both = function(model, [logp, *pytensor.grad(logp, model.value_vars)])
    point, way = near_the_start(model, 0), near_the_start(model, 1)
    up, down = (both(*(x + h * d for x, d in zip(point, way, strict=True))) for h in (1e-4, -1e-4))
    slope = sum(np.sum((a + b) / 2 * d) for a, b, d in zip(up[1:], down[1:], way, strict=True))
    assert slope == pytest.approx((up[0] - down[0]) / 2e-4, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize(
    "sample",
    [
        ss.Sample(
            [0, 0, 2, 3, 5],
            family,
            interval_upper=[1, *[np.nan] * 4],
            right_censored=[0, 1, 0, 0, 0],
        )
        for family in (ss.Weibull(), ss.LogNormal(), ss.Gamma(), ss.Gompertz(), Burr())
    ],
    ids=repr,
)
def test_a_limit_at_the_end_of_the_support_leaves_the_gradient_finite(sample):
    model = ss.build_model(ss.Problem(1, sample))
    slopes = function(model, pytensor.grad(model.logp(), model.value_vars))(
        *near_the_start(model, 0)
    )
    assert np.isfinite(slopes).all()


def test_a_beta_prior_on_the_correlation():
    prior = {"correlation": ss.priors.Beta(5, 2)}
    expected = stats.beta(5, 2, loc=-1, scale=2)
    model = ss.build_model(PAIRS, prior)
    assert pm.logp(model["correlation"], 0.3, warn_rvs=False).eval(
        mode="FAST_COMPILE"
    ) == pytest.approx(expected.logpdf(0.3))
    task = ss.Problem(ss.Sample(X, ss.Normal()), ss.Sample(Y, ss.Normal()), paired=True)
    idata = ss.fit(task, prior, QUICKEST, draws=200, rng=1, log_prior=True).idata
    drawn = idata.posterior["correlation"].values
    assert idata.log_prior["correlation"].values == pytest.approx(expected.logpdf(drawn))


def test_predictive_pairs_keep_their_correlation():
    model = ss.build_model(
        ss.Problem(ss.Sample(X, ss.Normal()), ss.Sample(Y, ss.Normal()), paired=True)
    )
    fixed = {rv: 0.8 if rv.name == "correlation" else 2.0 for rv in model.free_RVs}
    known = pm.do(model, fixed)
    x, y = pm.draw([known["stress"], known["strength"]], 200, random_seed=1, mode="FAST_COMPILE")
    assert np.arctanh(np.corrcoef(x.ravel(), y.ravel())[0, 1]) == pytest.approx(
        np.arctanh(0.8), abs=4 / x.size**0.5
    )


def test_a_summary_has_the_likelihood_of_its_values():
    model = ss.build_model(ss.Problem(40, ss.Sample.from_summary(Y.mean(), Y.std(ddof=1), 12)))
    outputs = function(model, [model.observedlogp, *model.replace_rvs_by_values(model.free_RVs)])
    found = [outputs(*near_the_start(model, seed)) for seed in range(3)]
    assert np.ptp([logp - stats.norm(*own[::-1]).logpdf(Y).sum() for logp, *own in found]) < 1e-9


@pytest.mark.parametrize("batch_sd", [0, 30])
def test_pm_sample_meets_no_funnel(batch_sd):
    rng, lot = np.random.default_rng(2), np.arange(30) % 5
    values = 500 + batch_sd * rng.normal(size=5)[lot] + rng.normal(size=30)
    task = ss.Problem(498 - batch_sd, ss.Sample(values, ss.Normal(), batch=lot))
    with ss.build_model(task):
        idata = pm.sample(1000, tune=500, chains=2, random_seed=1, progressbar=False)
    assert not idata.sample_stats["diverging"].any()
    theirs = ss.fit(task, sampler=QUICKEST, rng=1).idata.posterior
    for name in ("R", "strength_batch_sd", "strength_batch_effect"):
        assert idata.posterior[name].dims == theirs[name].dims
        share = (idata.posterior[name] < theirs[name].median(["chain", "draw"])).mean(
            ["chain", "draw"]
        )
        assert share.values == pytest.approx(0.5, abs=4 * 0.5 / 500**0.5)
