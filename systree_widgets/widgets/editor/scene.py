"""What the editor sends to the browser: a scene to draw, and the tree as text for when the kernel is gone."""

from __future__ import annotations

import json
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from html import escape
from typing import Any

from ...display.block_diagram import block_diagram
from ...display.cards import Reading, card_svg, life_lines, sharing_in, tests_text
from ...display.diagram import PAGE_WIDTH, draw, frame_svg, limit_key, link_width
from ...display.network_layout import END_HEIGHT, END_WIDTH, arrow_svg, end_svg, moved
from ...display.svg_text import MIDDLE, text_svg
from ...display.tree_layout import Box, unfold
from ...files.outline import outline_text
from ...files.python_code import python_text
from ...files.writing import table_bytes
from ...model.edits import lineage, users
from ...model.errors import InputError
from ...model.links import ENDS, unfinished_text
from ...model.tree import Tree
from .answer import Answer, refusal_text
from .form import form_of
from .settings import Settings

MOST_CARDS = 700
_MOST_LEVELS = 40

Scene = dict[str, Any]


def visible(tree: Tree, folded: Collection[str], trail_to: str) -> list[Box]:
    trail = [node.name for node in lineage(tree, trail_to)[1:]]
    boxes = unfold(tree, MOST_CARDS, _MOST_LEVELS, folded)
    if any(
        box.node is not None and box.node.name == trail_to and not box.node._is_reference for box in boxes
    ):
        return boxes
    return unfold(tree, MOST_CARDS, _MOST_LEVELS, folded, [trail_to, *trail])


def tree_scene(boxes: list[Box], answer: Answer) -> Scene:
    drawing = draw(boxes, answer.readings, max(PAGE_WIDTH, 200 * math.sqrt(len(boxes))))
    drawn = dict(zip(boxes, zip(drawing.readings, drawing.cards, strict=True), strict=True))
    items, links, waiting = [], [], [(boxes[0], 1)]
    networks = [box for box in boxes if box.layout]
    while waiting:  # in reading order
        box, level = waiting.pop()
        waiting.extend((child, level + 1) for child in reversed(box.children))
        reading, card = drawn[box]
        place = {"x": round(box.x), "y": round(box.y), "w": box.width, "h": box.height}
        items.append({**place, "svg": card, "link": box.link, "level": level, **_item(box, reading)})
        links.append((link_width(reading), reading.evidence > 0, box.link))
    items += [end for box in networks for end in _ends(box)]
    back = (
        "".join(map(frame_svg, networks))
        + "".join(map(_arrows, networks))
        + "".join(
            f'<path class="st-wire{" st-carries" * carries}" d="{link}" style="stroke-width:{thickness:g}"/>'
            for thickness, carries, link in sorted(links)
            if link
        )
    )
    if len(boxes) == 1 and not boxes[0].hidden and answer.result is None:
        back = text_svg("start", drawing.width / 2, 80, "Click + to add the first part", 14, extra=MIDDLE)
    hint = "Click a node to edit it, or drag it onto another. Thicker lines carry more evidence to the top."
    if networks:
        hint = "Drag from one block of a network to another to link them. Point at a link to remove it."
    return {
        "view": "tree", "items": items, "back": back, "width": drawing.width, "height": drawing.height,
        "key": limit_key(answer.shown),
        "hint": hint if len(boxes) > 1 else "Press “Add part” to start, or upload a table.",
    }  # fmt: skip


def _ends(network: Box) -> Iterator[dict[str, Any]]:
    assert network.node is not None and network.layout is not None
    name, (left, top) = network.node.name, network.origin
    for word, end in ENDS.items():
        x, y = network.layout.corners[end]
        yield {
            "key": f"\x1e{word}\x1e{name}", "parent": name, "reveals": name, "port": word,
            "label": f"{word}, an end of {name}", "style": "", "svg": end_svg(end),
            "x": round(left + x), "y": round(top + y), "w": END_WIDTH, "h": END_HEIGHT,
        }  # fmt: skip


def _arrows(network: Box) -> str:
    """Each arrow, with a button to remove it."""
    assert network.node is not None and network.layout is not None
    names, arrows = [*(part.name for part in network.node.children), "out", "in"], []
    for arrow in network.layout.arrows:
        start, end = names[arrow.start], names[arrow.end]
        link = {"network": network.node.name, "start": start, "end": end, "both_ways": arrow.both_ways}
        title = (
            f"<title>Remove the link {escape(start)} {'↔' if arrow.both_ways else '→'} {escape(end)}</title>"
        )
        button = (
            f'<g class="st-handle" data-action="unlink" data-key="{escape(json.dumps(link))}">{title}'
            '<circle r="8"/><path d="M-3 -3l6 6m0 -6l-6 6"/></g>'
        )
        reach = f'<path class="st-reach" d="{arrow.line}"/>'
        arrows.append(f'<g class="st-arrow">{reach}{arrow_svg(arrow)}{moved(button, *arrow.middle)}</g>')
    return moved("".join(arrows), *network.origin)


