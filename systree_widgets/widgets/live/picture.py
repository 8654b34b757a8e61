"""The part of a live figure that the browser shows: the picture, its caption and any error."""

from __future__ import annotations

import base64
import html
from html.parser import HTMLParser
from pathlib import Path
from typing import Any, NamedTuple

import anywidget
import traitlets

STATIC = Path(__file__).parent / "static"


class Picture(anywidget.AnyWidget):
    _esm = STATIC / "picture.js"
    _css = STATIC / "picture.css"

    frame = traitlets.Int(0).tag(sync=True)
    # As text, for a data URL. A blob's URL is fetched from another of the browser's processes, which is slow.
    png = traitlets.Bytes(b"").tag(sync=True, to_json=lambda png, _widget: base64.b64encode(png).decode())
    alt = traitlets.Unicode().tag(sync=True)
    caption = traitlets.Unicode().tag(sync=True)  # HTML
    error = traitlets.Unicode().tag(sync=True)
    busy = traitlets.Bool(False).tag(sync=True)
    unfinished = traitlets.Bool(False).tag(sync=True)  # a slow part is to follow when the controls rest
    moved = traitlets.Bool(False).tag(sync=True)  # since it was displayed, so its saved picture is old
    shape = traitlets.Float(2.0).tag(sync=True)  # width over height
    watched = traitlets.List(traitlets.Unicode()).tag(sync=True)  # the controls' model ids


class Caption(NamedTuple):
    markup: str = ""
    text: str = ""


def make_caption(returned: Any) -> Caption:
    """From what a drawing function returned. Anything that is not a caption, such as the axes, is ignored."""
    blocks = []
    for part in returned if isinstance(returned, list | tuple) else [returned]:
        if isinstance(part, str):
            blocks.append(f'<p class="st-words">{html.escape(part)}</p>' if part else "")
        elif hasattr(part, "_repr_html_") and (markup := part._repr_html_()):
            blocks.append(f"<div>{markup[0] if isinstance(markup, tuple) else markup}</div>")
    reader = _Words()
    reader.feed(markup := "".join(blocks))
    return Caption(markup, " ".join("".join(reader.words).split()))


class _Words(HTMLParser):
    """The words of some HTML."""

    _INLINE = frozenset({"a", "b", "code", "em", "i", "span", "strong", "sub", "sup", "tspan"})

    def __init__(self) -> None:
        super().__init__()
        self.words: list[str] = []

    def handle_starttag(self, tag: str, attrs: Any) -> None:
        self.handle_endtag(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag not in self._INLINE:
            self.words.append(" ")

    def handle_data(self, data: str) -> None:
        if self.cdata_elem is None:  # not inside a style sheet
            self.words.append(data)
