"""A progress bar for long work."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

DELAY = 2.0  # seconds; quick work shows nothing


def progress(items: Iterable[Item], what: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items, with a bar once the work has lasted a while. SYSTREE_PROGRESS=0 turns bars off."""
    if os.environ.get("SYSTREE_PROGRESS") == "0" or _in_widget_callback():
        yield from items
        return
    from tqdm import tqdm

    # A notebook paints standard error red, as if something had gone wrong.
    stream = sys.stdout if "ipykernel" in sys.modules else sys.stderr
    with tqdm(items, what, total, leave=False, file=stream, delay=DELAY, ncols=80) as bar:
        yield from bar


def _in_widget_callback() -> bool:
    """A callback has no cell to print to, and its widget shows that it is busy."""
    ipython = sys.modules.get("IPython")
    kernel = getattr(ipython.get_ipython(), "kernel", None) if ipython else None
    return kernel is not None and kernel.get_parent().get("msg_type") == "comm_msg"
