"""What the labs share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets

from .live_figure import LiveFigure


class Lab(LiveFigure):
    """A live figure with a title. ``buttons`` are shown after the controls, but not passed to ``draw``."""

    def __init__(
        self,
        draw: Callable[..., Any],
        /,
        *,
        title: str,
        alt: str,
        buttons: Sequence[ipywidgets.Widget] = (),
        **options: Any,
    ) -> None:
        super().__init__(draw, title=title, alt=alt, **options)
        self._panel.children = (*self._panel.children, *buttons)
