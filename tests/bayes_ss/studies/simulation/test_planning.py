import numpy as np
import pytest
from scipy import stats

import frequentist as fq
from bayes_ss.studies.simulation import plan, running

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
        ({"target": 0.9, "stress": fq.Exponential(rate=[19, 20])}, "not a list"),
    ],
)
def test_bad_plans(options, message):
    with pytest.raises(fq.InputError, match=message):
        plan(**{"stress": SIDES[0], "strength": SIDES[1]} | options)
