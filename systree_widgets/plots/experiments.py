"""The picture of one experiment repeated many times."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..studies.repeats import Repeats
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The axis starts at one of these, so that it stands still while the limits move a little.
_FLOORS = (0.0, 0.4, 0.6, 0.8, 0.9, 0.96, 0.99, 0.996, 0.999)


def repeated_limits(repeats: Repeats, ax: Axes | None = None) -> Axes:
    """Each experiment's claim, as a line from its lower limit up to 1, against the truth."""
    ax = style.axes(ax)
    ax.set_autoscale_on(False)  # the limits are set below
    count = len(repeats.lower)
    number, wrong = np.arange(1, count + 1), repeats.lower > repeats.truth
    size = float(np.clip(300 / count, 2, 6))
    for chosen, colour, marker, label in (
        (~wrong, style.BLUE, "o", "limit below the truth"),
        (wrong, style.VERMILION, "X", "limit above the truth"),
    ):
        # One line with gaps is far quicker to make than a line for each experiment.
        heights = np.column_stack(np.broadcast_arrays(repeats.lower[chosen], 1, np.nan)).ravel()
        ax.plot(number[chosen].repeat(3), heights, color=colour, alpha=0.7, linewidth=size / 4)
        ax.plot(number[chosen], repeats.lower[chosen], marker, color=colour, label=label,
                markersize=size * (1.4 if marker == "X" else 1), markeredgewidth=0)  # fmt: skip
    ax.axhline(repeats.truth, color="black", linewidth=1.2, label="true reliability")
    floor = max(each for each in _FLOORS if each <= min(repeats.lower.min(), repeats.truth))
    margin = 0.03 * (1 - floor)
    ax.set(xlim=(0, count + 1), ylim=(floor - margin, 1 + margin), xlabel="experiment", ylabel="reliability")
    style.legend_above(ax, 3, handletextpad=0.4)
    return ax
