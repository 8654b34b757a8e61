"""Each notebook's running time and its kernel's peak memory, against what Binder allows."""

import os
import time
from pathlib import Path

import nbformat
from harness import report
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
PEAK_MB = """import resource, sys
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)"""

if __name__ == "__main__":
    os.environ["SYSTREE_PROGRESS"] = "0"
    for path in sorted(FOLDER.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        notebook.cells.append(nbformat.v4.new_code_cell(PEAK_MB))
        start = time.perf_counter()
        NotebookClient(notebook, resources={"metadata": {"path": str(FOLDER)}}).execute()
        report(
            f"notebook {path.stem[:2]}, with its kernel's start", time.perf_counter() - start, "s", at_most=30
        )
        report(
            f"notebook {path.stem[:2]}, memory", float(notebook.cells[-1].outputs[0].text), "MB", at_most=500
        )
