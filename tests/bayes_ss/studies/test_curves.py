"""Curves of R, against `interval`, `mle` and `fit` at single points."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot

import bayes_ss as ss
import frequentist as fq
from bayes_ss.posterior.fitting import QUICKEST
from tests.cases import STRENGTHS
from tests.designs import designs
from tests.frequentist.checks.test_cautions import at

DESIGNS = designs(n=18)
HEATED = DESIGNS["conditions"]
VALUES, HEAT = HEATED.strength.values, HEATED.strength.covariates["heat"]


def check(curve, value, problem, tolerance=1e-6):
    point = curve.sel({curve.attrs["over"]: value})
    ours, theirs = point.sel(school="frequentist"), fq.interval(problem)
    assert [ours["failure_low"], ours["failure_high"]] == pytest.approx(
        [theirs.failure_low, theirs.failure_high], rel=tolerance
    )
    assert ours["method"] == theirs.method
    assert float(ours["R"]) == pytest.approx(fq.mle(problem).value, rel=1e-6)
    ours, posterior = point.sel(school="bayesian"), ss.fit(problem, sampler=QUICKEST, rng=2)
    assert float(ours["R"]) == pytest.approx(posterior.mean, abs=4 * np.sqrt(4) * posterior.mcse)
    error = np.sqrt(0.025 * 0.975 * (2 / posterior.diagnostics.ess_tail))
    assert posterior.prob_above(float(ours["low"])) == pytest.approx(0.975, abs=4 * error)


def moved(problem, **condition):
    return replace(problem, strength=problem.strength.at(condition))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "tolerance"), [("conditions", 1e-6), ("batches", 0.05)])
def test_over_a_number(name, tolerance):
    curve = ss.reliability_curve(DESIGNS[name], "heat", [100, 30], rng=1)
    assert curve["heat"].values.tolist() == [30, 100] and not curve["extrapolated"].any()
    check(curve, 100, moved(DESIGNS[name], heat=100), tolerance)


def test_over_categories_with_a_choice_of_family():
    kinds = {"kind": [f"${x:.0f}$" for x in HEAT]}
    tests = ss.Sample(VALUES, ss.AnyOf("normal", "lognormal"), covariates=kinds).at(kind="$20$")
    curve = ss.reliability_curve(problem := ss.Problem(55, tests), "kind", rng=1)
    for kind in ("$100$", "$20$"):
        check(curve, kind, moved(problem, kind=kind))
    assert ss.plot_curve(curve).axes[0].get_xticklabels()[0].get_text() == r"\$100\$"
    pyplot.close()


def test_names_and_categories_may_hold_the_marks_that_xarray_reserves():
    kinds = {"load/area": [f"R=1:{x:.0f}/s" for x in HEAT]}
    tests = ss.Sample(VALUES, "normal", covariates=kinds).at({"load/area": "R=1:20/s"})
    curve = ss.reliability_curve(problem := ss.Problem(55, tests), "load/area", rng=1)
    check(curve, "R=1:100/s", moved(problem, **{"load/area": "R=1:100/s"}))


@pytest.mark.parametrize("trend", ["quadratic", "reciprocal"])
@pytest.mark.slow
def test_a_curve_follows_the_trend_and_the_spread(trend):
    design = {"covariates": {"heat": HEAT}, "trend": {"heat": trend}, "spread_by": ["heat"]}
    problem = ss.Problem(55, ss.Sample(VALUES, "weibull", **design).at(heat=30))
    check(ss.reliability_curve(problem, "heat", [40, 90], rng=1), 90, moved(problem, heat=90))


def test_a_condition_moves_both_sides_of_pairs():
    loads = ss.Sample(VALUES[::-1] / 3 + HEAT / 4, "normal", covariates={"heat": HEAT})
    at = [ss.Problem(loads.at(heat=x), HEATED.strength.at(heat=x), paired=True) for x in (20, 90)]
    check(ss.reliability_curve(at[0], "heat", [90], rng=1), 90, at[1])


@pytest.mark.parametrize("loads", [DESIGNS["many loads"].stress.values, None])
def test_over_the_number_of_loads(loads):
    loads = ss.Normal(30, 3) if loads is None else ss.Sample(loads / 2, "normal")
    tests = ss.Sample(STRENGTHS, "normal")
    curve = ss.reliability_curve(
        ss.Problem(loads.largest_of(5), tests), "largest_of", [1, 1e9], rng=1
    )
    check(curve, 10**9, ss.Problem(loads.largest_of(10**9), tests))
    assert (curve["R"].diff("largest_of") < 0).all()


def test_outside_the_tested_range_it_warns_and_the_plot_shows_it():
    posterior = ss.fit(HEATED, sampler="exact", rng=1)
    with pytest.warns(ss.ExtrapolationWarning, match="tested range of heat, 20 to 100"):
        curve = ss.reliability_curve(posterior, "heat", [20, 80, 130], side="lower")
    assert curve["extrapolated"].values.tolist() == [False, False, True]
    own = curve.sel(school="bayesian", heat=80)
    assert float(own["low"]) == pytest.approx(posterior.interval(side="lower").low)
    axes = ss.plot_curve(curve, target=0.9).axes[0]
    drawn = {line.get_gid(): line.get_ydata() for line in axes.lines}
    name = "failure_probability" if axes.get_yscale() == "log" else "R"
    assert list(drawn["frequentist"]) == curve[name].sel(school="frequentist").values.tolist()
    assert "Not tested" in axes.get_legend_handles_labels()[1]
    pyplot.close()


@pytest.mark.parametrize(
    ("problem", "arguments", "message"),
    [
        (HEATED, ["hat"], "heat"),
        (HEATED, ["heat", []], "at least one"),
        (HEATED, ["heat", [np.nan]], "finite number"),
        (HEATED, ["largest_of"], "stress is fixed"),
        (DESIGNS["pairs"], ["largest_of"], "Pairs"),
        (DESIGNS["many loads"], ["largest_of", [0.5]], "number of loads"),
        (HEATED.strength, ["heat"], "not a Sample"),
    ],
)
def test_bad_input_is_named(problem, arguments, message):
    with pytest.raises(ss.InputError, match=message):
        ss.reliability_curve(problem, *arguments)


def test_a_curve_warns_of_more_scatter_at_its_end_whatever_the_models_own_condition():
    for heat in (20, 100):
        with pytest.warns(ss.ReliabilityWarning, match="scatters more at heat = 100") as caught:
            curve = ss.reliability_curve(ss.Problem(440, at(heat)), "heat", [20, 100], rng=1)
        assert sum("scatters" in str(one.message) for one in caught) == 1
        assert sum("scatters" in note for note in curve.attrs["notes"]) == 1
    cool = ss.reliability_curve(ss.Problem(440, at(100)), "heat", [20, 40], rng=1)
    assert not any("scatters" in note for note in cool.attrs["notes"])
