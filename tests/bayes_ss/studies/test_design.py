"""Allowable loads and design factors agree with the bounds that define them, in both schools."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.posterior.fitting import QUICKEST
from tests.cases import ADDED, LOADS, SCIPY, STRENGTHS, Burr

LOTS, HEAT = [*"aaabbbbbcccc"], [20.0, 60, 100] * 4
CONTINUOUS = [name for name in SCIPY | ADDED if not ss.Sample([1], name).family.discrete]
SAMPLES = {name: ss.Sample(STRENGTHS, name) for name in CONTINUOUS} | {
    "own": ss.Sample(STRENGTHS, Burr(k=2)),
    "censored": ss.Sample(STRENGTHS, "weibull", right_censored=np.array(STRENGTHS) > 55),
    "screened": ss.Sample(STRENGTHS, "weibull", truncated=(30, None)),
    "batches": ss.Sample(STRENGTHS, "lognormal", batch=LOTS, covariates={"t": HEAT}).at(t=80),
    "chain": ss.Sample(STRENGTHS, "weibull").within(low=20).smallest_of(4).times(1e6),
}
QUICK = {"sampler": QUICKEST, "rng": 1}


@pytest.mark.parametrize("name", SAMPLES)
def test_at_the_allowable_load_the_bound_is_the_reliability(name):
    strength = SAMPLES[name]
    found = fq.allowable(strength, 0.9)
    bound = fq.interval(ss.Problem(found.value, strength), side="lower")
    assert (bound.method, bound.low) == (found.method, pytest.approx(0.9, abs=1e-6))
    load = ss.allowable(strength, 0.9, **QUICK).value
    assert ss.fit(ss.Problem(load, strength), **QUICK).interval(side="lower").low == pytest.approx(
        0.9, abs=1e-6
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda f: ss.Problem(
            ss.Sample(LOADS, "gumbel").largest_of(1000), SAMPLES["weibull"].times(f)
        ),
        lambda f: ss.Problem(ss.Sample(LOADS, "normal"), 50 * f),
        lambda f: ss.Problem(ss.Sample(LOADS, "normal"), ss.Weibull(12, 55 * f)),
        lambda f: ss.Problem(
            ss.Sample([*LOADS, 40, 41], "lognormal"), SAMPLES["lognormal"].times(f), paired=True
        ),
        lambda f: ss.SOutOfK(2, 45, [SAMPLES["lognormal"].times(f)] * 3),
    ],
)
def test_at_the_design_factor_the_bound_is_the_reliability(make):
    factor = fq.design_factor(make(1), 0.999).value
    assert fq.interval(make(factor), side="lower").low == pytest.approx(0.999, abs=1e-6)
    factor = ss.design_factor(make(1), 0.999, **QUICK).value
    assert ss.fit(make(factor), **QUICK).interval(side="lower").low == pytest.approx(
        0.999, abs=1e-6
    )


def test_the_schools_agree_for_a_normal_regression():
    strength = ss.Sample(STRENGTHS, "normal", covariates={"t": HEAT}).at(t=90)
    exact, draws = fq.allowable(strength).value, 20_000
    posterior = ss.fit(ss.Problem(exact, strength), sampler="exact", draws=draws // 4, rng=1)
    assert posterior.prob_above(0.9) == pytest.approx(0.95, abs=4 * np.sqrt(0.0475 / draws))
    assert ss.bayes_estimate(posterior.problem).value == pytest.approx(
        posterior.mean, abs=4 * posterior.mcse
    )


def test_an_allowable_count():
    strength = ss.Sample([14, 19, 12, 17, 15], ss.Poisson())
    load = fq.allowable(strength).value
    at, above = (fq.interval(ss.Problem(x, strength), side="lower").low for x in (load, load + 1))
    assert load % 1 == 0 and at >= 0.9 > above


@pytest.mark.parametrize(
    ("n", "reliability", "rank"),
    [(29, 0.9, 1), (45, 0.9, 1), (46, 0.9, 2), (61, 0.9, 3), (299, 0.99, 1)],
)
def test_with_no_family_it_is_an_order_statistic(n, reliability, rank):
    assert (
        stats.binom.sf(rank - 1, n, 1 - reliability)
        >= 0.95
        > stats.binom.sf(rank, n, 1 - reliability)
    )
    strength = ss.Sample(np.arange(n, 0, -1), "normal")
    assert fq.allowable(strength, reliability, method="nonparametric").value == rank


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fq.allowable(SAMPLES["normal"], method="nonparametric"), "at least 29 values"),
        (lambda: fq.allowable(SAMPLES["normal"], 0.99, method="nonparametric"), "at least 299"),
        (lambda: fq.allowable(SAMPLES["batches"], method="nonparametric"), "comes in batches"),
        (lambda: fq.allowable(SAMPLES["batches"], method="anova"), "at one condition"),
        (lambda: fq.allowable(SAMPLES["normal"], method="anova"), "needs batches"),
        (lambda: fq.allowable(SAMPLES["weibull"], method="exact"), "No exact bound"),
        (lambda: fq.allowable(SAMPLES["normal"], 90), "between 0 and 1"),
        (lambda: fq.allowable(ss.Normal(5, 1)), "as a Sample"),
        (
            lambda: fq.design_factor(ss.Problem(1, ss.Sample([1, 5, 9], "normal")), 0.999),
            "No factor",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ss.InputError, match=message):
        call()


def test_the_reliability_index():
    problem = ss.Problem(0, ss.Sample([29, 31], ss.Normal(sigma=1)))
    bound = fq.interval(problem)
    assert fq.mle(problem).reliability_index == pytest.approx(30)
    assert [bound.index_low, bound.index_high] == pytest.approx(
        stats.norm(30, 0.5**0.5).interval(0.95)
    )


@pytest.mark.parametrize(
    ("strength", "options", "message"),
    [
        (SAMPLES["normal"], {"level": 0.05}, "Did you mean 0.95"),
        (SAMPLES["normal"], {"reliability": 0.01}, "Did you mean 0.99"),
        (SAMPLES["normal"].times(0.5).within(low=45), {}, "No strength that was tested"),
    ],
)
def test_likely_slips_are_questioned(strength, options, message):
    with pytest.warns(ss.ReliabilityWarning, match=message):
        fq.allowable(strength, **options)
    with pytest.warns(ss.ReliabilityWarning, match=message):
        ss.allowable(strength, **options, **QUICK)


@pytest.mark.filterwarnings("ignore::frequentist.errors.ReliabilityWarning")
@pytest.mark.parametrize(
    ("strength", "target", "assumption"),
    [
        (SAMPLES["normal"], 1e-6, "that target is meant"),
        (SAMPLES["normal"].within(low=450), 0.99, "the limit of what is in service is right"),
    ],
)
def test_a_slip_is_never_plainly_demonstrated(strength, target, assumption):
    verdict = ss.compare(ss.Problem(40, strength), target=target, **QUICK).verdict
    assert assumption in verdict.assumptions


@pytest.mark.parametrize("reliability", [0.999, 0.999999])
def test_a_factor_is_found_just_short_of_where_a_proof_limit_makes_r_one(reliability):
    tests = ss.Sample(np.random.default_rng(0).normal(480, 10, 12), "normal").within(low=465)
    posterior = ss.fit(ss.Problem(460, tests), sampler="exact", rng=1)
    factor = ss.design_factor(posterior, reliability).value
    assert factor < 460 / 465
    again = ss.fit(ss.Problem(460, tests.times(factor)), sampler="exact", rng=1)
    assert again.interval(side="lower").failure_high == pytest.approx(1 - reliability, rel=1e-4)
