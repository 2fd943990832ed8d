"""Imports run one way, from the top of each list down, as docs/architecture.md says."""

import ast
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = {
    "frequentist": [
        "design",
        "intervals",
        "maximum_likelihood",
        "unbiased",
        "nonparametric",
        "sampling",
        "checks",
        "goodness",
        "choice",
        "likelihood",
        "model",
        "engine",
        "data",
        "distributions",
        "results",
        "assumptions",
        "arguments",
        "numerics",
        "doubts",
        "reuse",
        "errors",
    ],
    "bayes_ss": [
        "__main__",
        "cli",
        "report",
        "plots",
        "studies",
        "io",
        "posterior",
        "pymc_model",
        "priors",
        "common",
        "formatting",
        "progress",
        "atomic",
    ],
}
# A result's methods, such as `save` and `plot`, reach up to a higher layer when they are called.
DOORS = {
    "bayes_ss.posterior.result",
    "bayes_ss.studies.comparison.result",
    "bayes_ss.studies.sensitivity.priors",
    "bayes_ss.studies.sensitivity.evidence",
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in LAYERS
    for path in (ROOT / package).rglob("*.py")
}


def imports(module, inside_functions):
    """Our modules that this one imports when it runs. Imports for type checkers do not count."""

    def walk(node):
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            return
        if isinstance(node, ast.FunctionDef) and not inside_functions:
            return
        if isinstance(node, ast.Import):
            yield from (one.name for one in node.names)
        if isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{one.name}" for one in node.names)
            yield from (name if name in MODULES else node.module for name in names)
        for child in ast.iter_child_nodes(node):
            yield from walk(child)

    return set(walk(ast.parse(MODULES[module].read_text()))) & set(MODULES)


@pytest.mark.parametrize("package", LAYERS)
def test_no_layer_imports_a_higher_one(package):
    def depth(module):
        return LAYERS[package].index(module.split(".")[1])

    own = {module for module in MODULES if module.startswith(f"{package}.")}
    upward = [
        (module, other)
        for module in sorted(own)
        for other in imports(module, inside_functions=module not in DOORS) & own
        if depth(other) < depth(module)
    ]
    assert upward == []


def test_modules_import_in_no_ring():
    needs = {module: imports(module, inside_functions=False) for module in MODULES}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) == len(MODULES)


def test_the_frequentist_package_needs_nothing_of_the_bayesian_one():
    found = {other for m in MODULES if m.startswith("frequentist") for other in imports(m, True)}
    assert not any(other.startswith("bayes_ss") for other in found)


def test_the_bayesian_package_uses_only_what_each_frequentist_layer_offers():
    used = {other for m in MODULES if m.startswith("bayes_ss") for other in imports(m, True)}
    inside = {other for other in used if other.startswith("frequentist") and other.count(".") > 1}
    # The special functions are taken whole, because each has a twin in PyTensor.
    assert inside <= {"frequentist.numerics.special"}
