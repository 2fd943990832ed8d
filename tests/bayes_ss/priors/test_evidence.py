"""Priors on derived quantities, and earlier tests, against pooling, SciPy and brute force."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import special, stats

import bayes_ss as ss
from bayes_ss import priors
from bayes_ss.priors.log_posterior import proper_log_posterior
from frequentist.likelihood.importance import importance_sample

NEW = np.array([557.6, 545.5, 531.6, 578.7, 530.6])
OLD = np.ravel(
    [
        [517.9, 490.1, 510.7, 437.9, 535.3, 434.4, 427.7, 514.6, 507.1, 478.7],
        [514.4, 530.7, 448.2, 541.4, 512.8, 497.5, 517.1, 512.9, 545.0, 506.5],
        [474.5, 435.3, 536.2, 479.4, 527.2, 541.8, 465.5, 517.0, 481.1, 498.5],
    ]
)
CV = priors.LogNormal(np.log(0.08), 0.25)
TENTH = priors.LogNormal(np.log(440), 0.05)


def problem(family="weibull", values=NEW, **columns):
    return ss.Problem(380, ss.Sample(values, family, **columns))


@np.errstate(all="ignore")
def mean_failure(model, prior="jeffreys", points=2**12):
    log_posterior = proper_log_posterior(model, prior)
    free, log_weights = importance_sample(log_posterior, points)
    kept = np.isfinite(log_weights)
    odds = log_posterior.structure.log_odds({name: x[kept] for name, x in free.items()})
    return float(np.exp(log_weights[kept]) @ special.expit(-odds))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The new and the earlier", "ignore:Caution")
@pytest.mark.parametrize(
    ("prior", "field", "expected"),
    [
        ({"strength": priors.from_data(ss.Sample(OLD, "weibull"), 0.5)}, None, 0.0093204601),
        ({"strength_cv": CV}, None, 0.0029183955),
        ({"strength_cv": CV, "strength_quantile(0.1)": TENTH}, None, 0.0077552394),
        ({"strength_shape": stats.uniform(8, 17)}, None, 0.0023783115),
        ("jeffreys", ss.FieldRecord(units=300, failures=2), 0.0055502306),
    ],
)
def test_brute_force_values(prior, field, expected):
    model = replace(problem(), field=field)
    posterior = ss.fit(model, prior, sampler="importance", draws=6000, rng=1)
    assert 1 - posterior.mean == pytest.approx(expected, rel=0.04)


def test_a_cv_and_earlier_tests_need_no_sampling():
    earlier = {"strength": priors.from_data(ss.Sample(OLD, "weibull"), 0.5)}
    for prior, expected in ((earlier, 0.0093204601), ({"strength_cv": CV}, 0.0029183955)):
        found = ss.bayes_estimate(problem(), prior).failure_probability
        assert found == pytest.approx(expected, rel=1e-4)


SCIPY = {
    "normal": lambda p: stats.norm(p["mu"], p["sigma"]),
    "lognormal": lambda p: stats.lognorm(p["sigma"], scale=np.exp(p["mu"])),
    "weibull": lambda p: stats.weibull_min(p["shape"], scale=p["scale"]),
    "gamma": lambda p: stats.gamma(p["shape"], scale=1 / p["rate"]),
    "gumbel": lambda p: stats.gumbel_r(p["mu"], p["scale"]),
    "loglogistic": lambda p: stats.fisk(p["shape"], scale=p["scale"]),
}


def drawn(model, prior, size=2000):
    log_posterior = proper_log_posterior(model, prior)
    free = log_posterior.prior_draws(np.random.default_rng(1), size)
    natural = log_posterior.structure.natural(free)
    return {name.removeprefix("strength_"): x for name, x in natural.items()}


@pytest.mark.parametrize(
    ("family", "level"),
    [
        *[("normal", "quantile(0.01)"), ("normal", "mean"), ("lognormal", "mean")],
        *[("weibull", "median"), ("gamma", "mean"), ("gumbel", "quantile(0.9)")],
        ("loglogistic", "mean"),
    ],
)
def test_each_stated_marginal_is_exact(family, level):
    """Wide priors, since for narrow ones the Jacobian hardly matters."""
    prior = {"strength_cv": priors.Gamma(9, 90), f"strength_{level}": priors.Gamma(4, 0.01)}
    law = SCIPY[family](drawn(problem(family), prior))
    value = law.ppf(float(level[9:-1])) if "(" in level else getattr(law, level)()
    assert stats.kstest(value, stats.gamma(4, scale=100).cdf).pvalue > 0.01
    assert stats.kstest(law.std() / law.mean(), stats.gamma(9, scale=1 / 90).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("geometric", lambda p: stats.geom(p["p"])),
        ("logarithmic", lambda p: stats.logser(p["p"])),
        (ss.NegativeBinomial(size=3), lambda p: stats.nbinom(3, p["p"])),
        (ss.Family.from_scipy("poisson"), lambda p: stats.poisson(p["mu"])),
    ],
)
def test_the_mean_of_counts(family, law):
    values = drawn(problem(family, [2, 3, 7]), {"strength_mean": priors.LogNormal(2, 0.4)})
    assert stats.kstest(np.log(law(values).mean()), stats.norm(2, 0.4).cdf).pvalue > 0.01


def test_a_gamma_prior_on_a_weibull_rate_with_the_shape_unknown():
    """Given the shape the rate is conjugate, which leaves one integral."""
    x, shape = np.array([0.6, 1.1, 1.4, 2.0, 2.3]), np.linspace(0.01, 15, 6000)
    total = 1.5 + (x[:, None] ** shape).sum(axis=0)
    weights = stats.gamma.pdf(shape, 3) * shape**5 * x.prod() ** shape / total**7
    expected = np.average((total / (total + 0.4**shape)) ** 7, weights=weights)
    model = ss.Problem(0.4, ss.Sample(x, "weibull"))
    prior = {"strength_rate": priors.Gamma(2, 1.5), "strength_shape": priors.Gamma(3, 1)}
    assert ss.bayes_estimate(model, prior).value == pytest.approx(expected, rel=1e-7)
    assert 1 - mean_failure(model, prior) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("family", "stated", "same"),
    [
        (ss.Normal(sigma=20), {"mean": priors.Normal(500, 9)}, {"mu": priors.Normal(500, 9)}),
        (ss.LogNormal(sigma=0.1), {"median": TENTH}, {"mu": priors.Normal(np.log(440), 0.05)}),
        ("exponential", {"mean": priors.InverseGamma(3, 900)}, {"rate": priors.Gamma(3, 900)}),
    ],
)
def test_a_conjugate_prior_on_a_mean_stays_exact(family, stated, same):
    first, second = (
        ss.bayes_estimate(problem(family), {f"strength_{name}": x for name, x in one.items()})
        for one in (stated, same)
    )
    assert (first.method, first.value) == ("closed form", second.value)


@pytest.mark.slow
@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.floats(-6, 9), st.sampled_from(["normal", "weibull"]))
def test_evidence_follows_a_change_of_units(power, family):
    def answer(unit):
        prior = {
            "strength_cv": CV,
            "strength_quantile(0.1)": priors.from_range(400 * unit, 520 * unit),
            "strength": priors.from_data(ss.Sample(OLD * unit, family), 0.3),
        }
        return mean_failure(ss.Problem(380 * unit, ss.Sample(NEW * unit, family)), prior, 2**10)

    assert answer(10**power) == pytest.approx(answer(1.0), rel=0.01)


@pytest.mark.parametrize(
    ("family", "prior", "message"),
    [
        ("weibull", {"mean": TENTH, "median": TENTH}, "strength_mean and strength_median both fix"),
        ("weibull", {"mean": TENTH, "scale": TENTH}, "strength_scale and strength_mean both fix"),
        ("normal", {"mean": TENTH, "mu": CV}, "strength_mean and strength_mu both fix"),
        ("weibull", {"cv": CV, "shape": CV}, "strength_shape and strength_cv both fix"),
        ("exponential", {"cv": CV}, "no unknown for it to fix"),
        (ss.Weibull(scale=500), {"mean": TENTH}, "no unknown for it to fix"),
        ("weibull", {"quantile(10)": TENTH}, "probability between 0 and 1"),
        ("weibull", {"cv": priors.Normal(0.05, 0.05)}, "16% of .* lies outside"),
        ("weibull", {"cv": priors.from_mean(0.05, 3)}, "use from_range"),
        ("weibull", {"earlier": ss.Sample(OLD, "weibull")}, "use priors.from_data"),
    ],
)
def test_bad_statements(family, prior, message):
    with pytest.raises(ss.InputError, match=message):
        proper_log_posterior(problem(family), {f"strength_{k}": x for k, x in prior.items()})


def test_a_small_cut_is_stated():
    (note,) = ss.bayes_estimate(problem(), {"strength_cv": priors.Normal(0.08, 0.04)}).notes
    assert "90% between 0.014" in note
    assert "cut to what is a finite number above 0, which drops about 2%" in note


def test_a_cv_gives_one_positive_value_a_posterior_but_not_one_that_may_be_negative():
    assert 0 < mean_failure(problem("weibull", [550]), {"strength_cv": CV}) < 0.05
    with pytest.raises(ss.InputError, match="improper"):
        proper_log_posterior(problem("gumbel", [550]), {"strength_cv": CV})


@pytest.mark.parametrize("family", ["weibull", "normal"])
def test_a_range_that_the_data_lie_beyond_holds_the_posterior(family):
    prior = {"strength_cv": stats.uniform(0.1, 0.05), "strength_mean": stats.uniform(480, 20)}
    draws = ss.fit(problem(family), prior, sampler="importance", rng=1).idata["posterior"]
    law = SCIPY[family]({name.removeprefix("strength_"): x.values for name, x in draws.items()})
    assert np.all((law.mean() > 480) & (law.mean() < 500) & (law.std() / law.mean() > 0.1))


BOTH = np.append(NEW, OLD)
HEAT = np.append([20, 20, 60, 60, 100], [20] * 30)
DESIGNS = {
    "normal": ("normal", {}),
    "gamma": ("gamma", {}),
    "threshold": ("weibull3", {}),
    "run-outs, new and old": ("weibull", {"right_censored": BOTH > 535}),
    "only the old censored": ("lognormal", {"left_censored": BOTH < 440}),
    "no new failure": ("weibull", {"right_censored": np.arange(35) < 5}),
    "only the old screened": ("normal", {"truncated": np.where(np.arange(35) < 5, np.nan, 420)}),
    "batches": ("normal", {"batch": np.append([0, 0, 1, 1, 1], 2 + np.arange(30) // 10)}),
    "one old batch": ("weibull", {"batch": np.append([0, 0, 1, 1, 1], [2] * 30)}),
    "one old condition": ("normal", {"covariates": HEAT}),
    "modes": ("weibull", {"mode": np.where(np.arange(35) % 2, "surface", "volume")}),
}


def rows(name, which):
    family, columns = DESIGNS[name]
    columns = {key: column[which] for key, column in columns.items()}
    if "truncated" in columns:
        columns["truncated"] = columns["truncated"], None
    if "covariates" in columns:
        columns["covariates"] = {"heat": columns["covariates"]}
    return ss.Sample(BOTH[which], family, **columns)


@pytest.mark.parametrize("name", DESIGNS)
def test_a_weight_of_one_is_pooling(name):
    new, old, both = (rows(name, x) for x in (slice(5), slice(5, None), slice(None)))
    if new.covariates:
        new, both = new.at(heat=50), both.at(heat=50)
    ours = proper_log_posterior(ss.Problem(380, new), {"strength": priors.from_data(old)})
    pooled = proper_log_posterior(ss.Problem(380, both), "jeffreys")
    with np.errstate(all="ignore"):
        (centre,), (basis,) = pooled.mode
        points = centre + np.random.default_rng(0).normal(size=(6, 1, len(centre))) @ basis.T
        free, sides = pooled.unshifted(pooled.free(points)), list(pooled.summaries)
        first, second = (x.log_posterior_at(x.unshifted(free, -1), sides) for x in (ours, pooled))
        assert np.ptp(first - second) < 1e-4
        found = ours.unshifted(ours.free(ours.mode[0]))
    expected = pooled.unshifted(pooled.free(centre[None]))
    assert all(found[key] == pytest.approx(expected[key], rel=1e-3, abs=1e-3) for key in found)


def test_a_weight_of_zero_is_no_earlier_data():
    nothing = {"strength": priors.from_data(ss.Sample(OLD, "weibull"), 0)}
    assert ss.bayes_estimate(problem(), nothing) == ss.bayes_estimate(problem())


def test_half_a_weight_on_normal_data_gives_students_t():
    weights = np.append(np.ones(5), np.full(30, 0.5))
    mean = np.average(BOTH, weights=weights)
    sd = np.sqrt(weights @ (BOTH - mean) ** 2 / 19)
    prior = {"strength": priors.from_data(ss.Sample(OLD, "normal"), 0.5)}
    found = ss.bayes_estimate(problem("normal"), prior)
    assert found.method == "closed form"
    assert found.failure_probability == pytest.approx(stats.t.cdf(380, 19, mean, sd * 1.05**0.5))
    assert "30 values at weight 0.5, worth 15 new ones" in found.notes[0]


def test_too_little_weight_cannot_make_a_posterior_proper():
    survivors = problem(right_censored=[True] * 5)
    with pytest.raises(ss.InputError, match="improper"):
        proper_log_posterior(survivors, {"strength": priors.from_data(problem().strength, 0.1)})


def test_a_posterior_brings_its_priors_and_its_own_earlier_tests():
    first, second = ss.Sample(OLD[:15], "weibull"), ss.Sample(OLD[15:], "weibull")
    prior = {"strength": priors.from_data(first), "strength_cv": CV}
    earlier = ss.fit(ss.Problem(300, second), prior, sampler="importance", rng=1)
    chained = ss.bayes_estimate(problem(), {"strength": priors.from_data(earlier, 0.5)})
    direct = {"strength": priors.from_data(ss.Sample(OLD, "weibull"), 0.5), "strength_cv": CV}
    assert chained.failure_probability == pytest.approx(
        ss.bayes_estimate(problem(), direct).failure_probability, rel=1e-6
    )
    with pytest.raises(ss.InputError, match="two priors"):
        ss.fit(problem(), {"strength": priors.from_data(earlier), "strength_cv": TENTH})


@pytest.mark.filterwarnings("ignore:The new and the earlier")
def test_evidence_goes_to_every_candidate_family():
    prior = {"strength": priors.from_data(ss.Sample(OLD, "normal"), 0.5), "strength_cv": CV}
    prior["strength_quantile(0.1)"] = TENTH
    model = problem(ss.AnyOf("normal", "weibull"))
    ends = [mean_failure(problem(family), prior) for family in ("normal", "weibull")]
    posterior = ss.fit(model, prior, sampler="importance", rng=1)
    expected = np.dot(ends, list(posterior.weights["strength"].values()))
    assert 1 - posterior.mean == pytest.approx(expected, abs=4 * posterior.mcse)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: priors.from_data(ss.Sample(OLD, "normal"), 1.5), "from 0 to 1"),
        (lambda: priors.from_data(OLD), "Sample or a Posterior"),
        (lambda: priors.from_data(ss.Sample([-1, 5], "normal")), "earlier strength .* support"),
        (lambda: priors.from_data(ss.Sample([1, np.nan], "normal")), "missing"),
        (lambda: priors.from_data(ss.Sample([], "normal")), "earlier strength sample is empty"),
        (lambda: priors.from_data(ss.Sample.from_summary(5, 1, 9)), "only by its mean and sd"),
        (lambda: priors.from_data(rows("batches", slice(5, None))), "batch= for both"),
        (lambda: priors.from_data(rows("one old condition", slice(9))), "same covariates"),
        (lambda: priors.from_data(rows("modes", slice(9))), "failure mode that the new ones lack"),
    ],
)
def test_bad_earlier_tests(make, message):
    with pytest.raises(ss.InputError, match=message):
        proper_log_posterior(problem(), {"strength": make()})
