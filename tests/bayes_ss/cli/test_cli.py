import json
import os
import subprocess
import sys

import pytest

import bayes_ss as ss
import frequentist as fq
from bayes_ss.cli import main
from bayes_ss.io.examples import EXAMPLES
from frequentist.distributions.families import FAMILIES
from frequentist.intervals import NAMES
from tests.cases import ESTIMATES, LOADS, STRENGTHS

EXACT = ["--sampler", "exact", "--seed", "1"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (
        f"{load},{strength}" for load, strength in zip([*LOADS, "", ""], STRENGTHS, strict=True)
    )
    (tmp_path / "data.csv").write_text("\n".join(["load_kN,capacity_kN", *rows]))

    def run(*arguments):
        try:
            status = main(["report", *arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def results(output):
    return {row["method"]: row for row in json.loads(output)["results"]}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Caution")
def test_the_demo_and_its_saved_draws_are_those_of_python(run, tmp_path):
    demo = ["--example", "insulating-fluid", "--seed", "1"]
    status, output, errors = run(*demo, "--verbose", "--save", "fit.nc")
    assert (status, errors) == (0, "")
    for expected in ("0.9070", "0.9107", "HDI", "check passed", "Nelson", "NUTS"):
        assert expected in output
    assert len(run(*demo)[1].splitlines()) <= 30
    ss.load(tmp_path / "fit.nc").save(tmp_path / "fit.nc")
    in_python = ss.fit(ss.example("insulating-fluid"), rng=1)
    assert ss.load(tmp_path / "fit.nc").mean == pytest.approx(in_python.mean, abs=1e-8)


@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() - {"graphite-epoxy"}))
def test_the_examples_hold_the_published_data(name):
    problem, case = ss.example(name), ESTIMATES[name.replace("-", "_")]
    assert sorted(problem.strength.values) == sorted(case["strength"]["values"])
    assert fq.mle(problem).value == pytest.approx(case["expected"]["mle"], abs=1e-6)


def test_a_file_with_a_shared_sigma(run):
    model = ["--stress", "normal", "--strength", "Normal", "--shared", "sigma"]
    status, output, _ = run("data.csv", *model, "--methods", "rstar,profile", "--json", *EXACT)
    rstar = results(output)["rstar"]
    assert status == 0
    assert [rstar["low"], rstar["high"]] == pytest.approx([0.82121, 0.99401], abs=1e-4)
    assert "load_kN" in " ".join(json.loads(output)["data"])


def test_a_known_side_a_prior_censoring_and_saving(run, tmp_path):
    (tmp_path / "lives.csv").write_text("hours,censored\n10,0\n30,0\n60,1\n")
    model = ["--stress", "exponential(rate=0.5)", "--strength", "exponential"]
    prior = ["--prior", "strength_rate=gamma(2, 50)"]
    _, output, _ = run(
        "lives.csv", *model, *prior, "--target", "0.9", "--save", "fit.nc", "--json", *EXACT
    )
    assert results(output)["mle"]["estimate"] == pytest.approx(0.5 / (0.5 + 2 / 100))
    saved = ss.load(tmp_path / "fit.nc")
    assert saved.prior == {"strength_rate": ss.priors.Gamma(2, 50)}
    assert json.loads(output)["target"]["probability"] == saved.prob_above(0.9)


@pytest.mark.slow
def test_family_ranking(run):
    _, output, _ = run("--example", "wind-speed", "--rank-families", "--json", *EXACT)
    assert json.loads(output)["families"][0]["family"] == "Rayleigh()"


BOTH = ["--stress", "normal", "--strength", "normal"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "FILE or --example"),
        (["--example", "wind"], "wind-speed"),
        (["absent.csv", *BOTH], "absent.csv"),
        (["data.csv", "--stress", "poison", "--strength", "normal"], "mean 'poisson'"),
        (["data.csv", "--stress", "poisson", "--strength", "normal"], "41.2 on line 2"),
        (["data.csv", *BOTH, "--prior", "stress_mu=jefreys"], "mean 'jeffreys'"),
        (["data.csv", *BOTH, "--prior", "gamma(1,2)"], "which parameter"),
        (["data.csv", *BOTH, "--level", "95"], "between 0 and 1"),
        (["data.csv", *BOTH, "--level", "high"], "--level"),
        (["data.csv", *BOTH, "--methods", "rstr"], "mean 'rstar'"),
        (["data.csv", *BOTH, "-o", "data.csv"], "would replace"),
        (["data.csv", *BOTH, "-o", "absent/report.html"], "folder does not exist"),
    ],
)
def test_bad_input_gives_one_message(run, arguments, message):
    status, output, errors = run(*arguments)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors


