"""The colours and small conventions that every figure shares."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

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
VIOLET = "#8A5CD6"  # not theirs: their yellow cannot be seen as a line on white
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, GREY)
DASHES = ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (7, 3)))
_METHOD_LINES = [  # without grey, which is for reference lines
    {"color": colour, "linestyle": dashes}
    for colour, dashes in zip((*PALETTE[:-1], "black", VIOLET), (*DASHES, (0, (6, 1, 1, 1))), strict=True)
]

FIGURE_SIZE = (6.6, 3.6)

# Fonts with Chinese, Japanese and Korean characters, on Linux, macOS and Windows.
_FALLBACK_FONTS = (
    "Noto Sans CJK SC", "Noto Sans CJK JP", "Noto Sans SC", "Source Han Sans SC", "WenQuanYi Zen Hei",
    "WenQuanYi Micro Hei", "Droid Sans Fallback", "PingFang SC", "Hiragino Sans GB", "Arial Unicode MS",
    "Apple SD Gothic Neo", "Microsoft YaHei", "SimHei", "Yu Gothic", "Malgun Gothic",
)  # fmt: skip


def axes(ax: Axes | None = None) -> Axes:
    """The given axes, or those of a new pyplot figure, in the house style."""
    fallbacks = use_fallback_fonts()
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=FIGURE_SIZE, layout="constrained")[1]
    elif not set(fallbacks) <= set(ax.title.get_fontfamily()):  # made before the fonts were added
        from matplotlib.text import Text

        for text in ax.findobj(Text):
            text.set_fontfamily([*text.get_fontfamily(), *fallbacks])
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def method_style(method: str) -> dict[str, object]:
    """A method's colour, dashes and label: the same in every figure."""
    from ..methods.registry import all_methods

    place = list(all_methods()).index(method) % len(_METHOD_LINES)
    return {**_METHOD_LINES[place], "label": all_methods()[method].title}


def legend_above(ax: Axes, columns: int, **options: Any) -> None:
    """A legend above the axes, where it hides no data."""
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=columns, **options)


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Label the heights 0, 1, 2... Unlike ``set_yticks``, this makes no ticks until they are painted."""
    from matplotlib.ticker import FixedFormatter, FixedLocator

    ax.yaxis.set_major_locator(FixedLocator(range(len(names))))
    ax.yaxis.set_major_formatter(FixedFormatter(names))


def in_unit(label: str, unit: str | None) -> str:
    """An axis label, with the unit of time if that is known."""
    return f"{label} ({literal(unit)})" if unit else label


def clipped(name: str, most: int) -> str:
    """A name cut to at most this many characters."""
    return name if len(name) <= most else f"{name[: most - 1]}…"


def round_up(amount: float, steps: tuple[int, ...] = (1, 2, 3, 5)) -> float:
    """The next round number, so that an axis stays still while its data move a little.

    >>> round_up(130), round_up(0.3), round_up(5000)
    (200.0, 0.3, 5000.0)
    """
    power = 10.0 ** math.floor(math.log10(amount))
    return next(float(f"{step * power:.1g}") for step in (*steps, 10, 20) if step * power >= amount)


def literal(text: str) -> str:
    r"""A user's text, made safe for matplotlib: never read as mathematics, never dropped from a legend.

    A character that no installed font can draw is spelled out as its code, in place of an empty box.

    Parameters
    ----------
    text
        Any text, such as a node's name.

    Returns
    -------
    str
        What to give matplotlib so that it shows the text as typed.

    Examples
    --------
    >>> print(literal("$x^$"), literal("a\U0010fffd"))
    \$x^\$ a\U0010fffd
    """
    text = text.replace("\t", " ").replace("$", r"\$")
    if not text.isascii():
        use_fallback_fonts()
        text = "".join(char if _drawable(char) else ascii(char)[1:-1] for char in text)
    # A legend skips labels that start with an underscore; a zero-width space hides it from that rule.
    return "\u200b" + text if text.startswith("_") else text


def use_fallback_fonts() -> tuple[str, ...]:
    """Put the installed fallback fonts behind matplotlib's own. They draw only what those cannot."""
    from matplotlib import rcParams

    fallbacks, families = _installed_fallbacks(), rcParams["font.family"]
    if missing := [family for family in fallbacks if family not in families]:
        rcParams["font.family"] = [*families, *missing]
    return fallbacks


@cache
def _installed_fallbacks() -> tuple[str, ...]:
    """Each font in the list slows all text, so take only those that add a script."""
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    chosen, lacking = [], set("泵あ한")
    for family in _FALLBACK_FONTS:
        if family in installed and (added := {char for char in lacking if _has_glyph(family, char)}):
            chosen.append(family)
            lacking -= added
    return tuple(chosen)


def _drawable(char: str) -> bool:
    from matplotlib import rcParams

    return char.isascii() or any(_has_glyph(family, char) for family in rcParams["font.family"])


@cache
def _has_glyph(family: str, char: str) -> bool:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    return get_font(findfont(FontProperties(family=[family]))).get_char_index(ord(char)) != 0
