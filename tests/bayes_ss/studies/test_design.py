"""Allowable loads and design factors agree with the bounds that define them, in both schools."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.posterior.fitting import QUICKEST
from frequentist.design.handbook import hanson_koopmans_factor
from tests.cases import ADDED, LOADS, SCIPY, STRENGTHS, Burr

LOTS, HEAT = [*"aaabbbbbcccc"], [20.0, 60, 100] * 4
CONTINUOUS = [name for name in SCIPY | ADDED if not ss.Sample([1], name).family.discrete]
SAMPLES = {name: ss.Sample(STRENGTHS, name) for name in CONTINUOUS} | {
    "own": ss.Sample(STRENGTHS, Burr(k=2)),
    "censored": ss.Sample(STRENGTHS, "weibull", right_censored=np.array(STRENGTHS) > 55),
    "screened": ss.Sample(STRENGTHS, "weibull", truncated=(30, None)),
    "batches": ss.Sample(STRENGTHS, "lognormal", batch=LOTS, covariates={"t": HEAT}).at(t=80),
    "chain": ss.Sample(STRENGTHS, "weibull").within(low=20).smallest_of(4).times(1e6),
    "modes": ss.Sample(STRENGTHS, "weibull", mode=["edge", "core"] * 6),
    "spreads": ss.Sample(STRENGTHS, "normal", covariates={"t": HEAT}, spread_by=["t"]).at(t=80),
}
QUICK = {"sampler": QUICKEST, "rng": 1}


def hanson_koopmans(strength, reliability=0.9):
    return fq.allowable(strength, reliability, method="hanson-koopmans")


@pytest.mark.slow
@pytest.mark.usefixtures("unchecked")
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
        lambda f: ss.SOutOfK(1, 50, [SAMPLES[name].times(f) for name in ("normal", "weibull")]),
    ],
)
@pytest.mark.slow
@pytest.mark.usefixtures("unchecked")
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
        (lambda: fq.allowable(SAMPLES["normal"] * 2, method="anova"), "not an expression"),
        (lambda: hanson_koopmans(SAMPLES["modes"]), "failure modes"),
        (lambda: hanson_koopmans(ss.Sample([-1, 2, 3], "normal")), "above 0"),
        (lambda: hanson_koopmans(ss.Sample([4] * 9 + [5], "normal")), "not all equal"),
        (lambda: hanson_koopmans(SAMPLES["censored"], 0.99), "one is censored"),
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


def test_a_factor_leaves_a_field_record_with_the_design_that_it_is_of():
    problem = ss.Problem(45, SAMPLES["normal"], field=ss.FieldRecord(2000, 100))
    low = fq.interval(problem, side="lower").low
    assert fq.design_factor(problem, low).value == pytest.approx(1, abs=1e-5)
    assert 1.05 < fq.design_factor(problem, 0.999).value < 1.4


@pytest.mark.parametrize(("reliability", "value"), [(0.9, 78.644131), (0.99, 53.424722)])
def test_hanson_and_koopmans_limit(reliability, value):
    values = [88.2, 90.3, 99.0, 111.7, 89.1, 92.1, 84.3, 91.7, 88.7, 91.8, 100.1]
    values += [109.0, 95.9, 107.4, 98.0, 93.9, 80.6, 90.9, 95.4, 97.7, 101.6, 97.7]
    found = hanson_koopmans(ss.Sample(values, "normal"), reliability)
    assert found.value == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(("n", "reliability"), [(2, 0.9), (9, 0.9), (28, 0.9), (100, 0.99)])
def test_hanson_and_koopmans_limit_is_exact_for_a_uniform(n, reliability):
    (j, z), draws = hanson_koopmans_factor(n, reliability, 0.95), 40_000
    x = np.sort(np.random.default_rng(n).random((draws, n)))
    limits = x[:, j - 1] * (x[:, 0] / x[:, j - 1]) ** z
    assert np.mean(limits > 1 - reliability) == pytest.approx(0.05, abs=4 * (0.0475 / draws) ** 0.5)


def test_with_enough_values_it_is_the_order_statistic():
    found = hanson_koopmans(ss.Sample(np.random.default_rng(0).permutation(29) + 50, "normal"))
    assert (found.method, found.value) == ("nonparametric", 50)


def test_it_is_offered_where_no_family_fits_and_taking_the_offer_ends_the_warning():
    rng = np.random.default_rng(0)
    strength = ss.Sample(rng.permutation(rng.normal(np.repeat([80, 100], 12), 1)), "weibull")
    for allowable in (fq.allowable, lambda one: ss.allowable(one, **QUICK)):
        with pytest.warns(ss.ReliabilityWarning, match="hanson-koopmans") as caught:
            found = allowable(strength)
        assert len(caught) == 1
        assert [check.name for check in found.checks if check.failed] == ["family"]
    assert 60 < hanson_koopmans(strength).value < 80


@pytest.mark.slow
@pytest.mark.usefixtures("unchecked")
@pytest.mark.parametrize("method", ["profile", "wald", "logit", "rstar"])
@pytest.mark.parametrize("truth", [ss.Weibull3(2.5, 50, 300), ss.GEV(300, 20, 0.3)])
def test_the_search_does_not_give_up_beyond_the_fitted_support(truth, method):
    strength = ss.Sample(truth.ppf((np.arange(101) + 0.5) / 101), truth.name)
    load = fq.allowable(strength, 0.9, method=method).value
    assert fq.interval(ss.Problem(load, strength), method, side="lower").low == pytest.approx(
        0.9, abs=1e-4
    )
    for other in (100, 600):
        factor = fq.design_factor(ss.Problem(other, strength), 0.9, method=method).value
        assert other / factor == pytest.approx(load, rel=1e-4)


@pytest.mark.slow
@pytest.mark.usefixtures("unchecked")
def test_a_profile_allowable_can_lie_below_the_fitted_threshold():
    values = ss.Weibull3(2.5, 50, 300).ppf((np.arange(101) + 0.5) / 101)
    strength = ss.Sample(values, "weibull3")
    load = fq.allowable(strength, 0.9999, method="profile").value
    assert load < fq.mle(ss.Problem(320, strength)).params["strength_threshold"]

    def log_likelihood(shape, scale):
        threshold = load - scale * (-np.log(0.9999)) ** (1 / shape)
        return stats.weibull_min.logpdf(values, shape, threshold, scale).sum()

    best = optimize.minimize(lambda x: -log_likelihood(*x), [3, 60], method="Nelder-Mead")
    peak = stats.weibull_min.logpdf(values, *stats.weibull_min.fit(values, 2.5, loc=300, scale=50))
    assert np.sqrt(2 * (peak.sum() + best.fun)) == pytest.approx(1.645, abs=0.005)


@pytest.mark.slow
def test_design_values_of_a_formula_are_those_of_the_plain_sample():
    strength, loads = SAMPLES["lognormal"], ss.Sample(LOADS, "normal")
    for school, options in (
        (fq, {"method": "fiducial"}),
        (ss, {"sampler": "importance", "rng": 1}),
    ):
        plain = school.allowable(strength, **options).value
        assert school.allowable(2 * strength + 10, **options).value == pytest.approx(
            2 * plain + 10, rel=1e-3
        )
    exact = fq.design_factor(ss.Problem(loads, 55), 0.999).value * 55 + 5
    assert fq.design_factor(ss.Problem(loads + 5, 60), 0.999).value * 60 == pytest.approx(
        exact, rel=2e-3
    )
