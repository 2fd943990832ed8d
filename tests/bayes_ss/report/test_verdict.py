"""Which assumptions warn, which decide the verdict, and that every output says the same."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.report.text import as_text, wrapped


def ideal(law, n):
    """Values at the law's own quantiles, in an order that is no series."""
    return np.random.default_rng(0).permutation(law.ppf((np.arange(n) + 0.5) / n))


def normal(n, family=None, **design):
    return ss.Sample(ideal(stats.norm(100, 5), n), family or ss.Normal(), **design)


def words(text):
    return " ".join(text.split())


def deciding(comparison):
    return {check.name for check in comparison.checks if check.decides}


def floored(bound):
    return f"{np.floor(bound * 1e4) / 1e4:.4f}"


@pytest.fixture(scope="module")
def ample(compared):
    return compared(ss.Problem(85, normal(150)), target=0.95, methods=["auto"])


def test_clean_ample_data_demonstrate_a_target_plainly(ample):
    assert ample.verdict.demonstrated and ample.warnings == () and not deciding(ample)
    assert {"family", "independence", "tail", "prior"} <= {check.name for check in ample.checks}
    assert repr(ample).startswith("The target of 0.95 is demonstrated at 95%.\n")
    assert replace(ample, target=None).verdict is None


@pytest.mark.parametrize("family", ["normal", "weibull"])
def test_a_wide_margin_far_beyond_the_data_raises_no_warning(family):
    problem = ss.Problem(20, normal(25, family))
    assert ss.compare(problem, sampler="importance", target=0.9999, rng=1).verdict.demonstrated


def test_a_warning_from_elsewhere_qualifies_it_in_every_output(ample, read):
    doubted = replace(ample, warnings=("The values differ by <lot>.",))
    assert deciding(doubted) == {"file"} and doubted.warnings == ("The values differ by <lot>.",)
    assert doubted.to_dict()["verdict"]["assumptions"] == ["the file was read as meant"]
    for shown in (repr(doubted), read(doubted._repr_html_()).text[""]):
        assert "demonstrated at 95% only if" in shown and "differ by <lot>" in shown


def test_a_warning_does_not_soften_a_missed_target(ample):
    missed = replace(ample, target=0.99999, warnings=("Doubt.",))
    assert (missed.verdict.status, missed.verdict.assumptions) == ("not demonstrated", ())
    assert not deciding(missed)


def test_another_plausible_family_decides_but_does_not_warn(read):
    problem = ss.Problem(70, normal(25))
    result = ss.compare(problem, sampler="exact", target=0.9995, methods=[], rng=1)
    weibull = fq.interval(ss.Problem(70, normal(25, ss.Weibull())), side="lower").low
    (check,) = (one for one in result.to_dict()["checks"] if one["name"] == "family")
    assert min(one["lower_bound"] for one in check["looser_models"]) == weibull < 0.9995
    assert (check["status"], check["decides"], result.warnings) == ("passed", True, ())
    assert "the strength follows Normal" in result.verdict.assumptions
    page = read(result.to_html())
    for shown in (check["message"], words(repr(result)), page.text["answer"]):
        assert f"With Weibull for the strength, the bound on R is {floored(weibull)}" in shown
    row = next(row for row in page.rows["assumptions"] if "follows Normal family" in row[0])
    assert row[1:] == ["passed", f"{floored(weibull)} with Weibull for the strength", "yes"]
    assert "iducial" not in page.text["answer"] + page.text["assumptions"]


AGE = np.tile(np.arange(0.0, 21, 4), 6)
AGED = ss.Sample(
    500 - 0.3 * AGE**2 + ideal(stats.norm(0, 10), 36), "normal", covariates={"age": AGE}
).at(age=20)
SHOCKS = np.random.default_rng(1).standard_normal(300)
LOGGED = ss.Sample(100 + 4.36 * signal.lfilter([1], [1, -0.9], SHOCKS), "normal")


@pytest.mark.parametrize(
    ("name", "near", "far"),
    [
        ("trend", ss.Problem(362, AGED), ss.Problem(250, AGED)),
        ("independence", ss.Problem(LOGGED, 107), ss.Problem(LOGGED, 200)),
    ],
)
def test_a_failed_check_always_warns_and_decides_only_where_it_matters(name, near, far):
    for problem, matters in ((near, True), (far, False)):
        with pytest.warns(ss.ReliabilityWarning) as caught:
            result = ss.compare(problem, sampler="exact", target=0.9, methods=[], rng=1)
        (failed,) = (check for check in result.checks if check.failed)
        assert [str(one.message) for one in caught] == [*result.warnings] == [failed.message]
        assert (failed.name, failed.decides) == (name, matters)
        assert "Sign on no more" in words(repr(result)) or not matters
        assert 'class="ss-signed"' not in result._repr_html_()
        assert result.verdict.status == ("conditional" if matters else "demonstrated")


