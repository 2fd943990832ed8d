"""Files whose faults the options do not declare, and the advice that they get."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import frequentist as fq
from frequentist.checks.columns import RISK, explaining

FILES = Path(__file__).parents[1] / "io/reading/files"


def advice(message, flag):
    """The option as it would be typed, with its value."""
    words = message[message.index(flag) :].split(")")[0].split(";")[0]
    return shlex.split(words)[:2]


def test_sites_that_were_only_watched_for_different_times_do_not_differ(read):
    options = ["--stress", "50", "--strength", "weibull(shape=1)"]
    assert read(FILES / "unequal_follow_up.csv", *options).doubts == []


def test_sites_that_fail_at_different_rates_do(read, tmp_path):
    text = (FILES / "unequal_follow_up.csv").read_text()
    (tmp_path / "sites.csv").write_text(text.replace("100,failed,2,A", "60,failed,25,A"))
    (check,) = read(tmp_path / "sites.csv", "--stress", "50", "--strength", "weibull").checks
    assert check.name == "columns" and check.failed and '"site"' in check.message


@pytest.mark.slow
def test_unequal_censoring_seldom_raises_a_false_alarm():
    rng, site, alarms = np.random.default_rng(1), np.repeat(["a", "b"], [45, 15]), 0
    limits = np.where(site == "a", 0.4, 1.5)
    for _ in range(100):
        lives = rng.weibull(1.5, 60)
        sample = fq.Sample(np.minimum(lives, limits), "normal", right_censored=lives > limits)
        alarms += any(explaining(sample, lambda rows: {"site": site[rows]}))
    assert alarms / 100 < RISK + 3 * np.sqrt(RISK / 100)


@pytest.mark.slow
def test_a_column_that_tells_failures_apart_is_offered_as_the_mode(run, read):
    file = FILES / "two_flaws.csv"
    (message,) = read(file, "--stress", "50", "--strength", "weibull").doubts
    assert message.index("--mode-column") < message.index("--covariate")
    options = ["--strength", "weibull", "--smallest-of", "100", "--reliability", "0.999", "--json"]
    output = run(
        "allowable", file, *options, "--sampler", "importance", *advice(message, "--mode-column")
    )[1]
    values = [one["value"] for one in json.loads(output)["results"]]
    assert values and 0 < max(values) < 61.9  # the true load


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "options", "name", "flag"),
    [
        ("logger.csv", "--stress normal --strength 150", "independence", "--block"),
        ("ageing.csv", "--stress 365 --covariate age --at age=20", "trend", "--trend"),
    ],
)
def test_the_report_names_the_fault_and_its_advice_mends_it(run, file, options, name, flag):
    def failed(*more):
        common = [*options.split(), "--sampler", "importance", "--seed", "1", "--json"]
        checks = json.loads(run("report", FILES / file, *common, *more)[1])["checks"]
        return {one["name"]: one["message"] for one in checks if one["status"] == "failed"}

    found = failed()
    assert list(found) == [name]
    assert not failed(*advice(found[name], flag))


def test_values_between_non_detects_are_not_taken_for_neighbours(read):
    options = ["--stress", "lognormal", "--strength", "100", "--censoring", "left"]
    problem = fq.Problem(**read(FILES / "non_detects.csv", *options).sides)
    assert not any(check.failed for check in fq.mle(problem).checks)
