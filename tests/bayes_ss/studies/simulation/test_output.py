"""The plots and the two commands."""

import argparse
import json
import re
import shlex
from dataclasses import asdict

import matplotlib.pyplot as plt
import pytest

import bayes_ss as ss
import frequentist as fq
from bayes_ss.cli.simulate import add_commands
from bayes_ss.plots.simulation import plot_simulation
from bayes_ss.studies.simulation import plan, simulate

MODEL = "--stress 'exponential(rate=9)' --strength 'exponential(rate=1)' --seed 1"


@pytest.fixture(scope="module")
def study():
    sides = fq.Exponential(rate=[2, 9]), fq.Exponential(rate=1)
    yield simulate(*sides, [20, 5, 10], None, 200, ["mle", "wald"], rng=1)
    plt.close("all")


@pytest.fixture
def command(capsys):
    def run(line):
        parser = argparse.ArgumentParser()
        add_commands(parser.add_subparsers())
        args = parser.parse_args(shlex.split(line))
        args.run(args)
        return capsys.readouterr().out

    return run


def test_a_plot_draws_each_cell_in_its_place(study):
    panels = plot_simulation(study).axes
    assert [panel.get_title() for panel in panels[:4]] == [
        "Bias",
        "RMSE",
        "Coverage",
        "Mean length",
    ]
    (line,) = panels[6].containers
    assert (line.get_label(), panels[4].get_ylabel()) == ("wald", "stress_rate = 9")
    assert list(line[0].get_xdata()) == [5, 10, 20]
    assert list(line[0].get_ydata()) == list(study["coverage"].loc["wald", 9, [5, 10, 20]].values)


def test_selections_can_be_plotted(study):
    assert len(plot_simulation(study.sel({"method": "mle"}), x="stress_rate").axes) == 6
    assert study.sel(estimator="mle").identical(study.sel({"method": "mle"}))
    (panel,) = plot_simulation(study.sel(n=5, stress_rate=2), "lower_miss").axes
    assert [tick.get_text() for tick in panel.get_xticklabels()] == ["wald"]
    for bad in ({"x": "m"}, {"figures": "covrage"}, {"dataset": study["bias"]}):
        with pytest.raises(fq.InputError):
            plot_simulation(**{"dataset": study} | bad)


def test_simulate_prints_the_study(command, study):
    line = (
        "simulate --stress exponential --vary stress_rate=2,9 --strength 'exponential(rate=1)' "
        "-n 20 5 10 --replicates 200 --methods mle wald --seed 1"
    )
    cells = json.loads(command(f"{line} --json"), parse_constant=pytest.fail)["cells"]
    assert len(cells) == 12
    for cell in cells:
        place = {name: cell[name] for name in ("method", "stress_rate", "n")}
        assert cell["rmse" if cell["method"] == "wald" else "length"] is None
        name = "length" if cell["method"] == "wald" else "rmse"
        assert cell[name] == study[name].sel(place)
    assert "stress_rate = 9, strength_rate = 1, n = 5, m = 5: R = 0.9000" in command(line)


def test_plan_prints_the_plan(command):
    found = plan(fq.Exponential(rate=9), fq.Exponential(rate=1), target=0.8, rng=1)
    assert json.loads(command(f"plan {MODEL} --target 0.8 --json")) == asdict(found)
    assert f"n = {found.n}" in command(f"plan {MODEL} --target 0.8")


@pytest.mark.slow
def test_plan_says_for_which_analysis_it_holds(command):
    line = "plan --stress 60 --strength 'normal(mu=100,sigma=5)' --target 0.99 --replicates 100"
    assert "as AnyOf(Normal(), LogNormal(), Weibull())" in command(f"{line} --seed 1")
    assert "as Normal()\n" in command(f"{line} --seed 1 --family true")
    assert "as LogNormal()\n" in command(f"{line} --seed 1 --family strength=lognormal")


