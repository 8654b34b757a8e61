"""The lab on Zheng's virtual system method: a tree collapses, one node at a time."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from IPython.display import HTML
from matplotlib.axes import Axes

from ...course.examples import example
from ...display.collapse_steps import guard_text, limit_html, step_html
from ...model.errors import InputError, listed
from ...model.sharing import shared_names
from ...model.tree import Tree
from ...model.wording import percent_text
from ...plots.collapse import collapse_chart, row_count
from ...studies.collapse_steps import Collapse, collapse, collapse_order
from ..live.callbacks import Button
from ..live.slider import Slider
from ..live.tree_sliders import TreeSliders
from .lab import Lab, boundary_control, require_pass_fail


@lru_cache(maxsize=16)  # every step shows a part of the same working
def _collapse(_revision: object, tree: Tree, confidence: float, boundary: str) -> Collapse:
    return collapse(tree, confidence, boundary)


def _require_plain(tree: Tree) -> Tree:
    """The paper's steps need a record for every part, and branches that fail independently."""
    features = {
        "the shared part": list(shared_names(tree)),
        "the stated value of": [node.name for node in tree._design.stated],
    }
    for feature, names in features.items():
        if names:
            raise InputError(
                f"This lab shows the paper's steps, which have no place for {feature} {listed(names)}. "
                "Use assess, which handles it."
            )
    return tree


class VirtualSystemLab(Lab):
    """Step through a tree's collapse into one virtual test, with the numbers in each formula.

    Parameters
    ----------
    tree
        A system with pass/fail results; by default the cooling example.
    confidence, boundary
        Where those controls start; see :func:`assess`.

    References
    ----------
    Zheng Zhongguo, "Virtual system method for system tree", (1.13)-(1.18).

    Examples
    --------
    >>> lab = VirtualSystemLab()
    >>> lab.controls["step"].value = lab.controls["step"].max
    >>> "at least 0.8915" in lab.caption
    True
    """

    def __init__(
        self, tree: Tree | None = None, confidence: float = 0.9, *, boundary: str = "guarded"
    ) -> None:
        tree = _require_plain(require_pass_fail(example("cooling") if tree is None else tree))
        self._step = Slider("step", 1, 0, len(collapse_order(tree)) + 1, "count")
        back = Button(description="Back")
        forward = Button(description="Next step", button_style="primary")
        back.on_click(lambda _: self._move(-1))
        forward.on_click(lambda _: self._move(1))
        super().__init__(
            self._draw,
            title="Virtual system: collapse the tree from the bottom up",
            alt="The tree as an outline, with bars for each node's own trials and those from its parts",
            height=0.27 * row_count(tree) + 0.45,
            confidence=Slider.confidence(confidence),
            boundary=boundary_control(boundary),
            step=self._step,
            tree=TreeSliders(tree, "results"),
        )
        self._arrange(["step", back, forward], ["confidence", "boundary"], ["tree"])
        self.controls["tree"].observe(self._count_steps, "value")

    def _move(self, by: int) -> None:
        self._step.value = min(max(self._step.value + by, 0), self._step.max)

    def _count_steps(self, change: Any) -> None:
        self._step.max = len(collapse_order(change.new)) + 1

    def _draw(self, ax: Axes, tree: Tree, confidence: float, boundary: str, step: int) -> list[Any]:
        working = _collapse(self._revision, _require_plain(tree), confidence, boundary)
        order = collapse_order(working.steps.tree)
        current = order[step - 1] if 1 <= step <= len(order) else None
        collapse_chart(working.steps, {node.name for node in order[:step]}, current, ax=ax)
        guarded = [guard_text(working.failed)] if working.failed else []
        if step > len(order):
            return ["Last step: the limit.", *guarded, HTML(limit_html(working))]
        limit = working.result._texts()["lower"]
        ending = f"The steps end at a {percent_text(confidence)} lower limit of {limit}."
        if current is None:
            return [
                "These are the tests. Each step turns the tests of one node's parts into the number of "
                "trials of that node which would be just as informative.",
                *guarded,
                ending,
            ]
        opening = f"Step {step}: collapse {current.name!r} ({current.structure})."
        return [opening, *guarded, HTML(step_html(working.steps, current)), ending]
