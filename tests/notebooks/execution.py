"""Runs notebooks. `python -m tests.notebooks.execution [NOTEBOOK ...]` renews their outputs."""

import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))

# The kernel is another process, which the fixture in conftest.py does not reach.
_NO_REAL_ENGINE = """
def _forbid():
    import google.auth
    from cirq_google.engine import engine, engine_client

    def refuse(*args, **kwargs):
        raise SystemExit("Notebooks must not build a real Engine or look for credentials.")

    google.auth.default = engine.Engine.__init__ = engine_client.EngineClient.__init__ = refuse

_forbid()
%matplotlib inline
"""


def execute(path, folder, *, then="", changes=()):
    """The notebook with new outputs. The code in `then` runs last, and sees its variables.

    `changes` has pairs of a piece of code, which one cell must hold, and what to run in its place.
    """
    notebook = nbformat.read(path, as_version=4)
    for old, new in changes:
        (cell,) = (cell for cell in notebook.cells if old in cell.source)
        cell.source = cell.source.replace(old, new)
    first, last = map(nbformat.v4.new_code_cell, (_NO_REAL_ENGINE, then))
    notebook.cells = [first, *notebook.cells, last]
    # With no folders to search, the kernel is this very Python, whatever else is installed.
    kernels = KernelSpecManager(kernel_dirs=[])
    manager = AsyncKernelManager(ip="127.0.0.1", kernel_spec_manager=kernels)
    client = NotebookClient(
        notebook, manager, startup_timeout=300, record_timing=False, coalesce_streams=True
    )
    client.execute(cwd=str(folder), cleanup_kc=True)
    notebook.cells = notebook.cells[1:-1]
    for count, cell in enumerate((c for c in notebook.cells if c.cell_type == "code"), start=1):
        for record in (cell, *cell.outputs):
            if "execution_count" in record:
                record.execution_count = count
    return notebook


if __name__ == "__main__":
    for path in sys.argv[1:] or NOTEBOOKS:
        with tempfile.TemporaryDirectory() as folder:
            nbformat.write(execute(path, folder), path)
