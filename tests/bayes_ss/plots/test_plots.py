import warnings

import matplotlib
import numpy as np
import pytest
from arviz_plots import PlotCollection
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats

import bayes_ss as ss
from bayes_ss.plots import plot_fit, plot_interference
from bayes_ss.plots.canvas import legend_above
from bayes_ss.plots.predictive import replicated_survival
from bayes_ss.plots.scale import Scale

pytestmark = pytest.mark.usefixtures("unchecked")
FLUID = ss.example("insulating-fluid")


@pytest.fixture(autouse=True)
def settings_are_left_alone():
    pyplot.close(pyplot.figure())
    before = dict(matplotlib.rcParams)
    yield
    pyplot.close("all")
    assert dict(matplotlib.rcParams) == before


def drawn(axes, gid):
    return [line for line in axes.lines if line.get_gid() == gid]


def apart(gap):
    z = stats.norm.ppf((np.arange(40) + 0.5) / 40)
    return ss.Problem(ss.Sample(z, ss.Normal()), ss.Sample(z + gap, ss.Normal()))


def compared(problem, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ss.ReliabilityWarning)
        return ss.compare(problem, sampler="exact", rng=1, **options)


def test_the_plotted_intervals_are_the_tables():
    comparison = compared(FLUID, target=0.7)
    collection = comparison.plot()
    assert isinstance(collection, PlotCollection)
    axes = collection.get_viz("plot")
    table = comparison.table
    assert [label.get_text() for label in axes.get_yticklabels()] == list(table["label"])
    for y, (method, row) in enumerate(table.iterrows()):
        if not np.isnan(row["low"]):
            line = collection.get_viz("interval", "interval", method=method)
            assert line.get_xydata().tolist() == [[row["low"], y], [row["high"], y]]
        if not np.isnan(row["estimate"]):
            dot = collection.get_viz("estimate", "estimate", method=method)
            assert dot.get_offsets().tolist() == [[row["estimate"], y]]
    assert axes.get_xscale() == "linear"
    assert drawn(axes, "target")[0].get_xdata()[0] == 0.7


def test_near_one_the_axis_is_the_log_failure_probability_and_zero_is_an_arrow():
    comparison = compared(apart(10), target=0.999999)
    axes, table = comparison.plot().get_viz("plot"), comparison.table
    assert axes.get_xscale() == "log"
    for end in ("low", "high"):
        (mark,) = drawn(axes, f"eti {end}")
        assert (mark.get_xdata()[0], mark.get_marker()) == (table[f"failure_{end}"]["eti"], "|")
    assert table["failure_low"]["wald"] == 0
    assert drawn(axes, "wald low")[0].get_marker() == "<"
    assert {"to 0", "estimate 0"} <= {text.get_text() for text in axes.texts}
    assert drawn(axes, "target")[0].get_xdata()[0] == pytest.approx(1e-6)


@pytest.mark.parametrize(
    ("gap", "side", "markers"),
    [(2, "lower", "|>"), (2, "upper", "<|"), (7, "lower", "<|"), (7, "upper", "|>")],
)
def test_a_one_sided_bound_is_open_at_its_other_end(gap, side, markers):
    axes = compared(apart(gap), side=side, methods=["logit"]).plot().get_viz("plot")
    assert "".join(drawn(axes, f"logit {e}")[0].get_marker() for e in ("low", "high")) == markers


def test_one_absurd_end_does_not_squeeze_the_axis():
    scale = Scale.covering(True, [1e-6], [1e-200, 1e-3, 0, np.nan])
    assert 1e-20 < scale.low < 1e-6 and 1e-3 < scale.high <= 1


def test_interference_shows_the_posterior_median_mass_and_density():
    posterior = ss.fit(FLUID, sampler="exact", draws=250, rng=1)
    (axes,), draws = plot_interference(posterior).axes, posterior.idata["posterior"]
    for side, density in (
        ("stress", stats.poisson.pmf),
        ("strength", lambda x, rate: rate * np.exp(-rate * x)),
    ):
        x, y = drawn(axes, side)[0].get_data()
        rates = draws[f"{side}_rate"].values.reshape(-1, 1)
        np.testing.assert_allclose(y, np.median(density(x, rates), axis=0), rtol=1e-9)


def test_rare_failure_adds_a_log_panel_that_reaches_the_crossing():
    _, tails = plot_interference(ss.fit(apart(10), sampler="exact", rng=1)).axes
    assert tails.get_yscale() == "log"
    assert tails.get_ylim()[0] < stats.norm.pdf(5)


def test_on_a_log_axis_each_curve_still_has_unit_area():
    strength = ss.Sample(stats.expon.ppf(np.linspace(0.01, 0.99, 200)) * 100, ss.Exponential())
    posterior = ss.fit(ss.Problem(stats.expon(), strength), sampler="exact", rng=1)
    axes = plot_interference(posterior).axes[0]
    assert axes.get_xscale() == "log"
    for side in ("stress", "strength"):
        x, y = drawn(axes, side)[0].get_data()
        assert np.trapezoid(y, np.log(x)) == pytest.approx(1, abs=0.01)


