"""Figures for life data."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..methods.life_results import LifeResult
from ..model import checks
from ..model.arrays import Array
from ..model.errors import InputError
from ..model.wording import percent_text
from .style import BLUE, GREY, ORANGE, axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CURVE_POINTS = 120


def reliability_curve(
    life: LifeResult, until: float | None = None, *, mission_time: float | None = None, ax: Axes | None = None
) -> Axes:
    """The estimated reliability and its limits against the length of the mission: Zheng's Remark 1.3.

    Parameters
    ----------
    life
        The result of ``assess_life``.
    until
        The longest mission shown; by default, about three times the lower limit of the mean life.
    mission_time
        A mission to mark, with its limit.

    Examples
    --------
    >>> import systree_widgets as st
    >>> life = st.assess_life(st.component("fan", failures=3, time=12_000))
    >>> reliability_curve(life, mission_time=500).get_ylabel()
    'reliability of fan'
    """
    if not isinstance(life, LifeResult):
        raise InputError(f"reliability_curve takes the result of assess_life, not a {type(life).__name__}.")
    mission = None if mission_time is None else checks.positive(mission_time, "mission_time")
    if until is None:
        until = round_up(max(2.5 * life.lower, 1.2 * (mission or 0)))
    curve = life.reliability(np.linspace(0, checks.positive(until, "until"), CURVE_POINTS))
    ax = survival_curves(curve.time, curve.estimate, curve.lower, curve.upper, life.confidence, ax)
    if mission is not None:
        at = life.reliability(mission)
        mark_mission(ax, mission, at.lower, at._texts()["lower"])
    ax.set_ylabel(f"reliability of {literal(life.tree.name)}")
    return ax


def survival_curves(
    times: Array, estimate: Array, lower: Array, upper: Array | None, confidence: float, ax: Axes | None
) -> Axes:
    ax = axes(ax)
    ax.fill_between(times, lower, estimate if upper is None else upper, color=BLUE, alpha=0.15, linewidth=0)
    ax.plot(times, estimate, color=GREY, linestyle="--", label="estimate")
    kind = "lower limit" if upper is None else "interval"
    ax.plot(times, lower, color=BLUE, linewidth=2, label=f"{percent_text(confidence)} {kind}")
    if upper is not None:
        ax.plot(times, upper, color=BLUE, linewidth=2)
    ax.set(xlabel="mission time", ylabel="reliability", xlim=(0, times[-1]), ylim=(0, 1.03))
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=2, columnspacing=1.0)
    return ax


def mark_mission(ax: Axes, mission: float, lower: float, text: str) -> None:
    ax.plot([mission, mission], [0, lower], color=BLUE, linewidth=1, linestyle=":")
    ax.plot([mission], [lower], "o", color=BLUE)
    # The curves fall to the right, so the free space is at the foot of the line or above the point.
    height, rightwards = (0.03 if lower > 0.25 else lower + 0.1), mission < 0.7 * ax.get_xlim()[1]
    offset, side = ((4, 0), "left") if rightwards else ((-4, 0), "right")
    ax.annotate(text, (mission, height), offset, textcoords="offset points", ha=side, color=BLUE)


def pooled_bars(ax: Axes, own: Sequence[float], pooled: Sequence[float], what: str) -> None:
    """A bar for each node, from the top down: its own tests, then what it inherits."""
    from matplotlib.ticker import EngFormatter, MaxNLocator

    ax, rows = axes(ax), np.arange(len(own))
    ax.barh(rows, own, color=BLUE, label="own tests")
    ax.barh(rows, np.maximum(np.subtract(pooled, own), 0), left=own, color=ORANGE, label="from parts")
    ax.set(xlabel=what, xlim=(0, round_up(max(pooled) or 1)), ylim=(len(rows) - 0.5, -0.5), yticks=[])
    ax.xaxis.set_major_locator(MaxNLocator(2, steps=[1, 2, 2.5, 5, 10]))
    if 2000 < max(pooled) < 1e15:
        ax.xaxis.set_major_formatter(EngFormatter(sep=""))


def round_up(amount: float) -> float:
    """The next round number, so that an axis stays still while its data move a little.

    >>> round_up(130), round_up(0.3), round_up(5000)
    (200.0, 0.3, 5000.0)
    """
    power = 10.0 ** math.floor(math.log10(amount))
    return next(float(f"{step * power:.1g}") for step in (1, 2, 3, 5, 10, 20) if step * power >= amount)
