"""The lab on life data: virtual failures and time, and the reliability curve that they give."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import ipywidgets
import numpy as np
from matplotlib.axes import Axes

from ...methods.assess import assess
from ...methods.life import assess_life, has_mean_life
from ...methods.life_results import LifeResult, life_text
from ...methods.mission import mission_curve, recorded_mixed
from ...methods.results import Result
from ...model import checks
from ...model.builders import component, series
from ...model.errors import InputError
from ...model.tree import Tree, as_tree
from ...model.wording import counted
from ...plots.life_plots import (
    CURVE_POINTS,
    mark_mission,
    pooled_bars,
    reliability_curve,
    round_up,
    survival_curves,
)
from ...plots.style import literal
from ..lab import Lab
from ..slider import Slider
from ..tree_sliders import TreeSliders

_MOST_BARS = 12
_LONGEST_LABEL = 14


def _invented_line() -> Tree:
    motor, seal = component("motor", failures=4, time=12_000), component("seal", failures=9, time=9_000)
    pump = series("pump", motor, seal, failures=5, time=4_000)
    return series("line", pump, component("valve", failures=3, time=15_000), failures=2, time=1_500)


class LifetimeLab(Lab):
    """Change each life test, and watch the virtual failures, the virtual time and the reliability curve.

    Parameters
    ----------
    tree
        A tree with life records; by default an invented pump and valve. If it has redundancy or pass/fail
        parts it has no mean life, and the lab shows what ``assess`` gives for each mission time.
    confidence, stopped, mission_time
        Where those controls start.

    Examples
    --------
    >>> lab = LifetimeLab()
    >>> lab.controls["tree"].set("valve", failures=0)
    >>> "had no failures" in lab.caption
    True
    """

    def __init__(
        self,
        tree: Tree | None = None,
        confidence: float = 0.9,
        stopped: str = "failure",
        *,
        mission_time: float | None = None,
    ) -> None:
        tree = _invented_line() if tree is None else as_tree(tree)
        design = tree._design
        if not (timed := design.time > 0).any():
            raise InputError(f"{tree.name!r} has no life data; give a part failures= and time=.")
        # The sliders show a planned test as one that ran without a failure, so leave those out.
        tree = tree._rebuilt(lambda node: {} if node.time and node.failures is None else None)
        if has_mean_life(tree._design):
            scale = assess_life(tree, confidence, stopped).lower
        else:
            scale = float(np.min(design.time[timed] / (design.failures[timed] + 1)))
            assess(tree, confidence=confidence, mission_time=scale, stopped=stopped)
        mission = (
            round_up(scale / 10) if mission_time is None else checks.positive(mission_time, "mission_time")
        )
        self._until = round_up(max(2.5 * scale, 1.2 * mission))  # fixed, so that the curve is seen to move
        super().__init__(
            self._draw,
            title="Lifetimes: every test as one test of the whole",
            alt="Bars of each node's virtual failures and time, beside the reliability curve and its limit",
            panels={"ncols": 3, "width_ratios": [1, 1, 2.4]},
            height=3.1,
            tree=TreeSliders(tree, "results"),
            mission=Slider("mission time", mission, min(mission, self._until / 1000), self._until, "log"),
            confidence=Slider.confidence(confidence),
            stopped=ipywidgets.Dropdown(
                options=[("at a failure", "failure"), ("at a fixed time", "time")],
                value=stopped,
                description="tests stopped",
                style={"description_width": "initial"},
            ),
        )

    def _draw(
        self, ax: Sequence[Axes], tree: Tree, mission: float, confidence: float, stopped: str
    ) -> list[str]:
        until = max(self._until, mission)
        if has_mean_life(tree._design):
            life = assess_life(tree, confidence, stopped)
            _draw_bars(ax, life, "time", [(node.failures, node.time) for node in tree.nodes()])
            reliability_curve(life, until, mission_time=mission, ax=ax[2]).set_ylabel("reliability")
            worth = (
                f"All the tests are worth {counted(life.virtual_failures, 'failure')} of the whole in a time "
                f"of {life_text(life.virtual_time)}."
            )
            return [f"{worth} {life._sentence()}", life.reliability(mission)._sentence(), *life.notes]
        result = assess(tree, confidence=confidence, mission_time=mission, stopped=stopped)
        tests = recorded_mixed(tree._design, mission)
        counts = tests.as_counts()
        _draw_bars(ax, result, "trials", list(zip(counts.failures[:, 0], counts.trials, strict=True)))
        missions = np.linspace(until / 1e6, until, CURVE_POINTS)
        curve = mission_curve(tests, missions, 1 - confidence, stopped)
        survival_curves(missions, curve.estimate.p, curve.lower.p, None, confidence, ax[2])
        mark_mission(ax[2], mission, result.lower, result._texts()["lower"])
        return [result._sentence(), *result.notes]


def _draw_bars(ax: Sequence[Axes], result: LifeResult | Result, size: str, records: list[Any]) -> None:
    """The failures and the size (time or trials) of the nodes nearest the top."""
    design = result.tree._design
    rows = sorted(design.depths.argsort(kind="stable")[:_MOST_BARS])
    names = [design.names[row] for row in rows]
    for place, what in enumerate(("failures", size)):
        pooled = [getattr(result.nodes[name], f"virtual_{what}") for name in names]
        pooled_bars(ax[place], [records[row][place] or 0 for row in rows], pooled, f"virtual {what}")
    labels = [name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…" for name in names]
    ax[0].set_yticks(range(len(rows)), [literal(label) for label in labels])
    for panel, bars in zip(ax, ax[0].containers, strict=False):  # one colour explained over each panel
        panel.legend(
            handles=[bars], frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), handlelength=1
        )
