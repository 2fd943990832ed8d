import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

import bayes_ss
import frequentist

ROOT = Path(__file__).parent.parent


@pytest.mark.slow
def test_a_wheel_runs_the_example_outside_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    code = "import bayes_ss.cli as cli; print(cli.__file__); raise SystemExit(cli.main())"
    arguments = ["report", "--example", "insulating-fluid", "--sampler", "exact", "-o", "r.html"]
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments],
        cwd=tmp_path,
        env=env,
        capture_output=True,
        text=True,
    )
    assert done.stdout.startswith(str(tmp_path / "site")), done.stderr
    assert "0.9107" in (tmp_path / "r.html").read_text()


def test_the_version_and_every_public_name():
    assert (
        tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
        == bayes_ss.__version__
    )
    for package in (bayes_ss, bayes_ss.priors, frequentist):
        assert [name for name in package.__all__ if not getattr(package, name).__doc__] == []
