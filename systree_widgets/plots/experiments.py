"""The picture of one experiment repeated many times."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..studies.repeats import Repeats
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The axis starts at one of these, so that it stands still while the limits move a little.
_FLOORS = (0.0, 0.4, 0.6, 0.8, 0.9, 0.96, 0.99, 0.996, 0.999)
_KEY_SIZE = 5  # the legend's markers stay legible, and need no redrawing, however small the plot's become


def repeated_limits(repeats: Repeats, ax: Axes | None = None) -> Axes:
    """Each experiment's claim, as a line from its lower limit up to 1, against the truth."""
    from matplotlib.lines import Line2D

    ax = style.axes(ax)
    ax.set_autoscale_on(False)  # the limits are set below
    count = len(repeats.lower)
    number, wrong = np.arange(1, count + 1), repeats.lower > repeats.truth
    size = float(np.clip(300 / count, 2, 6))
    keys = []
    for chosen, colour, marker, scale, label in (
        (~wrong, style.BLUE, "o", 1, "limit below the truth"),
        (wrong, style.VERMILION, "X", 1.4, "limit above the truth"),
    ):
        # One line with gaps is far quicker to make than a line for each experiment.
        heights = np.column_stack(np.broadcast_arrays(repeats.lower[chosen], 1, np.nan)).ravel()
        ax.plot(number[chosen].repeat(3), heights, color=colour, alpha=0.7, linewidth=size / 4)
        look: dict[str, Any] = {"marker": marker, "color": colour, "label": label, "ls": "", "mew": 0}
        ax.plot(number[chosen], repeats.lower[chosen], markersize=size * scale, **look)
        keys.append(Line2D([], [], markersize=_KEY_SIZE * scale, **look))
    keys.append(ax.axhline(repeats.truth, color="black", linewidth=1.2, label="true reliability"))
    floor = max(each for each in _FLOORS if each <= min(repeats.lower.min(), repeats.truth))
    margin = 0.03 * (1 - floor)
    ax.set(xlim=(0, count + 1), ylim=(floor - margin, 1 + margin), xlabel="experiment", ylabel="reliability")
    style.legend_above(ax, 3, handles=keys, handletextpad=0.4)
    return ax
