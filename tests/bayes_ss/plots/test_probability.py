"""Probability plots and the other pictures of a fit, for every way in which data can arise."""

from functools import partial

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.plots.groups import draw_groups
from bayes_ss.plots.interference import draw_interference
from bayes_ss.plots.laws import Fitted
from bayes_ss.plots.predictive import draw_predictive
from bayes_ss.plots.probability import draw_probability, failure_region
from bayes_ss.posterior.fitting import QUICKEST
from frequentist.goodness.positions import Positions
from tests.cases import STRENGTHS
from tests.designs import designs

pytestmark = pytest.mark.usefixtures("unchecked")
DESIGNS = designs()


@pytest.fixture(autouse=True)
def figures_are_closed():
    yield
    pyplot.close("all")


def drawing(draw, *arguments):
    draw(axes := Figure().add_subplot(), *arguments)
    return axes


def line(axes, gid):
    return next(one for one in axes.lines if one.get_gid() == gid).get_data()


def shares(axes, heights, paper):
    """Read off the axis as a person would, by its labelled ticks."""
    ticks = {t.get_text(): t.get_position()[1] for t in axes.get_yticklabels()}
    slope = (paper.ppf(0.5) - paper.ppf(0.1)) / (ticks["0.5"] - ticks["0.1"])
    return paper.cdf(paper.ppf(0.5) + slope * (np.asarray(heights) - ticks["0.5"]))


def test_weibull_paper_has_hazens_points_and_the_mle_as_a_straight_line():
    problem = ss.Problem(35, ss.Sample(STRENGTHS, ss.Weibull()))
    (axes,), n = ss.plot_probability(problem).axes, len(STRENGTHS)
    read = partial(shares, axes, paper=stats.gumbel_l)
    x, y = line(axes, "data")
    assert axes.get_xscale() == "log" and list(x) == sorted(STRENGTHS)
    assert read(y) == pytest.approx((np.arange(n) + 0.5) / n, rel=2e-3)
    x, y = line(axes, "fitted")
    fitted = stats.weibull_min(*stats.weibull_min.fit(STRENGTHS, floc=0))
    assert read(y) == pytest.approx(fitted.cdf(x), rel=5e-3)
    assert x[0] < 35


def test_the_band_is_the_exact_interval_at_each_value():
    tests = ss.Sample(STRENGTHS, ss.Normal())
    axes = ss.plot_probability(ss.Problem(40, tests), level=0.9).axes[0]
    corners, at = axes.collections[0].get_paths()[0].vertices, line(axes, "fitted")[0][15]
    band = np.sort(shares(axes, corners[corners[:, 0] == at, 1], stats.norm))
    exact = fq.interval(ss.Problem(at, tests), level=0.9)
    error = (
        np.sqrt(0.05 * 0.95 / 1000)
        / stats.norm.pdf(1.645)
        * (exact.index_high - exact.index_low)
        / 3.29
    )
    assert -stats.norm.ppf(band) == pytest.approx(
        [exact.index_high, exact.index_low], abs=3 * error
    )


@pytest.mark.parametrize("rho", [None, -0.6])
def test_the_region_holds_nine_failures_in_ten(rho):
    rng = np.random.default_rng(1)
    x, y = rng.multivariate_normal([0, 4], [[1, 2 * (rho or 0)], [2 * (rho or 0), 4]], 400_000).T
    sides = ss.Sample(x[:9], ss.Normal()), ss.Sample(y[:9], ss.Normal()).times(2)
    truth = {"stress_mu": 0, "stress_sigma": 0, "strength_mu": 2, "strength_sigma": 0}
    truth["correlation"] = np.arctanh(rho or 0)
    fitted = Fitted(ss.Problem(*sides, paired=bool(rho)), truth, {}, False)
    for side, values in (("stress", x), ("strength", y / 2)):
        expected = np.quantile(values[x > y], [0.05, 0.95])
        assert failure_region(fitted, side) == pytest.approx(expected, abs=0.08)


def test_failure_beyond_the_paper_is_named():
    axes = ss.plot_probability(ss.Problem(-40, ss.Sample(STRENGTHS, ss.Normal()))).axes[0]
    assert "Fails off the plot, near -40" in axes.get_legend_handles_labels()[1]


def test_turnbulls_estimate_of_pass_fail_tests_is_the_isotonic_regression():
    from scipy.optimize import isotonic_regression

    rng = np.random.default_rng(2)
    loads = np.sort(rng.normal(size=60))
    failed = rng.normal(size=60) < loads
    sample = ss.Sample(loads, ss.Normal(0, 1), left_censored=failed, right_censored=~failed)
    found = Positions.of(sample, sample.family.law())
    below = 1 - np.append(1, found.after)[np.searchsorted(found.x, loads, side="right")]
    assert below == pytest.approx(isotonic_regression(1.0 * failed).x, abs=2e-3)


@pytest.mark.parametrize("kind", ["screen", "screens", "ranges", "conditions"])
def test_positions_recover_the_population(kind):
    rng, n = np.random.default_rng(3), 40_000
    x, heat, limits = rng.normal(size=n), rng.uniform(0, 9, n), rng.uniform(-2, 0.5, n)
    family, ends = ss.Normal(), np.floor(x - limits) + limits
    sample = {
        "screen": lambda: ss.Sample(x[abs(x) < 1], family, truncated=(-1, 1)),
        "screens": lambda: ss.Sample(x[x > limits], family, truncated=(limits[x > limits], None)),
        "ranges": lambda: ss.Sample(ends, family, interval_upper=ends + 1),
        "conditions": lambda: ss.Sample(
            np.minimum(x + heat, 8), family, right_censored=x + heat > 8, covariates={"heat": heat}
        ).at(heat=0),
    }[kind]()
    truth = {"strength_mu": 0.0, "strength_sigma": 0.0, "strength_heat": 1.0}
    found = Positions.of(sample, ss.Problem(0, sample)._structure.law("strength", truth))
    assert len(found.x) > 30
    assert found.after == pytest.approx(
        stats.norm.sf(found.x), abs=0.04 if kind == "ranges" else 0.012
    )