def redrawn(scene: Scene, keys: Collection[str], tree: Tree, answer: Answer) -> Scene | None:
    """What new numbers change on some cards of a tree scene; None if the others would have to move."""
    readings, sharing, items = answer.readings, sharing_in(tree), []
    for item in scene["items"]:
        if item["key"] in keys and "form" in item:
            reading = readings(node := tree[item["key"]])
            card, height = card_svg(node, reading, item["w"], sharing.get(node.name))
            if height != item["h"]:
                return None
            fields = {"svg": card, **_words(node, reading)}
            items.append({"key": node.name} | {key: new for key, new in fields.items() if new != item[key]})
    return {"items": items, "key": limit_key(answer.shown)}


def _item(box: Box, reading: Reading) -> dict[str, Any]:
    node, parent = box.node, box.parent.node if box.parent else None
    above = None if parent is None else parent.name
    if node is None:
        assert parent is not None and box.parent is not None
        shown = [child.node.name for child in box.parent.children if child.node is not None]
        names = [part.name for part in parent.children]
        following = names[(names.index(shown[-1]) + 1) % len(names) if shown else 0]
        label = f"{box.hidden:,} more nodes"
        return {
            "key": f"\x1f{above}",
            "parent": above,
            "label": label,
            "style": "st-more",
            "reveals": following,
        }
    item: dict[str, Any] = {"key": node.name, "parent": above}
    if box.parent is not None and box.parent.layout is not None:
        item["port"] = node.name  # its name in its network's links
    if node._is_reference:
        label = f"{node.name}, shared with another branch"
        return item | {
            "key": f"{node.name}\x1f{above}",
            "label": label,
            "style": "",
            "reveals": node.name,
            "shares": True,
        }
    return {**item, "folded": box.hidden > 0 if node.children else None, **_words(node, reading)}


def _words(node: Tree, reading: Reading) -> dict[str, Any]:
    words = [
        node.name, node.structure, tests_text(node), *life_lines(node),
        reading.virtual and f"virtual {reading.virtual}", reading.limit and f"limit {reading.limit}",
        "weakest evidence" * reading.weakest, "may be counted twice" * reading.repeated,
    ]  # fmt: skip
    return {
        "label": ", ".join(filter(None, words)),
        "style": "st-weakest"
        if reading.weakest
        else "st-assembly"
        if node.children
        else "st-stated" * bool(node._stated),
        "form": form_of(node, reading.repeated),
    }


def branches(tree: Tree, name: str) -> list[str]:
    """The nodes that hold a shared part; none for any other."""
    others = users(tree, name)
    return [*(node.name for node in lineage(tree, name)[1:2]), *others] if others else []


def blocks_scene(tree: Tree, failed: Collection[str], folded: Collection[str]) -> Scene:
    diagram = block_diagram(tree, failed, folded)
    seen: Counter[str] = Counter()
    items = []
    for key, label, works, x, y, width, height, svg in diagram.blocks:
        seen[key] += 1
        items.append({
            "key": f"{key}\x1e{seen[key]}", "block": key, "label": label, "works": works, "svg": svg,
            "style": "" if works else "st-down", "x": x, "y": y, "w": width, "h": height,
        })  # fmt: skip
    verdict, style = {
        True: ("✓ The system works", "st-up"),
        False: ("✕ The system has failed", "st-down"),
        None: ("? A custom function gives neither 0 nor 1 here", ""),
    }[diagram.works]
    if unfinished_text(tree):
        verdict, style = "? A network is not fully connected", ""
    hint = "Click a block to fail it, and again to mend it. This changes no test record."
    if len(seen) < len(items):
        hint += " A part that is drawn more than once fails everywhere at once."
    return {
        "view": "blocks", "items": items, "back": diagram.wiring, "width": diagram.width,
        "height": diagram.height, "verdict": verdict, "style": style, "hint": hint,
    }  # fmt: skip


def exports(tree: Tree, settings: Settings | None) -> dict[str, Any]:
    """``settings`` is None for an editor that offers none."""
    stored, opening = (settings.text(), settings.python()) if settings else ("", "")
    writers: dict[str, Callable[[Tree], str]] = {
        "csv": lambda tree: table_bytes(tree, ".csv", stored).decode(),
        "python": lambda tree: python_text(tree) + opening,
        "outline": lambda tree: f"%%systree tree\n{outline_text(tree)}",
    }
    texts: dict[str, Any] = {"stem": file_stem(tree)}
    for kind, write in writers.items():
        try:
            texts[kind] = {"text": write(tree)}
        except InputError as error:
            texts[kind] = {"refusal": refusal_text(error)}
    return texts


def file_stem(tree: Tree) -> str:
    return re.sub(r"\W+", "_", tree.name)[:60].strip("_") or "system"
