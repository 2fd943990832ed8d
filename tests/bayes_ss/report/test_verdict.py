import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
import frequentist as fq


def ideal(law, n):
    return law.ppf((np.arange(n) + 0.5) / n)


def normal(n, family=None, **design):
    return ss.Sample(ideal(stats.norm(100, 5), n), family or ss.Normal(), **design)


def words(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def ample(compared):
    return compared(ss.Problem(85, normal(150)), target=0.95, methods=["auto"])


def test_clean_ample_data_demonstrate_a_target_plainly(ample):
    assert ample.verdict.demonstrated and ample.warnings == ()
    assert "The target of 0.95 is demonstrated at 95%.\n" in repr(ample)
    assert replace(ample, target=None).verdict is None


def test_a_warning_from_elsewhere_qualifies_it_in_every_output(ample, read):
    doubted = replace(ample, warnings=("The values differ by <lot>. Use --batch-column.",))
    (assumption,) = doubted.verdict.assumptions
    assert not doubted.verdict.demonstrated and '"The values differ by <lot>"' in assumption
    assert doubted.to_dict()["verdict"]["status"] == "conditional"
    assert doubted.to_dict()["verdict"]["assumptions"] == [assumption]
    for shown in (repr(doubted), read(doubted._repr_html_()).text[""]):
        assert "demonstrated at 95% only if" in shown and assumption in words(shown)


def test_a_warning_does_not_soften_a_missed_target(ample):
    missed = replace(ample, target=0.99999, warnings=("Doubt.",)).verdict
    assert (missed.status, missed.assumptions) == ("not demonstrated", ())


def test_the_three_outputs_agree_on_the_prior(fluid, page):
    assert "the prior is accepted" in fluid.verdict.assumptions
    assert {n for n in fluid.posterior.notes if n.startswith("Caution")} < set(fluid.warnings)
    tried = {one["name"]: one["demonstrated"] for one in fluid.to_dict()["other_priors"]}
    assert tried == {row[0]: row[-1] for row in page.rows["sensitivity"][1:]}
    for shown in (words(repr(fluid)), page.text["answer"], " ".join(fluid.to_dict()["warnings"])):
        assert "not demonstrated under the Pessimistic prior" in shown


def test_another_plausible_family_qualifies_it(compared):
    result = compared(ss.Problem(70, normal(25)), target=0.9995, methods=[])
    rows = {one["family"]: one for one in result.to_dict()["other_families"]}
    weibull = fq.interval(ss.Problem(70, normal(25, ss.Weibull())), side="lower").low
    assert rows["Weibull()"]["lower_bound"] == weibull < 0.9995 < rows["Normal()"]["lower_bound"]
    assert result.verdict.assumptions == ("the strength follows Normal",)
    assert any("also allow Weibull for the strength" in w for w in result.warnings)


def test_extrapolation_qualifies_only_a_target_that_needs_it(compared):
    near, far = (
        compared(ss.Problem(50, normal(150)), target=t, methods=[]) for t in (0.99, 1 - 1e-7)
    )
    assert near.verdict.demonstrated and "within the data's reach" in near.warnings[0]
    assert far.verdict.assumptions == ("the strength follows Normal far beyond its data",)


def test_many_loads_reach_further_into_the_tail_than_one(compared):
    loads = normal(40)
    one, many = (
        compared(ss.Problem(side, 140), target=0.9, methods=[], draws=500)
        for side in (loads, loads.largest_of(10**5))
    )
    assert one.verdict.demonstrated
    assert "the stress follows Normal far beyond its data" in many.verdict.assumptions


HEAT = {"heat": np.resize([20.0, 60, 100], 60)}
SKEWED = ss.Sample(100 + ideal(stats.expon(scale=5), 80), ss.Normal())
UNDONE = {
    "straight line": (ss.Problem(80, normal(60, covariates=HEAT).at(heat=120)), {}),
    "two tested": (ss.Problem(-900, normal(20, batch=np.arange(20) % 2)), {}),
    "follows Normal": (ss.Problem(85, SKEWED), {}),
    "draws represent": (ss.Problem(80, normal(60)), {"draws": 90}),
    "stated limits": (ss.Problem(80, normal(30).within(low=85)), {}),
    "threshold": (ss.Problem(70, normal(30, ss.Weibull3(threshold=80))), {}),
    "prior is accepted": (
        ss.Problem(92, normal(4)),
        {"prior": {"strength": ss.priors.NormalInverseGamma(100, 50, 50, 600)}},
    ),
}


@pytest.mark.parametrize("assumption", UNDONE)
def test_each_kind_of_doubt_becomes_an_assumption(assumption, compared):
    problem, options = UNDONE[assumption]
    verdict = compared(problem, target=0.9, methods=[], **options).verdict
    assert verdict.status == "conditional" and assumption in str(verdict)


def test_a_caution_and_a_short_confidence_bound_are_doubts(ample):
    bound = ample._confidence_bound
    cautious = replace(bound, notes=("Caution: this may be optimistic.", "A remark."))
    assert list(checks.design_doubts(ample._problem, cautious)) == [cautious.notes[0]]
    assert not checks.shortfall(bound, bound.low, 0.95)
    assert "schools disagree" in next(iter(checks.shortfall(bound, bound.low + 1e-9, 0.95)))


def test_the_index_and_the_design_factors_are_those_of_the_tolerance_factor(ample):
    result, values = ample.to_dict(), ample._problem.strength.values
    k = stats.nct.ppf(0.95, 149, stats.norm.ppf(0.95) * 150**0.5) / 150**0.5
    needed = 85 / (values.mean() - k * values.std(ddof=1))
    bayesian, frequentist = (one["value"] for one in result["design_factor"])
    assert frequentist == pytest.approx(needed, rel=1e-6)
    assert bayesian == pytest.approx(needed, rel=1e-3)
    assert f"{np.ceil(needed * 1e4) / 1e4:.4f} (frequentist)" in words(repr(ample))
    for name, index in (("estimate", "reliability_index"), ("low", "index_low")):
        np.testing.assert_allclose(ample.table[index], stats.norm.ppf(ample.table[name]))
    answer = json.loads(json.dumps(result, allow_nan=False))["answer"]
    assert answer["index_low"] == pytest.approx(stats.norm.ppf(answer["lower_bound"]))


def test_with_no_family_named_the_cautious_bound_decides(compared, read):
    problem = ss.Problem(75, normal(20, ss.AnyOf(ss.Normal(), ss.LogNormal(), ss.Weibull())))
    weibull = fq.interval(ss.Problem(75, normal(20, ss.Weibull())), side="lower").low
    result = compared(problem, target=1 - 0.9 * (1 - weibull), methods=["auto"])
    assert result.posterior.prob_above(result.target) > 0.95  # the average alone would pass it
    assert result.verdict.status == "not demonstrated"
    found, page = result.to_dict(), read(result.to_html())
    assert found["answer"]["lower_bound"] == weibull
    assert found["answer"]["decided_by"] == {"strength": "Weibull()"}
    weights = list(result.posterior.weights["strength"].values())
    assert [one["weight"] for one in found["other_families"]] == weights
    assert [row[1] for row in page.rows["families"][1:]] == [f"{w:.2f}" for w in weights]
    for shown in (words(repr(result)), page.text["answer"]):
        assert "decided by Weibull for the strength" in shown
    assert "not drawn" not in page.html
