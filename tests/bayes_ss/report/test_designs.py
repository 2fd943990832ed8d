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
from bayes_ss.report import write_allowable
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
    everything = " ".join([*page.text.values(), *repr(result).split()])
    assert not re.search(r"\bnan\b|\binf\b|not drawn|no answer", everything)
    return page, " ".join(repr(result).split())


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


def test_a_summary_says_which_checks_were_not_made(compared, read):
    result = compared(ss.Problem(85, ss.Sample.from_summary(100, 5, 7)), draws=250, methods=[])
    page, _ = shown(result, read)
    assert "need its values were not made" in page.text["answer"]
    assert "mean 100, sd 5" in page.text["record"] and 'class="values"' not in page.html
    assert all(test.p_value is None for test in result.fit_tests)


def test_a_threshold_with_no_mle_still_has_an_answer(compared):
    values = 60 + stats.weibull_min(0.7, scale=9).ppf((np.arange(12) + 0.5) / 12)
    result = compared(ss.Problem(50, ss.Sample(values, ss.Weibull3())), draws=250, methods=[])
    assert "no MLE" in result.table.loc["mle", "note"]
    assert any("rests on the strength's threshold" in w and "no MLE" in w for w in result.warnings)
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
    assert page.text["answer"].count(awkward) == 2 and "b" not in {tag for tag, _ in page.tags}
    assert "Checked by" in page.text["record"] and "not drawn" not in page.html
    with pytest.raises(ss.InputError, match="no allowable"):
        write_allowable(tests, [])