def test_interference_names_what_it_takes():
    with pytest.raises(ss.InputError, match="what fit returns"):
        plot_interference(FLUID)


def test_fit_plot_has_the_mle_in_the_datas_own_units():
    values = 1e9 + np.array([1.0, 2.0, 4.0, 7.0])
    problem = ss.Problem(ss.Normal(mu=1e9, sigma=1), ss.Sample(values, ss.Normal()))
    (axes,) = plot_fit(problem, labels={"strength": "$\\bad{ in $"}).axes
    x, y = drawn(axes, "fitted")[0].get_data()
    np.testing.assert_allclose(y, stats.norm.sf(x, values.mean(), values.std()), rtol=1e-6)
    assert list(drawn(axes, "data")[0].get_ydata()) == [1, 0.75, 0.5, 0.25, 0]
    axes.figure.canvas.draw()  # the label would fail as a formula


def test_fit_plot_has_the_kaplan_meier_estimate():
    axes = plot_fit(ss.example("leukaemia-remission")).axes[1]
    x, y = drawn(axes, "data")[0].get_data()
    assert y[x == 6][-1] == pytest.approx(18 / 21)
    assert y[-1] == pytest.approx(0.4482, abs=1e-4)


def test_replicates_vary_as_binomials_do_and_more_under_censoring():
    rng, law, x = np.random.default_rng(0), ss.Exponential(rate=1).law(), np.linspace(0.1, 1.5, 15)
    lives, leaving = rng.exponential(size=(2, 400))
    whole = replicated_survival(ss.Sample(lives, ss.Exponential()), law, x, rng)
    cut = ss.Sample(np.minimum(lives, leaving), ss.Exponential(), right_censored=leaving < lives)
    censored, truth = replicated_survival(cut, law, x, rng), np.exp(-x)
    np.testing.assert_allclose([whole.mean(axis=0), censored.mean(axis=0)], [truth] * 2, atol=0.004)
    np.testing.assert_allclose(whole.std(axis=0), np.sqrt(truth * (1 - truth) / 400), rtol=0.1)
    greenwood = truth * np.sqrt(np.expm1(2 * x) / 2 / 400)
    np.testing.assert_allclose(censored.std(axis=0), greenwood, rtol=0.15)


def belief(weight, life=5.0, shape=2):
    gamma = ss.priors.Gamma
    return {"stress_rate": gamma(shape, 2), "strength_rate": gamma(weight, weight * life)}


def test_named_priors_show_their_bound_and_what_they_imply():
    priors = {"vague": "jeffreys", "$5 or $6": belief(3)}
    study = ss.prior_sensitivity(FLUID, priors, target=0.7, draws=100, rng=1)
    after, before = study.plot().axes
    for row in (0, 1):
        assert drawn(after, f"{row} low")[0].get_xdata()[0] == study["lower_bound"][row]
    assert drawn(before, "1 low")[0].get_xdata()[0] == study["prior_low"][1]
    assert not drawn(before, "0 low") and "improper" in before.texts[0].get_text()
    assert after.get_yticklabels()[1].get_text() == r"\$5 or \$6"


@pytest.mark.parametrize("second", [{}, {"life": [2.0, 9.0]}])
def test_a_grid_is_drawn_as_lines_in_order(second):
    grid = {"weight": [10, 1], **second}
    study = ss.prior_sensitivity(FLUID, belief, grid=grid, draws=100, rng=1)
    panels = {"mean": "mean", "bound": "lower_bound", "median": "prior_median"}
    for axes, (gid, name) in zip(study.plot().axes, panels.items(), strict=True):
        expected = study[name].sortby("weight").values.reshape(2, -1).T
        np.testing.assert_array_equal([line.get_ydata() for line in drawn(axes, gid)], expected)


def test_a_grid_of_three_is_listed_row_by_row():
    grid = {"weight": [1, 2], "life": [2.0], "shape": [1]}
    after, _ = ss.prior_sensitivity(FLUID, belief, grid=grid, draws=100, rng=1).plot().axes
    assert after.get_yticklabels()[1].get_text() == "weight = 2, life = 2, shape = 1"


def test_a_legend_too_wide_for_its_panel_takes_fewer_columns():
    figure = Figure((3.7, 2.8), layout="constrained")
    axes = figure.add_subplot()
    for label in ("Weibull, new batch", "95% confidence", "Fails off the plot, near 1.23e+04"):
        axes.plot([0, 1], label=label)
    legend_above(axes)
    figure.draw_without_rendering()
    assert axes.get_legend().get_window_extent().x1 <= figure.bbox.x1
    assert axes.get_position().width > 0.8
