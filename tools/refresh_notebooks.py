"""Run notebooks and save their outputs in the form that is committed.

Usage: python tools/refresh_notebooks.py [NOTEBOOK ...]
"""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": str(path.parent)}}
    NotebookClient(
        notebook, resources=resources, record_timing=False, store_widget_state=False, coalesce_streams=True
    ).execute()
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            # Without its kernel a widget shows an error; dropping the view leaves its static picture.
            output.get("data", {}).pop(WIDGET_VIEW, None)
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    nbformat.write(notebook, path)


if __name__ == "__main__":
    os.environ["SYSTREE_PROGRESS"] = "0"
    for name in sys.argv[1:] or sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb")):
        print(name)
        refresh(Path(name))