def test_help_names_every_family_and_method(run):
    output = "".join(run("--help")[1].split())
    assert [name for name in (*FAMILIES, *NAMES) if name.replace("_", "-") not in output] == []


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import bayes_ss.cli", "numpy"),
        ("import frequentist", "bayes_ss pandas"),
        (
            "import bayes_ss as ss, frequentist as fq; fq.interval(ss.example('wind-speed'))",
            "pymc arviz matplotlib",
        ),
        (
            "import bayes_ss as ss; ss.fit(ss.example('wind-speed'), sampler='exact')",
            "pymc arviz_stats matplotlib",
        ),
    ],
)
@pytest.mark.slow
def test_heavy_libraries_load_only_when_needed(code, absent):
    listed = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", listed], capture_output=True, text=True, check=True
    )
    assert set(absent.split()) & set(loaded.stdout.split()) == set()


def test_known_sides_need_no_file(run):
    output = run("--stress", "44", "--strength", "normal(mu=50, sigma=3)", "--json")[1]
    assert json.loads(output)["failure_probability"] == pytest.approx(0.022750131948)


@pytest.mark.slow
def test_a_fixed_load_and_doubts_on_the_page(run, tmp_path):
    (tmp_path / "units.csv").write_text(
        "stress (MPa),strength (tonf/sq in)\n300,330\n320,310\n310,345\n"
    )
    output = run("units.csv", "--stress", "lognormal", "--strength", "lognormal", "--json", *EXACT)[
        1
    ]
    assert "tonf" in json.loads(output)["warnings"][0]
    fixed = ["--stress", "45", "--strength", "normal", "--strength-column", "2"]
    assert run("data.csv", *fixed, "-o", "r.html", "--save", "fit.nc", *EXACT)[0] == 0
    assert "fixed at 45" in (tmp_path / "r.html").read_text()
    assert fq.interval(ss.load(tmp_path / "fit.nc").problem).method == "exact"


def test_a_read_only_output_is_refused_before_the_analysis(run, tmp_path, monkeypatch):
    monkeypatch.setattr("bayes_ss.cli.run_report.compare", lambda *_, **__: pytest.fail("it ran"))
    (tmp_path / "signed.html").write_text("signed")
    (tmp_path / "signed.html").chmod(0o444)
    status, _, error = run("--example", "wind-speed", "-o", "signed.html")
    assert status == 2 and "read-only" in error
    assert (tmp_path / "signed.html").read_text() == "signed"


def test_with_no_posterior_there_is_a_report_but_nothing_to_save(run, tmp_path):
    (tmp_path / "one.csv").write_text("\n".join(["strength", "52", *[">60"] * 9]))
    arguments = "one.csv", "--stress", "40", "--strength", "weibull"
    status, output, _ = run(*arguments)
    assert status == 0 and "95% confidence" in output and "No posterior" in output
    status, _, error = run(*arguments, "--save", "fit.nc")
    assert status == 2 and "nothing to save" in error


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.slow
def test_a_full_disk_gives_one_message():
    command = [sys.executable, "-m", "bayes_ss", "report", "--stress", "1", "--strength", "2"]
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr == "bayes-ss: error: [Errno 28] No space left on device\n"


@pytest.mark.slow
def test_a_home_folder_that_cannot_be_written(tmp_path):
    (tmp_path / "home").touch()  # not even root can make a folder in a file
    env = {k: v for k, v in os.environ.items() if not k.startswith("PYTENSOR")}
    code = "import bayes_ss.pymc_model, pytensor; print(pytensor.config.compiledir)"
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=env | {"HOME": str(tmp_path / "home")},
        capture_output=True,
        text=True,
    )
    assert "bayes-ss-" in done.stdout, done.stderr
    assert not os.path.exists(done.stdout.strip())
