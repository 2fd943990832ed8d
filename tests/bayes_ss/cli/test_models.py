"""Batches, conditions, pairs, screening, service steps and unknown families, from files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.cli.overlooked import unused_columns
from bayes_ss.io.examples import example_file
from tests.frequentist.checks.test_cautions import FANNING

RNG = np.random.default_rng(7)
STRENGTHS = np.round(RNG.normal(100, 5, 18), 2)
LOADS = np.round(RNG.gumbel(60, 4, 18), 2)
LOTS = np.repeat(["a", "b", "c"], 6)
HEAT = np.tile([20, 60, 100], 6)
GRAPHITE = str(example_file("graphite-epoxy"))
NORMAL = ["--strength", "normal"]
FIXED = ["--stress", "70", *NORMAL]
BOTH = ["--stress", "normal", *NORMAL]


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(stress=LOADS, strength=STRENGTHS, lot=LOTS, heat=HEAT)


@pytest.fixture
def run(run):
    def quickly(command, *arguments):
        return run(command, *arguments, *["--sampler", "importance"] * (command != "read"))

    return quickly


def write(name="data.csv", **columns):
    pd.DataFrame(columns).to_csv(name, index=False)


def test_no_family_takes_the_usual_ones_and_says_which(read):
    found = read("data.csv")
    assert found.sides["strength"].family == fq.AnyOf(fq.Normal, fq.LogNormal, fq.Weibull)
    assert fq.Gumbel() in found.sides["stress"].family.families
    assert "Normal(), LogNormal() and Weibull()" in found.notes[-1]
    assert found.doubts == []


def test_a_summary_with_no_family_is_normal(read):
    Path("summary.csv").write_text("side,mean,sd,n\nstress,60,4,12\nstrength,100,5,7\n")
    assert read("summary.csv").sides["strength"].family == fq.Normal()


@pytest.mark.parametrize(
    ("text", "family"),
    [
        ("weibull3 or gev", fq.AnyOf(fq.Weibull3, fq.GEV)),
        ("scipy.gamma(a=3, loc=3)", fq.Family.from_scipy("gamma", a=3, loc=3)),
        ("normal or scipy.stats.invgauss(loc=0)", fq.AnyOf("normal", "scipy.invgauss(loc=0)")),
        ("weibull(shape=2.5).times(2)", fq.Weibull(shape=2.5)),
    ],
)
def test_ways_to_write_a_family(read, text, family):
    assert read("data.csv", "--strength", text).sides["strength"].family == family


def test_steps_chain_in_the_order_written(read):
    tests = fq.Sample(STRENGTHS, fq.Normal())
    flags = ["--strength-times", "2", "--strength-within", "190:", "--strength-smallest-of", "1e3"]
    expected = repr(tests.times(2).within(low=190).smallest_of(1000))
    assert repr(read("data.csv", *NORMAL, *flags).sides["strength"]) == expected
    written = "normal.times(2).within(low=190).smallest_of(1000)"
    assert repr(read("data.csv", "--strength", written).sides["strength"]) == expected
    unnamed = read("data.csv", "--stress", ".largest_of(50)").sides["stress"]
    assert repr(unnamed).endswith("Weibull())).largest_of(50)")


def test_known_sides_take_steps(run):
    sides = ["--stress", "scipy.norm(loc=0, scale=1)", "--strength", "normal(mu=0, sigma=1)"]
    output = run("report", *sides, "--stress-largest-of", "9", "--json")[1]
    assert json.loads(output)["R"] == pytest.approx(0.1)


def test_batches_conditions_and_limits_reach_the_sample(read):
    proof = np.where(HEAT == 20, 85.0, np.nan)
    write(strength=STRENGTHS, lot=LOTS, heat_C=HEAT, rig=np.tile([1, 2], 9), proof=proof)
    options = ["--batch-column", "lot", "--covariate", "heat_C", "--category", "rig"]
    options += ["--at", "heat=80", "--at", "rig=2", "--truncated", "proof:130"]
    found = read("data.csv", *FIXED, *options).sides["strength"]
    conditions = {"heat_C": HEAT, "rig": ["1", "2"] * 9}
    expected = fq.Sample(
        STRENGTHS, fq.Normal(), batch=LOTS, covariates=conditions, truncated=(proof, 130)
    ).at(heat_C=80, rig="2")
    assert fq.mle(fq.Problem(70, found)) == fq.mle(fq.Problem(70, expected))


def test_two_ends_of_a_screen_are_combined(read):
    found = read("data.csv", *FIXED, "--truncated", "44:", "--strength-truncated", ":170")
    assert found.sides["strength"].truncated == (44, 170)


def test_a_trend_or_a_spread_makes_its_column_a_condition(read):
    options = ["--trend", "heat=reciprocal", "--spread-by", "HEAT", "--at", "heat=80"]
    found = read("data.csv", *FIXED, *options, "--strength-smallest-of", "37.5")
    expected = fq.Sample(
        STRENGTHS,
        "normal",
        covariates={"heat": HEAT},
        trend={"heat": "reciprocal"},
        spread_by="heat",
    )
    assert fq.mle(fq.Problem(**found.sides)) == fq.mle(
        fq.Problem(70, expected.at(heat=80).smallest_of(37.5))
    )


def test_a_series_gives_its_block_maxima_and_its_gaps(read):
    write(time=np.arange(18) / 10, load=np.where(np.arange(18) == 4, np.nan, LOADS))
    found = read("data.csv", "--stress", "gumbel", "--strength", "90", "--block", "4")
    blocks = np.delete(LOADS, 4)[:16].reshape(4, 4)
    assert found.sides["stress"].values[:4].tolist() == blocks.max(axis=1).tolist()
    assert "lacks 1 of its 18" in str(found.sides["stress"]._series)


def test_earlier_tests_at_weight_1_are_pooled_in_the_new_unit(read):
    write("new.csv", strength_kN=STRENGTHS[:6])
    write("old.csv", strength_N=1000 * STRENGTHS[6:])
    pooled = ss.bayes_estimate(ss.Problem(90, ss.Sample(STRENGTHS, "normal")))
    ss.fit(ss.Problem(90, ss.Sample(STRENGTHS[6:], "normal")), sampler="exact").save("old.nc")
    for file in ("old.csv", "old.nc"):
        found = read("new.csv", "--stress", "90", *NORMAL, "--earlier", file, "--earlier-weight", 1)
        joined = ss.bayes_estimate(ss.Problem(**found.sides), found.prior)
        assert joined.failure_probability == pytest.approx(pooled.failure_probability, rel=1e-4)


def test_a_field_record_reaches_the_estimate(run):
    field = ["--field-units", "300", "--field-failures", "2"]
    found = json.loads(run("report", "data.csv", "--stress", "88", *NORMAL, *field, "--json")[1])
    problem = fq.Problem(88, fq.Sample(STRENGTHS, "normal"), field=fq.FieldRecord(300, 2))
    estimates = {one["method"]: one["estimate"] for one in found["results"]}
    assert estimates["mle"] == pytest.approx(fq.mle(problem).value)


def test_in_a_long_table_batches_go_to_the_side_that_has_them(read):
    sides = np.repeat(["stress", "strength"], 18)
    write(side=sides, value=[*LOADS, *STRENGTHS], lot=[""] * 18 + [*LOTS])
    found = read("data.csv", *BOTH, "--batch-column", "lot").sides
    assert found["stress"].batch is None
    assert found["strength"].batch.tolist() == LOTS.tolist()


def test_pairs_stay_together_past_empty_cells(read):
    loads, strengths = LOADS.copy(), STRENGTHS.copy()
    loads[[0, 5]], strengths[[9, 17]] = np.nan, np.nan
    write(load=loads, strength=strengths, lot=LOTS)
    found = read("data.csv", *BOTH, "--paired", "--strength-batch-column", "lot")
    expected = fq.Sample(loads, fq.Normal()), fq.Sample(strengths, fq.Normal(), batch=LOTS)
    assert fq.mle(fq.Problem(**found.sides, paired=True)) == fq.mle(
        fq.Problem(*expected, paired=True)
    )
    assert "14 of the 18 units" in " ".join(found.notes)


def test_an_unused_condition_and_batch_are_both_noticed(read):
    first, second = read(GRAPHITE, *FIXED).doubts
    assert '--covariate "temperature_F"' in first
    assert '--batch-column "batch"' in second
    declared = ["--covariate", "temperature_F", "--at", "temperature=75"]
    assert len(read(GRAPHITE, *FIXED, *declared).doubts) == 1
    assert read(GRAPHITE, *FIXED, *declared, "--batch-column", "batch").doubts == []
    assert read(GRAPHITE, *FIXED, *declared, "--ignore-column", "batch").doubts == []


def test_ids_orders_and_other_units_raise_no_warning(read):
    rising = np.sort(STRENGTHS)
    rough = rising + RNG.normal(0, 1, 18)
    write(strength=rough, specimen=np.arange(18), k=np.arange(18) + 7, psi=rough * 145, t=LOTS[0])
    assert read("data.csv", *FIXED, "--strength-column", "strength").doubts == []
    write(load=np.sort(LOADS), strength=rising)
    assert read("data.csv", *BOTH).doubts == []


@pytest.mark.slow
def test_many_idle_columns_seldom_raise_a_false_alarm():
    rng = np.random.default_rng(1)
    write(strength=STRENGTHS, **{f"x{i}": rng.permutation(LOTS) for i in range(12)})
    column, alarms = ss.read_samples("data.csv", sides="strength").strength, 0
    for _ in range(300):
        column.values[:] = rng.lognormal(0, 1, 18)
        alarms += any(unused_columns("strength", column, {}, []))
    assert alarms / 300 < 0.025 + 3 * np.sqrt(0.025 / 300)


def test_correlated_columns_are_noticed(read):
    write(load=np.round(160 - STRENGTHS + LOADS / 2, 2), strength=STRENGTHS)
    (warning,) = read("data.csv", *BOTH).doubts
    assert "about -0." in warning and "--paired" in warning
    assert read("data.csv", *BOTH, "--paired").doubts == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--covariate", "heat"], '--at "heat=20"'),
        (["--at", "heat=80"], "--covariate"),
        (["--covariate", "heat", "--at", "heat"], "COLUMN=VALUE"),
        (["--covariate", "heat", "--at", "heat=1", "--at", "heat=2"], "twice"),
        (["--covariate", "heat", "--at", "heat=hot"], "finite number"),
        (["--covariate", "lot", "--at", "lot=z"], "Those tested"),
        (["--batch-column", "melt"], "melt"),
        (["--stress-batch-column", "lot"], "no stress sample"),
        (["--truncated", "100:"], "on line"),
        (["--truncated", "100"], "low=450"),
        (["--paired"], "both the stress and the strength"),
        (["--strength-times", "-1"], "above 0"),
        (["--strength-times", "__import__('os')"], "not a number"),
        (["--strength", "normal.system(1)"], "Unknown step"),
        (["--strength", "normal.times(2)", "--strength-times", "2"], "order is unclear"),
        (["--strength", "normal or poisson"], "all continuous"),
        (["--stress", "normal", "--truncated", "50:"], "which was screened"),
        (["--strict"], "--target"),
        (["--batch-column", "lot", "--batch-column", "heat"], "--batch-column is given twice"),
        (["--batch-column", "lot", "--strength-batch-column", "heat"], "overruled"),
        (["--count-column", "lot", "--strength-count-column", "heat"], "overruled"),
        (["--truncated", "44:", "--truncated", "50:"], "given twice"),
        (["--level", "0.9", "--level", "0.95"], "given twice"),
        (["--magnitudes", "--no-magnitudes"], "given twice"),
        (["--trend", "heat"], "COLUMN=FORM"),
        (["--trend", "heat=log", "--trend", "heat=quadratic", "--at", "heat=5"], "twice"),
        (["--block", "4", "--batch-column", "lot"], "plain series"),
        (["--block", "2.5"], "whole number"),
        (["--field-units", "300"], "--field-failures"),
        (["--earlier", "data.csv"], "--earlier-weight"),
        (["--accept", "famly"], "mean 'family'"),
        (["--pass-fail"], "--censored-column"),
        (["--censoring", "left"], "--censored-column"),
        (["--by", "lot", "--save", "fit.nc"], "one cell"),
        (["--by", "lot", "--field-units", "9", "--field-failures", "0"], "one cell"),
        (["--earlier", "data.csv", "--earlier-weight", "1"], "count twice"),
        (["--by", "melt"], "Give --by one of"),
    ],
)
def test_bad_options_give_one_message(run, arguments, message):
    model = dict(zip(FIXED[::2], FIXED[1::2], strict=True))
    rest = [word for pair in model.items() if pair[0] not in arguments for word in pair]
    status, output, errors = run("report", "data.csv", *rest, *arguments)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors


def test_the_graphite_example_is_the_same_here_and_in_python(read):
    found, example = read("--example", "graphite-epoxy"), ss.example("graphite-epoxy")
    assert fq.mle(fq.Problem(**found.sides)) == fq.mle(example)
    assert "3 batches, by temperature_F" in repr(example.strength)
    assert "for illustration" in found.notes[0]


@pytest.mark.slow
def test_strict_wants_the_target_plainly_demonstrated(run):
    def judged(*arguments):
        status, output, _ = run("report", *arguments, "--strict", "--json", "--seed", "1")
        return status, json.loads(output)["verdict"]["status"]

    write("lots.csv", strength=STRENGTHS + 12 * (LOTS == "b"), lot=LOTS)
    assert judged("data.csv", "--stress", "88", "--target", "0.8") == (0, "demonstrated")
    assert judged("data.csv", "--stress", "88", "--target", "0.9999") == (3, "not demonstrated")
    assert judged("lots.csv", "--stress", "88", "--target", "0.8") == (3, "conditional")


@pytest.mark.slow
def test_an_accepted_assumption_no_longer_stands_in_the_way(run):
    write(strength=STRENGTHS + 12 * (LOTS == "b"), lot=LOTS)
    judged = ["report", "data.csv", "--stress", "80", *NORMAL, "--target", "0.8", "--strict"]
    assert [run(*judged, *more)[0] for more in ([], ["--accept", "columns,independence"])] == [3, 0]


def test_hanson_and_koopmans_is_offered_where_no_family_fits(run):
    write(strength=np.r_[STRENGTHS[:9], STRENGTHS[9:] + 70][RNG.permutation(18)])
    found, _ = allowables(run, "data.csv", *NORMAL)
    assert "--method hanson-koopmans" in " ".join(found["warnings"])
    found, _ = allowables(run, "data.csv", *NORMAL, "--method", "hanson-koopmans")
    assert found["results"][0]["method"] == "hanson-koopmans"


@pytest.mark.slow
def test_a_report_with_nothing_named(run):
    status, output, errors = run("report", "data.csv", "--methods", "auto", "--save", "fit.nc")
    assert (status, errors) == (0, "")
    assert "No family is named for the stress" in output
    assert ss.load("fit.nc").weights.keys() == {"stress", "strength"}


def allowables(run, *arguments):
    found = json.loads(run("allowable", *arguments, "--json", "--seed", "1")[1])
    return found, {(one["reliability"], one["school"]): one["value"] for one in found["results"]}


def test_allowables_are_the_tolerance_limits(run):
    _, values = allowables(run, "data.csv", *NORMAL, "--times", "2", "--draws", "5000")
    for reliability in (0.9, 0.99):
        k = stats.nct.ppf(0.95, 17, stats.norm.ppf(reliability) * 18**0.5) / 18**0.5
        expected = 2 * (STRENGTHS.mean() - k * STRENGTHS.std(ddof=1))
        assert values[reliability, "frequentist"] == pytest.approx(expected)
        assert values[reliability, "bayesian"] == pytest.approx(expected, rel=0.005)


def test_an_allowable_with_no_family_names_the_one_that_decides(run):
    found, values = allowables(run, "data.csv", "--reliability", "0.99")
    assert found["results"][0]["family"] == "Weibull()"
    assert values[0.99, "frequentist"] == fq.allowable(fq.Sample(STRENGTHS, "weibull"), 0.99).value
    assert sum(found["weights"].values()) == pytest.approx(1)


@pytest.mark.slow
def test_the_handbooks_methods(run):
    _, values = allowables(run, "data.csv", "--batch-column", "lot", "--method", "anova")
    expected = fq.allowable(fq.Sample(STRENGTHS, fq.Normal(), batch=LOTS), method="anova")
    assert values[0.9, "frequentist"] == expected.value
    status, _, errors = run("allowable", "data.csv", "--method", "nonparametric")
    assert status == 2 and "at least 29 values" in errors
    write(strength=np.arange(100, 130))
    found, values = allowables(run, "data.csv", *NORMAL, "--method", "nonparametric")
    assert values[0.9, "frequentist"] == 100
    assert "at least 299 values" in found["absent"][0]


@pytest.mark.slow
def test_an_allowable_carries_its_warnings_in_text_and_on_the_page(run):
    status, output, _ = run("allowable", GRAPHITE, *NORMAL, "-o", "page.html")
    assert status == 0
    for text in (output, Path("page.html").read_text()):
        assert "B-basis" in text and "--batch-column" in text


def test_pairs_from_two_files_must_be_in_one_order(run):
    ids = [f"u{i}" for i in range(18)]
    write("loads.csv", id=ids, stress=LOADS)
    write("tests.csv", id=ids[::-1], strength=STRENGTHS)
    status, _, errors = run("report", "loads.csv", "tests.csv", *BOTH, "--paired")
    assert status == 2 and '"id" in different orders' in errors


def test_a_lot_named_only_on_its_first_row_is_noticed(read):
    write(
        strength=STRENGTHS + np.repeat([0, 20, -15], 6), lot=np.where(np.arange(18) % 6, "", LOTS)
    )
    assert any('--batch-column "lot"' in warning for warning in read("data.csv", *FIXED).doubts)


def test_rows_with_an_unclear_condition_are_not_dropped_quietly(read):
    write(strength=STRENGTHS, heat=[*HEAT[:16], "", "100C"])
    (warning,) = read("data.csv", *FIXED, "--where", "heat=100").doubts
    assert "100C" in warning


def test_a_condition_that_orders_the_values_is_noticed_and_their_restatements_are_not(read):
    heat = np.arange(20, 140, 10)
    falling = np.round(520 - heat + np.random.default_rng(1).normal(0, 1.5, 12), 1)
    write(strength=falling, temp=heat)
    (warning,) = read("data.csv", *FIXED, "--strength-column", "strength").doubts
    assert '--covariate "temp"' in warning
    places = (stats.rankdata(STRENGTHS) - 0.3) / 18.4
    write(strength=STRENGTHS, ln=np.log(STRENGTHS), f=places, s=np.round(100 - 100 * places, 1))
    assert read("data.csv", *FIXED, "--strength-column", "strength").doubts == []


@pytest.mark.parametrize("form", ["{}-{}", "{}{:02}", "P7 {}/{}"])
def test_lots_inside_specimen_names_are_noticed(read, form):
    names = [form.format(lot, 8 + i % 6) for i, lot in enumerate(LOTS)]
    write(specimen=names, strength=STRENGTHS + 20 * (LOTS == "b"))
    (warning,) = read("data.csv", *FIXED).doubts
    assert 'start of their names in "specimen"' in warning
    write(specimen=names, strength=STRENGTHS)
    assert read("data.csv", *FIXED).doubts == []


def test_unequal_scatter_makes_the_verdict_conditional(run):
    write(strength=FANNING, heat=np.repeat([20, 60, 100], 8))
    options = ["data.csv", *NORMAL, "--covariate", "heat", "--at", "heat=100", "--seed", "1"]
    status, out, _ = run("report", *options, "--stress", "440", "--target", "0.9", "--strict")
    assert status == 3
    assert "the strength scatters no more at heat = 100" in " ".join(out.split())


def test_the_largest_of_several_strengths_is_not_taken_for_a_number_of_loads(run):
    write(strength=STRENGTHS)
    _, out, _ = run("allowable", "data.csv", *NORMAL, "--largest-of", "30", "--json")
    assert any("strongest of 30" in warning for warning in json.loads(out)["warnings"])


def test_read_takes_the_options_that_set_columns_aside(run):
    write(a=LOADS, b=STRENGTHS, oven=HEAT)
    status, out, _ = run("read", "data.csv", "--covariate", "oven", "--at", "oven=60")
    assert status == 0 and "stress: a," in out and "strength: b," in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["read", "one.csv"], "--only strength"),
        (["report", "one.csv", "--stress", "400 MPa"], "a plain number"),
        (["report", "one.csv", "--stress", "1,200"], "a plain number"),
        (["report", "few.csv", "one.csv", "--paired"], "9 stresses and 18 strengths"),
        (["report", "--stress", "1", "--strength", "2", "--target", "0.9"], "Leave out --target."),
    ],
)
def test_a_refusal_names_its_cause(run, arguments, message):
    write("one.csv", strength=STRENGTHS)
    write("few.csv", stress=LOADS[:9])
    status, _, err = run(*arguments)
    assert status == 2 and message in err
