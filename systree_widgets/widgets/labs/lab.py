"""What the labs share."""

from __future__ import annotations

import html
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets

from ...model.errors import InputError, listed
from ...model.tree import Tree, as_tree
from ..live.callbacks import Button, Checkbox, Dropdown
from ..live.deferred_legend import defer_legends
from ..live.figure import LiveFigure
from ..live.painter import Painter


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
        self._notice = ipywidgets.HTML().add_class("st-live-notice")
        self.children: Sequence[ipywidgets.Widget] = (*self.children, self._notice)
        for control in (*self.controls.values(), *buttons):
            if isinstance(control, Button | Checkbox | Dropdown):  # sliders show their own
                control.observe(self._show_callback_error, "_error")

    def refresh(self) -> None:
        """Work everything out again, after a change that no control made."""
        # Part of the key of whatever a lab remembers. Equal trees can give different answers, because a
        # user's function or prior may read a variable that has changed.
        self._revision = object()
        super().refresh()

    def _empty_axes(self, painter: Painter) -> Any:
        axes = painter.empty_axes()
        defer_legends(painter.figure)
        return axes

    def _show_callback_error(self, change: Any) -> None:
        self._notice.value = change.new and f'<p role="alert">{html.escape(change.new)}</p>'

    def _arrange(self, *lines: Sequence[str | ipywidgets.Widget]) -> None:
        """Show the controls, given by keyword or as widgets, in these groups; each starts a new line."""
        self._panel.children = [
            ipywidgets.Box(
                [self.controls[each] if isinstance(each, str) else each for each in line]
            ).add_class("st-live-line")
            for line in lines
        ]


def require_pass_fail(tree: Tree) -> Tree:
    design = as_tree(tree)._design
    if timed := list(design.shapes):
        raise InputError(
            f"This lab is for pass/fail tests, and there is life data for {listed(timed)}; try LifetimeLab."
        )
    design.require_tests("for this lab to change")
    return tree


def assumptions_text(tree: Tree) -> list[str]:
    """For a lab whose caption has no result's notes: the parts that it holds at their stated values."""
    names = [node.name for node in tree._design.stated]
    return [f"The stated values of {listed(names)} are taken as exact."] if names else []


def boundary_control(boundary: str) -> Dropdown:
    """Chooses what the virtual system does with a part that never failed."""
    options = {"guarded": "guarded", "as in the paper": "paper"}
    if boundary not in options.values():
        raise InputError(f"boundary must be 'guarded' or 'paper', not {boundary!r}.")
    tooltip = "How the virtual system method treats a part with no failures or no passes"
    return Dropdown(options=options, value=boundary, description="boundary", tooltip=tooltip)
