"""Samples that are not plain, through the comparison, its other priors and its pages."""

import json
import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.posterior.fitting import QUICKEST
from bayes_ss.report import write_allowable, write_table
from bayes_ss.report.statistics import statistics
from bayes_ss.studies.comparison.alternatives import Alternative
from frequentist.likelihood.data_sets import DataSets
from tests.designs import designs

DESIGNS = designs(n=18)
RNG = np.random.default_rng(4)
LOTS = np.repeat(["<a>", "b", "c", "d", "e", "f"], 5)
VALUES = 100 + np.repeat(RNG.normal(0, 4, 6), 5) + RNG.normal(0, 4, 30)
BATCHED = ss.Sample(VALUES, ss.Normal(), batch=LOTS)


def shown(result, read):
    json.dumps(result.to_dict(), allow_nan=False)
    page = read(result.to_html())
    everything = " ".join([*page.text.values(), *result.summary(verbose=True).split()])
    assert not re.search(r"\bnan\b|\binf\b|not drawn|no answer", everything)
    return page, " ".join(result.summary(verbose=True).split())


@pytest.mark.slow
def test_batches_show_their_share_of_the_variance(compared, read):
    result = compared(ss.Problem(70, BATCHED), draws=250, methods=[])
    page, text = shown(result, read)
    groups = VALUES.reshape(6, 5)
    within = groups.var(axis=1, ddof=1).mean()
    between = groups.mean(axis=1).var() - within / 5  # the balanced design's MLE
    share = result.to_dict()["batch_share"]["strength"]
    assert share["mle"] == pytest.approx(between / (between + within), rel=1e-4)
    assert share["low"] < share["mle"] < share["high"]
    assert f"between batches is {share['median']:.0%}" in text
    assert "n = 30 in 6 batches; in service from a new batch" in page.text["answer"]
    assert f"batch <a>: {float(VALUES[0])!r}" in page.text["record"]
    assert "The strength data by batch" in page.html


@pytest.mark.slow
def test_imagined_values_join_the_worst_batch(compared):
    problem = ss.Problem(80, BATCHED)
    used, worse, better = compared(problem, draws=2000, methods=[])._decided.priors
    assert worse.bound.low < used.bound.low < better.bound.low
    lot = LOTS[5 * VALUES.reshape(6, 5).mean(axis=1).argmin()]
    assert worse.statement.endswith(f"worst batch, {lot}.")
    stated = [float(x) for x in re.findall(r"\d+(?:\.\d+)?", worse.statement)]
    longer = ss.Sample([*VALUES, *stated], ss.Normal(), batch=[*LOTS, lot, lot])
    again = ss.fit(ss.Problem(80, longer), sampler=QUICKEST, draws=2000, rng=2)
    assert worse.bound.index_low == pytest.approx(again.interval(side="lower").index_low, abs=0.08)


@pytest.mark.slow
def test_pairs_show_the_correlation_and_what_independence_gives(compared, read):
    problem = DESIGNS["pairs"]
    result = compared(problem, draws=250, methods=[])
    page, text = shown(result, read)
    found, apart = result.to_dict(), ss.Problem(problem.stress, problem.strength)
    pearson = stats.pearsonr(problem.stress.values, problem.strength.values)
    assert found["correlation"]["mle"] == pytest.approx(pearson.statistic, abs=1e-5)
    ends = found["correlation"]["low"], found["correlation"]["high"]
    assert ends == pytest.approx(tuple(pearson.confidence_interval()), abs=0.1)
    assert found["if_independent"]["lower_bound"] == fq.interval(apart, side="lower").low
    assert "as independent would have given" in text and "#18: " in page.text["record"]


def test_a_summary_cannot_test_its_family(compared, read):
    result = compared(ss.Problem(85, ss.Sample.from_summary(100, 5, 7)), draws=250, methods=[])
    page, _ = shown(result, read)
    assert ("family", "not tested") in [(check.name, check.status) for check in result.checks]
    assert "mean 100, sd 5" in page.text["record"] and 'class="values"' not in page.html
    assert all(test.p_value is None for test in result.fit_tests)


@pytest.mark.slow
def test_a_threshold_with_no_mle_still_has_an_answer(compared):
    values = 60 + stats.weibull_min(0.7, scale=9).ppf((np.arange(12) + 0.5) / 12)
    result = compared(ss.Problem(50, ss.Sample(values, ss.Weibull3())), draws=250, methods=[])
    assert "no MLE" in result.table.loc["mle", "note"]
    assert any(check.name == "threshold" and "no MLE" in check.message for check in result.checks)
    below = (result.posterior.idata["posterior"]["strength_threshold"] < 50).mean()
    assert (result.to_dict()["answer"]["failure_bound"] == 0) == (below < 0.05)


@pytest.mark.parametrize("kind", ["screened by row", "conditions", "pairs", "served"])
def test_imagined_values_add_their_own_density_and_nothing_else(kind):
    problem = DESIGNS[kind]
    structure = problem._structure
    imagined = {side: np.array([81.0, 92.0]) for side in structure.sampled}
    extended = Alternative("", "", {}, imagined).model(problem)
    assert extended._structure.designs == structure.designs
    with np.errstate(all="ignore"):
        before, after = DataSets.of(problem), DataSets.of(extended)
        free = before.unshifted(before.start())
        free = {name: x + np.array([0.0, 0.05]) for name, x in free.items()}
        old, new = (one.log_likelihood_at(one.unshifted(free, -1)) for one in (before, after))
        laws = structure.laws(free)
        laws = {s: law.moved() if hasattr(law, "slopes") else law for s, law in laws.items()}
        added = sum(laws[side].column().log_density(x).sum(axis=-1) for side, x in imagined.items())
    assert np.diff(new - old) == pytest.approx(np.diff(added), abs=1e-4)  # constants are dropped


