import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.studies.simulation import plan, running
from frequentist.checks import unchecked

SIDES = fq.Exponential(rate=19), fq.Exponential(rate=1)  # R = 0.95


def power(n, m, target=0.9):
    """Of the exact lower bound, from the F distribution."""
    f = stats.f(2 * n, 2 * m)
    return f.cdf(f.ppf(0.05) * 19 * (1 - target) / target)


def mean_width(n, m):
    f = stats.f(2 * n, 2 * m)
    low, high = f.ppf([0.025, 0.975])
    return f.expect(lambda x: x / (x + 19 * low) - x / (x + 19 * high))


@pytest.mark.parametrize("sizing", [{}, {"ratio": 2}, {"ratio": 0.5}, {"n": 40}, {"m": 40}])
def test_the_chance_of_a_demonstration(sizing):
    found = plan(*SIDES, target=0.9, rng=1, **sizing)
    assert found.achieved >= 0.8
    assert abs(found.achieved - power(found.n, found.m)) < 4 * found.mcse
    smaller = [
        size if name in sizing else size - 2
        for name, size in zip("nm", (found.n, found.m), strict=True)
    ]
    assert power(*smaller) < 0.8 + 4 * found.mcse
    wanted = sizing if {"n", "m"} & set(sizing) else {"ratio": 1} | sizing
    assert wanted.items() <= {"n": found.n, "m": found.m, "ratio": found.m / found.n}.items()


def test_a_width():
    found = plan(*SIDES, width=0.02, rng=2)
    assert found.achieved <= 0.02
    assert abs(found.achieved - mean_width(found.n, found.m)) < 4 * found.mcse
    fewer = int(0.97 * found.n)
    assert mean_width(fewer, fewer) > 0.02 - 4 * found.mcse
    assert plan(*SIDES, width=0.02, rng=found.seed) == found


def test_a_known_stress_and_a_target_of_many_nines():
    sides = fq.Exponential(rate=2e12), fq.Exponential(rate=1)
    found = plan(*sides, target=1 - 1e-12, chance=0.9, known="stress_rate", rng=3)
    total = stats.gamma(found.m)
    assert found.n is None
    expected = total.sf(total.isf(0.05) / (2e12 * (1 - (1 - 1e-12))))
    assert abs(found.achieved - expected) < 4 * found.mcse


@pytest.mark.slow
def test_by_default_it_plans_for_the_analysis_that_names_no_family():
    found = plan(68, fq.Normal(100, 5), target=0.99, replicates=200, rng=1)
    named = plan(68, fq.Normal(100, 5), target=0.99, replicates=400, rng=1, family="true")
    campaigns = np.random.default_rng(1).normal(100, 5, (60, found.m))
    with unchecked():
        samples = (fq.Sample(x, "normal or lognormal or weibull") for x in campaigns)
        reached = sum(fq.interval(fq.Problem(68, x), side="lower").low >= 0.99 for x in samples)
    assert stats.binomtest(reached, 60, found.achieved).pvalue > 1e-3
    assert found.m > 1.5 * named.m


@pytest.mark.slow
def test_earlier_tests_save_as_many_tests_as_they_are_worth():
    earlier = fq.Sample(np.linspace(50, 150, 10), "exponential")  # their total is 1,000
    prior = {"strength": ss.priors.from_data(earlier, weight=0.5)}
    found = plan(1, fq.Exponential(0.01), target=0.982, prior=prior, replicates=400, rng=1)

    def chance(m, failures, total):
        needed = stats.gamma(m + failures).ppf(0.95) / -np.log(0.982)
        return stats.gamma(m, scale=100).sf(needed - total)

    assert found.method == "bayes"
    assert abs(found.achieved - chance(found.m, 5, 500)) < 4 * found.mcse
    assert abs(chance(found.without_evidence["strength"], 0, 0) - 0.8) < 4 * found.mcse


