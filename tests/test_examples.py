"""Every public object explains itself with an example, and editors can see it."""

import ast
import doctest
from pathlib import Path

import pytest

import bayes_ss
import frequentist

PACKAGES = (frequentist, bayes_ss, bayes_ss.priors)
# Each object once, under the first name that leads to it.
PUBLIC = {
    getattr(package, name): f"{package.__name__}.{name}"
    for package in reversed(PACKAGES)
    for name in package.__all__
    if name != "priors"
}


@pytest.mark.parametrize("public", sorted(PUBLIC, key=PUBLIC.get), ids=PUBLIC.get)
def test_the_example_runs(public, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert ">>>" in public.__doc__
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    bases = frequentist.Sample.__mro__[1:-1] if public is frequentist.Sample else ()
    for owner in (public, *bases):
        for example in doctest.DocTestFinder().find(owner, globs={}):
            assert not runner.run(example).failed


def test_the_stub_has_every_name_of_both_packages():
    stub = ast.parse(Path(bayes_ss.__file__).with_suffix(".pyi").read_text())
    listed = {
        n.asname for line in stub.body if isinstance(line, ast.ImportFrom) for n in line.names
    }
    assert listed == set(bayes_ss.__all__)
    classes = {n for n in frequentist.__all__ if isinstance(getattr(frequentist, n), type)}
    assert all(getattr(bayes_ss, name) is getattr(frequentist, name) for name in classes)
