"""AnyOf in the frequentist school: the weights, and the worst plausible bound."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import special, stats

import frequentist as fq
from frequentist.choice import candidates, usual, with_families
from frequentist.intervals import bounds
from frequentist.likelihood.weighing import greatest_log_likelihood, weigh

THREE = fq.AnyOf(fq.Normal(), fq.LogNormal(), fq.Weibull())
TWO = fq.AnyOf(fq.Normal(), fq.LogNormal())
VALUES = 100 * np.random.default_rng(3).weibull(12, 20)
LOADS = np.random.default_rng(4).gumbel(45, 4, 20)
TESTS = fq.Sample(VALUES, THREE)
LOTS = np.arange(20) % 4
KINDS = {
    "plain": {},
    "censored": {"right_censored": VALUES > 102},
    "screened": {"truncated": (VALUES.min() - 1, None)},
    "batches": {"batch": LOTS},
    "covariates": {"covariates": {"heat": LOTS * 10.0}, "_at": {"heat": 15}},
}


def weights(sample):
    return [one.weight for one in candidates(fq.Problem(0, sample))["strength"]]


def test_weights_are_schwarzs_from_scipys_fits():
    fixed = [(stats.norm, {}), (stats.lognorm, {"floc": 0}), (stats.weibull_min, {"floc": 0})]
    fixed.append((stats.weibull_min, {"floc": 0, "f0": 10}))
    log_densities = [one.logpdf(VALUES, *one.fit(VALUES, **known)).sum() for one, known in fixed]
    expected = special.softmax(log_densities - np.log(20) / 2 * np.array([2, 2, 2, 1]))
    found = weights(fq.Sample(VALUES, fq.AnyOf(THREE, fq.Weibull(shape=10))))
    assert found == pytest.approx(expected, rel=1e-4)


def test_the_likelihood_of_batches_keeps_its_constants():
    values = VALUES + 9 * LOTS
    for family, y in ((fq.Normal(), values), (fq.LogNormal(), np.log(values))):
        sample = fq.Sample(values, family, batch=LOTS)
        mu, sigma, tau = fq.mle(fq.Problem(60, sample)).params.values()
        spread = sigma**2 * np.eye(20) + tau**2 * np.equal.outer(LOTS, LOTS)
        expected = stats.multivariate_normal(np.full(20, mu), spread).logpdf(y)
        expected -= 0 if y is values else y.sum()
        assert greatest_log_likelihood(sample)[0] == pytest.approx(expected)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(-12, 12), st.sampled_from(["plain", "censored", "batches", "covariates"]))
def test_weights_do_not_depend_on_the_units(power, kind):
    first, second = (fq.Sample(VALUES * c, THREE, **KINDS[kind]) for c in (1, 10**power))
    assert weights(second) == pytest.approx(weights(first), abs=1e-5)


def test_no_family_is_ruled_out_for_an_extra_parameter():
    shares, plausible = weigh(np.array([0.0, 0.0, -4.0]), [2, 3, 2], 1e6)
    assert shares[1] / shares[0] == pytest.approx(1e-3)
    assert plausible.tolist() == [True, True, False]


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_is_the_worst_plausible_one(kind):
    sample = fq.Sample(VALUES, TWO, **KINDS[kind]).smallest_of(2)
    each = {
        family: fq.interval(fq.Problem(55, replace(sample, family=family)))
        for family in TWO.families
    }
    found = fq.interval(fq.Problem(55, sample))
    assert found.failure_high == max(one.failure_high for one in each.values())
    assert found.failure_low == min(one.failure_low for one in each.values())
    assert each[found.families["strength"]].low == found.low
    assert repr(found.families["strength"]) in found.notes[0].split("decided by")[1]


def test_both_sides_and_pairs_with_a_missing_value():
    loads = np.where(np.arange(20) == 3, np.nan, LOADS)
    problem = fq.Problem(fq.Sample(loads, TWO), fq.Sample(VALUES, fq.Normal()), paired=True)
    found = bounds(problem)
    assert [one.interval.low for one in found] == sorted(one.interval.low for one in found)
    assert len(found) == 2
    named = fq.Problem(fq.Sample(loads, found[0].families["stress"]), problem.strength, paired=True)
    assert fq.interval(named, side="lower").low == found[0].interval.low


def test_a_family_that_is_ruled_out_is_announced_and_does_not_decide():
    values = stats.lognorm(0.6, scale=100).ppf((np.arange(60) + 0.5) / 60)
    found = fq.interval(fq.Problem(20, fq.Sample(values, TWO)), side="lower")
    assert found.families == {"strength": fq.LogNormal()}
    assert any("Normal() is ruled out: another" in note for note in found.notes)
    found = fq.interval(fq.Problem(-90, fq.Sample(VALUES - 90, THREE)), side="lower")
    assert found.families == {"strength": fq.Normal()}
    assert sum("outside the support" in note for note in found.notes) == 2


def test_a_family_with_no_mle_can_be_plausible():
    values = 50 + stats.weibull_min(0.8, scale=10).ppf((np.arange(12) + 0.5) / 12)
    problem = fq.Problem(45, fq.Sample(values, fq.AnyOf(fq.Normal(), fq.Weibull3())))
    threshold = candidates(problem)["strength"][1]
    assert threshold.plausible
    assert threshold.weight > 0.9
    assert "no MLE" in threshold.note
    assert weights(replace(problem.strength, values=values * 1e3))[1] == pytest.approx(
        threshold.weight, abs=1e-4
    )


def test_a_family_with_no_fit_is_a_caution():
    family = fq.AnyOf(fq.Normal(sigma=5), fq.Weibull())
    found = fq.interval(fq.Problem(80, fq.Sample([100, 100, 100], family)))
    assert any(note.startswith("Caution: Weibull() has no fit") for note in found.notes)


def test_the_mle_takes_the_best_family_and_says_so():
    found = fq.mle(fq.Problem(60, TESTS))
    best = THREE.families[int(np.argmax(weights(TESTS)))]
    assert found.value == fq.mle(fq.Problem(60, fq.Sample(VALUES, best))).value
    assert found.families == {"strength": best}
    assert repr(best) in found.notes[0]


def test_design_values_agree_with_the_interval():
    load = fq.allowable(TESTS, 0.99)
    each = [fq.allowable(fq.Sample(VALUES, family), 0.99).value for family in THREE.families]
    assert load.value == min(each)
    assert load.families == {"strength": THREE.families[int(np.argmin(each))]}
    assert fq.interval(fq.Problem(load.value, TESTS), side="lower").low == pytest.approx(0.99)
    factor = fq.design_factor(fq.Problem(60, TESTS), 0.99)
    assert factor.value == pytest.approx(60 / load.value, rel=1e-6)


def test_systems_keep_their_samples_shared():
    tests, normal = fq.Sample(VALUES, TWO), fq.Sample(VALUES, fq.Normal())
    for make in (
        lambda side: fq.SOutOfK(2, 60, [side] * 3),
        lambda side: fq.Standby([fq.Problem(80, side), fq.Problem(70, side)]),
    ):
        named = with_families(make(tests), {"strength": fq.Normal()})
        assert fq.mle(named).value == fq.mle(make(normal)).value
        assert fq.interval(make(tests), "profile").low <= fq.interval(named, "profile").low
        with pytest.raises(fq.NotApplicableError, match="needs one family"):
            make(tests).reliability({"strength_mu": 1, "strength_sigma": 1})


@pytest.mark.parametrize("function", [fq.umvue, fq.sampling_distribution])
def test_what_needs_one_family_refuses(function):
    with pytest.raises(fq.NotApplicableError, match="takes AnyOf: interval"):
        function(fq.Problem(60, TESTS))


def test_a_method_that_fails_for_a_plausible_family_names_it():
    with pytest.raises(fq.NotApplicableError, match=r"With Weibull\(\) for the strength: No exact"):
        fq.interval(fq.Problem(60, TESTS), "exact")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (fq.AnyOf, "needs families"),
        (lambda: fq.AnyOf(fq.Normal(), fq.Poisson()), "all continuous"),
        (lambda: fq.AnyOf(fq.Normal(0, 1)), "a parameter to estimate"),
        (lambda: fq.AnyOf(stats.norm()), "takes families"),
        (lambda: fq.Problem(THREE, TESTS), "Sample"),
        (lambda: THREE.cdf(1), "not one distribution"),
        (lambda: fq.Problem(TESTS, TESTS, shared="sigma"), "one named family"),
        (lambda: fq.Problem(1, fq.Sample([-1, 2], "weibull or lognormal")), "outside the support"),
        (
            lambda: fq.Problem(1, replace(fq.Sample.from_summary(9, 1, 5), family=TWO)),
            "mean and sd",
        ),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(fq.InputError, match=message):
        make()


def test_text_and_copies():
    family = fq.AnyOf("gamma(shape=2)", fq.Weibull, "scipy.gamma(a=3, loc=0)")
    for text in (
        "gamma(shape=2) or weibull or scipy.gamma(a=3, loc=0)",
        "AnyOf(Gamma(shape=2), Weibull(), scipy.gamma(a=3, loc=0))",
    ):
        assert fq.Sample(VALUES, text).family == family
    assert pickle.loads(pickle.dumps(TESTS)).family == THREE


def test_usual_candidates_suit_the_side_and_the_values():
    assert usual("strength", TESTS) == THREE
    assert fq.Gumbel() in usual("stress", TESTS).families
    signed = fq.Sample(VALUES - 90, fq.Normal())
    assert usual("strength", signed) == fq.AnyOf(fq.Normal(), fq.SmallestExtreme())
    assert usual("stress", fq.Sample([0, 2, 1], fq.Poisson())).discrete