@pytest.mark.slow
def test_a_field_record_saves_tests():
    assert stats.binomtest(20, 2000).proportion_ci(0.9).high < 0.015  # the record alone will do
    record = fq.FieldRecord(units=2000, failures=20)
    found = plan(1, fq.Exponential(0.01), target=0.98, field=record, replicates=100, rng=1)
    assert found.m == 1
    total = stats.gamma(found.without_evidence["strength"])
    assert abs(total.sf(total.ppf(0.95) * 0.01 / -np.log(0.98)) - 0.8) < 4 * np.sqrt(0.16 / 100)


@pytest.mark.slow
def test_a_template_grows_by_whole_sets_of_conditions():
    heat = {"heat": [1, 1, 2, 2, 3, 3]}
    tests = fq.Sample([98, 102, 91, 89, 83, 77], "normal", covariates=heat).at(heat=3)
    found = plan(fq.Problem(70, tests), target=0.99, replicates=100, rng=1)
    assert found.m % 3 == 0
    root = (2.5 / found.m) ** -0.5  # of the mean at the end of three equal steps
    needed = stats.nct(found.m - 2, root * stats.norm.ppf(0.99)).ppf(0.95)
    expected = stats.nct(found.m - 2, root * 10 / np.sqrt(28 / 6)).sf(needed)
    assert abs(found.achieved - expected) < 4 * found.mcse


def test_an_easy_goal_gives_the_smallest_sample_that_can_be_fitted():
    sides = fq.Normal(mu=0, sigma=1), fq.Normal(mu=1, sigma=1)
    assert plan(*sides, width=0.999, method="logit", replicates=100, level=0.01, rng=4).n == 2


def test_a_plan_that_rests_on_poor_coverage_warns():
    with pytest.warns(fq.ReliabilityWarning, match="too hopeful"):
        plan(*SIDES, target=0.7, method="wald", rng=5)


@pytest.mark.parametrize("goal", [{"width": 1e-4}, {"target": 0.9499}, {"target": 0.9, "n": 3}])
def test_a_goal_out_of_reach_is_refused_after_few_replicates(goal, monkeypatch):
    run, used = running.Runner.run, []

    def counted(self, study, *rest):
        used.append(study.replicates)
        return run(self, study, *rest)

    monkeypatch.setattr(running.Runner, "run", counted)
    with pytest.raises(fq.NotApplicableError, match=r"Out of reach.*m = 10000"):
        plan(*SIDES, rng=6, **goal)
    assert np.sum(used) < 2000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "one goal"),
        ({"width": 0.1, "target": 0.9}, "one goal"),
        ({"width": 0.1, "chance": 0.9}, "goes with a target"),
        ({"width": 2}, "width"),
        ({"target": 0.95}, "No test can"),
        ({"target": 0.9, "side": "upper"}, "upper bound"),
        ({"target": 0.9, "chance": 0.999}, "replicates=10000"),
        ({"target": 0.9, "method": "mle"}, "interval method"),
        ({"target": 0.9, "method": "reiser-guttman"}, "does not apply"),
        ({"target": 0.9, "n": 5, "m": 5}, "No size is left"),
        ({"target": 0.9, "n": 5, "ratio": 2}, "two sizes"),
        ({"target": 0.9, "ratio": 0}, "ratio"),
        ({"target": 0.9, "family": "usual", "prior": {"stress_cv": "gamma(9, 9)"}}, "no prior"),
        ({"target": 0.9, "censoring": "progressive(1, 2)"}, "fixes the size"),
        ({"target": 0.9, "field": (500, 1)}, "takes a FieldRecord"),
        ({"target": 0.9, "stress": fq.Exponential(rate=[19, 20])}, "not a list"),
    ],
)
def test_bad_plans(options, message):
    with pytest.raises(fq.InputError, match=message):
        plan(**{"stress": SIDES[0], "strength": SIDES[1]} | options)