def test_an_accepted_assumption_is_silent_and_on_record(read):
    options = {"sampler": "exact", "target": 0.9, "methods": [], "rng": 1}
    with pytest.warns(ss.ReliabilityWarning):
        before = ss.compare(ss.Problem(362, AGED), **options)
    after = ss.compare(ss.Problem(362, AGED), accept=deciding(before), **options)
    assert after.verdict.demonstrated and after.verdict.accepted == before.verdict.assumptions
    assert after.to_dict()["accepted"] == sorted(deciding(before))
    page = read(after.to_html())
    for shown in (words(repr(after)), page.text["answer"]):
        assert "trend (the data contradict it)" in shown
    assert page.rows["assumptions"][1][1] == "failed, accepted"
    with pytest.raises(ss.InputError, match="Did you mean 'trend'"):
        ss.compare(ss.Problem(362, AGED), accept=["trends"])


HEAT = {"heat": np.resize([20.0, 60, 100], 60)}
TWO_KINDS = np.sort(ideal(stats.norm(100, 1), 80) + np.repeat([0, 12], 40))
UNDONE = {
    "range": (ss.Problem(80, normal(60, covariates=HEAT).at(heat=120)), {}),
    "batches": (ss.Problem(-900, normal(20, batch=np.arange(20) % 2)), {}),
    "family": (ss.Problem(50, ss.Sample(TWO_KINDS, "normal")), {}),
    "convergence": (ss.Problem(80, normal(60)), {"draws": 90}),
    "limit": (ss.Problem(80, normal(30).within(low=85)), {}),
    "threshold": (ss.Problem(89.5, normal(8, ss.Weibull3(threshold=90))), {"target": 0.99}),
    "settings": (ss.Problem(80, normal(30)), {"target": 0.01}),
    "prior": (
        ss.Problem(92, normal(4)),
        {"prior": {"strength": ss.priors.NormalInverseGamma(100, 50, 50, 600)}},
    ),
}


@pytest.mark.parametrize("name", UNDONE)
@pytest.mark.slow
def test_each_kind_of_assumption_can_decide(name, compared):
    problem, options = UNDONE[name]
    result = compared(problem, **{"target": 0.9, "methods": []} | options)
    assert result.verdict.status == "conditional" and name in deciding(result)


def test_a_threshold_does_not_decide_where_families_without_one_agree(compared):
    result = compared(ss.Problem(70, normal(30, ss.Weibull3(threshold=80))), target=0.9, methods=[])
    assert "threshold" in {check.name for check in result.checks} - deciding(result)


@pytest.mark.slow
def test_the_rivals_of_a_system_are_tried_without_its_shared_parameter(compared):
    loads = ss.Sample(ideal(stats.norm(80, 5), 12), "normal")
    part = ss.Problem(loads, normal(12), shared=["sigma"])
    rivals = compared(ss.Standby([part]), draws=250, methods=[]).to_dict()["other_families"]
    row = next(one for one in rivals if (one["side"], one["family"]) == ("strength", "LogNormal()"))
    alone = fq.interval(ss.Problem(loads, normal(12, "lognormal")), side="lower")
    assert row["failure_bound"] == pytest.approx(alone.failure_high, rel=0.02)


def test_a_bound_that_cannot_hold_its_level_makes_the_verdict_say_so(compared):
    screened = ss.Problem(60, normal(10, truncated=(88, None)))
    with pytest.warns(ss.ReliabilityWarning):
        (weak,) = (c for c in fq.interval(screened, side="lower").checks if c.name == "method")
    assert weak.premise in compared(screened, target=0.5, methods=[]).verdict.assumptions


def test_where_the_credible_bound_can_flatter_the_lower_bound_is_signed(fluid):
    assert any(check.name == "method" for check in fluid.posterior.checks)
    answer, confidence = fluid.to_dict()["answer"], fq.interval(fluid._problem, side="lower").low
    assert answer["lower_bound"] == confidence < fluid.posterior.interval(side="lower").low
    assert answer["bound"] == "confidence" and fluid.warnings == ()


