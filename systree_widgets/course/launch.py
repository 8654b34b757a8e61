"""Putting the course in a student's folder, and opening it in JupyterLab."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from .copying import Changes, synchronise

FIRST_NOTEBOOK = "00_start_here.ipynb"
DEFAULT_FOLDER = Path("systree-course")

_HERE = Path(__file__).resolve().parent
_IN_WHEEL = _HERE / "notebooks"


def _notebook_folder() -> Path:
    return _IN_WHEEL if _IN_WHEEL.is_dir() else _HERE.parents[1] / "notebooks"


def _notebooks() -> list[Path]:
    return sorted(_notebook_folder().glob("[0-9][0-9]*.ipynb"))


def course_folder(asked: Path | None) -> Path:
    """Where the student works: the folder asked for, a checkout's own notebooks, or a new folder here."""
    return (asked or (DEFAULT_FOLDER if _IN_WHEEL.is_dir() else _notebook_folder())).expanduser().resolve()


def copy_course(folder: Path) -> Changes:
    """Bring the folder's notebooks and example tables up to date, unless the student changed them."""
    if folder == _notebook_folder():
        return Changes(kept=_notebooks())
    sources = {file.name: file for file in _notebooks()}
    sources |= {f"data/{file.name}": file for file in sorted((_HERE / "data").iterdir())}
    return synchronise(folder, sources)


def prepare_first_lesson(root: Path, current: str) -> tuple[Path, Changes]:
    """The first lesson, somewhere under a Jupyter server's ``root``, and what updating that course did.

    A course is looked for from the ``current`` folder up to the root, then in a checkout's own notebooks.
    """
    here = Path(os.path.normpath(root / current))
    places = [place / below for place in (here, *here.parents) for below in ("", DEFAULT_FOLDER)]
    if not _IN_WHEEL.is_dir():
        places.append(_notebook_folder())
    found = (place for place in places if place.is_relative_to(root) and (place / FIRST_NOTEBOOK).is_file())
    folder = next(found, root / DEFAULT_FOLDER)
    changes = copy_course(folder)
    _trust_saved_outputs()
    return folder / FIRST_NOTEBOOK, changes


def open_in_jupyterlab(folder: Path, jupyter_options: Sequence[str]) -> None:
    from jupyterlab.labapp import LabApp

    _trust_saved_outputs()
    options = [f"--ServerApp.root_dir={folder}", f"--LabApp.default_url=/lab/tree/{FIRST_NOTEBOOK}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0 and "--allow-root" not in jupyter_options:
        options.append("--allow-root")  # as in most containers
    LabApp.launch_instance(argv=[*options, *jupyter_options])


def _trust_saved_outputs() -> None:
    """JupyterLab hides an untrusted notebook's diagrams. Copies share the originals' signatures."""
    import nbformat
    from nbformat.sign import NotebookNotary

    with NotebookNotary() as notary:
        for file in _notebooks():
            notary.sign(nbformat.read(file, as_version=4))
