"""The colours and small conventions that every figure shares."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#808080"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, GREY)
DASHES = ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 2)))

FIGURE_SIZE = (6.6, 3.6)


def axes(ax: Axes | None = None) -> Axes:
    """The given axes, or those of a new pyplot figure, in the house style."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=FIGURE_SIZE, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def method_style(method: str) -> dict[str, object]:
    """A method's colour, dashes and label: the same in every figure."""
    from ..methods.registry import all_methods

    place = list(all_methods()).index(method) % len(PALETTE)
    return {"color": PALETTE[place], "linestyle": DASHES[place], "label": all_methods()[method].title}


def literal(text: str) -> str:
    """A user's text, escaped so that matplotlib shows it as typed and never as mathematics."""
    return text.replace("$", r"\$")