@pytest.mark.slow
def test_plan_shows_what_earlier_tests_save(command, tmp_path):
    (tmp_path / "old.csv").write_text("strength\n" + "\n".join(map(str, range(50, 151, 10))))
    line = "plan --stress 1 --strength 'exponential(rate=0.01)' --target 0.975 --replicates 100"
    line += f" --seed 1 --earlier '{tmp_path / 'old.csv'}' --earlier-weight 1"
    assert re.search(r"m = 1 \(\d+ without the evidence\)", command(line))


@pytest.mark.slow
def test_a_saved_fit_is_a_template(command, tmp_path):
    tests = fq.Sample([98, 102, 91, 89, 83, 77], "normal", covariates={"heat": [1, 1, 2, 2, 3, 3]})
    ss.fit(fq.Problem(70, tests.at(heat=3)), sampler="importance", rng=1).save(tmp_path / "fit.nc")
    line = f"simulate --like '{tmp_path / 'fit.nc'}' --methods mle --replicates 2 -m 12 --json"
    cells = json.loads(command(f"{line} --truth strength_sigma=5,10"))["cells"]
    assert [cell["R"] for cell in cells] == pytest.approx([0.97725, 0.84134], abs=1e-5)
    (cell,) = json.loads(command(f"{line} --truth 'strength=normal(mu=70,sigma=1)'"))["cells"]
    assert (cell["R"], cell["strength_heat"], cell["m"]) == pytest.approx((0.5, -10, 12))


def test_the_test_design_reaches_the_study(command):
    line = (
        "simulate --stress 'normal(mu=80,sigma=4)' --strength 'normal(mu=100,sigma=5)' -n 9 "
        "--censoring 'stress=left(74)' --truncated 90: --batches 3 4 --batch-sd 2 "
        "--correlation -0.5 --methods mle --replicates 2 --seed 1"
    )
    found = json.loads(command(f"{line} --json"))
    assert (found["stress_censoring"], found["strength_truncated"]) == ("left(74)", "(90.0, None)")
    assert [cell["strength_batches"] for cell in found["cells"]] == [3, 4]
    pair = fq.Normal(0, 1), fq.Normal(20 / (41 + 20 + 4) ** 0.5, 1e-9)
    assert found["cells"][0]["R"] == pytest.approx(fq.reliability(*pair))
    fixed = "--stress 85 --strength 'scipy.norm(loc=100,scale=5)' -m 9 --replicates 4 --seed 1"
    assert "for fixed at 85 stress" in command(f"simulate {fixed}")
    load = "--stress 'normal(mu=100,sigma=5).largest_of(9)' --methods mle"
    assert "R = 0.1000" in command(f"simulate {fixed} {load}")


def test_a_prior_reaches_the_study(command):
    line = f"simulate {MODEL} -n 5 --replicates 20 --methods bayes --json"
    priors = "--prior 'stress_rate=gamma(1e6,1e6)' --prior 'strength_rate=gamma(1e6,1e6)'"
    (cell,) = json.loads(command(f"{line} {priors}"))["cells"]
    assert cell["bias"] == pytest.approx(0.5 - 0.9, abs=1e-4)


@pytest.mark.parametrize(
    "rest",
    [
        "",
        "-n 5 --vary stress_rate=1,2",
        "-n 5 --vary rate=1,2",
        "-n 5 --truncated 3",
        "-n 5 --like fit.nc",
        "-n 5 --truth stress_rate=1",
        "-n 5 --family weibul",
        "-n 5 --family normal weibull",
        "-n 5 --batches three --batch-sd 1",
        "-n 5 --censoring 'left(1)' 'type1(2)'",
        "-n 5 --stress exponential --vary stress_rate=a",
        "-n 5 --methods bayes --prior 'gamma(shape=1,rate=2)'",
        "-n 5 --methods bayes --prior stress_rate=jeffreys stress_rate=jeffreys",
    ],
)
def test_bad_commands(command, rest):
    with pytest.raises(fq.InputError):
        command(f"simulate {MODEL} {rest}")