@pytest.mark.slow
def test_monte_carlo_doubt_is_met_by_drawing_more(compared):
    problem = ss.Problem(85, normal(12))
    exact = fq.interval(problem, level=0.956, side="lower").low  # which the posterior's equals
    result = compared(problem, target=exact, methods=[])
    assert result.posterior.idata["posterior"].sizes["draw"] > 1000
    assert result.verdict.status != "not demonstrated"
    on_the_line = compared(problem, target=fq.interval(problem, side="lower").low, methods=[])
    assert on_the_line.verdict.status == "not demonstrated"
    assert "too near the target for 64,000 draws" in words(repr(on_the_line))


@pytest.mark.slow
def test_the_page_states_the_evidence_and_what_the_bound_owes_to_it(compared, read):
    new, old = normal(5), normal(40)
    prior = {"strength": ss.priors.from_data(old, weight=0.5)}
    result = compared(ss.Problem(80, new), prior=prior, target=0.97, methods=[])
    assert deciding(result) == {"earlier"}
    found, page = result.to_dict()["evidence"], read(result.to_html())
    alone = fq.interval(ss.Problem(80, new), side="lower")
    assert found["pieces"][0]["failure_without"] == pytest.approx(alone.failure_high, rel=0.05)
    assert "40 values at weight 0.5" in page.rows["evidence"][2][0]
    assert float(page.rows["evidence"][2][1]) == pytest.approx(
        alone.low, abs=0.05 * alone.failure_high
    )
    for shown in (words(repr(result)), page.text["evidence"]):
        assert f"a weight of {found['tipping_point']:g}." in shown


def test_the_draws_of_an_extended_model_are_judged_and_what_needs_a_refit_says_so(ample, read):
    mine = ss.Posterior.from_idata(ample.posterior.idata, ample.posterior.problem)
    result = ss.compare(mine, target=0.95, methods=[])
    assert result.posterior is mine and result.verdict.demonstrated and result.check is None
    assert result.to_dict()["answer"]["lower_bound"] == ample.to_dict()["answer"]["lower_bound"]
    page = read(result.to_html())
    for shown in (
        result.table.loc["closed-form", "note"],
        *map(page.text.get, ("sensitivity", "diagnostics")),
    ):
        assert "refit of your own model" in shown
    assert "Jeffreys" not in page.text["record"] and "not drawn" not in page.html
    with pytest.raises(ss.InputError, match="as it is"):
        ss.compare(mine, {"strength_mu": ss.priors.Normal(0, 1)})


@pytest.mark.parametrize("count", [0, 1, 3, 8, 40])
def test_the_terminal_gets_at_most_30_lines_and_the_verbose_form_everything(count, ample):
    doubts = tuple(f"Doubt {n}. " + "It goes on. " * 30 for n in range(count))
    result, notes = replace(ample, warnings=doubts), ["A note on the file. " * 8] * (count + 1)
    short, long = (as_text(result, verbose, notes) for verbose in (False, True))
    assert len(short.splitlines()) <= 30 and max(map(len, short.splitlines())) <= 100
    assert short.count("WARNING") >= min(count, 8) and ("[...]" in short) == (count > 1)
    assert "(MLE)" in short and "(UMVUE)" in short
    assert all(words(text) in words(long) for text in (*doubts, *notes))
    assert all(words(check.message) in words(long) for check in result.checks)


def test_no_line_ends_inside_a_number():
    for padding in range(85, 100):
        assert any("1 - 2.50e-09" in line for line in wrapped(["x" * padding + " 1 - 2.50e-09"]))


def test_the_index_and_the_design_factors_are_those_of_the_tolerance_factor(ample):
    result, values = ample.to_dict(), ample._problem.strength.values
    k = stats.nct.ppf(0.95, 149, stats.norm.ppf(0.95) * 150**0.5) / 150**0.5
    needed = 85 / (values.mean() - k * values.std(ddof=1))
    bayesian, frequentist = (one["value"] for one in result["design_factor"])
    assert frequentist == pytest.approx(needed, rel=1e-6)
    assert bayesian == pytest.approx(needed, rel=1e-3)
    (line,) = (line for line in repr(ample).splitlines() if line.startswith("Design factor"))
    assert line.endswith(f"{np.ceil(needed * 1e4) / 1e4:.4f}")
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
    assert "not drawn" not in page.html and "Schwarz" not in page.text["answer"]
