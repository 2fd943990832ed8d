"""Run notebooks and save their outputs: python notebooks/refresh.py [NOTEBOOK ...]"""

import os
import re
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient


def executed(path):
    """The notebook, run in its own folder by this interpreter, without progress bars."""
    notebook = nbformat.read(path, as_version=4)
    # With no folders to search, "python3" cannot be some other environment's kernel.
    kernels = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    client = NotebookClient(notebook, km=kernels, timeout=600, record_timing=False)
    with tempfile.TemporaryDirectory() as folder:
        if os.name == "posix":  # no ports for parallel runs to race for
            kernels.transport, kernels.ip = "ipc", f"{folder}/kernel"
        client.execute(cwd=str(path.parent), env=environment, cleanup_kc=True)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = _without_progress(cell.outputs)
    return notebook


def _without_progress(outputs):
    errors = [output for output in outputs if output.get("name") == "stderr"]
    text = re.sub(r"\r[^\r\n]*(?=\r)|\r", "", "".join(output.text for output in errors))
    kept = [nbformat.v4.new_output("stream", name="stderr", text=text)] if text.strip() else []
    return kept + [output for output in outputs if output not in errors]


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb"))):
        nbformat.write(executed(path), path)
        print(path)
