import re
import runpy
from pathlib import Path

import nbformat
import pytest

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
MACHINE_PATH = r"/(home|Users|work|tmp|root|usr|var|opt)/|[A-Z]:\\\w|site-packages|\.py:\d+"
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def pictures(cell):
    return sum("image/png" in output.get("data", {}) for output in cell.outputs)


def test_the_notebooks_are_there():
    wanted = {"posterior_analysis", "prior_sensitivity", "bayes_and_frequentist", "own_model"}
    assert wanted | {"own_family", "service_life"} <= {path.stem for path in NOTEBOOKS}


@each_notebook
def test_committed_outputs_are_complete_and_clean(path):
    cells = code_cells(nbformat.read(path, as_version=4))
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert outputs
    for output in outputs:
        assert output.output_type != "error"
        assert output.get("name") != "stderr", output.text
        data = output.get("data", {})
        assert not any("widget" in kind for kind in data)
        for text in [output.get("text", ""), *(data[k] for k in data if k.startswith("text/"))]:
            assert not re.search(MACHINE_PATH, text), text
            assert not re.search(r"\r|it/s|%\|", text), text
    assert path.stat().st_size < 600_000


@pytest.mark.slow
@each_notebook
def test_it_runs_and_shows_each_plot_once(path):
    fresh = runpy.run_path(str(FOLDER / "refresh.py"))["executed"](path)
    committed = nbformat.read(path, as_version=4)
    for new, old in zip(code_cells(fresh), code_cells(committed), strict=True):
        assert pictures(new) == pictures(old), new.source
        images = [o.data["image/png"] for o in new.outputs if "image/png" in o.get("data", {})]
        assert len(set(images)) == len(images), new.source
