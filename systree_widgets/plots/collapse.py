"""A tree part of the way through its collapse: an outline, with a bar for each node's evidence."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from ..display.svg_text import shortened
from ..methods.results import Result
from ..model.tree import Tree, record_text
from ..model.wording import amount_text, chance_text
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS = 14
# Columns, as fractions of the width.
_INDENT, _BARS, _BAR_WIDTH, _RECORD_END = 0.028, 0.38, 0.31, 0.89
_DIGIT, _LEAST_BAR_WIDTH = 0.0145, 0.05
_FONT_SIZE, _POINTS_ACROSS = 9.5, 460


def collapse_chart(
    result: Result, collapsed: Collection[str], current: Tree | None, ax: Axes | None = None
) -> Axes:
    """``collapsed`` nodes hold their parts' evidence; parts used up before ``current`` fade."""
    from matplotlib.patches import Patch

    ax = style.axes(ax)
    rows, hidden = _rows(result.tree, current)
    design = result.tree._design
    longest = max(result.nodes[node.name].virtual_trials or 0 for node, _ in rows)
    bar_width, record_end = _columns(result, [node for node, _ in rows])
    scale = bar_width / longest
    bars: list[tuple[float, float, int, Any]] = []
    for place, (node, depth) in enumerate(rows):
        working, parent = result.nodes[node.name], design.parents[design.rows[node.name]]
        parent_name = design.names[parent] if parent >= 0 else None
        spent = parent_name in collapsed and (current is None or parent_name != current.name)
        alpha, weight = 0.45 if spent else 1.0, "bold" if node is current else "normal"
        own = 0 if node.failures is None else node.trials or 0
        known = not node.children or node.name in collapsed
        bars.append((0, own * scale, place, (style.BLUE, alpha)))
        if known:
            bars.append((own * scale, (working.virtual_trials or 0) * scale, place, (style.ORANGE, alpha)))
        left = _INDENT * min(depth, 5)
        record, estimate = _numbers(node, working, known)
        for x, words, side in (
            (left, _name(node, _BARS - left - 0.01), "left"),
            (record_end, record, "right"),
            (1, estimate, "right"),
        ):
            ax.text(
                x,
                place,
                words,
                ha=side,
                va="center",
                size=_FONT_SIZE,
                weight=weight,
                alpha=alpha + 0.15 * spent,
            )
        if node is current:
            ax.axhspan(place - 0.5, place + 0.5, color=style.GREY, alpha=0.15, linewidth=0, zorder=0)
    _draw_bars(ax, bars)
    _draw_branches(ax, [min(depth, 5) for _, depth in rows])
    if hidden:
        ax.text(0, len(rows), f"and {hidden:,} more nodes", va="center", size=_FONT_SIZE, style="italic")
    for x, heading in ((record_end, "passes/trials"), (1, "estimate")):
        ax.text(x, -1, heading, ha="right", va="center", size=_FONT_SIZE - 0.5)
    keys = [Patch(color=style.BLUE, label="own trials"), Patch(color=style.ORANGE, label="from its parts")]
    ax.set(xlim=(-0.008, 1.008), ylim=(row_count(result.tree) - 0.4, -1.6))
    ax.legend(
        handles=keys, loc="center left", bbox_to_anchor=(_BARS, -1), bbox_transform=ax.transData, ncols=2,
        frameon=False, fontsize=_FONT_SIZE - 0.5, borderaxespad=0, borderpad=0, handlelength=0.8,
        handletextpad=0.3, columnspacing=0.8,
    ).set_in_layout(False)  # fmt: skip
    ax.set_axis_off()
    return ax


def row_count(tree: Tree) -> int:
    """The rows that the chart leaves room for."""
    return min(tree._size, MOST_ROWS + 1)


def _rows(tree: Tree, current: Tree | None) -> tuple[list[tuple[Tree, int]], int]:
    """Nodes with their depths, and how many are left out. A large tree shows one node and its parts."""
    if tree._size <= MOST_ROWS + 1:
        return list(zip(tree.nodes(), tree._design.depths.tolist(), strict=True)), 0
    top = tree if current is None else current
    rows = [(top, 0), *((child, 1) for child in top.children[: MOST_ROWS - 1])]
    return rows, tree._size - len(rows)


def _columns(result: Result, nodes: list[Tree]) -> tuple[float, float]:
    """The bars' width and the records' right edge, with room for the longest numbers of any step."""
    numbers = [_numbers(node, result.nodes[node.name], known=True) for node in nodes]
    record, estimate = (_DIGIT * max(map(len, column)) for column in zip(*numbers, strict=True))
    record_end = min(_RECORD_END, 0.98 - estimate)
    return float(np.clip(record_end - record - _BARS, _LEAST_BAR_WIDTH, _BAR_WIDTH)), record_end


def _name(node: Tree, room: float) -> str:
    structure = f" ({node.structure})" if node.children else ""
    return style.literal(
        shortened(" ".join(node.name.split()) + structure, _FONT_SIZE * 1.08, room * _POINTS_ACROSS)
    )


def _numbers(node: Tree, working: Any, known: bool) -> tuple[str, str]:
    if not known:
        return record_text(node), "?"
    if working.estimate is None:
        return "no results", ""
    record = f"{amount_text(working.virtual_passed)}/{amount_text(working.virtual_trials)}"
    return record, chance_text(working.estimate, working.unreliability)


def _draw_bars(ax: Axes, bars: list[tuple[float, float, int, Any]]) -> None:
    from matplotlib.collections import PolyCollection

    corners = [
        [(_BARS + x, place + y) for x, y in ((start, -0.3), (end, -0.3), (end, 0.3), (start, 0.3))]
        for start, end, place, _ in bars
    ]
    ax.add_collection(PolyCollection(corners, facecolors=[bar[3] for bar in bars], linewidths=0), False)


def _draw_branches(ax: Axes, depths: list[int]) -> None:
    points, last_at = [], {}
    for place, depth in enumerate(depths):
        last_at[depth] = place
        if depth:
            x = _INDENT * (depth - 0.75)
            points += [(x, last_at[depth - 1] + 0.4), (x, place), (x + _INDENT / 2, place), (np.nan, np.nan)]
    ax.plot(*np.reshape(points, (-1, 2)).T, color=style.GREY, linewidth=0.8)