@pytest.mark.parametrize(
    "name", sorted(DESIGNS.keys() - {"plain", "censored", "binned", "many loads"})
)
def test_the_data_follow_each_picture_of_their_own_model(name):
    problem, side = DESIGNS[name], "stress" if name == "counts" else "strength"
    posterior = ss.fit(problem, sampler=QUICKEST, draws=200, rng=1)
    axes = drawing(draw_probability, posterior, side, 0.95, None)
    (x, y), fitted = line(axes, "data"), line(axes, "fitted")
    assert np.median(np.abs(y - np.interp(x, *fitted))) < 0.08 * np.ptp(y)
    axes = drawing(draw_predictive, posterior, side, 0.95, None)
    (x, y), band = line(axes, "data"), axes.collections[0].get_paths()[0]
    assert band.contains_point(((x[len(x) // 2] + x[len(x) // 2 + 1]) / 2, y[len(x) // 2]))
    x, density = line(drawing(draw_interference, posterior, 0.95, None), side)
    assert np.trapezoid(density, x) == pytest.approx(1, abs=0.08)
    if name == "served":
        assert not density[x < 70 * 1.2].any()


@pytest.mark.parametrize("name", ["censored", "binned", "screened", "conditions", "batches"])
def test_the_empirical_curve_lies_near_the_fit(name):
    axes = ss.plot_fit(DESIGNS[name]).axes[0]
    x, y = line(axes, "data")
    assert y == pytest.approx(np.interp(x, *line(axes, "fitted")), abs=0.2)


def test_a_summary_has_no_plot_and_spares_the_other_side():
    summary = ss.Sample.from_summary(30, 3, 8)
    for plot in (ss.plot_probability, ss.plot_fit):
        with pytest.raises(ss.NotApplicableError, match="only by its mean and sd"):
            plot(ss.Problem(20, summary))
        first, second = plot(ss.Problem(summary, ss.Sample(STRENGTHS, ss.Normal()))).axes
        assert "mean and sd" in " ".join(first.texts[0].get_text().split()) and second.lines
    with pytest.raises(ss.InputError, match="not a Sample"):
        ss.plot_probability(summary)


def test_groups_show_every_value_at_its_condition():
    sample = DESIGNS["batches"].strength
    axes = drawing(draw_groups, DESIGNS["batches"], "strength", 0.95, None)
    x, y = np.hstack([one.get_data() for one in axes.lines if one.get_gid() == "data"])
    shown = sorted(zip(np.round(x / 10) * 10, y, strict=True))
    assert shown == sorted(zip(sample.covariates["heat"], sample.values, strict=True))
    with pytest.raises(ss.NotApplicableError, match="neither batches nor covariates"):
        drawing(draw_groups, DESIGNS["plain"], "strength", 0.95, None)


def test_the_curve_by_condition_is_the_least_squares_parabola_with_its_t_band():
    age = np.repeat([0.0, 5, 10, 15, 20], 4)
    values = 500 - 0.3 * age**2 + np.random.default_rng(1).normal(0, 10, 20)
    tests = ss.Sample(values, "normal", covariates={"age": age}, trend={"age": "quadratic"})
    axes = drawing(draw_groups, ss.Problem(300, tests.at(age=22)), "strength", 0.95, None)
    ((x, y),) = (one.get_data() for one in axes.lines if one.get_gid() == "fitted")
    parabola, covariance = np.polyfit(age, values, 2, cov=True)
    np.testing.assert_allclose(y, np.polyval(parabola, x), rtol=1e-6)
    (band,) = (one.get_paths()[0].vertices for one in axes.collections if one.get_gid() == "band")
    row = np.array([22**2, 22, 1])
    width = 2 * stats.t.ppf(0.975, 17) * np.sqrt(row @ covariance @ row)
    assert np.ptp(band[band[:, 0] == 22, 1]) == pytest.approx(width, rel=0.1)  # from 1,000 draws


def test_users_text_stays_text():
    text = ["$\\bad{", "$x$"] * 6
    sample = ss.Sample(
        np.arange(12.0) ** 2,
        ss.Normal(),
        batch=np.repeat([*text[:2], "c"], 4),
        covariates={"$\\no{$": text},
    )
    sample = sample.at({"$\\no{$": "$x$"})
    axes = drawing(draw_groups, ss.Problem(0, sample), "strength", 0.95, None)
    axes.figure.draw_without_rendering()
    assert axes.get_xticklabels()[1].get_text() == r"\$x\$"
    ss.plot_fit(ss.Problem(0, sample)).draw_without_rendering()


def test_of_several_families_the_likeliest_is_drawn_and_named():
    problem = ss.Problem(35, ss.Sample(STRENGTHS, ss.AnyOf("exponential", "normal")))
    posterior = ss.fit(problem, draws=100, rng=1)
    for figure in (
        *map(ss.plot_probability, (problem, posterior)),
        ss.plot_fit(problem),
        ss.plot_interference(posterior),
    ):
        assert any("Normal" in text for text in figure.axes[0].get_legend_handles_labels()[1])