@pytest.mark.parametrize("kind", ["screened", "conditions", "pairs", "any of"])
def test_prior_sensitivity_takes_every_design(kind):
    plain = DESIGNS["plain"]
    either = replace(plain.strength, family=ss.AnyOf(ss.Weibull(), ss.LogLogistic()))
    problem = DESIGNS.get(kind) or ss.Problem(55, either)
    name, centre = ("scale", 150) if kind in ("screened", "any of") else ("sigma", 40)
    worse = {f"strength_{name}": ss.priors.LogNormal(np.log(centre), 0.03)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ss.ReliabilityWarning)
        table = ss.prior_sensitivity(problem, {"none": {}, "worse": worse}, draws=250, rng=1).table
        bound = ss.fit(problem, worse, QUICKEST, 250, rng=1).interval(side="lower").low
    assert table.loc["none", "lower_bound"] != table.loc["worse", "lower_bound"] == bound
    assert "conflicts" in table.loc["worse", "warning"]
    np.testing.assert_allclose(table["index_bound"], stats.norm.isf(table["failure_bound"]))


@pytest.mark.slow
def test_the_allowable_page_signs_the_frequentist_value_rounded_down(read, tmp_path, awkward):
    values = stats.norm(100, 5).ppf((np.arange(12) + 0.5) / 12)
    tests = ss.Sample(values, ss.Normal())
    found = [ss.allowable(tests, 0.99, sampler="exact", rng=1), fq.allowable(tests, 0.99)]
    path = tmp_path / "allowable.html"
    write_allowable(tests, found, path, label=awkward, warnings=[awkward], absent=["No anova."])
    page = read(path.read_text(encoding="utf-8"))
    a_basis = np.floor(100 * (100 - 3.747 * values.std(ddof=1))) / 100  # the tables' factor
    assert f"A-basis{a_basis:.2f}" in page.text["answer"]
    assert [row[1] for row in page.rows["allowables"][1:]] == ["Bayesian", "Frequentist"]
    assert "also allow Weibull" in page.text["answer"] and "No anova." in page.text["allowables"]
    assert page.text["answer"].count(awkward) == 3 and "b" not in {tag for tag, _ in page.tags}
    sd = values.std(ddof=1)
    expected = ["12", "100.00", f"{sd:.4g}", f"{sd:.2f}%", f"{values.min():.15g}"]
    assert (
        page.rows["statistics"][1] == expected
        and f"Allowable load: {awkward}" in page.text["answer"]
    )
    assert "Checked by" in page.text["record"] and "not drawn" not in page.html
    with pytest.raises(ss.InputError, match="no allowable"):
        write_allowable(tests, [])


def test_statistics_count_repeats_and_give_nothing_that_censoring_would_falsify():
    values = [4.0, 9.0, 5.0]
    found = statistics(ss.Sample(values, "normal", counts=[2, 1, 3]))
    every = np.repeat(values, [2, 1, 3])
    expected = [6, 0, every.mean(), every.std(ddof=1), stats.variation(every, ddof=1), 4]
    assert list(found.values()) == pytest.approx(expected)
    for censored, least in (([0, 1, 0], 4), ([1, 0, 0], None)):
        found = statistics(ss.Sample(values, "normal", right_censored=censored))
        assert (found["mean"], found["sd"], found["cv"], found["least"]) == (
            None,
            None,
            None,
            least,
        )


def test_a_table_of_analyses_keeps_users_text_as_text(read, awkward):
    rows = [[awkward, "88.2"], ["wet", "none"]]
    page = read(write_table(["Condition", awkward], rows, [("wet", [awkward]), ("dry", [])]))
    assert page.rows["answer"] == [["Condition", awkward], *rows]
    assert awkward in page.text["remarks"] and "dry" not in page.text["remarks"]
    assert "b" not in {tag for tag, _ in page.tags}


@pytest.mark.slow
def test_failure_modes_have_a_line_each_and_their_shares(compared, read):
    surface, inside = 700 * RNG.weibull(20, 40), 800 * RNG.weibull(4, 40)
    origin = np.where(surface < inside, "edge/face", "in:side")
    bars = ss.Sample(np.minimum(surface, inside), "weibull", mode=origin)
    result = compared(ss.Problem(200, bars), draws=250, methods=[])
    page, text = shown(result, read)
    assert "Mode edge/face" in page.text["fit"] and "Mode in:side" in page.text["fit"]
    assert f"{np.sum(origin == 'in:side')} by in:side" in page.text["answer"]
    assert "help most for Strength in side" in page.text["parts"] and "share of the" in text


@pytest.mark.slow
def test_a_sum_of_normal_loads_has_the_shares_of_its_variances(compared, read):
    live = ss.Sample.from_summary(mean=20, sd=4, n=200)
    result = compared(ss.Problem(ss.Normal(30, 3) + live, 65), draws=250, methods=[])
    shares = {part["part"]: part["variance_share"] for part in result.to_dict()["parts"]}
    assert shares == pytest.approx({"stress_1": 0.36, "stress_2": 0.64}, abs=0.01)
    page = read(result.to_html())
    assert [row[2] for row in page.rows["parts"][1:]] == ["0%", "100%"]
    assert "the stress as stress_1 + stress_2" in page.text["answer"]
    assert "no overlap to draw" in page.text["interference"]
